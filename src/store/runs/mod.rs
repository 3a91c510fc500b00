//! The runs of profile sets, a row each. A change takes the set's lock, and makes its next revision.

mod change;
mod export;
mod jobs;
mod labels;
mod latest;
mod read;
mod removal;
mod rows;
mod series;
mod snapshots;

pub(super) use change::SetChange;
pub use export::JobExport;
pub use labels::LISTED_LABELS;
pub use latest::{KindJobs, StoredHistory};
pub use read::read_packed_set;
pub(super) use read::{SetCache, State, locate};
pub use removal::RunFilter;
