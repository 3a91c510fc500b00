//! Matrix products, shared out among threads.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

/// Taller blocks leave threads idle; shorter ones pack the right factor too often.
const BLOCK_ROWS: usize = 256;

/// The product of two matrices.
pub fn matmul(left: ArrayView2<f64>, right: ArrayView2<f64>) -> Array2<f64> {
    let mut product = Array2::zeros((left.nrows(), right.ncols()));
    matmul_into(left, right, &mut product);
    product
}

/// Overwrites `product`, which has the right shape.
pub fn matmul_into(left: ArrayView2<f64>, right: ArrayView2<f64>, product: &mut Array2<f64>) {
    let rows = product.nrows();
    if rows <= BLOCK_ROWS {
        return general_mat_mul(1.0, &left, &right, 0.0, product);
    }
    let height = rows.div_ceil(rows.div_ceil(BLOCK_ROWS));
    let blocks: Vec<_> =
        left.axis_chunks_iter(Axis(0), height).zip(product.axis_chunks_iter_mut(Axis(0), height)).collect();
    blocks.into_par_iter().for_each(|(left, mut block)| general_mat_mul(1.0, &left, &right, 0.0, &mut block));
}

#[cfg(test)]
mod tests {
    use ndarray::s;

    use super::*;
    use crate::linalg::largest_gap;

    #[test]
    fn every_layout_gives_the_plain_product() {
        let matrix = Array2::from_shape_fn((301, 17), |(row, column)| ((row * 7 + column * 3) % 11) as f64);
        let (whole, strided) = (matrix.view(), matrix.slice(s![..17, ..;2]));
        for (left, right) in [(whole, whole.t()), (whole.t(), whole), (whole, strided)] {
            assert_eq!(largest_gap(&matmul(left, right), &left.dot(&right)), 0.0);
        }
    }
}
