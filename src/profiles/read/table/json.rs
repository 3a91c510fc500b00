//! Rows as JSON objects: one after another, in an array, or in an array inside an object.

use std::cell::Cell as Shared;
use std::fmt;
use std::io::{self, BufRead, Read};

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::Cell;
use super::rows::Rows;
use crate::profiles::limits::MAX_LINE_BYTES;
use crate::profiles::read::collector::{Contents, Room};
use crate::profiles::read::text::Text;
use crate::profiles::{ProfileError, ReadOptions, excerpt};

pub(in crate::profiles::read) fn is_json(head: &str) -> bool {
    let mut marks = head.chars().filter(|mark| !mark.is_whitespace());
    matches!((marks.next(), marks.next()), (Some('['), Some('{' | ']')) | (Some('{'), Some('"' | '}')))
}

pub(in crate::profiles::read) fn read_json(
    text: Text,
    options: &ReadOptions,
    room: Room,
) -> Result<Contents, ProfileError> {
    let position = Position { line: Shared::new(1), row_bytes: Shared::new(0) };
    let mut table = Table {
        options,
        room,
        legacy: text.is_legacy(),
        position: &position,
        rows: None,
        count: 0,
        failure: None,
    };
    let mut parser =
        serde_json::Deserializer::from_reader(Tracked { input: text.into_utf8(), position: &position });
    while parser.end().is_err() {
        if let Err(error) = (Node { table: &mut table, key: None }).deserialize(&mut parser) {
            return Err(match table.failure {
                Some(failure) => failure,
                None if error.is_io() => {
                    ProfileError::from(io::Error::from(error)).at_line(position.line.get())
                }
                None => ProfileError::unreadable(format!("this is not valid JSON: {error}")),
            });
        }
    }
    table.rows.ok_or_else(|| ProfileError::unrecognised("the JSON is empty: it holds no rows"))?.finish()
}

struct Position {
    line: Shared<u64>,
    row_bytes: Shared<usize>,
}

/// Counts lines, and bounds the size of a row.
struct Tracked<'a, R> {
    input: R,
    position: &'a Position,
}

impl<R: BufRead> Read for Tracked<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Position { line, row_bytes } = self.position;
        if row_bytes.get() > MAX_LINE_BYTES {
            return Err(io::Error::other(ProfileError::too_large(format!(
                "a row is longer than {MAX_LINE_BYTES} bytes, which is the limit"
            ))));
        }
        let length = self.input.read(buffer)?;
        line.set(line.get() + buffer[..length].iter().filter(|&&byte| byte == b'\n').count() as u64);
        row_bytes.set(row_bytes.get() + length);
        Ok(length)
    }
}

enum Value {
    Number(f64),
    Text(String),
}

struct Table<'a> {
    options: &'a ReadOptions,
    room: Room,
    legacy: bool,
    position: &'a Position,
    rows: Option<Rows>,
    count: usize,
    /// serde's errors carry only text, so ours waits here.
    failure: Option<ProfileError>,
}

impl Table<'_> {
    fn add(&mut self, fields: &[(String, Value)], line: u64) -> Result<(), ProfileError> {
        self.position.row_bytes.set(0);
        self.count += 1;
        let rows = match &mut self.rows {
            Some(rows) => rows,
            none => {
                let header: Vec<&String> = fields.iter().map(|(key, _)| key).collect();
                if super::columns::time_column(&header, self.options).is_none() {
                    return Err(ProfileError::unrecognised(format!(
                        "expected an object per row with a `time` field (`time_column` names another), but found the fields {}",
                        crate::profiles::listed(header.iter().take(9))
                    )));
                }
                none.insert(Rows::new(&header, self.options, self.room, self.legacy, true)?)
            }
        };
        let names = &rows.columns.names;
        let mut cells = vec![None; names.len()];
        for (index, (key, value)) in fields.iter().enumerate() {
            let usual = names.get(index).is_some_and(|name| name == key).then_some(index);
            let column = usual
                .or_else(|| names.iter().position(|name| name == key))
                .or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(key.trim())));
            let column = column.filter(|&column| cells[column].is_none());
            let column = column.ok_or_else(|| {
                ProfileError::invalid(format!(
                    "the field {} is repeated, or is not in the first row",
                    excerpt(key)
                ))
            })?;
            cells[column] = Some(match value {
                Value::Number(number) => Cell::Number(*number),
                Value::Text(text) => Cell::Text(text.trim()),
            });
        }
        rows.add(line, |column| cells[column].unwrap_or(Cell::Text("")))
    }
}

/// Any JSON value. An object outside a row is a row, unless it holds an array of rows.
struct Node<'a, 'b> {
    table: &'a mut Table<'b>,
    /// For the value of a field: its name, and the row that it goes into.
    key: Option<(String, &'a mut Vec<(String, Value)>)>,
}

impl Node<'_, '_> {
    fn scalar<E>(self, value: Value) -> Result<(), E> {
        if let Some((key, fields)) = self.key {
            fields.push((key, value));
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
        let (line, rows_before) = (self.table.position.line.get(), self.table.count);
        let mut own = Vec::new();
        let (prefix, fields) = self.key.map_or((None, &mut own), |(key, fields)| (Some(key), fields));
        while let Some(key) = map.next_key::<String>()? {
            let key = prefix.as_ref().map_or_else(|| key.clone(), |prefix| format!("{prefix:.256}.{key}"));
            map.next_value_seed(Node { table: self.table, key: Some((key, fields)) })?;
            fields.truncate(self.table.room.limits.features + 4);
        }
        if !own.is_empty()
            && self.table.count == rows_before
            && let Err(failure) = self.table.add(&own, line)
        {
            self.table.failure = Some(failure.at_line(line));
            return Err(de::Error::custom("refused"));
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(Node { table: self.table, key: None })?.is_some() {}
        self.scalar(Value::Text("[…]".to_owned()))
    }

    fn visit_str<E>(self, text: &str) -> Result<(), E> {
        self.scalar(Value::Text(text.to_owned()))
    }

    fn visit_f64<E>(self, number: f64) -> Result<(), E> {
        self.scalar(Value::Number(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<(), E> {
        self.scalar(Value::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<(), E> {
        self.scalar(Value::Number(number as f64))
    }

    fn visit_bool<E>(self, truth: bool) -> Result<(), E> {
        self.scalar(Value::Text(truth.to_string()))
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        self.scalar(Value::Text(String::new()))
    }
}
