//! What a series' runs, side by side, suggest went wrong.

use super::{Run, Series, typical_gap};
use crate::profiles::piles::{pile, warn_of_kills};
use crate::profiles::{Warning, Warnings, excerpt, memory};
use crate::stats::thinned;

/// The share of the samples that makes a pile.
const MANY_SAMPLES: f64 = 0.3;
const EXAMINED_STREAMS: usize = 200;
const EXAMINED_SAMPLES: usize = 500;

impl Series {
    /// With `has_outcomes`, the runs that were cut short are known already.
    pub(in crate::profiles) fn warn_of_runs(&mut self, has_outcomes: bool) {
        let mut warnings = Warnings::default();
        if let Some(intervals) = self.differing_intervals().filter(|_| self.head.cycle_column.is_none()) {
            warnings.add(Warning::DifferentIntervals, intervals);
        }
        if self.follow_one_another() {
            warnings.add(Warning::NoSharedOrigin, "");
        }
        warnings.add_about(Warning::SingleSamples, self.stray_runs());
        self.warn_of_cores(&mut warnings);
        warnings.add_about(Warning::MissingFromRuns, self.partly_measured_features());
        if !has_outcomes {
            let durations = (0..self.runs.len()).map(|run| self.duration(run)).collect();
            let peaks = |feature| self.runs.iter().map(|run| self.peak(run, feature)).collect();
            warn_of_kills(durations, self.shape.features.iter().zip((0..).map(peaks)), &mut warnings);
        }
        warnings.add_about(Warning::Ceiling, self.throttled_features());
        self.warnings.add_all(warnings);
    }

    fn warn_of_cores(&self, warnings: &mut Warnings) {
        let mut runs_with = vec![0; self.shape.cores.len()];
        let mut is_late = vec![false; self.shape.cores.len()];
        for stream in self.streams() {
            runs_with[stream.core] += 1;
            is_late[stream.core] |= stream.start.is_finite();
        }
        let cores = || self.shape.cores.iter().enumerate();
        let in_some_runs = cores().filter(|&(core, _)| runs_with[core] < self.runs.len());
        warnings.add_about(Warning::CoresInSomeRuns, in_some_runs.map(|(_, name)| name));
        warnings
            .add_about(Warning::LateCores, cores().filter(|&(core, _)| is_late[core]).map(|(_, name)| name));
    }

    /// Runs are compared at equal times, so they must share an origin.
    fn follow_one_another(&self) -> bool {
        let mut spans: Vec<(f64, f64)> =
            self.runs.iter().map(|run| &run.streams[0]).map(|stream| (stream.times[0], stream.end)).collect();
        spans.sort_by(|left, right| left.0.total_cmp(&right.0));
        let apart = spans
            .windows(2)
            .filter(|pair| pair[0].0 < pair[0].1 && pair[0].1 < pair[1].0 + (pair[0].1 - pair[0].0) / 100.0)
            .count();
        2 * apart >= spans.len()
    }

    /// A mistyped run name makes a run of one row.
    fn stray_runs(&self) -> Vec<&String> {
        let is_stray = |run: &&Run| matches!(&run.streams[..], [only] if only.times.len() == 1);
        let strays: Vec<&String> = self.runs.iter().filter(is_stray).map(|run| &run.name).collect();
        if strays.len() < self.runs.len() { strays } else { Vec::new() }
    }

    fn peak(&self, run: &Run, feature: usize) -> f64 {
        let width = self.head.kinds.len();
        let values = run.streams.iter().flat_map(|stream| stream.values.iter().skip(feature).step_by(width));
        values.fold(f64::MIN, |peak, value| peak.max(*value))
    }

    /// A busy program's counts sit at what one core can do, and its memory stays where it got to. Neither is a sign of a limit.
    fn throttled_features(&self) -> Vec<&String> {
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
        let may_be_throttled =
            |&feature: &usize| !self.head.starts_at_zero && !memory::is_amount(&self.shape.features[feature]);
        (0..width)
            .filter(may_be_throttled)
            .filter(sits_at_ceiling)
            .map(|feature| &self.shape.features[feature])
            .collect()
    }

    /// Counts over intervals of different lengths are not comparable.
    fn differing_intervals(&self) -> Option<String> {
        // The last interval is cut short by the program's end, so short streams say little.
        let intervals = self.runs.iter().filter_map(|run| {
            let stream = run.streams.iter().max_by_key(|stream| stream.times.len())?;
            Some((typical_gap(&stream.times).filter(|_| stream.times.len() > 2)?, &run.name))
        });
        let intervals: Vec<_> = intervals.collect();
        let shortest = intervals.iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        let longest = intervals.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        (longest.0 > 1.2 * shortest.0).then(|| {
            format!(
                "from {:.4} (run {}) to {:.4} (run {})",
                shortest.0,
                excerpt(shortest.1),
                longest.0,
                excerpt(longest.1)
            )
        })
    }
}
