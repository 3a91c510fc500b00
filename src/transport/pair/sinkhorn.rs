//! Sinkhorn's iteration on one pair, with epsilon scaling and acceleration.

use ndarray::{Array2, Axis};

use super::Pair;
use super::coarse::Coarse;
use super::kernel::Kernel;
use super::newton::Newton;
use crate::linalg::dot;
use crate::linalg::simd::ln_in_place;
use crate::transport::anderson::Anderson;
use crate::transport::solve::{Tally, oscillation};
use crate::transport::{Convergence, Monitor, SolveError, Stopping};

const MEMORY: usize = 16;
/// Whenever this many iterations have gained less than this factor, the coarse correction is renewed.
const COARSE_PERIOD: usize = 8;
const SLOW_GAIN: f64 = 100.0;
/// A cold start is safe while epsilon is at least the typical logit over this.
const EASY_LOGIT: f64 = 30.0;
/// The ratio of one stage's epsilon to the next one's.
const STAGE_RATIO: f64 = 4.0;
/// An earlier stage only has to give the next a good start.
const STAGE_TOLERANCE: f64 = 0.02;

/// The plan is exp(from[i] + logit[i, k] + to[k]).
pub(in crate::transport) struct Solution {
    pub from: Vec<f64>,
    pub to: Vec<f64>,
    pub convergence: Convergence,
}

impl Pair<'_> {
    /// `start` holds the columns' potentials from a nearby problem at the same epsilon.
    pub fn solve(
        self,
        epsilon: f64,
        start: Option<&[f64]>,
        stopping: Stopping,
        monitor: &dyn Monitor,
    ) -> Result<Solution, SolveError> {
        self.edge.check_range(epsilon)?;
        let (mut stage, mut potentials) = match start {
            Some(start) => (epsilon, start.to_vec()),
            None => self.cold_start(epsilon),
        };
        let mut solver = Solver {
            pair: self,
            kernel: Kernel::new(self),
            coarse: None,
            newton: None,
            tally: Tally::new(stopping, monitor),
        };
        while stage > epsilon {
            solver.converge(stage, &mut potentials, STAGE_TOLERANCE)?;
            let next = epsilon.max(stage / STAGE_RATIO);
            for (potential, weight) in potentials.iter_mut().zip(self.to) {
                *potential = (*potential - weight.ln()) * (stage / next) + weight.ln();
            }
            stage = next;
        }
        solver.converge(epsilon, &mut potentials, stopping.tolerance)?;
        Ok(Solution {
            from: solver.kernel.row_potentials(),
            to: potentials,
            convergence: solver.tally.convergence,
        })
    }

    /// The first stage's epsilon, and the potentials that would be exact there if the clouds were
    /// Gaussian with independent coordinates.
    fn cold_start(self, epsilon: f64) -> (f64, Vec<f64>) {
        let variances = |points: &Array2<f64>, weights: &[f64]| -> Vec<f64> {
            let squares = points.axis_iter(Axis(1)).map(|axis| axis.pow2().to_vec());
            squares.map(|squares| dot(&squares, weights)).collect()
        };
        let (from, to) = (variances(&self.edge.from, self.from), variances(&self.edge.to, self.to));
        let typical_logit = 2.0 * dot(&from, &to).sqrt();
        let mut stage = epsilon;
        while typical_logit > EASY_LOGIT * stage {
            stage *= STAGE_RATIO;
        }
        // Given y, x is Gaussian with variance v = Var x·2/(1 + √(1 + (4σxσy/ε)²)); the potential is −2v·y²/ε².
        let curvatures: Vec<f64> = (from.iter().zip(&to))
            .map(|(from, to)| 4.0 * from / (stage + stage.hypot(4.0 * from.sqrt() * to.sqrt())) / stage)
            .collect();
        let bound = self.edge.reach() / stage;
        let potentials = self.edge.to.outer_iter().zip(self.to).map(|(point, weight)| {
            let bowl: f64 = point.iter().zip(&curvatures).map(|(y, curvature)| curvature * y * y).sum();
            weight.ln() - bowl.min(bound)
        });
        (stage, potentials.collect())
    }
}

struct Solver<'a> {
    pair: Pair<'a>,
    kernel: Kernel<'a>,
    /// Made when mixing alone first proves slow.
    coarse: Option<Coarse>,
    /// Takes over for good once mixing has stalled.
    newton: Option<Newton>,
    tally: Tally<'a>,
}

impl Solver<'_> {
    fn converge(&mut self, epsilon: f64, potentials: &mut [f64], tolerance: f64) -> Result<(), SolveError> {
        let weights = self.pair.to;
        let mut anderson = Anderson::new(MEMORY);
        let patience = Newton::patience(self.pair).filter(|_| self.kernel.stored);
        self.newton = self.newton.take().map(|_| Newton::new());
        let (mut boosted, mut earlier_residual) = (false, f64::INFINITY);
        for iteration in 0.. {
            self.tally.proceed()?;
            let projection = self.kernel.project(epsilon, potentials, self.tally.monitor);
            self.tally.proceed()?;
            let ratios = weights.iter().zip(&projection.column_sums).map(|(weight, sum)| weight / sum);
            let mut step: Vec<f64> = ratios.collect();
            ln_in_place(&mut step);
            let residual = oscillation(&step);
            self.tally.record(residual)?;
            if residual <= tolerance || self.tally.has_stalled() {
                break;
            }
            // A constant changes no plan; leaving it out keeps the potentials small.
            let constant = dot(&step, weights);
            step.iter_mut().for_each(|step| *step -= constant);
            if Some(iteration) == patience {
                self.newton.get_or_insert_with(Newton::new);
            }
            if iteration % COARSE_PERIOD == 0 && self.newton.is_none() {
                if SLOW_GAIN * residual > earlier_residual && self.pair.edge.has_points() {
                    let coarse = self.coarse.get_or_insert_with(|| Coarse::new(self.pair));
                    coarse.refresh(&self.kernel, epsilon, potentials, residual, self.tally.monitor);
                    anderson.forget();
                    boosted = true;
                }
                earlier_residual = residual;
            }
            match &mut self.newton {
                Some(newton) => newton.advance(self.pair, &self.kernel, potentials, &step, &projection),
                None => {
                    let boost = self
                        .coarse
                        .as_ref()
                        .filter(|_| boosted)
                        .and_then(|coarse| coarse.boost(self.pair, &projection.column_sums));
                    anderson.advance(potentials, &step, boost, projection.objective);
                }
            }
        }
        Ok(())
    }
}
