//! Picks a choice to try: one that few runs have had, and that could be better than the best known.
//!
//! This is optimism under uncertainty. A candidate's time is taken to be the shortest that the well-known ones allow,
//! which is theirs divided by how much more it has.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::candidates::{Candidates, Scaling};
use super::outlook::{Experience, Goal, Outlook};
use crate::profiles::ContextValue;
use crate::stats::Categorical;

/// With fewer runs of its own, a kind's trend may still take a choice for an outlier, so the forecast is not believed.
const WELL_KNOWN_RUNS: usize = 5;
/// With this many, more trials would hardly narrow the forecast.
const ENOUGH_RUNS: usize = 30;
/// A trial must promise to save this share of the cost. Runs differ by about as much, so a smaller saving could not be told
/// from noise.
const LEAST_SAVING: f64 = 0.03;
/// Nothing bounds what another label, such as a type of machine, does. It is hoped to be this many times as quick.
const LABEL_SPEEDUP: f64 = 2.0;
/// Only so many well-known candidates bound the others, which keeps the work in proportion to the candidates.
const MOST_BOUNDS: usize = 64;

/// None for all but the `share` of the seeds, and if nothing could be better than the `best`.
pub fn trial<'a>(
    outlooks: &'a [Outlook],
    best: &Outlook,
    (candidates, experience): (&Candidates, &Experience),
    goal: &Goal,
    (share, seed): (f64, u64),
) -> Option<&'a Outlook> {
    let [draw, pick]: [f64; 2] = ChaCha8Rng::seed_from_u64(seed).random();
    if draw >= share {
        return None;
    }
    let values: Vec<_> = (0..outlooks.len()).map(|candidate| candidates.values(candidate)).collect();
    let runs: Vec<usize> = values.iter().map(|tried| experience.runs_with(tried)).collect();
    let well_known = (0..outlooks.len()).filter(|&candidate| runs[candidate] >= WELL_KNOWN_RUNS);
    let mut bounds: Vec<usize> = well_known.take(MOST_BOUNDS).collect();
    if bounds.is_empty() {
        bounds.push(best.candidate);
    }
    let hope = |outlook: &Outlook| {
        if runs[outlook.candidate] >= WELL_KNOWN_RUNS {
            return outlook.hopeful_time;
        }
        let bound = |&known: &usize| {
            let pairs = || values[known].iter().zip(&values[outlook.candidate]);
            let has_other_label =
                pairs().any(|(one, other)| one != other && matches!(one, ContextValue::Label(_)));
            let by_label = if has_other_label { LABEL_SPEEDUP } else { 1.0 };
            outlooks[known].time
                / Scaling::between(&values[known], &values[outlook.candidate]).more
                / by_label
        };
        bounds.iter().map(bound).fold(0.0, f64::max)
    };
    let promise = |outlook: &'a Outlook| {
        let time = hope(outlook);
        let could_do = goal.now + time <= goal.latest_end()
            && (outlook.too_large <= 0.5 || runs[outlook.candidate] == 0);
        let cost =
            outlook.rate * if runs[outlook.candidate] >= WELL_KNOWN_RUNS { outlook.time } else { time };
        let could_save = !best.is_feasible(goal) || cost < (1.0 - LEAST_SAVING) * best.cost();
        let is_open = outlook.candidate != best.candidate && runs[outlook.candidate] < ENOUGH_RUNS;
        (is_open && could_do && could_save).then_some((cost, outlook))
    };
    let mut promising: Vec<(f64, &Outlook)> = outlooks.iter().filter_map(promise).collect();
    promising.sort_by(|one, other| one.0.total_cmp(&other.0).then(one.1.rate.total_cmp(&other.1.rate)));
    // Many jobs may be placed before the first trial ends, so they do not all take the most promising.
    let chances = (0..promising.len()).map(|rank| (rank as f64 + 1.0).powi(-2));
    (!promising.is_empty()).then(|| promising[Categorical::new(chances).pick(pick)].1)
}
