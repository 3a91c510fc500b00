//! Weighted point clouds.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use rustc_hash::FxHashMap;

/// At least one finite point, a row each, with positive weights that sum to one.
#[derive(Clone, Debug, PartialEq)]
pub struct Cloud {
    points: Array2<f64>,
    weights: Vec<f64>,
}

impl Cloud {
    /// The clouds as one, each with its mass. At least one mass is positive.
    pub fn mixture(parts: &[(&Self, f64)]) -> Self {
        let parts = || parts.iter().filter(|(_, mass)| *mass > 1e-100);
        let points: Vec<_> = parts().map(|(cloud, _)| cloud.points()).collect();
        let weights =
            parts().flat_map(|(cloud, mass)| cloud.weights().iter().map(move |weight| weight * mass));
        Self::new(ndarray::concatenate(Axis(0), &points).unwrap_or_default(), weights.collect())
    }

    /// Takes one positive weight per point, at any scale.
    pub fn new(points: Array2<f64>, mut weights: Vec<f64>) -> Self {
        debug_assert!(points.nrows() == weights.len() && !weights.is_empty());
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        let points =
            if points.is_standard_layout() { points } else { points.as_standard_layout().into_owned() };
        Self { points, weights }
    }

    /// Gives every point the same weight.
    pub fn uniform(points: Array2<f64>) -> Self {
        let weights = vec![1.0; points.nrows()];
        Self::new(points, weights)
    }

    /// Joins equal points, which changes no plan. Also returns the point that each row became.
    pub fn merged(rows: ArrayView2<f64>) -> (Self, Vec<usize>) {
        let mut seen = FxHashMap::<Vec<u64>, usize>::default();
        let (mut kept, mut counts) = (Vec::new(), Vec::new());
        let mut point_of_row = Vec::with_capacity(rows.nrows());
        for (index, row) in rows.outer_iter().enumerate() {
            // Adding zero turns -0 into 0.
            let key = row.iter().map(|value| (value + 0.0).to_bits()).collect();
            let point = *seen.entry(key).or_insert(kept.len());
            if point == kept.len() {
                kept.push(index);
                counts.push(0.0);
            }
            counts[point] += 1.0;
            point_of_row.push(point);
        }
        (Self::new(rows.select(Axis(0), &kept), counts), point_of_row)
    }

    /// The number of points.
    pub fn size(&self) -> usize {
        self.weights.len()
    }

    pub fn dimension(&self) -> usize {
        self.points.ncols()
    }

    /// A row per point, in standard layout.
    pub fn points(&self) -> ArrayView2<'_, f64> {
        self.points.view()
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Exact in every constant coordinate.
    pub fn mean(&self) -> Array1<f64> {
        let origin = self.points.row(0);
        let mut offset = Array1::zeros(self.dimension());
        for (point, weight) in self.points.outer_iter().zip(&self.weights) {
            for axis in 0..point.len() {
                offset[axis] += weight * (point[axis] - origin[axis]);
            }
        }
        offset + origin
    }

    /// The points, less their mean.
    pub fn centred(&self) -> Array2<f64> {
        &self.points - &self.mean()
    }

    pub fn covariance(&self) -> Array2<f64> {
        let centred = self.centred();
        let weights = ArrayView1::from(&self.weights).insert_axis(Axis(1));
        (&centred * &weights).t().dot(&centred)
    }

    pub fn variances(&self) -> Array1<f64> {
        ArrayView1::from(&self.weights).dot(&self.centred().pow2())
    }

    /// The smallest and the largest value of one coordinate.
    pub fn range(&self, axis: usize) -> [f64; 2] {
        self.points
            .column(axis)
            .fold([f64::MAX, f64::MIN], |[low, high], &value| [low.min(value), high.max(value)])
    }

    /// The points' indices, by rising coordinate `axis`.
    pub fn order_along(&self, axis: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.size()).collect();
        order.sort_by(|&left, &right| self.points[[left, axis]].total_cmp(&self.points[[right, axis]]));
        order
    }

    /// Multiplies each coordinate by its factor.
    pub fn scaled(&self, factors: &[f64]) -> Self {
        Self { points: &self.points * &ArrayView1::from(factors), weights: self.weights.clone() }
    }
}
