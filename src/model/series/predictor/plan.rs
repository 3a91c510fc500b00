//! Decides once how a question is answered. Both its cost and its answer follow from that.

use std::sync::Arc;

use super::{ConditionedRuns, Conditions, Predictor};
use crate::model::cache::Unanswered;
use crate::model::distribution::{Distribution, Empirical, Mixture};
use crate::model::error::{ModelError, invalid};
use crate::model::forecast::{Forecast, Statistic};
use crate::model::series::grid::Place;
use crate::model::settings::Spread;
use crate::model::track::Track;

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

pub struct Plan {
    pub track: Track,
    pub measure: Measure,
    pub conditions: Conditions,
    pub route: Route,
}

impl Predictor<'_> {
    /// It takes no more than a few look-ups, and refuses all that can be refused without looking at the runs.
    pub fn plan(&self, track: Track, measure: Measure, conditions: Conditions) -> Result<Plan, ModelError> {
        let route = self.route(track, measure, &conditions)?;
        Ok(Plan { track, measure, conditions, route })
    }

    pub fn forecast(&self, plan: &Plan) -> Result<Forecast, Unanswered> {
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
        Ok(self.noting_cut_runs(forecast, runs.track, measure, conditions))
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
            // A plan pairs points, not runs, so it cannot tell which of them have finished.
            let some_end = !place.is_on_grid()
                && fitted.runs.ends.any_within(snapshots[place.interval], snapshots[place.interval + 1]);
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
                Route::Bridge(place) => Some(self.between_snapshots(track, time, *place)?),
                Route::Cached(runs) => Some(Distribution::Mixture(Mixture::single(runs.clone()))),
                Route::Runs => self.cached(track, time)?.map(Distribution::Mixture),
            };
            if let Some(distribution) = known {
                let runs = &self.fitted.runs;
                let count = runs.count_at(time) as f64;
                let forecast =
                    Forecast::new(distribution, self.fitted.extends(), count, runs.ends.active(time));
                return Ok(self.noting_cut_runs(forecast, track, measure, conditions));
            }
        }
        let known = self.known_runs(track, measure, conditions)?;
        let runs = ConditionedRuns::knowing(self.fitted, track, conditions, known);
        Ok(self.measure(&runs, measure, conditions)?)
    }
}
