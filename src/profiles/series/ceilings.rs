//! Looks in a series for signs of a limit.

use super::{Run, Series};
use crate::profiles::listed;
use crate::profiles::piles::{HIDDEN, pile, warnings_of_kills};
use crate::stats::thinned;

/// The share of the samples that makes a pile.
const MANY_SAMPLES: f64 = 0.3;
const EXAMINED_STREAMS: usize = 200;
const EXAMINED_SAMPLES: usize = 500;

impl Series {
    /// With `has_outcomes`, the runs that were cut short are known already.
    pub(in crate::profiles) fn ceiling_warnings(&self, has_outcomes: bool) -> Vec<String> {
        let mut warnings = Vec::new();
        if !has_outcomes {
            let durations = (0..self.runs.len()).map(|run| self.duration(run)).collect();
            let peaks = |feature| self.runs.iter().map(|run| self.peak(run, feature)).collect();
            warnings = warnings_of_kills(durations, self.shape.features.iter().zip((0..).map(peaks)));
        }
        warnings.extend(self.throttling_warning());
        warnings
    }

    fn peak(&self, run: &Run, feature: usize) -> f64 {
        let width = self.head.kinds.len();
        let values = run.streams.iter().flat_map(|stream| stream.values.iter().skip(feature).step_by(width));
        values.fold(f64::MIN, |peak, value| peak.max(*value))
    }

    fn throttling_warning(&self) -> Option<String> {
        let width = self.head.kinds.len();
        let streams: Vec<_> = self.streams().filter(|stream| stream.times.len() > 2).collect();
        let examined = thinned(&streams, EXAMINED_STREAMS);
        let sits_at_ceiling = |&feature: &usize| {
            let values = examined.iter().flat_map(|stream| {
                stream
                    .values
                    .iter()
                    .skip(feature)
                    .step_by(width * stream.times.len().div_ceil(EXAMINED_SAMPLES))
            });
            pile(values.copied().collect(), MANY_SAMPLES).is_some()
        };
        let names = listed((0..width).filter(sits_at_ceiling).map(|feature| &self.shape.features[feature]));
        (!names.is_empty()).then(|| {
            format!("many samples of {names} sit at a ceiling, as a throttled CPU does, so {HIDDEN}")
        })
    }

    /// Those of its warnings that a model's user should see too.
    pub fn warnings_of_limits(&self) -> impl Iterator<Item = &String> {
        self.warnings.iter().filter(|warning| warning.contains(HIDDEN))
    }
}
