//! The model of one kind of job. It depends on no other kind, so a new job refits only its own.

use std::sync::Arc;

use super::columns::{Columns, TIME};
pub use super::completion::Completed;
use super::completion::complete;
use super::jobs::{JobTable, KEPT_JOBS, Mapping};
use super::readings::{Reading, causes, is_far_beyond, measured, readings, wrong_readings};
use super::regression::Regression;
use super::space::Space;
use crate::model::error::Unanswered;
use crate::profiles::{Job, Outcome, are_many_at_limit, is_at_limit};
use crate::table_cache::{Cache, Cached};

/// A context that some jobs lack is used, without them, if at least this many have it, or at least half.
const ENOUGH_WITH_CONTEXT: usize = 5;

pub struct KindModel {
    /// How many jobs it has had. It keeps only the latest.
    pub count: usize,
    pub jobs: JobTable,
    /// By figure: the most that any job before those used. It is empty if there were none.
    pub earlier_peaks: Vec<Option<f64>>,
    /// By figure.
    pub completed: Vec<Completed>,
    /// On all of its jobs and numeric contexts.
    pub regression: Arc<Regression>,
    /// Whether its jobs are in the order of their ends. A pool of many kinds is not.
    pub is_ordered: bool,
    pub evidence: Evidence,
    /// Holds the regressions on other jobs and contexts.
    cache: Cache,
}

/// What a kind's jobs show besides their distribution.
pub struct Evidence {
    /// By job, with the cause of a kill where the jobs show that.
    pub outcomes: Vec<Outcome>,
    pub completed: usize,
    pub cut_short: usize,
    /// By figure.
    pub figures: Vec<FigureEvidence>,
    /// Many of its completed jobs peak at their limit on memory.
    pub peaks_at_limit: bool,
    /// Some were killed for memory under a limit that is not known.
    pub has_unbounded_kills: bool,
    /// A reading of memory was left out as impossible.
    pub has_wrong_reading: bool,
}

#[derive(Clone, Copy)]
pub struct FigureEvidence {
    /// The largest exact value.
    pub largest: Option<f64>,
    /// The most that a job which was cut short is known to have needed.
    pub highest_bound: Option<f64>,
    /// The highest value at which a limit stopped a job, and the highest limit that any job had.
    pub highest_exceeded: Option<f64>,
    pub highest_limit: Option<f64>,
    /// The highest limit under which a job completed, if each had one.
    pub sufficient_limit: Option<f64>,
}

/// Which of a kind's jobs and contexts a question is about.
#[derive(Debug, Default, PartialEq)]
pub struct Subset<'a> {
    /// Indices of numeric contexts, rising.
    pub contexts: Vec<usize>,
    /// Label contexts by rising index, each with the label that a job must have.
    pub labels: Vec<(usize, &'a str)>,
}

impl KindModel {
    /// `jobs` are the latest of `count`, in the order of their ends. Any before them had the `earlier_peaks`.
    pub fn of_jobs(
        jobs: &[&Job],
        count: usize,
        mut earlier_peaks: Option<Job>,
        mapping: &Mapping,
        columns: &Columns,
    ) -> Self {
        for job in &jobs[..jobs.len().saturating_sub(KEPT_JOBS)] {
            earlier_peaks.get_or_insert_default().raise_to(job);
        }
        let peaks = earlier_peaks.map_or(Vec::new(), |peaks| JobTable::new(&[&peaks], mapping).values);
        Self {
            earlier_peaks: peaks.iter().map(|column| column.get(0)).collect(),
            ..Self::fit(JobTable::new(jobs, mapping), count, columns, true)
        }
    }

    /// `jobs` are the latest of `count`.
    pub fn fit(jobs: JobTable, count: usize, columns: &Columns, is_ordered: bool) -> Self {
        let contexts = usable_contexts(&jobs, 0..columns.numbers.len());
        let all: Vec<u16> = (0..jobs.len() as u16).collect();
        let completed = complete(&jobs, &Space::new(&jobs, &all, &contexts), columns);
        let subset = Subset { contexts, labels: Vec::new() };
        let regression = Regression::fit(&jobs, &completed, subset.rows(&jobs), &subset.contexts, is_ordered);
        Self::new(jobs, count, completed, regression, columns, is_ordered)
    }

    pub fn new(
        jobs: JobTable,
        count: usize,
        completed: Vec<Completed>,
        regression: Regression,
        columns: &Columns,
        is_ordered: bool,
    ) -> Self {
        let evidence = Evidence::of(&jobs, columns);
        Self {
            count,
            jobs,
            earlier_peaks: Vec::new(),
            completed,
            regression: Arc::new(regression),
            is_ordered,
            evidence,
            cache: Cache::unowned(),
        }
    }

    /// A job's time, or for one that was cut short the time that was drawn for it.
    pub fn completed_time(&self, job: usize) -> f64 {
        self.completed[TIME].values.get(job).unwrap_or(self.jobs.time(job))
    }

    /// Whether a job completed or was stopped by a limit. One that ended otherwise says little of what it needed.
    pub fn shows_need(&self, job: usize) -> bool {
        self.jobs.outcomes[job] == Outcome::Completed || self.was_killed(job)
    }

    pub fn was_killed(&self, job: usize) -> bool {
        matches!(self.evidence.outcomes[job], Outcome::OutOfMemory | Outcome::Timeout | Outcome::Killed)
    }

    /// What a job needed of a figure: as measured, as drawn above a bound, or else as far as it got.
    pub fn need(&self, job: usize, figure: usize) -> Option<f64> {
        self.completed[figure].values.get(job).or(self.jobs.values[figure].get(job))
    }

    /// The most that any of its jobs was measured to use, kept or not.
    pub fn most_used(&self, figure: usize, columns: &Columns) -> Option<f64> {
        let kept = measured(&self.jobs, figure, columns).into_iter().flatten().reduce(f64::max)?;
        let is_wrong = |peak: &f64| columns.traits(figure).is_memory && is_far_beyond(*peak, kept);
        let earlier = self.earlier_peaks.get(figure).copied().flatten().filter(|peak| !is_wrong(peak));
        Some(earlier.map_or(kept, |earlier| earlier.max(kept)))
    }

    /// Those of `contexts` that enough of its jobs have.
    pub fn usable_contexts(&self, contexts: impl Iterator<Item = usize>) -> Vec<usize> {
        usable_contexts(&self.jobs, contexts)
    }

    /// Whether any job has all of the `labels`.
    pub fn has_labels(&self, labels: &[(usize, &str)]) -> bool {
        (0..self.jobs.len()).any(|job| has_labels(&self.jobs, job, labels))
    }

    /// Fits it on first use, unless this is a thread that must not `build`.
    pub fn regression_on(&self, subset: &Subset, may_build: bool) -> Result<Arc<Regression>, Unanswered> {
        let has_every_axis =
            self.regression.space.axes.iter().all(|axis| subset.contexts.contains(&axis.context));
        let has_every_job = self.regression.rows.len() == self.jobs.len();
        let has_every_context = || subset.contexts == self.usable_contexts(0..self.jobs.numbers.len());
        if subset.labels.is_empty() && has_every_axis && (has_every_job || has_every_context()) {
            return Ok(self.regression.clone());
        }
        let cache = if may_build { self.cache } else { self.cache.lookups_only() };
        let fit = || {
            Regression::fit(
                &self.jobs,
                &self.completed,
                subset.rows(&self.jobs),
                &subset.contexts,
                self.is_ordered,
            )
        };
        Ok(cache.fetch(format!("{subset:?}"), fit)?)
    }

    pub fn heap_bytes(&self) -> usize {
        let completed =
            self.completed.iter().map(|figure| figure.values.heap_bytes() + 32 + figure.is_exact.len());
        let evidence = size_of_val(&self.evidence.figures[..]);
        size_of::<Self>()
            + self.jobs.heap_bytes()
            + completed.sum::<usize>()
            + self.regression.bytes()
            + evidence
    }
}

impl Cached for KindModel {
    fn bytes(&self) -> usize {
        self.heap_bytes()
    }
}

fn usable_contexts(jobs: &JobTable, contexts: impl Iterator<Item = usize>) -> Vec<usize> {
    let enough = ENOUGH_WITH_CONTEXT.min(jobs.len().div_ceil(2));
    contexts.filter(|&context| jobs.numbers[context].iter().flatten().nth(enough - 1).is_some()).collect()
}

fn has_labels(jobs: &JobTable, job: usize, labels: &[(usize, &str)]) -> bool {
    labels.iter().all(|&(context, label)| jobs.labels[context][job].as_deref() == Some(label))
}

impl Subset<'_> {
    /// The jobs that have its labels, of which there is one, and of those the ones with all its contexts, if any are.
    fn rows(&self, jobs: &JobTable) -> Vec<u16> {
        let labelled: Vec<u16> =
            (0..jobs.len() as u16).filter(|&job| has_labels(jobs, job.into(), &self.labels)).collect();
        let has_contexts = |job: &u16| {
            self.contexts.iter().all(|&context| jobs.numbers[context].get(usize::from(*job)).is_some())
        };
        Some(labelled.iter().copied().filter(has_contexts).collect::<Vec<_>>())
            .filter(|rows| !rows.is_empty())
            .unwrap_or(labelled)
    }
}

impl Evidence {
    fn of(jobs: &JobTable, columns: &Columns) -> Self {
        let completed = || (0..jobs.len()).filter(|&job| jobs.outcomes[job] == Outcome::Completed);
        let of_figure = |figure: usize| {
            let readings = readings(jobs, figure, columns);
            let highest = |value: fn(Reading) -> Option<f64>| {
                readings.iter().copied().filter_map(value).reduce(f64::max)
            };
            let limits: Option<Vec<f64>> = completed().map(|job| jobs.limits[figure].get(job)).collect();
            let exceeded = |(job, reading): (usize, &Reading)| match reading {
                Reading::Exceeded(value) => Some(value.max(jobs.limits[figure].get(job).unwrap_or(*value))),
                _ => None,
            };
            FigureEvidence {
                largest: highest(Reading::exact),
                highest_bound: highest(|reading| reading.seen().filter(|_| reading.exact().is_none())),
                highest_exceeded: readings.iter().enumerate().filter_map(exceeded).reduce(f64::max),
                highest_limit: jobs.limits[figure].iter().flatten().reduce(f64::max),
                sufficient_limit: limits.into_iter().flatten().reduce(f64::max),
            }
        };
        let meets_limit = |memory: usize, job: usize| {
            is_at_limit(jobs.values[memory].get(job), jobs.limits[memory].get(job))
        };
        let outcomes = causes(jobs, columns);
        let is_unbounded = |memory: usize, job: usize| {
            outcomes[job] == Outcome::OutOfMemory && jobs.limits[memory].get(job).is_none()
        };
        let at_limit =
            columns.memory.map_or(0, |memory| completed().filter(|&job| meets_limit(memory, job)).count());
        Self {
            completed: completed().count(),
            cut_short: jobs.len() - completed().count(),
            figures: (0..columns.figures()).map(of_figure).collect(),
            peaks_at_limit: are_many_at_limit(at_limit, completed().count()),
            has_unbounded_kills: columns
                .memory
                .is_some_and(|memory| (0..jobs.len()).any(|job| is_unbounded(memory, job))),
            has_wrong_reading: columns
                .memory
                .is_some_and(|memory| !wrong_readings(jobs, memory, columns).is_empty()),
            outcomes,
        }
    }
}
