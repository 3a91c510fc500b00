//! The course of each run from a time on, for adding up runs that overlap.

use ndarray::{Array2, aview1};

use super::conditioned_runs::ConditionedRuns;
use crate::model::forecast::Statistic;
use crate::model::series::ensemble::Going;

/// The points of [`ConditionedRuns::window`] from `from` on, in their order.
pub struct Courses<'r> {
    runs: &'r ConditionedRuns<'r>,
    from: f64,
    going: Going<'r>,
    rows: Vec<Option<usize>>,
}

impl<'r> Courses<'r> {
    pub fn new(runs: &'r ConditionedRuns<'r>, from: f64) -> Self {
        let going = runs.going_at(from);
        Self { runs, from, rows: going.parts().0, going }
    }

    /// How long the longest goes on.
    pub fn length(&self) -> f64 {
        (0..self.going.members.len())
            .map(|row| self.going.member(row).duration() - self.from)
            .fold(0.0, f64::max)
    }

    /// By feature and cell: a point's peak in each of so many `cells` of time.
    pub fn peaks(&self, point: usize, cell_length: f64, cells: usize) -> Array2<f64> {
        let ConditionedRuns { ensemble, track, .. } = self.runs;
        let mut peaks = Array2::zeros((ensemble.runs.width, cells));
        let Some(member) = self.rows[point].map(|row| self.going.member(row)) else { return peaks };
        let mut peak = vec![0.0; ensemble.runs.width];
        for (cell, mut column) in peaks.columns_mut().into_iter().enumerate() {
            let [start, middle, end] =
                [0.0, 0.5, 1.0].map(|share| self.from + (cell as f64 + share) * cell_length);
            if start >= member.duration() {
                break;
            }
            peak.fill(0.0);
            ensemble.write_figure(member, *track, Statistic::Peak, [start, end], &mut peak);
            // A cell that holds none of this run's stamps has its nearest sample.
            if peak.iter().all(|value| *value == 0.0) && ensemble.is_going(member, middle) {
                ensemble.write_state(member, *track, middle, &mut peak);
            }
            column.assign(&aview1(&peak));
        }
        peaks
    }
}
