//! From profiles and settings to a predictor and its report.

mod calibration;
mod check;
mod placement;
mod scoring;
mod warnings;

use std::time::Instant;

use rayon::prelude::*;

use super::predictor::{Samples, SeriesModel};
use super::runs::{Runs, SelectedSeries};
use super::validation::{cross_validate, fit_contexts, score_contexts};
use crate::bridge::{self, ByTrack, Graph, Snapshot, Snapshots, TimeGrid, Track};
use crate::model::error::{ModelError, invalid};
use crate::model::names::Names;
use crate::model::report::{ConvergenceReport, NominalInterval, Report};
use crate::model::settings::{CoreName, Detail, Epsilon, Scale, Settings, Spread, Tails};
use crate::profiles::Layout;
use crate::stats::thinned;
use crate::transport::{Convergence, Monitor, Portion, Stopping};
pub use check::{check, refit_memory};

/// A fit that is only scored stops here, where no score would change.
const SCORING_TOLERANCE: f64 = 1e-4;

pub fn fit(
    source: &SelectedSeries,
    settings: &Settings,
    monitor: &dyn Monitor,
) -> Result<(SeriesModel, Report), ModelError> {
    let samples = Samples::of_source(source, settings, None);
    let mut times = match &settings.times {
        Some(times) => times.clone(),
        None => placement::place(&samples.runs, settings, &samples.times, monitor)?,
    };
    times.sort_by(f64::total_cmp);
    let snapshots = take_snapshots(&samples.runs, settings, times)?;
    let settings = resolve(settings, source, &snapshots)?;
    let names = &source.selection.names;

    let is_calibrated = settings.spread == Spread::Calibrated;
    let has_contexts = !samples.runs.context_names.is_empty();
    let context_share = if has_contexts { 0.3 } else { 0.0 };
    let scoring_share = if is_calibrated { 0.4 } else { 0.0 };
    let portion = |share| Portion { whole: monitor, share };
    let mut solved =
        solve(names, &samples, &settings, snapshots, &portion(1.0 - scoring_share - context_share))?;
    solved.fitted.contexts = has_contexts.then(|| fit_contexts(&solved.fitted.runs)).transpose()?;
    let fitted = &solved.fitted;
    let context_scores = |contexts| {
        score_contexts(
            contexts,
            &fitted.runs,
            names,
            fitted.tails == Tails::Extended,
            &portion(context_share),
        )
    };
    let without = |kept: &[usize], monitor: &dyn Monitor| refit(names, &samples, kept, &settings, monitor);
    let score = || cross_validate(fitted, &samples, without, &portion(scoring_share));
    let mut report = Report {
        label_counts: Default::default(),
        runs: samples.runs.len(),
        convergence: Some(ConvergenceReport::new(solved.convergence.clone(), true)),
        solve_seconds: solved.seconds,
        calibration: is_calibrated.then(score).transpose()?,
        contexts: fitted.contexts.as_ref().map(|contexts| contexts.space.ranges()).unwrap_or_default(),
        units: source.selection.units.clone(),
        nominal_interval: samples.runs.counts.as_ref().map(|counts| NominalInterval {
            length: counts.interval,
            features: counts.features.iter().map(|&feature| names.features[feature].clone()).collect(),
        }),
        layout: Layout::Series,
        memory_feature: source
            .set
            .shape()
            .memory_feature
            .clone()
            .filter(|name| names.features.contains(name)),
        kind_calibration: Default::default(),
        measured_shares: names
            .features
            .iter()
            .cloned()
            .zip(samples.runs.measured_shares.as_deref().unwrap_or_default().iter().copied())
            .collect(),
        cut_short: samples.runs.cut_short,
        context_calibration: fitted.contexts.as_ref().map(context_scores).transpose()?,
        warnings: Vec::new(),
        settings,
    };
    report.warnings = warnings::warnings(&solved.fitted, &report);
    report.warnings.extend(warnings::of_groups(source));
    report.warnings.extend(source.set.warnings.signs_of_limits());
    Ok((solved.fitted, report))
}

/// The predictor that resolved `settings` give on the `kept` runs alone. Times after their end are left
/// out if finished runs are dropped.
pub fn refit(
    names: &Names,
    samples: &Samples,
    kept: &[usize],
    settings: &Settings,
    monitor: &dyn Monitor,
) -> Result<SeriesModel, ModelError> {
    let samples = Samples { runs: samples.runs.subset(kept), times: samples.times.clone() };
    let mut times = settings.times.clone().ok_or_else(unresolved)?;
    times.retain(|&time| samples.runs.count_at(time) > 0);
    if times.len() < 2 {
        return Err(invalid("too few runs last long enough to leave any out"));
    }
    let needs_graph = !settings.predicts_from_samples()
        && times.len() >= settings.graph.fewest_snapshots(names.cores.len());
    let settings = Settings {
        graph: if needs_graph { settings.graph } else { Graph::Path },
        tolerance: settings.tolerance.max(SCORING_TOLERANCE),
        max_iterations: settings.max_iterations.max(Settings::default().max_iterations),
        barycenter_size: settings.barycenter_size.map(|size| size.min(kept.len())),
        ..settings.clone()
    };
    let snapshots = take_snapshots(&samples.runs, &settings, times)?;
    Ok(solve(names, &samples, &settings, snapshots, monitor)?.fitted)
}

struct Solved {
    fitted: SeriesModel,
    convergence: Convergence,
    /// From snapshots in memory to converged potentials.
    seconds: f64,
}

fn solve(
    names: &Names,
    samples: &Samples,
    settings: &Settings,
    snapshots: Snapshots,
    monitor: &dyn Monitor,
) -> Result<Solved, ModelError> {
    let mut problem = settings.problem(snapshots).ok_or_else(unresolved)?;
    let is_calibrated = settings.spread == Spread::Calibrated;
    let calibration_share = if is_calibrated { 0.3 } else { 0.0 };
    let barycenter_share = if problem.linked_by(Graph::Barycentric) { 0.5 } else { 0.0 };
    let portion = |share| Portion { whole: monitor, share };

    let started = Instant::now();
    let points = settings.barycenter_points(samples.runs.len());
    problem.place_barycenters(points, settings.seed, &portion(barycenter_share))?;
    let stopping = Stopping { tolerance: settings.tolerance, max_iterations: settings.max_iterations };
    let (bridge, convergence) =
        problem.solve(stopping, &portion(1.0 - calibration_share - barycenter_share))?;
    let seconds = started.elapsed().as_secs_f64();

    let detail = settings.resolved_detail();
    let calibrate = || {
        calibration::bridge_weights(
            &bridge.problem,
            &samples.runs,
            &samples.times,
            detail,
            &portion(calibration_share),
        )
    };
    let weights = is_calibrated.then(calibrate).transpose()?;
    let known = match detail {
        Detail::Samples => samples.clone(),
        Detail::Snapshots => {
            let snapshots = &bridge.problem.snapshots;
            let rows = runs_in_snapshots(&samples.runs, settings, &snapshots.times)?;
            let infos = samples.runs.all.iter().map(|run| run.info.clone());
            Samples::of_snapshots(snapshots, &rows, infos, samples.runs.schema.clone())
        }
    };
    let fitted = SeriesModel::new(names.clone(), settings, bridge, weights, known);
    Ok(Solved { fitted, convergence, seconds })
}

fn unresolved() -> ModelError {
    invalid("the settings could not be resolved")
}

/// For each time, the runs whose values make its snapshots.
fn runs_in_snapshots(all: &Runs, settings: &Settings, times: &[f64]) -> Result<Vec<Vec<usize>>, ModelError> {
    times
        .iter()
        .map(|&time| Ok(thinned(&all.some_present_at(time)?, settings.bridged_runs(all.len()))))
        .collect()
}

fn take_snapshots(all: &Runs, settings: &Settings, times: Vec<f64>) -> Result<Snapshots, ModelError> {
    let runs = runs_in_snapshots(all, settings, &times)?;
    let of_track = |track| {
        let snapshot = |(&time, runs): (&f64, &Vec<usize>)| Snapshot::new(&all.values(runs, track, time));
        times.par_iter().zip(&runs).map(snapshot).collect()
    };
    let tracks = ByTrack::from_fn(all.cores(), of_track);
    Ok(Snapshots { times: TimeGrid(times), tracks })
}

/// Fills in every default.
fn resolve(
    settings: &Settings,
    source: &SelectedSeries,
    snapshots: &Snapshots,
) -> Result<Settings, ModelError> {
    let Names { cores, features } = &source.selection.names;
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
    let terminal_core =
        match settings.terminal_core.as_ref().map(|core| source.selection.names.track(Some(core))) {
            Some(Ok(Track::Core(core))) => core,
            _ => 0,
        };
    Ok(Settings {
        snapshots: Some(times.len()),
        times: Some(times),
        features: Some(source.selection.features.clone()),
        scale: Scale::Fixed(names().zip(scale).collect()),
        epsilon: Epsilon::Fixed(epsilon),
        barycenter_size: Some(settings.barycenter_points(source.set.shape().runs)),
        detail: Some(settings.resolved_detail()),
        tails: Some(settings.resolved_tails()),
        terminal_core: Some(CoreName(cores[terminal_core].clone())),
        cores: Some(cores.iter().cloned().map(CoreName).collect()),
        ..settings.clone()
    })
}
