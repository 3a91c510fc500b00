//! Quantiles by search over the atoms of all of a forecast's parts.

use super::ladder::ROUNDING;
use super::{Forecast, between};

/// A search stops once it has the level within this, and within a fiftieth of the tail beyond it.
const SLACK: f64 = 1e-4;
/// Walks up to this long are searched to the very atom, and are quick enough to need no lines.
pub(super) const SHORT_WALK: usize = 128;
/// The tables are in single precision.
const TABLE_ROUNDING: f64 = 2e-7;

impl Forecast {
    /// The smallest value of `feature` whose cumulative mass reaches `level`.
    pub fn quantile(&self, feature: usize, level: f64) -> f64 {
        let (rounding, slack) = match (&self.bridge, &self.similar) {
            (None, None) => return self.ends.ladders[feature].quantile(self.end_masses, level),
            (None, Some(_)) => (ROUNDING, 0.0),
            (Some(_), _) if self.walk_length() <= SHORT_WALK => (TABLE_ROUNDING, 0.0),
            (Some(_), _) => (TABLE_ROUNDING, SLACK.min(level.min(1.0 - level) / 50.0)),
        };
        let level = (level - rounding).max(ROUNDING);
        // The answer is from `low` to `high`. `under` is the mass below `low`, and `reached` that up to `high`.
        let [mut low, mut high] = self.range(feature);
        let (mut under, mut reached) = (0.0, 1.0);
        let mut guess = self.first_guess(feature, level);
        for attempt in 0.. {
            if low >= high || reached - level < slack {
                break;
            }
            let trial = guess.clamp(low, high.next_down());
            let probe = self.probe(feature, trial);
            if probe.mass >= level {
                (high, reached) = (probe.under.clamp(low, trial), probe.mass);
            } else {
                (low, under) = (probe.over.clamp(trial.next_up(), high), probe.mass);
            }
            // Interpolation is quick where the distribution is smooth, and halving is sure everywhere.
            let aim = (level + slack / 2.0 - under) / (reached - under);
            guess = between(low, high, if attempt % 3 == 2 || !aim.is_finite() { 0.5 } else { aim });
        }
        high
    }

    /// Between the two snapshots' own quantiles.
    fn first_guess(&self, feature: usize, level: f64) -> f64 {
        let [from, to] =
            [[1.0, 0.0], [0.0, 1.0]].map(|shares| self.ends.ladders[feature].quantile(shares, level));
        between(from, to, self.share)
    }

    /// The steps in one value of the bridge's distribution function, for the widest feature.
    pub(super) fn walk_length(&self) -> usize {
        self.bridge.iter().flat_map(|part| &part.bridge.tables).map(|table| table.steps()).max().unwrap_or(0)
    }

    /// Whether quantiles take so long to search for that [`Lines`](super::Lines) pay.
    pub fn wants_lines(&self) -> bool {
        self.similar.is_none() && self.walk_length() > SHORT_WALK
    }
}
