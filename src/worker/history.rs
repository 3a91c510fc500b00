//! Fits a history straight from the database, and for a refit only the kinds that have changed.

use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::Handle;
use tokio::sync::OwnedSemaphorePermit;
use tokio_util::sync::CancellationToken;

use super::numerics::Numerics;
use super::retry::until_done;
use crate::model::{JobSource, KindJobs, Model, ModelError, Progress, Settings};
use crate::profiles::Shape;
use crate::store::{Fit, FitOutcome, FitProgress, FittedParts, Store, StoreError, StoredHistory, Tip};

/// Before a refit is tried again that could not read a kind of the version before it.
const PAUSE: Duration = Duration::from_millis(500);

/// Lets the fit's threads wait for the database, through any outage.
struct BlockingSource {
    store: Store,
    history: Arc<StoredHistory>,
    tip: Option<Tip>,
    runtime: Handle,
    abandoned: CancellationToken,
}

impl BlockingSource {
    fn wait<T, F: Future<Output = Result<T, StoreError>>>(
        &self,
        step: impl Fn() -> F,
    ) -> Result<T, ModelError> {
        let outcome = self.runtime.block_on(self.abandoned.run_until_cancelled(until_done(step)));
        outcome.ok_or(ModelError::Cancelled)?.map_err(|error| ModelError::Invalid(error.to_string()))
    }
}

impl JobSource for BlockingSource {
    fn shape(&self) -> &Shape {
        self.history.shape()
    }

    fn warnings(&self) -> &[String] {
        self.history.warnings()
    }

    fn contexts(&self) -> &[String] {
        self.history.contexts()
    }

    fn kinds(&self, only_changed: bool) -> Result<Vec<(String, usize)>, ModelError> {
        let since = self.tip.as_ref().filter(|_| only_changed).map_or(0, |tip| tip.revision);
        self.wait(|| self.store.kinds(&self.history, since))
    }

    fn may_have_lost_kinds(&self) -> bool {
        self.tip.as_ref().is_some_and(|tip| self.history.has_lost_a_kind_since(tip.revision))
    }

    fn jobs(&self, names: Vec<String>, most: usize) -> Result<Vec<KindJobs>, ModelError> {
        self.wait(|| self.store.latest_jobs(&self.history, &names, most))
    }
}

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
        let source = BlockingSource {
            store: store.clone(),
            history: history.clone(),
            tip: earlier.as_ref().map(|(tip, _)| tip.clone()),
            runtime: Handle::current(),
            abandoned: abandoned.clone(),
        };
        let work = move |settings: &Settings, memory: usize, progress: &Progress| {
            let changed_jobs = source.history.changed_jobs();
            let earlier = earlier.as_ref().map(|(tip, model)| (model, changed_jobs.abs_diff(tip.pooled_at)));
            let parts = Model::fit_in_parts(&source, settings, earlier, memory, progress)?;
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
