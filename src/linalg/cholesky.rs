//! Cholesky's factorisation A = LLᵀ, by blocks of columns (Golub and Van Loan, Matrix Computations, 4.2.9).

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, s};

use super::dot;

/// The work inside a block is done entry by entry, and all the rest by matrix products.
const BLOCK: usize = 32;

pub struct Cholesky {
    size: usize,
    /// L, row by row. What lies above the diagonal means nothing.
    entries: Vec<f64>,
}

impl Cholesky {
    /// Only the lower triangle matters. None if the matrix is not positive definite to working precision.
    pub fn new(matrix: Array2<f64>) -> Option<Self> {
        let size = matrix.nrows();
        let mut matrix =
            if matrix.is_standard_layout() { matrix } else { matrix.as_standard_layout().into_owned() };
        for start in (0..size).step_by(BLOCK) {
            let end = size.min(start + BLOCK);
            if start > 0 {
                let (done, mut block) =
                    matrix.multi_slice_mut((s![start.., ..start], s![start.., start..end]));
                general_mat_mul(-1.0, &done, &done.slice(s![..end - start, ..]).t(), 1.0, &mut block);
            }
            let entries = matrix.as_slice_mut()?;
            for column in start..end {
                let (pivot_row, below) = entries[column * size..].split_at_mut(size);
                let known = &pivot_row[start..column];
                let pivot = (pivot_row[column] - dot(known, known)).sqrt();
                if !pivot.is_normal() {
                    return None;
                }
                for row in below.chunks_exact_mut(size) {
                    row[column] = (row[column] - dot(&row[start..column], known)) / pivot;
                }
                pivot_row[column] = pivot;
            }
        }
        Some(Self { size, entries: matrix.into_raw_vec_and_offset().0 })
    }

    /// Each row of L left of the diagonal, and its diagonal entry.
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = (&[f64], f64)> {
        (0..self.size)
            .map(|row| (&self.entries[row * self.size..][..row], self.entries[row * (self.size + 1)]))
    }

    /// A⁻¹·`target`.
    pub fn solve(&self, mut target: Vec<f64>) -> Vec<f64> {
        for (row, pivot) in self.rows() {
            target[row.len()] = (target[row.len()] - dot(row, &target[..row.len()])) / pivot;
        }
        for (row, pivot) in self.rows().rev() {
            let value = target[row.len()] / pivot;
            target[row.len()] = value;
            target.iter_mut().zip(row).for_each(|(target, entry)| *target -= entry * value);
        }
        target
    }

    /// A⁻¹ = L⁻ᵀL⁻¹.
    pub fn inverse(&self) -> Array2<f64> {
        let mut inverse = Array2::zeros((self.size, self.size));
        let entries = inverse.as_slice_mut().unwrap_or_default();
        for (row, pivot) in self.rows() {
            let (above, below) = entries.split_at_mut(row.len() * self.size);
            for (index, (earlier, entry)) in above.chunks_exact(self.size).zip(row).enumerate() {
                let factor = entry / pivot;
                below
                    .iter_mut()
                    .zip(&earlier[..=index])
                    .for_each(|(value, earlier)| *value -= factor * earlier);
            }
            below[row.len()] = pivot.recip();
        }
        inverse.t().dot(&inverse)
    }

    pub fn log_determinant(&self) -> f64 {
        self.rows().map(|(_, pivot)| 2.0 * pivot.ln()).sum()
    }
}

/// The inverse of a symmetric positive definite matrix, and the logarithm of its determinant.
/// `entry` is asked only for the lower triangle. None if the matrix is singular to working precision.
pub fn invert(size: usize, entry: impl Fn(usize, usize) -> f64) -> Option<(Array2<f64>, f64)> {
    let lower = |(row, column)| if row >= column { entry(row, column) } else { 0.0 };
    let factor = Cholesky::new(Array2::from_shape_fn((size, size), lower))?;
    Some((factor.inverse(), factor.log_determinant()))
}

#[cfg(test)]
mod tests {
    use ndarray::{array, aview1};

    use super::*;
    use crate::linalg::largest_gap;

    #[test]
    fn it_solves_and_inverts_within_a_block_and_across_several() {
        for size in [1, 2, BLOCK, BLOCK + 1, 3 * BLOCK + 5] {
            let points =
                Array2::from_shape_fn((size, 7), |(row, column)| ((row * 7 + column).pow(2) as f64).sin());
            let matrix = points.dot(&points.t()) + Array2::<f64>::eye(size);
            let lower = Array2::from_shape_fn((size, size), |at| if at.0 >= at.1 { matrix[at] } else { 9.0 });
            let factor = Cholesky::new(lower).unwrap();
            assert!(largest_gap(&matrix.dot(&factor.inverse()), &Array2::eye(size)) < 1e-11, "{size}");
            let target: Vec<f64> = (0..size).map(|row| (row as f64).cos()).collect();
            let error = matrix.dot(&aview1(&factor.solve(target.clone()))) - aview1(&target);
            assert!(error.iter().all(|error| error.abs() < 1e-11), "{size}");
            // det(PPᵀ + I) = det(PᵀP + I)
            let small = Cholesky::new(points.t().dot(&points) + Array2::<f64>::eye(7)).unwrap();
            assert!((factor.log_determinant() - small.log_determinant()).abs() < 1e-10, "{size}");
        }
    }

    #[test]
    fn only_a_positive_definite_matrix_has_a_factor() {
        let factor = Cholesky::new(array![[4.0, 2.0], [2.0, 3.0]]).unwrap();
        assert!((factor.log_determinant() - 8f64.ln()).abs() < 1e-15);
        for corner in [1.0, 0.5, f64::NAN, f64::INFINITY] {
            assert!(Cholesky::new(array![[4.0, 2.0], [2.0, corner]]).is_none(), "{corner}");
        }
    }
}
