//! Repeated runs of one program.

use std::io::Read;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::limits::within;
use super::names::{listed, natural_order, unused};
use super::{CONTEXT_PREFIX, ContextRange, ContextValue, Limits, ProfileError, ReadOptions, Reader, excerpt};

/// Every sample of every run, on each core.
#[derive(Clone, Debug, PartialEq)]
pub struct ProfileSet {
    pub(super) shape: Shape,
    /// For each feature, whether it is a count over each interval rather than a level.
    pub(super) is_count: Vec<bool>,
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
    /// The names of what the runs were given, and the values that each had.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub contexts: IndexMap<String, ContextRange>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Run {
    pub name: String,
    /// A value for each of the set's context names.
    pub context: Vec<ContextValue>,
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
    pub fn append(&mut self, mut more: Self, limits: &Limits) -> Result<(), ProfileError> {
        self.shape.features.iter().for_each(|feature| more.context_as_feature(feature));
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
        let context_order = self.order_of_contexts(&more)?;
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
            run.context = context_order.iter().map(|&theirs| run.context[theirs].clone()).collect();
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
        self.shape.runs = self.runs.len();
        self.shape.cores = cores;
        self.shape.samples = samples;
        self.shape.contexts = context_ranges(self.shape.contexts.keys().cloned(), &self.runs);
        for warning in more.warnings.into_iter().chain(self.timing_warnings()) {
            if !self.warnings.contains(&warning) && self.warnings.len() < 100 {
                self.warnings.push(warning);
            }
        }
        Ok(())
    }

    /// A set from before there were contexts may have a feature named `context.NAME`, and must still take more runs.
    fn context_as_feature(&mut self, feature: &str) {
        let context =
            feature.strip_prefix(CONTEXT_PREFIX).and_then(|name| self.shape.contexts.get_full(name));
        let Some((index, _, ContextRange::Range(_))) = context else { return };
        self.shape.contexts.shift_remove_index(index);
        for run in &mut self.runs {
            let value = run.context.remove(index).number();
            for stream in &mut run.streams {
                let rows = stream.values.chunks(self.shape.features.len());
                stream.values = rows.flat_map(|row| row.iter().copied().chain(value)).collect();
            }
        }
        self.shape.features.push(feature.to_owned());
        self.is_count.push(false);
    }

    /// Where each of this set's context names stands in `more`, which must have the same ones.
    fn order_of_contexts(&self, more: &Self) -> Result<Vec<usize>, ProfileError> {
        let ours = &self.shape.contexts;
        let theirs = &more.shape.contexts;
        let lacks = |run: &Run, name: &str, advice: &str| {
            ProfileError::invalid(format!(
                "run {} has no value for the context {}; {advice}",
                excerpt(&run.name),
                excerpt(name)
            ))
        };
        if let Some(name) = theirs.keys().find(|name| !ours.contains_key(*name)) {
            let advice = "it is in the set already, so leave that context out of the new runs, or upload them all as a new set";
            return Err(lacks(&self.runs[0], name, advice));
        }
        let position = |name: &String| {
            let advice =
                format!("the set's runs have one, so add {CONTEXT_PREFIX}{name}=VALUE to the request");
            theirs.get_index_of(name).ok_or_else(|| lacks(&more.runs[0], name, &advice))
        };
        ours.keys().map(position).collect()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_feature_with_a_contexts_name_still_takes_more_runs() {
        let mut set = ProfileSet::read("time,ways,x\n0,4,1\n".as_bytes()).unwrap();
        set.shape.features[0] = "context.ways".to_owned();
        let more = ProfileSet::read("time,context.ways,x\n0,8,2\n".as_bytes()).unwrap();
        set.append(more, &Limits::default()).unwrap();
        assert_eq!(set.runs[1].streams[0].values, [8.0, 2.0]);
        assert!(set.shape.contexts.is_empty());
    }
}
