//! The multimarginal Schrödinger bridge: its snapshots, its three graphs, and its plans.

mod graph;
mod plans;
mod snapshots;

pub(super) use graph::{Problem, Solution};
pub(super) use plans::Bridge;
pub(super) use snapshots::{Snapshot, Snapshots};
