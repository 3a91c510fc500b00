//! Scores the widened bridge and the mixture on one held-out time, by cross-validation over runs.

use crate::bridge::{Pairs, Problem, Track};
use crate::model::bridged::{FITTED_RUNS, SCORED_RUNS, TrialScores, widened_bridge};
use crate::model::series::runs::Runs;
use crate::model::settings::Detail;
use crate::stats::{blocks, thinned};
use crate::transport::Cloud;

/// Predict `track` at `time` from the two times of `span`, as evidence for the intervals between the snapshots `ends`.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub track: Track,
    pub ends: [usize; 2],
    pub span: [f64; 2],
    pub time: f64,
}

impl Trial {
    /// None if no fold could be fitted and scored.
    pub fn run(self, problem: &Problem, runs: &Runs, detail: Detail, folds: usize) -> Option<TrialScores> {
        let mut scores = TrialScores::new(runs.width);
        let [start, end] = self.span;
        let fraction = (self.time - start) / (end - start);
        // A run's end is known, and is never blended.
        let going = runs.going_at(end);
        for (fitted, scored) in blocks(going.len(), folds) {
            let chosen =
                |rows: &[usize], most| Vec::from_iter(thinned(rows, most).into_iter().map(|row| going[row]));
            let (fitted, scored) = (chosen(&fitted, FITTED_RUNS), chosen(&scored, SCORED_RUNS));
            if scored.is_empty() || fitted.is_empty() {
                continue;
            }
            let rows = self.span.map(|time| runs.values(&fitted, self.track, time));
            let [from, to] = rows.each_ref().map(|rows| Cloud::merged(rows.view()).0);
            let bridge = if detail == Detail::Samples {
                let [from, to] = rows;
                Pairs { from, to, weights: vec![1.0; fitted.len()] }.displaced_by(fraction, true)
            } else if let Some(bridge) = widened_bridge(&problem.scale, problem.epsilon, &from, &to, fraction)
            {
                bridge
            } else {
                continue;
            };
            let mixture = Cloud::mixture(&[(&from, 1.0 - fraction), (&to, fraction)]);
            scores.add(&bridge, &mixture, &runs.values(&scored, self.track, self.time), scored);
        }
        (!scores.is_empty()).then_some(scores)
    }
}
