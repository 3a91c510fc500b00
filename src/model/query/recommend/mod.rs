//! What to give the next run.

mod answer;
mod choose;
mod of_history;
mod of_series;
mod plan;
mod resources;

use std::hash::{BuildHasher, RandomState};

pub use answer::{Choice, Phase, Recommendation, Retry, Step};
pub use choose::Price;
use indexmap::IndexMap;
use of_history::HistorySource;
use of_series::SeriesSource;
use plan::RecommendPlan;
pub(crate) use resources::{MEMORY_NAME, TIME_NAME};
pub(super) use resources::{Named, resources};
use serde::Deserialize;

use super::given::Circumstances;
use super::summary::support_of_limits;
use super::work::WholeRunPlan;
use super::{Given, Question, Work};
use crate::model::error::{ModelError, Unanswered, invalid};
use crate::model::fitted::Answerer;
use crate::model::forecast::Caveat;
use crate::model::recommend::{Decision, Request, decide};
use crate::model::settings::CoreName;
use crate::profiles::{Context, ContextValue};
use crate::transport::Monitor;

const DEFAULT_RISK: f64 = 0.01;

/// Asks what to give a run. It answers outside the profiled ranges too, and says so in `support`.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema, utoipa::IntoParams), into_params(parameter_in = Query))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RecommendQuery {
    /// What the run comes with, such as its `job` and the size of its input.
    #[cfg_attr(feature = "server", schema(value_type = Option<std::collections::HashMap<String, ContextValue>>))]
    #[cfg_attr(feature = "server", param(value_type = Option<String>))]
    pub context: Option<Context>,
    /// What to limit: `time`, features, or `memory` for the model's `memory_feature`, in MiB if its unit is known.
    /// By default the time, and the memory if there is one.
    #[cfg_attr(feature = "server", param(value_type = Option<String>, example = "time"))]
    pub resources: Option<Vec<String>>,
    /// The most chance of exceeding any limit on the first attempt; by default 0.01. Within it, the limits reserve the least
    /// in expectation, retries included. 1 asks for the least waste at any risk.
    #[cfg_attr(feature = "server", param(minimum = 1e-6, maximum = 1), schema(minimum = 1e-6, maximum = 1))]
    pub risk: Option<f64>,
    /// A ceiling for each resource, such as the largest node's memory.
    #[cfg_attr(feature = "server", param(value_type = Option<String>))]
    pub max: Option<IndexMap<String, f64>>,
    /// The candidates for each context that the scheduler controls, with at most 4,096 combinations.
    #[cfg_attr(feature = "server", param(value_type = Option<String>))]
    pub choose: Option<IndexMap<String, Vec<ContextValue>>>,
    /// For the names in `choose`, and for any in `context` or `resources`. The choice has the least expected sum of
    /// price × amount × time. By default each chosen number has one over its largest candidate.
    #[cfg_attr(feature = "server", param(value_type = Option<String>))]
    pub prices: Option<IndexMap<String, Price>>,
    /// From the run's start. The choice is late with a chance of at most `risk`.
    pub deadline: Option<f64>,
    /// The share of answers that try a less known choice which could be better.
    #[serde(default)]
    #[cfg_attr(feature = "server", param(minimum = 0, maximum = 1), schema(minimum = 0, maximum = 1))]
    pub explore: f64,
    /// Decides whether this answer is one of those. By default it is random.
    pub seed: Option<u64>,
    /// For a series: the features' limits rise in at most this many steps.
    #[cfg_attr(feature = "server", param(minimum = 1, maximum = 16), schema(minimum = 1, maximum = 16))]
    pub steps: Option<usize>,
    /// For a series with a progress feature: the run is cut into at most this many phases, each with its own choice.
    #[cfg_attr(feature = "server", param(minimum = 1, maximum = 16), schema(minimum = 1, maximum = 16))]
    pub phases: Option<usize>,
    /// What a run under way has shown. With `choose`, its `context` says what it has had so far.
    #[cfg_attr(feature = "server", param(value_type = Option<String>))]
    pub given: Option<Given>,
    /// A core; by default the total over cores.
    #[cfg_attr(feature = "server", param(value_type = Option<String>))]
    pub core: Option<CoreName>,
    /// It changes nothing, and is taken so that one set of fields serves every question.
    #[serde(default)]
    pub extrapolate: bool,
}

impl RecommendQuery {
    fn risk(&self) -> f64 {
        self.risk.unwrap_or(DEFAULT_RISK)
    }

    fn now(&self) -> f64 {
        self.given.as_ref().map_or(0.0, |given| given.time)
    }

    fn context_with(&self, choice: &Context) -> Context {
        let mut context = self.context.clone().unwrap_or_default();
        context.extend(choice.iter().map(|(name, value)| (name.clone(), value.clone())));
        context
    }

    fn circumstances<'a>(&'a self, context: &'a Context) -> Circumstances<'a> {
        Circumstances { context: Some(context), extrapolate: true, given: self.given.as_ref() }
    }

    /// About how many numbers the answer holds at most.
    pub(crate) fn answer_size(&self) -> usize {
        let choose = self.choose.iter().flatten();
        let candidates: usize = choose.clone().map(|(_, values)| values.len()).product();
        let parts = 4 + self.steps.unwrap_or(0) + self.phases.unwrap_or(0);
        (candidates.min(100) + parts) * (3 + choose.count() + self.resources.as_ref().map_or(2, Vec::len))
    }

    fn describe(
        &self,
        answerer: Answerer,
        plan: &RecommendPlan,
        resources: &[Named],
        decision: Decision,
    ) -> Recommendation {
        let context = |candidate: usize| {
            let mut context = self.context_with(&plan.candidates.context(candidate));
            // A query string has only text.
            for (name, value) in
                context.iter_mut().filter(|(_, value)| matches!(value, ContextValue::Label(_)))
            {
                if let Some(number) =
                    value.number().filter(|_| answerer.is_numeric_context(name).unwrap_or(false))
                {
                    *value = number.into();
                }
            }
            context
        };
        let stated = |limits: &[f64]| -> IndexMap<String, f64> {
            resources
                .iter()
                .zip(limits)
                .map(|(named, &limit)| (named.name.clone(), named.stated(limit)))
                .collect()
        };
        let first = &decision.attempts[0];
        let steps = || {
            let later = decision
                .steps
                .iter()
                .skip(1)
                .map(|step| Step { from: decimal(step.from), limits: stated(&step.limits) });
            let lowest = decision.steps.first().map_or(&first.limits, |step| &step.limits);
            [Step { from: 0.0, limits: stated(lowest) }].into_iter().chain(later).collect()
        };
        let phases = || match &decision.phases[..] {
            [] => vec![Phase { progress: 0.0, context: context(decision.candidate) }],
            all => all
                .iter()
                .map(|&(candidate, progress)| Phase { progress, context: context(candidate) })
                .collect(),
        };
        let choices = decision.choices.iter().map(|option| Choice {
            context: context(option.candidate),
            cost: option.cost(),
            time: option.time,
            on_time: option.on_time,
        });
        let retries = decision.attempts[1..]
            .iter()
            .map(|attempt| Retry { limits: stated(&attempt.limits), risk: attempt.risk });
        Recommendation {
            context: context(decision.candidate),
            limits: stated(&first.limits),
            units: resources
                .iter()
                .filter_map(|named| Some((named.name.clone(), named.unit.clone()?)))
                .collect(),
            risk: first.risk,
            retries: retries.collect(),
            feasible: decision.is_feasible,
            on_time: decision.on_time,
            exploring: decision.is_trial,
            support: support_of_limits(&decision.forecast, &first.limits),
            cost: decision.cost,
            choices: self.choose.as_ref().map(|_| choices.collect()),
            steps: self.steps.map(|_| steps()),
            progress_feature: plan.progress_feature.clone(),
            phases: self.phases.map(|_| phases()),
        }
    }
}

/// What other kinds used is no ground for a limit.
fn measured_resources(plan: &RecommendPlan, answerer: Answerer) -> Result<Vec<Named>, Unanswered> {
    let WholeRunPlan::History(conditions) = &plan.runs else { return Ok(plan.resources.clone()) };
    let mut measured = Vec::new();
    for named in &plan.resources {
        if answerer.history()?.knows(conditions, named.resource.figure)? {
            measured.push(named.clone());
        }
    }
    if measured.is_empty() { Err(invalid(Caveat::NoLimit.warning()).into()) } else { Ok(measured) }
}

/// Twelve digits turn 0.19999999999999996 into 0.2.
fn decimal(time: f64) -> f64 {
    format!("{time:.11e}").parse().unwrap_or(time)
}

impl Question for RecommendQuery {
    type Plan = RecommendPlan;
    type Answer = Recommendation;

    fn plan(&self, answerer: Answerer) -> Result<RecommendPlan, ModelError> {
        RecommendPlan::new(self, answerer)
    }

    fn work(&self, plan: &RecommendPlan, answerer: Answerer) -> Work {
        plan.work(self, answerer)
    }

    fn answer(
        &self,
        plan: &RecommendPlan,
        answerer: Answerer,
        monitor: &dyn Monitor,
    ) -> Result<Recommendation, Unanswered> {
        let named = &measured_resources(plan, answerer)?[..];
        let seed = || self.seed.unwrap_or_else(|| RandomState::new().hash_one(()));
        let request = Request {
            resources: &named.iter().map(|named| named.resource.clone()).collect::<Vec<_>>(),
            candidates: &plan.candidates,
            risk: self.risk(),
            deadline: self.deadline,
            now: self.now(),
            explore: (self.explore, if self.explore > 0.0 { seed() } else { 0 }),
            steps: self.steps.unwrap_or(1),
            phases: self.phases.unwrap_or(1),
            round: &|place, limit| named[place].rounded_up(limit),
        };
        let mut decision = match &plan.runs {
            WholeRunPlan::Series(first) => decide(
                &SeriesSource { predictor: answerer.series()?, query: self, track: first.track },
                &request,
                monitor,
            )?,
            WholeRunPlan::History(conditions) => decide(
                &HistorySource { forecaster: answerer.history()?, query: self, conditions },
                &request,
                monitor,
            )?,
        };
        if named.len() < plan.resources.len() {
            decision.forecast.caveat = Some(Caveat::NoLimit);
        }
        Ok(self.describe(answerer, plan, named, decision))
    }
}
