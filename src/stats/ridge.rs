//! Carries a weighted sample to given values of its covariates, by ridge regression.
//!
//! Each output becomes the prediction at those values, plus its own residual from a fit without it. This is
//! the regression adjustment of Beaumont, Zhang and Balding (2002), with the residuals of the jackknife.

use super::{can_show_spread, effective_size};
use crate::linalg::{dot, invert};

/// For standardised covariates, and weights whose sum is one.
const PENALTIES: [f64; 5] = [1.0, 0.1, 0.01, 1e-3, 1e-6];
/// An output is left as it is, unless the regression saves this share of its left-out error. The best of five penalties
/// saves about as much by chance. A wrong choice costs no more than that, so the gain need not be clear.
const LEAST_SAVING: f64 = 0.03;

/// One variable's values in a sample, and the value that the sample is to be carried to.
pub struct Covariate {
    /// At least one.
    pub values: Vec<f64>,
    pub given: f64,
    /// The smallest and the largest of the values.
    pub range: [f64; 2],
    /// How far beyond that a regression may go, in its widths.
    reach: f64,
}

impl Covariate {
    pub fn new(values: Vec<f64>, given: f64, reach: f64) -> Self {
        let widen = |[low, high]: [f64; 2], &value: &f64| {
            [if value < low { value } else { low }, if value > high { value } else { high }]
        };
        Self { range: values.iter().fold([f64::MAX, f64::MIN], widen), values, given, reach }
    }

    pub fn of_rows(&self, rows: &[usize]) -> Self {
        self.with_values(rows.iter().map(|&row| self.values[row]).collect())
    }

    pub fn with_values(&self, values: Vec<f64>) -> Self {
        Self::new(values, self.given, self.reach)
    }

    /// The value nearest to the given one that a regression goes to.
    pub fn reached(&self) -> f64 {
        let [low, high] = self.range;
        self.given.max(low - self.reach * (high - low)).min(high + self.reach * (high - low))
    }

    /// The mean, and one over the standard deviation. That is zero if the values differ by rounding alone.
    pub fn centre_and_unit(&self, weights: &[f64]) -> (f64, f64) {
        let total = ndarray::aview1(weights).sum();
        let mut offsets: Vec<f64> = self.values.iter().map(|value| value - self.range[0]).collect();
        let shift = dot(&offsets, weights) / total;
        offsets.iter_mut().for_each(|offset| *offset = (*offset - shift) * (*offset - shift));
        let (mean, variance) = (self.range[0] + shift, dot(&offsets, weights) / total);
        let varies = variance > 1e-20 * mean * mean && variance.is_normal();
        (mean, if varies { variance.sqrt().recip() } else { 0.0 })
    }
}

pub struct Adjustment {
    /// By covariate: its standardised values.
    columns: Vec<Vec<f64>>,
    /// The given values, standardised.
    target: Vec<f64>,
    weights: Vec<f64>,
    /// By row: what its residual from the plain mean counts in the left-out error.
    plain_factors: Vec<f64>,
    fits: Vec<Fit>,
}

/// What one penalty gives, whatever the output.
struct Fit {
    /// (XᵀWX + λ)⁻¹, row by row.
    inverse: Vec<f64>,
    /// By row: its weight, over one less its leverage.
    factors: Vec<f64>,
    /// One plus the variance of the prediction, in units of the noise's.
    uncertainty: f64,
}

impl Adjustment {
    /// None if there are no covariates, or too few rows to regress on them.
    pub fn new(covariates: &[Covariate], weights: &[f64]) -> Option<Self> {
        let size = effective_size(weights.iter().copied());
        if !can_show_spread(size) || covariates.is_empty() {
            return None;
        }
        let total: f64 = weights.iter().sum();
        let weights: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
        let standardise = |covariate: &Covariate| {
            let (mean, unit) = covariate.centre_and_unit(&weights);
            let column: Vec<f64> = covariate.values.iter().map(|value| (value - mean) * unit).collect();
            (column, (covariate.reached() - mean) * unit)
        };
        let (columns, target): (Vec<Vec<f64>>, Vec<f64>) = covariates.iter().map(standardise).unzip();
        let weighted: Vec<Vec<f64>> = columns.iter().map(|column| products(column, &weights)).collect();
        let gram: Vec<f64> =
            weighted.iter().flat_map(|one| columns.iter().map(|other| dot(one, other))).collect();
        let count = columns.len();
        let fit = |penalty: f64| {
            let entry = |row, column| gram[row * count + column] + if row == column { penalty } else { 0.0 };
            let inverse = invert(count, entry)?.0.into_raw_vec_and_offset().0;
            let mut freedom: Vec<f64> = weights.iter().map(|weight| 1.0 - weight).collect();
            for (inverse_row, weighted) in inverse.chunks(count).zip(&weighted) {
                for (entry, column) in inverse_row.iter().zip(&columns) {
                    let terms = freedom.iter_mut().zip(weighted).zip(column);
                    terms.for_each(|((freedom, one), other)| *freedom -= entry * one * other);
                }
            }
            let uncertainty = 1.0 + (1.0 + dot(&target, &apply(&inverse, &target))) / size;
            freedom.iter().all(|share| *share > 1e-6).then(|| Fit {
                inverse,
                factors: weights.iter().zip(&freedom).map(|(weight, freedom)| weight / freedom).collect(),
                uncertainty,
            })
        };
        let fits = PENALTIES.into_iter().filter_map(fit).collect();
        let plain_factors = weights.iter().map(|weight| weight / (1.0 - weight)).collect();
        Some(Self { columns, target, weights, plain_factors, fits })
    }

    /// The step that carries each output to the given values. None if the covariates do not help. The penalty
    /// is the one with the least absolute left-out error.
    pub fn steps(&self, outputs: &[f64]) -> Option<Vec<f64>> {
        let mut centred: Vec<f64> = outputs.iter().map(|output| output - outputs[0]).collect();
        let mean = dot(&centred, &self.weights);
        centred.iter_mut().for_each(|output| *output -= mean);
        let weighted = products(&centred, &self.weights);
        let moments: Vec<f64> = self.columns.iter().map(|column| dot(column, &weighted)).collect();
        let mut residuals = centred.clone();
        let mut least = (1.0 - LEAST_SAVING) * absolute_sum(&mut residuals, &self.plain_factors);
        let mut best = None;
        for fit in &self.fits {
            let slopes = apply(&fit.inverse, &moments);
            self.write_residuals(&centred, &slopes, &mut residuals);
            let error = absolute_sum(&mut residuals, &fit.factors);
            if error < least {
                (least, best) = (error, Some((fit, slopes)));
            }
        }
        let (fit, slopes) = best?;
        self.write_residuals(&centred, &slopes, &mut residuals);
        let prediction = dot(&self.target, &slopes);
        for (row, residual) in residuals.iter_mut().enumerate() {
            let widening = (fit.uncertainty * fit.factors[row] / self.weights[row]).sqrt();
            *residual = prediction + widening * *residual - centred[row];
        }
        Some(residuals)
    }

    fn write_residuals(&self, outputs: &[f64], slopes: &[f64], residuals: &mut [f64]) {
        residuals.copy_from_slice(outputs);
        for (column, slope) in self.columns.iter().zip(slopes) {
            residuals.iter_mut().zip(column).for_each(|(residual, value)| *residual -= slope * value);
        }
    }
}

fn products(one: &[f64], other: &[f64]) -> Vec<f64> {
    one.iter().zip(other).map(|(one, other)| one * other).collect()
}

/// A square matrix, row by row, times a vector.
fn apply(matrix: &[f64], vector: &[f64]) -> Vec<f64> {
    matrix
        .chunks(vector.len())
        .map(|row| row.iter().zip(vector).map(|(one, other)| one * other).sum())
        .collect()
}

/// Σ |value| × factor. It leaves the values without their signs.
fn absolute_sum(values: &mut [f64], factors: &[f64]) -> f64 {
    values.iter_mut().for_each(|value| *value = value.abs());
    dot(values, factors)
}
