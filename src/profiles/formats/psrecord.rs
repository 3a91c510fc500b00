//! psrecord's log of one process, as plain text or as CSV.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Header, Request, Role, Table, is_number, words};
use crate::profiles::text::Text;

/// The plain header's names hold spaces, and only one may stand between two of them.
const NAMES: [&str; 8] = [
    "Elapsed time",
    "CPU (%)",
    "Real (MB)",
    "Virtual (MB)",
    "Read count",
    "Write count",
    "Read bytes",
    "Write bytes",
];

/// With no header, the file is plain text.
pub struct Psrecord(Option<Header>);

impl Format for Psrecord {
    const NAME: &str = "psrecord";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let header = Header::find(head, &["mem_real"], |names| names[0] == "elapsed_time");
        let is_plain = || head.contains("Real (MB)") && head.lines().any(is_plain_header);
        (header.is_some() || is_plain()).then_some(Self(header))
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        if let Some(header) = self.0 {
            return header.read(text, request, Dialect::Log, Role::by_name(role));
        }
        let mut table = Table::new(request, Dialect::Log);
        let mut width = 0;
        let mut is_first = false;
        text.for_each_line(|line| {
            if is_plain_header(line.text) {
                let names: Vec<&str> = NAMES.into_iter().filter(|name| line.text.contains(name)).collect();
                width = names.len();
                is_first = true;
                table.next_run()?;
                return table.header(line.number, &names, Role::by_name(role));
            }
            let mut cells = words(line.text);
            if width == 0 || !cells.first().is_some_and(|time| is_number(time)) {
                return Ok(());
            }
            // The first reading of the CPU has nothing to compare with, and is written as zero.
            if let [_, cpu @ ("0.000" | "0,000" | "0"), ..] = &mut cells[..]
                && is_first
            {
                *cpu = "";
            }
            is_first = false;
            table.whole_row(line, &cells, width)
        })?;
        table.finish()
    }
}

fn is_plain_header(line: &str) -> bool {
    line.trim_start_matches('"').starts_with('#') && NAMES[..3].iter().all(|name| line.contains(name))
}

/// Its megabytes have 1,024² bytes.
fn role(name: &str) -> Role {
    match name {
        "Real (MB)" | "Virtual (MB)" | "mem_real" | "mem_virtual" => Role::in_unit(name, "MiB"),
        "cpu" => Role::in_unit(name, "%"),
        _ => Role::Open,
    }
}
