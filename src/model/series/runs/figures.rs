//! Each run's peaks and totals from its start to its end.

use rayon::prelude::*;

use super::{Runs, WHOLE_RUN};
use crate::bridge::Track;
use crate::model::forecast::Statistic;

pub struct Figures {
    cores: usize,
    width: usize,
    /// By run, track, statistic and feature.
    values: Vec<f64>,
}

impl Figures {
    pub fn new(runs: &Runs) -> Self {
        let cores = runs.cores();
        let per_run = Track::count(cores) * 2 * runs.width;
        let mut values = vec![0.0; runs.len() * per_run];
        values.par_chunks_mut(per_run).with_min_len(64).enumerate().for_each(|(run, values)| {
            let wanted = Track::measured(cores)
                .flat_map(|track| [(track, Statistic::Peak), (track, Statistic::Total)]);
            for ((track, statistic), row) in wanted.zip(values.chunks_mut(runs.width)) {
                runs.write_statistic(run, track, statistic, WHOLE_RUN, row);
            }
        });
        Self { cores, width: runs.width, values }
    }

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
