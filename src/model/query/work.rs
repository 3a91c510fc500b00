//! What an answer will take, known before it starts: a count of the values that it finds, sorts or writes.
//!
//! The queues need only its order of magnitude. The benchmark `costs` compares it with the clock.

use std::iter::Sum;
use std::ops::{Add, Mul};
use std::time::Duration;

use super::summary::Options;
use crate::bridge::{BRIDGE_POINTS, Pairs, Place, PlanTables, Snapshot, Track};
use crate::model::bridged::BridgeModel;
use crate::model::distribution::MODE_CANDIDATES;
use crate::model::fitted::Answerer;
use crate::model::forecast::Statistic;
use crate::model::history;
use crate::model::series::condition::most_neighbours;
use crate::model::series::ensemble::{PEAK_READINGS, SUM_READINGS, usual_moved_runs};
use crate::model::series::predictor;
use crate::model::series::predictor::{
    CONDITIONED_RUNS, Measure, PredictionPlan, Predictor, Route, SeriesModel,
};
use crate::model::series::runs::WHOLE_RUN;
use crate::stats::KNOTS;
use crate::table_cache::Cache;

/// On one core of a current server. It turns work into the times that flags and `Retry-After` are stated in.
const VALUES_PER_SECOND: f64 = 2e7;
/// A plain pass over adjacent numbers gets through so many of them while one value is found or sorted.
pub const PER_PASS: f64 = 25.0;
/// Any distribution takes as long as so many values to set up, however small it is.
pub const SETTING_UP: f64 = 100.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Work {
    values: f64,
    /// For tables that are not cached yet. Questions often share them, so a sum counts only the largest.
    tables: f64,
}

impl Work {
    pub(super) fn of(values: f64) -> Self {
        Self { values, tables: 0.0 }
    }

    /// The building of its tables, as work that every question has to do for itself.
    pub(super) fn of_tables(self) -> Self {
        Self::of(self.tables)
    }

    /// The time on one core, once the tables are cached.
    pub fn recurring_time(self) -> Duration {
        Duration::try_from_secs_f64(self.values / VALUES_PER_SECOND).unwrap_or(Duration::MAX)
    }

    pub fn time(self) -> Duration {
        Self::of(self.values + self.tables).recurring_time()
    }
}

impl Add for Work {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { values: self.values + other.values, tables: self.tables.max(other.tables) }
    }
}

impl Mul<usize> for Work {
    type Output = Self;

    fn mul(self, times: usize) -> Self {
        Self { values: self.values * times as f64, ..self }
    }
}

impl Sum for Work {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}

/// The size of the distribution that a question makes.
#[derive(Clone, Copy, Default)]
pub struct ForecastSize {
    pub making: Work,
    /// The points that are listed, and the atoms that they stand for. A plan has n² of those.
    pub points: f64,
    pub atoms: f64,
    pub features: f64,
}

impl ForecastSize {
    pub fn of_sample(making: f64, points: f64, features: f64) -> Self {
        Self { making: Work::of(making), points, atoms: points, features }
    }

    /// In a history it is of so many `figures`.
    pub fn of_whole_runs(answerer: Answerer, plan: &WholeRunPlan, figures: usize) -> Self {
        match plan {
            WholeRunPlan::Series(plan) => {
                answerer.series().map(|predictor| Self::of_plan(predictor, plan)).unwrap_or_default()
            }
            WholeRunPlan::History(conditions) => {
                let (jobs, figures) = (conditions.entry.summary.kept as f64, figures as f64);
                // A job under way has every figure worked out before and after what it has shown.
                let curves = if conditions.given.is_some() { 2.0 * (figures + 1.0) } else { figures };
                Self::of_sample(
                    curves * (KNOTS as f64 + jobs) + figures * figures,
                    BRIDGE_POINTS as f64 / 2.0,
                    figures,
                )
            }
        }
    }

    pub fn of_plan(predictor: Predictor, plan: &PredictionPlan) -> Self {
        let size = Self::of_uncached(predictor, plan);
        match plan.route {
            Route::Cached(_) => Self { making: Work::default(), ..size },
            Route::Bridge(_) | Route::Runs => size,
        }
    }

    /// The same for a time whose runs have not been sorted yet.
    pub fn of_uncached(predictor: Predictor, plan: &PredictionPlan) -> Self {
        if let Route::Bridge(place) = plan.route {
            return Self::of_bridge(predictor.fitted, predictor.cache, plan.track, place);
        }
        let runs = RunsSize::of(predictor.fitted, plan);
        let (reading, features) = match plan.measure {
            Measure::Duration => (0.0, 1.0),
            Measure::At(_) => (runs.state(), runs.features),
            Measure::WholeRun => (runs.features, runs.features),
            // What a live run has shown moves each sample, so none can be summed in a plain pass.
            Measure::Window(_, window) if plan.conditions.given.is_some() => {
                (runs.window(Statistic::Peak, window), runs.features)
            }
            Measure::Window(statistic, window) => (runs.window(statistic, window), runs.features),
        };
        // Each feature is sorted, and then passed over beside every other for the covariance.
        let extending = features * (1.0 + features / PER_PASS);
        Self::of_sample(runs.conditioning() + runs.kept * (reading + extending), runs.kept, features)
    }

    pub fn of_bridge(fitted: &BridgeModel, cache: Cache, track: Track, place: Place) -> Self {
        let features = fitted.names.features.len() as f64;
        let points = fitted.snapshots().tracks[track][place.interval..][..2]
            .iter()
            .map(Snapshot::row_count)
            .max()
            .unwrap_or(0) as f64;
        if place.is_on_grid() || fitted.bridge_weights[track][place.interval] == 0.0 {
            return Self::of_sample(0.0, points, features);
        }
        let key = fitted.bridge.table_key(track, place.interval);
        let (size, is_cached) = if fitted.extends() {
            let pairs = (points * points).min(BRIDGE_POINTS as f64);
            (Self::of_sample(pairs * features, points + pairs, features), cache.get::<Pairs>(key).is_some())
        } else {
            (
                Self { atoms: points * points, ..Self::of_sample(0.0, points, features) },
                cache.get::<PlanTables>(key).is_some(),
            )
        };
        let tables = if is_cached { 0.0 } else { points * points * (1.0 + features) / PER_PASS };
        Self { making: Work { tables, ..size.making }, ..size }
    }

    /// The work of making the distribution, and of reading `options` from it.
    pub(super) fn read_with(self, options: &Options) -> Work {
        let Self { making, points, atoms, features } = self;
        // One limit on a sample is found in its sorted values.
        let limits = options.limits.map_or(0, |limits| limits.len());
        let mut passed = if limits > 1 || atoms > points { atoms * limits as f64 } else { 0.0 };
        let mut sample = points;
        // A plan is walked for each quantile and bin, and all else is read from a sample of its pairs.
        if atoms > points {
            passed += points * features * (options.levels.len() + options.bin_count()) as f64 / 2.0;
            if options.mode || options.confidence.is_some() || options.samples.is_some() {
                sample = BRIDGE_POINTS as f64;
                passed += atoms + PER_PASS * sample * features;
            }
        }
        if options.mode {
            passed += sample * sample.min(MODE_CANDIDATES as f64) * (1.0 + features);
        }
        making + Work::of(SETTING_UP + passed / PER_PASS + options.answer_size(features as usize) as f64)
    }
}

/// How many runs a plan for a series reads, and how many values of each.
pub struct RunsSize<'a> {
    fitted: &'a SeriesModel,
    plan: &'a PredictionPlan,
    /// The runs that are moved or compared with a live run, and those of them that are left after that.
    members: f64,
    pub kept: f64,
    /// The number of profiled contexts, if the runs are moved from those.
    contexts: Option<f64>,
    cores: f64,
    features: f64,
}

impl<'a> RunsSize<'a> {
    pub fn of(fitted: &'a SeriesModel, plan: &'a PredictionPlan) -> Self {
        let contexts = fitted.contexts.as_ref().filter(|_| plan.conditions.context.is_some());
        let has_figures = plan.conditions.given.as_ref().is_some_and(|given| given.figures() > 0);
        let most = match contexts {
            Some(contexts) => usual_moved_runs(contexts, fitted.runs.len()),
            None if has_figures => CONDITIONED_RUNS as f64,
            None => f64::MAX,
        };
        let members = most.min(fitted.runs.len() as f64);
        Self {
            fitted,
            plan,
            members,
            kept: if has_figures { most_neighbours(members) } else { members },
            contexts: contexts.map(|contexts| contexts.inputs().len() as f64),
            cores: plan.track.cores(fitted.runs.cores()).len() as f64,
            features: fitted.runs.width as f64,
        }
    }

    /// Reading one run at one time. A sample that is not moved is copied whole.
    pub fn state(&self) -> f64 {
        self.cores * if self.contexts.is_some() { self.features } else { 1.0 + self.features / PER_PASS }
    }

    /// Reading one run over a window.
    pub fn window(&self, statistic: Statistic, window: [f64; 2]) -> f64 {
        let runs = &self.fitted.runs;
        if window == WHOLE_RUN && statistic != Statistic::Mean {
            return self.features;
        }
        let [first, last] =
            window.map(|time| time.clamp(runs.clock.origin, runs.ends.median().max(runs.clock.origin)));
        let samples = 1.0 + (last - first) / runs.clock.interval;
        match (self.contexts, statistic) {
            (Some(_), Statistic::Peak) => samples.min(PEAK_READINGS) * self.state(),
            (Some(_), _) => samples.min(SUM_READINGS) * self.state(),
            // Over several cores, each sample has to be searched for.
            (None, Statistic::Peak | Statistic::Mean) if self.cores > 1.0 => samples * self.state(),
            (None, _) => self.cores * (1.0 + samples * self.features / PER_PASS),
        }
    }

    /// Moving the runs to the context, and comparing them with the live run.
    pub fn conditioning(&self) -> f64 {
        let conditions = &self.plan.conditions;
        let mut values = self.members;
        if let Some((contexts, model)) = self.contexts.zip(self.fitted.contexts.as_ref()) {
            let reads_samples = !matches!(
                self.plan.measure,
                Measure::Duration | Measure::WholeRun | Measure::Window(_, WHOLE_RUN)
            );
            let places =
                if reads_samples || conditions.given.is_some() { model.places() as f64 } else { 1.0 };
            values += (contexts * (contexts + places * self.cores * self.features) + self.members * places)
                / PER_PASS;
        }
        if let Some(given) = conditions.given.as_ref().filter(|given| given.figures() > 0) {
            let so_far = if given.totals.is_empty() || conditions.follows_progress {
                0.0
            } else {
                self.window(Statistic::Total, [WHOLE_RUN[0], given.time])
            };
            values += SETTING_UP + self.members * (self.state() + so_far + given.figures() as f64);
        }
        values
    }
}

/// The plan of a question about whole runs, which either kind of model answers.
pub enum WholeRunPlan {
    Series(predictor::PredictionPlan),
    History(history::Conditions),
}
