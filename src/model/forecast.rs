//! What either kind of model says in answer to a question: a distribution, and how far it can be trusted.

use serde::{Deserialize, Serialize};

use super::distribution::Distribution;

/// A joint distribution, with the evidence behind it.
pub struct Forecast {
    pub distribution: Distribution,
    /// Whether the distribution has tails beyond the runs.
    pub extended: bool,
    /// The number of equally weighted runs that would say as much.
    pub runs: f64,
    /// The share of runs still going.
    pub active: f64,
    pub conditioning: Option<Conditioning>,
    /// How many runs made in the asked context would be as precise. It is `runs` unless they were moved.
    pub evidence: f64,
    pub caveat: Option<Caveat>,
    pub cut_short: CutShort,
}

/// Why an answer lies beyond what any run showed.
#[derive(Clone, Copy, PartialEq)]
pub enum Caveat {
    FarContext,
    Outlived,
    UnlikeAnyRun,
}

impl Forecast {
    pub fn new(distribution: Distribution, extended: bool, runs: f64, active: f64) -> Self {
        Self {
            distribution,
            extended,
            runs,
            active,
            conditioning: None,
            evidence: runs,
            caveat: None,
            cut_short: CutShort::default(),
        }
    }
}

/// How far an answer rests on runs that were cut short.
#[derive(Default)]
pub struct CutShort {
    pub runs: usize,
    /// By feature: the largest value that any run was seen to have. None if all of them were seen.
    pub largest_seen: Option<Vec<f64>>,
}

/// How much an observation told.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Conditioning {
    /// The number of equally weighted runs that would say as much as the answer's weighted ones.
    pub effective_runs: f64,
    /// The share of the answer that comes from runs like the observed one. The rest is the plain
    /// prediction, so this falls to zero for a state unlike any seen. With a `context` or `totals`, and for
    /// a duration or a window, it is the share of the plain prediction's error that the observation saves.
    pub weight: f64,
}

/// What a running program showed.
pub struct Observation {
    pub time: f64,
    /// By rising feature.
    pub values: Vec<(usize, f64)>,
    /// The sums of its samples so far, likewise.
    pub totals: Vec<(usize, f64)>,
}

/// One figure for the samples of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Statistic {
    /// The largest.
    #[default]
    Peak,
    /// Their sum.
    Total,
    /// Their sum over their number.
    Mean,
}
