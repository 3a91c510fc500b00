//! Turns each run into its state at one time.

mod sorted_pairs;
mod sorted_runs;

use ndarray::Axis;
pub use sorted_pairs::SortedPairs;
pub use sorted_runs::SortedRuns;

use super::runs::{Runs, padded, rows};
use crate::bridge::{Crossing, Pairs, Track};
use crate::transport::Cloud;

impl Runs {
    /// Adds the run's two samples around `time` to `from` and `to`. Returns how much of the way between them it has gone.
    #[inline]
    pub fn add_samples(
        &self,
        run: usize,
        track: Track,
        time: f64,
        crossing: Crossing,
        [from, to]: [&mut [f64]; 2],
    ) -> f64 {
        let mut fractions = 0.0;
        let mut crossing_cores = 0.0;
        for series in self.all[run].on(track) {
            let Some(mut bracket) = series.bracket(time, crossing.moving > 0.0) else { continue };
            // Stamps jitter, so the cores and the runs agree on the nearer sample, not on the earlier.
            if !self.sparse && bracket.fraction > 0.5 {
                std::mem::swap(&mut bracket.from, &mut bracket.to);
                bracket.fraction = 1.0 - bracket.fraction;
            }
            for (sum, sample) in [(&mut *from, bracket.from), (&mut *to, bracket.to)] {
                sum.iter_mut().zip(series.row(sample, self.width)).for_each(|(sum, value)| *sum += value);
            }
            fractions += bracket.fraction;
            crossing_cores += f64::from(bracket.from != bracket.to);
        }
        fractions / f64::max(crossing_cores, 1.0)
    }
}

/// Where some runs are at one time: each is part of the way from one of its samples to another.
pub struct States {
    pub pairs: Pairs,
    /// Zero for a run that has a sample for the time.
    pub fractions: Vec<f64>,
    pub crossing: Crossing,
}

impl States {
    /// A row for each of the `weights`. `write` is given a row's number and its two samples, which start as zeros,
    /// and returns its fraction.
    pub fn new(
        weights: Vec<f64>,
        width: usize,
        crossing: Crossing,
        mut write: impl FnMut(usize, [&mut [f64]; 2]) -> f64,
    ) -> Self {
        let mut from = vec![0.0; weights.len() * width];
        let mut to = from.clone();
        let both = from.chunks_mut(width).zip(to.chunks_mut(width));
        let fractions = both.enumerate().map(|(row, (from, to))| write(row, [from, to])).collect();
        Self { pairs: Pairs { from: rows(from, width), to: rows(to, width), weights }, fractions, crossing }
    }

    /// Those of the runs that count at `time`, equally weighted; none if there is no such run.
    pub fn at(runs: &Runs, track: Track, time: f64, crossing: Crossing) -> Option<Self> {
        let present = runs.present_at(time);
        let write = |row: usize, samples: [&mut [f64]; 2]| {
            let sampled = runs.sampled_time(present[row], time);
            sampled.map_or(0.0, |time| runs.add_samples(present[row], track, time, crossing, samples))
        };
        (!present.is_empty()).then(|| Self::new(vec![1.0; present.len()], runs.width, crossing, write))
    }

    /// Puts its `rows` in their order, with an idle run for each that is none.
    pub fn pad(&mut self, rows: &[Option<usize>], weights: Vec<f64>) {
        self.pairs =
            Pairs { from: padded(&self.pairs.from, rows), to: padded(&self.pairs.to, rows), weights };
        self.fractions = rows.iter().map(|row| row.map_or(0.0, |row| self.fractions[row])).collect();
    }

    pub fn any_is_crossing(&self) -> bool {
        self.fractions.iter().any(|fraction| *fraction > 0.0)
    }

    /// The runs at the one sample, at the other, and on their way: each a cloud with its mass. Every
    /// cloud has every run, so that each can be extended as a sample of its own.
    pub fn clouds(self) -> Vec<(Cloud, f64)> {
        let Self { pairs, mut fractions, crossing } = self;
        let crossers = || fractions.iter().zip(&pairs.weights).filter(|(fraction, _)| **fraction > 0.0);
        let crossers_weight: f64 = crossers().map(|(_, weight)| weight).sum();
        if crossers_weight == 0.0 {
            return vec![(Cloud::new(pairs.from, pairs.weights), 1.0)];
        }
        let mean_fraction =
            crossers().map(|(fraction, weight)| fraction * weight).sum::<f64>() / crossers_weight;
        let mut clouds = Vec::new();
        if crossing.moving > 0.0 {
            clouds.push((pairs.displaced(&fractions, crossing.widened), crossing.moving));
        }
        // A run that is at a sample has it at both ends, so any fraction serves it.
        fractions
            .iter_mut()
            .filter(|fraction| **fraction == 0.0)
            .for_each(|fraction| *fraction = mean_fraction);
        let total: f64 = pairs.weights.iter().sum();
        for (points, is_far) in [(&pairs.from, false), (&pairs.to, true)] {
            let share = |fraction: f64| if is_far { fraction } else { 1.0 - fraction };
            let weights =
                pairs.weights.iter().zip(&fractions).map(|(weight, &fraction)| weight * share(fraction));
            let (kept, weights): (Vec<usize>, Vec<f64>) =
                weights.enumerate().filter(|(_, weight)| *weight > 0.0).unzip();
            let mass = (1.0 - crossing.moving) * weights.iter().sum::<f64>() / total;
            if mass > 0.0 {
                clouds.push((Cloud::new(points.select(Axis(0), &kept), weights), mass));
            }
        }
        clouds
    }
}
