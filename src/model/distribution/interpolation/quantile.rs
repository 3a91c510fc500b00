//! Quantiles by search over the atoms of all of an interpolation's components.

use super::Interpolation;
use super::quantile_lines::QuantileLines;
use crate::model::cache::{Kind, Unanswered};
use crate::stats::{ROUNDING, lerp, search_quantile, uncross};

/// A search stops once it has the level within this, and within a fiftieth of the tail beyond it.
const SLACK: f64 = 1e-4;
/// Walks up to this long are searched to the very atom, and are quick enough to need no lines.
const SHORT_WALK: usize = 128;
/// The tables are in single precision.
const TABLE_ROUNDING: f64 = 2e-7;

/// A query with more levels is searched directly, so that it does not fill the cache with lines.
const MOST_LINES: usize = 8;

impl Interpolation {
    /// By level and feature.
    pub fn quantiles(&self, levels: &[f64]) -> Result<Vec<Vec<f64>>, Unanswered> {
        let lines_pay = self.walk_length() > SHORT_WALK && levels.len() <= MOST_LINES;
        let at_level = |&level: &f64| match self.lines.filter(|_| lines_pay) {
            Some(slot) => slot
                .fetch(Kind::QuantileLines(level.to_bits()), || QuantileLines::new(level, self.dimension()))?
                .quantiles(self, slot.may_build())
                .ok_or(Unanswered::NotCached),
            None => Ok((0..self.dimension()).map(|feature| self.quantile(feature, level)).collect()),
        };
        let mut quantiles: Vec<Vec<f64>> = levels.iter().map(at_level).collect::<Result<_, _>>()?;
        if self.has_bridge() {
            uncross(levels, &mut quantiles);
        }
        Ok(quantiles)
    }

    /// The smallest value of `feature` whose cumulative mass reaches `level`.
    pub(super) fn quantile(&self, feature: usize, level: f64) -> f64 {
        if !self.has_bridge() {
            return self.ends.cdfs[feature].quantile(self.end_masses, level);
        }
        let slack =
            if self.walk_length() <= SHORT_WALK { 0.0 } else { SLACK.min(level.min(1.0 - level) / 50.0) };
        let level = (level - TABLE_ROUNDING).max(ROUNDING);
        let guess = self.first_guess(feature, level);
        search_quantile(level, slack, self.range(feature), guess, |value| self.probe(feature, value))
    }

    /// Between the two snapshots' own quantiles.
    fn first_guess(&self, feature: usize, level: f64) -> f64 {
        let [from, to] =
            [[1.0, 0.0], [0.0, 1.0]].map(|shares| self.ends.cdfs[feature].quantile(shares, level));
        lerp(from, to, self.fraction)
    }

    /// The steps in one value of the bridge's distribution function, for the widest feature.
    fn walk_length(&self) -> usize {
        self.bridge
            .iter()
            .flat_map(|part| &part.tables.by_feature)
            .map(|table| table.steps())
            .max()
            .unwrap_or(0)
    }
}
