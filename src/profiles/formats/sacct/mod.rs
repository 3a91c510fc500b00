//! Slurm's `sacct`, parsable or aligned. A job's own row has its name, state and time, and its steps have what it used.

mod fields;
mod steps;

use super::job_history::name_role;
use super::{Format, ReadResult};
use crate::profiles::history::engine_name;
use crate::profiles::table::{Dialect, Header, Moment, NEVER_RAN, Request, Role, Table, TextRow};
use crate::profiles::text::{Line, Text};
use crate::profiles::{Outcome, ProfileError, ReadOptions};
use fields::{Fields, usage_unit};
use steps::{Gathered, Usage};

const COMMAND: &str = "`sacct -P -o JobID,JobName,State,Elapsed,TotalCPU,MaxRSS`";
/// The feature for what all of a job's tasks on one node hold together.
const NODE_MEMORY: &str = "NodeMemory";

pub struct Sacct {
    header: Header,
    /// In aligned output, where each column starts and ends, in characters.
    spans: Option<Vec<[usize; 2]>>,
}

impl Format for Sacct {
    const NAME: &str = "sacct";

    fn recognise(head: &str, options: &ReadOptions) -> Option<Self> {
        let is_header = |names: &[String]| {
            let has = |wanted: &[&str]| names.iter().any(|name| wanted.contains(&&**name));
            has(&["JobID", "JobIDRaw", "JobName", "MaxRSS"])
                && has(&["Elapsed", "ElapsedRaw", "State", "ExitCode"])
        };
        let header = Header::find(head, &["JobID", "JobName", "MaxRSS"], is_header)
            .filter(|_| options.time_column.is_none())?;
        let below = head.lines().skip(header.line as usize).find(|line| !line.trim().is_empty());
        let dashes =
            below.filter(|line| line.starts_with('-') && line.chars().all(|mark| matches!(mark, '-' | ' ')));
        let spans = dashes.map(|line| {
            let ends = line.split(' ').scan(0, |start, dashes| {
                Some([std::mem::replace(start, *start + dashes.len() + 1), *start - 1])
            });
            ends.filter(|[start, end]| start < end).collect::<Vec<_>>()
        });
        Some(Self { spans: spans.filter(|spans| spans.len() == header.names.len()), header })
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let fields = Fields::new(&self.header.names);
        if !fields.has_elapsed() {
            return Err(ProfileError::unrecognised(format!(
                "this output of sacct has no elapsed times; ask for {COMMAND}"
            )));
        }
        let mut table = Table::new(request, Dialect::Jobs);
        let jobs = self.gather(text, &fields, request, &mut table)?;
        // A job that is still going, or was killed, may have no readings either.
        let has_stand_in = request.options.remembered.features.is_empty()
            && jobs.iter().all(|job| job.usage.is_empty())
            && jobs.iter().any(|job| fields.has_completed(&self.split(&job.text)));
        if has_stand_in {
            table.note("sacct listed nothing that the jobs used, as with -X, so their elapsed time is their only feature", "");
        }
        let (added, roles): (Vec<&str>, Vec<Role>) = added_columns(&fields, has_stand_in).into_iter().unzip();
        let names: Vec<&str> = self.header.names.iter().map(String::as_str).chain(added).collect();
        let role = |name: &String| role_of(name, &fields, has_stand_in, request.options);
        table.header(self.header.line, &names, |_| {
            self.header.names.iter().map(role).chain(roles).collect()
        })?;
        for job in jobs {
            self.add_job(job, &fields, request.options, &mut table)?;
        }
        let mut contents = table.finish()?;
        contents.jobs.iter_mut().for_each(|list| list.schema.has_stand_in = has_stand_in);
        Ok(contents)
    }
}

fn role_of(name: &str, fields: &Fields, has_stand_in: bool, options: &ReadOptions) -> Role {
    match (name, usage_unit(name)) {
        (_, Some(unit)) if !has_stand_in => Role::in_unit(name, unit),
        ("JobName", _) => name_role(options),
        ("State", _) => Role::Outcome,
        ("ExitCode", _) if fields.state.is_none() => Role::Outcome,
        ("Submit", _) => Role::Stamp(Moment::Submit),
        ("Start", _) => Role::Stamp(Moment::Start),
        ("End", _) => Role::Stamp(Moment::End),
        _ if name.starts_with("context.") => Role::Guess,
        // Among these is what the job asked for, which `context_columns` can make a context.
        _ => Role::Ignored,
    }
}

/// The columns that are worked out for each job, after sacct's own.
fn added_columns(fields: &Fields, has_stand_in: bool) -> [(&'static str, Role); 7] {
    let only_if = |applies: bool, role: Role| if applies { role } else { Role::Ignored };
    let has_node_memory = fields.tells_node_memory() && !has_stand_in;
    [
        ("run", only_if(fields.id.is_some(), Role::AttemptId)),
        ("time", Role::Time),
        ("seconds", only_if(has_stand_in, Role::in_unit("Elapsed", "s"))),
        (NODE_MEMORY, only_if(has_node_memory, Role::in_unit(NODE_MEMORY, "KiB"))),
        ("limit.time", Role::Limit("time".to_owned())),
        ("limit.MaxRSS", Role::Limit("MaxRSS".to_owned())),
        ("limit.NodeMemory", only_if(has_node_memory, Role::Limit(NODE_MEMORY.to_owned()))),
    ]
}

impl Sacct {
    fn split(&self, line: &str) -> Vec<String> {
        let Some(spans) = &self.spans else { return self.header.split(line) };
        let marks: Vec<char> = line.chars().collect();
        spans
            .iter()
            .map(|&[start, end]| {
                marks[start.min(marks.len())..end.min(marks.len())]
                    .iter()
                    .collect::<String>()
                    .trim()
                    .to_owned()
            })
            .collect()
    }

    fn gather(
        &self,
        text: Text,
        fields: &Fields,
        Request { mut budget, .. }: Request,
        table: &mut Table,
    ) -> Result<Vec<steps::Job>, ProfileError> {
        let width = self.header.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let mut gathered = Gathered::default();
        text.for_each_line(|line: Line| {
            if line.number <= self.header.line
                || !line.text.contains(char::is_numeric)
                || line.text.starts_with('#')
            {
                return Ok(());
            }
            let cells = self.split(line.text);
            if cells.len() < width || cells[width..].iter().any(|cell| !cell.is_empty()) {
                return table.refuse_row(line, width, cells.len());
            }
            if !fields.is_step(&cells) {
                budget.take(line.text.len() / 8)?;
            }
            gathered.add(line, &cells, fields, budget.limits.jobs).map_err(|error| error.at_line(line.number))
        })?;
        Ok(gathered.into_jobs())
    }

    /// Hands the table one row for the whole job.
    fn add_job(
        &self,
        job: steps::Job,
        fields: &Fields,
        options: &ReadOptions,
        table: &mut Table,
    ) -> Result<(), ProfileError> {
        let mut cells = self.split(&job.text);
        cells.resize(self.header.names.len(), String::new());
        // An id that did not fit its column tells no jobs apart.
        let id = match fields.job_id(&cells) {
            id if id.is_empty() || id.ends_with('+') => format!("{id}#{}", job.line),
            id => id.to_owned(),
        };
        let Some(elapsed) = job.elapsed.filter(|&elapsed| elapsed > 0.0 || fields.has_completed(&cells))
        else {
            table.note(NEVER_RAN, &id);
            return Ok(());
        };
        let Usage { by_column, node_memory } = job.usage;
        let time_limit = fields.time_limit(&cells);
        let memory_limit = fields.node_memory_limit(&cells);
        let max_rss = fields.usage_position("MaxRSS").and_then(|position| by_column[position].get());
        // The limit is for all tasks on a node, so it bounds the largest only if that is the only one.
        let task_limit = memory_limit.filter(|_| node_memory.get() <= max_rss || max_rss.is_none());

        fields.restate(&mut cells).map_err(|error| error.at_line(job.line))?;
        for (&column, value) in fields.usage.iter().zip(by_column) {
            cells[column] = cell_of(value.get());
        }
        // A script may carry on, and succeed, after one of its steps was killed.
        if let Some(state) = fields.state.filter(|_| job.was_killed_for_memory) {
            cells[state] = Outcome::OutOfMemory.name().to_owned();
        }
        if let Some(name) = fields.name {
            if self.spans.is_some() && cells[name].ends_with('+') {
                table.note(
                    "sacct cut these names short, so different jobs may share them; run it with -P",
                    &cells[name],
                );
            }
            if options.job_pattern.is_none() {
                cells[name] = engine_name(&cells[name], fields.comment(&cells)).to_owned();
            }
        }
        cells.push(id);
        let added = [Some(elapsed), Some(elapsed), node_memory.get(), time_limit, task_limit, memory_limit];
        cells.extend(added.map(cell_of));
        table.row(&TextRow(job.line, &cells))
    }
}

/// In a form that no decimal mark can make doubtful.
fn cell_of(number: Option<f64>) -> String {
    number.map(|number| format!("{number:e}")).unwrap_or_default()
}
