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
use crate::model::history::fit::{FitPlan, KINDS_SHARE, Validation, batch_jobs, validate};
use crate::model::history::jobs::KEPT_JOBS;
use crate::model::history::kind::KindModel;
use crate::model::history::model::KindLoader;
use crate::model::{Model, ModelError, Report, Settings, check_cancelled};
use crate::profiles::{KindKeys, MOST_JOBS_OF_A_NUMBER, Shape, numbered_form};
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

    /// All keys, or at least those that differ from the earlier version's. Each has about its number of jobs, and
    /// may turn out to have none.
    fn keys(&self, only_changed: bool) -> Result<Vec<(String, usize)>, ModelError> {
        let since = self.tip.as_ref().filter(|_| only_changed).map_or(0, |tip| tip.revision);
        self.wait(|| self.store.keys(&self.history, since))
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
    let plan = FitPlan::new(source.history.shape(), &source.history.schema().contexts, settings)?;
    let earlier = earlier.filter(|earlier| earlier.model.columns.fit_as(&plan.columns));
    let (changed, mut removed) = match &earlier {
        Some(earlier) => changed_kinds(source, &earlier.model.directory)?,
        None => (source.history.schema().kinds(source.keys(false)?), Vec::new()),
    };
    let (entries, kinds) = fit_kinds(source, &changed, &plan, monitor)?;
    let kinds = Arc::new(kinds);
    let directory = match &earlier {
        Some(Earlier { model, .. }) => {
            removed
                .extend(changed.into_iter().map(|kind| kind.key).filter(|key| kinds.position(key).is_none()));
            model.directory.changed(entries, &removed)
        }
        None => Directory::of(entries),
    };
    let mut model = HistoryModel::new(plan.columns.clone(), plan.tails, directory)?;
    let earlier_loader = earlier.as_ref().and_then(|earlier| earlier.model.loader().cloned());
    model.set_loader(loader(kinds.clone(), earlier_loader));

    let current = earlier.as_ref().filter(|earlier| !is_stale(earlier, &model, source.history.shape()));
    let (validation, renews_pool) = match current.and_then(|earlier| Validation::of_report(earlier.report)) {
        Some(validation) => (validation, false),
        None => {
            model.renew_pool()?;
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
    kinds: &[KindKeys],
    plan: &FitPlan,
    monitor: &dyn Monitor,
) -> Result<(Vec<Arc<Entry>>, KindSpool), ModelError> {
    let total: usize = kinds.iter().map(|kind| KEPT_JOBS.min(kind.jobs)).sum();
    let fit_kind = |KindJobs { key, count, latest, earlier_peaks }| {
        check_cancelled(monitor)?;
        let kind =
            KindModel::of_jobs(&Vec::from_iter(&latest), count, earlier_peaks, &plan.mapping, &plan.columns);
        monitor.advanced(KINDS_SHARE * kind.jobs.len() as f64 / total.max(1) as f64);
        Ok((key, Summary::of(&kind, &plan.columns), format::write_kind(&kind)))
    };
    let (mut entries, mut spool) = (Vec::new(), KindSpool::new());
    for batch in batches(kinds, batch_jobs(source.history.shape())) {
        let jobs = source.wait(|| source.store.latest_jobs(&source.history, batch, KEPT_JOBS))?;
        let fitted: Vec<_> = jobs.into_par_iter().map(fit_kind).collect::<Result<_, ModelError>>()?;
        for (key, summary, record) in fitted {
            spool.add(&key, format::write_summary(&summary), &record).map_err(no_room)?;
            entries.push(Entry::new(key.into(), summary, KindStorage::Stored(Cache::unowned())));
        }
    }
    Ok((entries, spool))
}

/// Groups of kinds that keep about so many `jobs` together.
fn batches(kinds: &[KindKeys], jobs: usize) -> impl Iterator<Item = &[KindKeys]> {
    let mut held = 0;
    kinds.chunk_by(move |kind, _| {
        held += kind.jobs.clamp(1, KEPT_JOBS);
        let has_room = held + KEPT_JOBS <= jobs;
        held *= usize::from(has_room);
        has_room
    })
}

/// The kinds that may differ from the `earlier` ones, and the keys of those that are gone.
fn changed_kinds(
    source: &StoredJobs,
    earlier: &Directory,
) -> Result<(Vec<KindKeys>, Vec<String>), ModelError> {
    let (schema, changed) = (source.history.schema(), source.keys(true)?);
    let may_join_or_leave = |(key, jobs): &(String, usize)| {
        let before = earlier.get(key).map_or(0, |entry| entry.summary.count);
        before.min(*jobs) <= MOST_JOBS_OF_A_NUMBER
            && !schema.has_declared_names
            && numbered_form(key).is_some()
    };
    if !source.may_have_lost_kinds() && !changed.iter().any(may_join_or_leave) {
        return Ok((schema.kinds(changed), Vec::new()));
    }
    let mut kinds = schema.kinds(source.keys(false)?);
    let keys: FxHashSet<&str> = kinds.iter().map(|kind| &*kind.key).collect();
    let gone = earlier
        .kinds()
        .iter()
        .map(|entry| entry.key.to_string())
        .filter(|key| !keys.contains(&**key))
        .collect();
    let changed: FxHashSet<String> = changed.into_iter().map(|(key, _)| key).collect();
    kinds.retain(|kind| {
        earlier.get(&kind.key).is_none_or(|entry| entry.summary.count != kind.jobs)
            || kind.members.iter().any(|key| changed.contains(key))
    });
    Ok((kinds, gone))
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
