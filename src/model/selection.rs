//! The cores and features that settings pick from a set.

use indexmap::IndexMap;

use super::error::{ModelError, invalid};
use super::names::{Names, find_feature, find_track};
use super::settings::{CoreName, Feature, Settings};
use crate::bridge::Track;
use crate::profiles::{Layout, Shape, excerpt};
use crate::units::converter;

pub struct Selection {
    /// Indices in the set.
    pub cores: Vec<usize>,
    pub features: Vec<Feature>,
    pub names: Names,
    /// For each feature, the set's columns that it sums, each with the factor that puts it in the feature's unit.
    pub columns: Vec<Vec<(usize, f64)>>,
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
        // A history has its time, whatever else it lacks.
        if !features.is_empty() || shape.layout != Layout::History {
            check_distinct("features", features.iter().map(Feature::name))?;
        }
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
            let first_unit = unit(&columns[0])?;
            columns
                .iter()
                .map(|column| Some(converter(unit(column)?, first_unit)?(1.0)))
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
            units,
            counts: None,
            time_unit: shape.time_unit.clone(),
            memory_feature: shape
                .memory_feature
                .clone()
                .filter(|name| features.iter().any(|feature| feature.name() == name)),
            cores: cores.iter().map(|&core| shape.cores[core].clone()).collect(),
            features: features.iter().map(|feature| feature.name().clone()).collect(),
        };
        Ok(Self { cores, features, names, columns })
    }

    /// Gives the features in a model's `units`.
    pub fn convert_to(&mut self, units: &IndexMap<String, String>) -> Result<(), ModelError> {
        for (name, columns) in self.names.features.iter().zip(&mut self.columns) {
            let Some((found, wanted)) = self.names.units.get(name).zip(units.get(name)) else { continue };
            let unconvertible = || {
                invalid(format!(
                    "{} is in {}, but the model's is in {}",
                    excerpt(name),
                    excerpt(found),
                    excerpt(wanted)
                ))
            };
            let convert = converter(found, wanted).ok_or_else(unconvertible)?;
            columns.iter_mut().for_each(|(_, factor)| *factor = convert(*factor));
        }
        Ok(())
    }

    /// The chosen features, from a row of the set's.
    pub fn features_of(&self, row: &[f64]) -> impl Iterator<Item = f64> {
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
