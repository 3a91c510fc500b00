//! A fit's numerics, on threads of their own.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use rayon::ThreadPool;

use super::background_threads;
use crate::format::to_json;
use crate::model::{CancelOnDrop, Model, ModelError, Progress, Settings};
use crate::profiles::ProfileSet;
use crate::store::{FitOutcome, FitProgress};

/// Also how soon a fit learns that it was cancelled.
pub(super) const REPORT_INTERVAL: Duration = Duration::from_millis(150);

#[derive(Clone)]
pub(super) struct Numerics {
    /// The most that one fit may need, in bytes.
    memory: usize,
    /// Each fit has a pool to itself, so that it never waits on another's work.
    idle_pools: Arc<Mutex<Vec<ThreadPool>>>,
}

impl Numerics {
    pub fn new(memory: usize) -> Self {
        Self { memory, idle_pools: Arc::default() }
    }

    /// Fits a set that is in memory.
    pub async fn fit(
        &self,
        profiles: Arc<ProfileSet>,
        settings: &str,
        slot: impl Send + 'static,
        on_progress: impl FnMut(FitProgress),
    ) -> FitOutcome {
        let work = move |settings: &Settings, memory: usize, progress: &Progress| {
            Ok(outcome_of(Model::fit_watched(&profiles, settings, memory, progress)))
        };
        self.run(settings, slot, on_progress, work).await.unwrap_or_else(FitOutcome::failed)
    }

    /// `work` gets the settings, which come in their stored form, and the most memory that it may need. If the future is
    /// dropped the threads stop, and `slot` is held until they have.
    pub async fn run(
        &self,
        settings: &str,
        slot: impl Send + 'static,
        mut on_progress: impl FnMut(FitProgress),
        work: impl FnOnce(&Settings, usize, &Progress) -> Result<FitOutcome, ModelError> + Send + 'static,
    ) -> Result<FitOutcome, ModelError> {
        let settings = match serde_json::from_str::<Settings>(settings) {
            Ok(settings) => settings,
            Err(error) => {
                return Ok(FitOutcome::failed(format!("the stored settings cannot be read: {error}")));
            }
        };
        let watched = CancelOnDrop::default();
        let progress = watched.progress();
        let this = self.clone();
        let mut threads = tokio::task::spawn_blocking(move || {
            let _slot = slot;
            this.on_own_pool(|| work(&settings, this.memory, &progress))
        });
        loop {
            if let Ok(ended) = tokio::time::timeout(REPORT_INTERVAL, &mut threads).await {
                return ended.unwrap_or_else(|panic| Ok(FitOutcome::failed(panic)));
            }
            let (share, convergence) = watched.progress().read();
            on_progress(FitProgress { share, convergence: convergence.as_ref().map(to_json) });
        }
    }

    fn on_own_pool<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let pools = || self.idle_pools.lock().unwrap_or_else(PoisonError::into_inner);
        let idle = pools().pop();
        // A machine that has no threads to spare is not the fit's fault.
        let Some(pool) = idle.or_else(|| background_threads("fit").build().ok()) else { return work() };
        let outcome = pool.install(work);
        pools().push(pool);
        outcome
    }
}

fn outcome_of(fitted: Result<Model, ModelError>) -> FitOutcome {
    match fitted {
        Ok(model) => FitOutcome::Ready {
            report: to_json(model.report()),
            model: model.to_bytes(),
            solve_seconds: model.report().solve_seconds,
            live: Some(Box::new(model)),
        },
        Err(ref error @ ModelError::NotConverged(ref convergence)) => {
            FitOutcome::Failed { error: error.to_string(), convergence: Some(to_json(convergence)) }
        }
        Err(error) => FitOutcome::failed(error),
    }
}
