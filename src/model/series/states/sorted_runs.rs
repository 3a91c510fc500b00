//! All runs at one of their own times. A run's value is its nearest sample, so one sorting serves every
//! time around it.

use std::sync::Arc;

use super::States;
use crate::bridge::{Crossing, Track};
use crate::model::distribution::{Empirical, Extension};
use crate::model::series::runs::Runs;
use crate::profiles::rounding;
use crate::stats::TailPrior;
use crate::table_cache::Cached;
use crate::transport::Cloud;

pub struct SortedRuns {
    time: f64,
    /// Strictly between these times, every run has the sample that it has at `time`.
    span: [f64; 2],
    /// With equal weights.
    pub distribution: Arc<Empirical>,
}

impl SortedRuns {
    /// None if no run counts then, or one is in a gap. With `priors`, the distribution is extended.
    pub fn new(runs: &Runs, track: Track, time: f64, priors: Option<&[TailPrior]>) -> Option<Self> {
        let states =
            States::at(runs, track, time, Crossing::STILL).filter(|states| !states.any_is_crossing())?;
        let present = runs.present_at(time);
        let of_ends = runs
            .ends
            .by_run
            .iter()
            .map(|&end| if time <= end { [f64::NEG_INFINITY, end] } else { [end, f64::INFINITY] });
        let of_samples =
            present.iter().flat_map(|&run| runs.all[run].on(track)).map(|series| series.steady_around(time));
        let span =
            of_ends.chain(of_samples).reduce(|[low, high], other| [low.max(other[0]), high.min(other[1])])?;
        let extension = priors.map(|priors| Extension { runs: present.len() as f64, priors });
        let distribution = Arc::new(Empirical::new(Cloud::uniform(states.pairs.from), extension));
        Some(Self { time, span, distribution })
    }

    pub fn holds_at(&self, time: f64) -> bool {
        let margin = 4.0 * rounding(time.abs().max(self.time.abs()));
        time == self.time || self.span[0] + margin < time && time < self.span[1] - margin
    }
}

impl Cached for Option<SortedRuns> {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, |sorted| sorted.distribution.bytes())
    }
}
