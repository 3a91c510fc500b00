//! Weighted whole runs: where they come from, which are like a live run, and what each measures.

mod condition;
mod ends;
mod measure;
mod series;
mod source;
mod tail_priors;
mod whole;
mod window;

pub use condition::Conditioning;
pub(super) use condition::{Observation, Smoothing};
pub(super) use ends::RunEnds;
pub(super) use measure::{Crossing, States};
pub(super) use series::{Counts, GAP, Series};
pub(super) use source::{Selection, Source};
pub(super) use tail_priors::TailPriors;
pub(super) use whole::{Run, Runs};
