//! A profile set, seen through a model's cores and features.

use std::borrow::Cow;
use std::sync::Arc;

use ndarray::Array2;
use rustc_hash::FxHashSet;

use super::event_groups::join_groups;
use super::whole::all_dropped;
use super::{CoreSamples, Counts, Run, RunInfo, RunSchema, Runs, SharedTimes, rows};
use crate::bridge::Track;
use crate::model::error::{ModelError, invalid};
use crate::model::selection::Selection;
use crate::model::settings::{Feature, FinishedRuns, Settings};
use crate::profiles::{Series, excerpt};

pub struct SelectedSeries<'a> {
    /// With its groups of events joined.
    pub set: Cow<'a, Series>,
    pub selection: Selection,
    pub finished_runs: FinishedRuns,
}

impl<'a> SelectedSeries<'a> {
    pub fn new(set: &'a Series, settings: &Settings) -> Result<Self, ModelError> {
        // A feature may have lost all of its runs since it came.
        let is_measured = |&feature: &usize| (0..set.runs.len()).any(|run| set.has_measured(run, feature));
        let measured = (0..set.shape.features.len()).filter(is_measured);
        let by_default = measured.map(|feature| Feature::Named(set.shape.features[feature].clone()));
        let features = Some(settings.features.clone().unwrap_or_else(|| by_default.collect()));
        let selection = Selection::new(set.shape(), &Settings { features, ..settings.clone() })?;
        if let Some(&(feature, _)) =
            selection.columns.iter().flatten().find(|(feature, _)| !is_measured(feature))
        {
            return Err(invalid(format!(
                "no run has measured {}; leave it out of features",
                excerpt(&set.shape.features[feature])
            )));
        }
        Ok(Self { set: join_groups(set)?, selection, finished_runs: settings.finished_runs })
    }

    /// By the model's feature: whether the run measured any of its terms only by way of a donor.
    fn borrowed_in(&self, run: usize) -> Vec<bool> {
        let is_borrowed = |terms: &Vec<(usize, f64)>| {
            terms.iter().any(|&(feature, _)| !self.set.has_measured(run, feature))
        };
        self.selection.columns.iter().map(is_borrowed).collect()
    }

    /// By feature: the share of the runs that measured it. None if all runs measured all.
    pub fn measured_shares(&self) -> Option<Arc<[f64]>> {
        let runs = self.set.runs.len();
        let share = |terms: &Vec<(usize, f64)>| {
            let measured = |&(feature, _): &(usize, f64)| {
                (0..runs).filter(|&run| self.set.has_measured(run, feature)).count()
            };
            terms.iter().map(measured).min().unwrap_or(runs) as f64 / runs as f64
        };
        let shares: Arc<[f64]> = self.selection.columns.iter().map(share).collect();
        shares.iter().any(|share| *share < 1.0).then_some(shares)
    }

    /// The pairs of features that no run measured together.
    pub fn never_together(&self) -> Vec<[&str; 2]> {
        let groups: FxHashSet<Vec<bool>> =
            (0..self.set.runs.len()).map(|run| self.borrowed_in(run)).collect();
        let names = &self.selection.names.features;
        let pairs = (0..names.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        let apart = pairs
            .filter(|&[first, second]| groups.iter().all(|borrowed| borrowed[first] || borrowed[second]));
        apart.map(|pair| pair.map(|feature| &*names[feature])).collect()
    }

    /// The times of one core in one run, a row of the chosen features for each, and the core's end.
    /// A core that starts late is idle at the run's earlier stamps.
    pub fn stream(&self, run: usize, core: usize) -> (Cow<'_, [f64]>, Vec<f64>, f64) {
        let Some(stream) = self.set.stream(run, self.selection.cores[core]) else {
            return (Cow::default(), Vec::new(), 0.0);
        };
        let rows = stream.values.chunks(self.set.shape().features.len());
        let idle = self.set.stamps_before(run, stream);
        let mut values = vec![0.0; idle.len() * self.selection.features.len()];
        values.extend(rows.flat_map(|row| self.selection.features_of(row)));
        (
            if idle.is_empty() { stream.times[..].into() } else { [idle, &stream.times].concat().into() },
            values,
            stream.end,
        )
    }

    /// The features that are counts over an interval, if there are any. `interval` is by default the set's own.
    pub fn counts(&self, interval: Option<f64>) -> Option<Counts> {
        let is_count = self.set.count_features();
        let columns = self.selection.columns.iter().enumerate();
        let counted = columns.filter(|(_, columns)| columns.iter().all(|&(column, _)| is_count[column]));
        let features: Vec<usize> = counted.map(|(feature, _)| feature).collect();
        if features.is_empty() {
            return None;
        }
        Some(Counts { interval: interval.or_else(|| self.set.sampling_interval())?, features })
    }

    /// A row for each run that counts at `time`: its nearest samples, as they were measured.
    pub fn measured(&self, track: Track, time: f64) -> Result<Array2<f64>, ModelError> {
        let counts = |&run: &usize| match self.finished_runs {
            FinishedRuns::Idle => self.set.is_known(run, time),
            _ => self.set.is_active(run, time),
        };
        let runs: Vec<usize> = (0..self.set.shape().runs).filter(counts).collect();
        if runs.is_empty() {
            return Err(all_dropped(time));
        }
        let cores = &self.selection.cores;
        let summed = if let Track::Core(core) = track { &cores[core..=core] } else { cores };
        let all = self.set.values(&runs, summed, time);
        let values =
            all.outer_iter().flat_map(|row| self.selection.features_of(&row.to_vec()).collect::<Vec<_>>());
        Ok(rows(values.collect(), self.selection.features.len()))
    }
}

impl Runs {
    /// With no `counts`, every value is taken as it was measured.
    pub fn of_source(source: &SelectedSeries, counts: Option<Counts>) -> Self {
        let mut shared = SharedTimes::default();
        let mut series = |run: usize, core: usize| {
            let (times, values, end) = source.stream(run, core);
            CoreSamples::new(shared.share(&times), values, end, counts.as_ref())
        };
        let run = |(run, end): (usize, f64)| {
            let duration = source.set.duration(run);
            let cut_at = source.set.is_cut_short(run).then_some(duration);
            let info = RunInfo { end, duration, context: source.set.context(run).into(), cut_at };
            Arc::new(Run {
                cores: (0..source.selection.cores.len()).map(|core| series(run, core)).collect(),
                info,
            })
        };
        let all = source.set.run_ends().into_iter().enumerate().map(run).collect();
        let schema = RunSchema {
            width: source.selection.features.len(),
            finished: source.finished_runs,
            counts,
            context_names: source.set.shape().contexts.keys().cloned().collect(),
            sparse: false,
            measured_shares: source.measured_shares(),
        };
        Self::new(all, schema)
    }
}
