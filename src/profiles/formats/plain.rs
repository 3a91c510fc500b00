//! Tables from any source, which come with no knowledge of their columns.

use super::{Format, ReadResult, perf};
use crate::profiles::contents::Contents;
use crate::profiles::csv_text::plain_text;
use crate::profiles::description::Description;
use crate::profiles::table::{Dialect, Header, Request, Role, Table, json_start, read_json_rows};
use crate::profiles::text::{Line, Text};
use crate::profiles::{FeatureKind, ProfileError, ReadOptions, excerpt};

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
        read_described(&self.0, text, request, &[])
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
        read_described(&self.0, text, request, &[Role::Open, Role::Core, Role::Time])
    }
}

/// Reads a table that may describe its own columns, as a full export does. The roles of its `first` columns are known.
fn read_described(header: &Header, text: Text, request: Request, first: &[Role]) -> ReadResult {
    let description =
        Description::read(&header.names, &header.first_rows(text.head()).next().unwrap_or_default());
    let role =
        |(column, name): (usize, &String)| match (first.get(column), description.unit_of(plain_text(name))) {
            (Some(known), _) => known.clone(),
            (_, Some(unit)) => Role::in_unit(plain_text(name), plain_text(unit)),
            _ if description.cell(name).is_some() => Role::Description,
            _ => Role::Open,
        };
    let roles: Vec<Role> = header.names.iter().enumerate().map(role).collect();
    let describing: Vec<usize> =
        (0..roles.len()).filter(|&column| roles[column] == Role::Description).collect();
    let add = |table: &mut Table, line: Line, cells: &mut [String]| {
        for &column in &describing {
            let name = &header.names[column];
            if cells
                .get(column)
                .is_some_and(|cell| !cell.is_empty() && cell != name && description.cell(name) != Some(cell))
            {
                return Err(ProfileError::invalid(format!(
                    "the column {} must be the same in every row",
                    excerpt(name)
                )));
            }
        }
        header.add_row(table, line, cells)
    };
    let mut contents = header.read_with(text, request, Dialect::Plain, |_| roles, add)?;
    contents.memory_feature = contents
        .features()
        .iter()
        .map(|feature| feature.name.clone())
        .find(|name| description.is_memory(name));
    for feature in contents.features.iter_mut().filter(|feature| description.is_count(&feature.name)) {
        feature.kind = FeatureKind::Count;
    }
    if let Some(list) = &mut contents.jobs {
        list.schema.has_declared_names |= description.has_declared_names();
    }
    Ok(Contents {
        starts_at_zero: description.starts_at_zero(),
        counts_cycles: description.counts_cycles(),
        ..contents
    })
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
