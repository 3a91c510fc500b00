//! CSV and its relatives, from any source: a header, and a row for each sample.

use super::{Format, ReadResult, perf};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Header, Request, Role};
use crate::profiles::text::Text;

pub struct Delimited(Header);

impl Format for Delimited {
    const NAME: &str = "table";

    fn recognise(head: &str, options: &ReadOptions) -> Option<Self> {
        let without_time = || {
            Header::over_numbers(head)
                .filter(|_| !perf::lacks_interval(head) && perf::first_record(head).is_none())
        };
        Header::with_time(head, options).or_else(without_time).map(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        self.0.read(text, request, Dialect::Plain, Role::by_name(|_| Role::Guess))
    }
}
