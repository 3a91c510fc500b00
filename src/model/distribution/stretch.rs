//! Widens the bridge. Blending two points averages their noise away, so the plain bridge is too narrow.

use crate::stats::lerp;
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
