//! What a set holds, and the record in which that is stored.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{ContextRange, ProfileError, excerpt, listed};

/// The two forms that a set can have.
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
}

/// What a set holds, without the samples.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shape {
    /// The number of runs.
    pub runs: usize,
    /// The cores' names.
    pub cores: Vec<String>,
    /// The features' names, in the order of every vector.
    pub features: Vec<String>,
    /// The first and the last time. perf's data starts at zero.
    pub time_range: [f64; 2],
    /// The number of samples: one per run, core and time.
    pub samples: usize,
    /// The names of what the runs were given, and the values that each had.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub contexts: IndexMap<String, ContextRange>,
    /// For each context of which only the first labels are listed, how many it has.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub(crate) label_counts: IndexMap<String, usize>,
    /// By feature, where the data states one.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub units: IndexMap<String, String>,
    /// The number of runs that were killed, were cancelled or failed.
    #[serde(default)]
    pub cut_short: usize,
    /// Whether the runs are sampled over time, or are jobs with one row each.
    #[serde(default)]
    pub layout: Layout,
    /// The feature that a limit on memory applies to, if one is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub memory_feature: Option<String>,
}

/// In a history, the peak that a scheduler or a workflow engine holds against its limit. Otherwise the only feature
/// with `mem` or `rss` in its name.
pub(crate) fn implied_memory_feature(features: &[String], layout: Layout) -> Option<String> {
    const OF_TOOLS: [&str; 4] = ["NodeMemory", "MaxRSS", "peak_rss", "max_rss"];
    let known = OF_TOOLS.into_iter().find_map(|name| features.iter().find(|feature| *feature == name));
    let mut candidates = features.iter().filter(|name| {
        let name = name.to_lowercase();
        name.contains("mem") || name.contains("rss")
    });
    let only = candidates.next().filter(|_| candidates.next().is_none());
    known.filter(|_| layout == Layout::History).or(only).cloned()
}

/// Checks the upload parameter `memory_feature`.
pub(super) fn check_memory_feature(stated: &str, features: &[String]) -> Result<(), ProfileError> {
    if features.iter().any(|feature| feature == stated) {
        return Ok(());
    }
    Err(ProfileError::invalid(format!(
        "there is no feature {} (`memory_feature` names it); found [{}]",
        excerpt(stated),
        listed(features)
    )))
}

/// A shape as it is stored. Fields are only ever added, and left out where an earlier record implies them.
#[derive(Serialize, Deserialize)]
pub(super) struct ShapeRecord {
    runs: usize,
    cores: Vec<String>,
    features: Vec<String>,
    time_range: [f64; 2],
    samples: usize,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    contexts: IndexMap<String, RangeRecord>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    label_counts: IndexMap<String, usize>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub units: IndexMap<String, String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cut_short: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    is_history: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    memory_feature: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RangeRecord {
    Range([f64; 2]),
    Labels(Vec<String>),
}

impl RangeRecord {
    pub(crate) fn of_all(live: &IndexMap<String, ContextRange>) -> IndexMap<String, Self> {
        let record = |range: &ContextRange| match range.clone() {
            ContextRange::Range(range) => Self::Range(range),
            ContextRange::Labels(labels) => Self::Labels(labels),
        };
        live.iter().map(|(name, range)| (name.clone(), record(range))).collect()
    }

    pub(crate) fn revive_all(records: IndexMap<String, Self>) -> IndexMap<String, ContextRange> {
        let live = |record| match record {
            Self::Range(range) => ContextRange::Range(range),
            Self::Labels(labels) => ContextRange::Labels(labels),
        };
        records.into_iter().map(|(name, record)| (name, live(record))).collect()
    }
}

impl Shape {
    /// Whether each run has one sample, at a time that can be its duration. Unless the user says otherwise, such
    /// runs are jobs.
    pub(super) fn has_lone_samples(&self) -> bool {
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

    pub(crate) fn to_record(&self) -> serde_json::Value {
        serde_json::json!(ShapeRecord::from(self))
    }

    pub(crate) fn from_record(json: &str) -> serde_json::Result<Self> {
        serde_json::from_str::<ShapeRecord>(json).map(Self::from)
    }
}

impl From<&Shape> for ShapeRecord {
    fn from(shape: &Shape) -> Self {
        let is_history = shape.layout == Layout::History;
        let implied_memory = implied_memory_feature(&shape.features, shape.layout);
        Self {
            runs: shape.runs,
            cores: shape.cores.clone(),
            features: shape.features.clone(),
            time_range: shape.time_range,
            samples: shape.samples,
            contexts: RangeRecord::of_all(&shape.contexts),
            label_counts: shape.label_counts.clone(),
            units: shape.units.clone(),
            cut_short: Some(shape.cut_short).filter(|count| *count > 0),
            is_history: Some(is_history).filter(|_| is_history != shape.has_lone_samples()),
            memory_feature: shape.memory_feature.clone().filter(|_| shape.memory_feature != implied_memory),
        }
    }
}

impl From<ShapeRecord> for Shape {
    fn from(record: ShapeRecord) -> Self {
        let mut shape = Self {
            runs: record.runs,
            cores: record.cores,
            memory_feature: None,
            features: record.features,
            time_range: record.time_range,
            samples: record.samples,
            contexts: RangeRecord::revive_all(record.contexts),
            label_counts: record.label_counts,
            units: record.units,
            cut_short: record.cut_short.unwrap_or(0),
            layout: Layout::Series,
        };
        if record.is_history.unwrap_or(shape.has_lone_samples()) {
            shape.layout = Layout::History;
        }
        shape.memory_feature =
            record.memory_feature.or_else(|| implied_memory_feature(&shape.features, shape.layout));
        shape
    }
}
