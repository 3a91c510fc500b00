//! InfluxDB's CSV: the annotated tables of Flux, and those of `influx -format csv` from version 1.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Header, Request, Role, is_number};
use crate::profiles::text::Text;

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
        let mut header_line = None;
        let first_roles = roles(&names, &self.0.first_rows(text.head()).next().unwrap_or_default());
        self.0.read_with(
            text,
            request,
            Dialect::Series,
            |_| first_roles,
            |table, line, cells| {
                if line.text.trim_start_matches('"').starts_with('#') || cells.iter().all(String::is_empty) {
                    return Ok(());
                }
                // Each table may have its own columns.
                if is_header(cells) {
                    names = cells.to_vec();
                    header_line = Some(line.number);
                    return Ok(());
                }
                if let Some(number) = header_line.take() {
                    table.header(number, &names, |names| roles(names, cells))?;
                }
                table.whole_row(line, cells, names.len())
            },
        )
    }
}

fn is_header(names: &[String]) -> bool {
    let has = |wanted: &str| names.iter().any(|name| name == wanted);
    has("_time") && (has("_value") || has("table") || has("_measurement"))
        || names.len() > 2 && (names[..3] == ["name", "tags", "time"] || names[..2] == ["name", "time"])
}

/// Any other column of text is a tag, and so is every other column beside `_value`.
fn roles(names: &[String], first_row: &[String]) -> Vec<Role> {
    let is_long = names.iter().any(|name| name == "_value");
    let role = |(column, name): (usize, &String)| match &**name {
        "" | "result" | "table" | "_start" | "_stop" | "_measurement" => Role::Ignored,
        "name" if column == 0 => Role::Ignored,
        "_time" | "time" => Role::Time,
        "_field" => Role::Metric,
        "_value" => Role::value(),
        "run" => Role::Run,
        // Telegraf names the sum over CPUs `cpu-total`.
        "cpu" if first_row.get(column).is_some_and(|cell| cell.starts_with("cpu")) => Role::Core,
        _ if is_long
            || name == "tags"
            || first_row.get(column).is_some_and(|cell| !cell.is_empty() && !is_number(cell)) =>
        {
            Role::Tag
        }
        _ => Role::Guess,
    };
    names.iter().enumerate().map(role).collect()
}
