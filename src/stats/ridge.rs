//! Carries a weighted sample to given values of its covariates, by ridge regression.
//!
//! Each output becomes the prediction at those values, plus its own residual from a fit without it. This is
//! the regression adjustment of Beaumont, Zhang and Balding (2002), with the residuals of the jackknife.

use ndarray::{Array1, Array2, ArrayView1, Axis, aview1};

use super::{effective_size, mean_and_variance};
use crate::linalg::invert;

/// For standardised covariates, and weights whose sum is one.
const PENALTIES: [f64; 5] = [1.0, 0.1, 0.01, 1e-3, 1e-6];
/// An output is left as it is, unless the regression saves this share of its error.
const LEAST_SAVING: f64 = 0.03;
const FEWEST_ROWS: f64 = 3.5;
/// A covariate is taken to lie at most this many times the sample's width beyond it.
const FARTHEST: f64 = 3.0;

pub struct Adjustment {
    /// Standardised, a row for each member of the sample.
    covariates: Array2<f64>,
    weights: Array1<f64>,
    fits: Vec<Fit>,
    /// Whether the given values lie far outside the sample's.
    pub is_outside: bool,
}

/// What one penalty gives, whatever the output.
struct Fit {
    /// (XᵀWX + λ)⁻¹.
    inverse: Array2<f64>,
    /// The given values, standardised.
    target: Array1<f64>,
    /// By row: one less its leverage.
    freedom: Array1<f64>,
    /// One plus the variance of the prediction, in units of the noise's.
    uncertainty: f64,
}

impl Adjustment {
    pub fn new(covariates: &Array2<f64>, weights: &[f64], given: &[f64]) -> Self {
        let size = effective_size(weights.iter().copied());
        let weights = &aview1(weights) / weights.iter().sum::<f64>();
        let mut is_outside = false;
        let mut standardised = covariates.clone();
        let standardise = |(mut column, &given): (ndarray::ArrayViewMut1<f64>, &f64)| {
            let (mean, variance) = mean_and_variance(column.iter().copied().zip(weights.iter().copied()));
            let [low, high] = column.fold([f64::MAX, f64::MIN], |[low, high], &x| [low.min(x), high.max(x)]);
            let width = high - low;
            let margin = width.max(1e-6 * mean.abs()) * 0.25_f64.max(4.0 / size);
            is_outside |= !(low - margin..=high + margin).contains(&given);
            let unit = if variance > 1e-20 * mean * mean && variance.is_normal() {
                variance.sqrt().recip()
            } else {
                0.0
            };
            column.mapv_inplace(|value| (value - mean) * unit);
            (given.clamp(low - FARTHEST * width, high + FARTHEST * width) - mean) * unit
        };
        let target: Array1<f64> =
            standardised.columns_mut().into_iter().zip(given).map(standardise).collect();
        let weighted = &standardised * &weights.view().insert_axis(Axis(1));
        let gram = weighted.t().dot(&standardised);
        let fit = |penalty: f64| {
            let entry = |row, column| gram[[row, column]] + if row == column { penalty } else { 0.0 };
            let (inverse, _) = invert(target.len(), entry)?;
            let freedom = 1.0 - &weights - (standardised.dot(&inverse) * &weighted).sum_axis(Axis(1));
            let uncertainty = 1.0 + (1.0 + target.dot(&inverse.dot(&target))) / size;
            freedom.iter().all(|share| *share > 1e-6).then(|| Fit {
                inverse,
                target: target.clone(),
                freedom,
                uncertainty,
            })
        };
        let can_fit = size >= FEWEST_ROWS && !target.is_empty();
        let fits = PENALTIES.into_iter().filter(|_| can_fit).filter_map(fit).collect();
        Self { covariates: standardised, weights, fits, is_outside }
    }

    /// The step that carries each output to the given values, and the share of the error that this saves.
    /// None if the covariates do not help. The penalty is the one with the least absolute left-out error.
    pub fn steps(&self, outputs: ArrayView1<f64>) -> Option<(Array1<f64>, f64)> {
        let (mean, _) = mean_and_variance(outputs.iter().copied().zip(self.weights.iter().copied()));
        let centred = &outputs - mean;
        let moments = self.covariates.t().dot(&(&centred * &self.weights));
        let error =
            |residuals: &Array1<f64>, freedom: &Array1<f64>| (residuals / freedom).abs().dot(&self.weights);
        let plain = error(&centred, &(1.0 - &self.weights));
        let trials = self.fits.iter().map(|fit| {
            let slopes = fit.inverse.dot(&moments);
            let residuals = &centred - &self.covariates.dot(&slopes);
            (error(&residuals, &fit.freedom), fit, slopes, residuals)
        });
        let (least, fit, slopes, residuals) = trials.min_by(|one, other| one.0.total_cmp(&other.0))?;
        let saving = Some(1.0 - least / plain).filter(|saving| *saving > LEAST_SAVING)?;
        let carried = residuals * (fit.uncertainty / &fit.freedom).sqrt() + fit.target.dot(&slopes);
        Some((carried - centred, saving))
    }
}
