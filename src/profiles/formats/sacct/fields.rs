//! What the fields in one of sacct's rows mean.

use crate::profiles::formats::job_history::{bytes, cell_of, decimal};
use crate::profiles::table::{EARLIEST_JOB, elapsed_seconds, seconds_between, unix_time};
use crate::profiles::{Outcome, ProfileError, excerpt};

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
/// The fields that count a job's CPUs, and its nodes.
pub const CPUS: &[&str] = &["AllocCPUS", "NCPUS", "ReqCPUS"];
pub const NODES: &[&str] = &["NNodes", "AllocNodes"];
const ENERGY: &str = "ConsumedEnergyRaw";
/// Slurm writes these for a value that it lacks.
const LACKING: [&str; 6] = ["", "INVALID", "Unknown", "None", "16?", "16E"];

pub fn usage_unit(name: &str) -> Option<&'static str> {
    let units = [(&SIZES[..], "KiB"), (&CPU_TIMES, "s"), (&[ENERGY], "J")];
    units.into_iter().find(|(names, _)| names.contains(&name)).map(|(_, unit)| unit)
}

/// The column of each field that the export has.
pub struct Fields<'a> {
    names: &'a [String],
    pub id: Option<usize>,
    pub name: Option<usize>,
    pub state: Option<usize>,
    /// Those that say what was used.
    pub usage: Vec<usize>,
}

impl<'a> Fields<'a> {
    pub fn new(names: &'a [String]) -> Self {
        let usage = (0..names.len()).filter(|&column| usage_unit(&names[column]).is_some()).collect();
        let mut fields = Self { names, id: None, name: None, state: None, usage };
        fields.id = fields.column(&["JobID", "JobIDRaw"]);
        fields.name = fields.column(&["JobName"]);
        fields.state = fields.column(&["State"]);
        fields
    }

    /// The first of the `wanted` that is there.
    fn column(&self, wanted: &[&str]) -> Option<usize> {
        wanted.iter().find_map(|wanted| self.names.iter().position(|name| name == wanted))
    }

    /// The same as a name, which is empty if none is.
    pub fn name_among(&self, wanted: &[&str]) -> &'a str {
        text_in(self.names, self.column(wanted))
    }

    fn cell<'b>(&self, cells: &'b [String], wanted: &[&str]) -> &'b str {
        text_in(cells, self.column(wanted))
    }

    pub fn usage_position(&self, name: &str) -> Option<usize> {
        self.usage.iter().position(|&column| self.names[column] == name)
    }

    pub fn is_size(&self, column: usize) -> bool {
        SIZES.contains(&&*self.names[column])
    }

    pub fn has_elapsed(&self) -> bool {
        self.column(&["Elapsed", "ElapsedRaw"]).is_some()
            || self.column(&["Start"]).and(self.column(&["End"])).is_some()
    }

    pub fn tells_node_memory(&self) -> bool {
        self.column(&["TRESUsageInTot"]).is_some()
            || self.column(&["NTasks"]).and(self.column(&["MaxRSS"])).is_some()
    }

    /// Without the name of a step.
    pub fn job_id<'b>(&self, cells: &'b [String]) -> &'b str {
        let id = text_in(cells, self.id);
        id.split('.').next().unwrap_or(id)
    }

    pub fn comment<'b>(&self, cells: &'b [String]) -> &'b str {
        self.cell(cells, &["Comment"])
    }

    /// An id that is too long for its column ends in `+`, and may have lost the dot before its step.
    pub fn is_step(&self, cells: &[String]) -> bool {
        let id = text_in(cells, self.id);
        let is_named_step = || matches!(text_in(cells, self.name), "batch" | "extern");
        id.contains('.')
            || id.is_empty() && is_named_step()
            || id.ends_with('+') && (is_named_step() || self.has_sizes(cells))
    }

    pub fn is_numbered_step(&self, cells: &[String]) -> bool {
        text_in(cells, self.id)
            .split_once('.')
            .is_some_and(|(_, step)| step.starts_with(|mark: char| mark.is_ascii_digit()))
    }

    /// The Unix times of its start and its end. One of them may follow from the other and the elapsed time.
    pub fn span(&self, cells: &[String]) -> Option<[f64; 2]> {
        let [start, end] = ["Start", "End"]
            .map(|name| unix_time(self.cell(cells, &[name])).filter(|time| *time >= EARLIEST_JOB));
        let elapsed = || self.elapsed(cells).ok().flatten();
        Some([start.or_else(|| Some(end? - elapsed()?))?, end.or_else(|| Some(start? + elapsed()?))?])
    }

    pub fn nodes(&self, cells: &[String]) -> f64 {
        self.count(cells, NODES).unwrap_or(1.0)
    }

    /// Slurm measures only steps.
    pub fn has_sizes(&self, cells: &[String]) -> bool {
        SIZES.iter().any(|size| !self.cell(cells, &[size]).is_empty())
    }

    pub fn has_completed(&self, cells: &[String]) -> bool {
        self.state.is_none() || Outcome::of_word(text_in(cells, self.state)) == Some(Outcome::Completed)
    }

    pub fn is_resized(&self, cells: &[String]) -> bool {
        matches!(text_in(cells, self.state), "RESIZING" | "RS")
    }

    /// The step `extern` may say so of a job that ran to its end.
    pub fn was_killed_for_memory(&self, cells: &[String]) -> bool {
        let state = text_in(cells, self.state);
        (state.starts_with("OUT_OF_ME") || state == "OOM") && !text_in(cells, self.id).contains(".ex")
    }

    pub fn elapsed(&self, cells: &[String]) -> Result<Option<f64>, ProfileError> {
        match self.column(&["ElapsedRaw", "Elapsed"]).filter(|&column| !cells[column].is_empty()) {
            Some(column) => self.number(cells, column),
            None => Ok(seconds_between(self.cell(cells, &["Start"]), self.cell(cells, &["End"]))),
        }
    }

    /// Sizes in KiB and times in seconds. A step that ended before it was first looked at has a memory of zero, which
    /// is no value.
    pub fn number(&self, cells: &[String], column: usize) -> Result<Option<f64>, ProfileError> {
        let [name, text] = [&self.names[column], &cells[column]];
        if LACKING.contains(&&**text) {
            return Ok(None);
        }
        let value = match &**name {
            ENERGY => decimal(text),
            _ if self.is_size(column) => bytes(text).map(|bytes| bytes / 1_024.0),
            _ => seconds(text),
        };
        let Some(value) = value else {
            let advice =
                if text.ends_with('+') { "; it did not fit its column, so run sacct with -P" } else { "" };
            return Err(ProfileError::invalid(format!(
                "expected a value of {name}, but found {}{advice}",
                excerpt(text)
            )));
        };
        Ok(Some(value).filter(|value| *value > 0.0 || !(name.ends_with("RSS") || name.ends_with("VMSize"))))
    }

    /// A count, which sacct writes as `2K` from 1,024 on.
    fn count(&self, cells: &[String], wanted: &[&str]) -> Option<f64> {
        bytes(self.cell(cells, wanted)).filter(|count| *count >= 1.0)
    }

    /// The KiB that a step's tasks held together on the node of the largest.
    pub fn node_memory(&self, cells: &[String]) -> Result<Option<f64>, ProfileError> {
        let size = |name| self.column(&[name]).map_or(Ok(None), |column| self.number(cells, column));
        let (largest, average) = (size("MaxRSS")?, size("AveRSS")?);
        let nodes = self.nodes(cells);
        let tasks = self.count(cells, &["NTasks"]);
        let stated =
            self.cell(cells, &["TRESUsageInTot"]).split(',').find_map(|item| item.strip_prefix("mem="));
        let total = stated.and_then(bytes).map(|bytes| bytes / 1_024.0).filter(|total| *total > 0.0);
        let total = total.or(average.or(largest).zip(tasks).map(|(each, tasks)| each * tasks));
        Ok(match (largest, total, tasks) {
            // The other tasks are taken to be alike, and spread evenly.
            (Some(largest), Some(total), Some(tasks)) if tasks > 1.0 => {
                let neighbours = (tasks / nodes).ceil() - 1.0;
                Some(largest + (total - largest).max(0.0) * neighbours / (tasks - 1.0))
            }
            (_, Some(total), _) => Some(largest.unwrap_or(0.0).max(total / nodes)),
            (largest, None, _) => largest,
        })
    }

    /// In seconds. None for `UNLIMITED` and `Partition_Limit`.
    pub fn time_limit(&self, cells: &[String]) -> Option<f64> {
        let minutes = || decimal(self.cell(cells, &["TimelimitRaw"]));
        seconds(self.cell(cells, &["Timelimit"])).or_else(|| Some(60.0 * minutes()?))
    }

    /// The KiB that the job could hold on each node. `ReqMem` is for the whole job, unless it ends in `n`, for each node,
    /// or in `c`, for each CPU, as before Slurm 21.08.
    pub fn node_memory_limit(&self, cells: &[String]) -> Option<f64> {
        let request = self.cell(cells, &["ReqMem"]);
        let nodes = self.nodes(cells);
        let size = bytes(request.trim_end_matches(['n', 'c']))? / 1_024.0;
        match request.chars().last() {
            Some('n') => Some(size),
            Some('c') => Some(size * self.cpus(cells)? / nodes),
            _ => Some(size / nodes),
        }
    }

    fn cpus(&self, cells: &[String]) -> Option<f64> {
        self.count(cells, CPUS)
    }

    /// Writes the fields that may become contexts or the outcome as plain numbers: `ReqMem` in MiB, and times in seconds.
    pub fn restate(&self, cells: &mut [String]) -> Result<(), ProfileError> {
        for (column, name) in self.names.iter().enumerate() {
            let text = &cells[column];
            cells[column] = match &**name {
                "ReqMem" => {
                    let cpus = self.cpus(cells).filter(|_| text.ends_with('c')).unwrap_or(1.0);
                    cell_of(bytes(text.trim_end_matches(['n', 'c'])).map(|bytes| cpus * bytes / 1_048_576.0))
                }
                "Timelimit" => cell_of(seconds(text)),
                count if CPUS.contains(&count) || NODES.contains(&count) => {
                    cell_of(self.count(cells, &[count]))
                }
                "Elapsed" => cell_of(self.number(cells, column)?),
                // The status, and after it the signal that ended the job.
                "ExitCode" => match text.split_once(':') {
                    Some(("0", "0")) => Outcome::Completed,
                    Some((_, "0")) => Outcome::Failed,
                    Some((_, "125")) => Outcome::OutOfMemory,
                    _ => Outcome::Killed,
                }
                .name()
                .to_owned(),
                _ => continue,
            };
        }
        Ok(())
    }
}

fn text_in(cells: &[String], column: Option<usize>) -> &str {
    column.and_then(|column| cells.get(column)).map_or("", String::as_str)
}

fn seconds(text: &str) -> Option<f64> {
    elapsed_seconds(text).or(decimal(text))
}
