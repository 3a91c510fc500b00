//! The runs of profile sets, a row each. A change takes the set's lock, and makes its next revision.

mod change;
mod export;
mod head;
mod jobs;
mod labels;
mod latest;
mod read;
mod removal;
mod rows;
mod series;

pub(super) use change::SetChange;
pub use export::JobExport;
pub(super) use head::Head;
pub use labels::LISTED_LABELS;
pub use latest::{KindJobs, StoredHistory};
pub use read::{Revision, read_packed_set};
pub(super) use read::{SetCache, State, locate};
pub use removal::{Retention, RunFilter};
