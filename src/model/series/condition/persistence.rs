//! Carries an observed level forward where no regression can: beyond all the runs, or when they are too few.

use crate::model::series::ensemble::Rescaling;
use crate::stats::{can_show_spread, correlation, effective_size, lerp};

/// Up to the first of these correlations a level is noise, which is gone in a sample or two, and from the second it lasts
/// in full.
const NOISE: f64 = 0.3;
const LASTING: f64 = 0.8;
/// A member is scaled up until its peak is at most this many times its own, or the observed level. The rest is added,
/// so that a sample near zero does not multiply all that follows it.
const LARGEST_FACTOR: f64 = 3.0;

/// How much of a level lasts, by the members' correlation from one sample to the next. None if they cannot tell.
pub fn persistence(now: &[f64], adjacent: &[f64], weights: &[f64]) -> Option<f64> {
    let are_enough = can_show_spread(effective_size(weights.iter().copied()));
    correlation(now, adjacent, weights)
        .filter(|_| are_enough)
        .map(|found| ((found - NOISE) / (LASTING - NOISE)).clamp(0.0, 1.0))
}

/// What takes a member with this `peak` from its `level` towards the `observed` one. Where the persistence is not
/// known, a higher level is taken to last and a lower one is not, which errs towards needing more.
pub fn rescaling(
    feature: usize,
    level: f64,
    peak: f64,
    observed: f64,
    persistence: Option<f64>,
) -> Rescaling {
    let wanted = lerp(level, observed, persistence.unwrap_or(f64::from(observed > level)));
    let can_scale = level > 0.0 && wanted >= 0.0;
    let factor = if can_scale {
        (wanted / level).min(LARGEST_FACTOR * (wanted / peak.max(level)).max(1.0))
    } else {
        1.0
    };
    let factor = factor.min(1e100);
    Rescaling { feature, factor, shift: wanted - factor * level }
}
