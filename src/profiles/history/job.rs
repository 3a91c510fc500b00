//! One row of a history.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::profiles::{ContextValue, Outcome};

/// In memory a job takes about 200 bytes besides its numbers, and a series takes 20 for each value while it is read.
const JOB_OVERHEAD: usize = 10;

/// One attempt at a job. Its lists follow the [`Schema`](super::Schema), and end early where that has grown since.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Job {
    /// Its id, or else a name for its row.
    pub run: Box<str>,
    pub identity: Identity,
    /// The name that it shares with the other jobs of its kind.
    pub kind: Option<Arc<str>>,
    /// The seconds that it ran.
    pub time: f64,
    pub outcome: Outcome,
    /// When it ended, as a Unix time.
    pub end: MaybeNumber,
    pub time_limit: MaybeNumber,
    /// By feature.
    pub values: Vec<MaybeNumber>,
    /// By feature, in its unit.
    pub limits: Vec<MaybeNumber>,
    pub context: Vec<Option<ContextValue>>,
}

/// What a job's `run` means.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Identity {
    /// It only names the row. Another row of that name is another job.
    #[default]
    Name,
    /// The user's own id. Only the tasks of one array share it.
    Key,
    /// A scheduler's id. A requeued job keeps it, and ids start over when they run out.
    Attempt(Box<Attempt>),
}

/// What tells apart the rows that have one id.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Attempt {
    /// Unix times.
    pub submit: MaybeNumber,
    pub start: MaybeNumber,
    /// How many earlier rows of its file have its id.
    pub number: u32,
    /// Whether another attempt follows it, by its state or by a later row.
    pub is_superseded: bool,
}

impl Job {
    pub fn value(&self, feature: usize) -> Option<f64> {
        self.values.get(feature)?.get()
    }

    pub fn limit(&self, feature: usize) -> Option<f64> {
        self.limits.get(feature)?.get()
    }

    pub fn context(&self, index: usize) -> Option<&ContextValue> {
        self.context.get(index)?.as_ref()
    }

    /// Makes its time and each of its values at least the `other`'s, unless that is still going.
    pub fn raise_to(&mut self, other: &Self) {
        if other.outcome == Outcome::Running {
            return;
        }
        self.time = self.time.max(other.time);
        for feature in 0..other.values.len() {
            let larger = self.value(feature).into_iter().chain(other.value(feature)).reduce(f64::max);
            set_at(&mut self.values, feature, larger.into());
        }
    }

    /// Whether its name is an id, so that a later row may be a record of the same job.
    pub fn has_id(&self) -> bool {
        self.identity != Identity::Name
    }

    /// Whether it has an id, a limit or an end, which a series has no place for.
    pub fn is_more_than_a_sample(&self) -> bool {
        self.has_id() || !self.limits.is_empty() || self.time_limit.get().or(self.end.get()).is_some()
    }

    /// What it counts for against the limit on an upload's values.
    pub fn weight(&self) -> usize {
        JOB_OVERHEAD + self.values.len() + self.limits.len() + self.context.len()
    }
}

/// Puts `item` at `index`, after as many defaults as that takes. A default itself never lengthens the list.
pub(in crate::profiles) fn set_at<T: Default + PartialEq>(list: &mut Vec<T>, index: usize, item: T) {
    if index >= list.len() && item != T::default() {
        list.resize_with(index + 1, T::default);
    }
    if let Some(slot) = list.get_mut(index) {
        *slot = item;
    }
}

/// A number or a gap. It takes half the room of an `Option<f64>`, which counts in a million rows.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(from = "Option<f64>", into = "Option<f64>")]
pub(crate) struct MaybeNumber(f64);

impl MaybeNumber {
    pub const GAP: Self = Self(f64::NAN);

    pub fn get(self) -> Option<f64> {
        Some(self.0).filter(|number| !number.is_nan())
    }

    pub fn map(self, change: impl FnOnce(f64) -> f64) -> Self {
        self.get().map(change).into()
    }
}

impl Default for MaybeNumber {
    fn default() -> Self {
        Self::GAP
    }
}

impl PartialEq for MaybeNumber {
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl From<Option<f64>> for MaybeNumber {
    fn from(number: Option<f64>) -> Self {
        number.map_or(Self::GAP, Self)
    }
}

impl From<MaybeNumber> for Option<f64> {
    fn from(number: MaybeNumber) -> Self {
        number.get()
    }
}

/// NaN, which the readers of numbers give for a gap, becomes one.
impl From<f64> for MaybeNumber {
    fn from(number: f64) -> Self {
        Self(number)
    }
}
