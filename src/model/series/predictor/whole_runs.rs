//! Questions that are answered by measuring whole runs: each becomes one vector, and those are extended.

use ndarray::{Array2, Axis};

use crate::model::distribution::{Distribution, Empirical, Extension, Mixture};
use crate::model::error::{ModelError, invalid};
use crate::model::forecast::{Caveat, Conditioning, Forecast, Observation, Statistic};
use crate::model::series::condition::Live;
use crate::model::series::ensemble::Ensemble;
use crate::model::series::runs::WHOLE_RUN;
use crate::model::settings::FinishedRuns;
use crate::model::track::Track;
use crate::stats::{TailPrior, effective_size, raise_above, sorted_atoms, tail_scales};
use crate::transport::Cloud;

/// The runs that stand for the one that is asked about.
pub struct ConditionedRuns<'a> {
    pub ensemble: Ensemble<'a>,
    pub live: Option<Live>,
    pub extends: bool,
}

impl ConditionedRuns<'_> {
    /// The distribution of the features at a time.
    pub fn at(&self, track: Track, time: f64) -> Result<Forecast, ModelError> {
        let ensemble = &self.ensemble;
        let mut states = ensemble.states(track, time);
        let mut weights = ensemble.weights();
        let going: Vec<usize> =
            (0..weights.len()).filter(|&member| ensemble.is_going(&ensemble.members[member], time)).collect();
        let saving = self.live.as_ref().map_or(0.0, |live| live.adjust(&mut states, &weights, &going));
        if ensemble.runs.finished == FinishedRuns::Drop {
            if going.is_empty() {
                return Err(all_finished(time));
            }
            states = states.select(Axis(0), &going);
            weights = going.iter().map(|&member| weights[member]).collect();
        }
        let mut priors = tails_above(&self.floors());
        // The zeros of finished runs lie far from the rest, which would pass for a long tail.
        if self.extends && self.live.is_none() && going.len() < weights.len() {
            self.bound_by_peaks(track, &mut priors);
        }
        Ok(self.forecast(states, weights, &priors, ensemble.active(time), saving))
    }

    /// No value at one time can pass the run's peak.
    fn bound_by_peaks(&self, track: Track, priors: &mut [TailPrior]) {
        let weights = self.ensemble.weights();
        let total: f64 = weights.iter().sum();
        let size = self.ensemble.effective_runs();
        let peaks = self.ensemble.statistics(track, Statistic::Peak, WHOLE_RUN);
        for (prior, peaks) in priors.iter_mut().zip(peaks.columns()) {
            let atoms = sorted_atoms(peaks.iter().copied(), weights.iter().map(|weight| weight / total));
            prior.ceiling = atoms.last().map(|top| [top.value, tail_scales(&atoms, size)[1]]);
        }
    }

    /// The distribution of the time of the last sample. `now` is the time of any observation.
    pub fn duration(&self, now: Option<f64>) -> Forecast {
        let floor =
            now.unwrap_or(self.ensemble.runs.clock.origin.max(0.0).min(self.ensemble.runs.clock.first));
        let durations = self.ensemble.durations().mapv(|duration| duration.max(floor));
        let saving = self.live.as_ref().map_or(0.0, |live| live.saving);
        self.forecast(durations, self.ensemble.weights(), &[TailPrior::above(floor)], 1.0, saving)
    }

    /// The distribution of a statistic of the samples in a window. What the live run has shown there counts.
    pub fn window(
        &self,
        track: Track,
        statistic: Statistic,
        [from, to]: [f64; 2],
        given: Option<&Observation>,
    ) -> Forecast {
        let ensemble = &self.ensemble;
        let clock = ensemble.runs.clock;
        let weights = ensemble.weights();
        let everyone: Vec<usize> = (0..weights.len()).collect();
        let measure = |window| {
            let mut values = ensemble.statistics(track, statistic, window);
            let saving = self.live.as_ref().map_or(0.0, |live| live.adjust(&mut values, &weights, &everyone));
            (values, saving)
        };
        let (mut values, saving) = measure([from, to]);
        let mut floors = self.floors();
        let mut reaching = f64::INFINITY;
        let shown =
            given.filter(|given| statistic != Statistic::Mean && from < given.time && given.time <= to);
        if let Some(given) = shown {
            let holds_past = statistic == Statistic::Total && from < clock.first;
            let totals = if holds_past { &given.totals[..] } else { &[] };
            let future = (!totals.is_empty()).then(|| measure([given.time, to]).0);
            let is_bound = |(feature, _): &&(usize, f64)| {
                statistic == Statistic::Peak || !ensemble.runs.is_signed[*feature]
            };
            let mut bounds: Vec<(usize, f64)> = given.values.iter().filter(is_bound).copied().collect();
            for &(feature, total) in totals {
                bounds.retain(|(other, _)| *other != feature);
                match &future {
                    Some(future) => {
                        values.column_mut(feature).assign(&(&future.column(feature) + total));
                        floors[feature] += total;
                    }
                    None => bounds.push((feature, total)),
                }
            }
            for (feature, bound) in bounds {
                let mut column = values.column(feature).to_vec();
                if column.iter().any(|&value| value < bound) {
                    reaching = reaching.min(raise_above(&mut column, &weights, bound, 0.0));
                    values.column_mut(feature).assign(&ndarray::aview1(&column));
                }
                floors[feature] = bound;
            }
        }
        let mut forecast =
            self.forecast(values, weights, &tails_above(&floors), ensemble.active(from), saving);
        if reaching < 1.0 {
            forecast.caveat = forecast.caveat.or(Some(Caveat::UnlikeAnyRun));
        }
        forecast.evidence = forecast.evidence.min(reaching.max(1.0));
        forecast
    }

    fn floors(&self) -> Vec<f64> {
        (0..self.ensemble.runs.width).map(|feature| self.ensemble.runs.floor(feature)).collect()
    }

    fn forecast(
        &self,
        values: Array2<f64>,
        weights: Vec<f64>,
        priors: &[TailPrior],
        active: f64,
        saving: f64,
    ) -> Forecast {
        let size = effective_size(weights.iter().copied());
        let extension = self.extends.then_some(Extension { runs: size, priors });
        let distribution =
            Distribution::Mixture(Mixture::single(Empirical::new(Cloud::new(values, weights), extension)));
        let outlived = self.live.as_ref().and_then(|live| live.outlived);
        let runs = outlived.map_or(size, |survivors| survivors.max(1.0).min(size));
        let caveat = match () {
            () if outlived.is_some() => Some(Caveat::Outlived),
            () if self.live.as_ref().is_some_and(|live| live.is_unlike) => Some(Caveat::UnlikeAnyRun),
            () => self.ensemble.is_extrapolated().then_some(Caveat::FarContext),
        };
        Forecast {
            conditioning: self.live.as_ref().map(|_| Conditioning { effective_runs: runs, weight: saving }),
            evidence: self.ensemble.evidence(runs),
            caveat,
            ..Forecast::new(distribution, self.extends, runs, active)
        }
    }
}

fn tails_above(floors: &[f64]) -> Vec<TailPrior> {
    floors.iter().map(|&floor| TailPrior::above(floor)).collect()
}

pub fn all_finished(time: f64) -> ModelError {
    invalid(format!("every run has finished by time {time}; ask for an earlier time"))
}
