//! The fitted state, and the one path from a question to a distribution.

mod conditions;
mod cut_short;
mod model;
mod point;
mod whole_runs;

pub use conditions::Conditions;
pub use model::{Rules, Samples, SeriesModel};
pub use whole_runs::ConditionedRuns;

use crate::model::cache::Cache;

/// Answers questions from a fitted state, with a cache for what it derives.
#[derive(Clone, Copy)]
pub struct Predictor<'a> {
    pub fitted: &'a SeriesModel,
    pub cache: Cache,
}
