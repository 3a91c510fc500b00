//! Runs queued fits.

mod fit;
mod threads;

use std::sync::Arc;
use std::time::Duration;

use graphile_worker::{IntoTaskHandlerResult, TaskHandler, WorkerContext, WorkerOptions};
use serde::{Deserialize, Serialize};
use tokio_util::sync::CancellationToken;
use uuid::Uuid;

use crate::store::{FIT_TASK, QUEUE_SCHEMA, Store};
use fit::Fitter;
pub use threads::background_threads;

/// Notifications wake the workers; polling only catches what a lost connection missed.
const POLL_INTERVAL: Duration = Duration::from_secs(1);
const RESTART_DELAY: Duration = Duration::from_millis(500);
/// Time for a cancelled fit to stop and be handed back.
const HAND_BACK_TIME: Duration = Duration::from_secs(10);

#[derive(Clone, Copy)]
pub struct WorkerSettings {
    /// How many fits run at once.
    pub workers: usize,
    /// The most memory that one fit may need, in bytes.
    pub fit_memory: usize,
    /// A worker that is silent this long is presumed dead.
    pub timeout: Duration,
}

#[derive(Serialize, Deserialize)]
struct FitJob {
    model: Uuid,
}

impl TaskHandler for FitJob {
    const IDENTIFIER: &'static str = FIT_TASK;

    async fn run(self, context: WorkerContext) -> impl IntoTaskHandlerResult {
        let fitter = context.get_ext::<Arc<Fitter>>().ok_or("the worker has no fitter")?;
        fitter.fit(self.model).await.map_err(|error| error.to_string())
    }
}

/// Works until `shutdown`, through any outage of the database, and then hands its fits back.
pub async fn work(store: Store, settings: WorkerSettings, shutdown: CancellationToken) {
    let fitter = Arc::new(Fitter::new(store.clone(), settings, shutdown.clone()));
    while !shutdown.is_cancelled() {
        let options = WorkerOptions::default()
            .pg_pool(store.pool().clone())
            .schema(QUEUE_SCHEMA)
            .concurrency(settings.workers)
            .poll_interval(POLL_INTERVAL)
            .heartbeat_interval(settings.timeout / 5)
            .sweep_interval(settings.timeout / 5)
            .sweep_threshold(settings.timeout)
            .recovery_delay(Duration::ZERO)
            .listen_os_shutdown_signals(false)
            .shutdown_signal(shutdown.clone().cancelled_owned())
            .shutdown_grace_period(HAND_BACK_TIME)
            .shutdown_interrupted_job_retry_delay(Duration::ZERO)
            .add_extension(fitter.clone())
            .define_job::<FitJob>();
        let outcome = async { anyhow::Ok(options.init().await?.run().await?) };
        if let Err(error) = outcome.await {
            tracing::warn!(%error, "the job queue stopped; starting it again");
            shutdown.run_until_cancelled(tokio::time::sleep(RESTART_DELAY)).await;
        }
    }
}
