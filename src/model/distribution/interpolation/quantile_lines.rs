//! One quantile as a broken line over an interval, with a proof of its error.
//!
//! Before widening, each atom of the bridge moves in a straight line. So an atom that is under a
//! line at both ends of a cell is under it throughout, and two walks bound the mass under the line
//! for the whole cell. A request adds the mixture's exact mass, and takes the line only if the total
//! is within the tolerance. Cells are filled on first use, and depend on nothing but the model.

use std::sync::OnceLock;

use super::{Displacement, Interpolation};
use crate::model::cache::Cached;
use crate::stats::{blend, lerp};

const CELLS: usize = 512;
/// A request that finds a cell empty changes threads, so it fills this many, and fewer requests have to.
const FILLED_TOGETHER: usize = 4;
/// In level. The contract allows 0.002; grouped tables use up part of that themselves.
const TOLERANCE: f64 = 1.5e-3;
const GROUPED_TOLERANCE: f64 = 8e-4;
/// Far in a tail, the tolerance is this share of the tail.
const TAIL_SHARE: f64 = 0.15;

#[derive(Clone, Copy)]
struct Cell {
    /// The line's ends, before widening.
    ends: [f64; 2],
    /// The bridge's mass that is at or under the line throughout, and that is ever under it.
    surely: f32,
    possibly: f32,
}

pub struct QuantileLines {
    level: f64,
    /// By cell, then by feature.
    cells: Vec<OnceLock<Cell>>,
    /// By cell boundary, then by feature.
    knots: Vec<OnceLock<f64>>,
}

impl QuantileLines {
    pub fn new(level: f64, features: usize) -> Self {
        Self {
            level,
            cells: vec![OnceLock::new(); CELLS * features],
            knots: vec![OnceLock::new(); (CELLS + 1) * features],
        }
    }

    /// The quantile of each feature. Without `may_fill`, none if a cell is still empty.
    pub fn quantiles(&self, interpolation: &Interpolation, may_fill: bool) -> Option<Vec<f64>> {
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
                let there = Interpolation::new(
                    interpolation.ends.clone(),
                    shares[side],
                    Some((part.tables.clone(), part.mass, part.widened)),
                );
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
        // An atom on the line itself, such as an idle run, may be missed by rounding; a heavy one needs the search.
        let on_line = surely - possibly > TOLERANCE / 4.0 && ends[0] != ends[1];
        Cell { ends, surely: if on_line { possibly } else { surely } as f32, possibly: possibly as f32 }
    }
}

impl Cached for QuantileLines {
    fn bytes(&self) -> usize {
        size_of_val(&*self.cells) + size_of_val(&*self.knots)
    }
}
