//! Held-out scores of a job history, whose runs have a duration and a figure for each feature.

use ndarray::{Axis, concatenate};

use super::splits;
use crate::model::predictor::{Fitted, Forecast};
use crate::model::report::{Calibration, Scores};
use crate::model::runs::{Ensemble, Runs, Statistic, WHOLE_RUN};
use crate::model::settings::Tails;
use crate::model::track::Track;
use crate::stats::{SCORED_LEVELS, Scorecard, thinned};

const FOLDS: usize = 5;
const FEWEST_RUNS: usize = 4;
const MOST_RUNS: usize = 2_000;

/// Scores the duration and the peaks of the `actual` runs.
pub(super) fn score_figures(forecast: &Forecast, actual: &Runs) -> Scorecard {
    let outcomes = [forecast.duration(None), forecast.window(Track::Total, Statistic::Peak, WHOLE_RUN, None)];
    let [durations, peaks] =
        outcomes.map(|outcome| outcome.distribution.quantiles(&SCORED_LEVELS).unwrap_or_default());
    let quantiles: Vec<Vec<f64>> =
        durations.into_iter().zip(peaks).map(|(duration, peaks)| [duration, peaks].concat()).collect();
    let measured = Ensemble::of_runs(actual);
    let figures = concatenate![
        Axis(1),
        measured.durations(),
        measured.statistics(Track::Total, Statistic::Peak, WHOLE_RUN)
    ];
    let mut card = Scorecard::default();
    figures.outer_iter().for_each(|run| card.add(&quantiles, &run.to_vec()));
    card
}

/// The model beside a lookup of the other runs.
pub(in crate::model) fn score_history(fitted: &Fitted) -> Calibration {
    let runs = &fitted.runs;
    let mut cards: [Scorecard; 2] = Default::default();
    for (kept, scored) in splits(runs.len(), if runs.len() < FEWEST_RUNS { 0 } else { FOLDS.min(runs.len()) })
    {
        let [kept, scored] = [kept, scored].map(|chosen| runs.subset(&thinned(&chosen, MOST_RUNS)));
        for (card, extends) in cards.iter_mut().zip([fitted.tails == Tails::Extended, false]) {
            card.join(&score_figures(
                &Forecast { ensemble: Ensemble::of_runs(&kept), live: None, extends },
                &scored,
            ));
        }
    }
    let [own, lookup] = cards.each_ref().map(|card| Scores::of(card, &cards[1]));
    Calibration {
        bridge_weights: fitted.named_bridge_weights(),
        held_out_snapshots: 0,
        held_out: own,
        baselines: lookup.map(|scores| ("lookup".to_owned(), scores)).into_iter().collect(),
    }
}
