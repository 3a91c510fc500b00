//! The timeline of `likwid-perfctr -t`. A row has its group, three numbers, and then each metric on each hardware thread.

use super::{Format, ReadResult};
use crate::profiles::table::{Dialect, Field, Request, Role, Table, is_number};
use crate::profiles::text::Text;
use crate::profiles::{ProfileError, ReadOptions};

pub struct Likwid;

impl Format for Likwid {
    const NAME: &str = "likwid";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let is_summary =
            head.contains("STRUCT,Info") || head.contains("CPU name:") && head.contains("Runtime (RDTSC)");
        (is_summary || head.contains("GID") && (head.contains("MetricsCount") || head.contains("EventCount")))
            .then_some(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let mut table = Table::new(request, Dialect::Log);
        let mut threads = Vec::<String>::new();
        // Each group's metrics, in the order of their ids.
        let mut groups = Vec::<Vec<String>>::new();
        let mut has_rows = false;
        text.for_each_line(|line| {
            let (is_comment, text) =
                line.text.strip_prefix('#').map_or((false, line.text), |rest| (true, rest));
            // Beside any other separator, a comma is a decimal mark.
            let separator =
                ['|', ';', '\t', ','].into_iter().find(|&mark| text.contains(mark)).unwrap_or(' ');
            let split = text.split(separator).map(|cell| cell.trim().trim_matches('"'));
            let cells: Vec<&str> = split.filter(|cell| !cell.is_empty()).collect();
            match cells[..] {
                [first, ..]
                    if is_comment && (first.starts_with("HWThreads") || first.starts_with("CORES")) =>
                {
                    threads = text
                        .split(|mark: char| !mark.is_ascii_digit())
                        .filter(|id| !id.is_empty())
                        .map(str::to_owned)
                        .collect();
                    groups.clear();
                    table.next_run()
                }
                ["GID", _, _, _, ref metrics @ ..] if groups.len() < 64 => {
                    groups.push(metrics.iter().map(|&name| name.to_owned()).collect());
                    Ok(())
                }
                [group, _, count, ref rest @ ..]
                    if !is_comment && is_number(group) && count == threads.len().to_string() =>
                {
                    let Some(metrics) =
                        group.parse().ok().and_then(|id: usize| groups.get(id.checked_sub(1)?))
                    else {
                        return Ok(());
                    };
                    let width = 1 + metrics.len() * threads.len();
                    if rest.len() != width {
                        return table.refuse_row(line, width + 3, cells.len());
                    }
                    let columns = || {
                        metrics.iter().flat_map(|metric| threads.iter().map(move |thread| (metric, thread)))
                    };
                    let names: Vec<String> = ["time".to_owned()]
                        .into_iter()
                        .chain(columns().map(|(metric, thread)| format!("{metric} {thread}")))
                        .collect();
                    let fields =
                        columns().map(|(metric, thread)| Field::named(metric).on_core(thread).into());
                    table
                        .header(line.number, &names, |_| [Role::Time].into_iter().chain(fields).collect())?;
                    has_rows = true;
                    table.whole_row(line, rest, width)
                }
                _ => Ok(()),
            }
        })?;
        if !has_rows {
            return Err(ProfileError::unrecognised(
                "this output of likwid holds no timeline; record with `likwid-perfctr -C 0-3 -g GROUP -t 100ms -O COMMAND > FILE 2>&1`",
            ));
        }
        table.finish()
    }
}
