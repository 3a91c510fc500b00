//! Signs that a limit, and not the program, decided what was measured.

use super::{ProfileSet, listed};
use crate::stats::thinned;

/// Each of these warnings holds this.
const HIDDEN: &str = "a limit may be hiding the demand";
/// Values within this share of the largest count as the same.
const TOLERANCE: f64 = 0.01;
/// A pile has this many times as many values as any of the next bands of its width.
const PILE_RATIO: usize = 3;
const COMPARED_BANDS: usize = 3;
/// The shares of the runs, and of the samples, that make a pile.
const MANY_RUNS: f64 = 0.05;
const MANY_SAMPLES: f64 = 0.3;
const EXAMINED_STREAMS: usize = 200;

impl ProfileSet {
    /// With `has_outcomes`, the runs that were cut short are known already.
    pub(super) fn ceiling_warnings(&self, has_outcomes: bool) -> Vec<String> {
        let width = self.kinds.len();
        let names = |applies: &dyn Fn(usize) -> bool| {
            Some(listed(
                (0..width).filter(|&feature| applies(feature)).map(|feature| &self.shape.features[feature]),
            ))
            .filter(|names| !names.is_empty())
        };
        let peaks_pile_up = |feature: usize| {
            let peak = |run: &super::set::Run| {
                run.streams
                    .iter()
                    .flat_map(|stream| stream.values.iter().skip(feature).step_by(width))
                    .fold(f64::MIN, |peak, value| peak.max(*value))
            };
            !has_outcomes && pile(self.runs.iter().map(peak).collect(), MANY_RUNS).is_some()
        };
        let examined = thinned(
            &self.streams().filter(|stream| stream.times.len() > 2).collect::<Vec<_>>(),
            EXAMINED_STREAMS,
        );
        let sits_at_ceiling = |feature: usize| {
            let values = examined.iter().flat_map(|stream| {
                stream.values.iter().skip(feature).step_by(width * stream.times.len().div_ceil(500))
            });
            pile(values.copied().collect(), MANY_SAMPLES).is_some()
        };
        let advice = "if those runs were killed, say so in a column `outcome`";
        let durations =
            (0..self.runs.len()).map(|run| self.duration(run)).filter(|_| !has_outcomes).collect();
        let warnings = [
            pile(durations, MANY_RUNS).map(|time| {
                format!("many runs end at the same time, {time}, and none later, so {HIDDEN}; {advice}")
            }),
            names(&peaks_pile_up).map(|names| {
                format!("many runs peak at the same value of {names}, and none higher, so {HIDDEN}; {advice}")
            }),
            names(&sits_at_ceiling).map(|names| {
                format!("many samples of {names} sit at a ceiling, as a throttled CPU does, so {HIDDEN}")
            }),
        ];
        warnings.into_iter().flatten().collect()
    }

    /// Those of its warnings that a model's user should see too.
    pub(crate) fn warnings_of_limits(&self) -> impl Iterator<Item = &String> {
        self.warnings.iter().filter(|warning| warning.contains(HIDDEN))
    }
}

/// The largest value, if at least `share` of them pile up there while the others spread out below.
fn pile(mut values: Vec<f64>, share: f64) -> Option<f64> {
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
