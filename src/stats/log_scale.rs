//! The scale on which a variable is modelled.

use serde::{Deserialize, Serialize};

use super::{range_of, select_quantile};

/// Beside zeros, a value under this share of the median counts as nearly zero too. Otherwise one tiny reading would put
/// the zeros arbitrarily far from the rest.
const NEGLIGIBLE_SHARE: f64 = 1e-3;
/// Samples over time fall to almost nothing in a quiet phase. Under this share of their mean, their ratios are noise.
const QUIET_SHARE: f64 = 0.05;
/// The logarithm of the largest value that a set may hold, and a step beyond which a variance could overflow.
const LARGEST_LOGARITHM: f64 = 231.0;
const LONGEST_STEP: f64 = 50.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum LogScale {
    /// ln(value + offset), for a variable that is never negative, so that effects multiply.
    Offset(f64),
    /// The value in this unit, for one that may be.
    Linear(f64),
}

impl LogScale {
    /// For values that may span several orders of magnitude. The offset is zero unless a value is.
    pub fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        let [low, high] = range_of(values.clone());
        if low < 0.0 {
            return Self::Linear((high - low).max(-low));
        }
        if low > 0.0 {
            return Self::Offset(0.0);
        }
        let mut positive: Vec<f64> = values.filter(|value| *value > 0.0).collect();
        let [smallest, _] = range_of(positive.iter().copied());
        let median = select_quantile(&mut positive, 0.5);
        Self::Offset(median.map_or(1.0, |median| smallest.max(NEGLIGIBLE_SHARE * median)))
    }

    /// For samples over time that are never negative.
    pub fn of_samples(values: impl Iterator<Item = f64>) -> Self {
        let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
        let offset = QUIET_SHARE * sum / count;
        Self::Offset(if offset.is_normal() { offset } else { 1.0 })
    }

    pub fn is_logarithmic(self) -> bool {
        matches!(self, Self::Offset(_))
    }

    /// None for a value that lies under the scale.
    #[inline]
    pub fn checked(self, value: f64) -> Option<f64> {
        let on_scale = match self {
            Self::Offset(offset) => (value + offset).ln(),
            Self::Linear(unit) => value / unit,
        };
        on_scale.is_finite().then_some(on_scale)
    }

    #[inline]
    pub fn apply(self, value: f64) -> f64 {
        self.checked(value).unwrap_or(-LARGEST_LOGARITHM)
    }

    pub fn invert(self, on_scale: f64) -> f64 {
        match self {
            Self::Offset(offset) => (on_scale.min(LARGEST_LOGARITHM).exp() - offset).max(0.0),
            Self::Linear(unit) => unit * on_scale,
        }
    }

    /// The value that lies `step` from `value` on this scale. A step that is only rounding changes nothing.
    #[inline]
    pub fn shifted(self, value: f64, step: f64) -> f64 {
        match self {
            Self::Offset(_) if step.abs() < 1e-9 => value,
            Self::Offset(offset) => {
                ((value + offset) * step.clamp(-LONGEST_STEP, LONGEST_STEP).exp() - offset).max(0.0)
            }
            Self::Linear(unit) => value + unit * step,
        }
    }
}
