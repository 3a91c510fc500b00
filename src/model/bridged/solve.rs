//! From snapshots and settings to a solved bridge.

use std::time::Instant;

use crate::bridge::{self, Bridge, Graph, Snapshots, Track};
use crate::model::error::{ModelError, invalid};
use crate::model::names::Names;
use crate::model::report::{ConvergenceReport, NodeConvergence};
use crate::model::selection::Selection;
use crate::model::settings::{CoreName, Epsilon, Scale, Settings};
use crate::transport::{Monitor, Portion, Stopping};

/// A fit that is only scored stops here, where no score would change.
const SCORING_TOLERANCE: f64 = 1e-4;

/// How a solve went.
pub struct SolveRecord {
    pub convergence: ConvergenceReport,
    /// From snapshots in memory to converged potentials.
    pub seconds: f64,
}

/// Fills in every default, for snapshots of up to so many `rows`.
pub fn resolve(
    settings: &Settings,
    selection: &Selection,
    rows: usize,
    snapshots: &Snapshots,
) -> Result<Settings, ModelError> {
    let Names { cores, features, .. } = &selection.names;
    let names = || features.iter().cloned();
    let times = snapshots.times.to_vec();
    let scale: Vec<f64> = match &settings.scale {
        Scale::Auto => bridge::automatic_scale(snapshots),
        Scale::Fixed(factors) => names().map(|name| factors.get(&name).copied().unwrap_or(1.0)).collect(),
    };
    let epsilon = match settings.epsilon {
        Epsilon::Auto => bridge::automatic_epsilon(snapshots, &scale),
        Epsilon::Fixed(epsilon) => epsilon,
    };
    if !bridge::is_computable(snapshots, &scale) {
        return Err(invalid(
            "scale makes some values too large to compute with; lower it, or leave it at \"auto\"",
        ));
    }
    let terminal_core = match settings.terminal_core.as_ref().map(|core| selection.names.track(Some(core))) {
        Some(Ok(Track::Core(core))) => core,
        _ => 0,
    };
    Ok(Settings {
        snapshots: Some(times.len()),
        times: Some(times),
        features: Some(selection.features.clone()),
        scale: Scale::Fixed(names().zip(scale).collect()),
        epsilon: Epsilon::Fixed(epsilon),
        barycenter_size: Some(settings.barycenter_points(rows)),
        detail: Some(settings.resolved_detail()),
        tails: Some(settings.resolved_tails()),
        terminal_core: Some(CoreName(cores[terminal_core].clone())),
        cores: Some(cores.iter().cloned().map(CoreName).collect()),
        ..settings.clone()
    })
}

/// Resolved `settings`, for a fit on so many `times` and `rows` that is only scored.
pub fn for_scoring(settings: &Settings, cores: usize, times: usize, rows: usize) -> Settings {
    let needs_graph = !settings.predicts_from_samples() && times >= settings.graph.fewest_snapshots(cores);
    Settings {
        graph: if needs_graph { settings.graph } else { Graph::Path },
        tolerance: settings.tolerance.max(SCORING_TOLERANCE),
        max_iterations: settings.max_iterations.max(Settings::default().max_iterations),
        barycenter_size: settings.barycenter_size.map(|size| size.min(rows)),
        ..settings.clone()
    }
}

/// Takes resolved `settings`.
pub fn solve(
    names: &Names,
    settings: &Settings,
    snapshots: Snapshots,
    monitor: &dyn Monitor,
) -> Result<(Bridge, SolveRecord), ModelError> {
    let (mut problem, barycenter_size) =
        settings.problem(snapshots).zip(settings.barycenter_size).ok_or_else(unresolved)?;
    let barycenter_share = if problem.linked_by(Graph::Barycentric) { 0.6 } else { 0.0 };
    let portion = |share| Portion { whole: monitor, share };
    let started = Instant::now();
    problem.place_barycenters(barycenter_size, settings.seed, &portion(barycenter_share))?;
    let stopping = Stopping { tolerance: settings.tolerance, max_iterations: settings.max_iterations };
    let (bridge, overall, nodes) = problem.solve(stopping, &portion(1.0 - barycenter_share))?;
    let seconds = started.elapsed().as_secs_f64();
    let mut convergence = ConvergenceReport::new(overall, true);
    for ((track, time), (iterations, residual)) in nodes {
        let (core, time) = (names.of_track(track).to_owned(), bridge.problem.snapshots.times[time]);
        convergence.nodes.push(NodeConvergence { core, time, iterations, residual });
    }
    Ok((bridge, SolveRecord { convergence, seconds }))
}

pub fn unresolved() -> ModelError {
    invalid("the settings could not be resolved")
}
