//! The cores and features that a query can name.

use std::ops::Index;
use std::sync::Arc;

use indexmap::IndexMap;

use super::error::{ModelError, invalid};
use super::settings::CoreName;
use crate::profiles::{BARYCENTER, TOTAL, core_name, excerpt, listed, without_user_modifier};

/// One series of distributions over time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Track {
    /// By its place among the model's cores.
    Core(usize),
    /// Each run's sum over its cores.
    Total,
    /// The barycentric graph's own nodes.
    Barycenter,
}

impl Track {
    /// The tracks that runs are measured on: the cores, and with several, their total.
    pub fn measured(cores: usize) -> impl Iterator<Item = Self> + Clone {
        (0..cores).map(Self::Core).chain((cores > 1).then_some(Self::Total))
    }

    /// The number of those.
    pub fn count(cores: usize) -> usize {
        cores + usize::from(cores > 1)
    }

    /// Its place among those, after which comes the barycenter's.
    #[inline]
    pub fn position(self, cores: usize) -> usize {
        match self.canonical(cores) {
            Self::Core(core) => core,
            Self::Total => cores,
            Self::Barycenter => cores + 1,
        }
    }

    /// The cores whose sum it is.
    #[inline]
    pub fn cores(self, cores: usize) -> std::ops::Range<usize> {
        if let Self::Core(core) = self { core..core + 1 } else { 0..cores }
    }

    /// A single core is its own total and its own barycenter.
    pub fn canonical(self, cores: usize) -> Self {
        if cores == 1 { Self::Core(0) } else { self }
    }
}

/// An item for each of [`Track::measured`], and then perhaps one for the barycenter.
#[derive(Clone)]
pub struct ByTrack<T> {
    cores: usize,
    items: Vec<T>,
}

impl<T> ByTrack<T> {
    pub fn new(cores: usize, items: Vec<T>) -> Self {
        Self { cores, items }
    }

    pub fn from_fn(cores: usize, item: impl FnMut(Track) -> T) -> Self {
        Self::new(cores, Track::measured(cores).map(item).collect())
    }

    pub fn push_barycenter(&mut self, item: T) {
        self.items.push(item);
    }

    pub fn cores(&self) -> usize {
        self.cores
    }

    /// Those of the cores come first.
    pub fn items(&self) -> &[T] {
        &self.items
    }
}

impl<T> Index<Track> for ByTrack<T> {
    type Output = T;

    fn index(&self, track: Track) -> &T {
        &self.items[track.position(self.cores)]
    }
}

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
