//! The one path from a question to a distribution. A question is first planned, and both its cost and its answer follow
//! from that plan.

use std::sync::Arc;

use ndarray::{Axis, concatenate};

use super::conditioned_runs::ConditionedRuns;
use super::conditions::Conditions;
use super::model::SeriesModel;
use crate::bridge::{Place, Track};
use crate::model::distribution::{Distribution, Empirical, Mixture};
use crate::model::error::{ModelError, Unanswered, invalid};
use crate::model::forecast::{Forecast, Method, Statistic};
use crate::model::series::ensemble::Ensemble;
use crate::model::series::runs::WHOLE_RUN;
use crate::model::settings::{FinishedRuns, Spread};
use crate::table_cache::Cache;

/// Answers questions from a fitted state, with a cache for what it derives.
#[derive(Clone, Copy)]
pub struct Predictor<'a> {
    pub fitted: &'a SeriesModel,
    pub cache: Cache,
}

/// What each run is turned into.
#[derive(Clone, Copy)]
pub enum Measure {
    /// Its features at a time.
    At(f64),
    Duration,
    /// A figure of its samples after one time and up to another.
    Window(Statistic, [f64; 2]),
    /// Its duration, and then its features' peaks.
    WholeRun,
}

/// Where the distribution comes from.
pub enum Route {
    /// The bridge between two snapshots, or a snapshot itself.
    Bridge(Place),
    /// The runs, which an earlier question has measured and extended already.
    Cached(Arc<Empirical>),
    Runs,
}

pub struct PredictionPlan {
    pub track: Track,
    pub measure: Measure,
    pub conditions: Conditions,
    pub route: Route,
}

impl Predictor<'_> {
    /// It takes no more than a few look-ups, and refuses all that can be refused without looking at the runs.
    pub fn plan(
        &self,
        track: Track,
        measure: Measure,
        conditions: Conditions,
    ) -> Result<PredictionPlan, ModelError> {
        let route = self.route(track, measure, &conditions)?;
        Ok(PredictionPlan { track, measure, conditions, route })
    }

    pub fn forecast(&self, plan: &PredictionPlan) -> Result<Forecast, Unanswered> {
        self.follow(&plan.route, plan.track, plan.measure, &plan.conditions)
    }

    /// Both steps, for the features at a time.
    pub fn at(&self, track: Track, time: f64, conditions: &Conditions) -> Result<Forecast, Unanswered> {
        let measure = Measure::At(time);
        self.follow(&self.route(track, measure, conditions)?, track, measure, conditions)
    }

    /// The last step of [`Route::Runs`], for several questions that share their conditions.
    pub fn measure(
        &self,
        runs: &ConditionedRuns,
        measure: Measure,
        conditions: &Conditions,
    ) -> Result<Forecast, ModelError> {
        let forecast = match measure {
            Measure::At(time) => {
                conditions.check_time(self.fitted, "time", time, || runs.longest())?;
                runs.at(time)?
            }
            Measure::Duration => runs.duration(),
            Measure::Window(statistic, window) => runs.window(statistic, window),
            Measure::WholeRun => runs.whole_run(),
        };
        let forecast = Forecast { outside: conditions.outside.clone(), ..forecast };
        Ok(self.noting_unseen(forecast, runs.track, measure, conditions))
    }

    fn route(&self, track: Track, measure: Measure, conditions: &Conditions) -> Result<Route, ModelError> {
        let fitted = self.fitted;
        conditions.check_track(fitted, track)?;
        let time = match measure {
            Measure::At(time) => time,
            Measure::Duration => return Ok(Route::Runs),
            Measure::WholeRun => {
                return fitted.check_has_samples("a limit on a feature").map(|()| Route::Runs);
            }
            Measure::Window(..) => return fitted.check_has_samples("a window").map(|()| Route::Runs),
        };
        if let Some(given) = conditions.given.as_ref().filter(|given| given.time > time) {
            return Err(invalid(format!("given.time ({}) must not be later than time ({time})", given.time)));
        }
        if !conditions.are_plain() {
            return Ok(Route::Runs);
        }
        conditions.check_time(fitted, "time", time, || fitted.longest())?;
        if fitted.predicts_from_snapshots() {
            let snapshots = &fitted.snapshots().times;
            let place = snapshots.locate(time);
            // A plan pairs points, not runs, so it cannot tell which of them have finished. Where those count as idle, it also
            // matters which will have by the next snapshot.
            let until =
                if fitted.runs.finished == FinishedRuns::Idle { snapshots[place.interval + 1] } else { time };
            let some_end =
                !place.is_on_grid() && fitted.runs.ends.any_within(snapshots[place.interval], until);
            if !some_end || fitted.spread == Spread::Bridge {
                return Ok(Route::Bridge(place));
            }
        }
        let looking_up = Self { cache: self.cache.lookups_only(), ..*self };
        Ok(looking_up.sorted_runs(track, time).ok().flatten().map_or(Route::Runs, Route::Cached))
    }

    fn follow(
        &self,
        route: &Route,
        track: Track,
        measure: Measure,
        conditions: &Conditions,
    ) -> Result<Forecast, Unanswered> {
        if let (Measure::At(time), true) = (measure, conditions.are_plain()) {
            let known = match route {
                Route::Bridge(_) => {
                    let priors = self.fitted.tail_priors.of(track, Statistic::Peak);
                    Some(self.fitted.between_snapshots(self.cache, track, time, priors)?)
                }
                Route::Cached(runs) => Some(Distribution::Mixture(Mixture::single(runs.clone()))),
                Route::Runs => self.cached(track, time)?.map(Distribution::Mixture),
            };
            if let Some(distribution) = known {
                let runs = &self.fitted.runs;
                let count = runs.count_at(time) as f64;
                let mut forecast =
                    Forecast::new(distribution, self.fitted.extends(), count, runs.ends.active(time));
                if let Route::Bridge(place) = route {
                    forecast.method = Some(self.fitted.method(track, *place));
                }
                return Ok(self.noting_unseen(forecast, track, measure, conditions));
            }
        }
        let known = self.known_runs(track, measure, conditions)?;
        let runs = ConditionedRuns::knowing(self.fitted, track, conditions, known);
        Ok(self.measure(&runs, measure, conditions)?)
    }

    /// Adds how far the forecast rests on values that were borrowed, and on runs that were cut short.
    fn noting_unseen(
        &self,
        mut forecast: Forecast,
        track: Track,
        measure: Measure,
        conditions: &Conditions,
    ) -> Forecast {
        let runs = &self.fitted.runs;
        if let Measure::At(_) = measure {
            // A plan has paired the runs that counted different events.
            forecast.method = if runs.measured_shares.is_some() {
                Some(Method::Bridge)
            } else {
                forecast.method.or(Some(Method::Runs))
            };
        }
        forecast = match (runs.measured_shares.as_deref(), measure) {
            (None, _) | (_, Measure::Duration) => forecast,
            (Some(shares), Measure::WholeRun) => forecast.with_measured_shares([&[1.0], shares].concat()),
            (Some(shares), _) => forecast.with_measured_shares(shares.to_vec()),
        };
        if runs.cut_short == 0 {
            return forecast;
        }
        let until = match measure {
            Measure::At(time) | Measure::Window(_, [_, time]) => time,
            Measure::Duration | Measure::WholeRun => f64::INFINITY,
        };
        let labelled = self.fitted.contexts.as_ref().zip(conditions.context.as_ref());
        let alike = labelled
            .map_or_else(|| (0..runs.len()).collect(), |(contexts, input)| contexts.runs_labelled(input));
        let cut_at = |run: &usize| runs.all[*run].info.cut_at;
        forecast.cut_short.runs = alike.iter().filter_map(cut_at).count();
        let seen = Ensemble::of_some(
            runs,
            alike.iter().copied().filter(|run| cut_at(run).is_none_or(|cut| cut >= until)),
        );
        if seen.members.len() < alike.len() {
            forecast.evidence = (forecast.evidence * seen.members.len() as f64 / alike.len() as f64).max(1.0);
            let values = match measure {
                Measure::At(time) => seen.states(track, time),
                Measure::Duration => seen.durations(),
                Measure::WholeRun => {
                    concatenate![
                        Axis(1),
                        seen.durations(),
                        seen.statistics(track, Statistic::Peak, WHOLE_RUN)
                    ]
                }
                Measure::Window(statistic, window) => seen.statistics(track, statistic, window),
            };
            forecast.cut_short.largest_seen =
                Some(values.fold_axis(Axis(0), f64::MIN, |largest, value| largest.max(*value)).to_vec());
        }
        forecast
    }
}
