//! A pair's plan, recomputed from its potentials a row at a time.

use ndarray::Array2;
use pulp::{Arch, Simd, WithSimd};

use super::Potentials;
use crate::linalg::simd::{Aligned, exp_row};
use crate::transport::Cloud;
use crate::transport::edge::{Edge, NO_COLUMN};

/// Holds O(n) numbers, however large the plan.
pub struct PairPlan {
    edge: Edge,
    weights: Vec<f64>,
    gain: f64,
    bias: Aligned,
}

impl PairPlan {
    pub fn new(from: &Cloud, to: &Cloud, epsilon: f64, potentials: &Potentials) -> Self {
        Self {
            edge: Edge::new(from, to),
            weights: from.weights().to_vec(),
            gain: 2.0 / epsilon,
            bias: Aligned::padding(&potentials.0, NO_COLUMN),
        }
    }

    /// Calls `visit` with the index and the masses of each of `rows`.
    pub fn visit_rows(&self, rows: impl Iterator<Item = usize>, mut visit: impl FnMut(usize, &[f64])) {
        let (arch, mut out) = (Arch::new(), Aligned::zeros(self.edge.width()));
        for row in rows {
            arch.dispatch(FillRow { plan: self, row, out: &mut out });
            visit(row, &out[..self.edge.columns()]);
        }
    }

    /// About how many numbers it holds.
    pub fn size(&self) -> usize {
        self.edge.from.len() + 2 * self.edge.to.len() + self.weights.len() + 2 * self.bias.len()
    }

    pub fn to_dense(&self) -> Array2<f64> {
        let mut plan = Array2::zeros((self.edge.rows(), self.edge.columns()));
        self.visit_rows(0..self.edge.rows(), |row, masses| {
            plan.row_mut(row).assign(&ndarray::aview1(masses))
        });
        plan
    }
}

struct FillRow<'a> {
    plan: &'a PairPlan,
    row: usize,
    out: &'a mut [f64],
}

impl WithSimd for FillRow<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { plan, row, out } = self;
        let peak = plan.edge.logits(simd, row, plan.gain, &plan.bias, out);
        let factor = plan.weights[row] / exp_row(simd, out, -peak);
        for mass in out {
            // What `exp` rounded up to its floor is really nothing.
            *mass = if *mass > 1e-170 { *mass * factor } else { 0.0 };
        }
    }
}
