//! Scores on measurements. It calls the predictor, so what is scored is what is served.

mod distance;
mod held_out;

pub(crate) use distance::Accuracy;
pub(super) use distance::accuracy;
pub(super) use held_out::{cross_validate, scored_times, splits};
