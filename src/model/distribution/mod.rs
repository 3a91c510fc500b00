//! One joint distribution, and all that is read from it. It knows no time and no core.

mod curves;
mod empirical;
mod interpolated;
mod mixture;
mod mode;
mod peak_sum;
mod shared_error;
mod sum;

pub use curves::{Curves, RankColumn, Variable};
pub use empirical::{Empirical, Extension};
use interpolated::Interpolated;
use mixture::BEYOND_HISTOGRAM;
pub use mixture::Mixture;
pub use mode::CANDIDATES as MODE_CANDIDATES;
pub use peak_sum::PeakSum;
pub use shared_error::SharedError;
pub use sum::Sum;

use super::error::Unanswered;
use crate::bridge::{BRIDGE_POINTS, Interpolation};
use crate::stats::{Probe, TailPrior, hull, lerp, select_quantile, uncross};
use crate::transport::Cloud;

/// Every figure of a prediction is read from one of these, so they all agree.
pub enum Distribution {
    /// A plan's n² atoms, read exactly without being listed.
    Interpolation(Interpolated),
    Mixture(Mixture),
    Curves(Curves),
}

impl From<Interpolation> for Distribution {
    fn from(whole: Interpolation) -> Self {
        Self::Interpolation(Interpolated::new(whole))
    }
}

impl Distribution {
    /// The joint distribution of some of its features.
    pub fn of_features(self, features: &[usize]) -> Self {
        match self {
            Self::Interpolation(interpolation) => Self::Interpolation(interpolation.of_features(features)),
            Self::Mixture(mixture) => Self::Mixture(mixture.of_features(features)),
            Self::Curves(curves) => {
                Self::Curves(Curves(features.iter().map(|&feature| curves.0[feature].clone()).collect()))
            }
        }
    }

    /// The one weighted sample that it was extended from, if it is no mixture of several.
    pub fn sample(&self) -> Option<&Empirical> {
        if let Self::Mixture(mixture) = self { mixture.only() } else { None }
    }

    /// What the runs behind it are worth for having come in a row, as a share of their number. It is the median over the
    /// features, since among many of those some look so by chance.
    pub fn independent_share(&self) -> f64 {
        let Self::Mixture(mixture) = self else { return 1.0 };
        select_quantile(&mut mixture.independent_shares(), 0.5).unwrap_or(1.0)
    }

    /// The exact mean and covariance.
    pub fn moments(&self) -> (Vec<f64>, Vec<Vec<f64>>) {
        match self {
            Self::Interpolation(interpolation) => interpolation.moments(),
            Self::Mixture(mixture) => mixture.moments(),
            Self::Curves(curves) => curves.moments(),
        }
    }

    /// By level and feature.
    pub fn quantiles(&self, levels: &[f64]) -> Result<Vec<Vec<f64>>, Unanswered> {
        let mixture = match self {
            Self::Interpolation(interpolation) => return Ok(interpolation.quantiles(levels)?),
            Self::Curves(curves) => {
                let at =
                    |&level: &f64| curves.0.iter().map(|variable| variable.curve.quantile(level)).collect();
                return Ok(levels.iter().map(at).collect());
            }
            Self::Mixture(mixture) => mixture,
        };
        let at =
            |&level: &f64| (0..mixture.dimension()).map(|feature| mixture.quantile(feature, level)).collect();
        let mut quantiles: Vec<Vec<f64>> = levels.iter().map(at).collect();
        uncross(levels, &mut quantiles);
        Ok(quantiles)
    }

    fn probe(&self, feature: usize, value: f64) -> Probe {
        match self {
            Self::Interpolation(interpolation) => interpolation.probe(feature, value),
            Self::Mixture(mixture) => mixture.probe(feature, value),
            Self::Curves(curves) => curves.0[feature].curve.probe(value),
        }
    }

    /// The smallest and the largest value that was there before any tail was added.
    pub fn measured_range(&self, feature: usize) -> [f64; 2] {
        match self {
            Self::Interpolation(interpolation) => interpolation.range(feature),
            Self::Mixture(mixture) => mixture.measured_range(feature),
            Self::Curves(curves) => curves.0[feature].measured_range,
        }
    }

    /// The edges of so many even `bins` over a feature's range.
    pub fn even_edges(&self, feature: usize, bins: usize) -> Vec<f64> {
        let [mut low, mut high] = match self {
            Self::Interpolation(interpolation) => interpolation.range(feature),
            Self::Mixture(mixture) => mixture.range(feature),
            Self::Curves(curves) => {
                let Variable { curve, measured_range, .. } = &curves.0[feature];
                let tails = [BEYOND_HISTOGRAM, 1.0 - BEYOND_HISTOGRAM].map(|level| curve.quantile(level));
                hull([tails, *measured_range].into_iter())
            }
        };
        if high - low <= 1e-9 * high.abs() {
            let width = (1e-3 * high.abs()).max(if high == 0.0 { 1.0 } else { f64::MIN_POSITIVE });
            low = if low == 0.0 { low } else { low - width };
            high += width;
        }
        (0..bins).map(|edge| lerp(low, high, edge as f64 / bins as f64)).chain([high]).collect()
    }

    /// The mass from each of the rising `edges` up to the next. The outer bins hold all that is beyond.
    pub fn masses(&self, feature: usize, edges: &[f64]) -> Vec<f64> {
        let mut reached = 0.0;
        let inner = edges[1..edges.len() - 1].iter().map(|edge| self.probe(feature, edge.next_down()).mass);
        let masses = inner.chain([1.0]).map(|mass: f64| {
            let before = reached;
            reached = mass.clamp(before, 1.0);
            reached - before
        });
        masses.collect()
    }

    /// The rows of the sample behind it, from a `feature`'s highest to its lowest: each one's mass, and its mean of the
    /// `other` feature. Empty if there is no one such sample.
    pub fn ranked_by(&self, feature: usize, other: usize) -> Vec<(f64, f64)> {
        match self {
            Self::Curves(curves) => curves.ranked_by(feature, other),
            _ => self.sample().map_or_else(Vec::new, |sample| sample.ranked_by(feature, other)),
        }
    }

    /// The chance that one feature is over a limit.
    pub fn chance_over(&self, feature: usize, limit: f64) -> f64 {
        let probe = self.probe(feature, limit);
        if probe.over == f64::INFINITY { 0.0 } else { (1.0 - probe.mass).clamp(0.0, 1.0) }
    }

    /// The exact chance of exceeding any of `limits`, and each.
    pub fn exceedance(&self, limits: &[(usize, f64)]) -> (f64, Vec<f64>) {
        match self {
            Self::Interpolation(interpolation) => interpolation.exceedance(limits),
            Self::Mixture(mixture) => mixture.exceedance(limits),
            Self::Curves(curves) => curves.exceedance(limits),
        }
    }

    /// Independent joint draws.
    pub fn samples(&self, count: usize, seed: u64) -> Vec<Vec<f64>> {
        match self {
            Self::Interpolation(interpolation) => interpolation.samples(count, seed),
            Self::Mixture(mixture) => mixture.samples(count, seed),
            Self::Curves(curves) => curves.samples(count, seed),
        }
    }

    /// The points that it was made from.
    fn points(&self) -> Cloud {
        match self {
            Self::Interpolation(interpolation) => interpolation.atoms(BRIDGE_POINTS),
            Self::Mixture(mixture) => mixture.points(),
            Self::Curves(curves) => Cloud::uniform(curves.stratified(BRIDGE_POINTS / 2)),
        }
    }

    pub fn mode(&self) -> Vec<f64> {
        mode::densest_point(&self.points())
    }

    /// The whole distribution as one cloud, with at most `limit` atoms for a bridge.
    pub fn atoms(&self, limit: usize) -> Cloud {
        match self {
            Self::Interpolation(interpolation) => interpolation.atoms(limit),
            Self::Mixture(mixture) => mixture.atoms(BRIDGE_POINTS.min(limit) / 2),
            Self::Curves(curves) => Cloud::uniform(curves.stratified(BRIDGE_POINTS.min(limit) / 2)),
        }
    }

    /// The distribution of a new run, for one that has no mass beyond its `runs`.
    pub fn extended(&self, runs: f64) -> Self {
        let points = self.points();
        let prior = |feature| TailPrior::above(floor_under(points.range(feature)[0]));
        let priors: Vec<TailPrior> = (0..points.dimension()).map(prior).collect();
        Self::Mixture(Mixture::single(Empirical::new(points, Some(Extension { runs, priors: &priors }))))
    }
}

/// Data that was never negative stays so.
fn floor_under(smallest: f64) -> f64 {
    if smallest >= 0.0 { 0.0 } else { f64::NEG_INFINITY }
}
