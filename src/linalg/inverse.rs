//! The inverse of a small matrix.

use ndarray::Array2;

use super::Cholesky;

/// The inverse of a symmetric positive definite matrix, and the logarithm of its determinant.
/// `entry` is asked only for the lower triangle. None if the matrix is singular to working precision.
pub fn invert(size: usize, entry: impl Fn(usize, usize) -> f64) -> Option<(Array2<f64>, f64)> {
    let lower = |(row, column)| if row >= column { entry(row, column) } else { 0.0 };
    let factor = Cholesky::new(Array2::from_shape_fn((size, size), lower))?;
    Some((factor.inverse(), factor.log_determinant()))
}
