//! Held-out scores of a job history, whose runs have a duration and a figure for each feature.

use ndarray::{Axis, concatenate};

use super::splits;
use crate::model::forecast::Statistic;
use crate::model::report::{Calibration, Scores};
use crate::model::series::ensemble::Ensemble;
use crate::model::series::predictor::{ConditionedRuns, SeriesModel};
use crate::model::series::runs::{Runs, WHOLE_RUN};
use crate::model::settings::Tails;
use crate::model::track::Track;
use crate::stats::{SCORED_LEVELS, Scorecard, thinned};

const FOLDS: usize = 5;
const FEWEST_RUNS: usize = 4;
const MOST_RUNS: usize = 2_000;

/// Scores the duration and the peaks of the `actual` runs.
pub(super) fn score_figures(conditioned: &ConditionedRuns, actual: &Runs) -> Scorecard {
    let forecasts =
        [conditioned.duration(None), conditioned.window(Track::Total, Statistic::Peak, WHOLE_RUN, None)];
    let [durations, peaks] =
        forecasts.map(|forecast| forecast.distribution.quantiles(&SCORED_LEVELS).unwrap_or_default());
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
pub fn score_history(fitted: &SeriesModel) -> Calibration {
    let runs = &fitted.runs;
    let mut cards: [Scorecard; 2] = Default::default();
    for (kept, scored) in splits(runs.len(), if runs.len() < FEWEST_RUNS { 0 } else { FOLDS.min(runs.len()) })
    {
        let [kept, scored] = [kept, scored].map(|chosen| runs.subset(&thinned(&chosen, MOST_RUNS)));
        for (card, extends) in cards.iter_mut().zip([fitted.tails == Tails::Extended, false]) {
            card.join(&score_figures(
                &ConditionedRuns { ensemble: Ensemble::of_runs(&kept), live: None, extends },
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
