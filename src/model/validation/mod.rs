//! Scores on measurements. It calls the predictor, so what is scored is what is served.

mod batches;
mod contexts;
mod distance;
mod drift;
mod held_out;
mod history;

pub(super) use batches::{Batch, batches};
pub(super) use contexts::{fit_contexts, score_contexts};
pub(crate) use distance::Accuracy;
pub(super) use distance::accuracy;
pub(super) use drift::drift;
pub use drift::{Aspect, Drift, DriftReport, Verdict};
pub(super) use held_out::{cross_validate, scored_times, splits};
pub(super) use history::score_history;
