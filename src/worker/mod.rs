//! Runs queued fits.

mod attempt;
mod history;
mod housekeeping;
mod incremental;
mod isolation;
mod numerics;
mod retry;
mod threads;

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep, timeout};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use uuid::Uuid;

use crate::store::{Claim, Offer, Store};
use attempt::Worker;
pub use isolation::{ISOLATED_COMMAND, serve_isolated_fit};
use retry::until_done;
pub use threads::background_threads;

/// Notifications wake the workers; polling only catches what a lost connection missed.
const POLL_INTERVAL: Duration = Duration::from_secs(1);
/// A delay of this much is no outage, however short the timeout.
const SLOW_ANSWER: Duration = Duration::from_millis(100);
/// Time for the fits to be handed back.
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

impl WorkerSettings {
    fn heartbeat_interval(&self) -> Duration {
        self.timeout / 5
    }
}

/// Works until `shutdown`, through any outage of the database, and then hands its fits back.
pub async fn work(store: Store, settings: WorkerSettings, shutdown: CancellationToken) {
    let worker = Arc::new(Worker::new(store.clone(), settings, shutdown.clone()));
    let slots = Arc::new(Semaphore::new(settings.workers));
    let attempts = TaskTracker::new();
    let mut token = Uuid::now_v7();
    let dispatch = async {
        while let Ok(slot) = slots.clone().acquire_owned().await {
            let claim = next_claim(&store, token).await;
            token = Uuid::now_v7();
            attempts.spawn(worker.clone().attempt(claim, slot));
        }
    };
    // On a task of its own, since removing many runs takes a while.
    tokio::spawn(
        shutdown.clone().run_until_cancelled_owned(housekeeping::keep_house(store.clone(), settings)),
    );
    shutdown.run_until_cancelled(async { tokio::join!(dispatch, recover_lost_fits(&store, settings)) }).await;
    attempts.close();
    // A claim may have been on its way.
    _ = timeout(HAND_BACK_TIME, async { tokio::join!(store.hand_back(token), attempts.wait()) }).await;
}

/// Asks first and waits after, so that a backlog needs no notifications.
async fn next_claim(store: &Store, token: Uuid) -> Claim {
    let mut queued = store.changes().queued();
    loop {
        queued.mark_unchanged();
        let pause = match until_done(|| store.claim(token)).await {
            Ok(Offer::Fit(claim)) => return claim,
            Ok(Offer::Nothing(Some(until_due))) => until_due.min(POLL_INTERVAL),
            _ => POLL_INTERVAL,
        };
        _ = timeout(pause, queued.changed()).await;
    }
}

/// Nobody can be heard during an outage. So others are presumed dead only once this worker has itself been in
/// touch with the database for a whole timeout.
async fn recover_lost_fits(store: &Store, settings: WorkerSettings) {
    let mut in_touch_since = Instant::now();
    let mut last_contact = in_touch_since;
    loop {
        sleep(settings.heartbeat_interval()).await;
        if !store.is_reachable().await {
            continue;
        }
        if last_contact.elapsed() > settings.timeout / 2 + SLOW_ANSWER {
            in_touch_since = Instant::now();
        }
        last_contact = Instant::now();
        // What fails is done at the next turn.
        if in_touch_since.elapsed() >= settings.timeout
            && let Ok(Ok(fits @ 1..)) =
                timeout(retry::FIRST_TIME_LIMIT, store.recover_fits(settings.timeout)).await
        {
            tracing::warn!(fits, "a worker is presumed dead, so its fits are queued again");
        }
    }
}
