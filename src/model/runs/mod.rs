//! Weighted whole runs: where they come from, when they end, and which are like a live run.

mod condition;
mod ends;
mod source;

pub use condition::Conditioning;
pub(super) use condition::{Observation, Trajectories};
pub(super) use ends::RunEnds;
pub(super) use source::{Selection, Source};
