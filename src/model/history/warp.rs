//! The logarithmic scale on which a figure or a context is modelled.

use serde::{Deserialize, Serialize};

use crate::stats::select_quantile;

/// Beside zeros, a value under this share of the typical one counts as nearly zero too.
const NEGLIGIBLE_SHARE: f64 = 1e-3;
/// The logarithm of the largest value that a set may hold.
const LARGEST_LOGARITHM: f64 = 231.0;

/// y = ln(x + offset). Jobs differ by factors, so the offset is zero unless a value is zero or negative.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Warp {
    pub offset: f64,
    /// Whether any value was negative. If none was, no answer is.
    pub is_signed: bool,
}

impl Warp {
    pub fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        let [low, high] = range_of(values.clone());
        let offset = if low > 0.0 {
            0.0
        } else if low < 0.0 {
            // A whole range under the lowest value, which is close to a linear scale.
            (high - low).max(-low) - low
        } else {
            let mut positive: Vec<f64> = values.filter(|value| *value > 0.0).collect();
            let smallest = range_of(positive.iter().copied())[0];
            select_quantile(&mut positive, 0.5).map_or(1.0, |median| smallest.max(NEGLIGIBLE_SHARE * median))
        };
        Self { offset, is_signed: low < 0.0 }
    }

    /// None for a value that lies under the scale.
    pub fn checked(self, value: f64) -> Option<f64> {
        Some((value + self.offset).ln()).filter(|logarithm| logarithm.is_finite())
    }

    pub fn apply(self, value: f64) -> f64 {
        self.checked(value).unwrap_or(-LARGEST_LOGARITHM)
    }

    pub fn invert(self, logarithm: f64) -> f64 {
        let value = logarithm.min(LARGEST_LOGARITHM).exp() - self.offset;
        if self.is_signed { value } else { value.max(0.0) }
    }
}

/// The smallest and the largest of at least one value.
pub fn range_of(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)])
}
