//! Step 2: the three graphs, and the transport problems that each poses.
//!
//! The cost of a choice of one point from every snapshot is a sum over the graph's edges: (39) for the path, (43) for the
//! barycentric graph, and (49) for the series-parallel one.

use serde::{Deserialize, Serialize};

use super::snapshots::Snapshots;
use super::track::Track;
use crate::transport::{Cloud, SeriesParallel};

/// How the snapshots are linked. With one core, all three are the path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Graph {
    /// Each core's snapshots, chained in time.
    Path,
    /// Each core's snapshot hangs on its time's barycenter, and the barycenters are chained.
    Barycentric,
    /// A branch per core, between the terminal core's first and last snapshots.
    SeriesParallel,
}

impl Graph {
    /// The fewest snapshots of each core that it can link.
    pub(crate) fn fewest_snapshots(self, cores: usize) -> usize {
        if self == Self::SeriesParallel && cores > 1 { 3 } else { 2 }
    }
}

/// A track, and the number of a snapshot time: the paper's (j, σ).
pub type Node = (Track, usize);

/// Problem (34): of all joint distributions M that have every snapshot as a marginal, find the one with the least
/// ⟨C + ε log M, M⟩.
pub struct Problem {
    pub snapshots: Snapshots,
    pub graph: Graph,
    pub terminal_core: usize,
    pub scale: Vec<f64>,
    pub epsilon: f64,
}

impl Problem {
    /// With one core, every graph is the path.
    pub fn linked_by(&self, graph: Graph) -> bool {
        graph == if self.cores() == 1 { Graph::Path } else { self.graph }
    }

    pub(super) fn cores(&self) -> usize {
        self.snapshots.tracks.cores()
    }

    pub(super) fn scaled(&self, (track, time): Node) -> Cloud {
        self.snapshots.tracks[track][time].cloud.scaled(&self.scale)
    }

    /// The edges that are independent problems between two snapshots.
    ///
    /// Every node's marginal is fixed, so on a tree each edge's plan is the solution of (11) for that edge alone. The path
    /// and the barycentric graph are trees. The series-parallel index set (32) leaves out the other cores' first and last
    /// snapshots. They hang on their neighbours here as leaves, which changes nothing else.
    pub fn pair_edges(&self) -> Vec<(Node, Node)> {
        let last = self.snapshots.times.len() - 1;
        let cores = (0..self.cores()).map(Track::Core);
        let step = |track: Track, time: usize| ((track, time), (track, time + 1));
        let chain =
            |track: Track| (1..self.snapshots.tracks[track].len()).map(move |time| step(track, time - 1));
        match self.graph {
            _ if self.cores() == 1 => chain(Track::Core(0)).collect(),
            Graph::Path => Track::measured(self.cores()).flat_map(chain).collect(),
            Graph::Barycentric => {
                let spokes = cores
                    .flat_map(|core| (0..=last).map(move |time| ((Track::Barycenter, time), (core, time))));
                chain(Track::Total).chain(chain(Track::Barycenter)).chain(spokes).collect()
            }
            Graph::SeriesParallel => {
                let others = cores.filter(|&core| core != Track::Core(self.terminal_core));
                let leaves = others.flat_map(|core| [step(core, 0), step(core, last - 1)]);
                chain(Track::Total).chain(leaves).collect()
            }
        }
    }

    /// The nodes of the branches, in the order in which their solver lists them.
    pub(super) fn branch_nodes(&self) -> impl Iterator<Item = Node> {
        let (last, terminal) = (self.snapshots.times.len() - 1, Track::Core(self.terminal_core));
        let inner = move |core| (1..last).map(move |time| (Track::Core(core), time));
        [(terminal, 0)]
            .into_iter()
            .chain(inner(0))
            .chain([(terminal, last)])
            .chain((1..self.cores()).flat_map(inner))
    }

    /// Gives `use_graph` the branches of (50), between the terminal core's ends.
    pub(super) fn with_series<T>(&self, use_graph: impl FnOnce(SeriesParallel) -> T) -> T {
        let last = self.snapshots.times.len() - 1;
        let inner = |core| (1..last).map(|time| self.scaled((Track::Core(core), time))).collect();
        let branches: Vec<Vec<Cloud>> = (0..self.cores()).map(inner).collect();
        use_graph(SeriesParallel {
            first: &self.scaled((Track::Core(self.terminal_core), 0)),
            last: &self.scaled((Track::Core(self.terminal_core), last)),
            branches: branches.iter().map(|branch| branch.iter().collect()).collect(),
            epsilon: self.epsilon,
        })
    }
}
