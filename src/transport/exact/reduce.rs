//! Shrinks a cloud to the centroids of cells.

use std::collections::BinaryHeap;
use std::ops::Range;

use ndarray::Array2;

use crate::transport::Cloud;

struct Cell {
    rows: Range<usize>,
    mass: f64,
    centroid: Vec<f64>,
    /// The mass times the variance, along each coordinate.
    scatter: Vec<f64>,
}

/// Returns at most `size` centroids, and the mean squared distance from a point to its own.
/// The cell with the most scatter is cut in two, again and again.
pub(super) fn reduce(cloud: &Cloud, size: usize) -> (Cloud, f64) {
    let dimension = cloud.dimension();
    // Each row is a point and then its weight, so that a cell is one stretch of memory.
    let stride = dimension + 1;
    let mut rows = Vec::with_capacity(cloud.size() * stride);
    for (point, weight) in cloud.points().outer_iter().zip(cloud.weights()) {
        rows.extend(point.iter().chain([weight]));
    }
    let priority = |cell: &Cell| cell.scatter.iter().sum::<f64>().to_bits();
    let mut cells = vec![Cell::new(&rows, stride, 0..cloud.size())];
    let mut queue = BinaryHeap::from([(priority(&cells[0]), 0)]);
    while cells.len() < size
        && let Some((_, index)) = queue.pop()
    {
        if let Some(halves) = cells[index].split(&mut rows, stride) {
            queue.extend([(priority(&halves.0), index), (priority(&halves.1), cells.len())]);
            cells[index] = halves.0;
            cells.push(halves.1);
        }
    }
    let centroids =
        Array2::from_shape_fn((cells.len(), dimension), |(cell, axis)| cells[cell].centroid[axis]);
    let lost = cells.iter().flat_map(|cell| &cell.scatter).sum();
    (Cloud::new(centroids, cells.iter().map(|cell| cell.mass).collect()), lost)
}

impl Cell {
    fn new(all: &[f64], stride: usize, rows: Range<usize>) -> Self {
        let block = &all[rows.start * stride..rows.end * stride];
        let dimension = stride - 1;
        let mass: f64 = block.chunks_exact(stride).map(|row| row[dimension]).sum();
        let (mut centroid, mut scatter) = (Vec::new(), Vec::new());
        for axis in 0..dimension {
            let (mut first, mut second) = (0.0, 0.0);
            for row in block.chunks_exact(stride) {
                let offset = row[axis] - block[axis];
                first += row[dimension] * offset;
                second += row[dimension] * offset * offset;
            }
            centroid.push(block[axis] + first / mass);
            scatter.push((second - first * first / mass).max(0.0));
        }
        Self { rows, mass, centroid, scatter }
    }

    /// Cuts at the centroid, across the widest coordinate; none if all points fall on one side.
    fn split(&self, all: &mut [f64], stride: usize) -> Option<(Self, Self)> {
        let axis = (0..stride - 1).max_by(|&a, &b| self.scatter[a].total_cmp(&self.scatter[b]))?;
        let mut boundary = self.rows.start;
        for row in self.rows.clone() {
            let below = all[row * stride + axis] < self.centroid[axis];
            // Swapping either way keeps the loop free of branches that cannot be predicted.
            (0..stride).for_each(|column| all.swap(row * stride + column, boundary * stride + column));
            boundary += usize::from(below);
        }
        let half = |rows| Self::new(all, stride, rows);
        (self.rows.start < boundary && boundary < self.rows.end)
            .then(|| (half(self.rows.start..boundary), half(boundary..self.rows.end)))
    }
}
