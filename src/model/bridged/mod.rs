//! What the models of series and of snapshots share: the paper's bridge, from its settings to its scores.

mod blend;
mod check;
mod distance;
mod model;
mod solve;
mod warnings;

pub use blend::{FITTED_RUNS, SCORED_RUNS, TrialScores, bridge_weight, widened_bridge};
pub use check::{check, default_count, refit_memory};
pub(crate) use distance::Accuracy;
pub use distance::accuracy;
pub use model::BridgeModel;
pub use solve::{SolveRecord, for_scoring, resolve, solve, unresolved};
pub use warnings::{idle_settings, warnings};
