//! A Newton correction on groups of columns.
//!
//! Sinkhorn's iteration is slow to move mass between clusters and to outliers. Those few slow
//! directions are nearly constant on each group of nearby points, so a small system finds them.

use ndarray::Array2;
use rayon::prelude::*;

use super::Pair;
use super::kernel::Kernel;
use super::newton::damped_laplacian;
use crate::linalg::Cholesky;
use crate::linalg::simd::Aligned;
use crate::transport::Monitor;
use crate::transport::edge::NO_COLUMN;

/// As many groups as keep a renewal to the cost of a few iterations.
const COLUMNS_PER_GROUP: usize = 8;
const FEWEST_GROUPS: usize = 64;
pub(super) const MOST_GROUPS: usize = 512;
const ROWS_PER_TASK: usize = 64;

pub(super) struct Coarse {
    group_of_column: Vec<usize>,
    weights: Vec<f64>,
    system: Option<(Cholesky, f64)>,
}

impl Coarse {
    /// Each group gathers round the point farthest from all earlier centres, so outliers get their own.
    pub fn new(pair: Pair) -> Self {
        let columns = pair.edge.columns();
        let coordinates: Vec<Vec<f64>> =
            pair.edge.to.columns().into_iter().map(|axis| axis.to_vec()).collect();
        let (mut nearest, mut group_of_column) = (vec![f64::INFINITY; columns], vec![0; columns]);
        let (mut distances, mut centre, mut groups) = (vec![0.0; columns], columns - 1, 0);
        while groups < (columns / COLUMNS_PER_GROUP).clamp(FEWEST_GROUPS, MOST_GROUPS)
            && nearest[centre] > 0.0
        {
            distances.fill(0.0);
            for axis in &coordinates {
                let origin = axis[centre];
                distances
                    .iter_mut()
                    .zip(axis)
                    .for_each(|(distance, value)| *distance += (value - origin).powi(2));
            }
            let mut farthest = 0.0;
            for (column, (nearest, &distance)) in nearest.iter_mut().zip(&distances).enumerate() {
                if distance < *nearest {
                    (*nearest, group_of_column[column]) = (distance, groups);
                }
                if *nearest >= farthest {
                    (farthest, centre) = (*nearest, column);
                }
            }
            groups += 1;
        }
        let mut weights = vec![0.0; groups];
        group_of_column.iter().zip(pair.to).for_each(|(&group, weight)| weights[group] += weight);
        Self { group_of_column, weights, system: None }
    }

    /// Takes the curvature at `potentials`, where `kernel` made its last pass and the residual is `residual`.
    pub fn refresh(
        &mut self,
        kernel: &Kernel,
        epsilon: f64,
        potentials: &[f64],
        residual: f64,
        monitor: &dyn Monitor,
    ) {
        let pair = kernel.pair;
        let (groups, bias) = (self.weights.len(), Aligned::padding(potentials, NO_COLUMN));
        let mut shares = Array2::zeros((pair.from.len(), groups));
        let tasks = shares.as_slice_mut().unwrap_or_default().par_chunks_mut(groups * ROWS_PER_TASK);
        tasks.enumerate().filter(|_| !monitor.cancelled()).for_each(|(task, rows)| {
            let mut entries = Aligned::zeros(bias.len());
            for (row, shares) in (task * ROWS_PER_TASK..).zip(rows.chunks_mut(groups)) {
                if kernel.stored {
                    self.add_by_group(kernel.conditional(row), shares);
                } else {
                    let factor = pair.edge.fill_exponentials(row, 2.0 / epsilon, &bias, &mut entries).recip();
                    self.add_by_group(entries.iter().map(|entry| entry * factor), shares);
                }
            }
        });
        // Curvature holds over a few units of log scaling only, and this keeps each group's move to that.
        let damping = (0.3 * residual).clamp(1e-11, 1e-2);
        self.system = Cholesky::new(damped_laplacian(shares, pair.from, &self.weights, damping))
            .map(|system| (system, damping));
    }

    fn add_by_group(&self, row: impl Iterator<Item = f64>, sums: &mut [f64]) {
        self.group_of_column.iter().zip(row).for_each(|(&group, entry)| sums[group] += entry);
    }

    /// What to add to Sinkhorn's step, which already covers the directions that are quick.
    pub fn boost(&self, pair: Pair, column_sums: &[f64]) -> Option<Vec<f64>> {
        let (system, damping) = self.system.as_ref()?;
        let mut lack = vec![0.0; self.weights.len()];
        for ((&group, weight), sum) in self.group_of_column.iter().zip(pair.to).zip(column_sums) {
            lack[group] += weight - sum;
        }
        let moves = system.solve(lack.clone());
        let extra = |&group: &usize| moves[group] - lack[group] / (self.weights[group] * (1.0 + damping));
        Some(self.group_of_column.iter().map(extra).collect())
    }
}
