//! Statistics on plain numbers. Nothing here knows of time, cores or files.

mod censored;
mod gaussian_process;
mod log_scale;
mod marginal;
mod normal;
mod paired_cdf;
mod pareto;
mod ranks;
mod ridge;
mod sampling;
mod scores;
mod search;
mod survival;
mod tails;
mod weighted;

pub use censored::raise_above;
pub use gaussian_process::{GaussianProcess, Input, Kernel, Observed, Posterior};
pub use log_scale::LogScale;
pub use marginal::Marginal;
pub use normal::wilson_interval;
pub use paired_cdf::{PairedCdf, blend};
pub use pareto::Piece;
pub use ranks::{RankTest, Ranks};
pub use ridge::Adjustment;
pub use sampling::{Categorical, fold_of, scattered, thinned};
pub use scores::{SCORED_LEVELS, Scorecard};
pub use search::{Probe, ROUNDING, search_quantile, secant_guess, uncross};
pub use survival::{Censored, Survival};
pub use tails::{TailPrior, tail_scales};
pub use weighted::{Atom, effective_size, mean_and_variance, rising_order, select_quantile, sorted_atoms};

/// The point `fraction` of the way from `from` to `to`; exact where they are equal.
#[inline]
pub fn lerp(from: f64, to: f64, fraction: f64) -> f64 {
    from + fraction * (to - from)
}
