//! The bridge's exact prediction, for all of its features or for some.

use ndarray::Axis;

use crate::bridge::Interpolation;
use crate::stats::Probe;
use crate::table_cache::NotCached;
use crate::transport::Cloud;

pub struct Interpolated {
    whole: Interpolation,
    /// Those of the whole that it has, in its order.
    features: Vec<usize>,
}

impl Interpolated {
    pub(super) fn new(whole: Interpolation) -> Self {
        Self { features: (0..whole.dimension()).collect(), whole }
    }

    pub(super) fn of_features(self, features: &[usize]) -> Self {
        Self { features: features.iter().map(|&feature| self.features[feature]).collect(), whole: self.whole }
    }

    fn chosen(&self, all: &[f64]) -> Vec<f64> {
        self.features.iter().map(|&feature| all[feature]).collect()
    }

    pub(super) fn moments(&self) -> (Vec<f64>, Vec<Vec<f64>>) {
        let (mean, covariance) = self.whole.moments();
        (self.chosen(&mean), self.features.iter().map(|&row| self.chosen(&covariance[row])).collect())
    }

    pub(super) fn quantiles(&self, levels: &[f64]) -> Result<Vec<Vec<f64>>, NotCached> {
        Ok(self.whole.quantiles(levels)?.iter().map(|all| self.chosen(all)).collect())
    }

    pub(super) fn probe(&self, feature: usize, value: f64) -> Probe {
        self.whole.probe(self.features[feature], value)
    }

    pub(super) fn range(&self, feature: usize) -> [f64; 2] {
        self.whole.range(self.features[feature])
    }

    pub(super) fn exceedance(&self, limits: &[(usize, f64)]) -> (f64, Vec<f64>) {
        self.whole.exceedance(&Vec::from_iter(
            limits.iter().map(|&(feature, limit)| (self.features[feature], limit)),
        ))
    }

    pub(super) fn samples(&self, count: usize, seed: u64) -> Vec<Vec<f64>> {
        self.whole.samples(count, seed).iter().map(|all| self.chosen(all)).collect()
    }

    pub(super) fn atoms(&self, limit: usize) -> Cloud {
        let all = self.whole.atoms(limit);
        Cloud::new(
            all.points().select(Axis(1), &self.features).as_standard_layout().into_owned(),
            all.weights().to_vec(),
        )
    }
}
