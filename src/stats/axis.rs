//! A numeric context as the input of a regression.

use serde::{Deserialize, Serialize};

use super::{LogScale, lerp, mean_and_variance, range_of};
use crate::units::{Rounding, magnitude};

/// A number under the scale, such as zero for a size, counts as this far under the range, which is a factor of twenty.
const OFF_THE_SCALE: f64 = 3.0;

/// Use tends to be a power of a size, so the axis is logarithmic.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub range: [f64; 2],
    scale: LogScale,
    /// The mean and the standard deviation of the numbers' logarithms.
    centre: f64,
    pub deviation: f64,
    is_whole: bool,
}

impl Axis {
    /// None if there are no numbers.
    pub fn new(numbers: impl Iterator<Item = f64> + Clone) -> Option<Self> {
        numbers.clone().next()?;
        let scale = LogScale::of(numbers.clone());
        let (centre, variance) = mean_and_variance(numbers.clone().map(|number| (scale.apply(number), 1.0)));
        let is_whole = numbers.clone().all(|number| number.fract() == 0.0);
        Some(Self { range: range_of(numbers), scale, centre, deviation: variance.sqrt(), is_whole })
    }

    pub fn varies(&self) -> bool {
        self.deviation > 1e-9
    }

    pub fn is_on_scale(&self, number: f64) -> bool {
        self.scale.checked(number).is_some()
    }

    /// The number's logarithm, less the mean of those.
    pub fn place(&self, number: f64) -> f64 {
        self.scale.checked(number).unwrap_or(self.scale.apply(self.range[0]) - OFF_THE_SCALE) - self.centre
    }

    /// The place within the range that is nearest to the number's.
    pub fn nearest_place(&self, number: f64) -> f64 {
        self.place(number.clamp(self.range[0], self.range[1]))
    }

    /// How far along the range a number lies, from 0 to 1. It is a half if the range is one number.
    pub fn share(&self, number: f64) -> f64 {
        let [low, high] = self.range.map(|end| self.place(end));
        if high > low { (self.place(number) - low) / (high - low) } else { 0.5 }
    }

    /// The number at a `share` of the range, as a person would choose it: a whole one if all the others are, and otherwise
    /// one of three digits, of itself or of the range's width.
    pub fn number_at(&self, share: f64) -> f64 {
        let [low, high] = self.range;
        let number = self.scale.invert(lerp(self.scale.apply(low), self.scale.apply(high), share));
        let decimals = if self.is_whole { 0 } else { 2 - magnitude((high - low).min(number.abs())) };
        Rounding::Nearest.to_decimals(number, decimals).clamp(low, high)
    }
}
