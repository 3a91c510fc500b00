//! A history whose jobs are kept elsewhere, a record each.

use serde::{Deserialize, Serialize};

use super::{History, Job, LIMIT_PREFIX, LabelList, Schema, Tally, shape_of};
use crate::profiles::{CONTEXT_PREFIX, JOB, Limits, ProfileError, Remembered, Shape, Warnings};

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

    /// Takes on the new columns of an upload. Returns its jobs in these columns, and what to say about it.
    pub fn take_in(&mut self, more: History, limits: &Limits) -> Result<(Vec<Job>, Warnings), ProfileError> {
        let had_stand_in = self.schema.has_stand_in;
        let taken = self.schema.take_in(more, limits)?;
        if had_stand_in && !self.schema.has_stand_in {
            self.tally.features.clear();
        }
        Ok(taken)
    }

    /// Forgets the columns that only removed jobs had. `has_names` says whether any job that is left has a name.
    pub fn forget_unused_columns(&mut self, has_names: bool) {
        let Self { schema, tally, remembered } = self;
        let mut gone = Vec::new();
        tally.features.resize(schema.features.len(), 0);
        for feature in (0..schema.features.len()).rev() {
            if tally.features[feature] == 0 && !schema.has_stand_in {
                tally.features.remove(feature);
                gone.push(schema.remove_feature(feature));
            }
        }
        // The labels are stored by their context's index, so only the last can go. The shape shows none that is empty.
        while !schema.contexts.is_empty() && tally.has_labels(schema.contexts.len() - 1).is_none() {
            gone.extend(schema.contexts.pop());
        }
        if !has_names && schema.kind_position.take().is_some() {
            gone.push(JOB.to_owned());
        }
        let is_gone = |column: &str| {
            let name =
                column.strip_prefix(LIMIT_PREFIX).or(column.strip_prefix(CONTEXT_PREFIX)).unwrap_or(column);
            gone.iter().any(|gone| gone == name)
        };
        remembered.columns.retain(|column, _| !is_gone(column));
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
