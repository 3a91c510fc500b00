//! What a job's row says of each figure, given how the job ended.

use super::columns::{Columns, TIME, Traits};
use super::jobs::JobTable;
use crate::profiles::Outcome;

/// A failed job that had used this share of a limit was stopped by it. Memory is sampled, and so stays further short.
const NEAR_TIME_LIMIT: f64 = 0.98;
const NEAR_MEMORY_LIMIT: f64 = 0.9;
/// Slurm's usual `JobAcctGatherFrequency`, in seconds.
const POLL_INTERVAL: f64 = 30.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    Exact(f64),
    /// A limit stopped the job here, so it needed more.
    Exceeded(f64),
    /// The job stopped here for some other cause, which mostly says little.
    AtLeast(f64),
    /// What it had used when it ran out of time. It needed more only if the figure grows with time.
    AtTimeout(f64),
    Unknown,
}

impl Reading {
    pub fn exact(self) -> Option<f64> {
        if let Self::Exact(value) = self { Some(value) } else { None }
    }

    /// The value, or the bound on it.
    pub fn seen(self) -> Option<f64> {
        match self {
            Self::Exact(value) | Self::Exceeded(value) | Self::AtLeast(value) | Self::AtTimeout(value) => {
                Some(value)
            }
            Self::Unknown => None,
        }
    }
}

/// The job's outcome, with the cause of a kill where its limits show that.
pub fn cause(jobs: &JobTable, job: usize, columns: &Columns) -> Outcome {
    let share_used = |figure: usize| Some(jobs.values[figure].get(job)? / jobs.limits[figure].get(job)?);
    match jobs.outcomes[job] {
        Outcome::Killed | Outcome::Failed
            if columns.memory.and_then(share_used) >= Some(NEAR_MEMORY_LIMIT) =>
        {
            Outcome::OutOfMemory
        }
        Outcome::Killed | Outcome::Failed | Outcome::Cancelled
            if share_used(TIME) >= Some(NEAR_TIME_LIMIT) =>
        {
            Outcome::Timeout
        }
        stated => stated,
    }
}

/// One figure of every job.
pub fn readings(jobs: &JobTable, figure: usize, columns: &Columns) -> Vec<Reading> {
    let traits = columns.traits(figure);
    let measured = |job: usize| {
        let is_idle = |value: &f64| traits.idle_reading >= Some(*value) && jobs.time(job) <= POLL_INTERVAL;
        jobs.values[figure].get(job).filter(|value| !is_idle(value))
    };
    let completed = (0..jobs.len()).filter(|&job| jobs.outcomes[job] == Outcome::Completed);
    let largest_completed = completed.filter_map(measured).reduce(f64::max);
    let reading = |job: usize| match (cause(jobs, job, columns), measured(job)) {
        // The kill came between two samples. Without a limit, it was most likely the one that the others stayed under.
        (Outcome::OutOfMemory, value) if traits.is_memory => {
            let known = value.into_iter().chain(jobs.limits[figure].get(job)).reduce(f64::max);
            known.or(largest_completed).map_or(Reading::Unknown, Reading::Exceeded)
        }
        (_, None) => Reading::Unknown,
        (outcome, Some(value)) => of_value(value, outcome, figure, traits),
    };
    (0..jobs.len()).map(reading).collect()
}

fn of_value(value: f64, outcome: Outcome, figure: usize, traits: Traits) -> Reading {
    match outcome {
        Outcome::Completed => Reading::Exact(value),
        Outcome::Timeout if figure == TIME => Reading::Exceeded(value),
        _ if traits.is_share => Reading::Exact(value),
        Outcome::Timeout => Reading::AtTimeout(value),
        _ => Reading::AtLeast(value),
    }
}
