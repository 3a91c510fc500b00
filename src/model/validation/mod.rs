//! Scores on measurements. It calls the predictor, so what is scored is what is served.

mod distance;

pub(super) use distance::accuracy;
pub(crate) use distance::{Accuracy, Baselines};
