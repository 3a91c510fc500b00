//! What a recommendation says.

use indexmap::IndexMap;
use serde::Serialize;

use crate::model::query::Support;
use crate::profiles::Context;

/// What to give a run. Limits are by resource, in the `units`, and are rounded up to four digits.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Recommendation {
    /// The question's, with what was chosen. With `phases`, that is the first phase's choice.
    #[cfg_attr(feature = "server", schema(value_type = std::collections::HashMap<String, crate::profiles::ContextValue>))]
    pub context: Context,
    /// For the first attempt. With `steps`, they are the highest.
    pub limits: IndexMap<String, f64>,
    /// Of the resources whose unit is known.
    pub units: IndexMap<String, String>,
    /// The chance of exceeding any of the limits.
    pub risk: f64,
    /// For the attempts after a kill, in their order. Beyond the last, double.
    pub retries: Vec<Retry>,
    /// Whether the risk can be kept, under `max` and by the deadline. If not, this is the safest answer that there is.
    pub feasible: bool,
    /// With `deadline`: the chance of ending by then.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_time: Option<f64>,
    /// Whether this is a trial of a less known choice.
    pub exploring: bool,
    /// How much evidence there is.
    pub support: Support,
    /// With `choose`: the expected sum of price × amount × time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
    /// With `choose`: by rising cost, the choices that no other beats in both that and `on_time`, or with no deadline, `time`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub choices: Option<Vec<Choice>>,
    /// With `steps`: the first attempt's limits over time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub steps: Option<Vec<Step>>,
    /// With `phases`: the feature whose running total is the progress.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub progress_feature: Option<String>,
    /// With `phases`: the choice for each stretch of progress.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phases: Option<Vec<Phase>>,
}

/// A further attempt, from the start.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Retry {
    /// By resource.
    pub limits: IndexMap<String, f64>,
    /// The chance of exceeding any of them, if the attempts before it were killed.
    pub risk: f64,
}

/// One candidate, for the whole of the run that is left.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Choice {
    /// The question's, with this candidate.
    #[cfg_attr(feature = "server", schema(value_type = std::collections::HashMap<String, crate::profiles::ContextValue>))]
    pub context: Context,
    /// The expected sum of price × amount × time.
    pub cost: f64,
    /// The expected time.
    pub time: f64,
    /// With `deadline`: the chance of ending by then.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_time: Option<f64>,
}

/// The limits from a time on.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Step {
    /// It holds for the samples stamped after this time. The first is from 0.
    pub from: f64,
    /// By resource.
    pub limits: IndexMap<String, f64>,
}

/// The choice from some progress on.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Phase {
    /// It holds once the running total of the progress feature has reached this. The first is from 0.
    pub progress: f64,
    /// The question's, with this phase's choice.
    #[cfg_attr(feature = "server", schema(value_type = std::collections::HashMap<String, crate::profiles::ContextValue>))]
    pub context: Context,
}
