//! Nextflow's trace file, with units or with `trace.raw`. Each attempt at a task is a run.

mod retries;

use rustc_hash::FxHashMap;

use super::job_history::{bytes, decimal, name_role, with_declared_names};
use super::{Format, ReadResult};
use crate::profiles::names::is_digits;
use crate::profiles::table::{Cell, Dialect, Header, Moment, Request, Role, is_missing};
use crate::profiles::text::Text;
use crate::profiles::{Outcome, ProfileError, ReadOptions, excerpt, with_plain_spaces};
use crate::units::{converter, time_unit};

const SIZES: [&str; 8] =
    ["rss", "vmem", "peak_rss", "peak_vmem", "rchar", "wchar", "read_bytes", "write_bytes"];
const NUMBERS: [&str; 6] = ["%cpu", "%mem", "syscr", "syscw", "vol_ctxt", "inv_ctxt"];
const OTHERS: [&str; 28] = [
    "task_id",
    "hash",
    "native_id",
    "process",
    "tag",
    "name",
    "status",
    "exit",
    "module",
    "container",
    "cpus",
    "time",
    "disk",
    "memory",
    "attempt",
    "submit",
    "start",
    "complete",
    "duration",
    "realtime",
    "queue",
    "env",
    "workdir",
    "script",
    "scratch",
    "error_action",
    "hostname",
    "cpu_model",
];

pub struct Nextflow(Header);

impl Format for Nextflow {
    const NAME: &str = "Nextflow";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let is_header = |names: &[String]| {
            let has = |wanted: &[&str]| names.iter().any(|name| wanted.contains(&&**name));
            has(&["realtime", "duration"])
                && has(&["name", "process", "hash", "task_id"])
                && has(&["hash", "native_id", "%cpu", "peak_rss", "peak_vmem"])
        };
        let usual = [&SIZES[..], &NUMBERS, &OTHERS].concat();
        Header::find_in_any_case(head, &["realtime", "duration"], &usual, is_header).map(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let names = &self.0.names;
        let first =
            |wanted: &[&str]| wanted.iter().find_map(|wanted| names.iter().position(|name| name == wanted));
        // `duration` includes the wait in the queue.
        let time = first(&["realtime", "duration"]).unwrap_or(0);
        let [id, job] = [&["hash", "task_id"], &["process", "name"]].map(|wanted| first(wanted));
        let has_usage = first(&SIZES).or(first(&NUMBERS)).is_some();
        let role = |(column, name): (usize, &String)| match &**name {
            _ if column == time => Role::Time,
            "hash" => Role::AttemptId,
            _ if Some(column) == id => Role::Run,
            _ if Some(column) == job => name_role(request.options),
            "status" => Role::Outcome,
            "exit" if first(&["status"]).is_none() => Role::Outcome,
            "submit" => Role::Stamp(Moment::Submit),
            "start" => Role::Stamp(Moment::Start),
            "complete" => Role::Stamp(Moment::End),
            "cpus" => Role::Context(name.clone()),
            "time" => Role::Limit("time".to_owned()),
            "memory" => Role::Limit("peak_rss".to_owned()),
            "duration" if !has_usage => Role::in_unit(name, "s"),
            plain_name if SIZES.contains(&plain_name) => Role::in_unit(name, "B"),
            plain_name if NUMBERS.contains(&plain_name) || plain_name.starts_with("context.") => Role::Open,
            // Among these is what the task asked for, which `context_columns` can make a context.
            _ => Role::Ignored,
        };
        let roles: Vec<Role> = names.iter().enumerate().map(role).collect();
        let [status, exit] = [first(&["status", "exit"]), first(&["exit"])];
        let (task, mut tasks) = (first(&["name"]), FxHashMap::default());
        let mut contents = self.0.read_with(
            text,
            request,
            Dialect::Jobs,
            |_| roles,
            |table, line, cells| {
                if cells.len() < names.len() || cells[..names.len()] == **names {
                    return self.0.add_row(table, line, cells);
                }
                let cells = &mut self.with_whole_tags(cells)[..];
                tasks.extend(id.zip(task).map(|(id, task)| (cells[id].clone(), cells[task].clone())));
                if let Some((status, cause)) = status.zip(exit.and_then(|exit| cause_of_kill(&cells[exit])))
                    && Outcome::of_word(&cells[status]).is_none_or(|outcome| outcome == Outcome::Failed)
                {
                    cells[status] = cause.name().to_owned();
                }
                for (column, (name, cell)) in names.iter().zip(&mut *cells).enumerate() {
                    // A task's name is its process's, and then its tag in brackets.
                    *cell = if Some(column) == job {
                        let keeps_tag = request.options.job_pattern.is_some();
                        let name = with_plain_spaces(cell);
                        name.split(" (").next().filter(|_| !keeps_tag).unwrap_or(&name).to_owned()
                    } else {
                        plain(name, cell)?
                    };
                }
                self.0.add_row(table, line, cells)
            },
        )?;
        contents.jobs.iter_mut().for_each(|list| retries::judge_by_retries(list, &tasks));
        Ok(with_declared_names(contents))
    }
}

impl Nextflow {
    /// Nextflow quotes nothing, so a separator in a task's tag splits that, and its name, into as many cells.
    fn with_whole_tags(&self, cells: &[String]) -> Vec<String> {
        let Header { names, delimiter, .. } = &self.0;
        let has_tag = |name: &String| name == "tag" || name == "name";
        let tagged = names.iter().filter(|name| has_tag(name)).count();
        let extra = cells.len() - names.len();
        if tagged == 0 || !extra.is_multiple_of(tagged) || cells[names.len()..].iter().all(String::is_empty) {
            return cells.to_vec();
        }
        let mut pieces = cells.iter().map(String::as_str);
        let cell = |name: &String| {
            let count = if has_tag(name) { 1 + extra / tagged } else { 1 };
            Vec::from_iter(pieces.by_ref().take(count)).join(&char::from(*delimiter).to_string())
        };
        names.iter().map(cell).collect()
    }
}

/// Nextflow only says that a task failed. The kernel's SIGKILL, which is status 137, is how a task runs out of memory.
/// Nextflow has the scheduler send SIGUSR2, which is 140, just before the time limit.
fn cause_of_kill(exit_status: &str) -> Option<Outcome> {
    match exit_status {
        "137" => Some(Outcome::OutOfMemory),
        "140" => Some(Outcome::Timeout),
        "143" => Some(Outcome::Killed),
        _ => None,
    }
}

/// Times in seconds and sizes in bytes.
fn plain(name: &str, cell: &str) -> Result<String, ProfileError> {
    // A raw trace has whole numbers, whose digits a spreadsheet may have grouped.
    let groups: Vec<&str> = cell.split([',', '.', ' ', '\u{a0}', '\u{202f}']).collect();
    let is_grouped =
        groups.iter().all(|group| is_digits(group)) && groups[1..].iter().all(|group| group.len() == 3);
    let digits = groups.concat();
    let cell =
        if is_grouped && !name.starts_with('%') && !name.starts_with("context.") { &digits } else { cell };
    let value = match name {
        _ if is_missing(Cell::Text(cell)) => return Ok(String::new()),
        "realtime" | "duration" | "time" => seconds(cell),
        "%cpu" | "%mem" => decimal(cell.trim_end_matches('%')),
        _ if SIZES.contains(&name) || name == "memory" || name == "disk" => bytes(cell),
        _ => return Ok(cell.to_owned()),
    };
    match value {
        // A task that ends before it is first looked at has a memory of zero.
        Some(0.0) if name.ends_with("rss") || name.ends_with("vmem") => Ok(String::new()),
        Some(value) => Ok(format!("{value:e}")),
        None => Err(ProfileError::invalid(format!(
            "expected a number in column {}, but found {}",
            excerpt(name),
            excerpt(cell)
        ))),
    }
}

/// `1h 2m 3.5s`, or a raw number of milliseconds.
fn seconds(text: &str) -> Option<f64> {
    let part = |word: &str| {
        let number = word.trim_end_matches(char::is_alphabetic);
        let unit = if number == word { "ms".to_owned() } else { time_unit(&word[number.len()..])? };
        Some(converter(&unit, "ms")?(decimal(number)?))
    };
    Some(text.split_whitespace().map(part).sum::<Option<f64>>()? / 1e3)
}
