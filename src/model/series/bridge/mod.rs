//! The multimarginal Schrödinger bridge: its snapshots, its three graphs, and its plans.

mod graph;
mod plans;
mod snapshots;

pub use graph::{Problem, Solution};
pub use plans::Bridge;
pub use snapshots::{Snapshot, Snapshots};
