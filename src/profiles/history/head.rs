//! A history whose jobs are kept elsewhere, a record each.

use std::io;

use super::{History, Job, KindPool, LabelList, Schema, Tally, shape_of};
use crate::profiles::{Remembered, Shape};

/// All of a history but its jobs, its labels and its warnings.
#[derive(Clone, Debug, Default)]
pub(crate) struct HistoryHead {
    pub schema: Schema,
    pub tally: Tally,
    pub remembered: Remembered,
}

/// Reads the records of one history's jobs.
pub(crate) struct JobDecoder {
    has_stand_in: bool,
    kinds: KindPool,
}

impl HistoryHead {
    /// A stand-in is left out, so that the first real feature can take its place.
    pub fn record_of(&self, job: &Job) -> Vec<u8> {
        match self.schema.has_stand_in {
            true => Job { values: Vec::new(), ..job.clone() }.to_record(),
            false => job.to_record(),
        }
    }

    pub fn decoder(&self) -> JobDecoder {
        JobDecoder { has_stand_in: self.schema.has_stand_in, kinds: KindPool::default() }
    }

    /// What the next upload to this history is read with.
    pub fn reading(&self) -> Remembered {
        let is_unmistakable = !self.tally.has_only_samples() || self.schema.kind_position.is_some();
        let mut remembered = self.remembered.clone().for_history(&self.schema.contexts, is_unmistakable);
        if !self.schema.has_stand_in {
            remembered.features = self.schema.feature_names();
        }
        remembered
    }

    /// For a head that has no jobs.
    pub fn empty_shape(&self) -> Shape {
        self.tally.shape(&self.schema, |_| LabelList::default())
    }

    /// `jobs` are all of its jobs.
    pub fn with_jobs(self, mut jobs: Vec<Job>, warnings: Vec<String>) -> History {
        let shape = shape_of(&self.schema, &self.tally, &mut jobs);
        History { schema: self.schema, jobs, shape, warnings }
    }
}

impl JobDecoder {
    pub fn job(&mut self, record: &[u8]) -> io::Result<Job> {
        let mut job = Job::from_record(record, &mut self.kinds)?;
        if self.has_stand_in {
            job.values = vec![job.time.into()];
        }
        Ok(job)
    }
}
