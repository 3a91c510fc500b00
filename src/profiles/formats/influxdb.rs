//! InfluxDB's CSV: the annotated tables of Flux, and those of `influx -format csv` from version 1.

use std::collections::HashSet;

use indexmap::IndexSet;

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::feature::Feature;
use crate::profiles::names::is_digits;
use crate::profiles::table::{Dialect, Header, Request, Role, Table, is_number};
use crate::profiles::text::{Line, Text};

/// Telegraf's tags that are numbers.
const ID_NAMES: [&str; 8] = ["pid", "cpu", "core", "index", "gpu", "socket", "port", "id"];
/// These bound the search for other such tags.
const EXAMINED_ROWS: usize = 500;
const MOST_TRIED_TAGS: usize = 8;

pub struct InfluxDb(Header);

impl Format for InfluxDb {
    const NAME: &str = "InfluxDB";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let header = Header::find(head, &["_time", "name"], is_header)?;
        // Anyone's table may start with `name,time`, but only InfluxDB's counts nanoseconds there.
        let is_in_nanoseconds = || {
            header.first_rows(head).next().is_some_and(|cells| cells[1].len() == 19 && is_number(&cells[1]))
        };
        (header.names[..2] != ["name", "time"] || is_in_nanoseconds()).then_some(Self(header))
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let mut names = self.0.names.clone();
        let rows: Vec<Vec<String>> = self.0.first_rows(text.head()).take(EXAMINED_ROWS).collect();
        let mut tags = numeric_tags(&names, &rows);
        let first_roles = roles(&names, rows.first().map_or(&[], Vec::as_slice), &tags);
        let mut header_line = None;
        let mut types = Vec::new();
        let mut measurements = IndexSet::<String>::new();
        let add_row = |table: &mut Table, line: Line, cells: &mut [String]| {
            if line.text.trim_start_matches('"').starts_with('#') || cells.iter().all(String::is_empty) {
                if cells.first().is_some_and(|first| first == "#datatype") {
                    types = cells.to_vec();
                }
                return Ok(());
            }
            // Each table may have its own columns.
            if is_header(cells) {
                names = cells.to_vec();
                tags.extend(
                    names
                        .iter()
                        .zip(&types)
                        .filter(|(_, kind)| *kind == "string")
                        .map(|(name, _)| name.clone()),
                );
                header_line = Some(line.number);
                return Ok(());
            }
            if let Some(number) = header_line.take() {
                table.header(number, &names, |names| roles(names, cells, &tags))?;
            }
            let measurement = measurement_column(&names).and_then(|column| cells.get(column));
            if let Some(new) = measurement.filter(|name| !measurements.contains(*name)) {
                measurements.insert(new.clone());
            }
            table.whole_row(line, cells, names.len())
        };
        let mut contents = self.0.read_with(text, request, Dialect::Series, |_| first_roles, add_row)?;
        shorten_names(&mut contents.features, &measurements);
        Ok(contents)
    }
}

fn measurement_column(names: &[String]) -> Option<usize> {
    names.iter().position(|name| name == "_measurement").or((names[0] == "name").then_some(0))
}

/// A feature is called by its field alone, unless several measurements have that field.
fn shorten_names(features: &mut [Feature], measurements: &IndexSet<String>) {
    let field = |feature: &Feature| {
        let name = &feature.name;
        let fields = measurements
            .iter()
            .filter_map(|measurement| name.strip_prefix(&**measurement)?.strip_prefix(['.', ' ']));
        fields.min_by_key(|field| field.len()).unwrap_or(name).to_owned()
    };
    let fields: Vec<String> = features.iter().map(field).collect();
    for (feature, field) in features.iter_mut().zip(&fields) {
        if fields.iter().filter(|other| *other == field).count() == 1 {
            feature.name.clone_from(field);
        }
    }
}

/// Version 1's CSV does not say which columns are tags. One of whole numbers is, if it tells apart rows that have the same
/// time and text, and its values come again at other times.
fn numeric_tags(names: &[String], rows: &[Vec<String>]) -> Vec<String> {
    let distinct = |columns: &[usize]| {
        rows.iter()
            .map(|row| columns.iter().map(|&column| &row[column]).collect::<Vec<_>>())
            .collect::<HashSet<_>>()
            .len()
    };
    let (mut whole, mut keys): (Vec<usize>, Vec<usize>) = (0..names.len())
        .filter(|&column| names[column] != "table")
        .partition(|&column| names[column] != "time" && rows.iter().all(|row| is_digits(&row[column])));
    keys.retain(|&column| {
        names[column] == "time" || rows.iter().any(|row| !row[column].is_empty() && !is_number(&row[column]))
    });
    whole.retain(|&column| 2 * distinct(&[column]) <= rows.len() || ID_NAMES.contains(&&*names[column]));
    whole.sort_by_cached_key(|&column| (!ID_NAMES.contains(&&*names[column]), distinct(&[column])));
    let mut tags = Vec::new();
    for column in whole.into_iter().take(MOST_TRIED_TAGS) {
        let before = distinct(&keys);
        keys.push(column);
        if distinct(&keys) > before {
            tags.push(names[column].clone());
        } else {
            keys.pop();
        }
    }
    tags
}

fn is_header(names: &[String]) -> bool {
    let has = |wanted: &str| names.iter().any(|name| name == wanted);
    has("_time") && (has("_value") || has("table") || has("_measurement"))
        || names.len() > 2 && (names[..3] == ["name", "tags", "time"] || names[..2] == ["name", "time"])
}

/// Any other column of text is a tag, and so is every other column beside `_value`.
fn roles(names: &[String], first_row: &[String], tags: &[String]) -> Vec<Role> {
    let is_long = names.iter().any(|name| name == "_value");
    let role = |(column, name): (usize, &String)| match &**name {
        "" | "result" | "table" | "_start" | "_stop" => Role::Ignored,
        _ if Some(column) == measurement_column(names) => Role::Scope,
        "_time" | "time" => Role::Time,
        "_field" => Role::Metric,
        "_value" => Role::value(),
        "run" => Role::Run,
        // Telegraf names the sum over CPUs `cpu-total`.
        "cpu" if first_row.get(column).is_some_and(|cell| cell.starts_with("cpu")) => Role::Core,
        _ if is_long
            || name == "tags"
            || tags.contains(name)
            || first_row.get(column).is_some_and(|cell| !cell.is_empty() && !is_number(cell)) =>
        {
            Role::Tag
        }
        _ => Role::Open,
    };
    names.iter().enumerate().map(role).collect()
}
