//! Keeps what [`super::ConditionedRuns::at`] gives for a plain question, where one sorting serves many times.

use std::sync::Arc;

use super::{Conditions, Predictor};
use crate::model::cache::{Kind, Unanswered};
use crate::model::distribution::{Empirical, Mixture};
use crate::model::series::states::{SortedPairs, SortedRuns};
use crate::model::track::Track;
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
        let build = || {
            SortedRuns::new(&fitted.runs, track, fitted.times[nearest], self.priors(track, time).as_deref())
        };
        let sorted =
            cache.slot(track, nearest).fetch(Kind::SortedRuns(fitted.tail_priors.nearest(time)), build)?;
        Ok(Option::as_ref(&sorted)
            .filter(|sorted| sorted.holds_at(time))
            .map(|sorted| sorted.distribution.clone()))
    }

    /// Every run at the time of the observed values, unless the runs are to be moved or have to be read anew.
    pub(super) fn observed_runs(
        &self,
        track: Track,
        conditions: &Conditions,
    ) -> Result<Option<Arc<Empirical>>, Unanswered> {
        let runs = &self.fitted.runs;
        let given = conditions
            .given
            .as_ref()
            .filter(|given| !given.values.is_empty() && conditions.context.is_none());
        let given = given.filter(|given| runs.count_at(given.time) == runs.len());
        given.map_or(Ok(None), |given| self.sorted_runs(track, given.time))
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
        let kind = Kind::SortedPairs(fitted.tail_priors.nearest(time), crossing.moving > 0.0);
        let build = || SortedPairs::new(&fitted.runs, track, stamps, crossing, self.priors(track, time));
        let sorted = cache.slot(track, place.interval).fetch(kind, build)?;
        Ok(Option::as_ref(&sorted).map(|sorted| sorted.mixture(place.fraction, crossing)))
    }

    /// Where runs count partly as going, their weights change with every time.
    fn may_cache(&self, time: f64) -> bool {
        !self.fitted.runs.sparse && self.fitted.lifetimes.as_ref().is_none_or(|all| all.are_exact_at(time))
    }

    fn priors(&self, track: Track, time: f64) -> Option<Vec<TailPrior>> {
        self.fitted.extends().then(|| self.fitted.tail_priors.at(track, time))
    }
}
