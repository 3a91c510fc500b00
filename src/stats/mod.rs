//! Statistics on plain numbers. Nothing here knows of time, cores or files.

mod censored;
mod gaussian_process;
mod log_scale;
mod marginal;
mod normal;
mod paired_cdf;
mod pareto;
mod quantile_curve;
mod ranks;
mod ridge;
mod robust_regression;
mod sampling;
mod scores;
mod search;
mod survival;
mod tails;
mod weighted;

use crate::units::{Rounding, magnitude};
pub use censored::raise_above;
pub use gaussian_process::{GaussianProcess, Input, Kernel, Observed, Posterior};
pub use log_scale::LogScale;
pub use marginal::Marginal;
#[cfg(test)]
pub use normal::normal_cdf;
pub use normal::{normal_quantile, wilson_interval};
pub use paired_cdf::{PairedCdf, blend};
pub use pareto::Piece;
pub use quantile_curve::{KNOT_LEVELS, KNOTS, QuantileCurve};
pub use ranks::{RankTest, Ranks};
pub use ridge::{Adjustment, Covariate};
pub use robust_regression::{huber_fit, median_fit};
pub use sampling::{Categorical, fold_of, scattered, stratified_chances, thinned};
pub use scores::{SCORED_LEVELS, Scorecard};
pub use search::{Probe, ROUNDING, search_quantile, secant_guess, uncross};
pub use survival::{Censored, Survival};
pub use tails::{BOUNDED_LEVELS, Bounds, TailPrior, tail_scales, upper_tail_scale};
pub use weighted::{
    Atom, correlation, effective_size, mean_and_variance, mean_deviation, rising_order, select_quantile,
    sorted_atoms,
};

/// The point `fraction` of the way from `from` to `to`; exact where they are equal.
#[inline]
pub fn lerp(from: f64, to: f64, fraction: f64) -> f64 {
    from + fraction * (to - from)
}

/// The number with three digits, of itself or of the range's width if that is smaller, or else a whole one.
pub fn round_within(number: f64, [low, high]: [f64; 2], is_whole: bool) -> f64 {
    let decimals = if is_whole { 0 } else { 2 - magnitude((high - low).min(number.abs())) };
    Rounding::Nearest.to_decimals(number, decimals).clamp(low, high)
}

/// The smallest range that holds all of `ranges`.
pub fn hull(ranges: impl Iterator<Item = [f64; 2]>) -> [f64; 2] {
    ranges.fold([f64::MAX, f64::MIN], |[low, high], range| [low.min(range[0]), high.max(range[1])])
}
