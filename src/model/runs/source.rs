//! A profile set, seen through a model's cores and features.

use ndarray::Array2;

use super::RunEnds;
use crate::model::error::{ModelError, invalid};
use crate::model::settings::{CoreName, Feature, FinishedRuns, Settings};
use crate::model::track::{Names, Track, find_feature, find_track};
use crate::profiles::{ProfileSet, Shape, excerpt};

/// The cores and features that settings pick from a set.
pub(in crate::model) struct Selection {
    /// Indices in the set.
    pub cores: Vec<usize>,
    pub features: Vec<Feature>,
    pub names: Names,
    /// For each feature, the set's columns that it sums.
    columns: Vec<Vec<usize>>,
}

impl Selection {
    pub fn new(shape: &Shape, settings: &Settings) -> Result<Self, ModelError> {
        let find_core = |core: &CoreName| match find_track(&shape.cores, Some(core))? {
            Track::Core(core) => Ok(core),
            _ => Err(invalid("cores: every model has the total of its cores; list the cores themselves")),
        };
        let cores: Vec<usize> = match &settings.cores {
            Some(cores) => cores.iter().map(find_core).collect::<Result<_, _>>()?,
            None => (0..shape.cores.len()).collect(),
        };
        let features = settings
            .features
            .clone()
            .unwrap_or_else(|| shape.features.iter().cloned().map(Feature::Named).collect());
        check_distinct("cores", cores.iter().map(|&core| &shape.cores[core]))?;
        check_distinct("features", features.iter().map(Feature::name))?;
        let columns = features.iter().map(|feature| {
            if !(1..=512).contains(&feature.name().len()) {
                return Err(invalid("features: a name must have from 1 to 512 bytes"));
            }
            check_distinct(&format!("the sum {}", excerpt(feature.name())), feature.terms().iter())?;
            feature.terms().iter().map(|term| find_feature(&shape.features, "features", term)).collect()
        });
        let columns = columns.collect::<Result<_, _>>()?;
        let names = Names {
            cores: cores.iter().map(|&core| shape.cores[core].clone()).collect(),
            features: features.iter().map(|feature| feature.name().clone()).collect(),
        };
        Ok(Self { cores, features, names, columns })
    }
}

fn check_distinct<'a>(field: &str, mut names: impl Iterator<Item = &'a String>) -> Result<(), ModelError> {
    let mut seen = std::collections::HashSet::new();
    match names.find(|name| !seen.insert(*name)) {
        Some(name) => Err(invalid(format!("{field} lists {} twice", excerpt(name)))),
        None if seen.is_empty() => Err(invalid(format!("{field} must list at least one name"))),
        None => Ok(()),
    }
}

pub(in crate::model) struct Source<'a> {
    pub set: &'a ProfileSet,
    pub selection: Selection,
    /// Only the first so many of the set's runs are used.
    pub runs: usize,
    finished_runs: FinishedRuns,
}

impl<'a> Source<'a> {
    pub fn new(set: &'a ProfileSet, settings: &Settings) -> Result<Self, ModelError> {
        let selection = Selection::new(set.shape(), settings)?;
        Ok(Self { set, selection, runs: set.shape().runs, finished_runs: settings.finished_runs })
    }

    /// The runs that count at `time`; perhaps none.
    pub fn runs_at(&self, time: f64) -> Vec<usize> {
        (0..self.runs)
            .filter(|&run| self.finished_runs == FinishedRuns::Idle || self.set.is_active(run, time))
            .collect()
    }

    /// Like [`Self::runs_at`], but never none.
    pub fn some_runs_at(&self, time: f64) -> Result<Vec<usize>, ModelError> {
        let advice = || {
            invalid(format!(
                "every run has finished by time {time}; choose earlier times, or finished_runs \"idle\""
            ))
        };
        Some(self.runs_at(time)).filter(|runs| !runs.is_empty()).ok_or_else(advice)
    }

    /// A row per run.
    pub fn values(&self, runs: &[usize], track: Track, time: f64) -> Array2<f64> {
        let Selection { cores, columns, .. } = &self.selection;
        let summed = if let Track::Core(core) = track { &cores[core..=core] } else { cores };
        let all = self.set.values(runs, summed, time);
        Array2::from_shape_fn((runs.len(), columns.len()), |(row, feature)| {
            columns[feature].iter().fold(0.0, |sum, &column| sum + all[[row, column]])
        })
    }

    pub fn run_ends(&self) -> RunEnds {
        RunEnds::new(self.set.run_ends()[..self.runs].to_vec())
    }
}
