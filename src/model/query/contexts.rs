//! The contexts that were profiled, and those that should be next.

use indexmap::IndexMap;
use serde::Serialize;

use crate::model::error::{ModelError, check_range, invalid};
use crate::model::fitted::Fitted;
use crate::model::history::directory::listed_kinds;
use crate::model::history::entry::Entry;
use crate::model::history::{self, HistoryModel};
use crate::model::limits::MAX_GAPS;
use crate::model::series::predictor::SeriesModel;
use crate::profiles::{Context, JOB};

/// A context that is worth profiling.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Gap {
    /// Inside the profiled ranges.
    #[cfg_attr(feature = "server", schema(value_type = std::collections::HashMap<String, crate::profiles::ContextValue>))]
    pub context: Context,
    /// The relative error to allow for in a typical duration or peak there, if the response bends where no run
    /// shows it, and once the gaps before it have been profiled.
    pub uncertainty: f64,
}

/// A context, and what its runs measured.
#[derive(Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct ProfiledContext {
    #[cfg_attr(feature = "server", schema(value_type = std::collections::HashMap<String, crate::profiles::ContextValue>))]
    context: Context,
    runs: usize,
    /// The median over its runs.
    duration: f64,
}

pub(in crate::model) fn gaps(fitted: &Fitted, count: usize) -> Result<Vec<Gap>, ModelError> {
    check_range("count", count, 1..=MAX_GAPS)?;
    let gaps = match fitted {
        Fitted::Series(fitted) => fitted.contexts.as_ref().map(|contexts| {
            contexts
                .gaps(count)
                .into_iter()
                .map(|(values, uncertainty)| (contexts.space.named(&values), uncertainty))
                .collect()
        }),
        Fitted::Snapshots(_) => None,
        Fitted::History(model) => {
            model.columns.context_names().next().map(|_| history::gaps::gaps(model, count)).transpose()?
        }
    };
    let gaps: Vec<(Context, f64)> = gaps.ok_or_else(|| {
        invalid("this model's runs have no contexts, so there are no gaps between them; upload runs that state theirs, and refit")
    })?;
    Ok(gaps.into_iter().map(|(context, uncertainty)| Gap { context, uncertainty }).collect())
}

/// Which of the profiled contexts to list.
pub(crate) struct ContextPage {
    pub start: ContextCursor,
    pub limit: usize,
    /// Whether a history lists each kind once, whatever other contexts its jobs had.
    pub is_by_kind: bool,
}

/// A place in the list. It goes by a kind's name, so that it holds for a later version of the model too.
#[derive(Default)]
pub(crate) struct ContextCursor {
    /// Empty in a series.
    pub kind: String,
    /// How many of that kind's contexts come before.
    pub skipped: usize,
}

/// One page, and the start of the next.
pub(in crate::model) fn profiled_contexts(
    fitted: &Fitted,
    page: &ContextPage,
) -> Result<(Vec<ProfiledContext>, Option<ContextCursor>), ModelError> {
    let mut items = Vec::new();
    let mut add = |kind: &str, contexts: Vec<ProfiledContext>| {
        let skipped = if kind == page.start.kind { page.start.skipped.min(contexts.len()) } else { 0 };
        let room = page.limit - items.len();
        let next = (contexts.len() - skipped > room)
            .then(|| ContextCursor { kind: kind.to_owned(), skipped: skipped + room });
        items.extend(contexts.into_iter().skip(skipped).take(room));
        next
    };
    let mut next = None;
    match fitted {
        Fitted::Series(_) | Fitted::Snapshots(_) if page.is_by_kind => {
            return Err(invalid("by=job lists the kinds of a job history, and this model is of none"));
        }
        Fitted::Snapshots(_) => {}
        Fitted::Series(fitted) => next = add("", contexts_of_series(fitted)),
        Fitted::History(model) => {
            let mut kinds = listed_kinds(model.directory.starting_at(&page.start.kind), page.is_by_kind);
            while next.is_none()
                && let Some(entry) = kinds.next()
            {
                next = add(&entry.key, contexts_of_kind(model, &entry, page.is_by_kind)?);
            }
        }
    }
    Ok((items, next))
}

fn contexts_of_kind(
    model: &HistoryModel,
    entry: &Entry,
    is_by_kind: bool,
) -> Result<Vec<ProfiledContext>, ModelError> {
    // Where the name is the only context, the summary says it all.
    if is_by_kind || model.columns.context_names().all(|name| name == JOB) {
        let context = Context::from_iter([(JOB.to_owned(), entry.name().into())]);
        let whole =
            ProfiledContext { context, runs: entry.summary.count, duration: entry.summary.median_time };
        return Ok(Vec::from_iter((!entry.name().is_empty()).then_some(whole)));
    }
    let contexts = history::gaps::contexts_of(entry.name(), &*model.read(entry)?, &model.columns);
    Ok(contexts
        .into_iter()
        .map(|(context, runs, duration)| ProfiledContext { context, runs, duration })
        .collect())
}

fn contexts_of_series(fitted: &SeriesModel) -> Vec<ProfiledContext> {
    let Some(contexts) = &fitted.contexts else { return Vec::new() };
    let mut durations = IndexMap::<_, Vec<f64>>::new();
    fitted
        .runs
        .all
        .iter()
        .for_each(|run| durations.entry(&run.info.context).or_default().push(run.info.duration));
    let profiled = durations.into_iter().filter_map(|(values, mut durations)| {
        let duration = crate::stats::select_quantile(&mut durations, 0.5)?;
        Some(ProfiledContext { context: contexts.space.named(values), runs: durations.len(), duration })
    });
    profiled.collect()
}
