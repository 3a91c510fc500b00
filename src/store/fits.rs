//! Models, as a worker sees them. The queue delivers a fit at least once; a lease on the model's
//! row lets only the last worker to start it write a result.

use graphile_worker::{JobSpec, WorkerUtils};
use sqlx::{PgConnection, PgPool, Row};
use uuid::Uuid;

use super::chunks::OF_MODELS;
use super::{ModelRecord, Store, StoreError};
use crate::model::{ConvergenceReport, FORMAT_VERSION, Report, StoredJson};

pub const QUEUE_SCHEMA: &str = "msbp_queue";
/// Its payload is `{"model": id}`.
pub const FIT_TASK: &str = "fit";

/// A fit that was started this often, and never ended or handed back, is taken to be the cause.
const MAX_ATTEMPTS: i32 = 5;

#[derive(Clone, Copy)]
pub struct Lease {
    model: Uuid,
    token: Uuid,
}

pub struct Claim {
    pub lease: Lease,
    pub record: ModelRecord,
}

pub enum FitOutcome {
    Ready { report: Box<Report>, stored: Vec<u8> },
    Failed { error: String, convergence: Option<ConvergenceReport> },
}

pub(super) async fn enqueue(
    pool: &PgPool,
    transaction: &mut PgConnection,
    model: Uuid,
) -> Result<(), StoreError> {
    // The model's own count of attempts decides when to give up.
    let spec = JobSpec { max_attempts: Some(i16::MAX), ..JobSpec::default() };
    let mut queue = WorkerUtils::new(pool.clone(), QUEUE_SCHEMA).with_executor(transaction);
    let added = queue.add_raw_job(FIT_TASK, serde_json::json!({ "model": model }), spec).await;
    added.map(drop).map_err(|error| StoreError::Unavailable(error.to_string()))
}

impl Store {
    /// Starts a fit, taking it from any worker that is presumed dead. None if there is nothing left to do.
    pub async fn claim(&self, model: Uuid) -> Result<Option<Claim>, StoreError> {
        let lease = Lease { model, token: Uuid::now_v7() };
        let row = sqlx::query(
            "UPDATE models SET status = 'running', lease = $2, attempts = attempts + 1, progress = 0, convergence = NULL, started_at = now()
             WHERE id = $1 AND status IN ('queued', 'running') RETURNING *",
        );
        let Some(row) = row.bind(model).bind(lease.token).fetch_optional(&self.pool).await? else {
            return Ok(None);
        };
        if row.try_get::<i32, _>("attempts")? <= MAX_ATTEMPTS {
            return Ok(Some(Claim { lease, record: ModelRecord::read(&row)? }));
        }
        let error = format!(
            "a worker died during this fit {MAX_ATTEMPTS} times, perhaps for lack of memory; \
             give the workers more, or reduce snapshots, cores or runs"
        );
        self.finish(lease, &FitOutcome::Failed { error, convergence: None }).await.map(|_| None)
    }

    /// Returns whether the lease still holds.
    pub async fn report_progress(
        &self,
        lease: Lease,
        progress: f64,
        convergence: &ConvergenceReport,
    ) -> Result<bool, StoreError> {
        let update =
            sqlx::query("UPDATE models SET progress = $3, convergence = $4 WHERE id = $1 AND lease = $2");
        let update = update.bind(lease.model).bind(lease.token).bind(progress).bind(convergence.to_stored());
        Ok(update.execute(&self.pool).await?.rows_affected() == 1)
    }

    /// Returns whether the lease still held.
    pub async fn finish(&self, lease: Lease, outcome: &FitOutcome) -> Result<bool, StoreError> {
        let (query, stored) = match outcome {
            FitOutcome::Ready { report, stored } => {
                let query = sqlx::query(
                    "UPDATE models SET status = 'ready', lease = NULL, finished_at = now(), progress = 1, convergence = NULL, report = $1, format_version = $2
                     WHERE id = $3 AND lease = $4",
                );
                (query.bind(report.to_stored()).bind(FORMAT_VERSION as i32), &stored[..])
            }
            FitOutcome::Failed { error, convergence } => {
                let query = sqlx::query(
                    "UPDATE models SET status = 'failed', lease = NULL, finished_at = now(), error = $1, convergence = $2 WHERE id = $3 AND lease = $4",
                );
                (query.bind(error).bind(convergence.as_ref().map(StoredJson::to_stored)), &[][..])
            }
        };
        let mut transaction = self.pool.begin().await?;
        let held =
            query.bind(lease.model).bind(lease.token).execute(&mut *transaction).await?.rows_affected() == 1;
        if held {
            OF_MODELS.write(&mut transaction, lease.model, stored).await?;
            transaction.commit().await?;
        }
        Ok(held)
    }

    /// Queues the fit again for another worker, at no cost in attempts.
    pub async fn hand_back(&self, lease: Lease) -> Result<(), StoreError> {
        let mut transaction = self.pool.begin().await?;
        let update = sqlx::query(
            "UPDATE models SET status = 'queued', lease = NULL, attempts = attempts - 1, progress = 0, convergence = NULL, started_at = NULL
             WHERE id = $1 AND lease = $2",
        );
        if update.bind(lease.model).bind(lease.token).execute(&mut *transaction).await?.rows_affected() == 1 {
            enqueue(&self.pool, &mut transaction, lease.model).await?;
        }
        Ok(transaction.commit().await?)
    }

    /// Whether the model exists and its fit has not ended.
    pub async fn is_unfinished(&self, model: Uuid) -> Result<bool, StoreError> {
        let query = sqlx::query_scalar(
            "SELECT EXISTS (SELECT FROM models WHERE id = $1 AND status IN ('queued', 'running'))",
        );
        Ok(query.bind(model).fetch_one(&self.pool).await?)
    }
}
