//! The three graphs: which problems each poses, and how a core's plans follow from their solutions.

use std::sync::Arc;

use ndarray::{Array2, Axis, aview1};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::cache::Kind;
use super::forecast::Plan;
use super::{Frame, Graph, Model, ModelError, Snapshot};
use crate::transport::{
    self, Cloud, Convergence, Monitor, PairPlan, Portion, Potentials, SeriesParallel, SeriesPotentials,
    Stopping, matmul,
};

/// A track and a time.
type Node = (usize, usize);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Solution {
    /// In the order of [`Frame::pair_edges`].
    pub pairs: Vec<Potentials>,
    pub series: Option<SeriesPotentials>,
}

impl Frame {
    /// The graph that is solved, which for one core is always the path.
    pub(super) fn solved_graph(&self) -> Graph {
        if self.cores.len() == 1 { Graph::Path } else { self.graph }
    }

    pub(super) fn barycenter_track(&self) -> Option<usize> {
        (self.solved_graph() == Graph::Barycentric).then_some(self.cores.len() + 1)
    }

    fn scaled(&self, (track, time): Node) -> Cloud {
        self.snapshots[track][time].cloud.scaled(&self.scale)
    }

    /// The edges that are independent pair problems. Their order is part of the stored form.
    pub(super) fn pair_edges(&self) -> Vec<(Node, Node)> {
        let (cores, last) = (self.cores.len(), self.times.len() - 1);
        let step = |track: usize, time: usize| ((track, time), (track, time + 1));
        let chain = |track: usize| (0..last).map(move |time| step(track, time));
        match self.solved_graph() {
            Graph::Path => (0..self.predicted_tracks()).flat_map(chain).collect(),
            Graph::Barycentric => {
                let spokes =
                    (0..cores).flat_map(|core| (0..=last).map(move |time| ((cores + 1, time), (core, time))));
                chain(cores).chain(chain(cores + 1)).chain(spokes).collect()
            }
            Graph::SeriesParallel => {
                let others = (0..cores).filter(|&core| core != self.terminal_core);
                chain(cores).chain(others.flat_map(|core| [step(core, 0), step(core, last - 1)])).collect()
            }
        }
    }

    /// Gives `use_graph` the branches between the terminal core's ends.
    fn with_series<T>(&self, use_graph: impl FnOnce(SeriesParallel) -> T) -> T {
        let last = self.times.len() - 1;
        let inner = |core| (1..last).map(|time| self.scaled((core, time))).collect();
        let branches: Vec<Vec<Cloud>> = (0..self.cores.len()).map(inner).collect();
        use_graph(SeriesParallel {
            first: &self.scaled((self.terminal_core, 0)),
            last: &self.scaled((self.terminal_core, last)),
            branches: branches.iter().map(|branch| branch.iter().collect()).collect(),
            epsilon: self.epsilon,
        })
    }

    /// Adds the barycenters' track, if the graph has one.
    pub(super) fn place_barycenters(
        &mut self,
        size: usize,
        seed: u64,
        monitor: &dyn Monitor,
    ) -> Result<(), ModelError> {
        if self.barycenter_track().is_none() {
            return Ok(());
        }
        let monitor = Portion { whole: monitor, share: 1.0 / self.times.len() as f64 };
        let barycenters = (0..self.times.len()).into_par_iter().map(|time| {
            let clouds: Vec<Cloud> = (0..self.cores.len()).map(|core| self.scaled((core, time))).collect();
            let points = transport::barycenter(&clouds.iter().collect::<Vec<_>>(), size, seed, &monitor)?;
            Ok(Snapshot::new(&(points / aview1(&self.scale))))
        });
        self.snapshots.push(barycenters.collect::<Result<_, ModelError>>()?);
        Ok(())
    }

    pub(super) fn solve(
        &self,
        stopping: Stopping,
        monitor: &dyn Monitor,
    ) -> Result<(Solution, Convergence), ModelError> {
        let series_share = if self.solved_graph() == Graph::SeriesParallel { 0.9 } else { 0.0 };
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

impl Model {
    /// The plan between a track's snapshots `interval` and `interval + 1`.
    pub(super) fn plan(&self, track: usize, interval: usize) -> Arc<Plan> {
        let key = |interval| self.cache.key(track, interval, Kind::Plan);
        if let Some(plan) = key(interval).get() {
            return plan;
        }
        let (frame, edges) = (&self.frame, self.frame.pair_edges());
        let pair = |from: Node, to: Node| {
            let potentials = &self.solution.pairs[edges.iter().position(|edge| *edge == (from, to))?];
            Some(PairPlan::new(&frame.scaled(from), &frame.scaled(to), frame.epsilon, potentials))
        };
        if let Some(plan) = pair((track, interval), (track, interval + 1)) {
            return key(interval).put(Plan::Pair(Box::new(plan)));
        }
        if let Some(potentials) = &self.solution.series {
            // The whole branch costs little more than one of its plans.
            let mut plans = frame.with_series(|graph| graph.plans(potentials, track));
            let wanted = std::mem::take(&mut plans[interval]);
            let own =
                |other: usize| other != interval && !edges.contains(&((track, other), (track, other + 1)));
            for (other, plan) in plans.into_iter().enumerate().filter(|(other, _)| own(*other)) {
                key(other).put(Plan::Dense(plan));
            }
            return key(interval).put(Plan::Dense(wanted));
        }
        // Aᵀ diag(1/β) B diag(1/β′) A′, through the two barycenters.
        let hub = frame.cores.len() + 1;
        let dense = |from: Node, to: Node| pair(from, to).map(|plan| plan.to_dense()).unwrap_or_default();
        let conditional = |time: usize| -> Array2<f64> {
            dense((hub, time), (track, time))
                / aview1(frame.snapshots[hub][time].cloud.weights()).insert_axis(Axis(1))
        };
        let onward =
            matmul(dense((hub, interval), (hub, interval + 1)).view(), conditional(interval + 1).view());
        key(interval).put(Plan::Dense(matmul(conditional(interval).t(), onward.view())))
    }
}
