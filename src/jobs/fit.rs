//! One fit, from its claim to its stored result.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use metrics::{counter, histogram};
use rayon::ThreadPool;
use tokio::sync::Semaphore;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;
use uuid::Uuid;

use super::{WorkerSettings, background_threads};
use crate::model::{Model, ModelError, Progress, Settings};
use crate::profiles::ProfileSet;
use crate::store::{Claim, FitOutcome, Lease, ModelRecord, Store, StoreError};

/// Also how soon a fit learns that it was cancelled.
const REPORT_INTERVAL: Duration = Duration::from_millis(150);
const RETRY_DELAY: Duration = Duration::from_millis(250);

pub(super) struct Fitter {
    store: Store,
    fit_memory: usize,
    shutdown: CancellationToken,
    /// Holds the number of fits also across restarts of the queue.
    slots: Arc<Semaphore>,
    /// Each fit has a pool to itself, so that it never waits on another's work.
    idle_pools: Arc<Mutex<Vec<ThreadPool>>>,
}

impl std::fmt::Debug for Fitter {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Fitter")
    }
}

/// Stops the numerics however the task that waits for them ends.
struct CancelOnDrop(Arc<Progress>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Fitter {
    pub fn new(store: Store, settings: WorkerSettings, shutdown: CancellationToken) -> Self {
        Self {
            store,
            fit_memory: settings.fit_memory,
            shutdown,
            slots: Arc::new(Semaphore::new(settings.workers)),
            idle_pools: Arc::default(),
        }
    }

    /// Success lets the queue forget the job, so it waits until the model has an end or a new job.
    #[tracing::instrument(name = "fit", skip(self))]
    pub async fn fit(&self, model: Uuid) -> Result<(), StoreError> {
        let Some(Claim { lease, record }) = self.through_outages(|| self.store.claim(model)).await? else {
            return Ok(());
        };
        let waited = record.started_at.unwrap_or(record.created_at) - record.created_at;
        histogram!("msbp_queue_wait_seconds").record(waited.as_seconds_f64());
        let outcome = tokio::select! {
            outcome = self.compute(&record, lease) => outcome,
            () = self.shutdown.cancelled() => {
                tracing::info!("handing the fit back");
                return self.store.hand_back(lease).await;
            }
        };
        if let Some(outcome) = outcome
            && self.through_outages(|| self.store.finish(lease, &outcome)).await?
        {
            record_end(&outcome);
            return Ok(());
        }
        tracing::info!("the fit was cancelled, or another worker has taken it");
        // The other worker holds this same job, and needs it to stay in the queue in case it dies too.
        while self.through_outages(|| self.store.is_unfinished(model)).await? {
            self.pause().await?;
        }
        Ok(())
    }

    /// None if the lease was lost.
    async fn compute(&self, record: &ModelRecord, lease: Lease) -> Option<FitOutcome> {
        let progress = CancelOnDrop(Arc::default());
        let work = async {
            let load = || async {
                self.store.samples(&self.store.profile_set(&record.profile_set.to_string()).await?).await
            };
            self.run_numerics(self.through_outages(load).await?, record.settings.clone(), progress.0.clone())
                .await
        };
        let keep_lease = async {
            loop {
                sleep(REPORT_INTERVAL).await;
                let (share, convergence) = progress.0.read();
                if matches!(self.store.report_progress(lease, share, &convergence).await, Ok(false)) {
                    return;
                }
            }
        };
        tokio::select! {
            outcome = work => Some(outcome.unwrap_or_else(|error| FitOutcome::Failed { error: format!("{error:#}"), convergence: None })),
            () = keep_lease => None,
        }
    }

    async fn run_numerics(
        &self,
        profiles: Arc<ProfileSet>,
        settings: Settings,
        progress: Arc<Progress>,
    ) -> anyhow::Result<FitOutcome> {
        let (slot, pools, memory) =
            (self.slots.clone().acquire_owned().await?, self.idle_pools.clone(), self.fit_memory);
        let numerics = move || {
            let idle = pools.lock().unwrap_or_else(PoisonError::into_inner).pop();
            let pool = idle.map_or_else(|| background_threads("fit").build(), Ok)?;
            let outcome =
                pool.install(|| match Model::fit_watched(&profiles, &settings, memory, &*progress) {
                    Ok(model) => FitOutcome::Ready {
                        report: Box::new(model.report().clone()),
                        stored: model.to_bytes(),
                    },
                    Err(error) => FitOutcome::Failed {
                        error: error.to_string(),
                        convergence: if let ModelError::NotConverged(convergence) = error {
                            Some(convergence)
                        } else {
                            None
                        },
                    },
                });
            pools.lock().unwrap_or_else(PoisonError::into_inner).push(pool);
            drop(slot);
            Ok(outcome)
        };
        tokio::task::spawn_blocking(numerics).await?
    }

    /// Tries again for as long as the database is away.
    async fn through_outages<T, F: Future<Output = Result<T, StoreError>>>(
        &self,
        attempt: impl Fn() -> F,
    ) -> Result<T, StoreError> {
        loop {
            match attempt().await {
                Err(StoreError::Unavailable(_)) if self.pause().await.is_ok() => {}
                outcome => return outcome,
            }
        }
    }

    async fn pause(&self) -> Result<(), StoreError> {
        self.shutdown
            .run_until_cancelled(sleep(RETRY_DELAY))
            .await
            .ok_or_else(|| StoreError::Internal("the worker is stopping".into()))
    }
}

fn record_end(outcome: &FitOutcome) {
    match outcome {
        FitOutcome::Ready { report, .. } => {
            counter!("msbp_fits_total", "status" => "ready").increment(1);
            histogram!("msbp_solve_seconds").record(report.solve_seconds);
            tracing::info!(
                solve_seconds = report.solve_seconds,
                iterations = report.convergence.iterations,
                "the model is ready"
            );
        }
        FitOutcome::Failed { error, .. } => {
            counter!("msbp_fits_total", "status" => "failed").increment(1);
            tracing::warn!(error, "the fit failed");
        }
    }
}
