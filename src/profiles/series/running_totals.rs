//! Features that count up from some start, as energy and packet counters do.

use super::Series;
use crate::profiles::feature::{Feature, FeatureKind, matching};
use crate::profiles::warnings::Notes;
use crate::profiles::{ProfileError, Warning, excerpt, listed, memory};
use crate::stats::select_quantile;

/// A step across a wrap or a reset is believed if it is at most this many usual steps.
const PLAUSIBLE_STEPS: f64 = 4.0;
/// So many rises are needed before a feature is said to look like a running total.
const FEWEST_RISES: usize = 5;

impl Series {
    /// Replaces each running total by what it gained in each interval: those that are `named`, and those that their tool has
    /// marked. Gaps must still be NaN.
    pub(in crate::profiles) fn take_differences(
        &mut self,
        named: &[String],
        notes: &mut Notes,
    ) -> Result<(), ProfileError> {
        let as_features =
            |names: &[String]| names.iter().map(|name| Feature::level(name, None)).collect::<Vec<_>>();
        let width = self.head.kinds.len();
        for (name, found) in
            named.iter().zip(matching(&as_features(named), &as_features(&self.shape.features)))
        {
            let Some(feature) = found else {
                let (name, known) = (excerpt(name), listed(&self.shape.features));
                return Err(ProfileError::invalid(format!(
                    "cumulative: there is no feature {name}, or it is listed twice; the features are {known}"
                )));
            };
            self.head.kinds[feature] = FeatureKind::Difference;
        }
        for feature in (0..width).filter(|&feature| self.head.kinds[feature] == FeatureKind::Difference) {
            for stream in self.runs.iter_mut().flat_map(|run| &mut run.streams) {
                let totals: Vec<f64> = stream.values.iter().skip(feature).step_by(width).copied().collect();
                let (gains, has_fallen) = differences(&stream.times, &totals);
                stream
                    .values
                    .iter_mut()
                    .skip(feature)
                    .step_by(width)
                    .zip(gains)
                    .for_each(|(value, gain)| *value = gain);
                if has_fallen {
                    notes.add(Warning::TotalsFell, &self.shape.features[feature]);
                }
            }
        }
        Ok(())
    }

    pub(in crate::profiles) fn note_running_totals(&self, notes: &mut Notes) {
        // A program's memory often only grows.
        let levels =
            (0..self.head.kinds.len()).filter(|&feature| !memory::is_amount(&self.shape.features[feature]));
        for feature in levels.filter(|&feature| self.looks_like_running_total(feature)) {
            notes.add(Warning::LooksCumulative, &self.shape.features[feature]);
        }
    }

    /// Whether it rises in most steps, and falls only seldom and far, as a counter does when it wraps.
    pub(in crate::profiles) fn looks_like_running_total(&self, feature: usize) -> bool {
        if self.head.kinds[feature] != FeatureKind::Level {
            return false;
        }
        let [mut steps, mut rises, mut wraps] = [0; 3];
        for stream in self.streams() {
            let mut values = stream
                .values
                .iter()
                .skip(feature)
                .step_by(self.head.kinds.len())
                .filter(|value| !value.is_nan());
            let Some(mut before) = values.next() else { continue };
            for value in values {
                if value < before && *value > before / 2.0 {
                    return false;
                }
                steps += 1;
                rises += usize::from(value > before);
                wraps += usize::from(value < before);
                before = value;
            }
        }
        rises >= FEWEST_RISES
            && 2 * rises >= steps
            && rises >= 6 * wraps
            && (wraps <= self.streams().count() || rises >= 50 * wraps)
    }
}

/// What a total gained up to each time, or NaN where that is unknown; and whether it ever fell.
fn differences(times: &[f64], totals: &[f64]) -> (Vec<f64>, bool) {
    let known: Vec<usize> = (0..totals.len()).filter(|&sample| !totals[sample].is_nan()).collect();
    let mut rises: Vec<f64> =
        known.windows(2).map(|pair| totals[pair[1]] - totals[pair[0]]).filter(|rise| *rise >= 0.0).collect();
    let has_fallen = rises.len() + 1 < known.len();
    let most = PLAUSIBLE_STEPS * select_quantile(&mut rises, 0.9).unwrap_or(0.0);
    let mut gains = vec![f64::NAN; totals.len()];
    // A total that starts with the run has its first interval's gain. Any other has an unknown one.
    if times[0] > 0.0 && totals[0] <= most {
        gains[0] = totals[0];
    }
    for pair in known.windows(2) {
        let [before, now] = [totals[pair[0]], totals[pair[1]]];
        let across_wrap = before.log2().ceil().exp2() - before + now;
        let gain = match () {
            () if now >= before => now - before,
            () if (0.0..=most).contains(&across_wrap) => across_wrap,
            // After a reset, or a wrap at no power of two, at least this much was gained.
            () if (0.0..=most).contains(&now) => now,
            () => f64::NAN,
        };
        // What was gained across a gap is shared out by time.
        for sample in pair[0] + 1..=pair[1] {
            gains[sample] = gain * ((times[sample] - times[sample - 1]) / (times[pair[1]] - times[pair[0]]));
        }
    }
    (gains, has_fallen)
}
