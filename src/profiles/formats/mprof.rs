//! memory_profiler's `mprof run`: `MEM size time` for the process, and `CHLD number size time` for each child.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Dialect, Request, Role, Table, is_number, words};
use crate::profiles::text::Text;

pub struct Mprof;

impl Format for Mprof {
    const NAME: &str = "mprof";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let is_sample =
            |line: &str| matches!(words(line)[..], ["MEM", size, time] if is_number(size) && is_number(time));
        (head.contains("MEM") && head.lines().take(50).any(is_sample)).then_some(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let mut table = Table::new(request, Dialect::Log);
        table.header(1, &["process", "memory", "time"], |_| {
            vec![Role::Tag, Role::in_unit("memory", "MiB"), Role::Time]
        })?;
        text.for_each_line(|line| {
            let cells = words(line.text);
            // A time has ten digits and then its decimals, unless the line was cut.
            let is_cut = !line.complete && cells.last().is_some_and(|time| time.len() < 10);
            match cells[..] {
                ["CMDLINE", ..] => table.next_run(),
                ["MEM" | "CHLD", ..] if is_cut => table.refuse_row(line, 3, 0),
                ["MEM", ref rest @ ..] => table.whole_row(line, &[&["main"], rest].concat(), 3),
                ["CHLD", child, ref rest @ ..] => {
                    table.whole_row(line, &[&[&*format!("child{child}")], rest].concat(), 3)
                }
                _ => Ok(()),
            }
        })?;
        table.finish()
    }
}
