//! A profile set, seen through a model's cores and features.

use ndarray::Array2;

use super::error::invalid;
use super::{CoreName, Feature, FinishedRuns, ModelError, Settings, find_feature, find_track};
use crate::profiles::{ProfileSet, Shape, TOTAL, excerpt};

/// The cores and features that settings pick from a set.
pub(super) struct Selection {
    /// Indices in the set.
    pub cores: Vec<usize>,
    pub features: Vec<Feature>,
    /// For each feature, the set's columns that it sums.
    columns: Vec<Vec<usize>>,
}

impl Selection {
    pub fn new(shape: &Shape, settings: &Settings) -> Result<Self, ModelError> {
        let find_core = |core: &CoreName| match core.0.as_str() {
            TOTAL => Err(invalid("cores: every model has the total of its cores; list the cores themselves")),
            _ => find_track(&shape.cores, Some(core)),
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
        Ok(Self { cores, columns: columns.collect::<Result<_, _>>()?, features })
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

pub(super) struct Source<'a> {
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

    /// The cores, and with several their total.
    pub fn tracks(&self) -> usize {
        self.selection.cores.len() + usize::from(self.selection.cores.len() > 1)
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
    pub fn values(&self, runs: &[usize], track: usize, time: f64) -> Array2<f64> {
        let Selection { cores, columns, .. } = &self.selection;
        let all = self.set.values(runs, cores.get(track..=track).unwrap_or(cores), time);
        Array2::from_shape_fn((runs.len(), columns.len()), |(row, feature)| {
            columns[feature].iter().fold(0.0, |sum, &column| sum + all[[row, column]])
        })
    }

    pub fn run_ends(&self) -> RunEnds {
        RunEnds::new(self.set.run_ends()[..self.runs].to_vec())
    }
}

/// The last time at which each run is active.
pub(super) struct RunEnds {
    pub by_run: Vec<f64>,
    sorted: Vec<f64>,
}

impl RunEnds {
    pub fn new(by_run: Vec<f64>) -> Self {
        let mut sorted = by_run.clone();
        sorted.sort_by(f64::total_cmp);
        Self { by_run, sorted }
    }

    /// The share of runs still going.
    pub fn active(&self, time: f64) -> f64 {
        (self.sorted.len() - self.sorted.partition_point(|&end| end < time)) as f64 / self.sorted.len() as f64
    }
}
