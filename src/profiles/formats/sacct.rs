//! Slurm's `sacct`, parsable or aligned. A job's own row has its name, state and time, and its steps have what it used.

use indexmap::IndexMap;

use super::job_history::{NEVER_RAN, bytes, decimal, label, name_role};
use super::{Format, ReadResult};
use crate::profiles::contents::Contents;
use crate::profiles::outcome::Ending;
use crate::profiles::table::{
    Dialect, Header, Request, Role, Table, TextRow, elapsed_seconds, seconds_between,
};
use crate::profiles::text::{Line, Text};
use crate::profiles::{ProfileError, ReadOptions, excerpt};

const COMMAND: &str = "`sacct -P -o JobID,JobName,State,Elapsed,TotalCPU,MaxRSS`";
/// A job has the largest of these over its steps.
const SIZES: [&str; 8] = [
    "MaxRSS",
    "MaxVMSize",
    "AveRSS",
    "AveVMSize",
    "MaxDiskRead",
    "MaxDiskWrite",
    "AveDiskRead",
    "AveDiskWrite",
];
/// And the sum of these, unless its own row has it. `CPUTime` is not among them, as it is only what was reserved.
const CPU_TIMES: [&str; 3] = ["TotalCPU", "UserCPU", "SystemCPU"];
const ENERGY: &str = "ConsumedEnergyRaw";

pub struct Sacct {
    header: Header,
    /// In aligned output, where each column starts and ends, in characters.
    spans: Option<Vec<[usize; 2]>>,
}

/// A job's rows, each with its line. The first is its own, if that was listed.
type Job = Vec<(u64, Vec<String>)>;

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
        if self.column(&["Elapsed", "ElapsedRaw"]).is_none()
            && self.column(&["Start"]).zip(self.column(&["End"])).is_none()
        {
            return Err(ProfileError::unrecognised(format!(
                "this output of sacct has no elapsed times; ask for {COMMAND}"
            )));
        }
        let mut table = Table::new(request, Dialect::Jobs);
        let jobs = self.gather(text, request, &mut table)?;
        let is_measured = |(column, name): (usize, &String)| {
            usage_unit(name).is_some() && jobs.values().flatten().any(|(_, cells)| !cells[column].is_empty())
        };
        let has_usage = self.header.names.iter().enumerate().any(is_measured);
        if !has_usage {
            table.note("sacct listed nothing that the jobs used, as with -X, so their elapsed time is their only feature", "");
        }
        let role = |name: &String| match (&**name, usage_unit(name)) {
            (_, Some(unit)) => Role::in_unit(name, unit),
            ("JobName", _) => name_role(request.options),
            ("State", _) => Role::Outcome,
            ("ExitCode", _) if self.column(&["State"]).is_none() => Role::Outcome,
            _ if name.starts_with("context.") => Role::Guess,
            // Among these is what the job asked for, which `context_columns` can make a context.
            _ => Role::Ignored,
        };
        let elapsed = if has_usage { Role::Ignored } else { Role::in_unit("Elapsed", "s") };
        let roles: Vec<Role> =
            self.header.names.iter().map(role).chain([Role::Run, Role::Time, elapsed]).collect();
        let has_job_names = self.column(&["JobName"]).is_some_and(|column| roles[column] != Role::Ignored);
        table.header(
            self.header.line,
            &[&self.header.names[..], &["run", "time", "seconds"].map(str::to_owned)].concat(),
            |_| roles,
        )?;
        for (id, job) in jobs {
            let line = job[0].0;
            let (mut cells, elapsed) = self.summarise(&job)?;
            let has_completed = self
                .column(&["State"])
                .is_none_or(|state| Ending::of_word(&cells[state]) == Some(Ending::Completed));
            match elapsed.filter(|&elapsed| elapsed > 0.0 || has_completed) {
                Some(elapsed) => {
                    cells.extend([id, format!("{elapsed:e}"), format!("{elapsed:e}")]);
                    table.row(&TextRow(line, &cells))?;
                }
                None => table.note(NEVER_RAN, &id),
            }
        }
        Ok(Contents {
            has_job_ids: self.column(&["JobID", "JobIDRaw"]).is_some(),
            has_job_names,
            ..table.finish()?
        })
    }
}

fn usage_unit(name: &str) -> Option<&'static str> {
    let units = [(&SIZES[..], "KiB"), (&CPU_TIMES, "s"), (&[ENERGY], "J")];
    units.into_iter().find(|(names, _)| names.contains(&name)).map(|(_, unit)| unit)
}

impl Sacct {
    fn column(&self, wanted: &[&str]) -> Option<usize> {
        wanted.iter().find_map(|wanted| self.header.names.iter().position(|name| name == wanted))
    }

    fn cell<'a>(&self, cells: &'a [String], wanted: &[&str]) -> &'a str {
        self.column(wanted).map_or("", |column| &cells[column])
    }

    fn split(&self, line: Line) -> Vec<String> {
        let Some(spans) = &self.spans else { return self.header.split(line.text) };
        let marks: Vec<char> = line.text.chars().collect();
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

    /// An id that is too long for its column ends in `+`, and may have lost the dot before its step.
    fn is_step(&self, cells: &[String]) -> bool {
        let id = self.cell(cells, &["JobID", "JobIDRaw"]);
        let has_usage = || SIZES.iter().any(|size| !self.cell(cells, &[size]).is_empty());
        let is_unclear = id.is_empty() && self.column(&["JobName"]).is_some() || id.ends_with('+');
        id.contains('.')
            || is_unclear
                && (matches!(self.cell(cells, &["JobName"]), "batch" | "extern")
                    || id.ends_with('+') && has_usage())
    }

    /// The jobs by their ids.
    fn gather(
        &self,
        text: Text,
        Request { mut budget, .. }: Request,
        table: &mut Table,
    ) -> Result<IndexMap<String, Job>, ProfileError> {
        let width = self.header.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let mut jobs = IndexMap::<String, Job>::new();
        // Where each id's latest job is, since a requeued job is listed once for each attempt.
        let mut latest = IndexMap::<String, usize>::new();
        text.for_each_line(|line| {
            if line.number <= self.header.line
                || !line.text.contains(char::is_numeric)
                || line.text.starts_with('#')
            {
                return Ok(());
            }
            let mut cells = self.split(line);
            if cells.len() < width || cells[width..].iter().any(|cell| !cell.is_empty()) {
                return table.refuse_row(line, width, cells.len());
            }
            cells.resize(self.header.names.len(), String::new());
            budget.take(4 * cells.len() + line.text.len() / 8)?;
            let id = self.cell(&cells, &["JobID", "JobIDRaw"]);
            let own = id.split('.').next().unwrap_or(id).to_owned();
            let last = jobs.len().checked_sub(1).filter(|_| own.is_empty() || own.ends_with('+'));
            let index = latest
                .get(&own)
                .copied()
                .filter(|_| last.is_none())
                .or(last)
                .filter(|_| self.is_step(&cells));
            let index = index.unwrap_or_else(|| {
                let name = if own.is_empty() || jobs.contains_key(&own) {
                    format!("{own}#{}", line.number)
                } else {
                    own.clone()
                };
                latest.insert(own, jobs.len());
                jobs.insert_full(name, Vec::new()).0
            });
            jobs[index].push((line.number, cells));
            Ok(())
        })?;
        Ok(jobs)
    }

    /// One row for the whole job, and its elapsed seconds.
    fn summarise(&self, job: &Job) -> Result<(Vec<String>, Option<f64>), ProfileError> {
        let has_own_row = !self.is_step(&job[0].1);
        let mut summary = job[0].1.clone();
        for (column, name) in self.header.names.iter().enumerate() {
            let values = job.iter().filter(|(_, cells)| !cells[column].is_empty());
            let values = values
                .map(|(line, cells)| number(name, &cells[column]).map_err(|error| error.at_line(*line)));
            let values: Vec<f64> = values.filter_map(Result::transpose).collect::<Result<_, _>>()?;
            let value = match () {
                () if SIZES.contains(&&**name) => values.into_iter().reduce(f64::max),
                () if usage_unit(name).is_some() && !has_own_row => {
                    values.into_iter().reduce(|sum, value| sum + value)
                }
                () => values.into_iter().next(),
            };
            if let Some(value) = value {
                summary[column] = format!("{value:e}");
            }
            match &**name {
                "JobName" => summary[column] = label(&summary[column]).to_owned(),
                "ExitCode" => summary[column] = if summary[column] == "0:0" { "0" } else { "1" }.to_owned(),
                // A script may carry on, and succeed, after one of its steps was killed.
                "State" if job.iter().any(|(_, cells)| self.was_killed_for_memory(cells)) => {
                    summary[column] = "OUT_OF_MEMORY".to_owned()
                }
                _ => {}
            }
        }
        let elapsed = job
            .iter()
            .take(if has_own_row { 1 } else { job.len() })
            .map(|(line, cells)| self.elapsed(cells).map_err(|error| error.at_line(*line)));
        Ok((
            summary,
            elapsed
                .filter_map(Result::transpose)
                .collect::<Result<Vec<_>, _>>()?
                .into_iter()
                .reduce(f64::max),
        ))
    }

    /// The step `extern` may say so of a job that ran to its end.
    fn was_killed_for_memory(&self, cells: &[String]) -> bool {
        let state = self.cell(cells, &["State"]);
        (state.starts_with("OUT_OF_ME") || state == "OOM")
            && !self.cell(cells, &["JobID", "JobIDRaw"]).contains(".ex")
    }

    fn elapsed(&self, cells: &[String]) -> Result<Option<f64>, ProfileError> {
        match self.column(&["ElapsedRaw", "Elapsed"]).filter(|&column| !cells[column].is_empty()) {
            Some(column) => number(&self.header.names[column], &cells[column]),
            None => Ok(seconds_between(self.cell(cells, &["Start"]), self.cell(cells, &["End"]))),
        }
    }
}

/// Sizes in KiB and times in seconds, but a requested size in MiB. None for a column of another kind, or for no value.
fn number(name: &str, text: &str) -> Result<Option<f64>, ProfileError> {
    let seconds = || elapsed_seconds(text).or(decimal(text));
    let value = match name {
        // Slurm writes these for a value that it lacks.
        _ if matches!(text, "INVALID" | "Unknown" | "None" | "16?" | "16E") => return Ok(None),
        // Older versions add `n` for each node, or `c` for each CPU.
        "ReqMem" => return Ok(bytes(text.trim_end_matches(['n', 'c'])).map(|bytes| bytes / 1_048_576.0)),
        "Timelimit" => return Ok(seconds()),
        "Elapsed" | "ElapsedRaw" => seconds(),
        ENERGY => decimal(text),
        _ if CPU_TIMES.contains(&name) => seconds(),
        _ if SIZES.contains(&name) => bytes(text).map(|bytes| bytes / 1_024.0),
        _ => return Ok(None),
    };
    let advice = if text.ends_with('+') { "; it did not fit its column, so run sacct with -P" } else { "" };
    value.map(Some).ok_or_else(|| {
        ProfileError::invalid(format!("expected a value of {name}, but found {}{advice}", excerpt(text)))
    })
}
