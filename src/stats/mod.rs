//! Statistics on plain numbers. Nothing here knows of time, cores or files.

mod axis;
mod censored;
mod evidence;
mod gaussian_process;
mod imputation;
mod in_a_row;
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

pub use axis::Axis;
pub use censored::raise_above;
pub use evidence::{can_show_spread, clear_rise, is_clear_correlation, is_clearly_better};
pub use gaussian_process::{GaussianProcess, Input, Kernel, Observed, Posterior};
pub use imputation::Imputation;
pub use in_a_row::{independent_share, understated_spread};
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
pub use robust_regression::{about_median, huber_fit};
pub use sampling::{Categorical, blocks, fold_of, scattered, stratified_chances, thinned};
pub use scores::{SCORED_LEVELS, Scorecard};
pub use search::{Probe, ROUNDING, search_quantile, secant_guess, uncross};
pub use survival::Censored;
pub use tails::{BOUNDED_LEVELS, Bounds, SHAPE_OF_LOGARITHMS, TailPrior};
pub use weighted::{
    Atom, correlation, effective_size, mean_and_variance, mean_deviation, rising_order, select_quantile,
    sorted_atoms,
};

/// The point `fraction` of the way from `from` to `to`; exact where they are equal.
#[inline]
pub fn lerp(from: f64, to: f64, fraction: f64) -> f64 {
    from + fraction * (to - from)
}

/// The smallest and the largest of at least one value.
pub fn range_of(values: impl Iterator<Item = f64>) -> [f64; 2] {
    hull(values.map(|value| [value; 2]))
}

/// The smallest range that holds all of `ranges`.
pub fn hull(ranges: impl Iterator<Item = [f64; 2]>) -> [f64; 2] {
    ranges.fold([f64::MAX, f64::MIN], |[low, high], range| [low.min(range[0]), high.max(range[1])])
}
