//! Pairs of points, and the cloud part of the way between them.

use ndarray::{Array2, Zip, aview1};

use crate::model::cache::Cached;
use crate::stats::{lerp, mean_and_variance};
use crate::transport::Cloud;

/// A row of each array is a pair.
pub struct Pairs {
    pub from: Array2<f64>,
    pub to: Array2<f64>,
    /// Positive, at any scale.
    pub weights: Vec<f64>,
}

impl Pairs {
    /// Each pair at its own fraction of the way, perhaps `widened`.
    ///
    /// A point λ of the way between two noisy ones is less noisy than either: its variance falls short
    /// of (1 − λ)Var(from) + λVar(to) by λ(1 − λ)Var(to − from). Widening gives that back, by stretching
    /// each feature about its mean. A pair that is zero at both ends, as an idle core is, takes no part,
    /// and data that is never negative stops at zero.
    pub fn displaced(&self, fractions: &[f64], widened: bool) -> Cloud {
        let mut points = self.from.clone();
        Zip::from(points.rows_mut()).and(self.to.rows()).and(aview1(fractions)).for_each(
            |mut point, to, &fraction| {
                point.zip_mut_with(&to, |value, &to| *value = lerp(*value, to, fraction));
            },
        );
        for (feature, mut column) in points.columns_mut().into_iter().enumerate().filter(|_| widened) {
            let from = self.from.column(feature);
            let to = self.to.column(feature);
            let busy: Vec<usize> =
                (0..column.len()).filter(|&pair| from[pair] != 0.0 || to[pair] != 0.0).collect();
            let (centre, variance) =
                mean_and_variance(busy.iter().map(|&pair| (column[pair], self.weights[pair])));
            let step = |pair: usize| to[pair] - from[pair];
            let (mean_step, _) = mean_and_variance(busy.iter().map(|&pair| (step(pair), self.weights[pair])));
            let loss =
                |pair: usize| fractions[pair] * (1.0 - fractions[pair]) * (step(pair) - mean_step).powi(2);
            let (lost, _) = mean_and_variance(busy.iter().map(|&pair| (loss(pair), self.weights[pair])));
            // A variance this small is rounding, and must not be blown up.
            if variance > 1e-12 * lost {
                let gain = (1.0 + lost / variance).sqrt() - 1.0;
                let floor = if from.iter().chain(&to).all(|&value| value >= 0.0) { 0.0 } else { f64::MIN };
                busy.iter().for_each(|&pair| {
                    column[pair] = (column[pair] + gain * (column[pair] - centre)).max(floor)
                });
            }
        }
        Cloud::new(points, self.weights.clone())
    }

    pub fn displaced_by(&self, fraction: f64, widened: bool) -> Cloud {
        self.displaced(&vec![fraction; self.weights.len()], widened)
    }
}

impl Cached for Pairs {
    fn bytes(&self) -> usize {
        8 * (self.from.len() + self.to.len() + self.weights.len())
    }
}
