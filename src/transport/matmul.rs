//! Matrix products: faer's kernels on ndarray's arrays.

use faer::{Accum, MatMut, MatRef, Par};
use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

/// Taller blocks leave threads idle; shorter ones pack the right factor too often.
const BLOCK_ROWS: usize = 256;

/// The product of two matrices.
pub fn matmul(left: ArrayView2<f64>, right: ArrayView2<f64>) -> Array2<f64> {
    let mut product = Array2::zeros((left.nrows(), right.ncols()));
    matmul_into(left, right, &mut product);
    product
}

/// Overwrites `product`, which has the right shape and the standard layout.
pub(super) fn matmul_into(left: ArrayView2<f64>, right: ArrayView2<f64>, product: &mut Array2<f64>) {
    let (rows, columns) = product.dim();
    let Some(product) = product.as_slice_mut().filter(|entries| !entries.is_empty()) else {
        return;
    };
    let (mut left_copy, mut right_copy) = (Vec::new(), Vec::new());
    let (left, right) = (as_faer(left, &mut left_copy), as_faer(right, &mut right_copy));
    let height = rows.div_ceil(rows.div_ceil(BLOCK_ROWS));
    product.par_chunks_mut(height * columns).enumerate().for_each(|(index, block)| {
        let left = left.subrows(index * height, block.len() / columns);
        let block = MatMut::from_row_major_slice_mut(block, left.nrows(), columns);
        faer::linalg::matmul::matmul(block, Accum::Replace, left, right, 1.0, Par::Seq);
    });
}

/// Copies only a matrix that is contiguous in neither order.
fn as_faer<'a>(matrix: ArrayView2<'a, f64>, copy: &'a mut Vec<f64>) -> MatRef<'a, f64> {
    let (rows, columns) = matrix.dim();
    if let Some(entries) = matrix.reversed_axes().to_slice() {
        return MatRef::from_column_major_slice(entries, rows, columns);
    }
    let entries = matrix.to_slice().unwrap_or_else(|| {
        copy.extend(matrix.iter());
        copy
    });
    MatRef::from_row_major_slice(entries, rows, columns)
}

#[cfg(test)]
mod tests {
    use ndarray::s;

    use super::*;
    use crate::transport::full_tensor::largest_gap;

    #[test]
    fn every_layout_gives_the_plain_product() {
        let matrix = Array2::from_shape_fn((301, 17), |(row, column)| ((row * 7 + column * 3) % 11) as f64);
        let (whole, strided) = (matrix.view(), matrix.slice(s![..17, ..;2]));
        for (left, right) in [(whole, whole.t()), (whole.t(), whole), (whole, strided)] {
            assert_eq!(largest_gap(&matmul(left, right), &left.dot(&right)), 0.0);
        }
    }
}
