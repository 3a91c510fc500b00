//! Widens the bridge, which the paper does not do. A point between two noisy ones is less noisy than either, so (38) is too
//! narrow. Each feature is stretched about its mean until its variance is (1 − λ)Var(from) + λVar(to).

use ndarray::{Array2, Zip, aview1};

use crate::stats::{lerp, mean_and_variance};
use crate::table_cache::Cached;
use crate::transport::Cloud;

/// Moves one feature's values away from their mean.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    centre: f64,
    /// The factor, less one.
    gain: f64,
    floor: f64,
    /// Whether the gain was cut short to keep every value above the floor.
    pub hits_floor: bool,
}

impl Stretch {
    pub const NONE: Self = Self { centre: 0.0, gain: 0.0, floor: f64::NEG_INFINITY, hits_floor: false };

    /// Takes `variance` to `wanted`, or as far as keeps non-negative data non-negative. `lowest`
    /// holds the two snapshots' smallest values.
    pub fn widening(centre: f64, variance: f64, wanted: f64, lowest: [f64; 2], fraction: f64) -> Self {
        // A variance this small is rounding, and must not be blown up.
        let gain = if variance > 1e-12 * wanted { ((wanted / variance).sqrt() - 1.0).max(0.0) } else { 0.0 };
        if lowest[0] < 0.0 || lowest[1] < 0.0 {
            return Self { centre, gain, ..Self::NONE };
        }
        let lowest = lerp(lowest[0], lowest[1], fraction);
        let room = if centre > lowest { lowest / (centre - lowest) } else { 0.0 };
        Self { centre, gain: gain.min(room), floor: 0.0, hits_floor: room < gain }
    }

    pub fn factor(self) -> f64 {
        1.0 + self.gain
    }

    #[inline]
    pub fn apply(self, value: f64) -> f64 {
        let stretched = value + self.gain * (value - self.centre);
        if stretched < self.floor { self.floor } else { stretched }
    }

    pub fn undo(self, value: f64) -> f64 {
        value - self.gain * (value - self.centre) / self.factor()
    }

    pub fn apply_all(stretches: &[Self], cloud: &Cloud) -> Cloud {
        let mut points = cloud.points().to_owned();
        points
            .iter_mut()
            .zip(stretches.iter().cycle())
            .for_each(|(value, stretch)| *value = stretch.apply(*value));
        Cloud::new(points, cloud.weights().to_vec())
    }
}

/// Pairs of points. A row of each array is a pair.
pub struct Pairs {
    pub from: Array2<f64>,
    pub to: Array2<f64>,
    /// Positive, at any scale.
    pub weights: Vec<f64>,
}

impl Pairs {
    /// Each pair at its own fraction of the way, perhaps `widened`.
    ///
    /// The variance falls short by λ(1 − λ)Var(to − from), which widening gives back. A pair that is zero at both ends, as an
    /// idle core is, takes no part, and data that is never negative stops at zero.
    pub fn displaced(&self, fractions: &[f64], widened: bool) -> Cloud {
        let mut points = self.from.clone();
        Zip::from(points.rows_mut()).and(self.to.rows()).and(aview1(fractions)).for_each(
            |mut point, to, &fraction| {
                point.zip_mut_with(&to, |value, &to| *value = lerp(*value, to, fraction));
            },
        );
        for (feature, mut column) in points.columns_mut().into_iter().enumerate().filter(|_| widened) {
            let from = self.from.column(feature);
            let to = self.to.column(feature);
            let busy: Vec<usize> =
                (0..column.len()).filter(|&pair| from[pair] != 0.0 || to[pair] != 0.0).collect();
            let (centre, variance) =
                mean_and_variance(busy.iter().map(|&pair| (column[pair], self.weights[pair])));
            let step = |pair: usize| to[pair] - from[pair];
            let (mean_step, _) = mean_and_variance(busy.iter().map(|&pair| (step(pair), self.weights[pair])));
            let loss =
                |pair: usize| fractions[pair] * (1.0 - fractions[pair]) * (step(pair) - mean_step).powi(2);
            let (lost, _) = mean_and_variance(busy.iter().map(|&pair| (loss(pair), self.weights[pair])));
            // A variance this small is rounding, and must not be blown up.
            if variance > 1e-12 * lost {
                let gain = (1.0 + lost / variance).sqrt() - 1.0;
                let floor = if from.iter().chain(&to).all(|&value| value >= 0.0) { 0.0 } else { f64::MIN };
                busy.iter().for_each(|&pair| {
                    column[pair] = (column[pair] + gain * (column[pair] - centre)).max(floor)
                });
            }
        }
        Cloud::new(points, self.weights.clone())
    }

    pub fn displaced_by(&self, fraction: f64, widened: bool) -> Cloud {
        self.displaced(&vec![fraction; self.weights.len()], widened)
    }
}

impl Cached for Pairs {
    fn bytes(&self) -> usize {
        8 * (self.from.len() + self.to.len() + self.weights.len())
    }
}
