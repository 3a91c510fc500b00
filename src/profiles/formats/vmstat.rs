//! vmstat's columns, with the time after them as `-t` adds it, before them as scripts add it, or nowhere.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Request, Role, Table, TextRow, is_number, words};
use crate::profiles::text::Text;

pub struct Vmstat;

impl Format for Vmstat {
    const NAME: &str = "vmstat";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        (head.contains("swpd") && head.lines().any(|line| measures(&words(line)).is_some())).then_some(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let mut table = Table::new(request, Dialect::Log);
        let mut columns = 0..0;
        let mut is_first = true;
        text.for_each_line(|line| {
            let cells = words(line.text);
            if let Some(found) = measures(&cells) {
                let has_time = found.len() < cells.len();
                columns = found;
                let names = [&cells[columns.clone()], if has_time { &["time"] } else { &[] }].concat();
                return table.header(line.number, &names, Role::by_name(role));
            }
            if columns.is_empty() || !cells.get(columns.start).is_some_and(|first| is_number(first)) {
                return Ok(());
            }
            let Some(values) = cells.get(columns.clone()) else {
                return table.refuse_row(line, columns.end, cells.len());
            };
            // The first row has the means since the machine started.
            if std::mem::take(&mut is_first) {
                return Ok(());
            }
            let time =
                if columns.start > 0 { &cells[..columns.start] } else { &cells[columns.end..] }.join(" ");
            table.row(&TextRow(line.number, &[values, &[&*time]].concat()))
        })?;
        table.finish()
    }
}

/// Where a header's own names are. Over the time, `-t` puts the zone's name.
fn measures(cells: &[&str]) -> Option<std::ops::Range<usize>> {
    let start = cells.windows(3).position(|names| names == ["r", "b", "swpd"])?;
    let is_measure = |name: &&&str| {
        name.bytes().all(|letter| letter.is_ascii_lowercase())
            && !["time", "date", "timestamp"].contains(*name)
    };
    let is_stamped = cells[..start]
        .iter()
        .all(|cell| cell.contains(char::is_numeric) || cell.len() <= 4 && *cell != "time" && *cell != "run");
    is_stamped.then(|| start..start + cells[start..].iter().take_while(is_measure).count())
}

/// The unit of memory depends on `-S`, which the output does not show.
fn role(name: &str) -> Role {
    match name {
        "us" | "sy" | "id" | "wa" | "st" | "gu" => Role::in_unit(name, "%"),
        _ => Role::Open,
    }
}
