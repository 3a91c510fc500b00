//! The one rule for whether a sample shows something clearly. A model keeps to the plainer choice until it does.

use super::{correlation, mean_and_variance};

/// Chance alone gives an estimate so many standard errors above the truth in one sample of 160. A fit asks some tens of
/// these questions, so most fits have no false answer.
const STANDARD_ERRORS: f64 = 2.5;

/// Whether an estimate is clearly above zero, where its standard error rests on so many degrees of `freedom`. The
/// threshold is Student's, by the first term of Cornish and Fisher's expansion.
fn is_clear(estimate: f64, standard_error: f64, freedom: f64) -> bool {
    let threshold = STANDARD_ERRORS * (1.0 + (STANDARD_ERRORS.powi(2) + 1.0) / (4.0 * freedom));
    freedom >= 1.0 && estimate > threshold * standard_error
}

/// Whether one method is clearly better than another, from what it gained on each of some independent cases.
pub fn is_clearly_better(gains: impl Iterator<Item = f64> + Clone) -> bool {
    let freedom = gains.clone().count() as f64 - 1.0;
    let (mean, variance) = mean_and_variance(gains.map(|gain| (gain, 1.0)));
    is_clear(mean, (variance / freedom).sqrt(), freedom)
}

/// Whether a correlation among so many pairs is clearly positive.
pub fn is_clear_correlation(correlation: f64, pairs: f64) -> bool {
    let freedom = pairs - 2.0;
    is_clear(correlation, ((1.0 - correlation * correlation).max(0.0) / freedom).sqrt(), freedom)
}

/// The correlation of two lists, if it is clearly positive.
pub fn clear_rise(one: &[f64], other: &[f64]) -> Option<f64> {
    correlation(one, other, &vec![1.0; one.len()])
        .filter(|found| is_clear_correlation(*found, one.len() as f64))
}

/// Whether so many independent values can show how they vary. A mean and a spread take two, and with one left out a third is
/// still needed to check them against. An effective number counts as the whole one that is nearest.
pub fn can_show_spread(size: f64) -> bool {
    size.round() >= 4.0
}
