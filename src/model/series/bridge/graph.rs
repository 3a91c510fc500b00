//! The three graphs, and the transport problems that each poses.

use ndarray::aview1;
use rayon::prelude::*;

use super::{Snapshot, Snapshots};
use crate::model::error::ModelError;
use crate::model::settings::{Epsilon, Graph, Scale, Settings};
use crate::model::track::Track;
use crate::transport::{
    self, Cloud, Convergence, Monitor, Portion, Potentials, SeriesParallel, SeriesPotentials, Stopping,
};

/// A track, and the number of a snapshot time.
pub(super) type Node = (Track, usize);

/// Snapshots, linked by a graph.
pub struct Problem {
    pub snapshots: Snapshots,
    /// With one core, always the path.
    pub graph: Graph,
    pub terminal_core: usize,
    pub scale: Vec<f64>,
    pub epsilon: f64,
}

pub struct Solution {
    /// In the order of [`Problem::pair_edges`].
    pub pairs: Vec<Potentials>,
    pub series: Option<SeriesPotentials>,
}

impl Problem {
    /// None unless the settings are resolved.
    pub fn new(settings: &Settings, snapshots: Snapshots) -> Option<Self> {
        let (Scale::Fixed(scale), Epsilon::Fixed(epsilon)) = (&settings.scale, settings.epsilon) else {
            return None;
        };
        let cores = settings.cores.as_ref()?;
        Some(Self {
            snapshots,
            graph: if cores.len() == 1 { Graph::Path } else { settings.graph },
            terminal_core: cores.iter().position(|core| Some(core) == settings.terminal_core.as_ref())?,
            scale: scale.values().copied().collect(),
            epsilon,
        })
    }

    fn cores(&self) -> usize {
        self.snapshots.tracks.cores()
    }

    pub(super) fn scaled(&self, (track, time): Node) -> Cloud {
        self.snapshots.tracks[track][time].cloud.scaled(&self.scale)
    }

    /// The edges that are independent pair problems. Their order is part of the stored form.
    pub fn pair_edges(&self) -> Vec<(Node, Node)> {
        let last = self.snapshots.times.len() - 1;
        let cores = (0..self.cores()).map(Track::Core);
        let step = |track: Track, time: usize| ((track, time), (track, time + 1));
        let chain = |track: Track| (0..last).map(move |time| step(track, time));
        match self.graph {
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

    /// Gives `use_graph` the branches between the terminal core's ends.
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

    /// Adds the barycenters' track, if the graph has one.
    pub fn place_barycenters(
        &mut self,
        size: usize,
        seed: u64,
        monitor: &dyn Monitor,
    ) -> Result<(), ModelError> {
        if self.graph != Graph::Barycentric {
            return Ok(());
        }
        let monitor = Portion { whole: monitor, share: 1.0 / self.snapshots.times.len() as f64 };
        let barycenters = (0..self.snapshots.times.len()).into_par_iter().map(|time| {
            let clouds: Vec<Cloud> =
                (0..self.cores()).map(|core| self.scaled((Track::Core(core), time))).collect();
            let points = transport::barycenter(&clouds.iter().collect::<Vec<_>>(), size, seed, &monitor)?;
            Ok(Snapshot::new(&(points / aview1(&self.scale))))
        });
        self.snapshots.tracks.push_barycenter(barycenters.collect::<Result<_, ModelError>>()?);
        Ok(())
    }

    pub fn solve(
        &self,
        stopping: Stopping,
        monitor: &dyn Monitor,
    ) -> Result<(Solution, Convergence), ModelError> {
        let series_share = if self.graph == Graph::SeriesParallel { 0.9 } else { 0.0 };
        let clouds: Vec<_> =
            self.pair_edges().into_iter().map(|(from, to)| (self.scaled(from), self.scaled(to))).collect();
        let pairs: Vec<_> = clouds.iter().map(|(from, to)| (from, to)).collect();
        let (pairs, mut convergence) = transport::solve_pairs(
            &pairs,
            self.epsilon,
            stopping,
            &Portion { whole: monitor, share: 1.0 - series_share },
        )?;
        let mut series = None;
        if series_share > 0.0 {
            let (potentials, own) = self.with_series(|graph| {
                graph.solve(stopping, &Portion { whole: monitor, share: series_share })
            })?;
            convergence.join(&own);
            series = Some(potentials);
        }
        Ok((Solution { pairs, series }, convergence))
    }
}
