//! The fitted state, and the one path from a question to a distribution.
//!
//! A question is first planned (`plan`). Unless the paper's bridge answers it (`between_snapshots`), the runs are moved
//! and conditioned, measured, and extended (`conditioned_runs`). `cached` keeps what that gives for plain questions.

mod between_snapshots;
mod cached;
mod conditioned_runs;
mod conditions;
mod courses;
mod cut_short;
mod model;
mod plan;
mod window;

pub use conditioned_runs::{CONDITIONED_RUNS, ConditionedRuns};
pub use conditions::Conditions;
pub use courses::Courses;
pub use model::{Samples, SeriesModel};
pub use plan::{Measure, Plan, Route};

use crate::model::cache::Cache;

/// Answers questions from a fitted state, with a cache for what it derives.
#[derive(Clone, Copy)]
pub struct Predictor<'a> {
    pub fitted: &'a SeriesModel,
    pub cache: Cache,
}
