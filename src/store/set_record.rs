//! A profile set's row.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::postgres::PgRow;
use sqlx::{FromRow, Row};
use uuid::Uuid;

use super::StoreError;
use super::columns::Stored;
use crate::model::{Estimate, Model, ModelError, Settings};
use crate::profiles::{ColumnRoles, HistoryHead, Layout, Remembered, SeriesHead, Shape, Warnings, excerpt};

pub struct ProfileSetRecord {
    pub id: Uuid,
    pub name: String,
    pub(super) revision: i64,
    pub shape: Shape,
    pub warnings: Warnings,
    pub(super) head: Head,
    pub retention: Retention,
    pub created_at: DateTime<Utc>,
}

impl FromRow<'_, PgRow> for ProfileSetRecord {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("id")?,
            name: row.try_get("name")?,
            revision: row.try_get("revision")?,
            shape: row.try_get::<Stored<_>, _>("shape")?.0,
            warnings: row.try_get::<Stored<_>, _>("warnings")?.0,
            head: row.try_get::<Stored<_>, _>("head")?.0,
            retention: Retention {
                keep_days: row.try_get("keep_days")?,
                keep_runs: row.try_get("keep_runs")?,
            },
            created_at: row.try_get("created_at")?,
        })
    }
}

impl ProfileSetRecord {
    pub fn revision(&self) -> Revision {
        Revision { set: self.id, number: self.revision }
    }

    /// What more runs for this set are read with.
    pub fn remembered(&self) -> Remembered {
        let remembered = match self.shape.layout {
            Layout::Series => Remembered::for_series(
                self.head.series.as_ref().and_then(|series| series.cycle_column.clone()),
            ),
            Layout::Snapshots => Remembered::for_snapshots(),
            Layout::History => self.head.history.reading(),
        };
        remembered.with_columns((self.shape.runs > 0).then_some(self.columns()))
    }

    pub fn columns(&self) -> &ColumnRoles {
        &self.head.history.remembered.columns
    }

    /// Refuses wrong settings, and a fit that may need more than `memory` bytes.
    pub fn estimate(&self, settings: &Settings, memory: usize) -> Result<Estimate, ModelError> {
        Model::estimate_in_rows(&self.shape, settings, memory)
    }
}

pub(super) fn not_found(reference: &str) -> StoreError {
    StoreError::NotFound(format!(
        "there is no profile set {}; GET /profile-sets lists them",
        excerpt(reference)
    ))
}

/// What the row says about the runs, besides their shape.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Head {
    pub next_ordinal: i64,
    /// A job that does not say when it ended is placed after those that do, as a Unix time.
    pub latest_end: Option<f64>,
    /// How many jobs have ever come or gone.
    pub changed_jobs: i64,
    /// The last revision in which a key lost its last job.
    pub kind_gone_in: i64,
    /// A set without runs is a history, and a series has an empty one.
    pub history: HistoryHead,
    pub series: Option<SeriesHead>,
}

/// A set as it was between two changes.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Revision {
    pub(super) set: Uuid,
    pub(super) number: i64,
}

/// Older runs are removed.
#[derive(Clone, Copy)]
pub struct Retention {
    pub keep_days: Option<f64>,
    pub keep_runs: Option<i64>,
}

impl Retention {
    pub(super) fn is_set(self) -> bool {
        self.keep_days.is_some() || self.keep_runs.is_some()
    }
}
