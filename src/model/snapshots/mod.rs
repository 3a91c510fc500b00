//! The model of snapshots that have no runs: the paper's problem as it stands.

mod courses;
mod model;

mod fit;

mod evaluate;

pub use courses::SelectedSnapshots;
pub use evaluate::{ScoredPlace, score};
pub use fit::{check, fit};
pub use model::{SnapshotModel, SnapshotPredictor, needs_runs};
