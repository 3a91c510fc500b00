//! Keeps what [`super::ConditionedRuns::at`] gives for a plain question, where one sorting serves many times.

use std::sync::Arc;

use super::conditions::Conditions;
use super::predict::{Measure, Predictor};
use crate::bridge::Track;
use crate::model::distribution::{Empirical, Mixture};
use crate::model::error::Unanswered;
use crate::model::forecast::Statistic;
use crate::model::series::states::{SortedPairs, SortedRuns};
use crate::stats::TailPrior;

impl Predictor<'_> {
    /// None where the runs have to be read anew.
    pub(super) fn cached(&self, track: Track, time: f64) -> Result<Option<Mixture>, Unanswered> {
        match self.sorted_runs(track, time)? {
            Some(sorted) => Ok(Some(Mixture::single(sorted))),
            None => self.between_stamps(track, time),
        }
    }

    /// None unless every run has the sample that it has at the nearest of the model's times.
    pub(super) fn sorted_runs(&self, track: Track, time: f64) -> Result<Option<Arc<Empirical>>, Unanswered> {
        let Self { fitted, cache } = *self;
        if !self.may_cache(time) || fitted.crossing(track, time).moving > 0.0 {
            return Ok(None);
        }
        let nearest = fitted.times.locate(time).nearest();
        let build = || SortedRuns::new(&fitted.runs, track, fitted.times[nearest], self.priors(track));
        let sorted = cache.fetch([track.position(fitted.runs.cores()), nearest], build)?;
        Ok(Option::as_ref(&sorted)
            .filter(|sorted| sorted.holds_at(time))
            .map(|sorted| sorted.distribution.clone()))
    }

    /// Every run at the times that a question with observed values reads most: that of the observation, the sample
    /// before it, and any that is asked about. Moved runs have none, nor do times at which runs have been dropped.
    pub(super) fn known_runs(
        &self,
        track: Track,
        measure: Measure,
        conditions: &Conditions,
    ) -> Result<Vec<(f64, Arc<Empirical>)>, Unanswered> {
        let runs = &self.fitted.runs;
        let mut known = Vec::new();
        if let Some(given) =
            conditions.given.as_ref().filter(|given| !given.values.is_empty() && conditions.context.is_none())
        {
            let asked = if let Measure::At(time) = measure { Some(time) } else { None };
            for time in asked.into_iter().chain([given.time, given.time - runs.clock.interval]) {
                if runs.count_at(time) == runs.len() {
                    known.extend(self.sorted_runs(track, time)?.map(|sorted| (time, sorted)));
                }
            }
        }
        Ok(known)
    }

    /// None unless all runs cross between the same two stamps at `time`.
    fn between_stamps(&self, track: Track, time: f64) -> Result<Option<Mixture>, Unanswered> {
        let Self { fitted, cache } = *self;
        let place = fitted.times.locate(time);
        if !self.may_cache(time) || place.is_on_grid() {
            return Ok(None);
        }
        let crossing = fitted.crossing(track, time);
        let stamps = [fitted.times[place.interval], fitted.times[place.interval + 1]];
        let is_moving = usize::from(crossing.moving > 0.0);
        let key = [track.position(fitted.runs.cores()), place.interval, is_moving];
        let build = || SortedPairs::new(&fitted.runs, track, stamps, crossing, self.priors(track));
        let sorted = cache.fetch(key, build)?;
        Ok(Option::as_ref(&sorted).map(|sorted| sorted.mixture(place.fraction, crossing)))
    }

    /// Where runs count partly as going, their weights change with every time.
    fn may_cache(&self, time: f64) -> bool {
        !self.fitted.runs.sparse && self.fitted.lifetimes.as_ref().is_none_or(|all| all.are_exact_at(time))
    }

    fn priors(&self, track: Track) -> Option<&[TailPrior]> {
        self.fitted.extends().then(|| self.fitted.tail_priors.of(track, Statistic::Peak))
    }
}
