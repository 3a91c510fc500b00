//! The fitted state, and the one path from a question to a distribution.

mod fitted;
mod point;

pub(super) use fitted::{Fitted, Rules, Samples};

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
}
