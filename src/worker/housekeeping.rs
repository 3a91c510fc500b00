//! Removes expired runs and keys, and what no fit and no version needs any more. Every worker does it, and any one would do.

use std::convert::Infallible;
use std::time::Duration;

use tokio::time::sleep;

use super::WorkerSettings;
use super::retry::until_done;
use crate::store::Store;

/// A replaced kind stays for this many worker timeouts, which is a minute by default. No question waits that long.
const GRACE_IN_TIMEOUTS: u32 = 6;

pub(super) async fn keep_house(store: Store, settings: WorkerSettings) {
    let grace = GRACE_IN_TIMEOUTS * settings.timeout;
    tokio::join!(tidy_sets(&store, settings.heartbeat_interval()), tidy_models_and_keys(&store, grace));
}

async fn tidy_sets(store: &Store, interval: Duration) -> Infallible {
    loop {
        sleep(interval).await;
        for set in until_done(|| store.sets_with_expired_runs()).await.unwrap_or_default() {
            // It fails only if the set is gone or damaged.
            _ = until_done(|| store.edit_retention(set, |_| {})).await;
        }
        _ = until_done(|| store.drop_unneeded_revisions()).await;
    }
}

async fn tidy_models_and_keys(store: &Store, grace: Duration) -> Infallible {
    loop {
        sleep(grace).await;
        _ = until_done(|| store.drop_unused_lineages()).await;
        _ = until_done(|| store.drop_unused_kinds(grace)).await;
        _ = until_done(|| store.drop_expired_keys()).await;
    }
}
