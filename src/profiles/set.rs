//! Repeated runs of one program.

use std::io::Read;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::feature::Kind;
use super::{ContextRange, ContextValue, ProfileError, ReadOptions, Reader};

/// Every sample of every run, on each core.
#[derive(Clone, Debug, PartialEq)]
pub struct ProfileSet {
    pub(super) shape: Shape,
    /// By feature.
    pub(super) kinds: Vec<Kind>,
    pub(super) runs: Vec<Run>,
    pub(super) warnings: Vec<String>,
    pub(super) provenance: Provenance,
}

/// What the files of a set that has just been read said, which matters if it is added to another. It is not stored.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Provenance {
    pub has_outcomes: bool,
    /// The runs are named by a scheduler's ids.
    pub has_job_ids: bool,
    /// The name that all of a history's jobs had, and that so made no context.
    pub sole_job: Option<ContextValue>,
}

/// What a set holds, without the samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shape {
    /// The number of runs.
    pub runs: usize,
    /// The cores' names.
    pub cores: Vec<String>,
    /// The features' names, in the order of every vector.
    pub features: Vec<String>,
    /// The first and the last time. perf's data starts at zero.
    pub time_range: [f64; 2],
    /// The number of samples: one per run, core and time.
    pub samples: usize,
    /// The names of what the runs were given, and the values that each had.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub contexts: IndexMap<String, ContextRange>,
    /// By feature, where the data states one.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub units: IndexMap<String, String>,
    /// The number of runs that were killed, were cancelled or failed.
    #[serde(default)]
    pub cut_short: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Run {
    pub name: String,
    /// A value for each of the set's context names.
    pub context: Vec<ContextValue>,
    pub is_cut_short: bool,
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
    /// A row of features per time. In a gap, another value stands in.
    pub values: Vec<f64>,
    /// For each value, whether it is a gap. Empty if none is.
    pub is_gap: Vec<bool>,
}

impl Stream {
    /// NaN marks a gap, until the set fills it.
    pub(super) fn new(core: usize, end: f64, times: Vec<f64>, values: Vec<f64>) -> Self {
        Self { core, start: f64::NEG_INFINITY, end, times, values, is_gap: Vec::new() }
    }

    /// Each value as it was measured, with NaN for a gap.
    pub(super) fn measured(&self) -> impl Iterator<Item = f64> {
        (0..self.values.len()).map(|index| self.measured_at(index))
    }

    pub(super) fn measured_at(&self, index: usize) -> f64 {
        if self.is_gap.get(index) == Some(&true) { f64::NAN } else { self.values[index] }
    }
}

impl ProfileSet {
    /// Reads one file or archive in any supported format. [`Reader`] takes several, and options.
    pub fn read(input: impl Read) -> Result<Self, ProfileError> {
        let mut reader = Reader::new(ReadOptions::default())?;
        reader.add("", input)?;
        reader.finish()
    }

    /// Its runs, cores, features and times.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// What the user should know about how the files were read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(super) fn streams(&self) -> impl Iterator<Item = &Stream> + Clone {
        self.runs.iter().flat_map(|run| &run.streams)
    }

    pub(crate) fn is_cut_short(&self, run: usize) -> bool {
        self.runs[run].is_cut_short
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
