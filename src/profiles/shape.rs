//! What a set holds.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::ContextRange;
use super::feature::Feature;

/// The forms that a set can have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Layout {
    /// Each run is sampled over time, on one core or several.
    #[default]
    Series,
    /// Each run is a job with one row: how long it took, and what it used.
    History,
    /// There are no runs. Each core has a cloud of points at each time, and nothing says which point became which.
    Snapshots,
}

/// What a set holds, without the samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shape {
    /// The number of runs. Of snapshots, the most points that one has.
    pub runs: usize,
    /// The cores' names.
    pub cores: Vec<String>,
    /// The features' names, in the order of every vector.
    pub features: Vec<String>,
    /// The first and the last time. perf's data starts at zero.
    pub time_range: [f64; 2],
    /// `cycles`, if time is counted in those. Otherwise it is the data's own.
    pub time_unit: Option<String>,
    /// Of snapshots: how many different times they have.
    pub(crate) snapshot_times: usize,
    /// The number of samples: one per run, core and time.
    pub samples: usize,
    /// The names of what the runs were given, and the values that each had.
    pub contexts: IndexMap<String, ContextRange>,
    /// For each context of which only the first labels are listed, how many it has.
    pub(crate) label_counts: IndexMap<String, usize>,
    /// By feature, where the data states one.
    pub units: IndexMap<String, String>,
    /// The number of runs that were killed, were cancelled or failed.
    pub cut_short: usize,
    /// Whether it holds runs that are sampled over time, jobs or snapshots.
    pub layout: Layout,
    /// The feature that a limit on memory applies to, if one is known.
    pub memory_feature: Option<String>,
}

impl Shape {
    /// Its features with their units, each as a level.
    pub(super) fn levels(&self) -> Vec<Feature> {
        self.features
            .iter()
            .map(|name| Feature::level(name, self.units.get(name).map(String::as_str)))
            .collect()
    }

    /// Whether each run has one sample, at a time that can be its duration. Unless the user says otherwise, such
    /// runs are jobs.
    pub(crate) fn has_lone_samples(&self) -> bool {
        let [from, to] = self.time_range;
        self.samples == self.runs && self.cores.len() == 1 && from >= 0.0 && to > 0.0
    }

    /// About how much memory the set takes once it is loaded, with two copies of its numbers in a model's terms.
    pub(crate) fn working_bytes(&self) -> usize {
        const JOB_BYTES: usize = 400;
        let of_jobs = if self.layout == Layout::History { JOB_BYTES * self.runs } else { 0 };
        of_jobs + 3 * 8 * self.samples * (self.features.len() + 1)
    }

    /// How many labels a context has. None if its values are numbers, or there is no such context.
    pub(crate) fn label_count(&self, context: &str) -> Option<usize> {
        let ContextRange::Labels(listed) = self.contexts.get(context)? else { return None };
        Some(self.label_counts.get(context).copied().unwrap_or(listed.len()))
    }
}
