//! Rows as JSON objects: one after another, in an array, or in an array inside an object.

use std::fmt;

use indexmap::IndexSet;
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::lenient_json::{Lenient, Position};
use super::number::exactly;
use super::{Cell, Dialect, Request, Role, Row, Table};
use crate::profiles::contents::Contents;
use crate::profiles::limits::within;
use crate::profiles::text::Text;
use crate::profiles::{ProfileError, excerpt};

pub fn read_json_rows(
    text: Text,
    request: Request,
    dialect: Dialect,
    roles: &dyn Fn(&[String]) -> Vec<Role>,
) -> Result<Contents, ProfileError> {
    read_adjusted_json_rows(text, request, dialect, roles, |_| {})
}

/// `adjust` is given a row's fields so far, each time that one has been added.
pub fn read_adjusted_json_rows(
    text: Text,
    request: Request,
    dialect: Dialect,
    roles: &dyn Fn(&[String]) -> Vec<Role>,
    adjust: fn(&mut Vec<JsonField>),
) -> Result<Contents, ProfileError> {
    let position = Position::new();
    let mut rows = Rows {
        table: Table::new(request, dialect),
        roles,
        adjust,
        most_fields: request.budget.limits.features + 4,
        position: &position,
        names: IndexSet::new(),
        count: 0,
        failure: None,
    };
    let mut parser = serde_json::Deserializer::from_reader(Lenient::new(text, &position));
    while parser.end().is_err() {
        if let Err(error) = (Node { rows: &mut rows, key: None }).deserialize(&mut parser) {
            return Err(rows.failure.unwrap_or_else(|| position.explain(error)));
        }
    }
    if rows.count == 0 {
        return Err(ProfileError::empty("the JSON is empty: it holds no rows"));
    }
    rows.table.finish()
}

pub enum JsonValue {
    Number(f64),
    Text(String),
    /// An object with no fields. It makes no column, unless a format gives it a value.
    Empty,
}

/// The key of a field within another has a dot between the two names.
pub struct JsonField {
    pub key: String,
    pub line: u64,
    pub value: JsonValue,
}

/// An object's fields by column, and its first line.
struct Object<'a>(Vec<Option<&'a JsonField>>, u64);

impl Row for Object<'_> {
    fn cell(&self, column: usize) -> Cell<'_> {
        match self.0[column].map(|field| &field.value) {
            Some(JsonValue::Number(number)) => Cell::Number(*number),
            Some(JsonValue::Text(text)) => Cell::Text(text.trim()),
            Some(JsonValue::Empty) | None => Cell::Text(""),
        }
    }

    fn line(&self, column: usize) -> u64 {
        self.0[column].map_or(self.1, |field| field.line)
    }
}

struct Rows<'a> {
    table: Table<'a>,
    roles: &'a dyn Fn(&[String]) -> Vec<Role>,
    adjust: fn(&mut Vec<JsonField>),
    most_fields: usize,
    position: &'a Position,
    /// Every key so far. A row that lacks one has a gap there.
    names: IndexSet<String>,
    count: usize,
    /// serde's errors carry only text, so ours waits here.
    failure: Option<ProfileError>,
}

impl Rows<'_> {
    fn add(&mut self, fields: &[JsonField], line: u64) -> Result<(), ProfileError> {
        self.position.row_bytes.set(0);
        self.count += 1;
        let known = self.names.len();
        let mut cells = vec![None; known];
        for (index, field) in fields.iter().enumerate() {
            let JsonField { key, .. } = field;
            let usual = self.names.get_index(index).is_some_and(|name| name == key).then_some(index);
            let alike =
                || self.names.iter().take(known).position(|name| name.eq_ignore_ascii_case(key.trim()));
            let column = usual.or_else(|| self.names.get_index_of(key)).or_else(alike);
            let column = column.unwrap_or_else(|| self.names.insert_full(key.clone()).0);
            cells.resize(self.names.len(), None);
            if cells[column].replace(field).is_some() {
                return Err(ProfileError::invalid(format!("the field {} is repeated", excerpt(key)))
                    .at_line(field.line));
            }
        }
        if self.names.len() > known {
            within(self.names.len() + 1, self.most_fields, "features")
                .map_err(|error| error.at_line(line))?;
            self.table.header(line, &Vec::from_iter(&self.names), self.roles)?;
        }
        self.table.row(&Object(cells, line))
    }
}

/// Any JSON value. An object outside a row is a row, unless it holds an array of rows.
struct Node<'a, 'b> {
    rows: &'a mut Rows<'b>,
    /// For the value of a field: its name, its line, and the row that it goes into.
    key: Option<(String, u64, &'a mut Vec<JsonField>)>,
}

impl Node<'_, '_> {
    fn scalar<E>(self, value: JsonValue) -> Result<(), E> {
        if let Some((key, line, fields)) = self.key {
            fields.push(JsonField { key, line, value });
            (self.rows.adjust)(fields);
            fields.pop_if(|field| matches!(field.value, JsonValue::Empty));
        }
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Node<'_, '_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Node<'_, '_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("rows")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let (line, rows_before) = (self.rows.position.line.get(), self.rows.count);
        let mut next_key = map.next_key::<String>()?;
        if next_key.is_none() {
            return self.scalar(JsonValue::Empty);
        }
        let mut of_object = Vec::new();
        let (prefix, fields) =
            self.key.map_or((None, &mut of_object), |(key, _, fields)| (Some(key), fields));
        while let Some(key) = next_key {
            let key = prefix.as_ref().map_or_else(|| key.clone(), |prefix| format!("{prefix:.256}.{key}"));
            let line = self.rows.position.line.get();
            map.next_value_seed(Node { rows: self.rows, key: Some((key, line, fields)) })?;
            fields.truncate(self.rows.most_fields);
            next_key = map.next_key()?;
        }
        if !of_object.is_empty()
            && self.rows.count == rows_before
            && let Err(failure) = self.rows.add(&of_object, line)
        {
            self.rows.failure = Some(failure);
            return Err(de::Error::custom("refused"));
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(Node { rows: self.rows, key: None })?.is_some() {}
        self.scalar(JsonValue::Text("[…]".to_owned()))
    }

    fn visit_str<E>(self, text: &str) -> Result<(), E> {
        self.scalar(JsonValue::Text(text.to_owned()))
    }

    fn visit_f64<E>(self, number: f64) -> Result<(), E> {
        self.scalar(JsonValue::Number(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<(), E> {
        self.scalar(exactly(number).map_or_else(|| JsonValue::Text(number.to_string()), JsonValue::Number))
    }

    fn visit_u64<E>(self, number: u64) -> Result<(), E> {
        self.scalar(exactly(number).map_or_else(|| JsonValue::Text(number.to_string()), JsonValue::Number))
    }

    fn visit_bool<E>(self, truth: bool) -> Result<(), E> {
        self.scalar(JsonValue::Text(truth.to_string()))
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        self.scalar(JsonValue::Text(String::new()))
    }
}
