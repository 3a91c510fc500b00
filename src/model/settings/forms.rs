//! Settings that JSON may write in several forms.

use std::fmt;

use indexmap::IndexMap;
use serde::de::{self, Deserializer, Unexpected, Visitor};
use serde::{Deserialize, Serialize, Serializer};

use super::{CoreName, Epsilon, Scale};

impl Serialize for Scale {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Auto => serializer.serialize_str("auto"),
            Self::Fixed(factors) => factors.serialize(serializer),
        }
    }
}

impl Serialize for Epsilon {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Auto => serializer.serialize_str("auto"),
            Self::Fixed(epsilon) => epsilon.serialize(serializer),
        }
    }
}

/// A value that may be written in several ways, read before its meaning is checked.
enum Loose {
    Text(String),
    Number(f64),
    Factors(IndexMap<String, f64>),
}

/// Reads a [`Loose`] value. Holds the words for what is expected.
#[derive(Clone, Copy)]
struct Expecting(&'static str);

impl Expecting {
    fn read<'de, D: Deserializer<'de>, T>(
        self,
        deserializer: D,
        accept: impl Fn(&Loose) -> Option<T>,
    ) -> Result<T, D::Error> {
        let found = deserializer.deserialize_any(self)?;
        accept(&found).ok_or_else(|| {
            let unexpected = match &found {
                Loose::Text(text) => Unexpected::Str(text),
                Loose::Number(number) => Unexpected::Float(*number),
                Loose::Factors(_) => Unexpected::Map,
            };
            de::Error::invalid_value(unexpected, &self)
        })
    }
}

impl<'de> Visitor<'de> for Expecting {
    type Value = Loose;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.0)
    }

    fn visit_str<E>(self, text: &str) -> Result<Loose, E> {
        Ok(Loose::Text(text.to_owned()))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Loose, E> {
        Ok(Loose::Number(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Loose, E> {
        Ok(Loose::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Loose, E> {
        Ok(Loose::Number(number as f64))
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Loose, A::Error> {
        IndexMap::deserialize(de::value::MapAccessDeserializer::new(map)).map(Loose::Factors)
    }
}

impl<'de> Deserialize<'de> for CoreName {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Expecting("a core's name or number").read(deserializer, |found| match found {
            Loose::Text(name) => Some(Self(name.clone())),
            Loose::Number(number) => Some(Self(number.to_string())),
            Loose::Factors(_) => None,
        })
    }
}

impl<'de> Deserialize<'de> for Scale {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Expecting("\"auto\" or a multiplier for each feature, by name").read(
            deserializer,
            |found| match found {
                Loose::Text(text) if text == "auto" => Some(Self::Auto),
                Loose::Factors(factors) => Some(Self::Fixed(factors.clone())),
                _ => None,
            },
        )
    }
}

impl<'de> Deserialize<'de> for Epsilon {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Expecting("\"auto\" or a positive number").read(deserializer, |found| match found {
            Loose::Text(text) if text == "auto" => Some(Self::Auto),
            Loose::Number(epsilon) => Some(Self::Fixed(*epsilon)),
            _ => None,
        })
    }
}
