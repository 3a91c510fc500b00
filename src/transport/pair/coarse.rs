//! A Newton correction on groups of columns.
//!
//! Sinkhorn's iteration is slow to move mass between clusters and to outliers. Those few slow
//! directions are nearly constant on each group of nearby points, so a small system finds them.

use faer::linalg::solvers::{Llt, Solve};
use faer::{Mat, Side};
use ndarray::{Array2, ArrayView1};
use rayon::prelude::*;

use super::Pair;
use super::newton::damped_laplacian;
use crate::transport::Monitor;
use crate::transport::edge::NO_COLUMN;
use crate::transport::simd::{Aligned, exp_in_place};

/// As many groups as keep a renewal to the cost of a few iterations.
const COLUMNS_PER_GROUP: usize = 8;
const FEWEST_GROUPS: usize = 64;
pub(super) const MOST_GROUPS: usize = 512;
const ROWS_PER_TASK: usize = 64;

pub(super) struct Coarse {
    group_of_column: Vec<usize>,
    weights: Vec<f64>,
    system: Option<(Llt<f64>, f64)>,
}

impl Coarse {
    /// Each group gathers round the point farthest from all earlier centres, so outliers get their own.
    pub fn new(pair: Pair) -> Self {
        let points = &pair.edge.to;
        let distance = |a: ArrayView1<f64>, b: ArrayView1<f64>| {
            a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>()
        };
        let mut nearest: Vec<(f64, usize)> = vec![(f64::INFINITY, 0); points.nrows()];
        let mut weights = Vec::new();
        for group in 0..(points.nrows() / COLUMNS_PER_GROUP).clamp(FEWEST_GROUPS, MOST_GROUPS) {
            let farthest = (0..nearest.len()).max_by(|&a, &b| nearest[a].0.total_cmp(&nearest[b].0));
            let Some(centre) = farthest.filter(|&centre| nearest[centre].0 > 0.0) else { break };
            for (nearest, point) in nearest.iter_mut().zip(points.outer_iter()) {
                *nearest = Some((distance(point, points.row(centre)), group))
                    .filter(|found| found.0 < nearest.0)
                    .unwrap_or(*nearest);
            }
            weights.push(0.0);
        }
        nearest.iter().zip(pair.to).for_each(|((_, group), weight)| weights[*group] += weight);
        Self { group_of_column: nearest.into_iter().map(|(_, group)| group).collect(), weights, system: None }
    }

    /// Takes the curvature at `potentials`, where the residual is `residual`.
    pub fn refresh(
        &mut self,
        pair: Pair,
        epsilon: f64,
        potentials: &[f64],
        residual: f64,
        monitor: &dyn Monitor,
    ) {
        let (groups, bias) = (self.weights.len(), Aligned::padding(potentials, NO_COLUMN));
        let mut shares = Array2::zeros((pair.from.len(), groups));
        let tasks = shares.as_slice_mut().unwrap_or_default().par_chunks_mut(groups * ROWS_PER_TASK);
        tasks.enumerate().filter(|_| !monitor.cancelled()).for_each(|(task, rows)| {
            let mut entries = Aligned::zeros(bias.len());
            for (row, shares) in (task * ROWS_PER_TASK..).zip(rows.chunks_mut(groups)) {
                let peak = pair.edge.fill_logits(row, 2.0 / epsilon, &bias, &mut entries);
                entries.iter_mut().for_each(|logit| *logit -= peak);
                exp_in_place(&mut entries);
                self.group_of_column.iter().zip(&*entries).for_each(|(&group, entry)| shares[group] += entry);
                let total: f64 = shares.iter().sum();
                shares.iter_mut().for_each(|share| *share /= total);
            }
        });
        // Curvature holds over a few units of log scaling only, and this keeps each group's move to that.
        let damping = (0.3 * residual).clamp(1e-11, 1e-2);
        self.system = damped_laplacian(shares, pair.from, &self.weights, damping)
            .llt(Side::Lower)
            .ok()
            .map(|system| (system, damping));
    }

    /// What to add to Sinkhorn's step, which already covers the directions that are quick.
    pub fn boost(&self, pair: Pair, column_sums: &[f64]) -> Option<Vec<f64>> {
        let (system, damping) = self.system.as_ref()?;
        let mut lack = Mat::zeros(self.weights.len(), 1);
        for ((&group, weight), sum) in self.group_of_column.iter().zip(pair.to).zip(column_sums) {
            lack[(group, 0)] += weight - sum;
        }
        let moves = system.solve(&lack);
        let extra =
            |&group: &usize| moves[(group, 0)] - lack[(group, 0)] / (self.weights[group] * (1.0 + damping));
        Some(self.group_of_column.iter().map(extra).collect())
    }
}
