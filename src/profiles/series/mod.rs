//! Repeated runs of one program, sampled over time.

mod append;
mod cycles;
mod export;
mod gaps;
mod remove;
mod running_totals;
mod sampling;
mod warnings;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::profiles::feature::FeatureKind;
use crate::profiles::{ContextRange, ContextValue, Outcome, Shape, Warnings};
pub(super) use export::SeriesPosition;
pub(crate) use sampling::{nearest_sample, rounding};

/// Every sample of every run, on each core.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Series {
    pub shape: Shape,
    pub head: SeriesHead,
    pub runs: Vec<Run>,
    pub warnings: Warnings,
    /// Whether its files said how the runs ended. It is not stored.
    pub(super) has_outcomes: bool,
}

/// What a series has besides its shape, its warnings and its runs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SeriesHead {
    /// By feature.
    pub kinds: Vec<FeatureKind>,
    /// Whether its clock starts at zero, before the first sample, as perf's does.
    pub starts_at_zero: bool,
    /// The column of its files that numbered the cycles, if its time is counted in those.
    pub cycle_column: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Run {
    pub name: String,
    /// A value for each of the set's context names.
    pub context: Vec<ContextValue>,
    pub outcome: Outcome,
    /// At least one, by rising core.
    pub streams: Vec<Stream>,
}

/// One core's samples in one run.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stream {
    pub core: usize,
    /// The core is idle before this time. It is finite only for one that starts after the others.
    pub start: f64,
    /// Half a sampling interval after the last sample.
    pub end: f64,
    /// Rising; at least one.
    pub times: Vec<f64>,
    /// A row of features per time. In a gap the nearest value stands in, or zero if there is none.
    pub values: Vec<f64>,
    /// For each value, whether it is a gap. Empty if none is.
    pub is_gap: Vec<bool>,
}

impl Stream {
    /// NaN marks a gap, until the set fills it.
    pub fn new(core: usize, end: f64, times: Vec<f64>, values: Vec<f64>) -> Self {
        Self { core, start: f64::NEG_INFINITY, end, times, values, is_gap: Vec::new() }
    }

    /// Gives each row NaN for the features that came after it, up to `width`.
    pub fn widen(&mut self, width: usize) {
        let known = self.values.len() / self.times.len();
        if known < width {
            let rows = self.values.chunks(known);
            self.values = rows
                .flat_map(|row| row.iter().copied().chain(std::iter::repeat_n(f64::NAN, width - known)))
                .collect();
        }
    }

    /// Each value as it was measured, with NaN for a gap.
    pub fn measured(&self) -> impl Iterator<Item = f64> {
        (0..self.values.len()).map(|index| self.measured_at(index))
    }

    pub(super) fn measured_at(&self, index: usize) -> f64 {
        if self.is_gap.get(index) == Some(&true) { f64::NAN } else { self.values[index] }
    }
}

impl Series {
    /// `shape` describes the `runs`, whose gaps are still NaN.
    pub fn new(shape: Shape, head: SeriesHead, runs: Vec<Run>, warnings: Warnings) -> Self {
        let mut series = Self { shape, head, runs, warnings, has_outcomes: false };
        series.fill_gaps();
        series
    }

    /// About how much memory the set holds.
    pub(crate) fn heap_bytes(&self) -> usize {
        let streams: usize = self.runs.iter().map(|run| run.streams.len() + 1).sum();
        let contexts = self.runs.len() * self.shape.contexts.len();
        8 * self.shape.samples * (self.shape.features.len() + 1) + 100 * streams + 40 * contexts
    }

    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    pub(super) fn streams(&self) -> impl Iterator<Item = &Stream> + Clone {
        self.runs.iter().flat_map(|run| &run.streams)
    }

    pub(crate) fn is_cut_short(&self, run: usize) -> bool {
        self.runs[run].outcome.is_cut_short()
    }

    /// Brings the shape's counts and contexts up to date with the runs.
    fn count_runs(&mut self) {
        self.shape.runs = self.runs.len();
        self.shape.samples = self.streams().map(|stream| stream.times.len()).sum();
        self.shape.cut_short = self.runs.iter().filter(|run| run.outcome.is_cut_short()).count();
        self.describe_contexts();
    }

    pub(super) fn describe_contexts(&mut self) {
        self.shape.contexts = context_ranges(self.shape.contexts.keys().cloned(), &self.runs);
    }

    pub(crate) fn context(&self, run: usize) -> &[ContextValue] {
        &self.runs[run].context
    }
}

pub(super) fn context_ranges(
    names: impl Iterator<Item = String>,
    runs: &[Run],
) -> IndexMap<String, ContextRange> {
    names
        .enumerate()
        .map(|(index, name)| (name, ContextRange::of(runs.iter().map(|run| &run.context[index]))))
        .collect()
}

/// The median gap between rising times.
pub(crate) fn typical_gap(times: &[f64]) -> Option<f64> {
    let mut gaps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let middle = gaps.len() / 2;
    (!gaps.is_empty()).then(|| *gaps.select_nth_unstable_by(middle, f64::total_cmp).1)
}
