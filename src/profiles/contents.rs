//! What a format makes of one file.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::feature::Feature;
use super::history::JobList;
use super::limits::{MAX_NAME_BYTES, within};
use super::{Context, Limits, Outcome, ProfileError, excerpt, listed};

/// What a stream costs beyond its numbers, counted in values.
pub const STREAM_OVERHEAD: usize = 16;

#[derive(Default)]
pub struct Contents {
    pub features: Vec<Feature>,
    pub streams: Vec<FileStream>,
    /// The first interval starts at time zero, as perf's does.
    pub starts_at_zero: bool,
    /// The cores are threads or processes, named `command-id`.
    pub threads: bool,
    /// What a history has in place of features and streams.
    pub jobs: Option<JobList>,
    pub notes: Notes,
}

impl Contents {
    pub fn features(&self) -> &[Feature] {
        self.jobs.as_ref().map_or(&self.features, |list| &list.schema.features)
    }

    pub fn has_several_runs(&self) -> bool {
        self.jobs.as_ref().is_some_and(|list| list.jobs.len() > 1)
            || self.streams.iter().any(|stream| stream.run != self.streams[0].run)
    }
}

/// One core's samples in one run.
pub struct FileStream {
    pub run: RunKey,
    /// Streams of one name with different contexts belong to different runs.
    pub context: Arc<Context>,
    pub core: Option<String>,
    pub outcome: Option<Outcome>,
    /// Rising; at least one.
    pub times: Vec<f64>,
    /// A row of features per time, with NaN for a gap.
    pub values: Vec<f64>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum RunKey {
    Named(String),
    /// Counted from zero within the file.
    Ordinal(usize),
}

/// Warnings, each with the names that it applies to, so that many files make one warning.
#[derive(Default)]
pub struct Notes {
    warnings: IndexMap<&'static str, IndexSet<String>>,
    /// The columns that were left out.
    pub dropped: IndexSet<String>,
}

impl Notes {
    /// An empty name stands for the file.
    pub fn add(&mut self, warning: &'static str, name: &str) {
        let names = self.warnings.entry(warning).or_default();
        if !names.contains(name) {
            names.insert(name.to_owned());
        }
    }

    pub fn drop_column(&mut self, warning: &'static str, name: &str) {
        self.add(warning, name);
        self.dropped.insert(name.to_owned());
    }

    pub fn add_all(&mut self, of_file: Self, path: &str) {
        self.dropped.extend(of_file.dropped);
        for (warning, names) in of_file.warnings {
            names.iter().for_each(|name| self.add(warning, if name.is_empty() { path } else { name }));
        }
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        self.warnings.iter().map(|(warning, names)| match names.iter().all(String::is_empty) {
            true => (*warning).to_owned(),
            false => format!("{warning}: {}", listed(names)),
        })
    }
}

/// A set that takes runs for years keeps this many warnings.
pub const MOST_WARNINGS: usize = 100;

/// Adds those of `more` that are new.
pub fn add_warnings(warnings: &mut Vec<String>, more: impl IntoIterator<Item = String>) {
    for warning in more {
        if !warnings.contains(&warning) && warnings.len() < MOST_WARNINGS {
            warnings.push(warning);
        }
    }
}

/// The limits, and how many values have been used.
#[derive(Clone, Copy, Default)]
pub struct Budget {
    pub limits: Limits,
    used: usize,
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        Self { limits, used: 0 }
    }

    pub fn take(&mut self, values: usize) -> Result<(), ProfileError> {
        self.used += values;
        within(self.used, self.limits.values, "values")
    }
}

pub fn check_name(kind: &str, name: &str) -> Result<(), ProfileError> {
    if name.len() > MAX_NAME_BYTES || name.contains('\0') {
        let name = excerpt(name);
        return Err(ProfileError::invalid(format!(
            "the {kind} name {name} is longer than {MAX_NAME_BYTES} bytes or holds a NUL"
        )));
    }
    Ok(())
}

/// Keeps `columns`, in that order, of rows that are `width` long.
pub fn keep_columns(values: &mut Vec<f64>, width: usize, columns: &[usize]) {
    if !columns.iter().copied().eq(0..width) {
        *values = values.chunks(width).flat_map(|row| columns.iter().map(|&column| row[column])).collect();
    }
    values.shrink_to_fit();
}
