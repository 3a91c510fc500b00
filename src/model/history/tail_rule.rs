//! How long the tails of a history's figures are taken to be.

use super::columns::{Columns, TIME};
use crate::stats::TailPrior;

/// For a figure that is held, such as memory, and for one that adds up, such as time. Larger numbers kill fewer jobs and
/// reserve more. With these, the first jobs of five real workflows are killed 2% of the time at a risk of 1%, in the order in
/// which they came.
const OF_A_LEVEL: TailRule = TailRule { longest: 0.25, usual: 0.3, steepest_growth: 0.6 };
const OF_A_SUM: TailRule = TailRule { longest: 0.7, usual: 0.6, steepest_growth: 1.0 };
/// The prior falls with this power of a kind's jobs. At one, the 95th percentile of ten steady jobs is hardly ever exceeded.
const FADING: f64 = 1.25;
/// A history's own evidence counts as much as those once it has so many kinds, so that one odd job moves no other kind's limit by much.
const IMAGINED_KINDS: f64 = 20.0;

/// With this share of the mean distance from a first job to a second, the stated risk of a cluster user's second job is the
/// real one, on the two logs that the manual scores.
const SCALE_PER_DISTANCE: f64 = 0.65;

#[derive(Clone, Copy, Debug)]
pub struct TailRule {
    /// S of the tail's formula.
    longest: f64,
    /// The scale of the tail of a kind with one job.
    pub usual: f64,
    /// Beyond the contexts that its jobs had, a figure may grow as this power of a context, whatever its trend.
    pub steepest_growth: f64,
}

impl TailRule {
    pub fn of(columns: &Columns, figure: usize) -> Self {
        if figure == TIME || columns.traits(figure).accumulates { OF_A_SUM } else { OF_A_LEVEL }
    }

    /// The scale for one job that a history shows. Each of its kinds gives the distance from its first job to its second, in
    /// logarithms.
    pub fn shown_by(self, distances: impl Iterator<Item = f64>) -> f64 {
        let (sum, count) = distances.fold((0.0, 0.0), |(sum, count), distance| (sum + distance, count + 1.0));
        (SCALE_PER_DISTANCE * sum + IMAGINED_KINDS * self.usual) / (count + IMAGINED_KINDS)
    }

    /// What was `shown` only ever lengthens the tail: kinds that have been steady so far promise nothing for a new one.
    pub fn at_least(self, shown: f64) -> Self {
        Self { usual: self.usual.max(shown), ..self }
    }

    /// The prior fades as the kind's own `jobs` come in.
    pub fn prior(self, jobs: usize) -> TailPrior {
        let prior_share = (jobs.max(1) as f64).recip();
        TailPrior::of_logarithms(prior_share.powf(FADING) * self.usual, (1.0 - prior_share) * self.longest)
    }
}
