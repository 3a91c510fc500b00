//! A model's version: its status, and how it comes to be queued for a fit.

use chrono::{DateTime, Utc};
use graphile_worker_job_spec::JobSpec;
use graphile_worker_queries::add_job::single::add_job;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use uuid::Uuid;

use super::{Revision, StoreError};
use crate::format::to_json;
use crate::model::{Estimate, Settings};

pub(super) const QUEUE_SCHEMA: &str = "msbp_queue";
/// Its payload is `{"model": id}`.
pub(super) const FIT_TASK: &str = "fit";

/// Where a model's fit stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, sqlx::Type, utoipa::ToSchema)]
#[serde(rename_all = "lowercase")]
#[sqlx(type_name = "text", rename_all = "lowercase")]
pub enum Status {
    Queued,
    Running,
    Ready,
    Failed,
    Cancelled,
}

impl Status {
    pub fn has_ended(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }

    pub fn name(self) -> &'static str {
        ["queued", "running", "ready", "failed", "cancelled"][self as usize]
    }
}

pub(super) struct NewVersion<'a> {
    pub name: &'a str,
    pub revision: Revision,
    pub settings: &'a Settings,
    pub estimate: Estimate,
    pub is_refit: bool,
}

/// A version that a worker has taken up.
#[derive(sqlx::FromRow)]
pub struct Fit {
    pub model: Uuid,
    pub(super) version: i32,
    /// Following asked for it.
    pub is_refit: bool,
    profile_set: Uuid,
    revision: i64,
    /// In their stored form.
    pub settings: String,
    /// This one, and those that were lost with their workers.
    pub attempts: i32,
    pub waited_seconds: f64,
}

impl Fit {
    /// The runs that the fit was accepted with.
    pub fn samples(&self) -> Revision {
        Revision { set: self.profile_set, number: self.revision }
    }
}

/// Stores the name's next version, and queues its fit. The set must be locked.
pub(super) async fn insert_version(
    transaction: &mut PgConnection,
    new: NewVersion<'_>,
) -> Result<Uuid, StoreError> {
    let insert = sqlx::query(
        "WITH named AS (
             INSERT INTO model_names (name, last_version) VALUES ($2, 1)
             ON CONFLICT (name) DO UPDATE SET last_version = model_names.last_version + 1
             RETURNING last_version
         )
         INSERT INTO models (id, name, version, profile_set, profile_revision, status, settings, estimate, is_refit, behind_since)
         SELECT $1, $2, last_version, $3, $4, 'queued', $5, $6, $7, CASE WHEN $7 THEN now() END FROM named",
    );
    let id = Uuid::now_v7();
    let insert = insert.bind(id).bind(new.name).bind(new.revision.set).bind(new.revision.number);
    let insert = insert.bind(to_json(&new.settings)).bind(to_json(&new.estimate)).bind(new.is_refit);
    insert.execute(&mut *transaction).await?;
    enqueue(transaction, id, None).await?;
    Ok(id)
}

/// It is due at once unless it has a time to `run_at`.
pub(super) async fn enqueue(
    transaction: &mut PgConnection,
    model: Uuid,
    run_at: Option<DateTime<Utc>>,
) -> Result<(), StoreError> {
    // The queue must never give up on a fit.
    let spec = JobSpec { max_attempts: Some(i16::MAX), run_at, ..JobSpec::default() };
    add_job(transaction, QUEUE_SCHEMA, FIT_TASK, serde_json::json!({ "model": model }), spec, false).await?;
    Ok(())
}
