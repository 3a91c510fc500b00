//! Step 3: a core's plan, which is the solution's marginal on two of its neighbouring snapshots, as in Remark 3.

use std::sync::Arc;

use ndarray::{Array2, Axis, aview1};

use super::graph::Node;
use super::solve::Bridge;
use super::track::Track;
use super::widening::Pairs;
use crate::linalg::matmul;
use crate::stats::Categorical;
use crate::table_cache::{Cache, Cached, NotCached};
use crate::transport::{Cloud, Monitor, PairPlan, Potentials, SolveError, Stopping, solve_pairs};

/// This many pairs stand for a plan's n² where its shape is enough.
pub const BRIDGE_POINTS: usize = 2_048;
/// Atoms this light, against an even share, change no distance.
const NEGLIGIBLE: f64 = 1e-9;

impl Bridge {
    /// The plan between a track's snapshots `interval` and `interval + 1`.
    pub fn plan(&self, cache: Cache, track: Track, interval: usize) -> Arc<CorePlan> {
        let key = self.table_key(track, interval);
        if let Some(plan) = cache.get(key) {
            return plan;
        }
        let track = track.canonical(self.problem.cores());
        let plan =
            match (self.edge_plan((track, interval), (track, interval + 1)), &self.solution.series, track) {
                // On a path, the projection (42) is the edge's own plan.
                (Some(plan), ..) => CorePlan::Pair(Box::new(plan)),
                // On a branch it is (54). The whole branch costs little more than one of its plans, so all are kept.
                (None, Some(potentials), Track::Core(core)) => {
                    let mut plans = self.problem.with_series(|graph| graph.plans(potentials, core));
                    let wanted = std::mem::take(&mut plans[interval]);
                    for (other, plan) in plans.into_iter().enumerate() {
                        let is_leaf = self.potentials((track, other), (track, other + 1)).is_some();
                        if other != interval && !is_leaf {
                            cache.put(self.table_key(track, other), CorePlan::Dense(plan));
                        }
                    }
                    CorePlan::Dense(wanted)
                }
                _ => CorePlan::Dense(self.through_barycenters(track, interval)),
            };
        cache.put(key, plan)
    }

    /// Proposition 5 gives the plans A and A′ from two barycenters to the core's snapshots, and the plan B between the
    /// barycenters, in (46). The paper does not give the core's own plan. On a tree it is Aᵀ diag(1/β) B diag(1/β′) A′,
    /// where β and β′ are the barycenters' weights.
    fn through_barycenters(&self, track: Track, interval: usize) -> Array2<f64> {
        let hub = Track::Barycenter;
        let dense = |from: Node, to: Node| {
            self.edge_plan(from, to).expect("the barycentric graph has every spoke and link").to_dense()
        };
        let conditional = |time: usize| -> Array2<f64> {
            let weights = self.problem.snapshots.tracks[hub][time].cloud.weights();
            dense((hub, time), (track, time)) / aview1(weights).insert_axis(Axis(1))
        };
        let onward =
            matmul(dense((hub, interval), (hub, interval + 1)).view(), conditional(interval + 1).view());
        matmul(conditional(interval).t(), onward.view())
    }

    fn potentials(&self, from: Node, to: Node) -> Option<&Potentials> {
        self.solution.pairs.iter().find(|(edge, _)| *edge == (from, to)).map(|(_, potentials)| potentials)
    }

    /// None unless the two nodes are the ends of one of the independent edges.
    fn edge_plan(&self, from: Node, to: Node) -> Option<PairPlan> {
        let (potentials, problem) = (self.potentials(from, to)?, &self.problem);
        Some(PairPlan::new(&problem.scaled(from), &problem.scaled(to), problem.epsilon, potentials))
    }

    /// Pairs of points that stand for an interval's plan.
    pub fn pairs(&self, cache: Cache, track: Track, interval: usize) -> Result<Arc<Pairs>, NotCached> {
        let ends = self.problem.snapshots.ends(track, interval).map(|cloud| &**cloud);
        let count = BRIDGE_POINTS.max(2 * ends[0].size());
        cache.fetch(self.table_key(track, interval), || self.plan(cache, track, interval).pairs(ends, count))
    }

    /// What the tables of a track's interval are cached under.
    pub fn table_key(&self, track: Track, interval: usize) -> [usize; 2] {
        [track.position(self.problem.cores()), interval]
    }
}

/// The joint distribution of two snapshots, read a row at a time.
pub enum CorePlan {
    Pair(Box<PairPlan>),
    Dense(Array2<f64>),
    /// The two snapshots' weights.
    Independent([Vec<f64>; 2]),
}

impl CorePlan {
    /// Solves (11) between two clouds alone.
    pub fn between(
        ends: [&Cloud; 2],
        scale: &[f64],
        epsilon: f64,
        stopping: Stopping,
        monitor: &dyn Monitor,
    ) -> Result<Self, SolveError> {
        let [from, to] = ends.map(|end| end.scaled(scale));
        let (potentials, _) = solve_pairs(&[(&from, &to)], epsilon, stopping, monitor)?;
        Ok(Self::Pair(Box::new(PairPlan::new(&from, &to, epsilon, &potentials[0]))))
    }

    /// So many pairs of equal weight, spread evenly over its mass.
    pub fn even_pairs(&self, ends: [&Cloud; 2], count: usize) -> Pairs {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let lattice = (0..count)
            .map(|draw| [(draw as f64 + 0.5) / count as f64, ((draw as f64 + 0.5) * GOLDEN).fract()]);
        self.pick(ends, &lattice.collect::<Vec<_>>())
    }

    /// Calls `visit` with the index and the masses of each of `rows`.
    pub fn visit_rows(&self, rows: impl Iterator<Item = usize>, mut visit: impl FnMut(usize, &[f64])) {
        match self {
            Self::Pair(plan) => plan.visit_rows(rows, visit),
            Self::Dense(plan) => rows.for_each(|row| visit(row, &plan.row(row).to_vec())),
            Self::Independent([from, to]) => rows
                .for_each(|row| visit(row, &to.iter().map(|weight| weight * from[row]).collect::<Vec<_>>())),
        }
    }

    /// The pairs that it gives mass to; of more than `limit`, that many spread evenly over its mass.
    pub fn pairs(&self, ends: [&Cloud; 2], limit: usize) -> Pairs {
        let entries = ends[0].size() * ends[1].size();
        if entries > limit {
            return self.even_pairs(ends, limit);
        }
        let (mut pairs, mut weights) = (Vec::new(), Vec::new());
        self.visit_rows(0..ends[0].size(), |row, masses| {
            for (column, &mass) in
                masses.iter().enumerate().filter(|(_, mass)| **mass > NEGLIGIBLE / entries as f64)
            {
                pairs.push((row, column));
                weights.push(mass);
            }
        });
        pairs_of(ends, &pairs, weights)
    }

    /// The pair that each two shares pick: the first a row, and the second a column within it. All weigh the same.
    pub(super) fn pick(&self, ends: [&Cloud; 2], shares: &[[f64; 2]]) -> Pairs {
        let rows = Categorical::new(ends[0].weights().iter().copied());
        let mut draws_of_row = vec![Vec::new(); ends[0].size()];
        shares.iter().enumerate().for_each(|(draw, shares)| draws_of_row[rows.pick(shares[0])].push(draw));
        let mut pairs = vec![(0, 0); shares.len()];
        self.visit_rows((0..ends[0].size()).filter(|&row| !draws_of_row[row].is_empty()), |row, masses| {
            let columns = Categorical::new(masses.iter().copied());
            draws_of_row[row].iter().for_each(|&draw| pairs[draw] = (row, columns.pick(shares[draw][1])));
        });
        pairs_of(ends, &pairs, vec![1.0; shares.len()])
    }
}

fn pairs_of([from, to]: [&Cloud; 2], pairs: &[(usize, usize)], weights: Vec<f64>) -> Pairs {
    let (rows, columns): (Vec<usize>, Vec<usize>) = pairs.iter().copied().unzip();
    Pairs { from: from.points().select(Axis(0), &rows), to: to.points().select(Axis(0), &columns), weights }
}

impl Cached for CorePlan {
    fn bytes(&self) -> usize {
        8 * match self {
            Self::Pair(plan) => plan.size(),
            Self::Dense(plan) => plan.len(),
            Self::Independent([from, to]) => from.len() + to.len(),
        }
    }
}
