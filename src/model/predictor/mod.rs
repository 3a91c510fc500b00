//! The fitted state, and the one path from a question to a distribution.

mod conditions;
mod cut_short;
mod fitted;
mod point;
mod whole_runs;

pub(super) use conditions::Conditions;
pub(super) use cut_short::CutShort;
pub(super) use fitted::{Fitted, Rules, Samples};
pub(super) use whole_runs::Forecast;

use super::cache::Cache;
use super::distribution::Distribution;
use super::runs::Conditioning;

/// Answers questions from a fitted state, with a cache for what it derives.
#[derive(Clone, Copy)]
pub(super) struct Predictor<'a> {
    pub fitted: &'a Fitted,
    pub cache: Cache,
}

/// What the predictor says in answer to a question.
pub(super) struct Outcome {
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
pub(super) enum Caveat {
    FarContext,
    Outlived,
    UnlikeAnyRun,
}

impl Outcome {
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
