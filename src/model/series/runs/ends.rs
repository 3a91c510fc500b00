//! When runs ended, which is not always when their last sample was taken.

use super::{Clock, Run};
use crate::profiles::rounding;
use crate::stats::{rising_order, select_quantile, stratified_chances, thinned};

/// So many runs show how they were sampled.
const EXAMINED_RUNS: usize = 255;

/// The last time at which each run is active.
#[derive(Clone)]
pub struct RunEnds {
    pub by_run: Vec<f64>,
    sorted: Vec<f64>,
}

impl RunEnds {
    pub fn new(by_run: Vec<f64>) -> Self {
        let mut sorted = by_run.clone();
        sorted.sort_by(f64::total_cmp);
        Self { by_run, sorted }
    }

    /// The number of runs still going.
    pub fn going(&self, time: f64) -> usize {
        self.sorted.len() - self.sorted.partition_point(|&end| end < time)
    }

    pub fn median(&self) -> f64 {
        self.sorted[self.sorted.len() / 2]
    }

    /// The share of runs still going.
    pub fn active(&self, time: f64) -> f64 {
        self.going(time) as f64 / self.sorted.len() as f64
    }

    /// Whether a run that is going at `from` has finished by `to`.
    pub fn any_within(&self, from: f64, to: f64) -> bool {
        self.going(from) > self.going(to)
    }
}

/// Whether the tool stamps a run's exit, as perf does. That shows as a last interval which is shorter than nearly all others.
pub(super) fn stamps_exits(runs: &[&Run], clock: Clock) -> bool {
    let (mut lasts, mut others) = (Vec::new(), Vec::new());
    for run in thinned(runs, EXAMINED_RUNS) {
        let stamps = run.stamps();
        let starts = [clock.origin].into_iter().chain(stamps.iter().copied());
        let mut intervals: Vec<f64> = starts.zip(stamps).map(|(start, end)| end - start).collect();
        lasts.extend(intervals.pop().map(|last| last + 4.0 * rounding(run.info.duration)));
        others.extend(thinned(&intervals, EXAMINED_RUNS));
    }
    let usual_last = select_quantile(&mut lasts, 0.5);
    usual_last.zip(select_quantile(&mut others, 0.1)).is_some_and(|(last, short)| last < short)
}

/// The ends of runs that were looked at once in each interval, from the times of their `last_samples`.
///
/// Each ended somewhere in the interval after its last sample, so the runs are spread evenly over that. Where time is
/// counted from the first sample, as clock times are, they had also begun up to an interval before it.
pub(super) fn unseen_ends(last_samples: &[f64], clock: Clock) -> Vec<f64> {
    let before_first = if clock.first == 0.0 { clock.interval } else { 0.0 };
    let order = rising_order(last_samples).into_iter().map(|run| run as usize).collect();
    let mut ends = last_samples.to_vec();
    for (run, share) in stratified_chances(order) {
        ends[run] += before_first + share * clock.interval;
    }
    ends
}
