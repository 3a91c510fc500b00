//! Tables with a row per sample: CSV, TSV, JSON and JSON Lines.

mod columns;
mod contexts;
mod delimited;
mod json;
mod number;
mod rows;
mod runs;
mod time;

pub(super) use delimited::{find_header, read_delimited};
pub(super) use json::{is_json, read_json};

/// One value, as its format gives it.
#[derive(Clone, Copy, Debug)]
enum Cell<'a> {
    Number(f64),
    /// Trimmed; empty if the value is missing.
    Text(&'a str),
}
