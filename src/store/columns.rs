//! Reads rows and columns as the live types that they stand for.

use std::ops::Deref;

use serde::de::DeserializeOwned;
use sqlx::error::BoxDynError;
use sqlx::postgres::{PgTypeInfo, PgValueRef};
use sqlx::{Decode, Postgres, Type};

/// Reads each of a struct's fields from the column of its name. Deriving this would build sqlx a second time, for its macros.
macro_rules! from_row {
    ($record:ident: $($field:ident),*) => {
        impl sqlx::FromRow<'_, sqlx::postgres::PgRow> for $record {
            fn from_row(row: &sqlx::postgres::PgRow) -> sqlx::Result<Self> {
                Ok(Self { $($field: sqlx::Row::try_get(row, stringify!($field))?),* })
            }
        }
    };
}
pub(super) use from_row;

/// A column of JSON.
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

impl<'row, T: DeserializeOwned> Decode<'row, Postgres> for Stored<T> {
    fn decode(value: PgValueRef<'row>) -> Result<Self, BoxDynError> {
        Ok(Self(serde_json::from_str(value.as_str()?)?))
    }
}
