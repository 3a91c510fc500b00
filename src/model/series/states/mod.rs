//! Turns each run into its state at one time.

mod sorted_pairs;
mod sorted_runs;

use ndarray::Axis;
pub use sorted_pairs::SortedPairs;
pub use sorted_runs::SortedRuns;

use super::runs::{Runs, rows};
use crate::model::distribution::{Orders, Pairs};
use crate::model::track::Track;
use crate::stats::effective_size;
use crate::transport::Cloud;

/// A weight this small would only cost time.
const NEGLIGIBLE: f64 = 1e-40;

/// How runs cross the stretch between two samples.
#[derive(Clone, Copy)]
pub struct Crossing {
    /// The share of each run that moves steadily from one to the other. The rest is at either sample.
    pub moving: f64,
    pub widened: bool,
}

/// Where some runs are at one time: each is part of the way from one of its samples to another.
pub struct States {
    pub runs: Vec<usize>,
    pub pairs: Pairs,
    /// Zero for a run that has a sample for the time.
    pub fractions: Vec<f64>,
    pub crossing: Crossing,
    /// Known only where no run is on its way.
    pub orders: Option<Orders>,
}

impl States {
    /// The state at `time` of each run that counts then and has a weight; none if there is no such run.
    pub fn at(
        known: &Runs,
        track: Track,
        time: f64,
        crossing: Crossing,
        weight: impl Fn(usize) -> f64,
    ) -> Option<Self> {
        let weighted =
            (0..known.len()).filter(|&run| known.counts_at(run, time)).map(|run| (run, weight(run)));
        let (runs, weights): (Vec<usize>, Vec<f64>) =
            weighted.filter(|(_, weight)| *weight > NEGLIGIBLE).unzip();
        let mut from = vec![0.0; runs.len() * known.width];
        let mut to = from.clone();
        let state = |((&run, from), to): ((&usize, &mut [f64]), &mut [f64])| {
            let mut fractions = 0.0;
            let mut crossing_cores = 0.0;
            for series in known.all[run].on(track) {
                let Some(mut bracket) = series.bracket(time, crossing.moving > 0.0) else { continue };
                // Stamps jitter, so the cores and the runs agree on the nearer sample, not on the earlier.
                if !known.sparse && bracket.fraction > 0.5 {
                    std::mem::swap(&mut bracket.from, &mut bracket.to);
                    bracket.fraction = 1.0 - bracket.fraction;
                }
                for (sum, sample) in [(&mut *from, bracket.from), (&mut *to, bracket.to)] {
                    sum.iter_mut()
                        .zip(series.row(sample, known.width))
                        .for_each(|(sum, value)| *sum += value);
                }
                fractions += bracket.fraction;
                crossing_cores += f64::from(bracket.from != bracket.to);
            }
            fractions / f64::max(crossing_cores, 1.0)
        };
        let fractions = runs
            .iter()
            .zip(from.chunks_mut(known.width))
            .zip(to.chunks_mut(known.width))
            .map(state)
            .collect();
        let pairs = Pairs { from: rows(from, known.width), to: rows(to, known.width), weights };
        (!runs.is_empty()).then_some(Self { runs, pairs, fractions, crossing, orders: None })
    }

    pub fn effective_runs(&self) -> f64 {
        effective_size(self.pairs.weights.iter().copied())
    }

    /// The runs at the one sample, at the other, and on their way: each a cloud with its mass. Every
    /// cloud has every run, so that each can be extended as a sample of its own.
    pub fn clouds(self) -> Vec<(Cloud, f64)> {
        let Self { pairs, mut fractions, crossing, .. } = self;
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

    /// All of [`Self::clouds`] as one, a run at a time. `place` puts a feature's value on its way, if
    /// another bridge is to decide that.
    pub fn into_cloud(self, place: impl Fn(usize, f64) -> f64) -> Cloud {
        let moved = self.pairs.displaced(&self.fractions, self.crossing.widened);
        let Self { pairs, fractions, crossing: Crossing { moving, .. }, .. } = self;
        let mut values = Vec::new();
        let mut masses = Vec::new();
        for (run, (weight, fraction)) in pairs.weights.iter().zip(fractions).enumerate() {
            let moving = if fraction > 0.0 { moving } else { 0.0 };
            let on_way =
                moved.points().row(run).iter().enumerate().map(|(axis, &value)| place(axis, value)).collect();
            let still = weight * (1.0 - moving);
            let atoms = [
                (on_way, weight * moving),
                (pairs.from.row(run).to_vec(), still * (1.0 - fraction)),
                (pairs.to.row(run).to_vec(), still * fraction),
            ];
            for (point, mass) in atoms.into_iter().filter(|(_, mass)| *mass > 0.0) {
                values.extend::<Vec<f64>>(point);
                masses.push(mass);
            }
        }
        Cloud::new(rows(values, pairs.from.ncols()), masses)
    }
}
