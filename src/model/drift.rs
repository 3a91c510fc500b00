//! What new runs say of a model.

use serde::Serialize;

/// The chance of any false alarm, shared evenly among the tests (Bonferroni).
pub(super) const FALSE_ALARMS: f64 = 0.01;

/// Whether a model still describes a program.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct DriftReport {
    /// The chance of a false `drifted` is about 1%.
    pub verdict: Verdict,
    /// What moved, the clearest first.
    pub drift: Vec<Drift>,
    /// In a history: the names of jobs that the model does not know, and that so were not tested.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub new_jobs: Vec<String>,
}

/// What new runs say of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// They differ from its runs no more than chance explains.
    Holds,
    /// Something has moved.
    Drifted,
    /// They, or the model's, are too few to show even a clear change.
    TooFewRuns,
}

impl Verdict {
    pub(super) fn of(moved: &[Drift], could_show_change: bool) -> Self {
        if !moved.is_empty() {
            Self::Drifted
        } else if could_show_change {
            Self::Holds
        } else {
            Self::TooFewRuns
        }
    }
}

/// One thing that moved.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Drift {
    /// What about it moved.
    pub what: Aspect,
    /// In a history: the name of the kind of job.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub job: Option<String>,
    /// None for the duration, as is the feature.
    pub core: Option<String>,
    /// The feature's name.
    pub feature: Option<String>,
    /// The first time at which it shows.
    pub from: f64,
    /// The last.
    pub to: f64,
    /// The model's mean over that stretch, or for the spread its mean distance from the mean.
    pub expected: f64,
    /// The same for the new runs.
    pub observed: f64,
    /// Their difference, as a share of the expected figure; none if that is zero.
    pub change: Option<f64>,
    /// Corrected for the number of tests.
    pub p_value: f64,
}

/// What a test looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Aspect {
    /// How high a feature is.
    Level,
    /// How much it varies between runs.
    Spread,
    /// How long runs take.
    Duration,
}
