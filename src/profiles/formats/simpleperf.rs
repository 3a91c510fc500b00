//! Android's `simpleperf stat --interval`, as CSV or as text. Each interval's counts are followed by its time.

use super::{Format, ReadResult};
use crate::profiles::contents::Contents;
use crate::profiles::table::{Dialect, Request, Role, Table, TextRow, is_number};
use crate::profiles::text::Text;
use crate::profiles::{ReadOptions, Warning};

pub struct Simpleperf;

impl Format for Simpleperf {
    const NAME: &str = "simpleperf";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        head.contains("Performance counter statistics").then_some(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let mut budget = request.budget;
        let mut table = Table::new(request, Dialect::Repetitive);
        let roles =
            |_: &[String]| vec![Role::Tag, Role::Core, Role::Metric, Role::value(), Role::Unit, Role::Time];
        table.header(1, &["thread", "cpu", "event", "count", "unit", "time"], roles)?;
        let mut counts = Vec::<(u64, Vec<String>)>::new();
        let mut has_threads = false;
        text.for_each_line(|line| {
            if let Some(rest) = line.text.trim_start().strip_prefix("Total test time") {
                let time = rest.split([':', ',', ';', ' ', '\t']).find(|cell| !cell.is_empty()).unwrap_or("");
                budget = request.budget;
                return counts.drain(..).try_for_each(|(line, mut cells)| {
                    cells.push(time.to_owned());
                    table.row(&TextRow(line, &cells))
                });
            }
            if line.text.contains("Performance counter statistics") {
                counts.clear();
            } else if let Some(cells) = count(line.text) {
                budget.take(24 + line.text.len() / 8)?;
                has_threads |= !cells[0].is_empty();
                counts.push((line.number, cells));
            }
            Ok(())
        })?;
        if !counts.is_empty() {
            table.note(Warning::CutInterval, "");
        }
        Ok(Contents { threads: has_threads, starts_at_zero: true, ..table.finish()? })
    }
}

/// `[thread pid tid] [cpu] count[(unit)] event`, and then a comment.
fn count(line: &str) -> Option<Vec<String>> {
    let is_text = line.contains("  ");
    let line = if is_text { line.split('#').next()? } else { line };
    let cells: Vec<&str> = match is_text {
        true => line.split_whitespace().collect(),
        false => line.split([',', ';', '\t']).map(str::trim).collect(),
    };
    let number =
        |cell: &str| Some(cell.split('(').next()?.replace(',', "")).filter(|number| is_number(number));
    // A thread's name may start the line, and hold anything.
    let event = (1..cells.len())
        .find(|&index| cells[index].starts_with(char::is_alphabetic) && number(cells[index - 1]).is_some())?;
    let unit = cells[event - 1].split(['(', ')']).nth(1).unwrap_or("");
    let ids = cells[..event - 1].iter().rev().take_while(|cell| is_number(cell)).count();
    let (name, ids) = cells[..event - 1].split_at(event - 1 - ids);
    let (thread, cpu) = match (name, ids) {
        ([], []) => (String::new(), ""),
        ([], [cpu]) => (String::new(), *cpu),
        ([_, ..], [_, id, cpu @ ..]) => {
            (format!("{}-{id}", name.join(" ")), cpu.first().copied().unwrap_or(""))
        }
        _ => return None,
    };
    Some(vec![thread, cpu.to_owned(), cells[event].to_owned(), number(cells[event - 1])?, unit.to_owned()])
}
