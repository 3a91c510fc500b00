//! The Standard Workload Format of the Parallel Workloads Archive: comments after `;`, and 18 numbers for each job, with -1
//! for one that is not known.

use super::job_history::{cell_of, name_role};
use super::{Format, ReadResult};
use crate::profiles::table::{Dialect, Moment, Request, Role, Table, TextRow};
use crate::profiles::text::Text;
use crate::profiles::{Outcome, ProfileError, ReadOptions, Warning, excerpt};

const FIELDS: [&str; 18] = [
    "job_number",
    "submit_time",
    "wait_time",
    "run_time",
    "allocated_processors",
    "average_cpu_time",
    "used_memory",
    "requested_processors",
    "requested_time",
    "requested_memory",
    "status",
    "user",
    "group",
    "executable",
    "queue",
    "partition",
    "preceding_job",
    "think_time",
];

/// The feature for what all of a job's processors hold together.
const JOB_MEMORY: &str = "job_memory";

/// Whether each field is known for any job in the file's start.
pub struct Swf([bool; FIELDS.len()]);

type Record = [Option<f64>; FIELDS.len()];

fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with(';') || line.trim().is_empty()
}

fn record_in(line: &str) -> Option<Record> {
    let numbers =
        line.split_whitespace().map(|word| word.parse().ok().filter(|number: &f64| number.is_finite()));
    let numbers: [f64; FIELDS.len()] = numbers.collect::<Option<Vec<_>>>()?.try_into().ok()?;
    Some(numbers.map(|number| (number >= 0.0).then_some(number)))
}

impl Format for Swf {
    const NAME: &str = "SWF";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let mut records = head.lines().filter(|line| !is_comment(line)).map(record_in).peekable();
        let first = (*records.peek()?)?;
        let is_marked = head.trim_start().starts_with(';') || first.contains(&None);
        let is_known = |known: [bool; 18], record: Record| {
            std::array::from_fn(|field| known[field] || record[field].is_some())
        };
        is_marked.then(|| Self(records.flatten().fold([false; 18], is_known)))
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let is_whole = text.is_whole();
        let role = |(name, is_known): (&str, bool)| match name {
            // Each log counts its jobs from one.
            "job_number" => Role::AttemptId,
            "run_time" => Role::Time,
            "requested_time" => Role::Limit("time".to_owned()),
            _ if is_whole && !is_known => Role::Ignored,
            "user" | "allocated_processors" => Role::Context(name.to_owned()),
            // Both are for each processor.
            "average_cpu_time" => Role::in_unit(name, "s"),
            "used_memory" => Role::in_unit(name, "KiB"),
            "requested_memory" => Role::Limit("used_memory".to_owned()),
            // Among these is what the job asked for, which `context_columns` can make a context.
            _ => Role::Ignored,
        };
        let has_memory =
            FIELDS.into_iter().zip(self.0).any(|field| role(field) == Role::in_unit("used_memory", "KiB"));
        let of_memory = |role: Role| if has_memory { role } else { Role::Ignored };
        let added = [
            ("executable", name_role(request.options)),
            ("outcome", Role::Outcome),
            ("submit", Role::Stamp(Moment::Submit)),
            ("end", Role::Stamp(Moment::End)),
            (JOB_MEMORY, of_memory(Role::in_unit(JOB_MEMORY, "KiB"))),
            ("limit.job_memory", of_memory(Role::Limit(JOB_MEMORY.to_owned()))),
        ];
        let names: Vec<&str> = FIELDS.into_iter().chain(added.iter().map(|(name, _)| *name)).collect();
        let roles = FIELDS.into_iter().zip(self.0).map(role).chain(added.map(|(_, role)| role));
        let mut table = Table::new(request, Dialect::Jobs);
        table.header(1, &names, |_| roles.collect())?;
        let mut log_start = None;
        text.for_each_line(|line| {
            if is_comment(line.text) {
                let stated =
                    line.text.split_once("UnixStartTime:").and_then(|(_, time)| time.trim().parse().ok());
                log_start = stated.or(log_start);
                return Ok(());
            }
            let count = line.text.split_whitespace().count();
            if count != FIELDS.len() {
                return table.refuse_row(line, FIELDS.len(), count);
            }
            let record = record_in(line.text).ok_or_else(|| {
                ProfileError::invalid(format!("expected 18 numbers, but found {}", excerpt(line.text)))
            })?;
            add_job(record, line.number, log_start, &mut table)
        })?;
        table.finish()
    }
}

fn add_job(record: Record, line: u64, log_start: Option<f64>, table: &mut Table) -> Result<(), ProfileError> {
    let [number, submit, wait, run, allocated, _, used, requested, limit, asked, status, ..] = record;
    let [.., user, _, executable, _, _, _, _] = record;
    let outcome = match status {
        // These lines are the parts of a job that was swapped out. Another has the whole of it.
        Some(2.0 | 3.0 | 4.0) => return Ok(()),
        Some(0.0 | 5.0) if limit.is_some_and(|limit| limit > 0.0) && run >= limit => Outcome::Timeout,
        Some(0.0) => Outcome::Failed,
        Some(5.0) => Outcome::Cancelled,
        _ => Outcome::Completed,
    };
    let id = number.map(|number| number.to_string()).unwrap_or_default();
    if run.is_none_or(|run| run == 0.0 && outcome.is_cut_short()) {
        table.note(Warning::NoTime, &id);
        return Ok(());
    }
    // Most logs do not know the program. One user's jobs are then the most alike.
    let name = executable
        .map(|number| format!("executable-{number}"))
        .or(user.map(|number| format!("user-{number}")));
    let end = [log_start, submit, wait.or(Some(0.0)), run].into_iter().sum();
    let mut cells: Vec<String> = record.into_iter().map(cell_of).collect();
    cells[0] = id;
    cells.extend([name.unwrap_or_default(), outcome.name().to_owned()]);
    let submitted = submit.map(|submit| log_start.unwrap_or(0.0) + submit);
    let of_whole_job = |each: Option<f64>| Some(each? * allocated.or(requested)?);
    cells.extend([submitted, end, of_whole_job(used), of_whole_job(asked)].map(cell_of));
    table.row(&TextRow(line, &cells))
}
