//! What a prediction says.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::Serialize;

use crate::model::forecast::{Conditioning, Method};

/// The joint distribution of the features on one core at one time. Values are in the data's units,
/// and vectors follow the order of `features`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Prediction {
    /// The core, or `total`.
    pub core: String,
    /// The time that was asked for.
    pub time: f64,
    /// The features' names.
    #[cfg_attr(feature = "server", schema(value_type = Vec<String>))]
    pub features: Arc<[String]>,
    /// By feature, where it is known.
    pub units: IndexMap<String, String>,
    /// The interval that counts are over, if any of the features is one.
    #[cfg_attr(feature = "server", schema(required))]
    pub interval: Option<f64>,
    /// The exact mean.
    pub mean: Vec<f64>,
    /// The exact standard deviations.
    pub std: Vec<f64>,
    /// The exact covariance.
    pub covariance: Vec<Vec<f64>>,
    /// In the order asked for.
    pub quantiles: Vec<Quantile>,
    /// The share of runs still going.
    pub active: f64,
    /// How much evidence there is.
    pub support: Support,
    /// Independent joint draws.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub samples: Option<Vec<Vec<f64>>>,
    /// One for each feature.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub histograms: Option<Vec<Histogram>>,
    /// The most likely joint state.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mode: Option<Vec<f64>>,
    /// The chance of exceeding the limits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exceedance: Option<Exceedance>,
    /// How much the observation told.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub given: Option<Conditioning>,
}

/// Each feature's smallest value whose cumulative mass reaches `p`, to within 0.002 in `p`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Quantile {
    /// The level.
    pub p: f64,
    /// By feature.
    pub value: Vec<f64>,
    /// With `confidence`: the true quantile may be as low as this, given how few runs there are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub low: Option<Vec<f64>>,
    /// With `confidence`: and as high as this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub high: Option<Vec<f64>>,
}

/// How much evidence an answer rests on.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Support {
    /// The number of equally weighted, independent runs that would say as much.
    pub runs: f64,
    /// For a prediction at a time: whether a Sinkhorn plan went into it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<Method>,
    /// Whether any of the quantiles lies beyond those runs, or the context or the observation does. A
    /// recommendation's limits count only if they rest on runs that were cut short.
    pub extrapolated: bool,
    /// The number of runs that were cut short, and so are only lower bounds. A quantile above every completed run
    /// is extrapolated.
    pub cut_short: usize,
    /// The contexts that lie outside the profiled ranges; in a history, outside those of the jobs of this kind.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outside: Option<Vec<String>>,
    /// Why the answer needs care, and what to do about it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warning: Option<String>,
}

/// One feature's distribution.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Histogram {
    /// Those that were asked for. Otherwise one more than there are bins, evenly spaced over all the runs and all but 0.01% of each tail.
    pub edges: Vec<f64>,
    /// From each edge up to the next. The first and the last bin also hold all that is beyond them.
    pub mass: Vec<f64>,
}

/// The exact chance of values above their limits.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Exceedance {
    /// That at least one feature is over.
    pub any: f64,
    /// That each is.
    pub features: IndexMap<String, f64>,
}
