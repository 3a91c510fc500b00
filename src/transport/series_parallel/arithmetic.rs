//! Sums and products of matrices of positive numbers, held as they are or as logarithms.

use ndarray::{Array2, ArrayView2, Axis, Zip, aview1};
use rayon::prelude::*;

use crate::linalg::{exp_in_place, matmul_into};
use crate::transport::Monitor;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Arithmetic {
    Plain,
    /// Never underflows, at the price of an exponential for each term of a matrix product.
    Logarithmic,
}

impl Arithmetic {
    pub fn one(self) -> f64 {
        match self {
            Self::Plain => 1.0,
            Self::Logarithmic => 0.0,
        }
    }

    /// Takes logarithms to this representation.
    pub fn adopt(self, logarithms: &mut [f64]) {
        if self == Self::Plain {
            logarithms.iter_mut().for_each(|value| *value = value.min(700.0));
            exp_in_place(logarithms);
            // Three such factors would make a slow subnormal.
            logarithms.iter_mut().for_each(|value| *value = if *value < 1e-150 { 0.0 } else { *value });
        }
    }

    pub fn to_plain(self, matrix: Array2<f64>) -> Array2<f64> {
        match self {
            Self::Plain => matrix,
            Self::Logarithmic => matrix.mapv_into(f64::exp),
        }
    }

    /// What plain arithmetic rounded to zero is taken as the least that it could hold.
    pub fn to_logarithms(self, matrix: Array2<f64>) -> Array2<f64> {
        match self {
            Self::Plain => matrix.mapv_into(|entry| (entry + 1e-300).ln()),
            Self::Logarithmic => matrix,
        }
    }

    /// Entry by entry; `factor` may be a single row or column.
    pub fn multiply(self, matrix: &mut Array2<f64>, factor: ArrayView2<f64>) {
        match self {
            Self::Plain => *matrix *= &factor,
            Self::Logarithmic => *matrix += &factor,
        }
    }

    /// Multiplies each column, or with `Axis(0)` each row, by the exponential of its `logarithms`.
    pub fn scale(self, matrix: &mut Array2<f64>, axis: Axis, logarithms: &[f64]) {
        let mut factors = logarithms.to_vec();
        self.adopt(&mut factors);
        self.multiply(matrix, aview1(&factors).insert_axis(Axis(1 - axis.0)));
    }

    /// The logarithm of each column's sum.
    pub fn log_sums(self, matrix: ArrayView2<f64>) -> Vec<f64> {
        match self {
            Self::Plain => matrix.sum_axis(Axis(0)).ln().to_vec(),
            Self::Logarithmic => log_combination(&vec![0.0; matrix.nrows()], matrix),
        }
    }

    /// The logarithm of each column's inner product with the same column of `right`.
    pub fn log_dots(self, left: &Array2<f64>, right: &Array2<f64>) -> Vec<f64> {
        if self == Self::Logarithmic {
            return self.log_sums((left + right).view());
        }
        let mut sums = ndarray::Array1::<f64>::zeros(left.ncols());
        for (left, right) in left.outer_iter().zip(right.outer_iter()) {
            Zip::from(&mut sums).and(left).and(right).for_each(|sum, left, right| *sum += left * right);
        }
        sums.ln().to_vec()
    }

    /// The matrix product. A cancelled one ends early, with a result that means nothing.
    pub fn product(
        self,
        left: ArrayView2<f64>,
        right: ArrayView2<f64>,
        out: &mut Array2<f64>,
        monitor: &dyn Monitor,
    ) {
        reshape(out, (left.nrows(), right.ncols()));
        if monitor.cancelled() {
            return;
        }
        if self == Self::Plain {
            return matmul_into(left, right, out);
        }
        let (right, columns) = (right.as_standard_layout(), right.ncols());
        let rows = out.as_slice_mut().unwrap_or_default().par_chunks_mut(columns);
        rows.enumerate().with_min_len(8).filter(|_| !monitor.cancelled()).for_each(|(row, out)| {
            out.copy_from_slice(&log_combination(&left.row(row).to_vec(), right.view()));
        });
    }
}

/// Gives `matrix` a shape and unspecified entries, in the memory that it has if that is enough.
pub(super) fn reshape(matrix: &mut Array2<f64>, shape: (usize, usize)) {
    if matrix.dim() != shape {
        let (mut entries, _) = std::mem::take(matrix).into_raw_vec_and_offset();
        entries.resize(shape.0 * shape.1, 0.0);
        *matrix = Array2::from_shape_vec(shape, entries).unwrap_or_default();
    }
}

/// log Σ_j exp(shifts[j] + matrix[j, k]), for each k.
fn log_combination(shifts: &[f64], matrix: ArrayView2<f64>) -> Vec<f64> {
    let (matrix, columns) = (matrix.as_standard_layout(), matrix.ncols());
    let rows = || matrix.as_slice().unwrap_or_default().chunks(columns).zip(shifts);
    let mut peaks = vec![f64::NEG_INFINITY; columns];
    for (row, shift) in rows() {
        peaks.iter_mut().zip(row).for_each(|(peak, entry)| *peak = peak.max(entry + shift));
    }
    let (mut sums, mut terms) = (vec![0.0; columns], vec![0.0; columns]);
    for (row, shift) in rows() {
        for ((term, entry), peak) in terms.iter_mut().zip(row).zip(&peaks) {
            *term = entry + shift - peak;
        }
        exp_in_place(&mut terms);
        sums.iter_mut().zip(&terms).for_each(|(sum, term)| *sum += term);
    }
    peaks.iter().zip(sums).map(|(peak, sum)| peak + sum.ln()).collect()
}
