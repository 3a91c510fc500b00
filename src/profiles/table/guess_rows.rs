//! What the names and the first rows of a table say of it, where no column names its runs.
//!
//! Samples come at about even steps of time, and rise until a run starts over. Whole jobs have durations in no order, and
//! columns such as an owner or an exit code.

use std::collections::HashMap;

use super::guess::{DURATION_NAMES, Guess, is_named_like, simplified, time_column};
use super::{Role, Row, numbers};
use crate::profiles::typical_gap;

/// Schedulers' names, without case and punctuation, for a job's id, for its kind, and for other things that only a whole job has.
const ID_NAMES: [&str; 6] = ["jobid", "taskid", "clusterid", "globaljobid", "jobnumber", "jobidraw"];
const KIND_NAMES: [&str; 5] = ["job", "jobname", "contextjob", "rule", "toolid"];
const OTHER_NAMES: [&str; 14] = [
    "exitcode",
    "exitstatus",
    "jobstatus",
    "owner",
    "partition",
    "queue",
    "submit",
    "submittime",
    "qdate",
    "reqmem",
    "reqcpus",
    "requestmemory",
    "requestcpus",
    "timelimit",
];
/// Parts of a name for how long a whole job took, as in HTCondor's `RemoteWallClockTime`.
const DURATION_PARTS: [&str; 5] = ["wallclock", "walltime", "runtime", "duration", "realtime"];
/// Of durations in random order half fall or tie, and of a series' times none but where a run starts.
const LEAST_DISORDER: f64 = 0.2;
/// Steps are even if this share of them is within a third of the typical one. That allows for jitter and lost samples,
/// while only a quarter of the gaps between random durations are so near.
const EVEN_SHARE: f64 = 0.75;
/// A monitor's first sample comes within so many of its steps from the start, which allows for a slow start.
const STEPS_TO_FIRST_SAMPLE: f64 = 3.0;
/// Fewer rows show neither order nor its absence.
const FEWEST_ROWS: usize = 5;

impl Guess<'_> {
    fn named_among(&self, usual: &[&str]) -> Vec<usize> {
        (0..self.names.len()).filter(|&column| usual.contains(&&*simplified(&self.names[column]))).collect()
    }

    /// An open column, or the one of times, whose name says that it holds the whole of a job's time.
    pub(super) fn is_whole_duration(&self, column: usize) -> bool {
        let name = simplified(&self.names[column]);
        matches!(self.roles[column], Role::Guess | Role::Time)
            && DURATION_PARTS.iter().any(|part| name.contains(part))
    }

    /// Whether the rows are jobs, although nothing but their columns and their order says so.
    pub(super) fn has_columns_of_jobs(&self) -> bool {
        let ids = self.named_among(&ID_NAMES);
        let has_repeated_ids = ids.iter().any(|&id| 2 * self.distinct_rows(&[id]) < self.rows.len());
        let has_runs = self.run_column().or(self.usual(&super::guess::RUN_NAMES)).is_some();
        if has_runs || has_repeated_ids || self.column_of(&Role::Metric).is_some() {
            return false;
        }
        let kinds = self.named_among(&KIND_NAMES);
        let signs = ids.len() + kinds.len() + self.named_among(&OTHER_NAMES).len();
        let columns = || 0..self.names.len();
        let time = self.column_of(&Role::Time).or(time_column(self.names, self.options));
        let Some(time) = time.or(columns().find(|&column| self.is_whole_duration(column))) else {
            return signs >= 2 && !columns().any(|column| self.holds_even_instants(column));
        };
        let Some(times) = self.durations(time) else { return false };
        let is_even = are_about_even(&times);
        let is_unordered = self.is_unordered(time, kinds.first().copied());
        if self.is_whole_duration(time) {
            let has_own_ids = ids.iter().any(|&id| self.has_distinct_rows(id));
            let is_sampled = is_even && (!is_unordered || signs == 0) || signs == 0 && !is_unordered;
            return has_own_ids || !is_sampled && (signs > 0 || self.options.interval.is_none());
        }
        let is_elapsed = is_named_like(&self.names[time], &DURATION_NAMES);
        // A spreadsheet may have sorted the jobs by their durations. Many runs that are sorted by time start with equal ones.
        let varies = times.iter().any(|time| *time != times[0]);
        if is_elapsed && varies && kinds.first().is_some_and(|&kind| !self.looks_sampled(time, kind)) {
            return true;
        }
        is_unordered && if is_even { is_elapsed && signs > 0 } else { is_elapsed || signs > 0 }
    }

    /// A monitor's samples of one job may carry that job's name and queue. Its own stamps are not called `submit` or `end`.
    fn holds_even_instants(&self, column: usize) -> bool {
        let is_of_job = super::guess_jobs::STAMP_NAMES[1..].contains(&&*simplified(&self.names[column]));
        let instants = self.rows.iter().map(|row| super::time::instant(&row.cell(column).text())?.reading(0));
        let seconds: Option<Vec<f64>> = instants.map(|nanos| Some(nanos? as f64 / 1e9)).collect();
        !is_of_job && seconds.is_some_and(|seconds| are_about_even(&seconds))
    }

    /// The times of each `kind` on each core, in the order of their rows.
    fn times_by_kind(&self, time: usize, kind: Option<usize>) -> Vec<Vec<f64>> {
        let core = self.column_of(&Role::Core).or(self.usual(&super::guess::CORE_NAMES));
        let mut series = HashMap::<_, Vec<f64>>::new();
        for row in self.rows {
            let key = [kind, core].map(|column| column.map(|column| row.cell(column).text()));
            series.entry(key).or_default().extend(super::guess_jobs::duration_in(row, time));
        }
        series.into_values().collect()
    }

    /// Whether at least half of the rows are of kinds whose times come at even steps, or rise from about zero.
    fn looks_sampled(&self, time: usize, kind: usize) -> bool {
        let rises_from_zero = |times: &[f64]| {
            let start = times.chunk_by(|one, other| one < other).next().unwrap_or_default();
            2 * start.len() >= times.len().min(FEWEST_ROWS)
                && typical_gap(start).is_some_and(|gap| start[0] <= STEPS_TO_FIRST_SAMPLE * gap)
        };
        let kinds = self.times_by_kind(time, Some(kind));
        let sampled = kinds.iter().filter(|times| are_about_even(times) || rises_from_zero(times));
        2 * sampled.map(Vec::len).sum::<usize>() >= kinds.iter().map(Vec::len).sum()
    }

    /// Whether the times of each `kind` often fail to rise, other than by starting over.
    fn is_unordered(&self, time: usize, kind: Option<usize>) -> bool {
        let (mut pairs, mut falls) = (0, 0);
        for times in &self.times_by_kind(time, kind) {
            let stretches: Vec<&[f64]> = times.chunk_by(|one, other| one < other).collect();
            let gap =
                stretches.iter().filter_map(|stretch| typical_gap(stretch)).reduce(f64::min).unwrap_or(0.0);
            let starts_over =
                |stretch: &&[f64]| stretch.len() > 1 && (stretch[0] - times[0]).abs() <= gap / 2.0;
            pairs += times.len().saturating_sub(1);
            falls += stretches.iter().skip(1).filter(|stretch| !starts_over(stretch)).count();
        }
        self.rows.len() >= FEWEST_ROWS && falls > 0 && falls as f64 >= LEAST_DISORDER * pairs as f64
    }

    /// Whether a column that is called like the run's is a feature, as rt-app's `run` is: its numbers go up and down and
    /// seldom repeat, while the time goes evenly on.
    pub(super) fn holds_measurements(&self, column: usize) -> bool {
        let numbers = |column: usize| -> Option<Vec<f64>> {
            self.rows.iter().map(|row| Some(numbers::plain_value(row.cell(column))?.0)).collect()
        };
        let Some(values) = numbers(column).filter(|values| values.len() >= FEWEST_ROWS) else { return false };
        let goes_on = match self.column_of(&Role::Time) {
            Some(time) => {
                numbers(time).is_some_and(|times| {
                    times.is_sorted_by(|one, other| one < other) && are_about_even(&times)
                }) || self.holds_even_instants(time) && self.has_distinct_rows(time)
            }
            None => self.options.interval.is_some(),
        };
        let changes = values.windows(2).filter(|pair| pair[0] != pair[1]).count();
        let distinct = self.distinct_rows(&[column]);
        // Runs that take turns on one clock come round in the same order.
        let takes_turns = distinct < values.len()
            && values.iter().zip(&values[distinct..]).all(|(one, other)| one == other);
        let is_ordered = values.is_sorted() || values.iter().rev().is_sorted();
        goes_on && self.lists_jobs != Some(true) && 2 * changes > values.len() && !is_ordered && !takes_turns
    }
}

/// Whether the different times, in their order, come at about even steps.
fn are_about_even(times: &[f64]) -> bool {
    let mut times = times.to_vec();
    times.sort_by(f64::total_cmp);
    times.dedup();
    let Some(typical) = typical_gap(&times).filter(|_| times.len() > 2) else { return false };
    let even = times.windows(2).filter(|pair| (pair[1] - pair[0] - typical).abs() <= typical / 3.0).count();
    even as f64 >= EVEN_SHARE * (times.len() - 1) as f64
}
