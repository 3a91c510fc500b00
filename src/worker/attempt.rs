//! One attempt at a fit, from its claim to its stored result.

use std::sync::Arc;

use metrics::{counter, histogram};
use tokio::sync::{OwnedSemaphorePermit, watch};
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::numerics::{Numerics, REPORT_INTERVAL};
use super::retry::until_done;
use super::{WorkerSettings, history, isolation};
use crate::store::{Claim, FitOutcome, FitProgress, Store, StoreError};

/// A history's fit holds few jobs at a time, so it is hardly what brought a worker down, and a process of its own would have
/// to hold them all. It gets one only after so many attempts.
const ATTEMPTS_AT_A_HISTORY: i32 = 5;

pub(super) struct Worker {
    store: Store,
    settings: WorkerSettings,
    numerics: Numerics,
    shutdown: CancellationToken,
}

impl Worker {
    pub fn new(store: Store, settings: WorkerSettings, shutdown: CancellationToken) -> Self {
        Self { store, settings, numerics: Numerics::new(settings.fit_memory), shutdown }
    }

    #[tracing::instrument(name = "fit", skip_all, fields(model = %claim.fit.model))]
    pub async fn attempt(self: Arc<Self>, claim: Claim, slot: OwnedSemaphorePermit) {
        histogram!("msbp_queue_wait_seconds").record(claim.fit.waited_seconds);
        tokio::select! {
            () = self.see_through(&claim, Arc::new(slot)) => {}
            () = self.keep_beating(&claim) => {}
            () = self.shutdown.cancelled() => {
                tracing::info!("handing the fit back");
                // Failing that, it comes back when this worker is presumed dead.
                _ = self.store.hand_back(claim.token).await;
            }
        }
    }

    async fn see_through(&self, claim: &Claim, slot: Arc<OwnedSemaphorePermit>) {
        let progress = watch::Sender::default();
        let mut outcome = tokio::select! {
            outcome = self.compute(claim, slot.clone(), &progress) => Some(outcome.unwrap_or_else(FitOutcome::failed)),
            () = self.report_until_lease_is_lost(claim, &progress) => None,
        };
        if let Some(FitOutcome::Ready { live, .. }) = &mut outcome
            && let Some(model) = live.take()
        {
            self.store.offer_model(claim.fit.model, *model);
        }
        if let Some(outcome) = outcome
            && let Some(stored) = self.store_outcome(claim, outcome).await
        {
            return record_end(&stored, claim.fit.is_refit);
        }
        tracing::info!("the fit was cancelled, or another worker has taken it");
        _ = until_done(|| self.store.abandon(claim)).await;
    }

    /// Returns what was stored, unless the lease was lost. A full disk may stay so for days, and may still have room for one
    /// row. So a model that does not fit on it fails, and says why.
    async fn store_outcome(&self, claim: &Claim, mut outcome: FitOutcome) -> Option<FitOutcome> {
        loop {
            let can_fail_instead = !matches!(outcome, FitOutcome::Failed { .. });
            let finish = || async {
                match self.store.finish(claim, &outcome).await {
                    Err(StoreError::DiskFull) if can_fail_instead => Ok(None),
                    finished => finished.map(Some),
                }
            };
            match until_done(finish).await.ok()? {
                Some(holds_lease) => return holds_lease.then_some(outcome),
                None => {
                    outcome =
                        FitOutcome::failed(format!("the model could not be stored: {}", StoreError::DiskFull))
                }
            }
        }
    }

    async fn compute(
        &self,
        Claim { fit, .. }: &Claim,
        slot: Arc<OwnedSemaphorePermit>,
        progress: &watch::Sender<FitProgress>,
    ) -> Result<FitOutcome, StoreError> {
        let on_progress = |latest| drop(progress.send_replace(latest));
        if fit.attempts <= ATTEMPTS_AT_A_HISTORY
            && let Some(stored) = until_done(|| self.store.stored_history(fit.samples())).await?
        {
            return history::fit(&self.store, &self.numerics, fit, stored, slot, on_progress).await;
        }
        if fit.attempts == 1 {
            let profiles = until_done(|| self.store.samples(fit.samples())).await?;
            return Ok(self.numerics.fit(profiles, &fit.settings, slot, on_progress).await);
        }
        tracing::warn!(
            attempt = fit.attempts,
            "a worker was lost during this fit, so it runs in a process of its own"
        );
        let profiles = until_done(|| self.store.packed_set(fit.samples())).await?;
        Ok(isolation::fit(&profiles, &fit.settings, self.settings.fit_memory, on_progress).await)
    }

    async fn report_until_lease_is_lost(&self, claim: &Claim, progress: &watch::Sender<FitProgress>) {
        loop {
            sleep(REPORT_INTERVAL).await;
            if let Ok(false) =
                until_done(|| self.store.report_progress(claim, progress.borrow().clone())).await
            {
                return;
            }
        }
    }

    async fn keep_beating(&self, claim: &Claim) {
        let interval = self.settings.heartbeat_interval();
        loop {
            sleep(interval).await;
            // One that is lost is made up for by the next.
            _ = timeout(2 * interval, self.store.heartbeat(claim)).await;
        }
    }
}

fn record_end(outcome: &FitOutcome, is_refit: bool) {
    let solve_seconds = match outcome {
        FitOutcome::Ready { solve_seconds, .. } => *solve_seconds,
        FitOutcome::ReadyInParts(fitted) => fitted.parts.report.solve_seconds,
        FitOutcome::Failed { error, .. } => {
            counter!("msbp_fits_total", "status" => "failed").increment(1);
            return tracing::warn!(error, "the fit failed");
        }
    };
    counter!("msbp_fits_total", "status" => "ready").increment(1);
    histogram!("msbp_solve_seconds").record(solve_seconds);
    // There may be ten refits a second.
    if is_refit {
        tracing::debug!(solve_seconds, "the model is ready");
    } else {
        tracing::info!(solve_seconds, "the model is ready");
    }
}
