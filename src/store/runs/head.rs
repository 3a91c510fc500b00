//! What a set's row says about its runs, besides their shape.

use serde::{Deserialize, Serialize};

use crate::profiles::{HistoryHead, SeriesHead};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Head {
    pub next_ordinal: i64,
    /// A job that does not say when it ended is placed after those that do, as a Unix time.
    pub latest_end: Option<f64>,
    /// How many jobs have ever come or gone.
    pub changed_jobs: i64,
    /// The last revision in which a name lost its last job.
    pub kind_gone_in: i64,
    /// A set without runs is a history, and a series has an empty one.
    pub history: HistoryHead,
    pub series: Option<SeriesHead>,
}
