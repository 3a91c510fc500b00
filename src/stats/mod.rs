//! Statistics on plain numbers. Nothing here knows of time, cores or files.

mod paired_cdf;
mod sampling;

pub use paired_cdf::{PairedCdf, Probe, ROUNDING, blend};
pub use sampling::{Categorical, thinned};

/// The point `fraction` of the way from `from` to `to`; exact where they are equal.
#[inline]
pub fn lerp(from: f64, to: f64, fraction: f64) -> f64 {
    from + fraction * (to - from)
}
