//! A history whose jobs are kept elsewhere, a record each.

use serde::{Deserialize, Serialize};

use super::{History, Job, LabelList, Schema, Tally, shape_of};
use crate::profiles::{Remembered, Shape, Warnings};

/// All of a history but its jobs, its labels and its warnings.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct HistoryHead {
    pub schema: Schema,
    pub tally: Tally,
    pub remembered: Remembered,
}

impl HistoryHead {
    /// What the next upload to this history is read with.
    pub fn reading(&self) -> Remembered {
        let is_unmistakable = !self.tally.has_only_samples() || self.schema.kind_position.is_some();
        let mut remembered = self.remembered.clone().for_history(&self.schema.contexts, is_unmistakable);
        if !self.schema.has_stand_in {
            remembered.features = self.schema.feature_names();
        }
        let stated_none = self.schema.is_memory_stated.then(|| "none".to_owned());
        remembered.memory_feature = self.schema.memory_feature.clone().or(stated_none);
        remembered
    }

    /// For a head that has no jobs.
    pub fn empty_shape(&self) -> Shape {
        self.tally.shape(&self.schema, |_| LabelList::default())
    }

    /// `jobs` are all of its jobs.
    pub fn with_jobs(self, mut jobs: Vec<Job>, warnings: Warnings) -> History {
        let shape = shape_of(&self.schema, &self.tally, &mut jobs);
        History { schema: self.schema, jobs, shape, warnings }
    }
}
