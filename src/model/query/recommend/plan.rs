//! Checks a request for a recommendation, and counts its work by its candidates.

use super::RecommendQuery;
use super::choose::candidates;
use super::of_series::SeriesSource;
use super::resources::{Named, resources};
use crate::bridge::Track;
use crate::model::error::{ModelError, check_range, invalid};
use crate::model::fitted::Answerer;
use crate::model::forecast::Statistic;
use crate::model::limits::MAX_PARTS;
use crate::model::query::Work;
use crate::model::query::work::{ForecastSize, RunsSize, SETTING_UP, WholeRunPlan};
use crate::model::recommend::{Candidates, FINE_CELLS, RunForecaster, SAMPLED_RUNS, STRETCHES, TIME};
use crate::model::series::predictor::Predictor;
use crate::model::snapshots::needs_runs;
use crate::profiles::{Context, excerpt};

/// The quantiles of a history's jobs go no further into the tail.
const LEAST_RISK: f64 = 1e-6;

pub(crate) struct RecommendPlan {
    pub(super) resources: Vec<Named>,
    pub(super) candidates: Candidates,
    /// In a series, that of the first candidate. In a history, the conditions before anything is chosen.
    pub(super) runs: WholeRunPlan,
    /// With phases.
    pub(super) progress_feature: Option<String>,
}

impl RecommendPlan {
    pub(super) fn new(query: &RecommendQuery, answerer: Answerer) -> Result<Self, ModelError> {
        let mut resources = resources(query.resources.as_deref(), query.max.as_ref(), answerer)?;
        check_fields(query, &resources, answerer)?;
        let context = query.context.as_ref();
        let candidates =
            candidates(query.choose.as_ref(), query.prices.as_ref(), context, &mut resources, answerer)?;
        let track =
            query.core.as_ref().map_or(Ok(Track::Total), |core| answerer.names().track(Some(core)))?;
        let mut progress_feature = None;
        let runs = match answerer {
            Answerer::Series(predictor) => {
                let source = SeriesSource { predictor, query, track };
                if query.phases > Some(1) {
                    source.progress()?;
                    progress_feature =
                        Some(predictor.fitted.names.features[source.progress_feature()?].clone());
                }
                let figures: Vec<usize> = resources.iter().map(|named| named.resource.figure).collect();
                WholeRunPlan::Series(source.plan(&candidates.context(0), &figures)?.0)
            }
            Answerer::Snapshots(_) => return Err(needs_runs("a recommendation")),
            Answerer::History(forecaster) => {
                let none = Context::new();
                WholeRunPlan::History(
                    query.circumstances(context.unwrap_or(&none)).in_history(forecaster.model)?,
                )
            }
        };
        Ok(Self { resources, candidates, runs, progress_feature })
    }

    pub(super) fn work(&self, query: &RecommendQuery, answerer: Answerer) -> Work {
        let forecast = |figures: usize| {
            ForecastSize::of_whole_runs(answerer, &self.runs, figures).making + Work::of(SETTING_UP) * figures
        };
        let (resources, candidates) = (self.resources.len(), self.candidates.count());
        let mut work =
            forecast(resources) + Work::of(SETTING_UP) * resources + Work::of(query.answer_size() as f64);
        if query.choose.is_some() || query.deadline.is_some() {
            work = work + forecast(1) * candidates;
        }
        let (WholeRunPlan::Series(plan), Ok(Predictor { fitted, .. })) = (&self.runs, answerer.series())
        else {
            return work;
        };
        let runs = RunsSize::of(fitted, plan);
        if query.steps > Some(1) {
            let clock = fitted.runs.clock;
            let cells =
                ((fitted.runs.ends.median() - clock.origin) / clock.interval).clamp(1.0, FINE_CELLS as f64);
            let course = runs.window(Statistic::Peak, [clock.origin, f64::INFINITY]) + cells * runs.state();
            let sampled = SAMPLED_RUNS as f64;
            work = work + Work::of(runs.kept.min(sampled) * course) + Work::of(sampled * cells) * resources;
        }
        if let Some(phases) = query.phases.filter(|phases| *phases > 1) {
            work =
                work + (forecast(resources) + Work::of(runs.kept * STRETCHES as f64)) * (candidates + phases);
        }
        work
    }
}

fn check_fields(query: &RecommendQuery, resources: &[Named], answerer: Answerer) -> Result<(), ModelError> {
    if !(LEAST_RISK..=1.0).contains(&query.risk()) {
        return Err(invalid(format!(
            "risk must be from {LEAST_RISK:e} to 1, but is {}; no limit is certain to hold, so take a small one such as 0.001",
            query.risk()
        )));
    }
    if let Some(deadline) = query.deadline.filter(|deadline| !deadline.is_finite()) {
        return Err(invalid(format!("deadline must be a finite time, but is {deadline}")));
    }
    check_range("explore", query.explore, 0.0..=1.0)?;
    let [steps, phases] = [query.steps, query.phases].map(|count| count.unwrap_or(1));
    check_range("steps", steps, 1..=MAX_PARTS)?;
    check_range("phases", phases, 1..=MAX_PARTS)?;
    let is_history = matches!(answerer, Answerer::History(_));
    let refusal = if is_history && steps.max(phases) > 1 {
        "steps and phases follow a run's course, and a job history has one sample of each job; record the program over \
         time, with a count of its work such as instructions for phases, and fit those runs"
    } else if steps > 1 && phases > 1 {
        "steps go by time, which phases change; ask for one of them"
    } else if steps > 1 && resources.iter().all(|named| named.resource.figure == TIME) {
        "steps are for the limits on features; add one, such as memory, to resources"
    } else if query.choose.is_none() && (phases > 1 || query.explore > 0.0) {
        "phases and explore pick among the candidates of choose; add choose, or leave them out"
    } else if is_history && query.choose.is_some() && query.given.is_some() {
        "a job history does not know how far a job has come, so it cannot choose for one under way; leave out given or choose"
    } else {
        return check_allocation_so_far(query);
    };
    Err(invalid(refusal))
}

fn check_allocation_so_far(query: &RecommendQuery) -> Result<(), ModelError> {
    let Some((given, choose)) = query.given.as_ref().zip(query.choose.as_ref()) else { return Ok(()) };
    match choose.keys().find(|name| given.context.as_ref().is_none_or(|so_far| !so_far.contains_key(*name))) {
        Some(name) => Err(invalid(format!(
            "to choose for a run under way, say in given.context what it has had so far; that has no {}",
            excerpt(name)
        ))),
        None => Ok(()),
    }
}
