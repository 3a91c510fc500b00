//! Turns each run into one figure over a stretch of time.

use std::ops::Range;

use super::Runs;
use super::series::Series;
use crate::model::track::Track;

impl Series {
    /// The samples stamped after `from` and up to `to`.
    fn within(&self, [from, to]: [f64; 2]) -> Range<usize> {
        self.times.partition_point(|&time| time <= from)..self.times.partition_point(|&time| time <= to)
    }
}

impl Runs {
    /// By feature: the largest of the run's samples in the window, or zero if it has none. Over
    /// several cores, each stamp of any core has the sum of their nearest samples.
    pub(in crate::model) fn peak(&self, run: usize, track: Track, window: [f64; 2]) -> Vec<f64> {
        let mut peak = vec![f64::NEG_INFINITY; self.width];
        let mut raise =
            |row: &[f64]| peak.iter_mut().zip(row).for_each(|(peak, value)| *peak = peak.max(*value));
        match self.all[run].on(track) {
            [only] => only.within(window).for_each(|sample| raise(only.row(sample, self.width))),
            cores => {
                let mut sum = vec![0.0; self.width];
                for time in stamps(cores, window) {
                    sum.fill(0.0);
                    self.add_nearest(run, track, time, &mut sum);
                    raise(&sum);
                }
            }
        }
        peak.into_iter().map(|peak| if peak.is_finite() { peak } else { 0.0 }).collect()
    }
}

/// The stamps of the core with the most samples, and those of the others that lie beyond its ends.
fn stamps(cores: &[Series], window: [f64; 2]) -> Vec<f64> {
    let mut by_length: Vec<&[f64]> = cores.iter().map(|core| &core.times[core.within(window)]).collect();
    by_length.sort_by_key(|times| std::cmp::Reverse(times.len()));
    let mut stamps = Vec::new();
    let mut covered = [f64::INFINITY, f64::NEG_INFINITY];
    for times in by_length.into_iter().filter(|times| !times.is_empty()) {
        stamps.extend(times.iter().filter(|&&time| time < covered[0] || time > covered[1]));
        covered = [covered[0].min(times[0]), covered[1].max(times[times.len() - 1])];
    }
    stamps
}
