//! Quantiles of a prediction, by search over the atoms of all its components, or from lines that earlier searches left.

use std::sync::OnceLock;

use super::displacement::Displacement;
use super::prediction::Interpolation;
use crate::stats::{ROUNDING, blend, lerp, search_quantile, uncross};
use crate::table_cache::{Cached, NotCached};

/// A search stops once it has the level within this, and within a fiftieth of the tail beyond it.
const SLACK: f64 = 1e-4;
/// Walks up to this long are searched to the very atom, and are quick enough to need no lines.
const SHORT_WALK: usize = 128;
/// The tables are in single precision.
const TABLE_ROUNDING: f64 = 2e-7;

/// A query with more levels is searched directly, so that it does not fill the cache with lines.
const MOST_LINES: usize = 8;
/// An interval is cut into so many cells, each with a line.
const CELLS: usize = 512;
/// A request that finds a cell empty changes threads, so it fills this many, and fewer requests have to.
const FILLED_TOGETHER: usize = 4;
/// In level. The contract allows 0.002; grouped tables use up part of that themselves.
const TOLERANCE: f64 = 1.5e-3;
const GROUPED_TOLERANCE: f64 = 8e-4;
/// Far in a tail, the tolerance is this share of the tail.
const TAIL_SHARE: f64 = 0.15;

impl Interpolation {
    /// By level and feature.
    pub fn quantiles(&self, levels: &[f64]) -> Result<Vec<Vec<f64>>, NotCached> {
        let lines_pay = self.walk_length() > SHORT_WALK && levels.len() <= MOST_LINES;
        let at_level = |&level: &f64| match self.lines.filter(|_| lines_pay) {
            Some((cache, [track, interval])) => {
                let key = [track, interval, level.to_bits() as usize];
                let lines = cache.fetch(key, || QuantileLines::new(level, self.dimension()))?;
                lines.quantiles(self, cache.may_build()).ok_or(NotCached)
            }
            None => Ok((0..self.dimension()).map(|feature| self.quantile(feature, level)).collect()),
        };
        let mut quantiles: Vec<Vec<f64>> = levels.iter().map(at_level).collect::<Result<_, _>>()?;
        if self.has_bridge() {
            uncross(levels, &mut quantiles);
        }
        Ok(quantiles)
    }

    /// The smallest value of `feature` whose cumulative mass reaches `level`.
    fn quantile(&self, feature: usize, level: f64) -> f64 {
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

#[derive(Clone, Copy)]
struct Cell {
    /// The line's ends, before widening.
    ends: [f64; 2],
    /// The bridge's mass that is at or under the line throughout, and that is ever under it.
    surely: f32,
    possibly: f32,
}

/// One quantile as a broken line over an interval, with a proof of its error.
///
/// Before widening, each atom of the bridge moves in a straight line. So an atom that is under a
/// line at both ends of a cell is under it throughout, and two walks bound the mass under the line
/// for the whole cell. A request adds the mixture's exact mass, and takes the line only if the total
/// is within the tolerance. Cells are filled on first use, and depend on nothing but the model.
struct QuantileLines {
    level: f64,
    /// By cell, then by feature.
    cells: Vec<OnceLock<Cell>>,
    /// By cell boundary, then by feature.
    knots: Vec<OnceLock<f64>>,
}

impl QuantileLines {
    fn new(level: f64, features: usize) -> Self {
        Self {
            level,
            cells: vec![OnceLock::new(); CELLS * features],
            knots: vec![OnceLock::new(); (CELLS + 1) * features],
        }
    }

    /// The quantile of each feature. Without `may_fill`, none if a cell is still empty.
    fn quantiles(&self, interpolation: &Interpolation, may_fill: bool) -> Option<Vec<f64>> {
        let (part, features) = (interpolation.bridge.as_ref()?, interpolation.dimension());
        let position = interpolation.fraction * CELLS as f64;
        let index = (position as usize).min(CELLS - 1);
        let quantile = |feature: usize| {
            let slot = |index: usize| &self.cells[index * features + feature];
            if may_fill && slot(index).get().is_none() {
                for index in (index - index % FILLED_TOGETHER..).take(FILLED_TOGETHER) {
                    slot(index).get_or_init(|| self.fill(interpolation, part, feature, index));
                }
            }
            let cell = slot(index).get()?;
            let value =
                part.stretches[feature].apply(lerp(cell.ends[0], cell.ends[1], position - index as f64));
            let [below, up_to] = match interpolation.end_masses {
                [0.0, 0.0] => [0.0; 2],
                shares => {
                    interpolation.ends.cdfs[feature].masses_around(value).map(|masses| blend(shares, masses))
                }
            };
            let tolerance =
                if part.tables.by_feature[feature].grouped { GROUPED_TOLERANCE } else { TOLERANCE };
            let tolerance = tolerance.min(TAIL_SHARE * self.level.min(1.0 - self.level));
            let proven = up_to + part.mass * f64::from(cell.surely) >= self.level - tolerance
                && below + part.mass * f64::from(cell.possibly) <= self.level + tolerance
                && tolerance > 0.0;
            Some(if proven { value } else { interpolation.quantile(feature, self.level) })
        };
        (0..features).map(quantile).collect()
    }

    fn fill(&self, interpolation: &Interpolation, part: &Displacement, feature: usize, index: usize) -> Cell {
        let shares = [index, index + 1].map(|knot| knot as f64 / CELLS as f64);
        let ends = [0, 1].map(|side| {
            *self.knots[(index + side) * interpolation.dimension() + feature].get_or_init(|| {
                let ends = &interpolation.ends;
                let bridge =
                    Displacement::new(part.tables.clone(), ends, shares[side], part.mass, part.widened);
                let there = Interpolation::new(ends.clone(), shares[side], Some(bridge));
                let value = there.quantile(feature, self.level);
                there.bridge.map_or(value, |part| part.stretches[feature].undo(value))
            })
        });
        let table = &part.tables.by_feature[feature];
        let surely = table.mass_where(|from, to| {
            lerp(from, to, shares[0]) <= ends[0] && lerp(from, to, shares[1]) <= ends[1]
        });
        let possibly = table.mass_where(|from, to| {
            lerp(from, to, shares[0]) < ends[0] || lerp(from, to, shares[1]) < ends[1]
        });
        // An atom on the line itself, such as an idle core, may be missed by rounding; a heavy one needs the search.
        let on_line = surely - possibly > TOLERANCE / 4.0 && ends[0] != ends[1];
        Cell { ends, surely: if on_line { possibly } else { surely } as f32, possibly: possibly as f32 }
    }
}

impl Cached for QuantileLines {
    fn bytes(&self) -> usize {
        size_of_val(&*self.cells) + size_of_val(&*self.knots)
    }
}
