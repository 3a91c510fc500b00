//! A whole JSON document in memory, for layouts that cannot be read a row at a time.

use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::Cell;
use super::lenient_json::{Lenient, Position};
use super::number::exactly;
use crate::profiles::ProfileError;
use crate::profiles::contents::Budget;
use crate::profiles::text::Text;

/// What a node costs, counted in values.
const NODE_OVERHEAD: usize = 4;

pub struct Json {
    pub line: u64,
    value: Value,
}

enum Value {
    Number(f64),
    /// Empty for null.
    Text(Box<str>),
    List(Box<[Json]>),
    Object(Box<[(Box<str>, Json)]>),
}

impl Json {
    /// The document counts against `budget`.
    pub fn read(text: Text, budget: &mut Budget) -> Result<Self, ProfileError> {
        let position = Position::new();
        let mut builder = Builder { position: &position, budget, failure: None };
        let mut parser = serde_json::Deserializer::from_reader(Lenient::new(text, &position));
        let document =
            (&mut builder).deserialize(&mut parser).and_then(|document| parser.end().map(|()| document));
        document.map_err(|error| builder.failure.unwrap_or_else(|| position.explain(error)))
    }

    /// The same for JSON Lines, or one document.
    pub fn read_all(text: Text, budget: &mut Budget) -> Result<Vec<Self>, ProfileError> {
        let position = Position::new();
        let mut builder = Builder { position: &position, budget, failure: None };
        let mut parser = serde_json::Deserializer::from_reader(Lenient::new(text, &position));
        let mut documents = Vec::new();
        while parser.end().is_err() {
            match (&mut builder).deserialize(&mut parser) {
                Ok(document) => documents.push(document),
                Err(error) => return Err(builder.failure.unwrap_or_else(|| position.explain(error))),
            }
        }
        Ok(documents)
    }

    /// The items of a field that is a list.
    pub fn list(&self, key: &str) -> &[Json] {
        self.get(key).map_or(&[], Self::items)
    }

    pub fn items(&self) -> &[Json] {
        if let Value::List(items) = &self.value { items } else { &[] }
    }

    pub fn fields(&self) -> impl Iterator<Item = (&str, &Json)> + Clone {
        let fields = if let Value::Object(fields) = &self.value { &fields[..] } else { &[] };
        fields.iter().map(|(key, value)| (&**key, value))
    }

    pub fn get(&self, key: &str) -> Option<&Json> {
        self.fields().find(|(field, _)| *field == key).map(|(_, value)| value)
    }

    pub fn cell(&self) -> Cell<'_> {
        match &self.value {
            Value::Number(number) => Cell::Number(*number),
            Value::Text(text) => Cell::Text(text.trim()),
            _ => Cell::Text("[…]"),
        }
    }
}

struct Builder<'a> {
    position: &'a Position,
    budget: &'a mut Budget,
    /// serde's errors carry only text, so ours waits here.
    failure: Option<ProfileError>,
}

impl Builder<'_> {
    fn charge<E: de::Error>(&mut self, bytes: usize) -> Result<(), E> {
        self.position.row_bytes.set(0);
        self.failure = self.budget.take(NODE_OVERHEAD + bytes / 8).err();
        self.failure.as_ref().map_or(Ok(()), |_| Err(E::custom("refused")))
    }

    fn node<E: de::Error>(&mut self, line: u64, value: Value) -> Result<Json, E> {
        self.charge(if let Value::Text(text) = &value { text.len() } else { 0 })?;
        Ok(Json { line, value })
    }
}

impl<'de> DeserializeSeed<'de> for &mut Builder<'_> {
    type Value = Json;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Json, D::Error> {
        let line = self.position.line.get();
        deserializer.deserialize_any(Node { builder: self, line })
    }
}

struct Node<'a, 'b> {
    builder: &'a mut Builder<'b>,
    line: u64,
}

impl<'de> Visitor<'de> for Node<'_, '_> {
    type Value = Json;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a value")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Json, A::Error> {
        let mut fields = Vec::new();
        while let Some(key) = map.next_key::<Box<str>>()? {
            self.builder.charge(key.len())?;
            fields.push((key, map.next_value_seed(&mut *self.builder)?));
        }
        self.builder.node(self.line, Value::Object(fields.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Json, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(&mut *self.builder)? {
            items.push(item);
        }
        self.builder.node(self.line, Value::List(items.into()))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Json, E> {
        self.builder.node(self.line, Value::Text(text.into()))
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Json, E> {
        self.builder.node(self.line, Value::Number(number))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Json, E> {
        match exactly(number) {
            Some(exact) => self.visit_f64(exact),
            None => self.visit_str(&number.to_string()),
        }
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Json, E> {
        match exactly(number) {
            Some(exact) => self.visit_f64(exact),
            None => self.visit_str(&number.to_string()),
        }
    }

    fn visit_bool<E: de::Error>(self, truth: bool) -> Result<Json, E> {
        self.visit_str(&truth.to_string())
    }

    fn visit_unit<E: de::Error>(self) -> Result<Json, E> {
        self.visit_str("")
    }
}
