//! What a fit chose, and how it went.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::settings::Settings;
use crate::profiles::{ContextRange, Layout};
use crate::stats::Scorecard;
use crate::transport::Convergence;

/// A longer history is thinned.
const LONGEST_HISTORY: usize = 1_000;

/// What a fit chose, and how it went.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The settings with every default resolved. Fitting with them gives the same model.
    pub settings: Settings,
    /// The number of runs fitted. Of snapshots, the most points that one has.
    pub runs: usize,
    /// The solver's record. A job history has none.
    pub convergence: Option<ConvergenceReport>,
    /// The wall time from snapshots in memory to converged potentials.
    pub solve_seconds: f64,
    /// None for the paper's spread.
    pub calibration: Option<Calibration>,
    /// The names of what the runs were given, and the values that each had.
    pub contexts: IndexMap<String, ContextRange>,
    /// For each context of which only the first labels are listed, how many it has.
    pub(crate) label_counts: IndexMap<String, usize>,
    /// By feature, where the data states one.
    pub units: IndexMap<String, String>,
    /// `cycles`, if time is counted in those. Otherwise it is the data's own.
    pub time_unit: Option<String>,
    /// None if every feature is taken as it was recorded.
    pub nominal_interval: Option<NominalInterval>,
    /// That of the set. Of a job history, only durations and whole runs can be asked about, and of snapshots only times.
    pub layout: Layout,
    /// The feature that a limit on memory applies to, if one is known.
    pub memory_feature: Option<String>,
    /// By feature, if any was measured in only some of the runs: the share of those.
    pub measured_shares: IndexMap<String, f64>,
    /// The number of runs that were cut short.
    pub cut_short: usize,
    /// None if the runs have no contexts.
    pub context_calibration: Option<ContextCalibration>,
    /// In a history: the scores of up to a hundred kinds on their latest jobs, each beside a lookup of its earlier ones.
    pub kind_calibration: IndexMap<String, Scores>,
    /// What to know before trusting the predictions.
    pub warnings: Vec<String>,
}

/// Upper bounds, known before the fit starts.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Estimate {
    pub memory_bytes: u64,
    /// Arithmetic operations in one pass over the graph.
    pub operations: f64,
}

/// The interval that a model's counts are counts of, however uneven the measured intervals were.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct NominalInterval {
    /// In the unit of the times. Divide a count by it for a rate.
    pub length: f64,
    /// The features that are counts over it.
    pub features: Vec<String>,
}

/// The solver's record. Over a graph's independent problems, each figure is the worst.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema), schema(as = Convergence))]
#[non_exhaustive]
pub struct ConvergenceReport {
    /// Whether the residual is within the tolerance, or as near to it as rounding allows, which a warning then says.
    pub converged: bool,
    /// The iterations taken.
    pub iterations: usize,
    /// The last Hilbert distance between a node's projection and its snapshot.
    pub residual: f64,
    /// The residual after each iteration; of over 1,000, an even selection that ends with the last.
    pub history: Vec<f64>,
    /// Each node of the graph, once the fit is ready.
    #[serde(default)]
    pub nodes: Vec<NodeConvergence>,
}

/// One snapshot's part in the solve. Where it ends several independent edges, each figure is their worst.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct NodeConvergence {
    /// A core, `total` or `barycenter`.
    pub core: String,
    /// The snapshot's.
    pub time: f64,
    /// The iterations taken.
    pub iterations: usize,
    /// At least the Hilbert distance between its projection and its snapshot.
    pub residual: f64,
}

impl ConvergenceReport {
    pub(crate) fn new(
        Convergence { iterations, residual, history, .. }: Convergence,
        converged: bool,
    ) -> Self {
        let stride = history.len().div_ceil(LONGEST_HISTORY).max(1);
        Self {
            converged,
            iterations,
            residual,
            history: history.into_iter().rev().step_by(stride).rev().collect(),
            nodes: Vec::new(),
        }
    }
}

/// The blend that was chosen, and the model's scores on runs that took no part in any choice.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Calibration {
    /// By core, for each interval: the widened bridge's share of the prediction. The rest is the mixture. A job history has none.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub bridge_weights: IndexMap<String, Vec<f64>>,
    /// The number of cores and times at which held-out runs were scored. A job history has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held_out_snapshots: Option<usize>,
    /// The model's scores, if any runs could be held out.
    pub held_out: Option<Scores>,
    /// The same scores for a `lookup` of the runs' own samples, and for the `nearest` snapshot, the
    /// snapshots' `mixture` and the `widened_bridge` alone.
    pub baselines: IndexMap<String, Scores>,
}

/// How runs are carried between contexts, and the scores on contexts that took no part in any choice.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct ContextCalibration {
    /// The number of distinct contexts.
    pub profiled: usize,
    /// The feature whose running total the runs are aligned by. With none, they are aligned by their share of their duration.
    pub aligned_by: Option<String>,
    /// Of the weights by distance, where each context's range has a width of 2. A job history has no one bandwidth.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bandwidth: Option<f64>,
    /// The share of each answer that is the adjacent contexts' runs, unmoved.
    pub unmoved: f64,
    /// The number of contexts that were held out and scored.
    pub held_out_contexts: usize,
    /// The model's scores, if any context lies between others.
    pub held_out: Option<Scores>,
    /// The same scores for the `nearest` profiled context and for a `kernel_mixture` of the contexts.
    pub baselines: IndexMap<String, Scores>,
}

/// How well one way of predicting did, over all features.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Scores {
    /// The share of values between the 5th and the 95th percentile.
    pub coverage_90: f64,
    /// The share of values above the 99th percentile.
    pub above_p99: f64,
    /// The continuous ranked probability score, relative to the mixture's; for a job history to the lookup's, and
    /// for contexts to the nearest one's. Lower is better.
    pub loss: f64,
}

impl Scores {
    /// None if nothing was scored. The loss is relative to the `peer`'s.
    pub(super) fn of(card: &Scorecard, peer: &Scorecard) -> Option<Self> {
        (card.values > 0).then(|| Self {
            coverage_90: card.coverage_90(),
            above_p99: card.above_p99(),
            loss: card.loss_over(peer),
        })
    }
}
