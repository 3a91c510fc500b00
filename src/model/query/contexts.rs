//! The contexts that were profiled, and those that should be next.

use indexmap::IndexMap;
use serde::Serialize;

use crate::model::error::{ModelError, check_range, invalid};
use crate::model::fitted::Fitted;
use crate::model::history;
use crate::model::limits::MAX_GAPS;
use crate::model::series::predictor::SeriesModel;
use crate::profiles::Context;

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
        Fitted::History(model) => {
            model.columns.context_names().next().map(|_| history::gaps::gaps(model, count))
        }
    };
    let gaps: Vec<(Context, f64)> = gaps.ok_or_else(|| {
        invalid("this model's runs have no contexts, so there are no gaps between them; upload runs that state theirs, and refit")
    })?;
    Ok(gaps.into_iter().map(|(context, uncertainty)| Gap { context, uncertainty }).collect())
}

pub(in crate::model) fn profiled_contexts(fitted: &Fitted) -> Vec<ProfiledContext> {
    match fitted {
        Fitted::Series(fitted) => contexts_of_series(fitted),
        Fitted::History(model) => {
            let contexts = model
                .named_kinds()
                .flat_map(|(name, kind)| history::gaps::contexts_of(name, kind, &model.columns));
            contexts.map(|(context, runs, duration)| ProfiledContext { context, runs, duration }).collect()
        }
    }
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
