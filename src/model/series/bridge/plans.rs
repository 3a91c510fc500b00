//! A solved bridge: each track's plans, and the distribution that they give between two snapshots.

use std::sync::Arc;

use ndarray::{Array2, Axis, aview1};

use super::graph::Node;
use super::{Problem, Solution};
use crate::linalg::matmul;
use crate::model::cache::{Cache, Kind, Unanswered};
use crate::model::distribution::{
    BRIDGE_POINTS, Endpoints, Interpolation, Pairs, Plan, PlanTables, plan_pairs,
};
use crate::model::series::grid::Place;
use crate::model::track::Track;
use crate::transport::PairPlan;

pub struct Bridge {
    pub problem: Problem,
    pub solution: Solution,
}

impl Bridge {
    /// The plan between a track's snapshots `interval` and `interval + 1`.
    pub fn plan(&self, cache: Cache, track: Track, interval: usize) -> Arc<Plan> {
        let Self { problem, solution } = self;
        let track = track.canonical(problem.snapshots.tracks.cores());
        let keep = |interval, plan| cache.slot(track, interval).put(Kind::Plan, plan);
        if let Some(plan) = cache.slot(track, interval).get(Kind::Plan) {
            return plan;
        }
        let edges = problem.pair_edges();
        let pair = |from: Node, to: Node| {
            let potentials = &solution.pairs[edges.iter().position(|edge| *edge == (from, to))?];
            Some(PairPlan::new(&problem.scaled(from), &problem.scaled(to), problem.epsilon, potentials))
        };
        if let Some(plan) = pair((track, interval), (track, interval + 1)) {
            return keep(interval, Plan::Pair(Box::new(plan)));
        }
        if let (Some(potentials), Track::Core(core)) = (&solution.series, track) {
            // The whole branch costs little more than one of its plans.
            let mut plans = problem.with_series(|graph| graph.plans(potentials, core));
            let wanted = std::mem::take(&mut plans[interval]);
            let own =
                |other: usize| other != interval && !edges.contains(&((track, other), (track, other + 1)));
            for (other, plan) in plans.into_iter().enumerate().filter(|(other, _)| own(*other)) {
                keep(other, Plan::Dense(plan));
            }
            return keep(interval, Plan::Dense(wanted));
        }
        // Aᵀ diag(1/β) B diag(1/β′) A′, through the two barycenters.
        let hub = Track::Barycenter;
        let dense = |from: Node, to: Node| {
            pair(from, to).expect("the barycentric graph has every spoke and link").to_dense()
        };
        let conditional = |time: usize| -> Array2<f64> {
            dense((hub, time), (track, time))
                / aview1(problem.snapshots.tracks[hub][time].cloud.weights()).insert_axis(Axis(1))
        };
        let onward =
            matmul(dense((hub, interval), (hub, interval + 1)).view(), conditional(interval + 1).view());
        keep(interval, Plan::Dense(matmul(conditional(interval).t(), onward.view())))
    }

    /// The bridge with mass `weight`, perhaps `widened`, and the mixture of the two snapshots with the rest.
    pub fn interpolate(
        &self,
        cache: Cache,
        track: Track,
        place: Place,
        weight: f64,
        widened: bool,
    ) -> Result<Interpolation, Unanswered> {
        let slot = cache.slot(track, place.interval);
        let clouds = self.problem.snapshots.ends(track, place.interval);
        let ends = slot.fetch(Kind::Endpoints, || Endpoints::new(clouds.map(Arc::clone)))?;
        // At a snapshot's time, the bridge is that snapshot.
        if weight == 0.0 || place.is_on_grid() {
            return Ok(Interpolation::new(ends, place.fraction, None));
        }
        let tables =
            slot.fetch(Kind::PlanTables, || PlanTables::new(&ends, self.plan(cache, track, place.interval)))?;
        Ok(Interpolation::new(ends, place.fraction, Some((tables, weight, widened)))
            .with_quantile_lines(slot))
    }

    /// Pairs of points that stand for an interval's plan.
    pub fn pairs(&self, cache: Cache, track: Track, interval: usize) -> Result<Arc<Pairs>, Unanswered> {
        let ends = self.problem.snapshots.ends(track, interval).map(|cloud| &**cloud);
        let count = BRIDGE_POINTS.max(2 * ends[0].size());
        cache
            .slot(track, interval)
            .fetch(Kind::Pairs, || plan_pairs(ends, &self.plan(cache, track, interval), count))
    }

    pub fn heap_bytes(&self) -> usize {
        let pairs: usize = self.solution.pairs.iter().map(|pair| pair.size()).sum();
        let series = self.solution.series.as_ref().map_or(0, |series| series.size());
        self.problem.snapshots.heap_bytes() + 8 * (pairs + series)
    }
}
