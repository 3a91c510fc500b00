//! Carries whole runs to a context that none of them was profiled in.
//!
//! 1. Each run is put on an axis of progress, and described by its duration, its pace, each feature's
//!    level at each place, and each feature's peak and total (`alignment`).
//! 2. Gaussian processes regress each context's mean description on the context (`response`).
//! 3. A run moves by the difference between the mean at the new context and that at its own, plus its
//!    context's left-out residual, scaled to the uncertainty at the new one (`motion`).

mod alignment;
mod gaps;
mod groups;
mod motion;
mod response;
mod space;
mod trend;

pub use motion::{Motion, Move};
pub use response::{Blend, ContextModel, Tuning};
pub use space::Space;
pub use trend::Trend;
