//! Step 2, continued: the solution is M = K ⊙ U of (37). By Proposition 3 it is known once each node has its scaling u,
//! which Sinkhorn's iteration (36) finds. That stops when no u changes by more than a tolerance, in Hilbert's metric (4).

use std::collections::BTreeMap;

use ndarray::aview1;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::graph::{Graph, Node, Problem};
use super::snapshots::Snapshot;
use super::track::Track;
use crate::transport::{
    self, Cloud, Convergence, Monitor, Portion, Potentials, SeriesPotentials, SolveError, Stopping,
    pair_memory, series_parallel_memory,
};

/// The arithmetic in one kernel entry's exponential.
const OPERATIONS_PER_ENTRY: f64 = 25.0;

/// For each node: the most iterations that a problem with it took, and the largest residual that one left.
pub type NodeResiduals = BTreeMap<Node, (usize, f64)>;

/// A problem with its solution.
pub struct Bridge {
    pub problem: Problem,
    pub solution: Solution,
}

/// The logarithms of the scalings u.
#[derive(Clone, Serialize, Deserialize)]
pub struct Solution {
    /// For each of [`Problem::pair_edges`].
    pub pairs: Vec<((Node, Node), Potentials)>,
    pub series: Option<SeriesPotentials>,
}

impl Problem {
    /// Adds the barycenters μ⁰ of (31), if the graph has them. They are found first, and are then marginals like the others.
    pub fn place_barycenters(
        &mut self,
        size: usize,
        seed: u64,
        monitor: &dyn Monitor,
    ) -> Result<(), SolveError> {
        if !self.linked_by(Graph::Barycentric) {
            return Ok(());
        }
        let monitor = Portion { whole: monitor, share: 1.0 / self.snapshots.times.len() as f64 };
        let barycenters = (0..self.snapshots.times.len()).into_par_iter().map(|time| {
            let clouds: Vec<Cloud> =
                (0..self.cores()).map(|core| self.scaled((Track::Core(core), time))).collect();
            let points = transport::barycenter(&clouds.iter().collect::<Vec<_>>(), size, seed, &monitor)?;
            Ok(Snapshot::new(&(points / aview1(&self.scale))))
        });
        self.snapshots.tracks.push_barycenter(barycenters.collect::<Result<_, SolveError>>()?);
        Ok(())
    }

    /// On a tree the projections (41) and (45) come down to those of single edges. The branches of a series-parallel graph
    /// make cycles, and are iterated together with the projections (53).
    pub fn solve(
        self,
        stopping: Stopping,
        monitor: &dyn Monitor,
    ) -> Result<(Bridge, Convergence, NodeResiduals), SolveError> {
        let has_branches = self.linked_by(Graph::SeriesParallel);
        let branches_share = if has_branches { 0.9 } else { 0.0 };
        let portion = |share| Portion { whole: monitor, share };

        let edges = self.pair_edges();
        let clouds: Vec<_> = edges.iter().map(|&(from, to)| (self.scaled(from), self.scaled(to))).collect();
        let pairs: Vec<_> = clouds.iter().map(|(from, to)| (from, to)).collect();
        let (potentials, mut convergence) =
            transport::solve_pairs(&pairs, self.epsilon, stopping, &portion(1.0 - branches_share))?;
        let mut nodes = NodeResiduals::new();
        let mut note = |node: Node, &(iterations, residual): &(usize, f64)| {
            let worst = nodes.entry(node).or_insert((0, 0.0));
            *worst = (worst.0.max(iterations), worst.1.max(residual));
        };
        for (&(from, to), edge) in edges.iter().zip(&convergence.parts) {
            note(from, edge);
            note(to, edge);
        }
        let mut solution = Solution { pairs: edges.into_iter().zip(potentials).collect(), series: None };

        if has_branches {
            let (potentials, of_branches) =
                self.with_series(|graph| graph.solve(stopping, &portion(branches_share)))?;
            self.branch_nodes().zip(&of_branches.parts).for_each(|(node, part)| note(node, part));
            convergence.join(&of_branches);
            solution.series = Some(potentials);
        }
        Ok((Bridge { problem: self, solution }, convergence, nodes))
    }
}

impl Bridge {
    pub fn heap_bytes(&self) -> usize {
        let pairs: usize = self.solution.pairs.iter().map(|(_, potentials)| potentials.size()).sum();
        let series = self.solution.series.as_ref().map_or(0, |series| series.size());
        self.problem.snapshots.heap_bytes() + 8 * (pairs + series)
    }
}

/// What decides how much a solve takes, and is known before it starts.
#[derive(Clone, Copy)]
pub struct ProblemSize {
    pub graph: Graph,
    pub cores: usize,
    pub times: usize,
    pub features: usize,
    /// The most points in a snapshot, and those in a barycenter.
    pub points: usize,
    pub barycenter_points: usize,
}

impl ProblemSize {
    /// An upper bound on the bytes that it takes to solve the problem and to predict from it.
    pub fn memory(self) -> usize {
        let Self { graph, cores, times, features, points, barycenter_points } = self;
        // Snapshots are held as they are, scaled for both their edges, and in the stored form.
        let snapshots = 8 * 5 * Track::count(cores) * times * points * (features + 2);
        let tables = 4 * features * points.min(2_048).pow(2);
        let solver = match graph {
            Graph::Barycentric if cores > 1 => {
                let largest = points.max(barycenter_points);
                pair_memory(largest) + 8 * 4 * largest * largest
            }
            Graph::SeriesParallel if cores > 1 => {
                pair_memory(points).saturating_add(series_parallel_memory(cores, times - 2, points))
            }
            _ => pair_memory(points),
        };
        solver.max(tables).saturating_add(snapshots)
    }

    /// The arithmetic in one pass over the graph. Remark 5 compares the three.
    pub fn operations(self) -> f64 {
        let Self { graph, cores, times, features, points, barycenter_points } = self;
        let edge = |rows: usize, columns: usize| {
            (rows * columns) as f64 * (OPERATIONS_PER_ENTRY + 2.0 * features as f64)
        };
        match graph {
            Graph::Barycentric if cores > 1 => {
                let largest = points.max(barycenter_points);
                // The simplex prices every link some hundreds of times.
                (Track::count(cores) * times) as f64
                    * (edge(largest, largest) + 20.0 * edge(barycenter_points, points))
            }
            Graph::SeriesParallel if cores > 1 => {
                (3 * cores * (times - 2)) as f64 * 2.0 * (points as f64).powi(3)
            }
            _ => (Track::count(cores) * (times - 1)) as f64 * edge(points, points),
        }
    }
}
