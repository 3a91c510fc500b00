//! Linear regression that a few wild values do not bend.

use super::select_quantile;
use crate::linalg::invert;

/// A residual beyond this many robust standard deviations counts by its size and not by its square (Huber 1964).
const HUBER_THRESHOLD: f64 = 1.5;
/// The median absolute deviation of a normal distribution is its standard deviation over this.
const NORMAL_MAD: f64 = 1.4826;
/// Reweighting has settled by then, to well within the noise.
const ITERATIONS: usize = 6;
/// A lone far point decides its own fit, and would otherwise have an unbounded residual when it is left out.
const MOST_LEVERAGE: f64 = 0.95;

/// The fit of y = a + b·x.
pub struct RobustFit {
    pub intercept: f64,
    pub slopes: Vec<f64>,
    /// Each target less what the other rows predict for it: r/(1 − h), for the residual r and the leverage h.
    pub left_out_residuals: Vec<f64>,
}

/// Huber's M-estimate by iteratively reweighted least squares. `inputs` has a row for each target. A row counts as
/// its precision, which is one over its variance up to a common factor, and `ridge`·|b|² is added to the loss.
pub fn huber_fit(inputs: &[f64], targets: &[f64], precisions: &[f64], ridge: f64) -> Option<RobustFit> {
    let width = inputs.len().checked_div(targets.len())?;
    let term = |row: usize, column: usize| if column == 0 { 1.0 } else { inputs[row * width + column - 1] };
    let rows = 0..targets.len();
    let mut weights = precisions.to_vec();
    let mut iteration = 1;
    loop {
        let moment = |one: usize, other: usize| {
            let penalty = if one == other && one > 0 { ridge } else { 0.0 };
            penalty + rows.clone().map(|row| weights[row] * term(row, one) * term(row, other)).sum::<f64>()
        };
        let (inverse, _) = invert(width + 1, moment)?;
        let projection =
            |column| rows.clone().map(|row| weights[row] * term(row, column) * targets[row]).sum();
        let coefficients =
            inverse.dot(&(0..=width).map(projection).collect::<ndarray::Array1<f64>>()).to_vec();
        let fitted = |row| {
            coefficients
                .iter()
                .enumerate()
                .map(|(column, coefficient)| coefficient * term(row, column))
                .sum::<f64>()
        };
        let residuals: Vec<f64> = rows.clone().map(|row| targets[row] - fitted(row)).collect();
        if !residuals.iter().all(|residual| residual.is_finite()) {
            return None;
        }
        let sizes: Vec<f64> = residuals
            .iter()
            .zip(precisions)
            .map(|(residual, precision)| residual.abs() * precision.sqrt())
            .collect();
        let threshold = HUBER_THRESHOLD * NORMAL_MAD * select_quantile(&mut sizes.clone(), 0.5)?;
        if iteration == ITERATIONS || threshold == 0.0 {
            let leverage = |row: usize| {
                let form = inverse
                    .indexed_iter()
                    .map(|((one, other), entry)| entry * term(row, one) * term(row, other));
                (weights[row] * form.sum::<f64>()).clamp(0.0, MOST_LEVERAGE)
            };
            return Some(RobustFit {
                intercept: coefficients[0],
                slopes: coefficients[1..].to_vec(),
                left_out_residuals: rows.map(|row| residuals[row] / (1.0 - leverage(row))).collect(),
            });
        }
        for ((weight, precision), size) in weights.iter_mut().zip(precisions).zip(sizes) {
            *weight = precision * (threshold / size).min(1.0);
        }
        iteration += 1;
    }
}

/// The median, and each value less that.
pub fn about_median(values: &[f64]) -> Option<(f64, Vec<f64>)> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let median = sorted.get(sorted.len().checked_sub(1)? / 2)?.midpoint(sorted[sorted.len() / 2]);
    Some((median, values.iter().map(|value| value - median).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_wild_value_does_not_bend_the_line() {
        let inputs: Vec<f64> = (0..20).map(f64::from).collect();
        let mut targets: Vec<f64> = inputs.iter().map(|x| 3.0 + 2.0 * x + 0.1 * (7.0 * x).sin()).collect();
        targets[17] = 500.0;
        let fit = huber_fit(&inputs, &targets, &[1.0; 20], 0.0).unwrap();
        assert!((fit.slopes[0] - 2.0).abs() < 0.05, "{:?}", fit.slopes);
        assert!(fit.left_out_residuals[17] > 450.0);
    }
}
