//! Tables from any source, which come with no knowledge of their columns.

use super::{Format, ReadResult, perf};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Header, Request, Role, json_start, read_json_rows};
use crate::profiles::text::Text;

/// CSV and its relatives.
pub struct Delimited(Header);

impl Format for Delimited {
    const NAME: &str = "table";

    fn recognise(head: &str, options: &ReadOptions) -> Option<Self> {
        // A program's own table may stand among perf's lines.
        let has_only_its_rows =
            |header: &Header| perf::lines_of_perf(head).all(|line| perf::is_row_of(header, line));
        Header::with_time(head, options)
            .or_else(|| Header::over_numbers(head).filter(has_only_its_rows))
            .map(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        self.0.read(text, request, Dialect::Plain, Role::by_name(|_| Role::Open))
    }
}

/// A table that starts as `/samples` writes it. Its first columns are known, whatever its features are called.
pub struct Export(Header);

impl Format for Export {
    const NAME: &str = "table";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let starts_so = ["run,core,time,", "job_id,core,time,"].iter().any(|start| head.starts_with(start));
        Header::at_start(Some(head).filter(|_| starts_so)?).map(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        // The rows decide what the first column is, since a history's runs and its ids are read differently.
        let role =
            |column: usize| [Role::Open, Role::Core, Role::Time].get(column).cloned().unwrap_or(Role::Open);
        self.0.read(text, request, Dialect::Plain, |names| (0..names.len()).map(role).collect())
    }
}

/// An object for each sample: JSON Lines, or an array of them.
pub struct JsonRows;

impl Format for JsonRows {
    const NAME: &str = "JSON";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        json_start(head).filter(|_| !perf::lacks_interval(head)).map(|_| Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        read_json_rows(text, request, Dialect::Plain, &Role::by_name(|_| Role::Open))
    }
}

/// Rows with no header, whose columns the user has named.
pub struct Headless(Header);

impl Format for Headless {
    const NAME: &str = "table";

    fn recognise(head: &str, options: &ReadOptions) -> Option<Self> {
        (!options.columns.is_empty()).then(|| Self(Header::of_names(head, &options.columns)))
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        Delimited(self.0).read(text, request)
    }
}
