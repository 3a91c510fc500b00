//! A profile set, seen through a model's cores and features.

use std::borrow::Cow;

use indexmap::IndexMap;
use ndarray::Array2;

use super::Counts;
use super::whole::rows;
use crate::model::error::{ModelError, invalid};
use crate::model::settings::{CoreName, Feature, FinishedRuns, Settings};
use crate::model::track::{Names, Track, find_feature, find_track};
use crate::profiles::{ProfileSet, Shape, converter, excerpt};

/// The cores and features that settings pick from a set.
pub(in crate::model) struct Selection {
    /// Indices in the set.
    pub cores: Vec<usize>,
    pub features: Vec<Feature>,
    pub names: Names,
    /// By feature, where its first term has one.
    pub units: IndexMap<String, String>,
    /// For each feature, the set's columns that it sums, each with the factor that puts it in the feature's unit.
    columns: Vec<Vec<(usize, f64)>>,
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
        let columns: Vec<Vec<usize>> = columns.collect::<Result<_, _>>()?;
        let unit = |&column: &usize| shape.units.get(&shape.features[column]);
        // A sum of terms that measure different things has no unit.
        let factors = |columns: &[usize]| {
            let own = unit(&columns[0])?;
            columns
                .iter()
                .map(|column| Some(converter(unit(column)?, own)?(1.0)))
                .collect::<Option<Vec<f64>>>()
        };
        let with_unit = features.iter().zip(&columns).filter(|(_, columns)| factors(columns).is_some());
        let units = with_unit
            .filter_map(|(feature, columns)| Some((feature.name().clone(), unit(&columns[0])?.clone())))
            .collect();
        let scaled = |columns: &Vec<usize>| {
            columns.iter().copied().zip(factors(columns).unwrap_or(vec![1.0; columns.len()])).collect()
        };
        let columns = columns.iter().map(scaled).collect();
        let names = Names {
            cores: cores.iter().map(|&core| shape.cores[core].clone()).collect(),
            features: features.iter().map(|feature| feature.name().clone()).collect(),
        };
        Ok(Self { cores, features, names, units, columns })
    }

    /// Gives the features in a model's `units`.
    pub fn convert_to(&mut self, units: &IndexMap<String, String>) -> Result<(), ModelError> {
        for (name, columns) in self.names.features.iter().zip(&mut self.columns) {
            let Some((own, wanted)) = self.units.get(name).zip(units.get(name)) else { continue };
            let unconvertible = || {
                invalid(format!(
                    "{} is in {}, but the model's is in {}",
                    excerpt(name),
                    excerpt(own),
                    excerpt(wanted)
                ))
            };
            let convert = converter(own, wanted).ok_or_else(unconvertible)?;
            columns.iter_mut().for_each(|(_, factor)| *factor = convert(*factor));
        }
        Ok(())
    }

    /// The chosen features, from a row of the set's.
    fn features_of(&self, row: &[f64]) -> impl Iterator<Item = f64> {
        self.columns
            .iter()
            .map(|columns| columns.iter().fold(0.0, |sum, &(column, factor)| sum + factor * row[column]))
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
    pub finished_runs: FinishedRuns,
}

impl<'a> Source<'a> {
    pub fn new(set: &'a ProfileSet, settings: &Settings) -> Result<Self, ModelError> {
        let selection = Selection::new(set.shape(), settings)?;
        Ok(Self { set, selection, finished_runs: settings.finished_runs })
    }

    /// The times of one core in one run, a row of the chosen features for each, and the core's end.
    /// A core that starts late is idle at the run's earlier stamps.
    pub(super) fn stream(&self, run: usize, core: usize) -> (Cow<'a, [f64]>, Vec<f64>, f64) {
        let Some(stream) = self.set.stream(run, self.selection.cores[core]) else {
            return (Cow::default(), Vec::new(), 0.0);
        };
        let rows = stream.values.chunks(self.set.shape().features.len());
        let idle = self.set.stamps_before(run, stream);
        let mut values = vec![0.0; idle.len() * self.selection.features.len()];
        values.extend(rows.flat_map(|row| self.selection.features_of(row)));
        (
            if idle.is_empty() { stream.times[..].into() } else { [idle, &stream.times].concat().into() },
            values,
            stream.end,
        )
    }

    /// Whether the run has no measured value of the feature.
    pub(super) fn lacks(&self, run: usize, feature: usize) -> bool {
        let has_values = |&(column, _): &(usize, f64)| {
            self.selection.cores.iter().any(|&core| self.set.has_values(run, core, column))
        };
        !self.selection.columns[feature].iter().all(has_values)
    }

    pub(super) fn is_share(&self, feature: usize) -> bool {
        self.selection.units.get(&self.selection.names.features[feature]).is_some_and(|unit| unit == "%")
    }

    /// The features that are counts over an interval, if there are any. `interval` is by default the set's own.
    pub fn counts(&self, interval: Option<f64>) -> Option<Counts> {
        let is_count = self.set.count_features();
        let columns = self.selection.columns.iter().enumerate();
        let counted = columns.filter(|(_, columns)| columns.iter().all(|&(column, _)| is_count[column]));
        let features: Vec<usize> = counted.map(|(feature, _)| feature).collect();
        if features.is_empty() {
            return None;
        }
        Some(Counts { interval: interval.or_else(|| self.set.sampling_interval())?, features })
    }

    /// A row for each run that counts at `time`: its nearest samples, as they were measured.
    pub fn measured(&self, track: Track, time: f64) -> Result<Array2<f64>, ModelError> {
        let counts = |&run: &usize| match self.finished_runs {
            FinishedRuns::Idle => self.set.is_known(run, time),
            _ => self.set.is_active(run, time),
        };
        let runs: Vec<usize> = (0..self.set.shape().runs).filter(counts).collect();
        if runs.is_empty() {
            return Err(all_dropped(time));
        }
        let cores = &self.selection.cores;
        let summed = if let Track::Core(core) = track { &cores[core..=core] } else { cores };
        let all = self.set.values(&runs, summed, time);
        let values =
            all.outer_iter().flat_map(|row| self.selection.features_of(&row.to_vec()).collect::<Vec<_>>());
        Ok(rows(values.collect(), self.selection.features.len()))
    }
}

pub(super) fn all_dropped(time: f64) -> ModelError {
    invalid(format!("every run has finished by time {time}; choose earlier times, or finished_runs \"idle\""))
}
