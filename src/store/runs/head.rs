//! What a set's row says about its runs, besides their shape.

use serde::{Deserialize, Serialize};

use crate::model::StoredJson;
use crate::profiles::{HistoryHead, HistoryHeadRecord, SeriesHead};

#[derive(Clone, Default)]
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

/// Fields are only ever added.
#[derive(Serialize, Deserialize)]
struct HeadRecord {
    next_ordinal: i64,
    latest_end: Option<f64>,
    changed_jobs: i64,
    kind_gone_in: i64,
    history: HistoryHeadRecord,
    series: Option<SeriesHead>,
}

impl StoredJson for Head {
    fn to_stored(&self) -> String {
        let Self { next_ordinal, latest_end, changed_jobs, kind_gone_in, history, series } = self.clone();
        let record = HeadRecord {
            next_ordinal,
            latest_end,
            changed_jobs,
            kind_gone_in,
            history: history.into(),
            series,
        };
        serde_json::to_string(&record).expect("a record has only string keys")
    }

    fn from_stored(json: &str) -> serde_json::Result<Self> {
        let HeadRecord { next_ordinal, latest_end, changed_jobs, kind_gone_in, history, series } =
            serde_json::from_str(json)?;
        Ok(Self { next_ordinal, latest_end, changed_jobs, kind_gone_in, history: history.into(), series })
    }
}
