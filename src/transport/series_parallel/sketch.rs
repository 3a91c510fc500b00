//! Every node's projection in O(n²), for branches that forget most of where they began.
//!
//! The sums over such a branch's paths, from end to end, form a matrix of low rank. So does their product over the
//! other branches, which is all that one branch sees of the rest. Each is factored from its products with a few random
//! vectors (Halko, Martinsson and Tropp 2011, algorithm 4.1), and only the thin factors travel along the kernels.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, Axis, s};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::Layout;
use crate::linalg::dot;

/// How many random vectors are sent along a branch. The product over several branches has a higher rank, and gets twice as many.
const PROBES: usize = 24;
/// The rank counts as found once this many probes in a row have added nothing to it.
const SPARE_PROBES: usize = 3;

/// With fewer points at an end, whole products cost little more.
pub(super) fn is_worthwhile(layout: &Layout) -> bool {
    layout.ends().iter().all(|end| end.len() >= 4 * PROBES)
}

/// The projection on every point, from each branch's kernels and each point's scaled weight.
/// None if a rank is too high for the relative `accuracy`.
pub(super) fn projections(
    layout: &Layout,
    kernels: &[&[Array2<f64>]],
    masses: &[f64],
    accuracy: f64,
) -> Option<Vec<f64>> {
    let [first, last] = layout.ends();
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let probes = Array2::from_shape_simple_fn((2 * PROBES, last.len()), || random.random::<f64>() - 0.5);
    let few_probes = probes.slice(s![..PROBES, ..]).to_owned();
    let branches: Vec<Branch> = kernels
        .iter()
        .zip(&layout.nodes)
        .map(|(kernels, nodes)| Branch { kernels, nodes, masses, accuracy })
        .collect();
    let throughs: Vec<Array2<f64>> =
        branches.par_iter().map(|branch| branch.through(&few_probes)).collect::<Option<_>>()?;
    let ends = &branches[0].masses(0).insert_axis(Axis(1)) * &ArrayView1::from(&masses[last.clone()]);
    let without = |skipped: Option<usize>| {
        let others = throughs.iter().enumerate().filter(|&(index, _)| Some(index) != skipped);
        others.fold(ends.clone(), |product, (_, through)| product * through)
    };
    let of_branch =
        |(index, branch): (usize, &Branch)| branch.inner_projections(&without(Some(index)), &probes);
    let inner: Vec<Vec<_>> = branches.par_iter().enumerate().map(of_branch).collect::<Option<_>>()?;
    let joint = without(None);
    let at_ends = [(first, joint.sum_axis(Axis(1))), (last, joint.sum_axis(Axis(0)))];
    let mut projections = vec![0.0; masses.len()];
    for (node, projection) in inner.into_iter().flatten().chain(at_ends) {
        projections[node].iter_mut().zip(projection).for_each(|(slot, value)| *slot = value);
    }
    Some(projections)
}

struct Branch<'a> {
    kernels: &'a [Array2<f64>],
    nodes: &'a [Range<usize>],
    masses: &'a [f64],
    accuracy: f64,
}

impl Branch<'_> {
    fn masses(&self, position: usize) -> ArrayView1<'_, f64> {
        ArrayView1::from(&self.masses[self.nodes[position].clone()])
    }

    /// Rows over the first end's points, carried to each later node in turn. A node's own masses are left out.
    fn forward(&self, rows: &Array2<f64>) -> Vec<Array2<f64>> {
        let mut sums = vec![rows.dot(&self.kernels[0])];
        for (position, kernel) in self.kernels.iter().enumerate().skip(1) {
            sums.push((&sums[position - 1] * &self.masses(position)).dot(kernel));
        }
        sums
    }

    /// Rows over the last end's points, carried back to each inner node, with its masses, the last node first.
    fn backward(&self, rows: &Array2<f64>) -> Vec<Array2<f64>> {
        let mut sums: Vec<Array2<f64>> = Vec::new();
        for (position, kernel) in self.kernels.iter().enumerate().skip(1).rev() {
            sums.push(sums.last().unwrap_or(rows).dot(&kernel.t()) * self.masses(position));
        }
        sums
    }

    /// The sums over the paths from each point of the first end to each of the last.
    fn through(&self, probes: &Array2<f64>) -> Option<Array2<f64>> {
        let basis =
            orthonormal_basis(&self.backward(probes).last()?.dot(&self.kernels[0].t()), self.accuracy)?;
        Some(basis.t().dot(self.forward(&basis).last()?))
    }

    /// `rest` is what the rest of the graph gives each pair of points of the two ends.
    fn inner_projections(
        &self,
        rest: &Array2<f64>,
        probes: &Array2<f64>,
    ) -> Option<Vec<(Range<usize>, Array1<f64>)>> {
        let basis = orthonormal_basis(&probes.dot(&rest.t()), self.accuracy)?;
        let behind = self.backward(&basis.dot(rest));
        let products = behind
            .into_iter()
            .rev()
            .zip(self.forward(&basis))
            .map(|(behind, ahead)| (behind * ahead).sum_axis(Axis(0)));
        Some(self.nodes[1..].iter().cloned().zip(products).collect())
    }
}

/// Gram–Schmidt on the rows, twice over. A row adds nothing if only the share `accuracy` of it is new.
fn orthonormal_basis(rows: &Array2<f64>, accuracy: f64) -> Option<Array2<f64>> {
    let (mut basis, mut spare) = (Vec::<Vec<f64>>::new(), 0);
    for row in rows.outer_iter() {
        let mut row = row.to_vec();
        let length = dot(&row, &row).sqrt();
        for known in basis.iter().chain(&basis) {
            let share = dot(&row, known);
            row.iter_mut().zip(known).for_each(|(entry, known)| *entry -= share * known);
        }
        let new = dot(&row, &row).sqrt();
        spare = if new > accuracy * length { 0 } else { spare + 1 };
        match spare {
            0 => basis.push(row.iter().map(|entry| entry / new).collect()),
            SPARE_PROBES => return Array2::from_shape_vec((basis.len(), rows.ncols()), basis.concat()).ok(),
            _ => {}
        }
    }
    None
}
