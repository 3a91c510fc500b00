//! Dense algebra and vector kernels on plain numbers.

mod cholesky;
mod matmul;
pub(crate) mod simd;

pub use cholesky::{Cholesky, invert};
pub use matmul::{matmul, matmul_into};
pub use simd::{dot, exp_in_place};

/// The largest difference between two matrices' entries; infinite if either holds a NaN.
#[cfg(test)]
pub(crate) fn largest_gap(left: &ndarray::Array2<f64>, right: &ndarray::Array2<f64>) -> f64 {
    assert_eq!(left.dim(), right.dim());
    let gaps = left.iter().zip(right).map(|(left, right)| (left - right).abs());
    gaps.map(|gap| if gap.is_nan() { f64::INFINITY } else { gap }).fold(0.0, f64::max)
}
