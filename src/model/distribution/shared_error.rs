//! The error that the jobs of one model have in common.
//!
//! A model of n runs has its mean wrong by about s = σ/√n. Every job that it predicts is off by that much in the same
//! direction, so a sum of them is off by Σs, where independent errors would give √Σs². Each job's own distribution
//! holds its s², which leaves the variance (Σs)² − Σs². As σ is itself estimated, the error follows Student's t.

use std::sync::LazyLock;

use ndarray::Array2;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::linalg::{Cholesky, dot};
use crate::stats::normal_quantile;

/// The share of so many draws beyond their 99th percentile has a standard error of under 0.001.
pub(super) const DRAWS: usize = 1 << 14;
/// The degrees of freedom are even, which makes χ² a sum of exponentials. With under four the variance would not be
/// finite, and beyond thirty the distribution hardly changes.
const HALF_DEGREES: [usize; 2] = [2, 15];

static NORMAL_SCORES: LazyLock<Vec<f64>> =
    LazyLock::new(|| (0..DRAWS).map(|draw| normal_quantile((draw as f64 + 0.5) / DRAWS as f64)).collect());

pub struct SharedError {
    jobs: usize,
    fewest_runs: f64,
    /// By feature: Σs.
    errors: Vec<f64>,
    /// The sum of the covariances of the jobs' means, whose diagonal is Σs².
    covariance: Array2<f64>,
}

impl SharedError {
    pub fn new(dimension: usize) -> Self {
        Self {
            jobs: 0,
            fewest_runs: f64::MAX,
            errors: vec![0.0; dimension],
            covariance: Array2::zeros((dimension, dimension)),
        }
    }

    /// Adds a job whose `features` have this `covariance`, as estimated from so many `runs`.
    pub fn add(&mut self, covariance: &[Vec<f64>], features: &[usize], runs: f64) {
        self.jobs += 1;
        self.fewest_runs = self.fewest_runs.min(runs);
        for ((row, column), sum) in self.covariance.indexed_iter_mut() {
            *sum += covariance[features[row]][features[column]] / runs;
        }
        for (error, &feature) in self.errors.iter_mut().zip(features) {
            *error += (covariance[feature][feature] / runs).sqrt();
        }
    }

    /// [`DRAWS`] rows, with each feature's error multiplied by its share; and their exact covariance. None for one job.
    pub(super) fn draws(
        &self,
        shares: &[f64],
        random: &mut ChaCha8Rng,
    ) -> Option<(Array2<f64>, Array2<f64>)> {
        if self.jobs < 2 {
            return None;
        }
        let dimension = self.errors.len();
        let deviations: Vec<f64> = self.covariance.diag().iter().map(|variance| variance.sqrt()).collect();
        let shared = |feature: usize| {
            let [all, deviations] = [self.errors[feature], deviations[feature]];
            shares[feature] * (all - deviations).max(0.0).sqrt() * (all + deviations).sqrt()
        };
        let scales: Vec<f64> = (0..dimension).map(shared).collect();
        // Just short of the measured correlations, so that features that always move together still have a factor.
        let correlations = Array2::from_shape_fn((dimension, dimension), |(row, column)| {
            let found = (1.0 - 1e-6) * self.covariance[[row, column]] / deviations[row] / deviations[column];
            if row == column { 1.0 } else { Some(found).filter(|found| found.is_finite()).unwrap_or(0.0) }
        });
        let factor = Cholesky::new(correlations.clone()).or_else(|| Cholesky::new(Array2::eye(dimension)))?;
        let mut draws = Array2::zeros((DRAWS, dimension));
        for mut column in draws.columns_mut() {
            let mut scores = NORMAL_SCORES.clone();
            scores.shuffle(random);
            column.assign(&ndarray::aview1(&scores));
        }
        let half_degrees =
            (((self.fewest_runs - 1.0) / 2.0) as usize).clamp(HALF_DEGREES[0], HALF_DEGREES[1]);
        for row in draws.as_slice_mut()?.chunks_mut(dimension) {
            let product: f64 = (0..half_degrees).map(|_| 1.0 - random.random::<f64>()).product();
            let widening = (half_degrees as f64 / -product.ln()).sqrt();
            // From the last feature, so that each still reads independent scores.
            for (left, diagonal) in factor.rows().rev() {
                let feature = left.len();
                let score = dot(left, &row[..feature]) + diagonal * row[feature];
                row[feature] = scales[feature] * widening * score;
            }
        }
        let variance = half_degrees as f64 / (half_degrees - 1) as f64;
        let covariance = Array2::from_shape_fn((dimension, dimension), |(row, column)| {
            variance * correlations[[row, column]] * scales[row] * scales[column]
        });
        Some((draws, covariance))
    }
}
