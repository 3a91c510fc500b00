//! One feature's cumulative distribution in each of two clouds.

use super::{Probe, ROUNDING};
use crate::transport::Cloud;

pub struct PairedCdf {
    /// The distinct values of both clouds, rising.
    values: Vec<f64>,
    /// Each cloud's mass at or under each value.
    masses: Vec<[f64; 2]>,
}

impl PairedCdf {
    pub fn new(clouds: [&Cloud; 2], feature: usize) -> Self {
        let mut atoms = Vec::with_capacity(clouds[0].size() + clouds[1].size());
        for (side, cloud) in clouds.into_iter().enumerate() {
            let points = cloud.points();
            atoms.extend(
                points
                    .column(feature)
                    .iter()
                    .zip(cloud.weights())
                    .map(|(&value, &weight)| (value, side, weight)),
            );
        }
        atoms.sort_unstable_by(|left, right| left.0.total_cmp(&right.0));
        let (mut cdf, mut reached) = (Self { values: Vec::new(), masses: Vec::new() }, [0.0; 2]);
        for equal in atoms.chunk_by(|left, right| left.0 == right.0) {
            equal.iter().for_each(|&(_, side, weight)| reached[side] += weight);
            cdf.values.push(equal[0].0);
            cdf.masses.push(reached);
        }
        cdf
    }

    pub fn bytes(&self) -> usize {
        24 * self.values.capacity()
    }

    fn masses_before(&self, index: usize) -> [f64; 2] {
        index.checked_sub(1).map_or([0.0; 2], |last| self.masses[last])
    }

    /// Each cloud's mass under `value`, and under or at it.
    pub fn masses_around(&self, value: f64) -> [[f64; 2]; 2] {
        let under = self.values.partition_point(|&atom| atom < value);
        [
            self.masses_before(under),
            self.masses_before(under + usize::from(self.values.get(under) == Some(&value))),
        ]
    }

    pub fn probe(&self, shares: [f64; 2], value: f64) -> Probe {
        if shares == [0.0; 2] {
            return Probe::EMPTY;
        }
        let count = self.values.partition_point(|&atom| atom <= value);
        Probe {
            mass: blend(shares, self.masses_before(count)),
            under: count.checked_sub(1).map_or(f64::NEG_INFINITY, |last| self.values[last]),
            over: self.values.get(count).copied().unwrap_or(f64::INFINITY),
        }
    }

    /// The smallest value whose blended mass reaches `level`. `shares` sum to one.
    pub fn quantile(&self, shares: [f64; 2], level: f64) -> f64 {
        let level = (level - ROUNDING).max(f64::MIN_POSITIVE);
        self.values
            [self.masses.partition_point(|&masses| blend(shares, masses) < level).min(self.values.len() - 1)]
    }

    /// ∫(F₀ − F₁)², between the two clouds' distribution functions.
    pub fn distance(&self) -> f64 {
        self.values
            .windows(2)
            .zip(&self.masses)
            .map(|(step, [first, second])| (step[1] - step[0]) * (first - second).powi(2))
            .sum()
    }

    /// One cloud's continuous ranked probability score, as a function of the outcome.
    pub fn scorer(&self, side: usize) -> impl Fn(f64) -> f64 {
        // ∫F² and ∫(1 − F)², from the first value up to each.
        let mut integrals = vec![[0.0; 2]];
        for (step, masses) in self.values.windows(2).zip(&self.masses) {
            let ([low, high], width) = (integrals[integrals.len() - 1], step[1] - step[0]);
            integrals.push([low + width * masses[side].powi(2), high + width * (1.0 - masses[side]).powi(2)]);
        }
        move |outcome| {
            let total = integrals[integrals.len() - 1][1];
            let Some(index) = self.values.partition_point(|&atom| atom <= outcome).checked_sub(1) else {
                return self.values[0] - outcome + total;
            };
            let ([low, high], mass, past) =
                (integrals[index], self.masses[index][side], outcome - self.values[index]);
            (low + past * mass.powi(2) + (total - high - past * (1.0 - mass).powi(2))).max(0.0)
        }
    }
}

#[inline]
pub fn blend(shares: [f64; 2], masses: [f64; 2]) -> f64 {
    shares[0] * masses[0] + shares[1] * masses[1]
}
