//! What a format makes of one file.

use std::sync::Arc;

use super::feature::{Feature, FeatureKind};
use super::history::JobList;
use super::limits::within;
use super::warnings::Notes;
use super::{ColumnRoles, Context, Limits, Outcome, ProfileError};

/// What a stream costs beyond its numbers, counted in values.
pub const STREAM_OVERHEAD: usize = 16;

#[derive(Default)]
pub struct Contents {
    pub features: Vec<Feature>,
    pub streams: Vec<FileStream>,
    /// The first interval starts at time zero, as perf's does.
    pub starts_at_zero: bool,
    /// Its times are in a control loop's cycles already.
    pub counts_cycles: bool,
    /// If the file says which it is.
    pub memory_feature: Option<String>,
    /// The cores are threads or processes, named `command-id`.
    pub threads: bool,
    /// The streams are the points of snapshots. They belong to no run, and many have one time.
    pub holds_points: bool,
    /// What a history has in place of features and streams.
    pub jobs: Option<JobList>,
    /// Files with the same header share one copy.
    pub columns: Arc<ColumnRoles>,
    pub notes: Notes,
}

impl Contents {
    /// Marks the features that the tool declares to be running totals. Their differences are taken once all files are read.
    pub fn with_totals(mut self, is_total: impl Fn(&str) -> bool) -> Self {
        for feature in self.features.iter_mut().filter(|feature| is_total(&feature.name)) {
            feature.kind = FeatureKind::Difference;
        }
        self
    }

    /// Puts a file's jobs, if it has any, into streams, as the other files of its upload have.
    pub fn unlist_jobs(&mut self) -> Result<(), ProfileError> {
        let Some(JobList { schema, jobs }) = self.jobs.take() else { return Ok(()) };
        schema.check_has_features()?;
        for (index, job) in jobs.iter().enumerate() {
            self.streams.push(FileStream {
                run: if job.run.is_empty() {
                    RunKey::Ordinal(index)
                } else {
                    RunKey::Named(job.run.to_string())
                },
                context: schema.context_of(job)?.into(),
                core: Some(schema.core.clone()).filter(|core| core != "0"),
                outcome: Some(job.outcome).filter(|outcome| outcome.is_cut_short()),
                times: vec![job.time],
                values: schema.row_of(job),
            });
        }
        self.features = schema.features;
        Ok(())
    }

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
    /// In their order; at least one.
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
