//! Steps that a worker takes through any outage of the database.

use std::time::Duration;

use tokio::time::{sleep, timeout};

use crate::store::StoreError;

const RETRY_DELAY: Duration = Duration::from_millis(100);
/// A connection may go silent and never close. The limit doubles each time, so that a step that is only slow ends too.
pub(super) const FIRST_TIME_LIMIT: Duration = Duration::from_secs(20);

/// Fails only if the data is gone or damaged. A dying database gives errors of all kinds, and none is the fit's fault.
pub(super) async fn until_done<T, F: Future<Output = Result<T, StoreError>>>(
    step: impl Fn() -> F,
) -> Result<T, StoreError> {
    let mut limit = FIRST_TIME_LIMIT;
    let mut has_warned = false;
    loop {
        match timeout(limit, step()).await {
            Ok(outcome @ (Ok(_) | Err(StoreError::NotFound(_) | StoreError::Damaged(_)))) => return outcome,
            Ok(Err(error)) if !std::mem::replace(&mut has_warned, true) => {
                tracing::warn!(%error, "waiting for the database")
            }
            Ok(Err(_)) => {}
            Err(_) => limit *= 2,
        }
        sleep(RETRY_DELAY).await;
    }
}
