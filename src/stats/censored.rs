//! Variables that are known to lie above a bound.

use super::tails::Tails;
use super::{Marginal, TailPrior, effective_size, sorted_atoms};

/// Turns a weighted sample into one of the same variable, given that it reaches `bound`. Each value
/// keeps its rank. Returns how many of the sample's independent values reached the bound.
///
/// Among the values, this truncates their extended distribution. Beyond them the excess is exponential.
/// Its scale is the tail's, `least_scale`, or the distance from the largest value to the bound, whichever is
/// most: a value that has exceeded all others by far shows that the tail is longer than they said.
pub fn raise_above(values: &mut [f64], weights: &[f64], bound: f64, least_scale: f64) -> f64 {
    let total: f64 = weights.iter().sum();
    let size = effective_size(weights.iter().copied());
    let atoms = sorted_atoms(values.iter().copied(), weights.iter().map(|weight| weight / total));
    let prior = TailPrior::above(f64::NEG_INFINITY);
    let marginal = Marginal::extended(&atoms, size, prior);
    let reaching = 1.0 - marginal.probe(bound.next_down()).mass;
    let is_among = reaching * size >= 1.0;
    let scale = if is_among {
        0.0
    } else {
        Tails::new(&atoms, size, 1.0, prior)
            .upper_scale(bound)
            .max(bound - marginal.measured_range[1])
            .max(least_scale)
    };
    let mut beyond = 1.0;
    for atom in &atoms {
        let share = f64::max(beyond - atom.mass / 2.0, 1e-9);
        beyond -= atom.mass;
        values[atom.index as usize] = if is_among {
            marginal.quantile(1.0 - reaching * share).max(bound)
        } else {
            bound - scale * share.ln()
        };
    }
    reaching * size
}
