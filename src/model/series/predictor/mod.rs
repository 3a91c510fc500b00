//! The fitted state, and the path from a question to a distribution.
//!
//! `predict` plans a question. Unless the paper's bridge answers it, the runs are moved and conditioned, measured, and
//! extended (`conditioned_runs`). `cached` keeps what that gives for plain questions.

mod model;

mod conditions;

mod conditioned_runs;

mod courses;
mod predict;
mod window;

mod cached;

pub use conditioned_runs::{CONDITIONED_RUNS, ConditionedRuns};
pub use conditions::Conditions;
pub use courses::Courses;
pub use model::{Samples, SeriesModel};
pub use predict::{Measure, PredictionPlan, Predictor, Route};
