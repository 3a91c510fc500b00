//! What is known of a series' tails besides the values themselves: whether its runs came in a row, and that no part of a
//! run exceeds the whole.

use super::runs::Runs;
use crate::bridge::{ByTrack, Track};
use crate::model::forecast::Statistic;
use crate::stats::{Marginal, TailPrior, can_show_spread};

/// Where runs are too few to show how they vary, the tail of their durations and peaks gets this scale over their number.
/// It is half that of a history's job, whose input varies too. One run then has its 99th percentile at 1.8 times its own
/// figure.
const SCALE_OF_ONE_RUN: f64 = 0.15;

/// Makes the priors for one set of runs.
#[derive(Clone, Copy)]
pub struct PriorMaker<'a> {
    pub runs: &'a Runs,
    /// Whether all differences between their contexts have been taken out, so that their order shows only the machine's state.
    pub is_in_a_row: bool,
}

impl<'a> PriorMaker<'a> {
    pub fn as_measured(runs: &'a Runs) -> Self {
        Self { runs, is_in_a_row: runs.share_one_context }
    }

    /// For a figure of part of a run.
    pub fn of_part(self, feature: usize, floor: f64) -> TailPrior {
        let measured_share = self.runs.measured_share(feature);
        TailPrior { measured_share, is_in_a_row: self.is_in_a_row, ..TailPrior::above(floor) }
    }

    /// For a peak or a total from its start to its end.
    pub fn of_whole(self, feature: usize, floor: f64) -> TailPrior {
        TailPrior { measured_share: self.runs.measured_share(feature), ..self.of_duration(floor) }
    }

    pub fn of_duration(self, floor: f64) -> TailPrior {
        let count = self.runs.len() as f64;
        let scale = if can_show_spread(count) { 0.0 } else { SCALE_OF_ONE_RUN / count };
        TailPrior { scale, is_in_a_row: self.is_in_a_row, ..TailPrior::above(floor) }
    }
}

/// Those of a model's runs as they were measured.
pub struct TailPriors {
    /// By feature: for what cannot exceed the whole run's peak, and for what cannot exceed its total.
    tracks: ByTrack<[Vec<TailPrior>; 2]>,
}

impl TailPriors {
    pub fn new(runs: &Runs) -> Self {
        let maker = PriorMaker::as_measured(runs);
        let weights = vec![1.0; runs.len()];
        let prior = |track: Track, statistic: Statistic, feature: usize| {
            let floor = runs.floor(feature);
            // A model of snapshots does not know the whole runs. With negative samples, a part's total may exceed the whole's.
            let is_bounded = !runs.sparse && (statistic == Statistic::Peak || floor == 0.0);
            let figures = (0..runs.len()).map(|run| runs.figures().of(run, track, statistic)[feature]);
            let bounds = is_bounded
                .then(|| Marginal::bounds_of_next(figures, &weights, maker.of_whole(feature, floor)));
            TailPrior { bounds, ..maker.of_part(feature, floor) }
        };
        let of_track = |track| {
            [Statistic::Peak, Statistic::Total]
                .map(|statistic| (0..runs.width).map(|feature| prior(track, statistic, feature)).collect())
        };
        Self { tracks: ByTrack::from_fn(runs.cores(), of_track) }
    }

    /// By feature: for a statistic of part of a run. A value at a time has those of a peak.
    pub fn of(&self, track: Track, statistic: Statistic) -> &[TailPrior] {
        &self.tracks[track][usize::from(statistic == Statistic::Total)]
    }

    pub fn heap_bytes(&self) -> usize {
        self.tracks.items().iter().flatten().map(|priors| size_of_val(&priors[..])).sum()
    }
}
