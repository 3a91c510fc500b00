//! Fits, as a worker sees them.
//!
//! The queue is graphile_worker's tables and statements. Its runner is not used, since that sleeps on a backlog
//! and gives up its jobs in an outage. Each attempt at a fit is a worker of its own to the queue, named by a
//! token. The token is also the lease on the model's row, which lets only the last attempt write a result.
//! Every transaction locks the job before the model.

use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

use graphile_worker_job::Job;
use graphile_worker_job_spec::JobSpec;
use graphile_worker_queries::add_job::single::add_job;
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
use super::chunks::OF_MODELS;
use super::{Revision, Store, StoreError};
use crate::model::{FORMAT_VERSION, Model};

pub(super) const QUEUE_SCHEMA: &str = "msbp_queue";
/// Its payload is `{"model": id}`.
pub(super) const FIT_TASK: &str = "fit";

/// One attempt at a fit.
pub struct Claim {
    pub token: Uuid,
    job: Arc<Job>,
    pub fit: Fit,
}

#[derive(sqlx::FromRow)]
pub struct Fit {
    pub model: Uuid,
    profile_set: Uuid,
    revision: i32,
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
        model: Arc<Vec<u8>>,
        solve_seconds: f64,
        /// The model itself, if it was fitted in this process.
        #[serde(skip)]
        live: Option<Box<Model>>,
    },
    Failed {
        error: String,
        convergence: Option<String>,
    },
}

impl FitOutcome {
    pub fn failed(error: impl std::fmt::Display) -> Self {
        Self::Failed { error: error.to_string(), convergence: None }
    }
}

pub(super) async fn enqueue(transaction: &mut PgConnection, model: Uuid) -> Result<(), StoreError> {
    // The queue must never give up on a fit.
    let spec = JobSpec { max_attempts: Some(i16::MAX), ..JobSpec::default() };
    add_job(transaction, QUEUE_SCHEMA, FIT_TASK, serde_json::json!({ "model": model }), spec, false).await?;
    Ok(())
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

impl Store {
    /// Starts the next fit, if there is one. After an error, the same `token` finds any fit that was claimed all the same.
    pub async fn claim(&self, token: Uuid) -> Result<Option<Claim>, StoreError> {
        let worker = token.to_string();
        let mut transaction = self.begin().await?;
        let mut held =
            get_locked_jobs_for_recovery(&mut *transaction, QUEUE_SCHEMA, std::slice::from_ref(&worker))
                .await?;
        let claim = loop {
            let next = match held.pop() {
                None => get_job(&mut *transaction, &self.tasks, QUEUE_SCHEMA, &worker, &[], None)
                    .await?
                    .map(Arc::new),
                job => job,
            };
            let Some(job) = next else { break None };
            let start = sqlx::query_as(
                "UPDATE models SET status = 'running', lease = $2, attempts = attempts + (lease IS DISTINCT FROM $2)::integer,
                     progress = 0, convergence = NULL, started_at = now()
                 WHERE id = $1 AND status IN ('queued', 'running')
                 RETURNING id AS model, profile_set, settings, attempts,
                     coalesce(profile_revision, (SELECT revision FROM profile_sets WHERE id = profile_set)) AS revision,
                     extract(epoch FROM started_at - created_at)::float8 AS waited_seconds",
            );
            let model = Uuid::deserialize(&job.payload()["model"]).ok();
            match start.bind(model).bind(token).fetch_optional(&mut *transaction).await? {
                Some(fit) => {
                    worker_heartbeat(&mut *transaction, QUEUE_SCHEMA, &worker, None).await?;
                    break Some(Claim { token, job, fit });
                }
                // It was cancelled or deleted.
                None => complete_job(&mut *transaction, &job, &worker, QUEUE_SCHEMA).await?,
            }
        };
        transaction.commit().await?;
        Ok(claim)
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
        let update = match outcome {
            FitOutcome::Ready { report, .. } => sqlx::query(
                "UPDATE models SET status = 'ready', lease = NULL, finished_at = now(), progress = 1, convergence = NULL, report = $1, format_version = $2
                 WHERE id = $3 AND lease = $4",
            ).bind(report).bind(FORMAT_VERSION as i32),
            FitOutcome::Failed { error, convergence } => sqlx::query(
                "UPDATE models SET status = 'failed', lease = NULL, finished_at = now(), error = $1, convergence = $2 WHERE id = $3 AND lease = $4",
            ).bind(error.replace('\0', "")).bind(convergence),
        };
        let worker = claim.token.to_string();
        let mut transaction = self.begin().await?;
        complete_job(&mut *transaction, &claim.job, &worker, QUEUE_SCHEMA).await?;
        if update.bind(claim.fit.model).bind(claim.token).execute(&mut *transaction).await?.rows_affected()
            == 0
        {
            return Ok(false);
        }
        if let FitOutcome::Ready { model, .. } = outcome {
            let bytes = model.clone();
            OF_MODELS
                .write(&mut transaction, claim.fit.model, move |output| output.write_all(&bytes))
                .await?;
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
