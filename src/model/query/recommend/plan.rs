//! Checks a request for a recommendation, and prices it by its candidates.

use super::RecommendQuery;
use super::choose::candidates;
use super::of_series::SeriesSource;
use super::resources::{Named, resources};
use crate::bridge::Track;
use crate::model::error::{ModelError, check_range, invalid};
use crate::model::fitted::Answerer;
use crate::model::forecast::Statistic;
use crate::model::limits::MAX_PARTS;
use crate::model::query::Cost;
use crate::model::query::question::WholeRunPlan;
use crate::model::query::workload::{EnsembleSize, Workload};
use crate::model::recommend::{Candidates, FINE_CELLS, SAMPLED_RUNS, STRETCHES, Source, TIME};
use crate::profiles::{Context, excerpt};

/// The quantiles of a history's jobs go no further into the tail.
const LEAST_RISK: f64 = 1e-6;
/// For the cost, in nanoseconds: finding one resource's limits, judging one candidate, reading one run's context, and
/// finding the time at which one run reaches one share of its progress.
const LIMITS_NANOSECONDS: f64 = 1.2e4;
const CANDIDATE_NANOSECONDS: f64 = 2e3;
const RUN_NANOSECONDS: f64 = 50.0;
const PACE_NANOSECONDS: f64 = 10.0;
/// Planning the steps of one feature, for each cell of time; and one phase, for each candidate.
const STEP_NANOSECONDS: f64 = 1.5e5;
const PHASE_NANOSECONDS: f64 = 4e3;
/// Steps start at no more than so many times.
const STEP_CELLS: f64 = 128.0;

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
                let figures: Vec<usize> = resources.iter().map(|own| own.resource.figure).collect();
                WholeRunPlan::Series(source.plan(&candidates.context(0), &figures)?.0)
            }
            Answerer::History(forecaster) => {
                let none = Context::new();
                WholeRunPlan::History(
                    query.circumstances(context.unwrap_or(&none)).in_history(forecaster.model)?,
                )
            }
        };
        Ok(Self { resources, candidates, runs, progress_feature })
    }

    pub(super) fn cost(&self, query: &RecommendQuery, answerer: Answerer) -> Cost {
        let resources = self.resources.len();
        let forecast = Workload::of_whole_runs(answerer, &self.runs, resources).cost;
        let mut cost = forecast
            + Cost::of(LIMITS_NANOSECONDS * resources as f64)
            + Cost::of_numbers(query.answer_size());
        let runs = match &self.runs {
            WholeRunPlan::Series(_) => answerer.series().map_or(0, |predictor| predictor.fitted.runs.len()),
            WholeRunPlan::History(conditions) => conditions.entry.summary.kept,
        };
        if query.choose.is_some() || query.deadline.is_some() {
            let each =
                Workload::of_whole_runs(answerer, &self.runs, 1).cost + Cost::of(CANDIDATE_NANOSECONDS);
            cost = cost + each * self.candidates.count() + Cost::of(RUN_NANOSECONDS * runs as f64);
        }
        let (WholeRunPlan::Series(plan), Ok(predictor)) = (&self.runs, answerer.series()) else {
            return cost;
        };
        let size = EnsembleSize::of(predictor.fitted, plan);
        if query.steps > Some(1) {
            let runs = &predictor.fitted.runs;
            let cells = ((runs.ends.median() - runs.clock.origin) / runs.clock.interval)
                .clamp(1.0, FINE_CELLS as f64);
            let course =
                size.figure(Statistic::Peak, [runs.clock.origin, f64::INFINITY]) + cells * size.state();
            let reading = size.kept_members().min(SAMPLED_RUNS as f64) * course;
            cost = cost + Cost::of(reading + STEP_NANOSECONDS * cells.min(STEP_CELLS) * resources as f64);
        }
        if let Some(phases) = query.phases.filter(|phases| *phases > 1) {
            let paces = size.moving_pace() + size.kept_members() * STRETCHES as f64 * PACE_NANOSECONDS;
            let each = forecast + Cost::of(paces + PHASE_NANOSECONDS * phases as f64);
            cost = cost + each * (self.candidates.count() + phases);
        }
        cost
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
    } else if steps > 1 && resources.iter().all(|own| own.resource.figure == TIME) {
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
