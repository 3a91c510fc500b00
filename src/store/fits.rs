//! Fits, as a worker sees them.
//!
//! The queue is graphile_worker's tables and statements. Its runner is not used, since that sleeps on a backlog
//! and gives up its jobs in an outage. Each attempt at a fit is a worker of its own to the queue, named by a
//! token. The token is also the lease on the model's row, which lets only the last attempt write a result.

use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use graphile_worker_job::Job;
use graphile_worker_queries::complete_job::complete_job;
use graphile_worker_queries::get_job::get_job;
use graphile_worker_queries::recover_workers::{get_locked_jobs_for_recovery, recover_dead_worker_jobs};
use graphile_worker_queries::worker_heartbeat::registration::worker_heartbeat;
use graphile_worker_queries::worker_heartbeat::stale::{
    delete_stale_workers, list_orphan_locked_workers, list_stale_workers,
};
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use uuid::Uuid;

use super::changes::QUEUE_CHANNEL;
use super::versions::{QUEUE_SCHEMA, enqueue};
use super::{Fit, FittedParts, Store, StoreError, chunks, following, lineages};
use crate::format::to_json;
use crate::model::Model;

/// What the queue has for a worker.
pub enum Offer {
    Fit(Claim),
    /// With the time until a refit is due, if one is waiting for that.
    Nothing(Option<Duration>),
}

/// One attempt at a fit.
pub struct Claim {
    pub token: Uuid,
    job: Arc<Job>,
    pub fit: Fit,
}

/// How far a fit has come. Reports, here and in an outcome, are in their stored form.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct FitProgress {
    pub share: f64,
    pub convergence: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub enum FitOutcome {
    Ready {
        report: String,
        model: Vec<u8>,
        solve_seconds: f64,
        /// The model itself, if it was fitted in this process.
        #[serde(skip)]
        live: Option<Box<Model>>,
    },
    Failed {
        error: String,
        convergence: Option<String>,
    },
    /// A history that was fitted kind by kind, which is never done in another process.
    #[serde(skip)]
    ReadyInParts(Box<FittedParts>),
}

impl FitOutcome {
    pub fn failed(error: impl std::fmt::Display) -> Self {
        Self::Failed { error: error.to_string(), convergence: None }
    }
}

/// Puts any jobs of these attempts back, and wakes the workers.
async fn requeue(transaction: &mut PgConnection, tokens: &[String]) -> Result<i32, StoreError> {
    let jobs = recover_dead_worker_jobs(&mut *transaction, QUEUE_SCHEMA, tokens, Duration::ZERO).await?;
    delete_stale_workers(&mut *transaction, QUEUE_SCHEMA, tokens).await?;
    if jobs > 0 {
        sqlx::query("SELECT pg_notify($1, '{}')").bind(QUEUE_CHANNEL).execute(transaction).await?;
    }
    Ok(jobs)
}

async fn time_until_due(transaction: &mut PgConnection) -> sqlx::Result<Option<Duration>> {
    let select = sqlx::query_scalar(
        "SELECT extract(epoch FROM min(run_at) - clock_timestamp())::float8 FROM msbp_queue.jobs WHERE locked_at IS NULL AND run_at > now()",
    );
    let seconds: Option<f64> = select.fetch_one(transaction).await?;
    Ok(seconds.map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or_default()))
}

impl Store {
    /// Starts the next fit, if there is one. After an error, the same `token` finds any fit that was claimed all the same.
    pub async fn claim(&self, token: Uuid) -> Result<Offer, StoreError> {
        let worker = token.to_string();
        let mut transaction = self.begin().await?;
        let mut held =
            get_locked_jobs_for_recovery(&mut *transaction, QUEUE_SCHEMA, std::slice::from_ref(&worker))
                .await?;
        let offer = loop {
            let next = match held.pop() {
                None => get_job(&mut *transaction, &self.tasks, QUEUE_SCHEMA, &worker, &[], None)
                    .await?
                    .map(Arc::new),
                job => job,
            };
            let Some(job) = next else { break Offer::Nothing(time_until_due(&mut transaction).await?) };
            let model = Uuid::deserialize(&job.payload()["model"]).ok();
            // A refit that has to wait goes back into the queue, so that it holds no worker.
            if let Some((model, delay)) = model.zip(following::delay_of(&mut transaction, model).await?) {
                let now: DateTime<Utc> =
                    sqlx::query_scalar("SELECT now()").fetch_one(&mut *transaction).await?;
                complete_job(&mut *transaction, &job, &worker, QUEUE_SCHEMA).await?;
                enqueue(&mut transaction, model, Some(now + delay + Duration::from_millis(1))).await?;
                continue;
            }
            let start = sqlx::query_as(
                "UPDATE models SET status = 'running', lease = $2, attempts = attempts + (lease IS DISTINCT FROM $2)::integer,
                     progress = 0, convergence = NULL, started_at = now()
                 WHERE id = $1 AND status IN ('queued', 'running')
                 RETURNING id AS model, version, is_refit, profile_set, settings, attempts,
                     coalesce(profile_revision, (SELECT revision FROM profile_sets WHERE id = profile_set)) AS revision,
                     extract(epoch FROM started_at - created_at)::float8 AS waited_seconds",
            );
            match start.bind(model).bind(token).fetch_optional(&mut *transaction).await? {
                Some(fit) => {
                    worker_heartbeat(&mut *transaction, QUEUE_SCHEMA, &worker, None).await?;
                    break Offer::Fit(Claim { token, job, fit });
                }
                // It was cancelled or deleted.
                None => complete_job(&mut *transaction, &job, &worker, QUEUE_SCHEMA).await?,
            }
        };
        transaction.commit().await?;
        Ok(offer)
    }

    /// Says that the attempt's worker is alive.
    pub async fn heartbeat(&self, claim: &Claim) -> Result<(), StoreError> {
        Ok(worker_heartbeat(&self.pool, QUEUE_SCHEMA, &claim.token.to_string(), None).await?)
    }

    /// Returns whether the lease still holds.
    pub async fn report_progress(&self, claim: &Claim, progress: FitProgress) -> Result<bool, StoreError> {
        let update =
            sqlx::query("UPDATE models SET progress = $3, convergence = $4 WHERE id = $1 AND lease = $2");
        let update =
            update.bind(claim.fit.model).bind(claim.token).bind(progress.share).bind(progress.convergence);
        Ok(update.execute(&self.pool).await?.rows_affected() == 1)
    }

    /// Stores the outcome and ends the job, in one transaction. Returns whether the lease still held.
    pub async fn finish(&self, claim: &Claim, outcome: &FitOutcome) -> Result<bool, StoreError> {
        let ready = |report: String| {
            let update = sqlx::query(
                "UPDATE models SET status = 'ready', lease = NULL, finished_at = clock_timestamp(), progress = 1, convergence = NULL,
                     report = $1
                 WHERE id = $2 AND lease = $3",);
            update.bind(report)
        };
        let update = match outcome {
            FitOutcome::Ready { report, .. } => ready(report.clone()),
            FitOutcome::ReadyInParts(fitted) => ready(to_json(&fitted.parts.report)),
            FitOutcome::Failed { error, convergence } => sqlx::query(
                "UPDATE models SET status = 'failed', lease = NULL, finished_at = now(), error = $1, convergence = $2 WHERE id = $3 AND lease = $4",
            ).bind(error.replace('\0', "")).bind(convergence),
        };
        let (worker, fit) = (claim.token.to_string(), &claim.fit);
        let mut transaction = self.begin_by_index().await?;
        // The model's foreign key would take this lock later, and so out of order.
        let lock = sqlx::query("SELECT FROM profile_sets WHERE id = $1 FOR KEY SHARE");
        lock.bind(fit.samples().set).execute(&mut *transaction).await?;
        complete_job(&mut *transaction, &claim.job, &worker, QUEUE_SCHEMA).await?;
        if update.bind(fit.model).bind(claim.token).execute(&mut *transaction).await?.rows_affected() == 0 {
            return Ok(false);
        }
        match outcome {
            FitOutcome::Ready { model, .. } => chunks::write(&mut transaction, fit.model, model).await?,
            FitOutcome::ReadyInParts(fitted) => {
                let Some(lineage) = lineages::write(&mut transaction, fit, fitted).await? else {
                    // The version that it extends was deleted meanwhile, so it starts again without that.
                    transaction.rollback().await?;
                    return self.hand_back(claim.token).await.map(|()| false);
                };
                let update = sqlx::query("UPDATE models SET lineage = $2, head = $3 WHERE id = $1");
                update
                    .bind(fit.model)
                    .bind(lineage)
                    .bind(&fitted.parts.head)
                    .execute(&mut *transaction)
                    .await?;
            }
            FitOutcome::Failed { .. } => {}
        }
        if fit.is_refit {
            following::prune(&mut transaction, fit.model).await?;
        }
        delete_stale_workers(&mut *transaction, QUEUE_SCHEMA, &[worker]).await?;
        transaction.commit().await?;
        Ok(true)
    }

    /// Ends an attempt that has lost its lease. Its job stays if another attempt has it by now.
    pub async fn abandon(&self, claim: &Claim) -> Result<(), StoreError> {
        let worker = [claim.token.to_string()];
        let held = get_locked_jobs_for_recovery(&self.pool, QUEUE_SCHEMA, &worker).await?;
        if held.iter().any(|job| job.id() == claim.job.id()) {
            complete_job(&self.pool, &claim.job, &worker[0], QUEUE_SCHEMA).await?;
        }
        Ok(delete_stale_workers(&self.pool, QUEUE_SCHEMA, &worker).await?)
    }

    /// Queues any fit of this attempt again, as if the attempt had not been made.
    pub async fn hand_back(&self, token: Uuid) -> Result<(), StoreError> {
        let mut transaction = self.begin().await?;
        requeue(&mut transaction, &[token.to_string()]).await?;
        let update = sqlx::query(
            "UPDATE models SET status = 'queued', lease = NULL, attempts = attempts - 1, progress = 0, convergence = NULL, started_at = NULL
             WHERE status = 'running' AND lease = $1",
        );
        update.bind(token).execute(&mut *transaction).await?;
        Ok(transaction.commit().await?)
    }

    /// Offers the fits of workers that have been silent for `timeout` to the others, and returns their number.
    /// The leases hold until another worker takes them.
    pub async fn recover_fits(&self, timeout: Duration) -> Result<i32, StoreError> {
        let mut transaction = self.begin().await?;
        let mut silent = list_stale_workers(&mut *transaction, QUEUE_SCHEMA, timeout).await?;
        silent.extend(list_orphan_locked_workers(&mut *transaction, QUEUE_SCHEMA, timeout).await?);
        let fits = requeue(&mut transaction, &silent).await?;
        transaction.commit().await?;
        Ok(fits)
    }
}
