//! Prices a plan.

mod ensemble;
mod prices;

pub use ensemble::EnsembleSize;
use prices::*;

use super::Cost;
use super::question::WholeRunPlan;
use super::summary::Options;
use crate::bridge::{BRIDGE_POINTS, Pairs, Place, PlanTables};
use crate::model::distribution::MODE_CANDIDATES;
use crate::model::fitted::Answerer;
use crate::model::history;
use crate::model::series::predictor::{Plan, Predictor, Route, SeriesModel};
use crate::model::settings::Tails;

/// The size of the distribution that a question makes.
#[derive(Clone, Copy, Default)]
pub struct Workload {
    /// Of making it.
    pub cost: Cost,
    pub points: f64,
    pub features: f64,
    pub form: Form,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Form {
    /// One weighted sample, or curves.
    #[default]
    Sample,
    /// Several samples.
    Mixture,
    /// A plan between two clouds.
    Plan,
}

impl Workload {
    /// In a history it reads so many `figures`.
    pub fn of_whole_runs(answerer: Answerer, plan: &WholeRunPlan, figures: usize) -> Self {
        match plan {
            WholeRunPlan::Series(plan) => {
                answerer.series().map(|predictor| Self::of_plan(predictor, plan)).unwrap_or_default()
            }
            WholeRunPlan::History(conditions) => Self::of_jobs(conditions, figures),
        }
    }

    pub fn of_jobs(conditions: &history::Conditions, figures: usize) -> Self {
        let jobs = conditions.entry.summary.kept as f64;
        let features = figures as f64;
        let curves = features + if conditions.given.is_some() { 4.0 + features } else { 0.0 };
        let cost = Cost::of(curves * (CURVE + JOB * jobs) + features * features * COPULA_PAIR);
        Self { cost, points: CURVE_POINTS, features, form: Form::Sample }
    }

    pub fn of_plan(predictor: Predictor, plan: &Plan) -> Self {
        let runs = EnsembleSize::of(predictor.fitted, plan);
        match plan.route {
            Route::Bridge(place) => Self::of_bridge(predictor, plan, place),
            Route::Cached(_) => Self { cost: Cost::default(), ..runs.measuring() },
            Route::Runs => {
                let measuring = runs.measuring();
                Self { cost: measuring.cost + runs.conditioning(), ..measuring }
            }
        }
    }

    /// One of many times with the same conditions, none of which may be cached. [`Self::conditioning`] comes once for all.
    pub fn of_step(predictor: Predictor, plan: &Plan) -> Self {
        match plan.route {
            Route::Bridge(place) => Self::of_bridge(predictor, plan, place),
            Route::Cached(_) | Route::Runs => EnsembleSize::of(predictor.fitted, plan).measuring(),
        }
    }

    pub fn conditioning(fitted: &SeriesModel, plan: &Plan) -> Cost {
        EnsembleSize::of(fitted, plan).conditioning()
    }

    fn of_bridge(Predictor { fitted, cache }: Predictor, plan: &Plan, place: Place) -> Self {
        let features = fitted.runs.width as f64;
        let points = fitted.snapshots().tracks[plan.track][place.interval].row_count() as f64;
        if place.is_on_grid() {
            return Self { cost: Cost::of(points), points, features, form: Form::Sample };
        }
        let is_plan = fitted.tails == Tails::Measured;
        let key = fitted.bridge.table_key(plan.track, place.interval);
        let is_cached =
            if is_plan { cache.get::<PlanTables>(key).is_some() } else { cache.get::<Pairs>(key).is_some() };
        let tables = if is_cached { 0.0 } else { points * points * (PLAN_ENTRY + TABLE_ENTRY * features) };
        let moves = fitted.bridge_weights[plan.track][place.interval] > 0.0;
        let (tables, form) = match (moves, is_plan) {
            (true, true) => (tables, Form::Plan),
            (true, false) => (tables, Form::Mixture),
            (false, true) => (0.0, Form::Sample),
            (false, false) => (0.0, Form::Mixture),
        };
        let pairs = if moves && !is_plan { (points * points).min(BRIDGE_POINTS as f64) } else { 0.0 };
        Self {
            cost: Cost::of(VALUE * pairs * features).with_tables(tables),
            points: points + pairs,
            features,
            form,
        }
    }

    /// With reading `options` from it.
    pub(super) fn read_with(self, options: &Options) -> Cost {
        let Self { cost, points, features, form } = self;
        let is_plan = form == Form::Plan;
        let levels = (options.levels.len() * if options.confidence.is_some() { 3 } else { 1 }) as f64;
        let walk = if is_plan { SAMPLE * (2.0 * points).min(LONGEST_WALK) } else { 0.0 };
        let searches = if form == Form::Mixture { MIXED_QUANTILE * levels } else { 0.0 };
        let probes = features * (searches + walk * (levels + options.bins.unwrap_or(0) as f64));
        let atoms = if is_plan { points * points } else { points };
        let making = if is_plan { PLAN_ENTRY } else { 0.0 };
        let limits =
            options.limits.map_or(0.0, |limits| atoms * (making + LIMIT_ENTRY * limits.len() as f64));
        let draws =
            if is_plan { PLAN_ENTRY * points * points.min(options.samples.unwrap_or(0) as f64) } else { 0.0 };
        // A mode, and an interval's tails, are read from a sample of a plan's pairs.
        let is_sampled = is_plan && (options.mode || options.confidence.is_some());
        let sampling =
            if is_sampled { PLAN_ENTRY * atoms + VALUE * features * BRIDGE_POINTS as f64 } else { 0.0 };
        let sample = if is_plan { BRIDGE_POINTS as f64 } else { points };
        let mode = if options.mode {
            sample * sample.min(MODE_CANDIDATES as f64) * (MODE_PAIR + features)
        } else {
            0.0
        };
        cost + Cost::of(ANSWER + probes + limits + draws + sampling + mode)
            + Cost::of_numbers(options.answer_size(features as usize))
    }
}
