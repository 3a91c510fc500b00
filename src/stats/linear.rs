//! Small dense linear algebra.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use ndarray::Array2;

/// The inverse of a symmetric positive definite matrix, and the logarithm of its determinant.
/// `entry` is asked only for the lower triangle. None if the matrix is singular to working precision.
pub fn invert(size: usize, entry: impl Fn(usize, usize) -> f64) -> Option<(Array2<f64>, f64)> {
    let matrix = Mat::from_fn(size, size, |row, column| if row >= column { entry(row, column) } else { 0.0 });
    let factor = matrix.llt(Side::Lower).ok()?;
    let log_determinant: f64 = (0..size).map(|index| 2.0 * factor.L()[(index, index)].ln()).sum();
    let inverse = factor.solve(Mat::<f64>::identity(size, size));
    let inverse = Array2::from_shape_fn((size, size), |(row, column)| inverse[(column, row)]);
    log_determinant.is_finite().then_some((inverse, log_determinant))
}
