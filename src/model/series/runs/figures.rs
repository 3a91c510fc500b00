//! Each run's peaks and totals from its start to its end.

use crate::bridge::Track;
use crate::model::forecast::Statistic;

pub struct Figures {
    pub(super) cores: usize,
    pub(super) width: usize,
    /// By run, track, statistic and feature.
    pub(super) values: Vec<f64>,
}

impl Figures {
    /// By feature: the peak, or else the total.
    #[inline]
    pub fn of(&self, run: usize, track: Track, statistic: Statistic) -> &[f64] {
        let row = 2 * (run * Track::count(self.cores) + track.position(self.cores))
            + usize::from(statistic != Statistic::Peak);
        &self.values[row * self.width..][..self.width]
    }

    /// One feature's figures, on all tracks of all runs.
    pub fn column(&self, statistic: Statistic, feature: usize) -> impl Iterator<Item = f64> + Clone {
        self.values[usize::from(statistic != Statistic::Peak) * self.width + feature..]
            .iter()
            .step_by(2 * self.width)
            .copied()
    }
}
