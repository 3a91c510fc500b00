//! Every run that a model knows, from its start to its end.

use std::sync::{Arc, OnceLock};

use ndarray::Array2;
use rustc_hash::FxHashMap;

use super::ends::{RunEnds, stamps_exits, unseen_ends};
use super::{Clock, CoreSamples, Counts, Figures, Run};
use crate::bridge::Track;
use crate::model::error::{ModelError, invalid};
use crate::model::settings::FinishedRuns;
use crate::profiles::rounding;

/// At least one run.
#[derive(Clone)]
pub struct Runs {
    pub all: Vec<Arc<Run>>,
    pub ends: RunEnds,
    /// By run, side by side, since a question about a live run reads them all.
    pub durations: Vec<f64>,
    pub schema: RunSchema,
    pub clock: Clock,
    /// By feature: whether any sample is negative.
    pub is_signed: Vec<bool>,
    /// The number of runs that were cut short.
    pub cut_short: usize,
    pub share_one_context: bool,
    pub(super) figures: Arc<OnceLock<Figures>>,
}

/// What all of a model's runs have in common.
#[derive(Clone)]
pub struct RunSchema {
    /// The number of features.
    pub width: usize,
    pub finished: FinishedRuns,
    pub counts: Option<Counts>,
    pub context_names: Arc<[String]>,
    /// Whether they are known at the snapshot times only.
    pub sparse: bool,
    /// By feature: the share of the runs that measured it. The others borrowed it. None if no run did.
    pub measured_shares: Option<Arc<[f64]>>,
}

impl RunSchema {
    pub fn measured_share(&self, feature: usize) -> f64 {
        self.measured_shares.as_ref().map_or(1.0, |shares| shares[feature])
    }
}

impl std::ops::Deref for Runs {
    type Target = RunSchema;

    fn deref(&self) -> &RunSchema {
        &self.schema
    }
}

/// Lets series with the same times share them.
#[derive(Default)]
pub struct SharedTimes(FxHashMap<(usize, u64), Arc<[f64]>>);

impl SharedTimes {
    pub fn share(&mut self, times: &[f64]) -> Arc<[f64]> {
        let key = (times.len(), times.last().map_or(0, |last| last.to_bits()));
        let known = self.0.entry(key).or_insert_with(|| times.into());
        if **known == *times { known.clone() } else { times.into() }
    }
}

impl Runs {
    pub fn new(all: Vec<Arc<Run>>, schema: RunSchema) -> Self {
        let mut is_signed = vec![false; schema.width];
        let values = all.iter().flat_map(|run| &run.cores).map(CoreSamples::measured);
        for row in values
            .filter(|values| values.iter().any(|value| *value < 0.0))
            .flat_map(|values| values.chunks(schema.width))
        {
            is_signed.iter_mut().zip(row).for_each(|(is_signed, value)| *is_signed |= *value < 0.0);
        }
        Self {
            ends: RunEnds::new(all.iter().map(|run| run.info.end).collect()),
            durations: all.iter().map(|run| run.info.duration).collect(),
            clock: Clock::new(&all, schema.counts.as_ref()),
            is_signed,
            cut_short: all.iter().filter(|run| run.info.cut_at.is_some()).count(),
            share_one_context: all.iter().all(|run| run.info.context == all[0].info.context),
            figures: Arc::default(),
            all,
            schema,
        }
    }

    /// `chosen` must not be empty.
    pub fn subset(&self, chosen: &[usize]) -> Self {
        let all = chosen.iter().map(|&run| self.all[run].clone()).collect();
        let ends = RunEnds::new(chosen.iter().map(|&run| self.ends.by_run[run]).collect());
        Self { ends, ..Self::new(all, self.schema.clone()) }
    }

    /// With the times at which they really ended, in place of half an interval after their last samples. A time that
    /// `counts_cycles` has the end of each.
    pub fn with_real_ends(mut self, counts_cycles: bool) -> Self {
        let runs: Vec<&Run> = self.all.iter().map(|run| &**run).collect();
        self.ends = RunEnds::new(if counts_cycles || stamps_exits(&runs, self.clock) {
            self.durations.iter().map(|&last| last + rounding(last)).collect()
        } else {
            unseen_ends(&self.durations, self.clock)
        });
        self
    }

    /// The time of the sample that stands for `time`, which is the last one until the run ends. None from then on.
    #[inline]
    pub fn sampled_time(&self, run: usize, time: f64) -> Option<f64> {
        let is_sampled = time <= self.all[run].info.end;
        (time <= self.ends.by_run[run]).then(|| if is_sampled { time } else { self.durations[run] })
    }

    /// No value of a feature lies below it.
    pub fn floor(&self, feature: usize) -> f64 {
        if self.is_signed[feature] { f64::NEG_INFINITY } else { 0.0 }
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn cores(&self) -> usize {
        self.all[0].cores.len()
    }

    pub fn going_at(&self, time: f64) -> Vec<usize> {
        (0..self.len()).filter(|&run| self.ends.by_run[run] >= time).collect()
    }

    /// Whether a run counts at `time`, as what it shows or as idle.
    pub fn counts_at(&self, run: usize, time: f64) -> bool {
        self.finished == FinishedRuns::Idle || self.ends.by_run[run] >= time
    }

    pub fn count_at(&self, time: f64) -> usize {
        if self.finished == FinishedRuns::Idle { self.len() } else { self.ends.going(time) }
    }

    /// The runs that count at `time`; perhaps none.
    pub fn present_at(&self, time: f64) -> Vec<usize> {
        (0..self.len()).filter(|&run| self.counts_at(run, time)).collect()
    }

    /// Like [`Self::present_at`], but never none.
    pub fn some_present_at(&self, time: f64) -> Result<Vec<usize>, ModelError> {
        Some(self.present_at(time)).filter(|runs| !runs.is_empty()).ok_or_else(|| all_dropped(time))
    }

    /// Adds the run's nearest sample on each of the track's cores to `sum`.
    #[inline]
    pub fn add_nearest(&self, run: usize, track: Track, time: f64, sum: &mut [f64]) {
        for series in self.all[run].on(track) {
            if let Some(sample) = series.nearest(time) {
                sum.iter_mut().zip(series.row(sample, self.width)).for_each(|(sum, value)| *sum += value);
            }
        }
    }

    /// A row for each of `runs`: its nearest sample, or zeros once it has finished.
    pub fn values(&self, runs: &[usize], track: Track, time: f64) -> Array2<f64> {
        let mut values = vec![0.0; runs.len() * self.width];
        for (&run, row) in runs.iter().zip(values.chunks_mut(self.width)) {
            if let Some(time) = self.sampled_time(run, time) {
                self.add_nearest(run, track, time, row);
            }
        }
        rows(values, self.width)
    }

    pub fn heap_bytes(&self) -> usize {
        self.all.iter().flat_map(|run| &run.cores).map(CoreSamples::heap_bytes).sum::<usize>()
            + (168 + 16 * self.width * Track::count(self.cores()) + 32 * self.context_names.len())
                * self.len()
    }
}

/// `values`, cut into rows.
pub fn rows(values: Vec<f64>, width: usize) -> Array2<f64> {
    Array2::from_shape_vec((values.len() / width, width), values).expect("every row is whole")
}

/// These `rows` of `values`, with zeros for each that is none.
pub fn padded(values: &Array2<f64>, rows: &[Option<usize>]) -> Array2<f64> {
    Array2::from_shape_fn((rows.len(), values.ncols()), |(row, column)| {
        rows[row].map_or(0.0, |row| values[[row, column]])
    })
}

pub(super) fn all_dropped(time: f64) -> ModelError {
    invalid(format!("every run has finished by time {time}; choose earlier times, or finished_runs \"idle\""))
}
