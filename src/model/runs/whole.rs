//! Every run that a model knows, from its start to its end.

use std::sync::Arc;

use ndarray::Array2;
use rustc_hash::FxHashMap;

use super::series::{Counts, Series};
use super::source::all_dropped;
use super::{RunEnds, Source};
use crate::model::bridge::Snapshots;
use crate::model::error::ModelError;
use crate::model::settings::FinishedRuns;
use crate::model::track::Track;

pub struct Run {
    /// By core.
    pub cores: Vec<Series>,
    /// The last time at which it is going.
    pub end: f64,
}

impl Run {
    /// The series whose sum a track is.
    #[inline]
    pub(in crate::model) fn on(&self, track: Track) -> &[Series] {
        if let Track::Core(core) = track { &self.cores[core..=core] } else { &self.cores }
    }
}

/// At least one run.
#[derive(Clone)]
pub struct Runs {
    pub all: Vec<Arc<Run>>,
    pub ends: RunEnds,
    /// The number of features.
    pub width: usize,
    pub finished: FinishedRuns,
    pub counts: Option<Counts>,
    /// Whether they are known at the snapshot times only.
    pub sparse: bool,
}

/// Lets series with the same times share them.
#[derive(Default)]
struct SharedTimes(FxHashMap<(usize, u64), Arc<[f64]>>);

impl SharedTimes {
    fn share(&mut self, times: &[f64]) -> Arc<[f64]> {
        let key = (times.len(), times.last().map_or(0, |last| last.to_bits()));
        let known = self.0.entry(key).or_insert_with(|| times.into());
        if **known == *times { known.clone() } else { times.into() }
    }
}

impl Runs {
    pub fn new(all: Vec<Arc<Run>>, width: usize, finished: FinishedRuns, counts: Option<Counts>) -> Self {
        let ends = RunEnds::new(all.iter().map(|run| run.end).collect());
        Self { all, ends, width, finished, counts, sparse: false }
    }

    /// With no `counts`, every value is taken as it was measured.
    pub(in crate::model) fn of_source(source: &Source, counts: Option<Counts>) -> Self {
        let mut shared = SharedTimes::default();
        let mut series = |run: usize, core: usize| {
            let (times, values, end) = source.stream(run, core);
            Series::new(shared.share(times), values, end, counts.as_ref())
        };
        let run = |(run, end): (usize, f64)| {
            Arc::new(Run {
                cores: (0..source.selection.cores.len()).map(|core| series(run, core)).collect(),
                end,
            })
        };
        let all = source.set.run_ends().into_iter().enumerate().map(run).collect();
        Self::new(all, source.selection.features.len(), source.finished_runs, counts)
    }

    /// `ends` has the last time at which each run is going.
    pub(in crate::model) fn of_snapshots(
        snapshots: &Snapshots,
        ends: &[f64],
        finished: FinishedRuns,
        counts: Option<Counts>,
    ) -> Self {
        let mut shared = SharedTimes::default();
        let run = |(run, &end): (usize, &f64)| {
            let times =
                shared.share(&snapshots.times[..snapshots.times.partition_point(|&time| time <= end)]);
            let series = |core| {
                let states =
                    (0..times.len()).filter_map(|time| snapshots.state(Track::Core(core), time, run));
                let values: Vec<f64> = states.flatten().copied().collect();
                let known = values.len() / snapshots.width();
                Series::sparse(
                    if known == times.len() { times.clone() } else { times[..known].into() },
                    values,
                    end,
                )
            };
            Arc::new(Run { cores: (0..snapshots.tracks.cores()).map(series).collect(), end })
        };
        let all = ends.iter().enumerate().map(run).collect();
        Self { sparse: true, ..Self::new(all, snapshots.width(), finished, counts) }
    }

    /// `chosen` must not be empty.
    pub fn subset(&self, chosen: &[usize]) -> Self {
        let all = chosen.iter().map(|&run| self.all[run].clone()).collect();
        Self { sparse: self.sparse, ..Self::new(all, self.width, self.finished, self.counts.clone()) }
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
    pub(in crate::model) fn add_nearest(&self, run: usize, track: Track, time: f64, sum: &mut [f64]) {
        for series in self.all[run].on(track) {
            if let Some(sample) = series.nearest(time) {
                sum.iter_mut().zip(series.row(sample, self.width)).for_each(|(sum, value)| *sum += value);
            }
        }
    }

    /// A row for each of `runs`: its nearest sample, or zeros once it has finished.
    pub(in crate::model) fn values(&self, runs: &[usize], track: Track, time: f64) -> Array2<f64> {
        let mut values = vec![0.0; runs.len() * self.width];
        runs.iter()
            .zip(values.chunks_mut(self.width))
            .for_each(|(&run, row)| self.add_nearest(run, track, time, row));
        rows(values, self.width)
    }

    pub fn heap_bytes(&self) -> usize {
        self.all.iter().flat_map(|run| &run.cores).map(Series::heap_bytes).sum::<usize>() + 96 * self.len()
    }
}

/// `values`, cut into rows.
pub fn rows(values: Vec<f64>, width: usize) -> Array2<f64> {
    Array2::from_shape_vec((values.len() / width, width), values).expect("every row is whole")
}
