//! Turns forecasts into decisions. It knows no model: all that it sees comes through a [`RunForecaster`].

// A module imports only from the groups above its own.

mod candidates;
mod source;

mod limits;
mod outlook;

mod explore;
mod phases;
mod steps;

mod request;

mod sizing;

mod decision;

pub use candidates::{Axis, Candidates};
pub use decision::decide;
pub use phases::STRETCHES;
pub use request::{Decision, Request};
pub use source::{Course, Paces, PastLimits, Progress, Resource, RunForecaster, RunSample, TIME};
pub use steps::{FINE_CELLS, SAMPLED_RUNS};
