//! Format version 1 of the JSON in a model's row and bytes. Nothing here may change: idempotency
//! fingerprints depend even on the order of the settings.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::model::{self as live, report};

/// A record of an enum without fields, and its conversions.
macro_rules! choice {
    ($name:ident: $($variant:ident),+) => {
        #[derive(Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub(super) enum $name { $($variant),+ }

        impl From<live::$name> for $name {
            fn from(choice: live::$name) -> Self {
                match choice { $(live::$name::$variant => Self::$variant),+ }
            }
        }

        impl From<$name> for live::$name {
            fn from(choice: $name) -> Self {
                match choice { $($name::$variant => Self::$variant),+ }
            }
        }
    };
}

/// A record of a struct whose fields are plain data, and its conversions.
macro_rules! record {
    ($name:ident for $live:ty { $($field:ident: $kind:ty),+ }) => {
        #[derive(Serialize, Deserialize)]
        pub(super) struct $name { $($field: $kind),+ }

        impl From<&$live> for $name {
            fn from(live: &$live) -> Self {
                Self { $($field: live.$field.clone()),+ }
            }
        }

        impl From<$name> for $live {
            fn from(record: $name) -> Self {
                Self { $($field: record.$field),+ }
            }
        }
    };
}

pub(super) use {choice, record};

choice!(Graph: Path, Barycentric, SeriesParallel);
choice!(Spread: Calibrated, Bridge);
choice!(FinishedRuns: Idle, Drop);
record!(Estimate for report::Estimate { memory_bytes: u64, operations: f64 });
record!(Convergence for report::ConvergenceReport { converged: bool, iterations: usize, residual: f64, history: Vec<f64> });
record!(Scores for report::Scores { coverage_90: f64, above_p99: f64, loss: f64 });

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Feature {
    Named(String),
    Sum { name: String, sum: Vec<String> },
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum OrAuto<T> {
    Fixed(T),
    /// Always `"auto"`.
    Auto(String),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Settings {
    graph: Graph,
    times: Option<Vec<f64>>,
    snapshots: Option<usize>,
    cores: Option<Vec<String>>,
    features: Option<Vec<Feature>>,
    scale: OrAuto<IndexMap<String, f64>>,
    epsilon: OrAuto<f64>,
    spread: Spread,
    tolerance: f64,
    max_iterations: usize,
    barycenter_size: Option<usize>,
    terminal_core: Option<String>,
    finished_runs: FinishedRuns,
    seed: u64,
}

impl From<&live::Settings> for Settings {
    fn from(settings: &live::Settings) -> Self {
        let settings = settings.clone();
        let feature = |feature| match feature {
            live::Feature::Named(name) => Feature::Named(name),
            live::Feature::Sum { name, sum } => Feature::Sum { name, sum },
        };
        Self {
            graph: settings.graph.into(),
            times: settings.times,
            snapshots: settings.snapshots,
            cores: settings.cores.map(|cores| cores.into_iter().map(|core| core.0).collect()),
            features: settings.features.map(|features| features.into_iter().map(feature).collect()),
            scale: match settings.scale {
                live::Scale::Auto => OrAuto::Auto("auto".to_owned()),
                live::Scale::Fixed(factors) => OrAuto::Fixed(factors),
            },
            epsilon: match settings.epsilon {
                live::Epsilon::Auto => OrAuto::Auto("auto".to_owned()),
                live::Epsilon::Fixed(epsilon) => OrAuto::Fixed(epsilon),
            },
            spread: settings.spread.into(),
            tolerance: settings.tolerance,
            max_iterations: settings.max_iterations,
            barycenter_size: settings.barycenter_size,
            terminal_core: settings.terminal_core.map(|core| core.0),
            finished_runs: settings.finished_runs.into(),
            seed: settings.seed,
        }
    }
}

impl From<Settings> for live::Settings {
    fn from(record: Settings) -> Self {
        let feature = |feature| match feature {
            Feature::Named(name) => live::Feature::Named(name),
            Feature::Sum { name, sum } => live::Feature::Sum { name, sum },
        };
        Self {
            graph: record.graph.into(),
            times: record.times,
            snapshots: record.snapshots,
            cores: record.cores.map(|cores| cores.into_iter().map(live::CoreName).collect()),
            features: record.features.map(|features| features.into_iter().map(feature).collect()),
            scale: match record.scale {
                OrAuto::Auto(_) => live::Scale::Auto,
                OrAuto::Fixed(factors) => live::Scale::Fixed(factors),
            },
            epsilon: match record.epsilon {
                OrAuto::Auto(_) => live::Epsilon::Auto,
                OrAuto::Fixed(epsilon) => live::Epsilon::Fixed(epsilon),
            },
            spread: record.spread.into(),
            detail: Some(live::Detail::Snapshots),
            tails: Some(live::Tails::Measured),
            tolerance: record.tolerance,
            max_iterations: record.max_iterations,
            barycenter_size: record.barycenter_size,
            terminal_core: record.terminal_core.map(live::CoreName),
            finished_runs: record.finished_runs.into(),
            seed: record.seed,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Calibration {
    bridge_weights: IndexMap<String, Vec<f64>>,
    held_out_snapshots: usize,
    held_out: Option<Scores>,
    baselines: IndexMap<String, Scores>,
}

impl From<&report::Calibration> for Calibration {
    fn from(live: &report::Calibration) -> Self {
        Self {
            bridge_weights: live.bridge_weights.clone(),
            held_out_snapshots: live.held_out_snapshots,
            held_out: live.held_out.as_ref().map(Scores::from),
            baselines: live.baselines.iter().map(|(name, scores)| (name.clone(), scores.into())).collect(),
        }
    }
}

impl From<Calibration> for report::Calibration {
    fn from(record: Calibration) -> Self {
        Self {
            bridge_weights: record.bridge_weights,
            held_out_snapshots: record.held_out_snapshots,
            held_out: record.held_out.map(Into::into),
            baselines: record.baselines.into_iter().map(|(name, scores)| (name, scores.into())).collect(),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Report {
    settings: Settings,
    runs: usize,
    convergence: Convergence,
    solve_seconds: f64,
    calibration: Option<Calibration>,
    warnings: Vec<String>,
}

impl From<&report::Report> for Report {
    fn from(live: &report::Report) -> Self {
        Self {
            settings: (&live.settings).into(),
            runs: live.runs,
            convergence: (&live.convergence).into(),
            solve_seconds: live.solve_seconds,
            calibration: live.calibration.as_ref().map(Calibration::from),
            warnings: live.warnings.clone(),
        }
    }
}

impl From<Report> for report::Report {
    fn from(record: Report) -> Self {
        Self {
            settings: record.settings.into(),
            runs: record.runs,
            convergence: record.convergence.into(),
            solve_seconds: record.solve_seconds,
            calibration: record.calibration.map(Into::into),
            contexts: IndexMap::new(),
            label_counts: IndexMap::new(),
            units: IndexMap::new(),
            nominal_interval: None,
            history: false,
            memory_feature: None,
            kind_calibration: IndexMap::new(),
            cut_short: 0,
            context_calibration: None,
            warnings: record.warnings,
        }
    }
}
