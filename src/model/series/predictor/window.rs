//! A figure of each run over a window, and the whole run's figures as a bound on those of its parts.

use ndarray::{Array2, Axis, aview1, concatenate};

use super::conditioned_runs::{ConditionedRuns, WholeRuns};
use crate::model::forecast::{Caveat, Forecast, Observation, Statistic};
use crate::model::series::ensemble::Going;
use crate::model::series::runs::{WHOLE_RUN, padded, rows};
use crate::stats::{Marginal, TailPrior, raise_above};
use crate::transport::Cloud;

/// One statistic of the members that are going at a window's start.
struct Figures {
    /// A row for each.
    values: Array2<f64>,
    /// By feature: the least that it can be.
    floors: Vec<f64>,
    /// The share of the spread that the observation removes.
    saving: f64,
    /// How many members reached what the live run has shown already.
    reaching: f64,
}

impl ConditionedRuns<'_> {
    /// The distribution of a statistic of the samples in a window. A run with none there counts as zero.
    pub fn window(&self, statistic: Statistic, window: [f64; 2]) -> Forecast {
        let going = self.going_at(window[0]);
        let Figures { mut values, floors, saving, reaching } = self.figures(&going, statistic, window);
        let is_whole = window == WHOLE_RUN && statistic != Statistic::Mean;
        let priors = if is_whole {
            self.priors_of_whole(&floors).collect()
        } else {
            self.hold_under(statistic, &mut values, &going);
            self.priors_under(statistic, &floors)
        };
        let cloud = if going.finished.is_empty() {
            Cloud::new(values, going.weights())
        } else {
            let (rows, weights) = going.parts();
            Cloud::new(padded(&values, &rows), weights)
        };
        let size = self.ensemble.effective_runs();
        doubted(self.forecast(vec![(cloud, 1.0)], size, &priors, going.share(), saving), reaching)
    }

    /// The joint distribution of the duration and then of each feature's peak. Each is as its own question has it.
    pub fn whole_run(&self) -> Forecast {
        let Figures { values, floors, saving, reaching } =
            self.figures(&self.going_at(WHOLE_RUN[0]), Statistic::Peak, WHOLE_RUN);
        let mut priors = vec![self.priors().of_duration(self.least_duration())];
        priors.extend(self.priors_of_whole(&floors));
        let cloud =
            Cloud::new(concatenate![Axis(1), rows(self.durations(), 1), values], self.ensemble.weights());
        doubted(
            self.forecast(vec![(cloud, 1.0)], self.ensemble.effective_runs(), &priors, 1.0, saving),
            reaching,
        )
    }

    fn measure(&self, going: &Going, statistic: Statistic, window: [f64; 2]) -> Figures {
        let members = (0..going.members.len()).map(|row| going.member(row));
        let mut values = self.ensemble.statistics_of(members, self.track, statistic, window);
        let floors = self.floors();
        let saving = self.live.as_ref().map_or(0.0, |live| live.adjust(&mut values, going, &floors));
        Figures { values, floors, saving, reaching: f64::INFINITY }
    }

    /// What the live run has shown inside the window counts.
    fn figures(&self, going: &Going, statistic: Statistic, [from, to]: [f64; 2]) -> Figures {
        let runs = self.ensemble.runs;
        let mut figures = self.measure(going, statistic, [from, to]);
        let is_inside =
            |given: &&Observation| statistic != Statistic::Mean && from < given.time && given.time <= to;
        let Some(given) = self.live.as_ref().map(|live| live.given).filter(is_inside) else { return figures };
        let holds_past = statistic == Statistic::Total && from < runs.clock.first;
        let totals = if holds_past { &given.totals[..] } else { &[] };
        if !totals.is_empty() {
            let future = self.measure(going, statistic, [given.time, to]).values;
            for &(feature, total) in totals {
                figures.values.column_mut(feature).assign(&(&future.column(feature) + total));
                figures.floors[feature] += total;
            }
        }
        for &(feature, value) in &given.values {
            let has_total = totals.iter().any(|(other, _)| *other == feature);
            if has_total || statistic == Statistic::Total && runs.is_signed[feature] {
                continue;
            }
            let mut column = figures.values.column(feature).to_vec();
            if column.iter().any(|&sampled| sampled < value) {
                figures.reaching =
                    figures.reaching.min(raise_above(&mut column, &going.weights(), value, 0.0));
                figures.values.column_mut(feature).assign(&aview1(&column));
            }
            figures.floors[feature] = value;
        }
        figures
    }

    /// The figures that a statistic of a part of the run cannot exceed. None in a model of snapshots, which lacks them.
    fn whole_runs(&self, statistic: Statistic) -> Option<&WholeRuns> {
        let is_total = statistic == Statistic::Total;
        let of_members = || {
            let going = self.going_at(WHOLE_RUN[0]);
            let statistic = if is_total { Statistic::Total } else { Statistic::Peak };
            let Figures { mut values, floors, .. } = self.figures(&going, statistic, WHOLE_RUN);
            let weights = going.weights();
            let mut bounds = vec![None; floors.len()];
            for (feature, mut column) in values.columns_mut().into_iter().enumerate() {
                // With negative samples, a part's total may well exceed the whole's.
                if is_total && self.ensemble.runs.is_signed[feature] {
                    column.fill(f64::INFINITY);
                } else if self.extends {
                    let prior = self.priors().of_whole(feature, floors[feature]);
                    bounds[feature] = Some(Marginal::bounds_of_next(column.iter().copied(), &weights, prior));
                }
            }
            WholeRuns { values, bounds }
        };
        (!self.ensemble.runs.sparse).then(|| self.whole_runs[usize::from(is_total)].get_or_init(of_members))
    }

    /// Each regression is on its own, so a part of a member may have come out above its whole.
    pub(super) fn hold_under(&self, statistic: Statistic, values: &mut Array2<f64>, going: &Going) {
        let Some(whole) = self.live.as_ref().and_then(|_| self.whole_runs(statistic)) else { return };
        for (mut column, whole) in values.columns_mut().into_iter().zip(whole.values.columns()) {
            for (value, &(member, _)) in column.iter_mut().zip(&going.members) {
                *value = value.min(whole[member]);
            }
        }
    }

    fn priors_of_whole(&self, floors: &[f64]) -> impl Iterator<Item = TailPrior> {
        floors.iter().enumerate().map(|(feature, &floor)| self.priors().of_whole(feature, floor))
    }

    pub(super) fn priors_under(&self, statistic: Statistic, floors: &[f64]) -> Vec<TailPrior> {
        if let Some(fitted) = self.plain_in() {
            return fitted.tail_priors.of(self.track, statistic).to_vec();
        }
        let whole = self.extends.then(|| self.whole_runs(statistic)).flatten();
        let prior = |(feature, &floor): (usize, &f64)| TailPrior {
            bounds: whole.and_then(|whole| whole.bounds[feature]),
            ..self.priors().of_part(feature, floor)
        };
        floors.iter().enumerate().map(prior).collect()
    }
}

/// A forecast that only so many members were `reaching` rests on those.
fn doubted(mut forecast: Forecast, reaching: f64) -> Forecast {
    if reaching < 1.0 {
        forecast.caveat = forecast.caveat.or(Some(Caveat::UnlikeAnyRun));
    }
    forecast.evidence = forecast.evidence.min(reaching.max(1.0));
    forecast
}
