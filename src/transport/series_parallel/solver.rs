//! Drives the sweeps to convergence.
//!
//! A branch of several edges forgets most of where it began, so the graph is nearly a tree. The
//! solver first treats it as one: it solves each edge alone, in O(n²), measures the true
//! projections, and corrects the weights given to the edges by the error. A correction needs only an
//! estimate of the projections; the residual that ends a solve is always measured in full. Where the cycles bind too
//! tightly for that, it goes on with sweeps over the edges, Anderson mixing and epsilon scaling.

use rayon::prelude::*;

use super::sweep::Sweeper;
use super::{EdgePotentials, Layout, Quiet, SeriesPotentials};
use crate::linalg::dot;
use crate::transport::anderson::Anderson;
use crate::transport::pair::Pair;
use crate::transport::solve::{Tally, oscillation};
use crate::transport::{Convergence, Monitor, SolveError, Stopping};

const MEMORY: usize = 20;
/// A correction must cut the residual by this factor to beat a sweep.
const LEAST_GAIN: f64 = 3.0;
/// An estimate may be off by this share of the largest residual that would be a gain.
const ESTIMATE_ERROR: f64 = 1e-5;
/// Sweeps start from an epsilon at which the edges' own solutions are at most this far off.
const EASY_RESIDUAL: f64 = 8.0;
const STAGE_RATIO: f64 = 2.0;
const STAGE_TOLERANCE: f64 = 1e-3;

pub(super) fn solve(
    layout: &Layout,
    epsilon: f64,
    stopping: Stopping,
    monitor: &dyn Monitor,
) -> Result<(SeriesPotentials, Convergence), SolveError> {
    layout.edges.iter().flatten().try_for_each(|edge| edge.check_range(epsilon))?;
    let mut solver = Solver {
        layout,
        sweeper: Sweeper::new(layout, monitor),
        tally: Tally::new(stopping, monitor),
        reported: 0.0,
    };
    let mut stage = epsilon;
    let (mut potentials, mut residual) = solver.solve_as_tree(stage, stopping.tolerance)?;
    if residual > EASY_RESIDUAL {
        stage *= residual / EASY_RESIDUAL * STAGE_RATIO;
        (potentials, residual) = solver.solve_as_tree(stage, STAGE_TOLERANCE)?;
    }
    if stage > epsilon || residual > stopping.tolerance {
        while stage > epsilon {
            solver.converge(&mut potentials, stage, STAGE_TOLERANCE)?;
            let next = epsilon.max(stage / STAGE_RATIO);
            sharpen(&mut potentials, stage / next);
            stage = next;
        }
        solver.converge(&mut potentials, epsilon, stopping.tolerance)?;
    }
    monitor.advanced(1.0 - solver.reported);
    Ok((potentials, solver.tally.convergence))
}

/// Carries the potentials to an epsilon that is `ratio` times smaller.
fn sharpen(potentials: &mut SeriesPotentials, ratio: f64) {
    let edges = potentials.edges.iter_mut().flatten();
    let values = edges.flat_map(|edge| edge.from.iter_mut().chain(&mut edge.to));
    values.chain(&mut potentials.scalings).for_each(|value| *value *= ratio);
}

struct Solver<'a> {
    layout: &'a Layout,
    sweeper: Sweeper<'a>,
    tally: Tally<'a>,
    /// The share of the work that the monitor has been told is done.
    reported: f64,
}

impl Solver<'_> {
    /// Returns the best potentials found, and their residual.
    fn solve_as_tree(&mut self, epsilon: f64, tolerance: f64) -> Result<(SeriesPotentials, f64), SolveError> {
        // The edges' errors add up along a branch, and a correction would mistake them for the cycles' effect.
        let accuracy = tolerance / (4 * self.layout.nodes[0].len()) as f64;
        let mut potentials =
            self.solve_edges(vec![0.0; self.layout.weights.len()], None, epsilon, accuracy)?;
        let mut best: Option<(SeriesPotentials, f64)> = None;
        let mut estimating = true;
        loop {
            self.tally.proceed()?;
            self.sweeper.forget_kernels();
            let ceiling = best.as_ref().map_or(1.0, |best| best.1 / LEAST_GAIN);
            let error = (ceiling * ESTIMATE_ERROR).max(tolerance / 30.0);
            let estimate = estimating.then(|| self.sweeper.estimate(&potentials, epsilon, error)).flatten();
            let estimate =
                estimate.filter(|steps| self.residual(steps) > tolerance && self.residual(steps) < ceiling);
            estimating = estimate.is_some();
            let steps = estimate.unwrap_or_else(|| self.sweeper.measure(&potentials, epsilon).steps);
            let residual = self.record_nodes(&steps)?;
            match best {
                Some(best) if best.1 < residual => return Ok(best),
                Some(best) if best.1 < LEAST_GAIN * residual => return Ok((potentials, residual)),
                _ if residual <= tolerance || residual > 1.0 => return Ok((potentials, residual)),
                _ => {}
            }
            let scalings = potentials.scalings.iter().zip(&steps).map(|(scaling, step)| scaling + step);
            let corrected = self.solve_edges(scalings.collect(), Some(&potentials), epsilon, accuracy)?;
            best = Some((std::mem::replace(&mut potentials, corrected), residual));
        }
    }

    /// Solves each edge alone, between the weights times exp(`scalings`).
    fn solve_edges(
        &self,
        mut scalings: Vec<f64>,
        start: Option<&SeriesPotentials>,
        epsilon: f64,
        tolerance: f64,
    ) -> Result<SeriesPotentials, SolveError> {
        let (layout, monitor) = (self.layout, Quiet(self.tally.monitor));
        let mut weights: Vec<f64> =
            layout.weights.iter().zip(&scalings).map(|(weight, scaling)| weight * scaling.exp()).collect();
        for node in layout.distinct_nodes() {
            let total: f64 = weights[node.clone()].iter().sum();
            weights[node.clone()].iter_mut().for_each(|weight| *weight /= total);
            scalings[node].iter_mut().for_each(|scaling| *scaling -= total.ln());
        }
        let shifted = |potentials: &[f64], weights: &[f64], sign: f64| -> Vec<f64> {
            potentials.iter().zip(weights).map(|(potential, weight)| potential + sign * weight.ln()).collect()
        };
        // Rounding in the potentials bounds what an edge can reach; sweeps finish the job.
        let stopping = |reach: f64| Stopping {
            tolerance: tolerance.max(1e-14 * (10.0 + reach / epsilon)),
            max_iterations: 10_000,
        };
        let solve = |branch: usize, at: usize| {
            let (edge, nodes) = (&layout.edges[branch][at], &layout.nodes[branch]);
            let pair = Pair { edge, from: &weights[nodes[at].clone()], to: &weights[nodes[at + 1].clone()] };
            let start = start.map(|start| shifted(&start.edges[branch][at].to, pair.to, 1.0));
            let solution = pair.solve(epsilon, start.as_deref(), stopping(edge.reach()), &monitor)?;
            Ok(EdgePotentials {
                from: shifted(&solution.from, pair.from, -1.0),
                to: shifted(&solution.to, pair.to, -1.0),
            })
        };
        let branches = layout.edges.par_iter().enumerate();
        let edges = branches
            .map(|(branch, edges)| (0..edges.len()).into_par_iter().map(|at| solve(branch, at)).collect());
        Ok(SeriesPotentials { edges: edges.collect::<Result<_, SolveError>>()?, scalings })
    }

    fn converge(
        &mut self,
        potentials: &mut SeriesPotentials,
        epsilon: f64,
        tolerance: f64,
    ) -> Result<(), SolveError> {
        let (mut anderson, finest) = (Anderson::new(MEMORY), (tolerance / 100.0).max(1e-14));
        let mut accuracy = finest.max(1e-6);
        self.sweeper.forget_kernels();
        loop {
            self.tally.proceed()?;
            let (mut sweep, seen) = self.sweeper.update(potentials, epsilon, accuracy);
            accuracy = (seen * 1e-4).min(1e-3).max(finest);
            // A sweep's steps are taken from moving scalings, so they only suggest convergence.
            if seen <= tolerance || self.tally.has_stalled() {
                let steps = self.sweeper.measure(potentials, epsilon).steps;
                if self.record_nodes(&steps)? <= tolerance || self.tally.has_stalled() {
                    return Ok(());
                }
            } else {
                self.record(seen)?;
            }
            for node in self.layout.distinct_nodes() {
                let constant = dot(&sweep.steps[node.clone()], &self.layout.weights[node.clone()]);
                sweep.steps[node].iter_mut().for_each(|step| *step -= constant);
            }
            anderson.advance(&mut potentials.scalings, &sweep.steps, None, sweep.objective);
        }
    }

    fn residual(&self, steps: &[f64]) -> f64 {
        self.layout.distinct_nodes().map(|node| oscillation(&steps[node])).fold(0.0, f64::max)
    }

    fn record_nodes(&mut self, steps: &[f64]) -> Result<f64, SolveError> {
        let iterations = self.tally.convergence.iterations + 1;
        self.tally.convergence.parts =
            self.layout.distinct_nodes().map(|node| (iterations, oscillation(&steps[node]))).collect();
        self.record(self.residual(steps))
    }

    fn record(&mut self, residual: f64) -> Result<f64, SolveError> {
        self.tally.proceed()?;
        self.tally.record(residual)?;
        // Progress is the share of the digits gained.
        let done = (residual.ln() / self.tally.stopping.tolerance.ln()).clamp(0.0, 1.0);
        if done > self.reported {
            self.tally.monitor.advanced(done - self.reported);
            self.reported = done;
        }
        Ok(residual)
    }
}
