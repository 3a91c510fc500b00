//! Branches in parallel between two shared ends: a graph with cycles, which does not come apart.

mod arithmetic;
mod sketch;
mod solver;
mod sweep;
#[cfg(test)]
mod tests;

use std::ops::Range;

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::edge::Edge;
use super::pair::Pair;
use super::{Cloud, Convergence, Monitor, SolveError, Stopping};
use sweep::Sweeper;

/// Each branch runs from `first` through its own clouds to `last`. All have one length, at least one.
pub struct SeriesParallel<'a> {
    pub first: &'a Cloud,
    pub last: &'a Cloud,
    pub branches: Vec<Vec<&'a Cloud>>,
    pub epsilon: f64,
}

/// The joint distribution is the product of every edge's kernel and every node's scaled weights.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SeriesPotentials {
    /// By branch and edge.
    pub edges: Vec<Vec<EdgePotentials>>,
    /// Logarithms, for the points of each node in turn: first, last, then each branch's.
    pub scalings: Vec<f64>,
}

/// The kernel exp(from[i] + logit[i, k] + to[k]): the edge's own plan over its nodes' weights.
/// Any potentials give the same solution; these keep the entries that matter near one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EdgePotentials {
    pub from: Vec<f64>,
    pub to: Vec<f64>,
}

impl SeriesParallel<'_> {
    pub fn solve(
        &self,
        stopping: Stopping,
        monitor: &dyn Monitor,
    ) -> Result<(SeriesPotentials, Convergence), SolveError> {
        solver::solve(&Layout::new(self), self.epsilon, stopping, monitor)
    }

    /// The plan on each edge of one branch, from `first` to `last`.
    pub fn plans(&self, potentials: &SeriesPotentials, branch: usize) -> Vec<Array2<f64>> {
        Sweeper::new(&Layout::new(self), &super::Unwatched).plans(potentials, self.epsilon, branch)
    }
}

impl SeriesPotentials {
    /// How many numbers it holds.
    pub fn size(&self) -> usize {
        let edges = self.edges.iter().flatten();
        self.scalings.len() + edges.map(|edge| edge.from.len() + edge.to.len()).sum::<usize>()
    }
}

/// The bytes that a solve needs at most, for `length` clouds in a branch and `size` points in a cloud.
pub fn series_parallel_memory(branches: usize, length: usize, size: usize) -> usize {
    let matrices = branches * (2 * length + 4) + length + 4;
    matrices.saturating_mul(8 * size * size)
}

/// The graph, with all nodes' points numbered in one sequence.
struct Layout {
    /// By branch and edge.
    edges: Vec<Vec<Edge>>,
    /// By branch and position, both ends included.
    nodes: Vec<Vec<Range<usize>>>,
    weights: Vec<f64>,
}

impl Layout {
    fn new(graph: &SeriesParallel) -> Self {
        let mut weights = Vec::new();
        let mut place = |cloud: &Cloud| {
            weights.extend(cloud.weights());
            weights.len() - cloud.size()..weights.len()
        };
        let (first, last) = (place(graph.first), place(graph.last));
        let (mut edges, mut nodes) = (Vec::new(), Vec::new());
        for branch in &graph.branches {
            let inner = branch.iter().map(|cloud| place(cloud));
            nodes.push([first.clone()].into_iter().chain(inner).chain([last.clone()]).collect());
            let clouds = [&[graph.first], &branch[..], &[graph.last]].concat();
            edges.push(clouds.windows(2).map(|ends| Edge::new(ends[0], ends[1])).collect());
        }
        Self { edges, nodes, weights }
    }

    /// Rescales two nodes so that their joint distribution, whose logarithm is `log_plan`, meets the
    /// weights of both. Returns how far off the second was, once the first was met.
    fn balance(
        &self,
        log_plan: Array2<f64>,
        [from, to]: [&Range<usize>; 2],
        masses: &mut [f64],
        accuracy: f64,
        monitor: &dyn Monitor,
    ) -> f64 {
        let (edge, start) = (Edge::of_logits(&log_plan), vec![0.0; to.len()]);
        let pair = Pair { edge: &edge, from: &self.weights[from.clone()], to: &self.weights[to.clone()] };
        let solve = |tolerance| {
            pair.solve(1.0, Some(&start), Stopping { tolerance, max_iterations: 1_000 }, &Quiet(monitor))
        };
        // Failing all else, the first node alone is a step forward.
        let Ok(solution) = solve(accuracy).or_else(|_| solve(f64::MAX)) else {
            masses[from.start] = f64::NAN;
            return f64::INFINITY;
        };
        for (node, changes) in [(from, solution.from), (to, solution.to)] {
            masses[node.clone()].iter_mut().zip(changes).for_each(|(mass, change)| *mass += change);
        }
        solution.convergence.history[0]
    }

    fn ends(&self) -> [Range<usize>; 2] {
        [self.nodes[0][0].clone(), self.nodes[0][self.nodes[0].len() - 1].clone()]
    }

    /// Every node once: the first branch with both ends, and then the others.
    fn distinct_nodes(&self) -> impl Iterator<Item = Range<usize>> {
        let inner = self.nodes[1..].iter().flat_map(|branch| &branch[1..branch.len() - 1]);
        self.nodes[0].iter().chain(inner).cloned()
    }
}

/// Passes on cancellation, but not the residuals of single edges.
struct Quiet<'a>(&'a dyn Monitor);

impl Monitor for Quiet<'_> {
    fn cancelled(&self) -> bool {
        self.0.cancelled()
    }
}
