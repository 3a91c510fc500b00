//! The general path: the runs are moved and conditioned, each becomes one vector, and those are extended.

use std::sync::{Arc, OnceLock};

use ndarray::Array2;

use super::conditions::Conditions;
use super::model::SeriesModel;
use crate::bridge::{Crossing, Track};
use crate::model::distribution::{Distribution, Empirical, Extension, Mixture};
use crate::model::error::{ModelError, invalid};
use crate::model::forecast::{Caveat, Conditioning, Forecast, Statistic};
use crate::model::series::condition::Live;
use crate::model::series::context::Blend;
use crate::model::series::ensemble::{Ensemble, Going, Member, moved_to};
use crate::model::series::lifetimes::Lifetimes;
use crate::model::series::runs::rows;
use crate::model::series::states::States;
use crate::model::series::tail_priors::PriorMaker;
use crate::model::settings::FinishedRuns;
use crate::stats::{Bounds, TailPrior, effective_size};
use crate::transport::Cloud;

/// A regression on a live run takes at most so many of the others.
pub const CONDITIONED_RUNS: usize = 4_096;

/// The runs that stand for the one that is asked about, on one track.
pub struct ConditionedRuns<'a> {
    pub ensemble: Ensemble<'a>,
    pub track: Track,
    pub(super) live: Option<Live<'a>>,
    pub(super) extends: bool,
    /// None if the runs were moved, or are only being scored.
    unmoved_in: Option<&'a SeriesModel>,
    lifetimes: OnceLock<Lifetimes>,
    /// Their peaks, and their totals.
    pub(super) whole_runs: [OnceLock<WholeRuns>; 2],
}

/// One statistic of the members from their start to their end.
pub struct WholeRuns {
    /// A row per member.
    pub(super) values: Array2<f64>,
    /// By feature; none if there are no tails to bound.
    pub(super) bounds: Vec<Option<Bounds>>,
}

impl<'a> ConditionedRuns<'a> {
    /// The runs, moved to the context and then fitted to what the live run showed on `track`.
    pub fn new(fitted: &'a SeriesModel, track: Track, conditions: &'a Conditions) -> Self {
        Self::knowing(fitted, track, conditions, Vec::new())
    }

    /// The same, sooner: `known` has every run at some of the times that will be read.
    pub(super) fn knowing(
        fitted: &'a SeriesModel,
        track: Track,
        conditions: &'a Conditions,
        known: Vec<(f64, Arc<Empirical>)>,
    ) -> Self {
        let given = conditions.given.as_ref();
        let mut ensemble = match fitted.contexts.as_ref().zip(conditions.context.as_ref()) {
            Some((contexts, input)) => {
                let unmoved = if conditions.follows_progress { 0.0 } else { contexts.blend.unmoved };
                moved_to(contexts, &fitted.runs, input, Blend { unmoved, ..contexts.blend })
            }
            None if given.is_some_and(|given| given.figures() > 0) => {
                Ensemble::of_sample(&fitted.runs, CONDITIONED_RUNS)
            }
            None => Ensemble::of_runs(&fitted.runs),
        };
        ensemble.known = known;
        let live = given.map(|given| Live::new(&mut ensemble, track, given, conditions.earlier.as_ref()));
        let unmoved_in = ensemble.motion.is_none().then_some(fitted);
        Self { track, live, unmoved_in, ..Self::of_ensemble(ensemble, fitted.extends()) }
    }

    /// On the total over cores.
    pub fn of_ensemble(ensemble: Ensemble<'a>, extends: bool) -> Self {
        let (lifetimes, whole_runs) = Default::default();
        Self { ensemble, track: Track::Total, live: None, extends, unmoved_in: None, lifetimes, whole_runs }
    }

    /// The model, if these are its runs as they were measured. It knows their lifetimes and tails already.
    pub(super) fn plain_in(&self) -> Option<&'a SeriesModel> {
        self.unmoved_in.filter(|_| self.live.is_none())
    }

    fn lifetimes(&self) -> Option<&Lifetimes> {
        if let Some(fitted) = self.plain_in() {
            return fitted.lifetimes.as_ref();
        }
        let of_runs = || {
            let prior = self.priors().of_duration(self.least_duration());
            Lifetimes::new(self.durations().into_iter(), &self.ensemble.weights(), prior)
        };
        (self.extends && !self.ensemble.runs.sparse).then(|| self.lifetimes.get_or_init(of_runs))
    }

    pub(super) fn priors(&self) -> PriorMaker<'a> {
        let runs = self.ensemble.runs;
        PriorMaker { runs, is_in_a_row: runs.share_one_context || self.ensemble.motion.is_some() }
    }

    /// By member. With measured tails, a run is taken to end at its last sample.
    pub(super) fn durations(&self) -> Vec<f64> {
        let duration =
            |member: &Member| if self.extends { member.end(self.ensemble.runs) } else { member.duration() };
        self.ensemble.members.iter().map(|member| duration(member).max(self.least_duration())).collect()
    }

    pub fn least_duration(&self) -> f64 {
        self.live.as_ref().map_or(self.ensemble.runs.clock.least_duration(), |live| live.given.time)
    }

    /// No run lasts longer.
    pub fn longest(&self) -> f64 {
        let longest =
            self.ensemble.members.iter().map(Member::duration).fold(self.least_duration(), f64::max);
        self.lifetimes().map_or(longest, |lifetimes| lifetimes.longest().max(longest))
    }

    pub fn going_at(&self, time: f64) -> Going<'_> {
        let ensemble = &self.ensemble;
        let all_are_going = ensemble.members.iter().all(|member| ensemble.is_going(member, time));
        Going::at(ensemble, time, if all_are_going { None } else { self.lifetimes() })
    }

    /// The distribution of the features at a time.
    pub fn at(&self, time: f64) -> Result<Forecast, ModelError> {
        let Self { ensemble, track, .. } = self;
        let going = self.going_at(time);
        let crossing = self.unmoved_in.map_or(Crossing::STILL, |fitted| fitted.crossing(*track, time));
        let mut states = States::new(going.weights(), ensemble.runs.width, crossing, |row, samples| {
            ensemble.write_samples(going.member(row), *track, time, crossing, samples)
        });
        let saving =
            self.live.as_ref().map_or(0.0, |live| self.adjust_states(live, &mut states, &going, time));
        let size = match ensemble.runs.finished {
            FinishedRuns::Idle => {
                if !going.finished.is_empty() {
                    let (rows, weights) = going.parts();
                    states.pad(&rows, weights);
                }
                ensemble.effective_runs()
            }
            _ if going.members.is_empty() => {
                return Err(invalid(format!(
                    "every run has finished by time {time}; ask for an earlier time"
                )));
            }
            _ => effective_size(states.pairs.weights.iter().copied()),
        };
        let priors = self.priors_under(Statistic::Peak, &self.floors());
        Ok(self.forecast(states.clouds(), size, &priors, going.share(), saving))
    }

    /// Returns the share of the spread that the observation removes.
    fn adjust_states(&self, live: &Live, states: &mut States, going: &Going, time: f64) -> f64 {
        let runs = self.ensemble.runs;
        let sample_length = if runs.sparse { 0.0 } else { runs.clock.interval / 2.0 };
        let is_observed_sample = time == live.given.time || time - live.given.time < sample_length;
        let floors = self.floors();
        let adjust = |samples: &mut Array2<f64>| {
            let saving = live.adjust(samples, going, &floors);
            self.hold_under(Statistic::Peak, samples, going);
            for &(feature, value) in live.given.values.iter().filter(|_| is_observed_sample) {
                samples.column_mut(feature).fill(value);
            }
            saving
        };
        if states.any_is_crossing() {
            adjust(&mut states.pairs.to);
        }
        adjust(&mut states.pairs.from)
    }

    /// The distribution of the time at which the run ends.
    pub fn duration(&self) -> Forecast {
        let prior = self.priors().of_duration(self.least_duration());
        let saving = self.live.as_ref().map_or(0.0, |live| live.time_saving);
        let clouds = vec![(Cloud::new(rows(self.durations(), 1), self.ensemble.weights()), 1.0)];
        self.forecast(clouds, self.ensemble.effective_runs(), &[prior], 1.0, saving)
    }

    pub(super) fn floors(&self) -> Vec<f64> {
        (0..self.ensemble.runs.width).map(|feature| self.ensemble.runs.floor(feature)).collect()
    }

    /// Each of the `clouds` comes with its mass, and stands for `size` independent runs.
    pub(super) fn forecast(
        &self,
        clouds: Vec<(Cloud, f64)>,
        size: f64,
        priors: &[TailPrior],
        active: f64,
        saving: f64,
    ) -> Forecast {
        let extension = self.extends.then_some(Extension { runs: size, priors });
        let mut mixture = Mixture::default();
        for (cloud, mass) in clouds.into_iter().filter(|(_, mass)| Mixture::matters(*mass)) {
            mixture.push(Arc::new(Empirical::new(cloud, extension)), mass);
        }
        let outlived = self.live.as_ref().and_then(|live| live.outlived);
        let runs = outlived.map_or(size, |survivors| survivors.max(1.0).min(size));
        let caveat = if outlived.is_some() {
            Some(Caveat::Outlived)
        } else if self.live.as_ref().is_some_and(|live| live.is_unlike) {
            Some(Caveat::UnlikeAnyRun)
        } else {
            self.ensemble.is_extrapolated().then_some(Caveat::FarContext)
        };
        Forecast {
            conditioning: self.live.as_ref().map(|_| Conditioning { effective_runs: runs, weight: saving }),
            evidence: self.ensemble.evidence(runs),
            caveat,
            ..Forecast::new(Distribution::Mixture(mixture), self.extends, runs, active)
        }
    }
}
