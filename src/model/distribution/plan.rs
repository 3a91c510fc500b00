//! The joint distribution of two snapshots, read a row at a time.

use ndarray::Array2;

use crate::model::cache::Cached;
use crate::transport::PairPlan;

pub enum Plan {
    Pair(Box<PairPlan>),
    Dense(Array2<f64>),
    /// The two snapshots' weights.
    Independent([Vec<f64>; 2]),
}

impl Plan {
    /// Calls `visit` with the index and the masses of each of `rows`.
    pub fn visit_rows(&self, rows: impl Iterator<Item = usize>, mut visit: impl FnMut(usize, &[f64])) {
        match self {
            Self::Pair(plan) => plan.visit_rows(rows, visit),
            Self::Dense(plan) => rows.for_each(|row| visit(row, &plan.row(row).to_vec())),
            Self::Independent([from, to]) => rows
                .for_each(|row| visit(row, &to.iter().map(|weight| weight * from[row]).collect::<Vec<_>>())),
        }
    }
}

impl Cached for Plan {
    fn bytes(&self) -> usize {
        8 * match self {
            Self::Pair(plan) => plan.size(),
            Self::Dense(plan) => plan.len(),
            Self::Independent([from, to]) => from.len() + to.len(),
        }
    }
}
