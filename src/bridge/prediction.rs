//! Step 3: the distribution of a core at a time between two snapshots.
//!
//! Its components are the bridge's displacement (38), and the two snapshots as they stand. The paper has the first alone.

use std::sync::Arc;

use super::displacement::{Displacement, PlanTables};
use super::endpoints::{Endpoint, Endpoints};
use super::solve::Bridge;
use super::times::Place;
use super::track::Track;
use crate::stats::{Probe, hull, lerp};
use crate::table_cache::{Cache, NotCached};
use crate::transport::Cloud;

/// How the time between two known ones is crossed.
#[derive(Clone, Copy)]
pub struct Crossing {
    /// The share of the mass that moves. The rest is the mixture of the two ends.
    pub moving: f64,
    /// Whether the part that moves is widened.
    pub widened: bool,
}

impl Crossing {
    /// Nothing moves.
    pub const STILL: Self = Self { moving: 0.0, widened: false };
}

impl Bridge {
    /// Remark 3: takes the plan of the interval that holds the time, and moves its mass that far.
    pub fn predict(
        &self,
        cache: Cache,
        track: Track,
        place: Place,
        crossing: Crossing,
    ) -> Result<Interpolation, NotCached> {
        let key = self.table_key(track, place.interval);
        let clouds = self.problem.snapshots.ends(track, place.interval);
        let ends = cache.fetch(key, || Endpoints::new(clouds.map(Arc::clone)))?;
        // At a snapshot's time, the bridge is that snapshot.
        if crossing.moving == 0.0 || place.is_on_grid() {
            return Ok(Interpolation::new(ends, place.fraction, None));
        }
        let tables = cache.fetch(key, || PlanTables::new(&ends, self.plan(cache, track, place.interval)))?;
        let bridge = Displacement::new(tables, &ends, place.fraction, crossing.moving, crossing.widened);
        Ok(Interpolation {
            lines: Some((cache, key)),
            ..Interpolation::new(ends, place.fraction, Some(bridge))
        })
    }
}

/// A distribution part of the way from one cloud to another. Its components' masses sum to one.
pub struct Interpolation {
    pub(super) ends: Arc<Endpoints>,
    /// How much of the way has been gone.
    pub(super) fraction: f64,
    /// The mass of each end as it stands.
    pub(super) end_masses: [f64; 2],
    pub(super) bridge: Option<Displacement>,
    /// Where the bridge's quantiles are cached. Without it, each is searched for.
    pub(super) lines: Option<(Cache, [usize; 2])>,
}

impl Interpolation {
    pub(super) fn new(ends: Arc<Endpoints>, fraction: f64, bridge: Option<Displacement>) -> Self {
        let rest = 1.0 - bridge.as_ref().map_or(0.0, |part| part.mass);
        Self { ends, fraction, end_masses: [rest * (1.0 - fraction), rest * fraction], bridge, lines: None }
    }

    pub fn of_cloud(cloud: Cloud) -> Self {
        Self::new(Arc::new(Endpoints::single(cloud)), 0.0, None)
    }

    pub fn dimension(&self) -> usize {
        self.ends.ends[0].mean.len()
    }

    pub fn has_bridge(&self) -> bool {
        self.bridge.is_some()
    }

    /// Whether the bridge is narrower than it should be, since widening it would take a value below zero.
    pub fn hits_floor(&self) -> bool {
        self.bridge.iter().flat_map(|part| &part.stretches).any(|stretch| stretch.hits_floor)
    }

    /// The parts that are plain clouds, with their masses.
    pub(super) fn clouds(&self) -> impl Iterator<Item = (&Endpoint, f64)> {
        self.ends.ends.iter().zip(self.end_masses).filter(|(_, mass)| *mass > 0.0)
    }

    /// The exact mean and covariance.
    pub fn moments(&self) -> (Vec<f64>, Vec<Vec<f64>>) {
        let [from, to] = &self.ends.ends;
        // The bridge and the mixture have one mean.
        let mean: Vec<f64> = (0..self.dimension()).map(|axis| self.ends.mean(axis, self.fraction)).collect();
        let entry = |row: usize, column: usize| {
            let offset = |centre: &[f64]| (centre[row] - mean[row]) * (centre[column] - mean[column]);
            let clouds: f64 = self
                .clouds()
                .map(|(end, mass)| mass * (end.covariance[[row, column]] + offset(&end.mean)))
                .sum();
            let bridge = self
                .bridge
                .as_ref()
                .map_or(0.0, |part| part.mass * part.covariance([from, to], self.fraction, row, column));
            if row == column { (clouds + bridge).max(0.0) } else { clouds + bridge }
        };
        let row =
            |row: usize| (0..mean.len()).map(|column| entry(row.min(column), row.max(column))).collect();
        let covariance = (0..mean.len()).map(row).collect();
        (mean, covariance)
    }

    pub fn probe(&self, feature: usize, value: f64) -> Probe {
        let mut probe = self.ends.cdfs[feature].probe(self.end_masses, value);
        if let Some(part) = &self.bridge {
            probe = probe.plus(part.probe(feature, self.fraction, value));
        }
        probe
    }

    /// The smallest and the largest value that a feature can take.
    pub fn range(&self, feature: usize) -> [f64; 2] {
        let bridge = self.bridge.iter().map(|part| {
            let [from, to] = self.ends.ends.each_ref().map(|end| end.ranges[feature]);
            [0, 1].map(|side| part.stretches[feature].apply(lerp(from[side], to[side], self.fraction)))
        });
        let ranges = self.clouds().map(|(end, _)| end.ranges[feature]).chain(bridge);
        hull(ranges)
    }

    /// The exact chance of exceeding any of `limits`, and each.
    pub fn exceedance(&self, limits: &[(usize, f64)]) -> (f64, Vec<f64>) {
        let (mut any, mut each) = (0.0, vec![0.0; limits.len()]);
        for (end, mass) in self.clouds() {
            for (point, weight) in end.cloud.points().outer_iter().zip(end.cloud.weights()) {
                let over =
                    limits.iter().zip(&mut each).filter(|((feature, limit), _)| point[*feature] > *limit);
                let count = over.map(|(_, chance)| *chance += mass * weight).count();
                any += if count > 0 { mass * weight } else { 0.0 };
            }
        }
        if let Some(part) = &self.bridge {
            any += part.add_exceedance(&self.ends, self.fraction, limits, &mut each);
        }
        each.iter_mut().for_each(|chance| *chance = chance.min(1.0));
        (each.iter().fold(any.min(1.0), |any, chance| any.max(*chance)), each)
    }
}
