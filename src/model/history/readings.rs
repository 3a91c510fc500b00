//! What a job's row says of each figure, given how the job ended.

use super::columns::{Columns, TIME, Traits};
use super::jobs::JobTable;
use crate::profiles::Outcome;

/// A job that failed at this share of its time limit was stopped by it. The rest allows for a clock that starts a little
/// after the scheduler's. A lower share would take more faults for timeouts.
const NEAR_TIME_LIMIT: f64 = 0.98;
/// So was one that failed so many seconds before. Nextflow has Slurm signal a task 30 s early, which Slurm may do 60 s sooner.
const EARLY_SIGNAL: f64 = 90.0;
/// A job that failed at this share of its memory limit was stopped by it. Memory is sampled, and so stays further short.
const NEAR_MEMORY_LIMIT: f64 = 0.9;
/// Without such a reading, it is enough that a completed job of its kind used this share. With the usual scatter of 15%, one job
/// in twenty is then beyond the limit. A lower share would take more faults for kills, and raise limits for nothing.
const KIND_NEAR_MEMORY_LIMIT: f64 = 0.75;
/// A job that is still running at this many times its time limit ended long ago, and its scheduler missed that.
const STALE: f64 = 2.0;
/// A reading of memory this many times the job's limit, or any other job's, is wrong. A limit that is not enforced may be
/// exceeded several times over, while a slip in the unit makes a factor of a thousand.
const WRONG_READING: f64 = 300.0;
/// Slurm's usual `JobAcctGatherFrequency`, in seconds.
const POLL_INTERVAL: f64 = 30.0;
/// A process that used less than this share of a CPU, over more than a poll's interval, only waited for the job's real work. That
/// ran in a container or on another machine.
const WAITING_SHARE: f64 = 0.001;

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

/// One figure of every job, with a gap where what was recorded is not the job's own.
pub fn measured(jobs: &JobTable, figure: usize, columns: &Columns) -> Vec<Option<f64>> {
    let traits = columns.traits(figure);
    let of_job = |job: usize| {
        let (value, time) = (jobs.values[figure].get(job)?, jobs.time(job));
        let is_stale = jobs.outcomes[job] == Outcome::Running
            && jobs.limits[TIME].get(job).is_some_and(|limit| time > STALE * limit);
        let is_before_start = traits.idle_reading >= Some(value) && time <= POLL_INTERVAL;
        let is_of_launcher = traits.is_memory
            && time > POLL_INTERVAL
            && columns
                .cpu_share(|figure| jobs.values[figure].get(job))
                .is_some_and(|share| share < WAITING_SHARE);
        (!(is_stale || is_before_start || is_of_launcher)).then_some(value)
    };
    let mut values: Vec<Option<f64>> = (0..jobs.len()).map(of_job).collect();
    wrong_readings(jobs, figure, columns).into_iter().for_each(|job| values[job] = None);
    values
}

/// The jobs whose reading of a memory cannot be right.
pub fn wrong_readings(jobs: &JobTable, figure: usize, columns: &Columns) -> Vec<usize> {
    if !columns.traits(figure).is_memory {
        return Vec::new();
    }
    let values = &jobs.values[figure];
    let (largest, second) =
        values.iter().flatten().fold((0.0, 0.0), |(largest, second): (f64, f64), value| {
            (largest.max(value), second.max(largest.min(value)))
        });
    let is_wrong = |&job: &usize| match (values.get(job), jobs.limits[figure].get(job)) {
        (Some(value), Some(limit)) => is_far_beyond(value, limit),
        // One other job may as well be the odd one.
        (Some(value), None) => {
            value == largest && is_far_beyond(value, second) && values.iter().flatten().nth(2).is_some()
        }
        _ => false,
    };
    (0..jobs.len()).filter(is_wrong).collect()
}

pub fn is_far_beyond(memory: f64, usual: f64) -> bool {
    usual > 0.0 && memory > WRONG_READING * usual
}

fn largest_completed(jobs: &JobTable, measured: &[Option<f64>]) -> Option<f64> {
    let completed =
        measured.iter().zip(&jobs.outcomes).filter(|(_, outcome)| **outcome == Outcome::Completed);
    completed.filter_map(|(value, _)| *value).reduce(f64::max)
}

/// Each job's outcome, with the cause of a kill where the evidence shows that. An exit status does not: a program that runs out
/// of memory may end with any.
pub fn causes(jobs: &JobTable, columns: &Columns) -> Vec<Outcome> {
    if jobs.outcomes.iter().all(|outcome| *outcome == Outcome::Completed) {
        return jobs.outcomes.clone();
    }
    let memory = columns.memory.map_or(vec![None; jobs.len()], |memory| measured(jobs, memory, columns));
    let of_kind = largest_completed(jobs, &memory);
    let cause = |(job, &stated): (usize, &Outcome)| {
        let time = jobs.time(job);
        let is_late =
            |limit: f64| time >= NEAR_TIME_LIMIT * limit || time >= (limit - EARLY_SIGNAL).max(limit / 2.0);
        let reaches = |share: f64, used: Option<f64>| {
            let limit = columns.memory.and_then(|memory| jobs.limits[memory].get(job));
            used.zip(limit).is_some_and(|(used, limit)| used >= share * limit)
        };
        match stated {
            Outcome::Killed | Outcome::Failed if reaches(NEAR_MEMORY_LIMIT, memory[job]) => {
                Outcome::OutOfMemory
            }
            Outcome::Killed | Outcome::Failed | Outcome::Cancelled
                if jobs.limits[TIME].get(job).is_some_and(is_late) =>
            {
                Outcome::Timeout
            }
            // One that ended by itself, and was seen well within its limit, had a fault of its own.
            Outcome::Failed if memory[job].is_some() && !reaches(KIND_NEAR_MEMORY_LIMIT, memory[job]) => {
                stated
            }
            Outcome::Killed | Outcome::Failed if reaches(KIND_NEAR_MEMORY_LIMIT, of_kind) => {
                Outcome::OutOfMemory
            }
            _ => stated,
        }
    };
    jobs.outcomes.iter().enumerate().map(cause).collect()
}

/// One figure of every job.
pub fn readings(jobs: &JobTable, figure: usize, columns: &Columns) -> Vec<Reading> {
    let (traits, measured) = (columns.traits(figure), measured(jobs, figure, columns));
    let largest_completed = largest_completed(jobs, &measured);
    let reading = |(job, cause): (usize, Outcome)| match (cause, measured[job]) {
        // The kill came between two samples. Without a limit, it was most likely the one that the others stayed under.
        (Outcome::OutOfMemory, value) if traits.is_memory => {
            let known = value.into_iter().chain(jobs.limits[figure].get(job)).reduce(f64::max);
            known.or(largest_completed).map_or(Reading::Unknown, Reading::Exceeded)
        }
        (_, None) => Reading::Unknown,
        (outcome, Some(value)) => of_value(value, outcome, figure, traits),
    };
    causes(jobs, columns).into_iter().enumerate().map(reading).collect()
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
