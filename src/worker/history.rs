//! Fits a history straight from the database, and for a refit only the kinds that have changed.

use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::Handle;
use tokio::sync::OwnedSemaphorePermit;
use tokio_util::sync::CancellationToken;

use super::incremental::{self, StoredJobs};
use super::numerics::Numerics;
use super::retry::until_done;
use crate::model::{Model, ModelError, Progress, Settings};
use crate::store::{Fit, FitOutcome, FitProgress, FittedParts, Store, StoreError, StoredHistory, Tip};

/// Before a refit is tried again that could not read a kind of the version before it.
const PAUSE: Duration = Duration::from_millis(500);

pub(super) async fn fit(
    store: &Store,
    numerics: &Numerics,
    fit: &Fit,
    history: StoredHistory,
    slot: Arc<OwnedSemaphorePermit>,
    on_progress: impl Fn(FitProgress),
) -> Result<FitOutcome, StoreError> {
    let history = Arc::new(history);
    let abandoned = CancellationToken::new();
    let _on_drop = abandoned.drop_guard_ref();
    let mut may_extend = true;
    loop {
        let earlier = if may_extend { earlier_version(store, fit).await? } else { None };
        let source = StoredJobs {
            store: store.clone(),
            history: history.clone(),
            tip: earlier.as_ref().map(|(tip, _)| tip.clone()),
            runtime: Handle::current(),
            abandoned: abandoned.clone(),
        };
        let work = move |settings: &Settings, memory: usize, progress: &Progress| {
            let changed_jobs = source.history.changed_jobs();
            let earlier = earlier.as_ref().map(|(tip, model)| (model, changed_jobs.abs_diff(tip.pooled_at)));
            Model::estimate_in_rows(source.history.shape(), settings, memory)?;
            let parts = incremental::fit(&source, settings, earlier, progress)?;
            Ok(FitOutcome::ReadyInParts(FittedParts { parts, tip: source.tip.clone(), changed_jobs }.into()))
        };
        match numerics.run(&fit.settings, slot.clone(), &on_progress, work).await {
            Err(ModelError::Unavailable(_)) => tokio::time::sleep(PAUSE).await,
            // Damage to the version before must not fail every refit after it.
            Err(ModelError::Corrupt(_)) if may_extend => may_extend = false,
            outcome => return Ok(outcome.unwrap_or_else(FitOutcome::failed)),
        }
    }
}

async fn earlier_version(store: &Store, fit: &Fit) -> Result<Option<(Tip, Model)>, StoreError> {
    let Some(tip) = until_done(|| store.tip(fit)).await? else { return Ok(None) };
    let model = until_done(|| store.fitted(tip.id)).await.ok();
    Ok(model.map(|model| (tip, model)))
}
