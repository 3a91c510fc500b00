//! What values are worth that were recorded one after another.
//!
//! Runs in a row share the machine's state, such as its temperature and its other load. So they agree with each other
//! more than they will with later ones.

use super::Atom;
use super::evidence::is_clear_correlation;

/// However alike they are, a row of values has a start, a middle and an end. With two, the tails would take all of the mass.
const LEAST_WORTH: f64 = 3.0;

/// The number of independent values that would say as much as these, over their own number. The `atoms` are sorted,
/// and their indices give their order in time.
///
/// Their ranks are taken as an autoregression of order one, whose mean is as precise as that of n(1 − ρ)/(1 + ρ)
/// independent values (Bayley and Hammersley 1946). The estimate of ρ is too low by (1 + 4ρ)/n (Kendall 1954).
pub fn independent_share(atoms: &[Atom]) -> f64 {
    let count = atoms.len() as f64;
    let mut ranks = vec![0.0; atoms.len()];
    let mut under = 0.0;
    for tie in atoms.chunk_by(|one, other| one.value == other.value) {
        let from_middle = under + (tie.len() as f64 - count) / 2.0;
        tie.iter().for_each(|atom| ranks[atom.index as usize] = from_middle);
        under += tie.len() as f64;
    }
    let Some((_, later)) = ranks.split_first() else { return 1.0 };
    let found = crate::linalg::dot(&ranks[..later.len()], later) / crate::linalg::dot(&ranks, &ranks);
    if !is_clear_correlation(found + count.recip(), count - 1.0) {
        return 1.0;
    }
    let correlation = found + (1.0 + 4.0 * found) / count;
    ((1.0 - correlation) / (1.0 + correlation)).max(LEAST_WORTH / count).min(1.0)
}

/// How many times further a later value lies from the mean of `count` in a row than it would if they were independent.
///
/// Where they are worth m, their mean is off by a variance of σ²/m, and their own scatter lacks as much.
pub fn understated_spread(count: f64, independent_share: f64) -> f64 {
    let ratio = |worth: f64| (worth + 1.0) / (worth - 1.0);
    if independent_share < 1.0 { (ratio(count * independent_share) / ratio(count)).sqrt() } else { 1.0 }
}
