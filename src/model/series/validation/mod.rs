//! Scores on measurements. It calls the predictor, so what is scored is what is served.

mod batches;
mod contexts;
mod drift;
mod held_out;
mod interpolation_error;

pub use batches::{Batch, batches};
pub use contexts::{fit_contexts, score_contexts};
pub use drift::drift;
pub use held_out::{cross_validate, scored_times};
