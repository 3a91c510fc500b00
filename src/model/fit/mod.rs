//! From profiles and settings to a predictor and its report.

mod calibration;
mod check;
mod placement;
mod progress;
mod scoring;
mod units;

use std::time::Instant;

use rayon::prelude::*;

use super::bridge::{Bridge, Problem, Snapshot, Snapshots};
use super::error::{ModelError, invalid};
use super::predictor::Fitted;
use super::report::{ConvergenceReport, Report};
use super::runs::Source;
use super::settings::{CoreName, Epsilon, Graph, Scale, Settings, Spread};
use super::track::{ByTrack, Names, Track};
use crate::transport::{Monitor, Portion, Stopping};
pub(crate) use check::Estimate;
pub(crate) use progress::Progress;

/// With fewer runs, the 99th percentile is just the largest value seen.
const RUNS_FOR_P99: usize = 100;

/// `measured` are the times that snapshots may be placed at and that calibration may hold out.
pub(super) fn fit(
    source: &Source,
    settings: &Settings,
    measured: &[f64],
    monitor: &dyn Monitor,
) -> Result<(Fitted, Report), ModelError> {
    let mut times =
        settings.times.clone().map_or_else(|| placement::place(source, settings, measured, monitor), Ok)?;
    times.sort_by(f64::total_cmp);
    let snapshots = take_snapshots(source, times)?;
    let settings = resolve(settings, source, &snapshots)?;
    let mut problem =
        Problem::new(&settings, snapshots).ok_or_else(|| invalid("the settings could not be resolved"))?;

    let started = Instant::now();
    let calibration_share = if settings.spread == Spread::Calibrated { 0.3 } else { 0.0 };
    let barycenter_share = if problem.graph == Graph::Barycentric { 0.5 } else { 0.0 };
    let portion = |share| Portion { whole: monitor, share };
    problem.place_barycenters(
        settings.barycenter_points(source.runs),
        settings.seed,
        &portion(barycenter_share),
    )?;
    let stopping = Stopping { tolerance: settings.tolerance, max_iterations: settings.max_iterations };
    let (solution, convergence) =
        problem.solve(stopping, &portion(1.0 - calibration_share - barycenter_share))?;
    let solve_seconds = started.elapsed().as_secs_f64();

    let calibrate = || calibration::calibrate(&problem, source, measured, &portion(calibration_share));
    let calibration = (settings.spread == Spread::Calibrated).then(calibrate).transpose()?;
    let convergence = ConvergenceReport::new(convergence, true);
    let mut report =
        Report { settings, runs: source.runs, convergence, solve_seconds, calibration, warnings: Vec::new() };
    report.warnings = warnings(&problem.snapshots, &report);
    let names = source.selection.names.clone();
    Ok((Fitted::new(names, Bridge { problem, solution }, source.run_ends(), &report), report))
}

fn take_snapshots(source: &Source, times: Vec<f64>) -> Result<Snapshots, ModelError> {
    let runs: Vec<Vec<usize>> =
        times.iter().map(|&time| source.some_runs_at(time)).collect::<Result<_, _>>()?;
    let of_track = |track| {
        let snapshot = |(&time, runs): (&f64, &Vec<usize>)| Snapshot::new(&source.values(runs, track, time));
        times.par_iter().zip(&runs).map(snapshot).collect()
    };
    let tracks = ByTrack::from_fn(source.selection.cores.len(), of_track);
    Ok(Snapshots { times, tracks, runs })
}

/// Fills in every default.
fn resolve(settings: &Settings, source: &Source, snapshots: &Snapshots) -> Result<Settings, ModelError> {
    let Names { cores, features } = &source.selection.names;
    let names = || features.iter().cloned();
    let times = snapshots.times.clone();
    let snapshots = snapshots.tracks.items();
    let scale: Vec<f64> = match &settings.scale {
        Scale::Auto => units::scale(&snapshots[..cores.len()]),
        Scale::Fixed(factors) => names().map(|name| factors.get(&name).copied().unwrap_or(1.0)).collect(),
    };
    let epsilon = match settings.epsilon {
        Epsilon::Auto => units::epsilon(snapshots, cores.len(), &scale),
        Epsilon::Fixed(epsilon) => epsilon,
    };
    units::check_range(snapshots, &scale)?;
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
        barycenter_size: Some(settings.barycenter_points(source.runs)),
        terminal_core: Some(CoreName(cores[terminal_core].clone())),
        cores: Some(cores.iter().cloned().map(CoreName).collect()),
        ..settings.clone()
    })
}

impl Settings {
    fn barycenter_points(&self, runs: usize) -> usize {
        self.barycenter_size.unwrap_or(runs.min(600))
    }

    /// The fewest snapshots that the graph can link.
    fn fewest_snapshots(&self, cores: usize) -> usize {
        if self.graph == Graph::SeriesParallel && cores > 1 { 3 } else { 2 }
    }
}

fn warnings(snapshots: &Snapshots, report: &Report) -> Vec<String> {
    let mut warnings = Vec::new();
    let fewest = snapshots.runs.iter().map(Vec::len).min().unwrap_or(0);
    if fewest < RUNS_FOR_P99 {
        warnings.push(format!(
            "too few runs to support a 99th percentile: with {fewest}, a new run exceeds even the largest value seen \
             about {:.1}% of the time; record at least {RUNS_FOR_P99}",
            100.0 / (fewest + 1) as f64
        ));
    }
    if report.calibration.as_ref().is_some_and(|calibration| calibration.held_out.is_none()) {
        let warning = "there are too few runs or times to hold any out, so predictions are the plain mixture of the neighbouring snapshots";
        warnings.push(warning.to_owned());
    }
    warnings
}
