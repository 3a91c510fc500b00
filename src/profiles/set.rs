//! Repeated runs of one program.

use std::io::Read;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::limits::within;
use super::names::{listed, natural_order, unused};
use super::{Limits, ProfileError, ReadOptions, Reader};

/// Every sample of every run, on each core.
#[derive(Clone, Debug, PartialEq)]
pub struct ProfileSet {
    pub(super) shape: Shape,
    pub(super) runs: Vec<Run>,
    pub(super) warnings: Vec<String>,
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
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Run {
    pub name: String,
    /// At least one, by rising core.
    pub streams: Vec<Stream>,
}

/// One core's samples in one run.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Stream {
    pub core: usize,
    /// Half a sampling interval after the last sample.
    pub end: f64,
    /// Rising; at least one.
    pub times: Vec<f64>,
    /// A row of features per time.
    pub values: Vec<f64>,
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

    /// Adds the runs of `more`, which must have this set's features. On an error nothing changes.
    pub fn append(&mut self, more: Self, limits: &Limits) -> Result<(), ProfileError> {
        let (ours, theirs) = (&self.shape.features, &more.shape.features);
        let columns: Option<Vec<usize>> =
            ours.iter().map(|name| theirs.iter().position(|other| other == name)).collect();
        let Some(columns) = columns.filter(|_| ours.len() == theirs.len()) else {
            let lacks = |names: &[String], others: &[String]| {
                listed(names.iter().filter(|name| !others.contains(name)))
            };
            return Err(ProfileError::invalid(format!(
                "the new runs must have the set's features; missing: [{}]; not in the set: [{}]",
                lacks(ours, theirs),
                lacks(theirs, ours)
            )));
        };
        let mut cores = [&self.shape.cores[..], &more.shape.cores].concat();
        cores.sort_by(|left, right| natural_order(left, right));
        cores.dedup();
        let samples = self.shape.samples + more.shape.samples;
        within(cores.len(), limits.cores, "cores")?;
        within(self.runs.len() + more.runs.len(), limits.runs, "runs")?;
        within(samples * (columns.len() + 1), limits.values, "values")?;

        let renumber = |run: &mut Run, old: &[String]| {
            for stream in &mut run.streams {
                stream.core = cores.partition_point(|core| natural_order(core, &old[stream.core]).is_lt());
            }
        };
        self.runs.iter_mut().for_each(|run| renumber(run, &self.shape.cores));
        let mut names: FxHashSet<String> = self.runs.iter().map(|run| run.name.clone()).collect();
        for mut run in more.runs {
            renumber(&mut run, &more.shape.cores);
            for stream in &mut run.streams {
                let rows = stream.values.chunks(columns.len());
                stream.values = rows.flat_map(|row| columns.iter().map(|&column| row[column])).collect();
            }
            if names.contains(&run.name) {
                run.name = unused(&(self.runs.len() + 1).to_string(), 2, |name| names.contains(name));
            }
            names.insert(run.name.clone());
            self.runs.push(run);
        }
        let ([from, to], [more_from, more_to]) = (self.shape.time_range, more.shape.time_range);
        self.shape.time_range = [from.min(more_from), to.max(more_to)];
        (self.shape.runs, self.shape.cores, self.shape.samples) = (self.runs.len(), cores, samples);
        for warning in more.warnings.into_iter().chain(self.timing_warnings()) {
            if !self.warnings.contains(&warning) && self.warnings.len() < 100 {
                self.warnings.push(warning);
            }
        }
        Ok(())
    }
}

/// The median gap between rising times.
pub(crate) fn typical_gap(times: &[f64]) -> Option<f64> {
    let mut gaps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let middle = gaps.len() / 2;
    (!gaps.is_empty()).then(|| *gaps.select_nth_unstable_by(middle, f64::total_cmp).1)
}
