//! The figures and the contexts that all of a model's kinds have.

use indexmap::IndexMap;

use crate::model::names::Names;
use crate::model::report::Report;
use crate::profiles::{ContextRange, JOB, user_context};
use crate::units::converter;

/// The figure that is a job's elapsed time. Feature `k` is figure `k + 1`.
pub const TIME: usize = 0;

#[derive(Clone)]
pub struct Columns {
    pub names: Names,
    /// The figure that a limit on memory applies to.
    pub memory: Option<usize>,
    /// Each numeric context, with its range over all jobs.
    pub numbers: IndexMap<String, [f64; 2]>,
    /// Each other context but the name, with its labels. None if they are too many to be listed.
    pub labels: IndexMap<String, Option<Vec<String>>>,
    /// Whether the jobs have names.
    pub has_names: bool,
    /// The context that says whose a job is.
    pub user: Option<String>,
}

/// What a feature's name and unit say of how it behaves.
#[derive(Clone, Copy)]
pub struct Traits {
    /// It is held against the limit on memory.
    pub is_memory: bool,
    /// A rate such as the mean load, which a job shows whether it ends or not.
    pub is_share: bool,
    /// It adds up as a job goes on, as CPU time does.
    pub accumulates: bool,
    /// A reading this small, in a short job, was taken before the job's program started.
    pub idle_reading: Option<f64>,
}

/// Slurm polls these. A job that ends between two polls shows only the shell that started it.
const POLLED: [&str; 3] = ["MaxRSS", "AveRSS", "NodeMemory"];
/// That shell holds 1 to 4 MiB in real exports.
const IDLE_MEBIBYTES: f64 = 5.0;

impl Columns {
    pub fn new(
        names: Names,
        contexts: &IndexMap<String, ContextRange>,
        label_counts: &IndexMap<String, usize>,
    ) -> Self {
        let memory = names.features.iter().position(|name| Some(name) == names.memory_feature.as_ref());
        let mut columns = Self {
            memory: memory.map(|feature| feature + 1),
            numbers: IndexMap::new(),
            labels: IndexMap::new(),
            has_names: contexts.contains_key(JOB),
            user: user_context(contexts.keys()).cloned(),
            names,
        };
        for (name, range) in contexts.iter().filter(|(name, _)| *name != JOB) {
            match range {
                ContextRange::Range(range) => _ = columns.numbers.insert(name.clone(), *range),
                ContextRange::Labels(labels) => {
                    let is_complete = !label_counts.contains_key(name);
                    columns.labels.insert(name.clone(), is_complete.then(|| labels.clone()));
                }
            }
        }
        columns
    }

    pub fn of_report(names: Names, report: &Report) -> Self {
        Self::new(names, &report.contexts, &report.label_counts)
    }

    /// Whether a kind that was fitted with these columns is as good with the `other`.
    pub fn fit_as(&self, other: &Self) -> bool {
        self.names.features == other.names.features
            && (&self.names.units, self.memory) == (&other.names.units, other.memory)
            && self.numbers.keys().eq(other.numbers.keys())
            && self.labels.keys().eq(other.labels.keys())
    }

    pub fn figures(&self) -> usize {
        self.names.features.len() + 1
    }

    /// None for the time.
    pub fn feature_name(&self, figure: usize) -> Option<&String> {
        self.names.features.get(figure.checked_sub(1)?)
    }

    pub fn context_names(&self) -> impl Iterator<Item = &str> {
        let others = self.numbers.keys().chain(self.labels.keys()).map(String::as_str);
        self.has_names.then_some(JOB).into_iter().chain(others)
    }

    /// The share of one CPU that a job used on average, from its `figure`s, if any tells.
    pub fn cpu_share(&self, figure: impl Fn(usize) -> Option<f64>) -> Option<f64> {
        let feature = |wanted: &str| figure(1 + self.names.features.iter().position(|name| name == wanted)?);
        // Snakemake's, and Nextflow's.
        let of_seconds = || Some(feature("cpu_time")? / figure(TIME)?);
        of_seconds().or_else(|| Some(feature("%cpu")? / 100.0))
    }

    pub fn traits(&self, figure: usize) -> Traits {
        let name = self.feature_name(figure).map_or("", String::as_str);
        let unit = self.names.units.get(name).map_or("", String::as_str);
        let lowercase = name.to_lowercase();
        Traits {
            is_memory: Some(figure) == self.memory || lowercase.contains("rss"),
            is_share: unit == "%",
            accumulates: ["s", "J"].iter().any(|whole| converter(unit, whole).is_some()),
            idle_reading: converter("MiB", unit)
                .filter(|_| POLLED.contains(&name))
                .map(|convert| convert(IDLE_MEBIBYTES)),
        }
    }
}
