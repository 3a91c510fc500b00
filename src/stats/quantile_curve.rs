//! A continuous distribution, held as its quantiles at fixed levels with straight lines between them.

use std::sync::LazyLock;

use super::{Probe, lerp};

/// The knots' levels as log-odds: each run's first, its step and its count. They lie closest from the 5th to the
/// 99th percentile, where a straight line is then off by under 1% of a tail's scale.
const LOG_ODDS: [(f64, f64, usize); 4] = [(-7.0, 1.0, 3), (-4.0, 0.5, 2), (-3.0, 0.25, 32), (5.0, 0.5, 7)];
const FAR_LOG_ODDS: [f64; 4] = [9.0, 10.0, 11.5, 13.0];
/// The curve ends with the values that these levels would have.
const END_LOG_ODDS: [f64; 2] = [-9.0, 15.0];
pub const KNOTS: usize = 50;

/// The level at which each knot's value is taken. The outer two then stand for 0 and 1.
pub static KNOT_LEVELS: LazyLock<[f64; KNOTS]> = LazyLock::new(|| {
    let runs = LOG_ODDS
        .iter()
        .flat_map(|&(first, step, count)| (0..count).map(move |index| first + step * index as f64));
    let mut log_odds = [END_LOG_ODDS[0]].into_iter().chain(runs).chain(FAR_LOG_ODDS);
    std::array::from_fn(|_| 1.0 / (1.0 + (-log_odds.next().unwrap_or(END_LOG_ODDS[1])).exp()))
});

static MASSES: LazyLock<[f64; KNOTS]> = LazyLock::new(|| {
    let mut masses = *KNOT_LEVELS;
    (masses[0], masses[KNOTS - 1]) = (0.0, 1.0);
    masses
});

#[derive(Clone, Debug)]
pub struct QuantileCurve([f64; KNOTS]);

impl QuantileCurve {
    /// Takes the values at [`KNOT_LEVELS`]. One that falls below its predecessor is raised to it.
    pub fn new(mut values: [f64; KNOTS]) -> Self {
        (1..KNOTS).for_each(|knot| values[knot] = values[knot].max(values[knot - 1]));
        Self(values)
    }

    pub fn of(quantile: impl Fn(f64) -> f64) -> Self {
        Self::new(KNOT_LEVELS.map(quantile))
    }

    pub fn quantile(&self, level: f64) -> f64 {
        let masses = &*MASSES;
        let after = masses.partition_point(|mass| *mass < level).clamp(1, KNOTS - 1);
        let share = (level - masses[after - 1]) / (masses[after] - masses[after - 1]);
        lerp(self.0[after - 1], self.0[after], share.clamp(0.0, 1.0)).min(self.0[after])
    }

    /// The mass at or under `value`.
    pub fn cdf(&self, value: f64) -> f64 {
        match self.0.partition_point(|knot| *knot <= value) {
            0 => 0.0,
            KNOTS => 1.0,
            after => {
                let share = (value - self.0[after - 1]) / (self.0[after] - self.0[after - 1]);
                lerp(MASSES[after - 1], MASSES[after], share)
            }
        }
    }

    pub fn probe(&self, value: f64) -> Probe {
        let [low, high] = [self.0[0], self.0[KNOTS - 1]];
        Probe {
            mass: self.cdf(value),
            under: if value < low { f64::NEG_INFINITY } else { value.min(high) },
            over: if value >= high { f64::INFINITY } else { value.max(low) },
        }
    }

    /// Each straight piece is an even spread, whose variance is a twelfth of its squared width.
    pub fn mean_and_variance(&self) -> (f64, f64) {
        let pieces =
            || self.0.array_windows().zip(MASSES.array_windows()).map(|(ends, [from, to])| (ends, to - from));
        let origin = self.0[KNOTS / 2];
        let mean =
            origin + pieces().map(|([low, high], mass)| mass * ((low + high) / 2.0 - origin)).sum::<f64>();
        let square = |([low, high], mass): (&[f64; 2], f64)| {
            mass * (((low + high) / 2.0 - mean).powi(2) + (high - low).powi(2) / 12.0)
        };
        (mean, pieces().map(square).sum())
    }

    /// The mean within each of `count` equal slices of the mass, from the lowest.
    pub fn slice_means(&self, count: usize) -> Vec<f64> {
        let masses = &*MASSES;
        let (mut level, mut value, mut knot) = (0.0, self.0[0], 1);
        let mean = |slice: usize| {
            let end = (slice + 1) as f64 / count as f64;
            let mut area = 0.0;
            while masses[knot] < end {
                area += (masses[knot] - level) * (value + self.0[knot]) / 2.0;
                (level, value, knot) = (masses[knot], self.0[knot], knot + 1);
            }
            let last = lerp(value, self.0[knot], (end - level) / (masses[knot] - level));
            area += (end - level) * (value + last) / 2.0;
            (level, value) = (end, last);
            area * count as f64
        };
        (0..count).map(mean).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exponential_keeps_its_quantiles_and_its_moments() {
        assert!(KNOT_LEVELS.is_sorted_by(|one, other| one < other));
        let curve = QuantileCurve::of(|level| -(1.0 - level).ln());
        for level in [0.1, 0.5, 0.95, 0.99] {
            assert!((curve.quantile(level) + (1.0 - level).ln()).abs() < 0.01);
            assert!((curve.cdf(curve.quantile(level)) - level).abs() < 1e-12);
        }
        let (mean, variance) = curve.mean_and_variance();
        assert!((mean - 1.0).abs() < 0.01 && (variance - 1.0).abs() < 0.03, "{mean} {variance}");
        assert!((curve.slice_means(7).iter().sum::<f64>() / 7.0 - mean).abs() < 1e-12);
    }
}
