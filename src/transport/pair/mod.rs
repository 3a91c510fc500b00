//! The two-marginal problem. Every edge of a tree is one, independent of the others.

mod coarse;
mod kernel;
mod newton;
mod plan;
mod sinkhorn;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::edge::Edge;
use super::{Cloud, Convergence, Monitor, SolveError, Stopping};
pub use plan::PairPlan;

/// An edge, and the weights that its plan must meet.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub edge: &'a Edge,
    pub from: &'a [f64],
    pub to: &'a [f64],
}

/// One log scaling per point of the second cloud. With both clouds centred, row i of the plan is
/// the point's weight times the softmax over k of 2x[i]·y[k]/ε + potentials[k].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Potentials(pub Vec<f64>);

impl Potentials {
    /// The number of points in the second cloud.
    pub fn size(&self) -> usize {
        self.0.len()
    }
}

/// Solves each pair. Small ones get a thread each; large ones take turns and share all threads.
pub fn solve_pairs(
    pairs: &[(&Cloud, &Cloud)],
    epsilon: f64,
    stopping: Stopping,
    monitor: &dyn Monitor,
) -> Result<(Vec<Potentials>, Convergence), SolveError> {
    let solve = |&(from, to): &(&Cloud, &Cloud)| {
        let edge = Edge::new(from, to);
        let pair = Pair { edge: &edge, from: from.weights(), to: to.weights() };
        let solution = pair.solve(epsilon, None, stopping, monitor)?;
        monitor.advanced(1.0 / pairs.len() as f64);
        Ok((Potentials(solution.to), solution.convergence))
    };
    let large = pairs.iter().any(|(from, to)| kernel::is_large(from.size(), to.size()));
    let solutions: Result<Vec<_>, SolveError> = if large {
        pairs.iter().map(solve).collect()
    } else {
        pairs.par_iter().with_max_len(1).map(solve).collect()
    };
    let (potentials, convergences): (Vec<_>, Vec<_>) = solutions?.into_iter().unzip();
    let mut overall = Convergence::default();
    convergences.iter().for_each(|convergence| overall.join(convergence));
    overall.parts = convergences.iter().map(|pair| (pair.iterations, pair.residual)).collect();
    Ok((potentials, overall))
}

/// The bytes that [`solve_pairs`] needs at most, for clouds of up to `size` points.
pub fn pair_memory(size: usize) -> usize {
    match kernel::is_large(size, size) {
        true => kernel::memory(size) + 8 * size * coarse::MOST_GROUPS,
        false => rayon::current_num_threads() * (kernel::memory(size) + newton::memory(size)),
    }
}
