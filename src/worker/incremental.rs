//! Fits a history whose jobs are stored elsewhere, a few kinds at a time. Given an earlier version, it fits only the
//! kinds that have changed since.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use tokio::runtime::Handle;
use tokio_util::sync::CancellationToken;

use super::retry::until_done;
use crate::format::{self, KindSpool, NewParts};
use crate::model::fitted::Fitted;
use crate::model::history::HistoryModel;
use crate::model::history::directory::Directory;
use crate::model::history::entry::{Entry, KindStorage, Summary};
use crate::model::history::fit::{FitPlan, KINDS_SHARE, Validation, batch_jobs, pool_of, validate};
use crate::model::history::jobs::{JobTable, KEPT_JOBS};
use crate::model::history::kind::KindModel;
use crate::model::history::model::KindLoader;
use crate::model::{Model, ModelError, Report, Settings, check_cancelled};
use crate::profiles::Shape;
use crate::store::{KindJobs, Store, StoreError, StoredHistory, Tip};
use crate::table_cache::Cache;
use crate::transport::Monitor;

/// The pool and the scores take a pass over hundreds of kinds, so a refit renews them only once this share of the
/// jobs has changed. That is less than the pool's own sampling error, 1 ÷ √2,000.
const STALE_SHARE: f64 = 0.02;

/// A history as it was when a fit was accepted. The fit's threads wait for the database here, through any outage.
pub(super) struct StoredJobs {
    pub store: Store,
    pub history: Arc<StoredHistory>,
    pub tip: Option<Tip>,
    pub runtime: Handle,
    pub abandoned: CancellationToken,
}

impl StoredJobs {
    fn wait<T, F: Future<Output = Result<T, StoreError>>>(
        &self,
        step: impl Fn() -> F,
    ) -> Result<T, ModelError> {
        let outcome = self.runtime.block_on(self.abandoned.run_until_cancelled(until_done(step)));
        outcome.ok_or(ModelError::Cancelled)?.map_err(|error| ModelError::Invalid(error.to_string()))
    }

    /// All kinds, or at least those that differ from the earlier version's. Each has about its number of jobs, and
    /// may turn out to have none.
    fn kinds(&self, only_changed: bool) -> Result<Vec<(String, usize)>, ModelError> {
        let since = self.tip.as_ref().filter(|_| only_changed).map_or(0, |tip| tip.revision);
        self.wait(|| self.store.kinds(&self.history, since))
    }

    /// Whether a kind of the earlier version may be gone without being among the changed ones.
    fn may_have_lost_kinds(&self) -> bool {
        self.tip.as_ref().is_some_and(|tip| self.history.has_lost_a_kind_since(tip.revision))
    }
}

/// The version that a refit starts from.
struct Earlier<'a> {
    model: &'a HistoryModel,
    report: &'a Report,
    /// The jobs that have come or gone since its pool was made.
    changed_jobs: u64,
}

/// An `earlier` version comes with the number of jobs that have come or gone since its pool was made.
pub(super) fn fit(
    source: &StoredJobs,
    settings: &Settings,
    earlier: Option<(&Model, u64)>,
    monitor: &dyn Monitor,
) -> Result<NewParts, ModelError> {
    let earlier = earlier.and_then(|(version, changed_jobs)| match &version.fitted {
        Fitted::History(model) => Some(Earlier { model, report: version.report(), changed_jobs }),
        _ => None,
    });
    let plan = FitPlan::new(source.history.shape(), source.history.contexts(), settings)?;
    let earlier = earlier.filter(|earlier| earlier.model.columns.fit_as(&plan.columns));
    let changed = source.kinds(earlier.is_some())?;
    let (entries, kinds) = fit_kinds(source, &changed, &plan, monitor)?;
    let kinds = Arc::new(kinds);

    let (directory, removed) = match &earlier {
        Some(Earlier { model, .. }) => {
            let removed = removed_kinds(source, &model.directory, changed, &kinds)?;
            (model.directory.changed(entries, &removed), removed)
        }
        None => (Directory::of(entries), Vec::new()),
    };
    let mut model = HistoryModel::new(plan.columns.clone(), plan.tails, directory)?;
    let earlier_loader = earlier.as_ref().and_then(|earlier| earlier.model.loader().cloned());
    model.set_loader(loader(kinds.clone(), earlier_loader));

    let current = earlier.as_ref().filter(|earlier| !is_stale(earlier, &model, source.history.shape()));
    let (validation, renews_pool) = match current.and_then(|earlier| Validation::of_report(earlier.report)) {
        Some(validation) => (validation, false),
        None => {
            model.pool = pool_of(&model)?;
            (validate(&model)?, true)
        }
    };
    monitor.advanced(1.0 - KINDS_SHARE);
    Ok(NewParts {
        report: plan.report(&model, validation, source.history.warnings()),
        head: format::write_head(&model),
        extends_earlier: earlier.is_some(),
        pool: model.pool.as_ref().and_then(|pool| pool.held()).map(|pool| format::write_kind(pool)),
        kinds,
        removed,
        renews_pool,
    })
}

fn fit_kinds(
    source: &StoredJobs,
    kinds: &[(String, usize)],
    plan: &FitPlan,
    monitor: &dyn Monitor,
) -> Result<(Vec<Arc<Entry>>, KindSpool), ModelError> {
    let total: usize = kinds.iter().map(|(_, jobs)| KEPT_JOBS.min(*jobs)).sum();
    let fit_kind = |KindJobs { name, count, latest }| {
        check_cancelled(monitor)?;
        let table = JobTable::new(&Vec::from_iter(&latest), &plan.mapping);
        let kind = KindModel::fit(table, count, &plan.columns, true);
        monitor.advanced(KINDS_SHARE * latest.len() as f64 / total.max(1) as f64);
        Ok((name, Summary::of(&kind, &plan.columns), format::write_kind(&kind)))
    };
    let (mut entries, mut spool) = (Vec::new(), KindSpool::new());
    for names in batches(kinds, batch_jobs(source.history.shape())) {
        let jobs = source.wait(|| source.store.latest_jobs(&source.history, &names, KEPT_JOBS))?;
        let fitted: Vec<_> = jobs.into_par_iter().map(fit_kind).collect::<Result<_, ModelError>>()?;
        for (name, summary, record) in fitted {
            spool.add(&name, format::write_summary(&summary), &record).map_err(no_room)?;
            entries.push(Entry::new(name.into(), summary, KindStorage::Stored(Cache::unowned())));
        }
    }
    Ok((entries, spool))
}

/// Groups of names whose kinds keep at most `jobs` together.
fn batches(kinds: &[(String, usize)], jobs: usize) -> Vec<Vec<String>> {
    let (mut batches, mut room) = (Vec::<Vec<String>>::new(), 0);
    for (name, count) in kinds {
        let kept = (*count).clamp(1, KEPT_JOBS);
        if kept > room {
            batches.push(Vec::new());
            room = jobs;
        }
        room -= kept;
        batches.last_mut().into_iter().for_each(|batch| batch.push(name.clone()));
    }
    batches
}

/// The `earlier` kinds that no longer have a job.
fn removed_kinds(
    source: &StoredJobs,
    earlier: &Directory,
    changed: Vec<(String, usize)>,
    fitted: &KindSpool,
) -> Result<Vec<String>, ModelError> {
    let emptied = changed.into_iter().map(|(name, _)| name).filter(|name| fitted.position(name).is_none());
    let mut removed: Vec<String> = emptied.collect();
    if source.may_have_lost_kinds() {
        let all: FxHashSet<String> = source.kinds(false)?.into_iter().map(|(name, _)| name).collect();
        let names = earlier.kinds().iter().map(|entry| &*entry.name);
        removed.extend(names.filter(|name| !all.contains(*name)).map(str::to_owned));
    }
    Ok(removed)
}

/// A history whose jobs all fit in the pool is always renewed, since that is quick.
fn is_stale(earlier: &Earlier, model: &HistoryModel, shape: &Shape) -> bool {
    let needs_pool = model.directory.kinds().len() > 1;
    shape.runs <= KEPT_JOBS
        || earlier.changed_jobs as f64 >= STALE_SHARE * shape.runs as f64
        || earlier.model.pool.is_some() != needs_pool
}

/// Finds a kind among those just fitted, or else where the earlier version has it.
fn loader(fitted: Arc<KindSpool>, earlier: Option<KindLoader>) -> KindLoader {
    Arc::new(move |name, columns| {
        let found =
            fitted.position(name).map(|position| fitted.get(position)).transpose().map_err(no_room)?;
        match (found.flatten().and_then(|kind| kind.record), &earlier) {
            (Some(record), _) => format::read_kind(&record, columns),
            (None, Some(earlier)) => earlier(name, columns),
            (None, None) => Err(ModelError::Corrupt("a kind is missing".to_owned())),
        }
    })
}

fn no_room(error: std::io::Error) -> ModelError {
    ModelError::TooLarge(format!(
        "the fit cannot use its temporary file ({error}); give the workers room in TMPDIR"
    ))
}
