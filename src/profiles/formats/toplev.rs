//! The CSV of `toplev -I MS -x,` from pmu-tools: a row for each interval, CPU and node of the top-down tree.

use super::{Format, ReadResult};
use crate::profiles::contents::Contents;
use crate::profiles::table::{Dialect, Header, Request, Role, is_number};
use crate::profiles::text::Text;
use crate::profiles::{ProfileError, ReadOptions};

/// With no header, the file is toplev's text.
pub struct Toplev(Option<Header>);

impl Format for Toplev {
    const NAME: &str = "toplev";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let has = |names: &[String], wanted: &str| names.iter().any(|name| name == wanted);
        let header = Header::find(head, &["Area"], |names| {
            ["Area", "Value", "Unit"].iter().all(|wanted| has(names, wanted))
        });
        let is_tree = ["Frontend_Bound", "Backend_Bound"].iter().any(|node| head.contains(node))
            && head.contains("% Slots");
        header
            .or_else(|| is_tree.then(|| implied_header(head)).flatten())
            .map(Some)
            .or(is_tree.then_some(None))
            .map(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let Some(header) = self.0.filter(|header| header.names[0] == "Timestamp") else {
            return Err(ProfileError::unrecognised(
                "this output of toplev is not CSV with intervals; record with `toplev -l2 -v -I 100 -x, -o FILE -- COMMAND`",
            ));
        };
        let role = |name: &str| match name {
            "Timestamp" => Role::Time,
            "CPUs" => Role::Tag,
            "Area" => Role::Metric,
            "Value" => Role::value(),
            "Unit" => Role::Unit,
            _ => Role::Ignored,
        };
        let unit = header.names.iter().position(|name| name == "Unit").unwrap_or(0);
        let contents = header.read_with(
            text,
            request,
            Dialect::Repetitive,
            Role::by_name(role),
            |table, line, cells| {
                // The program's own output may stand between the rows.
                if cells.len() <= unit || !is_number(&cells[0]) {
                    return Ok(());
                }
                // A mark after the unit says that the node is below its threshold.
                cells[unit] =
                    cells[unit].trim_end_matches(['<', '?', ' ']).trim_end_matches(" below").to_owned();
                table.whole_row(line, &cells[..=unit], unit + 1)
            },
        )?;
        Ok(Contents { starts_at_zero: true, ..contents })
    }
}

/// Older versions write no header.
fn implied_header(head: &str) -> Option<Header> {
    let first = Header::find(head, &["% Slots"], |cells| {
        is_number(&cells[0]) && cells.iter().any(|cell| cell.starts_with("% Slots"))
    })?;
    let names: &[&str] = match first.names.iter().position(|cell| cell.starts_with("% Slots"))? {
        3 => &["Timestamp", "Area", "Value", "Unit"],
        4 => &["Timestamp", "CPUs", "Area", "Value", "Unit"],
        _ => return None,
    };
    Some(Header { line: 0, names: names.iter().map(|&name| name.to_owned()).collect(), ..first })
}
