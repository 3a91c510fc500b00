//! Slurm's `sacct`, parsable or aligned. A job's own row has its name, state and time, and its steps have what it used.

mod fields;
mod layout;
mod names;
mod overlap;
mod rows;
mod steps;

use super::job_history::{cell_of, name_role};
use super::{Format, ReadResult};
use crate::profiles::history::engine_name;
use crate::profiles::names::check_name;
use crate::profiles::table::{Dialect, Moment, Request, Role, Table, TextRow};
use crate::profiles::text::Text;
use crate::profiles::{Outcome, ProfileError, ReadOptions, Warning};
use fields::{CPUS, Fields, NODES, usage_unit};
use layout::Layout;
use steps::{Gathered, Usage};

pub const COMMAND: &str = "`sacct -P -o JobID,JobName,State,End,Elapsed,Timelimit,ReqMem,MaxRSS`";
/// The feature for what all of a job's tasks and steps on one node hold together.
const NODE_MEMORY: &str = "NodeMemory";

pub struct Sacct(Layout);

impl Format for Sacct {
    const NAME: &str = "sacct";

    fn recognise(head: &str, options: &ReadOptions) -> Option<Self> {
        Layout::find(head, options).map(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        // It can only have named the elapsed time, which is worked out here.
        let options = ReadOptions { time_column: None, ..request.options.clone() };
        let request = Request { options: &options, ..request };
        let fields = Fields::new(&self.0.header.names);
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
            && jobs.iter().any(|job| fields.has_completed(&self.0.split(&job.text)));
        if has_stand_in {
            table.note(Warning::NoUsageListed, "");
        }
        let has_node_memory = fields.tells_node_memory()
            || jobs.iter().any(steps::Job::has_parallel_steps)
            || request.options.remembered.features.iter().any(|name| name == NODE_MEMORY);
        let (added, roles): (Vec<&str>, Vec<Role>) =
            added_columns(&fields, has_stand_in, has_node_memory && !has_stand_in).into_iter().unzip();
        let names: Vec<&str> = self.0.header.names.iter().map(String::as_str).chain(added).collect();
        let role = |name: &String| role_of(name, &fields, has_stand_in, request.options);
        table.header(self.0.header.line, &names, |_| {
            self.0.header.names.iter().map(role).chain(roles).collect()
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
        _ if name == "User"
            || [CPUS, NODES].iter().any(|names| fields.name_among(names) == name && !name.is_empty()) =>
        {
            Role::Context(name.to_owned())
        }
        ("Submit", _) => Role::Stamp(Moment::Submit),
        ("Start", _) => Role::Stamp(Moment::Start),
        ("End", _) => Role::Stamp(Moment::End),
        _ if name.starts_with("context.") => Role::Open,
        // Among these is what the job asked for, which `context_columns` can make a context.
        _ => Role::Ignored,
    }
}

/// The columns that are worked out for each job, after sacct's own. Each has the name of the field that it comes from, or none
/// if the export lacks that.
fn added_columns<'a>(fields: &Fields<'a>, has_stand_in: bool, has_node_memory: bool) -> [(&'a str, Role); 7] {
    let only_if = |applies: bool, role: Role| if applies { role } else { Role::Ignored };
    let request = fields.name_among(&["ReqMem"]);
    [
        (fields.name_among(&["JobID", "JobIDRaw"]), only_if(fields.id.is_some(), Role::AttemptId)),
        (fields.name_among(&["ElapsedRaw", "Elapsed"]), Role::Time),
        ("", only_if(has_stand_in, Role::in_unit("Elapsed", "s"))),
        (
            if has_node_memory { NODE_MEMORY } else { "" },
            only_if(has_node_memory, Role::in_unit(NODE_MEMORY, "KiB")),
        ),
        (fields.name_among(&["Timelimit", "TimelimitRaw"]), Role::Limit("time".to_owned())),
        (request, Role::Limit("MaxRSS".to_owned())),
        (request, only_if(has_node_memory, Role::Limit(NODE_MEMORY.to_owned()))),
    ]
}

impl Sacct {
    fn gather(
        &self,
        text: Text,
        fields: &Fields,
        Request { mut budget, .. }: Request,
        table: &mut Table,
    ) -> Result<Vec<steps::Job>, ProfileError> {
        let mut gathered = Gathered::default();
        rows::for_each_row(text, &self.0, table, |line, cells| {
            if !fields.is_step(cells) {
                budget.take(line.text.len() / 8)?;
            }
            gathered.add(line, cells, fields, budget.limits.jobs).map_err(|error| error.at_line(line.number))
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
        let mut cells = self.0.split(&job.text);
        cells.resize(self.0.header.names.len(), String::new());
        // An id that did not fit its column tells no jobs apart.
        let id = match fields.job_id(&cells) {
            id if id.is_empty() || id.ends_with('+') => format!("{id}#{}", job.line),
            id => id.to_owned(),
        };
        let Some(elapsed) = job.elapsed.filter(|&elapsed| elapsed > 0.0 || fields.has_completed(&cells))
        else {
            table.note(Warning::NoTime, &id);
            return Ok(());
        };
        let node_memory = job.node_memory(&cells, fields);
        let Usage { by_column, node_memory: of_largest_step } = job.usage;
        let time_limit = fields.time_limit(&cells);
        let memory_limit = fields.node_memory_limit(&cells);
        let max_rss = fields.usage_position("MaxRSS").and_then(|position| by_column[position].get());
        // The limit is for all tasks on a node, so it bounds the largest only if that is the only one.
        let task_limit = memory_limit.filter(|_| of_largest_step.get() <= max_rss || max_rss.is_none());

        fields.restate(&mut cells).map_err(|error| error.at_line(job.line))?;
        for (&column, value) in fields.usage.iter().zip(by_column) {
            cells[column] = cell_of(value.get());
        }
        // A script may carry on, and succeed, after one of its steps was killed.
        if let Some(state) = fields.state.filter(|_| job.was_killed_for_memory) {
            cells[state] = Outcome::OutOfMemory.name().to_owned();
        }
        if let Some(name) = fields.name {
            if self.0.is_aligned() && cells[name].ends_with('+') {
                table.note(Warning::NamesCutShort, &cells[name]);
            }
            if options.job_pattern.is_none() {
                cells[name] = engine_name(&cells[name], fields.comment(&cells)).to_owned();
            }
            // Any user may name a job so, and each overlapping export would have it again.
            if check_name("job", &cells[name]).is_err() && !options.states_job_names() {
                table.note(Warning::UnusableNames, &id);
                return Ok(());
            }
        }
        cells.push(id);
        let added = [Some(elapsed), Some(elapsed), node_memory, time_limit, task_limit, memory_limit];
        cells.extend(added.map(cell_of));
        table.row(&TextRow(job.line, &cells))
    }
}
