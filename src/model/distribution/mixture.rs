//! A list of components, each with its mass.

use std::sync::Arc;

use ndarray::Array2;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Empirical;
use crate::stats::{Categorical, Probe, ROUNDING, hull, search_quantile, secant_guess};
use crate::transport::Cloud;

/// A quantile's level is met to within this share of the tail beyond it.
const SLACK: f64 = 1e-7;
/// A histogram of a distribution without ends leaves this much mass beyond each outer edge.
pub(super) const BEYOND_HISTOGRAM: f64 = 1e-4;
/// A component that is lighter changes no figure.
const NEGLIGIBLE: f64 = 1e-12;

/// At least one component, once it is read. The masses sum to one.
#[derive(Clone, Default)]
pub struct Mixture(Vec<(Arc<Empirical>, f64)>);

impl Mixture {
    pub fn single(component: impl Into<Arc<Empirical>>) -> Self {
        Self(vec![(component.into(), 1.0)])
    }

    pub fn matters(mass: f64) -> bool {
        mass > NEGLIGIBLE
    }

    pub fn push(&mut self, component: Arc<Empirical>, mass: f64) {
        self.0.push((component, mass));
    }

    /// Its one component, if it has no other.
    pub(super) fn only(&self) -> Option<&Empirical> {
        (self.0.len() == 1).then(|| &*self.0[0].0)
    }

    pub(super) fn of_features(&self, features: &[usize]) -> Self {
        Self(self.0.iter().map(|(part, mass)| (Arc::new(part.of_features(features)), *mass)).collect())
    }

    pub(super) fn dimension(&self) -> usize {
        self.0[0].0.mean.len()
    }

    pub(super) fn moments(&self) -> (Vec<f64>, Vec<Vec<f64>>) {
        let origin = &self.0[0].0.mean;
        let shift = |axis: usize| {
            self.0.iter().map(|(part, mass)| mass * (part.mean[axis] - origin[axis])).sum::<f64>()
        };
        let mean: Vec<f64> = (0..origin.len()).map(|axis| origin[axis] + shift(axis)).collect();
        let entry = |row: usize, column: usize| {
            let of_part = |(part, mass): &(Arc<Empirical>, f64)| {
                let offsets = (part.mean[row] - mean[row]) * (part.mean[column] - mean[column]);
                mass * (part.covariance[[row, column]] + offsets)
            };
            let sum: f64 = self.0.iter().map(of_part).sum();
            if row == column { sum.max(0.0) } else { sum }
        };
        let covariance =
            (0..mean.len()).map(|row| (0..mean.len()).map(|column| entry(row, column)).collect());
        let covariance = covariance.collect();
        (mean, covariance)
    }

    pub(super) fn probe(&self, feature: usize, value: f64) -> Probe {
        let probes = self.0.iter().map(|(part, mass)| part.marginals[feature].probe(value).scaled(*mass));
        probes.fold(Probe::EMPTY, Probe::plus)
    }

    pub(super) fn quantile(&self, feature: usize, level: f64) -> f64 {
        // It lies between the components' own quantiles.
        let bounds = hull(self.0.iter().map(|(part, _)| [part.marginals[feature].quantile(level); 2]));
        if level == 0.0 || bounds[0] == bounds[1] {
            return bounds[0];
        }
        let slack = SLACK * level.min(1.0 - level);
        let probe = |value| self.probe(feature, value);
        let guess = secant_guess(level + slack / 2.0, slack / 2.0, bounds, |value| probe(value).mass);
        search_quantile(level - ROUNDING, slack, bounds, guess, probe)
    }

    /// By feature, in the first component.
    pub(super) fn independent_shares(&self) -> Vec<f64> {
        self.0[0].0.marginals.iter().map(|marginal| marginal.independent_share).collect()
    }

    /// The smallest and the largest value among the components' points.
    pub(super) fn measured_range(&self, feature: usize) -> [f64; 2] {
        hull(self.0.iter().map(|(part, _)| part.marginals[feature].measured_range))
    }

    /// All of the points, and all but the far ends of the tails.
    pub(super) fn range(&self, feature: usize) -> [f64; 2] {
        let tails = [BEYOND_HISTOGRAM, 1.0 - BEYOND_HISTOGRAM].map(|level| self.quantile(feature, level));
        hull([tails, self.measured_range(feature)].into_iter())
    }

    pub(super) fn exceedance(&self, limits: &[(usize, f64)]) -> (f64, Vec<f64>) {
        let over = |&(feature, limit): &(usize, f64)| {
            let probe = self.probe(feature, limit);
            if probe.over == f64::INFINITY { 0.0 } else { (1.0 - probe.mass).clamp(0.0, 1.0) }
        };
        let each: Vec<f64> = limits.iter().map(over).collect();
        let any = match each[..] {
            [only] => only,
            _ => self.0.iter().map(|(part, mass)| mass * part.exceeds_any(limits)).sum(),
        };
        (each.iter().fold(any.min(1.0), |any, chance| any.max(*chance)), each)
    }

    pub(super) fn samples(&self, count: usize, seed: u64) -> Vec<Vec<f64>> {
        let parts = Categorical::new(self.0.iter().map(|(_, mass)| *mass));
        let points: Vec<Categorical> =
            self.0.iter().map(|(part, _)| Categorical::new(part.cloud.weights().iter().copied())).collect();
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let draw = |_| {
            let [part, point, within]: [f64; 3] = random.random();
            let part = parts.pick(part);
            self.0[part].0.draw(points[part].pick(point), 1.0 - within).collect()
        };
        (0..count).map(draw).collect()
    }

    /// A row for each of `count` equal slices of the mass: the draw at its middle.
    pub(super) fn stratified(&self, count: usize) -> Array2<f64> {
        let mut values = Vec::with_capacity(count * self.dimension());
        let total: f64 = self.0.iter().map(|(_, mass)| mass).sum();
        let mut start = 0.0;
        let mut next = 0.5;
        for (part, mass) in &self.0 {
            for (point, weight) in part.cloud.weights().iter().enumerate() {
                let slices = count as f64 * weight * mass / total;
                while next < start + slices {
                    values.extend(part.draw(point, ((next - start) / slices).max(f64::EPSILON)));
                    next += 1.0;
                }
                start += slices;
            }
        }
        Array2::from_shape_vec((count, self.dimension()), values).expect("the slices add up to the count")
    }

    /// The components' points as one cloud.
    pub(super) fn points(&self) -> Cloud {
        Cloud::mixture(&self.0.iter().map(|(part, mass)| (&part.cloud, *mass)).collect::<Vec<_>>())
    }

    /// The distribution as a cloud, with about `count` atoms along each component's curves.
    pub(super) fn atoms(&self, count: usize) -> Cloud {
        let of_part = |(part, _): &(Arc<Empirical>, f64)| {
            let each = (count / part.cloud.size()).clamp(1, 32);
            let places = (0..part.cloud.size()).flat_map(|point| (0..each).map(move |step| (point, step)));
            let values =
                places.clone().flat_map(|(point, step)| part.draw(point, (step as f64 + 0.5) / each as f64));
            let points =
                Array2::from_shape_vec((part.cloud.size() * each, self.dimension()), values.collect());
            let weights = places.map(|(point, _)| part.cloud.weights()[point]).collect();
            Cloud::new(points.expect("each draw has every feature"), weights)
        };
        let clouds: Vec<Cloud> = self.0.iter().map(of_part).collect();
        Cloud::mixture(&clouds.iter().zip(self.0.iter().map(|(_, mass)| *mass)).collect::<Vec<_>>())
    }
}
