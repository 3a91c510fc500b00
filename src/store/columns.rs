//! Columns of JSON, read as the live types that they stand for.

use std::ops::Deref;

use sqlx::error::BoxDynError;
use sqlx::postgres::{PgTypeInfo, PgValueRef};
use sqlx::{Decode, Postgres, Type};

use crate::model::StoredJson;
use crate::profiles::Shape;

pub struct Stored<T>(pub T);

impl<T> Deref for Stored<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> Type<Postgres> for Stored<T> {
    fn type_info() -> PgTypeInfo {
        <&str as Type<Postgres>>::type_info()
    }
}

impl<'row, T: StoredJson> Decode<'row, Postgres> for Stored<T> {
    fn decode(value: PgValueRef<'row>) -> Result<Self, BoxDynError> {
        Ok(Self(T::from_stored(value.as_str()?)?))
    }
}

impl StoredJson for Shape {
    fn to_stored(&self) -> String {
        self.to_record().to_string()
    }

    fn from_stored(json: &str) -> serde_json::Result<Self> {
        Self::from_record(json)
    }
}
