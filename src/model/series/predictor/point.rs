//! The distribution on one track at one time.

use std::sync::Arc;

use super::whole_runs::all_finished;
use super::{Conditions, Predictor, Rules};
use crate::model::cache::{Kind, Unanswered};
use crate::model::distribution::{Distribution, Empirical, Extension, Mixture};
use crate::model::error::invalid;
use crate::model::forecast::{Conditioning, Forecast, Observation};
use crate::model::series::condition::Smoothing;
use crate::model::series::grid::Place;
use crate::model::series::states::{Crossing, SortedPairs, SortedRuns, States};
use crate::model::settings::{Spread, Tails};
use crate::model::track::Track;
use crate::stats::{TailPrior, effective_size};
use crate::transport::Cloud;

impl Predictor<'_> {
    pub fn at(&self, track: Track, time: f64, conditions: &Conditions) -> Result<Forecast, Unanswered> {
        let forecast = self.distribution_at(track, time, conditions)?;
        Ok(self.noting_cut_runs(forecast, conditions, time, |seen| seen.states(track, time)))
    }

    fn distribution_at(
        &self,
        track: Track,
        time: f64,
        conditions: &Conditions,
    ) -> Result<Forecast, Unanswered> {
        let fitted = self.fitted;
        let given = conditions.given.as_ref();
        conditions.check_time(fitted, "time", time)?;
        if let Some(given) = given.filter(|given| given.time > time) {
            return Err(
                invalid(format!("given.time ({}) must not be later than time ({time})", given.time)).into()
            );
        }
        if conditions.context.is_some() || given.is_some_and(|given| !given.totals.is_empty()) {
            return Ok(self.conditioned_runs(track, conditions).at(track, time)?);
        }
        if let Some(given) = given {
            return self.conditioned(track, time, given);
        }
        let distribution = self.plain(track, time, None)?;
        Ok(Forecast::new(
            distribution,
            self.extends(),
            fitted.runs.count_at(time) as f64,
            fitted.runs.ends.active(time),
        ))
    }

    fn extends(&self) -> bool {
        self.fitted.tails == Tails::Extended
    }

    fn component(&self, cloud: Cloud, runs: f64, priors: &[TailPrior]) -> Empirical {
        Empirical::new(cloud, self.extends().then_some(Extension { runs, priors }))
    }

    /// The runs at their own time nearest to `time`; none where runs move between their samples.
    fn sorted_runs(&self, track: Track, time: f64) -> Result<Arc<Option<SortedRuns>>, Unanswered> {
        let Self { fitted, cache } = *self;
        if fitted.runs.sparse || fitted.crossing(track, time).moving > 0.0 {
            return Ok(Arc::default());
        }
        let nearest = fitted.times.locate(time).nearest();
        let priors = || self.extends().then(|| fitted.tail_priors.at(track, time));
        let build = || SortedRuns::new(&fitted.runs, track, fitted.times[nearest], priors().as_deref());
        cache.slot(track, nearest).fetch(Kind::SortedRuns(fitted.tail_priors.nearest(time)), build)
    }

    /// None unless all runs cross between the same two stamps at `time`.
    fn between_stamps(
        &self,
        track: Track,
        time: f64,
        crossing: Crossing,
    ) -> Result<Option<Mixture>, Unanswered> {
        let Self { fitted, cache } = *self;
        let place = fitted.times.locate(time);
        if fitted.runs.sparse || place.is_on_grid() {
            return Ok(None);
        }
        let stamps = [fitted.times[place.interval], fitted.times[place.interval + 1]];
        let priors = || self.extends().then(|| fitted.tail_priors.at(track, time));
        let kind = Kind::SortedPairs(fitted.tail_priors.nearest(time), crossing.moving > 0.0);
        let build = || SortedPairs::new(&fitted.runs, track, stamps, crossing, priors());
        let sorted = cache.slot(track, place.interval).fetch(kind, build)?;
        Ok(Option::as_ref(&sorted).map(|sorted| sorted.mixture(place.fraction, crossing)))
    }

    /// Whether the runs at `time` are sorted already.
    pub fn has_sorted_runs(&self, track: Track, time: f64) -> bool {
        let looked_up = Self { cache: self.cache.lookups_only(), ..*self }.sorted_runs(track, time);
        looked_up.is_ok_and(|sorted| sorted.iter().any(|sorted| sorted.holds_at(time)))
    }

    fn states(
        &self,
        track: Track,
        time: f64,
        crossing: Crossing,
        weight: impl Fn(usize) -> f64,
    ) -> Result<Option<States>, Unanswered> {
        Ok(match &*self.sorted_runs(track, time)? {
            Some(sorted) if sorted.holds_at(time) => sorted.states(weight),
            _ => States::at(&self.fitted.runs, track, time, crossing, weight),
        })
    }

    /// The runs, equally weighted; with `going_at`, only those that were still going then.
    fn plain(&self, track: Track, time: f64, going_at: Option<f64>) -> Result<Distribution, Unanswered> {
        let fitted = self.fitted;
        let ends = &fitted.runs.ends;
        let crossing = fitted.crossing(track, time);
        let snapshots = &fitted.snapshots().times;
        let place = snapshots.locate(time);
        // A plan pairs points, not runs, so it cannot tell which of them have finished.
        let some_end =
            !place.is_on_grid() && ends.any_within(snapshots[place.interval], snapshots[place.interval + 1]);
        let heeds_ends =
            going_at.is_some() || fitted.rules == Rules::Current && fitted.spread == Spread::Calibrated;
        let some_dropped = going_at.is_some_and(|time| ends.active(time) < 1.0);
        if fitted.predicts_from_snapshots() && !(some_end && heeds_ends) && !some_dropped {
            return self.between_snapshots(track, time, place, crossing);
        }
        if !some_dropped
            && let Some(sorted) = &*self.sorted_runs(track, time)?
            && sorted.holds_at(time)
        {
            return Ok(Distribution::Mixture(Mixture::single(sorted.distribution.clone())));
        }
        if !some_dropped && let Some(mixture) = self.between_stamps(track, time, crossing)? {
            return Ok(Distribution::Mixture(mixture));
        }
        let counts = |run: usize| f64::from(going_at.is_none_or(|time| ends.by_run[run] >= time));
        let states = self.states(track, time, crossing, counts)?.ok_or_else(|| all_finished(time))?;
        Ok(Distribution::Mixture(self.mixture_of(states, &fitted.tail_priors.at(track, time))))
    }

    fn mixture_of(&self, mut states: States, priors: &[TailPrior]) -> Mixture {
        let runs = states.effective_runs();
        let orders = states.orders.take();
        let extension = self.extends().then_some(Extension { runs, priors });
        let mut mixture = Mixture::default();
        for (cloud, mass) in states.clouds().into_iter().filter(|(_, mass)| Mixture::matters(*mass)) {
            mixture.push(Arc::new(Empirical::in_order(cloud, orders.as_ref(), extension)), mass);
        }
        mixture
    }

    /// The bridge with its share of the mass, and the two snapshots with the rest.
    fn between_snapshots(
        &self,
        track: Track,
        time: f64,
        place: Place,
        crossing: Crossing,
    ) -> Result<Distribution, Unanswered> {
        let Self { fitted, cache } = *self;
        if !self.extends() {
            let exact = fitted.bridge.interpolate(cache, track, place, crossing.moving, crossing.widened)?;
            if fitted.rules == Rules::Version1 || !exact.hits_floor() {
                return Ok(Distribution::Interpolation(exact));
            }
        }
        let snapshots = fitted.snapshots();
        let moving = if place.is_on_grid() { 0.0 } else { crossing.moving };
        let mut mixture = Mixture::default();
        for (snapshot, share) in
            [(place.interval, 1.0 - place.fraction), (place.interval + 1, place.fraction)]
        {
            let mass = (1.0 - moving) * share;
            let build = || {
                let cloud = Cloud::uniform(snapshots.tracks[track][snapshot].rows());
                let priors = fitted.tail_priors.at(track, snapshots.times[snapshot]);
                self.component(cloud, snapshots.runs[snapshot].len() as f64, &priors)
            };
            if Mixture::matters(mass) {
                mixture.push(cache.slot(track, snapshot).fetch(Kind::Snapshot, build)?, mass);
            }
        }
        if moving > 0.0 {
            let cloud = fitted
                .bridge
                .pairs(cache, track, place.interval)?
                .displaced_by(place.fraction, crossing.widened);
            let runs = snapshots.runs[place.interval + 1].len() as f64;
            mixture.push(Arc::new(self.component(cloud, runs, &fitted.tail_priors.at(track, time))), moving);
        }
        Ok(Distribution::Mixture(mixture))
    }

    /// The runs that were like the observed one, and the plain prediction as a few more runs.
    fn conditioned(&self, track: Track, time: f64, given: &Observation) -> Result<Forecast, Unanswered> {
        let fitted = self.fitted;
        let runs = &fitted.runs;
        fitted.check_time("given.time", given.time)?;
        let smoothing = self.smoothing(track, time, given)?;
        let going = |run: usize| smoothing.heeds_observations() && runs.ends.by_run[run] >= given.time;
        let likeness = match &*self.sorted_runs(track, given.time)? {
            Some(sorted) if sorted.holds_at(given.time) => {
                smoothing.likeness_in(runs.len(), sorted, going, given)
            }
            _ => {
                let then = States::at(runs, track, given.time, fitted.crossing(track, given.time), |run| {
                    going(run).into()
                });
                smoothing.likeness(runs.len(), then, given)
            }
        };
        let mut distribution = self.plain(track, time, Some(given.time))?;

        let mut crossing = fitted.crossing(track, time);
        // The exact bridge has a stretch of its own, which the similar runs share.
        crossing.widened &= matches!(distribution, Distribution::Mixture(_));
        let similar = self.states(track, time, crossing, |run| likeness[run])?;
        let total: f64 = similar.iter().flat_map(|states| &states.pairs.weights).sum();
        let weight = total / (total + smoothing.prior_runs);
        if let Some(states) = similar.filter(|_| Mixture::matters(weight)) {
            match &mut distribution {
                Distribution::Interpolation(exact) => {
                    let cloud = states.into_cloud(|feature, value| exact.stretched(feature, value));
                    exact.mix_in(cloud, weight);
                }
                Distribution::Mixture(mixture) => {
                    mixture.mix_in(self.mixture_of(states, &fitted.tail_priors.at_any_time(track)), weight);
                }
                // Only a history answers with curves.
                Distribution::Curves(_) => {}
            }
        }

        let going_then = runs.going_at(given.time);
        let counted: Vec<usize> =
            going_then.iter().copied().filter(|&run| runs.counts_at(run, time)).collect();
        let each = smoothing.prior_runs / counted.len() as f64;
        let effective_runs = effective_size(counted.iter().map(|&run| likeness[run] + each));
        let each = smoothing.prior_runs / going_then.len() as f64;
        let mass = |run: &usize| likeness[*run] + each;
        let going: f64 = going_then.iter().filter(|&&run| runs.ends.by_run[run] >= time).map(mass).sum();
        let active = going / going_then.iter().map(mass).sum::<f64>();
        let conditioning = Some(Conditioning { effective_runs, weight });
        Ok(Forecast { conditioning, ..Forecast::new(distribution, self.extends(), effective_runs, active) })
    }

    /// It is chosen for the two known times that are nearest to the observation's and to `time`.
    fn smoothing(&self, track: Track, time: f64, given: &Observation) -> Result<Arc<Smoothing>, Unanswered> {
        let Self { fitted, cache } = *self;
        let seen = fitted.times.locate(given.time);
        let ahead = fitted.times.locate(time);
        let (from, to) = match (seen.nearest(), ahead.nearest()) {
            (from, to) if from == to && given.time < time => {
                (seen.interval, ahead.interval + usize::from(ahead.fraction > 0.0))
            }
            ends => ends,
        };
        let observed: Vec<usize> = given.values.iter().map(|(feature, _)| *feature).collect();
        let times = [fitted.times[from], fitted.times[to]];
        let choose =
            || Smoothing::choose(&fitted.runs, track, times, &observed, &fitted.bridge.problem.scale);
        cache.slot(track, from).fetch(Kind::Smoothing { to, observed: observed.clone() }, choose)
    }
}
