//! Weights members by how near they came to what a live run showed.
//!
//! A member's squared distance is in standard deviations, and d is what it has more than the nearest member. It gets the
//! weight exp(−d/h) + 1/n. The second term makes all far members together weigh as much as one near one, so that a rare
//! kind of run is never ruled out.

use crate::linalg::{dot, exp_in_place};
use crate::stats::{Covariate, effective_size, select_quantile, sorted_atoms};

/// The bandwidth h is the distance within which this many times √n of the n members lie. Of 1, 2 and 4, it predicted
/// best on the real series that the manual scores.
const NEAR_MEMBERS: f64 = 2.0;
/// So many of the members beyond the bandwidth stand for all of those, which saves most of the work.
const FAR_MEMBERS: usize = 24;

/// A member that is kept.
pub struct Neighbour {
    pub row: usize,
    pub weight: f64,
    /// The weight that it would have had with nothing observed.
    pub plain_weight: f64,
}

/// Whether the given value lies beyond all the members by more than their standard deviation, or a few more of those
/// if they are few.
pub fn is_unlike(covariate: &Covariate, weights: &[f64]) -> bool {
    let [low, high] = covariate.range;
    if (low..=high).contains(&covariate.given) {
        return false;
    }
    let (mean, unit) = covariate.centre_and_unit(weights);
    let deviation = if unit > 0.0 { unit.recip() } else { 1e-6 * mean.abs() };
    let margin = deviation * (1.0 + 4.0 / effective_size(weights.iter().copied()));
    !(low - margin..=high + margin).contains(&covariate.given)
}

/// About how many of so many `members` are kept.
pub fn most_neighbours(members: f64) -> f64 {
    members.min(NEAR_MEMBERS * members.sqrt() + FAR_MEMBERS as f64)
}

/// By rising row.
pub fn neighbours(covariates: &[Covariate], weights: &[f64]) -> Vec<Neighbour> {
    let mut distances = vec![0.0; weights.len()];
    for covariate in covariates {
        let (_, unit) = covariate.centre_and_unit(weights);
        let given = covariate.reached();
        let terms = distances.iter_mut().zip(&covariate.values);
        terms.for_each(|(distance, value)| *distance += ((value - given) * unit).powi(2));
    }
    let size = effective_size(weights.iter().copied());
    let bandwidth = quantile(&distances, weights, (NEAR_MEMBERS / size.sqrt()).min(1.0));
    let nearest =
        distances.iter().fold(bandwidth, |least, &distance| if distance < least { distance } else { least });
    let rate = -(bandwidth - nearest).max(1e-12).recip();
    let mut near_weights: Vec<f64> =
        distances.iter().map(|distance| (rate * (distance - nearest)).max(-50.0)).collect();
    exp_in_place(&mut near_weights);
    let least = size.recip();
    near_weights.iter_mut().zip(weights).for_each(|(weight, plain)| *weight = plain * (*weight + least));

    // One for a far member, and zero for a near one.
    let is_far: Vec<f64> = distances.iter().map(|distance| f64::from(*distance > bandwidth)).collect();
    let far_count = dot(&is_far, &is_far) as usize;
    let [far_weight, far_plain_weight] = [&near_weights, weights].map(|weights| dot(&is_far, weights));
    // Systematic resampling: a far member is kept where the running sum of their weights passes the middle of a step.
    let step = far_weight / FAR_MEMBERS as f64;
    let mut until_next = step / 2.0;
    let mut kept = Vec::with_capacity(weights.len() - far_count + FAR_MEMBERS);
    for (row, (weight, &plain_weight)) in near_weights.into_iter().zip(weights).enumerate() {
        if distances[row] <= bandwidth || far_count <= FAR_MEMBERS {
            kept.push(Neighbour { row, weight, plain_weight });
            continue;
        }
        until_next -= weight;
        if until_next < 0.0 {
            let steps = (-until_next / step).ceil();
            until_next += steps * step;
            let plain_weight = steps * far_plain_weight / FAR_MEMBERS as f64;
            kept.push(Neighbour { row, weight: steps * step, plain_weight });
        }
    }
    kept
}

/// The smallest of the values that has the share `level` of the weight at or under it.
fn quantile(values: &[f64], weights: &[f64], level: f64) -> f64 {
    if weights.iter().all(|weight| *weight == weights[0]) {
        return select_quantile(&mut values.to_vec(), level).unwrap_or(0.0);
    }
    let mut left = (level - 1e-9) * weights.iter().sum::<f64>();
    let atoms = sorted_atoms(values.iter().copied(), weights.iter().copied());
    let reached = atoms.iter().find(|atom| {
        left -= atom.mass;
        left <= 0.0
    });
    reached.or(atoms.last()).map_or(0.0, |atom| atom.value)
}
