//! Refuses settings whose numbers mean nothing, for either kind of model.

use super::error::{ModelError, check_range, invalid};
use super::limits::{MAX_BARYCENTER_SIZE, MAX_FEATURES, MAX_ITERATIONS};
use super::names::find_feature;
use super::settings::{Epsilon, Scale, Settings};
use crate::profiles::excerpt;

/// `features` are those that the settings choose.
pub fn check_numbers(settings: &Settings, features: &[String]) -> Result<(), ModelError> {
    if features.len() > MAX_FEATURES {
        return Err(invalid(format!(
            "a model takes at most {MAX_FEATURES} features, but there are {}; list some in features",
            features.len()
        )));
    }
    let positive = |field: &str, value: f64| match value.is_normal() && value > 0.0 {
        true => Ok(()),
        false => Err(invalid(format!("{field} must be a positive number, but is {value:?}"))),
    };
    if let Epsilon::Fixed(epsilon) = settings.epsilon {
        positive("epsilon", epsilon)?;
    }
    if let Scale::Fixed(factors) = &settings.scale {
        for (name, &factor) in factors {
            find_feature(features, "scale", name)?;
            positive(&format!("the scale of {}", excerpt(name)), factor)?;
        }
        if let Some(missing) = features.iter().find(|name| !factors.contains_key(*name)) {
            return Err(invalid(format!(
                "scale needs a multiplier for every feature, but has none for {}",
                excerpt(missing)
            )));
        }
    }
    positive("tolerance", settings.tolerance)?;
    if settings.tolerance > 0.1 {
        return Err(invalid(format!("tolerance must be at most 0.1, but is {:?}", settings.tolerance)));
    }
    check_range("max_iterations", settings.max_iterations, 1..=MAX_ITERATIONS)?;
    check_range("barycenter_size", settings.barycenter_size.unwrap_or(1), 1..=MAX_BARYCENTER_SIZE)
}
