//! The chance that a run is still going, read from the same distribution as its duration.
//!
//! Extending the durations turns each run's into a range, and the longest run's into a tail. So near its own end a run
//! counts partly as going and partly as finished, and some share of the runs outlasts all that were profiled.

use crate::stats::{Marginal, TailPrior};

/// With more runs, all but the longest end when they did. That moves `active` by under 1/200, and lets the runs be
/// sorted once for many times.
const MOST_SPREAD_RUNS: usize = 200;

#[derive(Clone)]
pub struct Lifetimes {
    durations: Marginal,
    /// Up to this time, each run is going or not as it was measured.
    exact_until: f64,
}

impl Lifetimes {
    /// From the times at which runs ended. None lies under the prior's floor.
    pub fn new(ends: impl Iterator<Item = f64> + Clone, weights: &[f64], prior: TailPrior) -> Self {
        let durations = Marginal::of_next(ends.map(|end| end.max(prior.floor)), weights, prior);
        // The lower tail is left out, or every early answer would have a trace of finished runs.
        let [first_end, _] = durations.measured_range;
        let exact_until =
            if weights.len() > MOST_SPREAD_RUNS { durations.last_start().max(first_end) } else { first_end };
        Self { durations, exact_until }
    }

    pub fn are_exact_at(&self, time: f64) -> bool {
        time <= self.exact_until
    }

    /// No run lasts longer.
    pub fn longest(&self) -> f64 {
        self.durations.quantile(1.0)
    }

    /// The share of run number `index`, which was going until `end`, that is going at `time`.
    pub fn share_going(&self, index: usize, end: f64, time: f64) -> f64 {
        let piece = self.durations.piece(index);
        if self.are_exact_at(time) || piece.is_atom() {
            return f64::from(time <= end);
        }
        1.0 - piece.cdf(time.next_down())
    }

    /// The median duration of that `share`.
    pub fn duration_of_going(&self, index: usize, share: f64) -> f64 {
        self.durations.piece(index).quantile(1.0 - (share / 2.0).max(f64::EPSILON))
    }

    pub fn heap_bytes(&self) -> usize {
        self.durations.bytes()
    }
}
