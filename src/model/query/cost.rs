//! What an answer will take, known before the work starts.
//!
//! Each step is priced at about the nanoseconds that it takes on one core of a current server. The estimates are
//! meant to be right within a small factor, which is all that admitting a request needs.

use std::iter::Sum;
use std::ops::{Add, Mul};
use std::time::Duration;

use super::Given;
use super::given::Circumstances;
use super::summary::Options;
use crate::model::cache::Kind;
use crate::model::distribution::BRIDGE_POINTS;
use crate::model::history::HistoryModel;
use crate::model::history::jobs::KEPT_JOBS;
use crate::model::series::predictor::{Predictor, SeriesModel};
use crate::model::settings::{CoreName, Tails};
use crate::model::track::Track;
use crate::profiles::Context;

/// Reading one value of a run, sorting it and giving it a weight.
const VALUE: f64 = 40.0;
/// Moving it to another context, or weighing it against a live run.
const CONDITIONED_VALUE: f64 = 80.0;
/// Passing over one sample of a window.
const SAMPLE: f64 = 1.5;
/// One entry of a plan: making it, and comparing it with one limit.
const PLAN_ENTRY: f64 = 2.0;
const LIMIT_ENTRY: f64 = 1.0;
/// Adding one entry of a plan to one feature's table.
const TABLE_ENTRY: f64 = 4.0;
/// One number of an answer: finding it, and writing it as text.
const NUMBER: f64 = 150.0;
/// Comparing one point with all the candidates for a mode.
const MODE_POINT: f64 = 5_000.0;
/// One figure of a job: its curve, each job behind it, and its covariance with another figure.
const CURVE: f64 = 3_000.0;
const JOB: f64 = 10.0;
const COPULA_PAIR: f64 = 30.0;
/// A mode of such curves is read from this many points, and their joint limits from fewer.
const CURVE_POINTS: f64 = 1_024.0;
/// The most runs that are moved to a context, and the longest walk through a plan's table.
const MOVED_RUNS: f64 = 1_024.0;
const LONGEST_WALK: f64 = 2_048.0;

/// An estimate of the time on one core.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cost {
    nanoseconds: f64,
    /// For tables that are not cached yet. Questions often share them, so a sum counts only the largest.
    tables: f64,
}

impl Cost {
    pub(super) fn of(nanoseconds: f64) -> Self {
        Self { nanoseconds, tables: 0.0 }
    }

    pub(super) fn of_numbers(count: usize) -> Self {
        Self::of(NUMBER * count as f64)
    }

    /// The building of its tables, as work that every question has to do for itself.
    pub(super) fn of_tables(self) -> Self {
        Self::of(self.tables)
    }

    /// Once the tables are cached.
    pub fn recurring(self) -> Duration {
        Duration::from_nanos(self.nanoseconds as u64)
    }

    pub fn total(self) -> Duration {
        Duration::from_nanos((self.nanoseconds + self.tables) as u64)
    }
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { nanoseconds: self.nanoseconds + other.nanoseconds, tables: self.tables.max(other.tables) }
    }
}

impl Mul<usize> for Cost {
    type Output = Self;

    fn mul(self, times: usize) -> Self {
        Self { nanoseconds: self.nanoseconds * times as f64, ..self }
    }
}

impl Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        costs.fold(Self::default(), Add::add)
    }
}

/// The size of the distribution that a question makes.
#[derive(Clone, Copy)]
pub(super) struct Workload {
    /// Of making it.
    pub cost: Cost,
    pub points: f64,
    pub features: f64,
    /// Whether it is a plan between two clouds of that many points.
    pub is_plan: bool,
}

impl Workload {
    /// Whole runs, from each of which `features` figures are read, out of `samples` samples each.
    pub fn of_runs(
        fitted: &SeriesModel,
        context: Option<&Context>,
        given: Option<&Given>,
        features: usize,
        samples: f64,
    ) -> Self {
        let runs = fitted.runs.len() as f64;
        let groups = fitted
            .contexts
            .as_ref()
            .filter(|_| context.is_some())
            .map(|contexts| contexts.inputs().len() as f64);
        let points = if groups.is_some() { runs.min(MOVED_RUNS) } else { runs };
        let features = features as f64;
        let observed = given.map_or(0, |given| 1 + given.values.len() + given.totals.len()) as f64;
        let moving = groups.map_or(0.0, |groups| {
            groups * (groups + VALUE * features) + CONDITIONED_VALUE * points * features
        });
        let work = moving
            + points
                * (features * (VALUE + SAMPLE * samples + features / 2.0) + CONDITIONED_VALUE * observed);
        Self { cost: Cost::of(work), points, features, is_plan: false }
    }

    /// Some `figures` of a job. A name that the model lacks is compared with its own, if only to be refused.
    pub fn of_jobs(model: &HistoryModel, circumstances: Circumstances, figures: usize) -> Self {
        let jobs = model.jobs_behind(circumstances.context).unwrap_or(KEPT_JOBS) as f64;
        let features = figures as f64;
        let curves = features + if circumstances.given.is_some() { 4.0 + features } else { 0.0 };
        let cost = Cost::of(curves * (CURVE + JOB * jobs) + features * features * COPULA_PAIR);
        Self { cost, points: CURVE_POINTS, features, is_plan: false }
    }

    /// The features at one time. A core or a time that the model lacks will be refused, so any price is right for it.
    pub fn at(
        predictor: Predictor,
        core: Option<&CoreName>,
        time: f64,
        context: Option<&Context>,
        given: Option<&Given>,
    ) -> Self {
        let Predictor { fitted, cache } = predictor;
        let track = fitted.names.track(core).unwrap_or(Track::Total);
        let cores = if track == Track::Total { fitted.runs.cores() } else { 1 };
        let of_runs = Self::of_runs(fitted, context, given, fitted.runs.width, 4.0 * cores as f64);
        if context.is_none()
            && given.is_none()
            && !fitted.predicts_from_snapshots()
            && predictor.has_sorted_runs(track, time)
        {
            return Self { cost: Cost::default(), ..of_runs };
        }
        if !fitted.predicts_from_snapshots() || context.is_some() || fitted.check_time("time", time).is_err()
        {
            return of_runs;
        }
        let place = fitted.snapshots().times.locate(time);
        let points = fitted.snapshots().runs[place.interval].len() as f64;
        let weighing = if given.is_some() { of_runs.cost } else { Cost::of(points) };
        if place.is_on_grid() {
            return Self { cost: weighing, points, ..of_runs };
        }
        let slot = cache.slot(track, place.interval);
        let is_plan = fitted.tails == Tails::Measured;
        let is_cached = slot.has(if is_plan { Kind::PlanTables } else { Kind::Pairs });
        let tables =
            if is_cached { 0.0 } else { points * points * (PLAN_ENTRY + TABLE_ENTRY * of_runs.features) };
        let points = if is_plan { points } else { (2.0 * points).max(BRIDGE_POINTS as f64) };
        let nanoseconds = if is_plan { 0.0 } else { VALUE * points * of_runs.features };
        Self { cost: weighing + Cost { nanoseconds, tables }, points, is_plan, ..of_runs }
    }

    /// With reading `options` from it. Nothing if they are past their limits, and so refused at once.
    pub fn read_with(self, options: &Options) -> Cost {
        let Self { cost, points, features, is_plan } = self;
        if options.check(features as usize).is_err() {
            return Cost::default();
        }
        let levels = (options.levels.len() * if options.confidence.is_some() { 3 } else { 1 }) as f64;
        let walk = if is_plan { SAMPLE * (2.0 * points).min(LONGEST_WALK) } else { 0.0 };
        let probes = features * walk * (levels + options.bins.unwrap_or(0) as f64);
        let atoms = if is_plan { points * points } else { points };
        let limits =
            options.limits.map_or(0.0, |limits| atoms * (PLAN_ENTRY + LIMIT_ENTRY * limits.len() as f64));
        let draws =
            if is_plan { PLAN_ENTRY * points * points.min(options.samples.unwrap_or(0) as f64) } else { 0.0 };
        // A mode, and an interval's tails, are read from a sample of a plan's pairs.
        let is_sampled = is_plan && (options.mode || options.confidence.is_some());
        let sampling =
            if is_sampled { PLAN_ENTRY * atoms + VALUE * features * BRIDGE_POINTS as f64 } else { 0.0 };
        let mode =
            if options.mode { MODE_POINT * if is_plan { BRIDGE_POINTS as f64 } else { points } } else { 0.0 };
        cost + Cost::of(probes + limits + draws + sampling + mode)
            + Cost::of_numbers(options.answer_size(features as usize))
    }
}
