//! Query strings, read into the types that document them, with errors that name the parameter.
//!
//! A list has commas between its items, and an object is JSON. The crates for query strings know neither these
//! nor `context.NAME`, and their errors do not say what was expected.

use std::borrow::Cow;
use std::str::FromStr;

use axum::http::Uri;
use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeOwned, Deserializer, IntoDeserializer, Visitor};
use serde::{Deserialize, forward_to_deserialize_any};
use serde_json::{Map, Value};

use super::{Problem, parse_json};
use crate::profiles::excerpt;

const MOST_PARAMS: usize = 100;
/// The objects that may come as a parameter for each entry, as in `context.NAME`, and those that may be a list of `name:number`.
const IN_PARTS: [&str; 2] = ["context", "choose"];
const IN_PAIRS: [&str; 3] = ["limits", "max", "prices"];

/// Reads the query string as one struct. A parameter that is repeated or is none of its fields is refused.
pub fn query<T: DeserializeOwned>(uri: &Uri) -> Result<T, Problem> {
    query_pair(uri).map(|(Nothing {}, fields)| fields)
}

/// The same for two structs, each of which takes its own fields.
pub fn query_pair<A: DeserializeOwned, B: DeserializeOwned>(uri: &Uri) -> Result<(A, B), Problem> {
    read_query_pair(uri.query().unwrap_or("")).map_err(Problem::invalid)
}

/// As [`query`], for a caller that has no request.
pub fn read_query<T: DeserializeOwned>(query: &str) -> Result<T, String> {
    read_query_pair(query).map(|(Nothing {}, fields)| fields)
}

pub fn read_query_pair<A: DeserializeOwned, B: DeserializeOwned>(query: &str) -> Result<(A, B), String> {
    let params = parse(query)?;
    let mut known = [&[][..]; 2];
    let first = A::deserialize(Fields { params: &params, names: &mut known[0] });
    let second = B::deserialize(Fields { params: &params, names: &mut known[1] });
    if let Some((name, _)) =
        params.iter().find(|(name, _)| !known.iter().any(|names| names.contains(&field_of(name))))
    {
        let expected = Some(known.concat().join(", ")).filter(|names| !names.is_empty());
        return Err(format!(
            "unknown parameter {}; this route takes {}",
            excerpt(name),
            expected.as_deref().unwrap_or("none")
        ));
    }
    Ok((first.map_err(|Refusal(cause)| cause)?, second.map_err(|Refusal(cause)| cause)?))
}

/// For a route that takes no parameters.
pub fn no_query(uri: &Uri) -> Result<(), Problem> {
    query(uri).map(|Nothing {}| ())
}

#[derive(Deserialize)]
struct Nothing {}

type Param<'a> = (Cow<'a, str>, Cow<'a, str>);

fn parse(query: &str) -> Result<Vec<Param<'_>>, String> {
    let mut params: Vec<Param> = Vec::new();
    for (name, value) in form_urlencoded::parse(query.as_bytes()) {
        if params.len() == MOST_PARAMS {
            return Err(format!("a request takes at most {MOST_PARAMS} parameters"));
        }
        if params.iter().any(|(earlier, _)| *earlier == name) {
            return Err(format!("the parameter {} is given twice", name.escape_debug()));
        }
        params.push((name, value));
    }
    Ok(params)
}

fn field_of(name: &str) -> &str {
    name.split_once('.').map(|(field, _)| field).filter(|field| IN_PARTS.contains(field)).unwrap_or(name)
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Refusal(String);

impl de::Error for Refusal {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self(message.to_string())
    }

    fn missing_field(name: &'static str) -> Self {
        Self(format!("the parameter {name} is required"))
    }
}

/// Gives a struct the parameters that are its fields, and notes their `names`.
struct Fields<'a> {
    params: &'a [Param<'a>],
    names: &'a mut &'static [&'static str],
}

impl<'de> Deserializer<'de> for Fields<'_> {
    type Error = Refusal;

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Refusal> {
        *self.names = names;
        let accepted = self.params.iter().filter(|(name, _)| names.contains(&&**name));
        let mut fields: Vec<_> =
            accepted.map(|(name, text)| (&**name, Text { name, text, parts: &[] })).collect();
        for field in IN_PARTS.into_iter().filter(|field| names.contains(field)) {
            if !self.params.iter().any(|(name, _)| name != field && field_of(name) == field) {
                continue;
            }
            if fields.iter().any(|(name, _)| *name == field) {
                return Err(Refusal(format!(
                    "give the {field} as JSON or as {field}.NAME parameters, not both"
                )));
            }
            fields.push((field, Text { name: field, text: "", parts: self.params }));
        }
        visitor.visit_map(MapDeserializer::new(fields.into_iter()))
    }

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Refusal> {
        Err(Refusal("only a struct can be read from a query string".to_owned()))
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

/// One parameter's value, read as its field's type asks.
#[derive(Clone, Copy)]
struct Text<'a> {
    name: &'a str,
    text: &'a str,
    /// If the value is an object in several parameters: all the parameters.
    parts: &'a [Param<'a>],
}

impl Text<'_> {
    /// `expected` completes "must be".
    fn refusal(&self, expected: &str) -> Refusal {
        Refusal(format!("{} must be {expected}, but is {}", self.name, excerpt(self.text)))
    }

    fn whole_number<T: FromStr>(&self) -> Result<T, Refusal> {
        self.text.parse().map_err(|_| self.refusal("a whole number from 0"))
    }

    fn object(&self) -> Result<Value, Refusal> {
        if !IN_PAIRS.contains(&self.name) || self.text.starts_with('{') {
            return parse_json(self.text.as_bytes())
                .map_err(|error| Refusal(format!("{} must be a JSON object: {error}", self.name)));
        }
        let mut limits = Map::new();
        for pair in self.text.split(',') {
            let pair = pair.rsplit_once(':').and_then(|(feature, limit)| Some((feature, finite(limit)?)));
            let (feature, limit) = pair
                .ok_or_else(|| self.refusal("name:value pairs with commas between them, or a JSON object"))?;
            if limits.insert(feature.to_owned(), limit.into()).is_some() {
                return Err(Refusal(format!("{}: {} is given twice", self.name, excerpt(feature))));
            }
        }
        Ok(limits.into())
    }
}

fn finite(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

impl<'de> IntoDeserializer<'de, Refusal> for Text<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Text<'_> {
    type Error = Refusal;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Refusal> {
        visitor.visit_str(self.text).map_err(|Refusal(cause)| Refusal(format!("{}: {cause}", self.name)))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Refusal> {
        if matches!(self.name, "context" | "given") && self.text.trim() == "null" {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Refusal> {
        match self.text {
            "true" | "True" | "1" | "" => visitor.visit_bool(true),
            "false" | "False" | "0" => visitor.visit_bool(false),
            _ => Err(self.refusal("true or false")),
        }
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Refusal> {
        visitor.visit_u64(self.whole_number()?)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Refusal> {
        visitor.visit_f64(finite(self.text).ok_or_else(|| self.refusal("a number"))?)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Refusal> {
        let items = self.text.split_terminator(',').map(|text| Self { text: text.trim(), ..self });
        visitor
            .visit_seq(SeqDeserializer::new(items))
            .map_err(|_| self.refusal("numbers with commas between them"))
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value, Refusal> {
        visitor
            .visit_enum(self.text.into_deserializer())
            .map_err(|Refusal(cause)| Refusal(format!("{}: {cause}", self.name)))
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Refusal> {
        if !self.parts.is_empty() {
            let values = self.parts.iter().filter_map(|(name, text)| {
                Some((
                    name.strip_prefix(self.name)?.strip_prefix('.')?,
                    Text { name, text: text.trim(), parts: &[] },
                ))
            });
            return visitor.visit_map(MapDeserializer::new(values));
        }
        let mut track = serde_path_to_error::Track::new();
        let read =
            serde_path_to_error::Deserializer::new(self.object()?, &mut track).deserialize_map(visitor);
        read.map_err(|cause| {
            Refusal(format!("{}: {cause}", format!("{}.{}", self.name, track.path()).trim_matches('.')))
        })
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Refusal> {
        self.deserialize_map(visitor)
    }

    forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 u32 f32 char str string bytes byte_buf unit unit_struct newtype_struct tuple
        tuple_struct identifier ignored_any
    }
}
