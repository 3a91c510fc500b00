//! The OpenAPI schemas of the settings that have several forms.

use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{ObjectBuilder, OneOfBuilder, Schema, Type};

fn of(kind: Type) -> ObjectBuilder {
    ObjectBuilder::new().schema_type(kind)
}

fn auto() -> ObjectBuilder {
    of(Type::String).enum_values(Some(["auto"]))
}

macro_rules! either {
    ($name:ty, $first:expr, $second:expr) => {
        impl utoipa::ToSchema for $name {}

        impl utoipa::PartialSchema for $name {
            fn schema() -> RefOr<Schema> {
                Schema::OneOf(OneOfBuilder::new().item($first).item($second).build()).into()
            }
        }
    };
}

either!(super::CoreName, of(Type::String), of(Type::Integer));
either!(super::Epsilon, auto(), of(Type::Number));
either!(super::Scale, auto(), of(Type::Object).additional_properties(Some(of(Type::Number))));
