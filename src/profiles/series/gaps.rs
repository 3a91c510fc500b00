//! Values that were not measured. A set keeps where they are, so that no model takes one for a measurement.

use std::collections::{BTreeMap, BTreeSet};

use super::{Run, Series, Stream, typical_gap};
use crate::profiles::feature::FeatureKind;
use crate::profiles::nearest_sample;

/// A core starts late if it misses more than this many intervals of its run.
const LATE: f64 = 1.5;

/// By core and feature: the runs that have the core, but no value of the feature there.
pub type Blanks = BTreeMap<(usize, usize), Vec<usize>>;

impl Series {
    /// Fills each NaN, and finds the cores that start late.
    pub(in crate::profiles) fn fill_gaps(&mut self) {
        for run in &mut self.runs {
            run.find_late_starts();
            for stream in
                run.streams.iter_mut().filter(|stream| stream.values.iter().any(|value| value.is_nan()))
            {
                stream.is_gap = stream.values.iter().map(|value| value.is_nan()).collect();
                self.head
                    .kinds
                    .iter()
                    .enumerate()
                    .for_each(|(feature, &kind)| stream.fill_from_itself(feature, kind));
            }
        }
    }

    /// Undoes [`Self::fill_gaps`], so that columns and runs can be rearranged.
    pub(in crate::profiles) fn reopen_gaps(&mut self) {
        for stream in
            self.runs.iter_mut().flat_map(|run| &mut run.streams).filter(|stream| !stream.is_gap.is_empty())
        {
            stream.values = stream.measured().collect();
            stream.is_gap = Vec::new();
        }
    }

    pub(crate) fn has_values(&self, run: usize, core: usize, feature: usize) -> bool {
        self.runs[run].stream(core).is_some_and(|stream| !stream.is_blank(feature))
    }

    /// A feature that no run has on a core belongs to other cores, and is not missing there.
    pub fn blanks(&self) -> Blanks {
        let mut blanks = Blanks::new();
        for (index, run) in self.runs.iter().enumerate() {
            for stream in run.streams.iter().filter(|stream| !stream.is_gap.is_empty()) {
                for feature in (0..self.head.kinds.len()).filter(|&feature| stream.is_blank(feature)) {
                    blanks.entry((stream.core, feature)).or_default().push(index);
                }
            }
        }
        blanks.retain(|&(core, feature), _| {
            (0..self.runs.len()).any(|run| self.has_values(run, core, feature))
        });
        blanks
    }

    /// Whether the run has a value of the feature on any core.
    pub fn has_measured(&self, run: usize, feature: usize) -> bool {
        self.runs[run].streams.iter().any(|stream| !stream.is_blank(feature))
    }

    pub(super) fn partly_measured_features(&self) -> Vec<&String> {
        let features: BTreeSet<usize> = self.blanks().into_keys().map(|(_, feature)| feature).collect();
        features.iter().map(|&feature| &self.shape.features[feature]).collect()
    }
}

impl Run {
    fn find_late_starts(&mut self) {
        let Some(earliest) = self.streams.iter().min_by(|one, other| one.times[0].total_cmp(&other.times[0]))
        else {
            return;
        };
        let first = earliest.times[0];
        if self.streams.iter().all(|stream| stream.times[0] == first) {
            return;
        }
        let usual = typical_gap(&earliest.times);
        for stream in &mut self.streams {
            let interval = typical_gap(&stream.times).into_iter().chain(usual).reduce(f64::max);
            let interval = interval.filter(|interval| stream.times[0] - first > LATE * interval);
            stream.start = interval.map_or(f64::NEG_INFINITY, |interval| stream.times[0] - interval / 2.0);
        }
    }
}

impl Stream {
    pub fn is_blank(&self, feature: usize) -> bool {
        let width = self.values.len() / self.times.len();
        !self.is_gap.is_empty() && self.is_gap.iter().skip(feature).step_by(width).all(|&is_gap| is_gap)
    }

    /// Each gap takes the nearest value. For a count it takes that rate, over its own interval.
    fn fill_from_itself(&mut self, feature: usize, kind: FeatureKind) {
        let width = self.values.len() / self.times.len();
        let (gaps, known): (Vec<usize>, Vec<usize>) =
            (0..self.times.len()).partition(|sample| self.is_gap[sample * width + feature]);
        let known_times: Vec<f64> = known.iter().map(|&sample| self.times[sample]).collect();
        let length = |sample: usize| {
            self.times[sample] - sample.checked_sub(1).map_or(0.0, |before| self.times[before])
        };
        if known.is_empty() {
            return gaps.iter().for_each(|gap| self.values[gap * width + feature] = 0.0);
        }
        for gap in gaps {
            let nearest = known[nearest_sample(&known_times, self.times[gap])];
            let share = Some(length(gap) / length(nearest))
                .filter(|share| kind != FeatureKind::Level && (0.0..=2.0).contains(share));
            self.values[gap * width + feature] =
                self.values[nearest * width + feature] * share.unwrap_or(1.0);
        }
    }
}
