//! What a fit may be told.

mod forms;
#[cfg(feature = "server")]
mod schemas;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::bridge::{Graph, Problem, Snapshots};

/// A model that predicts from its samples solves its bridge on at most this many runs.
const BRIDGED_RUNS: usize = 512;

/// Every setting has a default that suits most data.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// How the snapshots are linked.
    pub graph: Graph,
    /// The snapshot times. By default they go where the distribution changes.
    pub times: Option<Vec<f64>>,
    /// How many snapshot times to place.
    pub snapshots: Option<usize>,
    /// The cores to fit; by default all.
    pub cores: Option<Vec<CoreName>>,
    /// The features to fit; by default all.
    pub features: Option<Vec<Feature>>,
    /// Each feature's multiplier in the cost.
    pub scale: Scale,
    /// The weight of entropy, in scaled units.
    pub epsilon: Epsilon,
    /// How wide predictions are between snapshots.
    pub spread: Spread,
    /// What the model knows of the runs. By default every sample, unless `times` or `snapshots` is
    /// given or `spread` is `bridge`.
    pub detail: Option<Detail>,
    /// Whether predictions go beyond the measured runs. By default they do, unless `spread` is `bridge`.
    pub tails: Option<Tails>,
    /// The largest Hilbert distance allowed between any node's projection and its snapshot.
    pub tolerance: f64,
    /// The fit fails if a solver needs more iterations than this.
    pub max_iterations: usize,
    /// The points in each barycenter; by default as many as there are runs, up to 600.
    pub barycenter_size: Option<usize>,
    /// The core whose first and last snapshots the `series_parallel` branches share; by default the first.
    pub terminal_core: Option<CoreName>,
    /// What a run counts as after its end.
    pub finished_runs: FinishedRuns,
    /// Seeds the barycenters' starting points.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            graph: Graph::Path,
            times: None,
            snapshots: None,
            cores: None,
            features: None,
            scale: Scale::Auto,
            epsilon: Epsilon::Auto,
            spread: Spread::Calibrated,
            detail: None,
            tails: None,
            tolerance: 1e-9,
            max_iterations: 10_000,
            barycenter_size: None,
            terminal_core: None,
            finished_runs: FinishedRuns::Idle,
            seed: 0,
        }
    }
}

impl Settings {
    /// The names of those that a job history has. The others are for the bridge.
    pub(crate) const OF_HISTORIES: [&str; 3] = ["cores", "features", "tails"];

    /// The problem that they pose on these snapshots. None unless they are resolved.
    pub(crate) fn problem(&self, snapshots: Snapshots) -> Option<Problem> {
        let (Scale::Fixed(scale), Epsilon::Fixed(epsilon)) = (&self.scale, self.epsilon) else { return None };
        let terminal_core =
            self.cores.as_ref()?.iter().position(|core| Some(core) == self.terminal_core.as_ref())?;
        Some(Problem {
            snapshots,
            graph: self.graph,
            terminal_core,
            scale: scale.values().copied().collect(),
            epsilon,
        })
    }

    pub(super) fn resolved_detail(&self) -> Detail {
        let wants_snapshots =
            self.times.is_some() || self.snapshots.is_some() || self.spread == Spread::Bridge;
        self.detail.unwrap_or(if wants_snapshots { Detail::Snapshots } else { Detail::Samples })
    }

    pub(super) fn resolved_tails(&self) -> Tails {
        self.tails.unwrap_or(if self.spread == Spread::Bridge { Tails::Measured } else { Tails::Extended })
    }

    pub(super) fn predicts_from_samples(&self) -> bool {
        self.resolved_detail() == Detail::Samples && self.spread == Spread::Calibrated
    }

    /// How many of the runs the snapshots hold.
    pub(super) fn bridged_runs(&self, runs: usize) -> usize {
        if self.predicts_from_samples() { runs.min(BRIDGED_RUNS) } else { runs }
    }

    pub(super) fn barycenter_points(&self, runs: usize) -> usize {
        self.barycenter_size.unwrap_or(self.bridged_runs(runs).min(600))
    }
}

/// How wide predictions are between snapshots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Spread {
    /// A blend of the widened bridge and the two snapshots' mixture, chosen on held-out data.
    Calibrated,
    /// Exactly the paper's prediction.
    Bridge,
}

/// What a model knows of the runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Detail {
    /// Every sample of every run.
    Samples,
    /// The runs at the snapshot times only.
    Snapshots,
}

/// Whether predictions go beyond the measured runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Tails {
    /// The distribution of a new run, which may exceed every measured one.
    Extended,
    /// No mass beyond the data.
    Measured,
}

/// What a run counts as after its end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FinishedRuns {
    /// All zeros.
    #[default]
    Idle,
    /// Nothing: it is left out.
    Drop,
}

/// A feature of the profiles, or a sum of several.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected a feature's name, or {\"name\": …, \"sum\": […]} with no other field"
)]
#[non_exhaustive]
pub enum Feature {
    /// One feature, by name.
    Named(String),
    /// A new feature.
    Sum {
        /// Its name.
        name: String,
        /// The features that it adds up.
        sum: Vec<String>,
    },
}

impl Feature {
    pub(crate) fn name(&self) -> &String {
        let (Self::Named(name) | Self::Sum { name, .. }) = self;
        name
    }

    pub(super) fn terms(&self) -> &[String] {
        match self {
            Self::Named(name) => std::slice::from_ref(name),
            Self::Sum { sum, .. } => sum,
        }
    }
}

/// A core's name. JSON may give it as a number.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct CoreName(pub String);

impl From<&str> for CoreName {
    fn from(name: &str) -> Self {
        Self(name.to_owned())
    }
}

/// Each feature's multiplier in the cost.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Scale {
    /// One over the feature's standard deviation within a snapshot.
    Auto,
    /// By the feature's name.
    Fixed(IndexMap<String, f64>),
}

/// The weight of entropy, in scaled units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Epsilon {
    /// A tenth of the mean cost per feature between neighbouring snapshots, once centred.
    Auto,
    /// A positive number.
    Fixed(f64),
}
