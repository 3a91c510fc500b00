//! Fits an ensemble to a run that is under way, by local linear regression.
//!
//! 1. Members that had already finished drop out (`survival`).
//! 2. The rest are weighted by how near they came to what the live run showed (`likeness`).
//! 3. Each one's time left, and whatever is then measured of it, is carried by regression from what the member
//!    showed to what the live run did (`live`). Where its context is not stated, the error is that of leaving out contexts
//!    (`regression`).
//! 4. A level that no regression reaches is taken to last as levels in the runs do (`persistence`).

mod likeness;
mod persistence;
mod regression;
mod survival;

mod live;

pub use likeness::most_neighbours;
pub use live::{EarlierContext, Live};
