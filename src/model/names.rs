//! The cores and features that a query can name.

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::IndexMap;

use super::error::{ModelError, check_range, invalid};
use super::report::{NominalInterval, Report};
use super::settings::CoreName;
use crate::bridge::Track;
use crate::profiles::{BARYCENTER, TOTAL, core_name, excerpt, listed, without_user_modifier};

/// The names of the cores and the features, in their order, and what the features' numbers mean.
#[derive(Clone)]
pub struct Names {
    pub cores: Vec<String>,
    pub features: Arc<[String]>,
    /// By feature, where they are known.
    pub units: IndexMap<String, String>,
    /// The interval that counts are over, and the features that are such counts.
    pub counts: Option<NominalInterval>,
    /// Unless it is the data's own.
    pub time_unit: Option<String>,
    /// The feature that a limit on memory applies to.
    pub memory_feature: Option<String>,
}

impl Names {
    /// With what the `report` of their model says of them.
    pub fn of_report(cores: Vec<String>, features: Arc<[String]>, report: &Report) -> Self {
        let Report { units, nominal_interval, time_unit, memory_feature, .. } = report;
        Self {
            cores,
            features,
            units: units.clone(),
            counts: nominal_interval.clone(),
            time_unit: time_unit.clone(),
            memory_feature: memory_feature.clone(),
        }
    }

    /// Times that state no unit are taken to be seconds.
    pub fn unit_of_time(&self) -> &str {
        self.time_unit.as_deref().unwrap_or("s")
    }

    /// The interval that counts are over, if any of the features is one.
    pub fn interval(&self) -> Option<f64> {
        let counts = self.counts.as_ref()?;
        counts.features.iter().any(|name| self.features.contains(name)).then_some(counts.length)
    }

    /// The indices of the features that a question asks for, if it names any.
    pub fn chosen(&self, wanted: Option<&[String]>) -> Result<Option<Vec<usize>>, ModelError> {
        let Some(wanted) = wanted else { return Ok(None) };
        check_range("the number of features", wanted.len(), 1..=self.features.len().max(1))?;
        let chosen: Vec<usize> = wanted
            .iter()
            .map(|name| find_feature(&self.features, "features", name))
            .collect::<Result<_, _>>()?;
        match (0..chosen.len()).find(|&index| chosen[..index].contains(&chosen[index])) {
            Some(index) => Err(invalid(format!("features lists {} twice", excerpt(&wanted[index])))),
            None => Ok(Some(chosen)),
        }
    }

    /// The same with only the `chosen` features, if there is a choice.
    pub fn of_features(&self, chosen: Option<&[usize]>) -> Cow<'_, Self> {
        let Some(chosen) = chosen else { return Cow::Borrowed(self) };
        let features: Arc<[String]> = chosen.iter().map(|&feature| self.features[feature].clone()).collect();
        let units =
            features.iter().filter_map(|name| Some((name.clone(), self.units.get(name)?.clone()))).collect();
        Cow::Owned(Self { features, units, ..self.clone() })
    }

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
