//! Damped Newton steps, for plans so sharp that Sinkhorn's iteration crawls.

use ndarray::Array2;

use super::Pair;
use super::kernel::{Kernel, Projection};
use crate::linalg::{Cholesky, matmul};
use crate::transport::anderson::Objective;
use crate::transport::solve::oscillation;

/// A step costs the cube of the size, and cannot be cancelled part of the way.
const LARGEST_SIZE: usize = 2_000;
/// The longest first move. It doubles while full moves gain.
const FIRST_RADIUS: f64 = 8.0;
const LEAST_DAMPING: f64 = 1e-13;
/// Smaller shares add nothing to the curvature, and their squares would be slow subnormals.
const NEGLIGIBLE: f64 = 1e-60;

pub(super) fn memory(size: usize) -> usize {
    if size <= LARGEST_SIZE { 4 * 8 * size * size } else { 0 }
}

/// The point from which the last Newton step set out.
struct Origin {
    potentials: Vec<f64>,
    sinkhorn_step: Vec<f64>,
    objective: Objective,
    direction: Vec<f64>,
    length: f64,
}

pub(super) struct Newton {
    /// Multiplies the residual to give the damping, which so vanishes near the solution.
    caution: f64,
    radius: f64,
    origin: Option<Origin>,
}

impl Newton {
    pub fn new() -> Self {
        Self { caution: 0.1, radius: FIRST_RADIUS, origin: None }
    }

    /// How many Sinkhorn iterations cost about as much as a Newton solve; none if that is too large.
    pub fn patience(pair: Pair) -> Option<usize> {
        (pair.from.len().max(pair.to.len()) <= LARGEST_SIZE).then_some(30 + pair.to.len() / 2)
    }

    /// Moves `potentials`, at which `kernel` has just given `projection` and the Sinkhorn `step`.
    pub fn advance(
        &mut self,
        pair: Pair,
        kernel: &Kernel,
        potentials: &mut [f64],
        step: &[f64],
        projection: &Projection,
    ) {
        let after_newton = self.origin.is_some();
        if let Some(mut origin) = self.origin.take() {
            let moved = origin.length * oscillation(&origin.direction);
            if !projection.objective.is_no_worse_than(origin.objective) {
                self.caution = (self.caution * 4.0).min(1e3);
                self.radius = (moved / 3.0).clamp(1.0, self.radius);
                origin.length /= 3.0;
                if origin.length < 0.01 {
                    return place(potentials, &origin.potentials, &origin.sinkhorn_step, 1.0);
                }
                place(potentials, &origin.potentials, &origin.direction, origin.length);
                self.origin = Some(origin);
                return;
            }
            self.caution = (self.caution / 3.0).max(1e-12);
            self.radius = self.radius.max(2.0 * moved);
        }
        let (start, residual) = (potentials.to_vec(), oscillation(step));
        let damping = (self.caution * residual).max(LEAST_DAMPING);
        // A column far from its weight is mended at once by a plain step.
        let wanted = residual < 1.0 || !after_newton;
        let Some(mut direction) =
            wanted.then(|| direction(pair, kernel, &projection.column_sums, damping)).flatten()
        else {
            return place(potentials, &start, step, 1.0);
        };
        let share = (self.radius / oscillation(&direction)).min(1.0);
        direction.iter_mut().for_each(|change| *change *= share);
        place(potentials, &start, &direction, 1.0);
        self.origin = Some(Origin {
            potentials: start,
            sinkhorn_step: step.to_vec(),
            objective: projection.objective,
            direction,
            length: 1.0,
        });
    }
}

fn place(potentials: &mut [f64], start: &[f64], direction: &[f64], length: f64) {
    for ((potential, start), direction) in potentials.iter_mut().zip(start).zip(direction) {
        *potential = start + length * direction;
    }
}

/// Solves the damped Newton system for the columns' lack of mass.
fn direction(pair: Pair, kernel: &Kernel, column_sums: &[f64], damping: f64) -> Option<Vec<f64>> {
    let shares = (0..pair.from.len()).flat_map(|row| kernel.conditional(row)).collect();
    let shares = Array2::from_shape_vec((pair.from.len(), pair.to.len()), shares).ok()?;
    let hessian = damped_laplacian(shares, pair.from, pair.to, damping);
    let gradient = pair.to.iter().zip(column_sums).map(|(weight, sum)| weight - sum);
    let direction = Cholesky::new(hessian)?.solve(gradient.collect());
    oscillation(&direction).is_finite().then_some(direction)
}

/// L + damping·diag(`to`), where L is the Laplacian of Sᵀ diag(`from`) S: the objective's curvature.
/// Each row of `shares`, S, sums to one.
pub(super) fn damped_laplacian(
    mut shares: Array2<f64>,
    from: &[f64],
    to: &[f64],
    damping: f64,
) -> Array2<f64> {
    for (mut row, weight) in shares.outer_iter_mut().zip(from) {
        let factor = weight.sqrt();
        row.mapv_inplace(|share| if share > NEGLIGIBLE { factor * share } else { 0.0 });
    }
    let mut links = matmul(shares.t(), shares.view());
    // Summing the links gives the diagonal without cancellation.
    links.diag_mut().fill(0.0);
    for (index, (mut row, weight)) in links.outer_iter_mut().zip(to).enumerate() {
        let degree = row.sum();
        row.mapv_inplace(|link| if link > NEGLIGIBLE { -link } else { 0.0 });
        row[index] = degree + damping * weight;
    }
    links
}
