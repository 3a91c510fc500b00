//! An object for each sample: JSON Lines, or an array of them.

use super::{Format, ReadResult, perf};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Request, Role, json_start, read_json_rows};
use crate::profiles::text::Text;

pub struct JsonRows;

impl Format for JsonRows {
    const NAME: &str = "JSON";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        json_start(head).filter(|_| !perf::lacks_interval(head)).map(|_| Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        read_json_rows(text, request, Dialect::Plain, &Role::by_name(|_| Role::Guess))
    }
}
