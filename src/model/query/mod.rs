//! A file per question, each with its request and its answer.

mod coupling;
mod evaluate;
mod point;
mod prediction;
mod snapshot;
mod summary;
mod timeline;

pub(crate) use coupling::Coupling;
pub(super) use coupling::coupling;
pub(super) use evaluate::evaluate;
pub(crate) use evaluate::{Evaluation, Scope};
pub use point::{Given, Query};
pub use prediction::{Exceedance, Histogram, Prediction, Quantile, Support};
pub(crate) use snapshot::measured;
pub(crate) use timeline::{Timeline, TimelineQuery};
