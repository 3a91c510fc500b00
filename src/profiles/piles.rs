//! Signs that a limit, and not the program, decided what was measured.

use super::{Warning, Warnings, memory};

/// Values within this share of the largest count as the same.
const TOLERANCE: f64 = 0.01;
/// A pile has this many times as many values as any of the next bands of its width.
const PILE_RATIO: usize = 3;
const COMPARED_BANDS: usize = 3;
/// The share of the runs that makes a pile.
const MANY_RUNS: f64 = 0.05;

/// For runs that do not say how they ended: their `durations`, and each feature's name and `peaks`. Of the
/// features, only a memory gets a run killed.
pub fn warn_of_kills<'a>(
    durations: Vec<f64>,
    peaks: impl Iterator<Item = (&'a String, Vec<f64>)>,
    warnings: &mut Warnings,
) {
    if let Some(time) = pile(durations, MANY_RUNS) {
        warnings.add(Warning::SameEnd, time.to_string());
    }
    let of_memory = peaks.filter(|(name, _)| memory::is_amount(name));
    warnings.add_about(
        Warning::SamePeak,
        of_memory.filter_map(|(name, peaks)| pile(peaks, MANY_RUNS).map(|_| name)),
    );
}

/// The largest value, if at least `share` of them pile up there while the others spread out below.
pub fn pile(mut values: Vec<f64>, share: f64) -> Option<f64> {
    values.sort_unstable_by(|one, other| other.total_cmp(one));
    let top = *values.first().filter(|top| **top > 0.0)?;
    let band = |value: &f64| ((top - value) / (TOLERANCE * top)) as u64;
    let counts: Vec<usize> = values
        .chunk_by(|one, other| band(one) == band(other))
        .take(1 + COMPARED_BANDS)
        .map(<[_]>::len)
        .collect();
    let next = counts.get(1..=COMPARED_BANDS)?.iter().max()?;
    let is_pile = counts[0] as f64 >= share * values.len() as f64
        && counts[0] > PILE_RATIO * next
        && 20 * counts[0] <= 19 * values.len();
    is_pile.then_some(top)
}
