//! The scale on which a variable is regressed.

/// The offset of a variable that comes near zero, as a share of its typical size.
const OFFSET_SHARE: f64 = 0.05;
/// A larger step on the logarithmic scale could overflow a variance.
const LONGEST_STEP: f64 = 50.0;

/// ln(value + offset) for a variable that is never negative, so that effects multiply; otherwise the value itself.
#[derive(Clone, Copy, Debug)]
pub enum LogScale {
    Offset(f64),
    Linear,
}

impl LogScale {
    /// For samples over time, which fall to almost nothing in a quiet phase.
    pub fn of_samples(values: impl Iterator<Item = f64>) -> Self {
        let (smallest, sum, count) = values.fold((0.0_f64, 0.0, 0.0), |(smallest, sum, count), value| {
            (smallest.min(value), sum + value, count + 1.0)
        });
        Self::new(smallest, OFFSET_SHARE * sum / count)
    }

    /// For one figure per run, such as its peak, which may span several orders of magnitude.
    pub fn of_figures(values: impl Iterator<Item = f64> + Clone) -> Self {
        let smallest = values.clone().fold(f64::MAX, f64::min);
        if smallest > 0.0 {
            return Self::Offset(0.0);
        }
        let logarithms = values.filter(|value| *value > 0.0).map(f64::ln);
        let (sum, count) = logarithms.fold((0.0, 0.0), |(sum, count), log| (sum + log, count + 1.0));
        Self::new(smallest, OFFSET_SHARE * f64::exp(sum / count))
    }

    fn new(smallest: f64, offset: f64) -> Self {
        if smallest < 0.0 {
            Self::Linear
        } else {
            Self::Offset(if offset.is_normal() { offset } else { 1.0 })
        }
    }

    pub fn is_logarithmic(self) -> bool {
        matches!(self, Self::Offset(_))
    }

    #[inline]
    pub fn apply(self, value: f64) -> f64 {
        match self {
            Self::Offset(offset) => (value + offset).max(f64::MIN_POSITIVE).ln(),
            Self::Linear => value,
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
            Self::Linear => value + step,
        }
    }
}
