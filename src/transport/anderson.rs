//! Anderson mixing for a fixed-point iteration that climbs a concave objective.

use std::collections::VecDeque;

use ndarray::Array2;

use super::solve::oscillation;
use crate::linalg::{Cholesky, dot};

/// Keeps the least-squares problem solvable when past steps are nearly parallel.
const RIDGE: f64 = 1e-11;

/// A leap that loses ground is cut to this share, at most `RETREATS` times, before it is given up.
const RETREAT: f64 = 0.25;
const RETREATS: usize = 2;

/// The longest first leap, in log scalings. It doubles while full leaps gain.
const FIRST_RADIUS: f64 = 8.0;
/// Steps that differ by less than this share say nothing about curvature.
const UNCHANGED: f64 = 1e-6;

/// The dual objective, with the rounding error in it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Objective {
    pub value: f64,
    pub noise: f64,
}

impl Objective {
    pub fn is_no_worse_than(self, other: Self) -> bool {
        self.value >= other.value - other.noise
    }
}

/// The last point that did not lose ground.
struct Iterate {
    step: Vec<f64>,
    /// Where the boosted step leads from it, and where the plain one does.
    image: Vec<f64>,
    safe: Vec<f64>,
    objective: Objective,
}

/// The change from one accepted iterate to the next, scaled so that `step` has length one.
struct Difference {
    step: Vec<f64>,
    image: Vec<f64>,
    /// The products of `step` with that of each newer difference, itself first.
    products: Vec<f64>,
}

pub(super) struct Anderson {
    memory: usize,
    differences: VecDeque<Difference>,
    accepted: Option<Iterate>,
    retreats: usize,
    radius: f64,
    /// How far the last point lay from the plain step's.
    leap: f64,
    forgetting: bool,
}

impl Anderson {
    pub fn new(memory: usize) -> Self {
        Self {
            memory,
            differences: VecDeque::new(),
            accepted: None,
            retreats: 0,
            radius: FIRST_RADIUS,
            leap: 0.0,
            forgetting: false,
        }
    }

    /// Moves `point`, given the plain iteration's `step` from it and the objective at it. A `boost`
    /// is a preconditioner's addition to the step, which may overshoot.
    pub fn advance(
        &mut self,
        point: &mut [f64],
        step: &[f64],
        boost: Option<Vec<f64>>,
        objective: Objective,
    ) {
        if let Some(accepted) = &self.accepted
            && self.leap > 0.0
            && !objective.is_no_worse_than(accepted.objective)
        {
            self.retreats += 1;
            self.leap *= RETREAT;
            self.radius = self.leap.clamp(1.0, self.radius);
            if self.retreats > RETREATS {
                // The plain step always gains.
                point.copy_from_slice(&accepted.safe);
                self.differences.clear();
                self.leap = 0.0;
            } else {
                for (point, safe) in point.iter_mut().zip(&accepted.safe) {
                    *point = safe + RETREAT * (*point - safe);
                }
            }
            return;
        }
        if self.retreats == 0 && self.leap == self.radius {
            self.radius *= 2.0;
        }
        self.retreats = 0;
        point.iter_mut().zip(step).for_each(|(point, step)| *point += step);
        let mut leap = boost.unwrap_or_else(|| vec![0.0; step.len()]);
        let boosted =
            |plain: &[f64]| plain.iter().zip(&leap).map(|(plain, boost)| plain + boost).collect::<Vec<f64>>();
        let (step, image) = (boosted(step), boosted(point));
        let previous = self.accepted.replace(Iterate {
            step: step.clone(),
            image: image.clone(),
            safe: point.to_vec(),
            objective,
        });
        let previous = previous.filter(|_| !std::mem::take(&mut self.forgetting));
        if previous.is_none_or(|previous| self.remember(previous, &step, &image)) {
            self.mix(&step, &mut leap);
        } else {
            // With no curvature in sight, mass has to cross a gap, and the only way is further on.
            leap = step.iter().map(|step| step / UNCHANGED).collect();
        }
        let length = oscillation(&leap);
        self.leap = if length.is_finite() { length.min(self.radius) } else { 0.0 };
        if self.leap > 0.0 {
            let share = self.leap / length;
            point.iter_mut().zip(leap).for_each(|(point, leap)| *point += share * leap);
        }
    }

    /// Call when the boost's rule changes, so that steps by the old and the new are not compared.
    pub fn forget(&mut self) {
        self.differences.clear();
        self.forgetting = true;
    }

    fn mix(&mut self, step: &[f64], leap: &mut [f64]) {
        let Some(shares) = self.mixing(step) else {
            return self.differences.clear();
        };
        for (difference, share) in self.differences.iter().zip(shares) {
            leap.iter_mut().zip(&difference.image).for_each(|(leap, change)| *leap -= share * change);
        }
    }

    /// Returns false, and remembers nothing, if the step has not changed.
    fn remember(&mut self, previous: Iterate, step: &[f64], image: &[f64]) -> bool {
        let mut new = Difference { step: previous.step, image: previous.image, products: vec![1.0] };
        new.step.iter_mut().zip(step).for_each(|(old, now)| *old = now - *old);
        let length = dot(&new.step, &new.step).sqrt();
        if length <= UNCHANGED * dot(step, step).sqrt() {
            return false;
        }
        let factor = length.recip();
        new.step.iter_mut().for_each(|change| *change *= factor);
        new.image.iter_mut().zip(image).for_each(|(old, now)| *old = (now - *old) * factor);
        if self.differences.len() == self.memory {
            self.differences.pop_front();
        }
        for older in &mut self.differences {
            older.products.push(dot(&older.step, &new.step));
        }
        self.differences.push_back(new);
        true
    }

    /// The combination of past differences that comes closest to `step`.
    fn mixing(&self, step: &[f64]) -> Option<Vec<f64>> {
        let count = self.differences.len();
        let gram = Array2::from_shape_fn((count, count), |(row, column)| {
            let product = self.differences[row.min(column)].products[row.abs_diff(column)];
            if row == column { product + RIDGE } else { product }
        });
        let target = self.differences.iter().map(|difference| dot(&difference.step, step));
        let shares = Cholesky::new(gram)?.solve(target.collect());
        shares.iter().all(|share| share.is_finite()).then_some(shares)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slow_linear_modes_are_solved_in_a_few_steps() {
        let rates = [0.001, 0.01, 0.5];
        let (mut point, mut anderson) = (vec![1.0; 3], Anderson::new(5));
        for _ in 0..8 {
            let step: Vec<f64> = point.iter().zip(rates).map(|(x, rate)| -rate * x).collect();
            let objective = Objective { value: dot(&step, &point) / 2.0, noise: 0.0 };
            anderson.advance(&mut point, &step, None, objective);
        }
        assert!(point.iter().all(|x| x.abs() < 1e-6), "{point:?}");
    }
}
