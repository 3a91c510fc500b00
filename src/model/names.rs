//! The cores and features that a query can name.

use std::sync::Arc;

use indexmap::IndexMap;

use super::error::{ModelError, invalid};
use super::settings::CoreName;
use crate::bridge::Track;
use crate::profiles::{BARYCENTER, TOTAL, core_name, excerpt, listed, without_user_modifier};

/// The names of the cores and the features, in their order.
#[derive(Clone)]
pub struct Names {
    pub cores: Vec<String>,
    pub features: Arc<[String]>,
}

impl Names {
    pub fn track(&self, wanted: Option<&CoreName>) -> Result<Track, ModelError> {
        find_track(&self.cores, wanted)
    }

    pub fn core_tracks(&self) -> Vec<Track> {
        (0..self.cores.len()).map(Track::Core).collect()
    }

    pub fn of_track(&self, track: Track) -> &str {
        match track {
            Track::Core(core) => &self.cores[core],
            Track::Total => TOTAL,
            Track::Barycenter => BARYCENTER,
        }
    }

    /// Values by feature name, as values by index. `field` names them in an error.
    pub fn by_index(
        &self,
        field: &str,
        values: &IndexMap<String, f64>,
    ) -> Result<Vec<(usize, f64)>, ModelError> {
        if values.is_empty() {
            return Err(invalid(format!("{field} must name at least one feature")));
        }
        let entry = |(name, &value): (&String, &f64)| match value.is_finite() {
            true => Ok((find_feature(&self.features, field, name)?, value)),
            false => Err(invalid(format!("{field}: the value of {} must be finite", excerpt(name)))),
        };
        values.iter().map(entry).collect()
    }
}

pub fn find_track(cores: &[String], wanted: Option<&CoreName>) -> Result<Track, ModelError> {
    let Some(CoreName(name)) = wanted else {
        let advice = || invalid(format!("core is required; choose from {} or \"{TOTAL}\"", listed(cores)));
        return (cores.len() == 1).then_some(Track::Core(0)).ok_or_else(advice);
    };
    match cores.iter().position(|core| core == core_name(name)) {
        Some(core) => Ok(Track::Core(core)),
        None if name == TOTAL => Ok(Track::Total),
        None => Err(invalid(format!("there is no core {}; the cores are {}", excerpt(name), listed(cores)))),
    }
}

/// An event is found with or without the `:u` that perf adds for a user who is not root. `field` names the
/// feature's place in an error.
pub fn find_feature(features: &[String], field: &str, name: &str) -> Result<usize, ModelError> {
    let unknown = || {
        invalid(format!(
            "{field}: there is no feature {}; the features are {}",
            excerpt(name),
            listed(features)
        ))
    };
    let is_alike = |feature: &String| without_user_modifier(feature) == without_user_modifier(name);
    features
        .iter()
        .position(|feature| feature == name)
        .or_else(|| features.iter().position(is_alike))
        .ok_or_else(unknown)
}
