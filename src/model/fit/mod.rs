//! From profiles and settings to a model.

mod calibration;
mod check;
mod placement;
mod progress;
mod scoring;
mod units;

use std::time::Instant;

use rayon::prelude::*;

use super::source::{RunEnds, Source};
use super::{
    ConvergenceReport, CoreName, DEFAULT_FIT_MEMORY, Epsilon, Frame, Graph, Model, ModelError, Report, Scale,
    Settings, Snapshot, Spread, cache, find_track,
};
use crate::profiles::ProfileSet;
use crate::transport::{Monitor, Portion, Stopping, Unwatched};
pub(crate) use check::Estimate;
pub(crate) use progress::Progress;

/// With fewer runs, the 99th percentile is just the largest value seen.
const RUNS_FOR_P99: usize = 100;

impl Model {
    /// Fits on the ambient rayon pool. The same profiles and settings give the same model.
    pub fn fit(profiles: &ProfileSet, settings: &Settings) -> Result<Self, ModelError> {
        Self::fit_watched(profiles, settings, DEFAULT_FIT_MEMORY, &Unwatched)
    }

    pub(crate) fn fit_watched(
        profiles: &ProfileSet,
        settings: &Settings,
        memory: usize,
        monitor: &dyn Monitor,
    ) -> Result<Self, ModelError> {
        settings.check(profiles.shape(), memory)?;
        Self::fit_source(&Source::new(profiles, settings)?, settings, &profiles.measured_times(), monitor)
    }

    /// `measured` are the times that snapshots may be placed at and that calibration may hold out.
    pub(super) fn fit_source(
        source: &Source,
        settings: &Settings,
        measured: &[f64],
        monitor: &dyn Monitor,
    ) -> Result<Self, ModelError> {
        let mut times = settings
            .times
            .clone()
            .map_or_else(|| placement::place(source, settings, measured, monitor), Ok)?;
        times.sort_by(f64::total_cmp);
        let runs: Vec<Vec<usize>> =
            times.iter().map(|&time| source.some_runs_at(time)).collect::<Result<_, _>>()?;
        let track = |track| {
            times
                .par_iter()
                .zip(&runs)
                .map(|(&time, runs)| Snapshot::new(&source.values(runs, track, time)))
                .collect()
        };
        let snapshots: Vec<Vec<Snapshot>> = (0..source.tracks()).map(track).collect();
        let settings = resolve(settings, source, times, &snapshots)?;
        let frame = Frame::new(&settings, snapshots, runs, source.run_ends());
        let mut frame = frame.ok_or_else(|| super::error::invalid("the settings could not be resolved"))?;

        let started = Instant::now();
        let calibration_share = if settings.spread == Spread::Calibrated { 0.3 } else { 0.0 };
        let barycenter_share = frame.barycenter_track().map_or(0.0, |_| 0.5);
        let portion = |share| Portion { whole: monitor, share };
        frame.place_barycenters(
            settings.barycenter_size.unwrap_or(1),
            settings.seed,
            &portion(barycenter_share),
        )?;
        let stopping = Stopping { tolerance: settings.tolerance, max_iterations: settings.max_iterations };
        let (solution, convergence) =
            frame.solve(stopping, &portion(1.0 - calibration_share - barycenter_share))?;
        let solve_seconds = started.elapsed().as_secs_f64();

        let calibrate = || calibration::calibrate(&frame, source, measured, &portion(calibration_share));
        let calibration = (settings.spread == Spread::Calibrated).then(calibrate).transpose()?;
        let convergence = ConvergenceReport::new(convergence, true);
        let mut report = Report {
            settings,
            runs: source.runs,
            convergence,
            solve_seconds,
            calibration,
            warnings: Vec::new(),
        };
        report.warnings = warnings(&frame, &report);
        Ok(Self { report, frame, solution, cache: cache::Handle::new() })
    }
}

/// Fills in every default.
fn resolve(
    settings: &Settings,
    source: &Source,
    times: Vec<f64>,
    snapshots: &[Vec<Snapshot>],
) -> Result<Settings, ModelError> {
    let cores: Vec<String> =
        source.selection.cores.iter().map(|&core| source.set.shape().cores[core].clone()).collect();
    let names = || source.selection.features.iter().map(|feature| feature.name().clone());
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
        settings.terminal_core.as_ref().map_or(Ok(0), |core| find_track(&cores, Some(core)))?;
    Ok(Settings {
        snapshots: Some(times.len()),
        times: Some(times),
        features: Some(source.selection.features.clone()),
        scale: Scale::Fixed(names().zip(scale).collect()),
        epsilon: Epsilon::Fixed(epsilon),
        barycenter_size: Some(settings.barycenter_points(source.runs)),
        terminal_core: Some(CoreName(cores[terminal_core].clone())),
        cores: Some(cores.into_iter().map(CoreName).collect()),
        ..settings.clone()
    })
}

impl Frame {
    /// None unless the settings are resolved.
    pub(super) fn new(
        settings: &Settings,
        snapshots: Vec<Vec<Snapshot>>,
        runs: Vec<Vec<usize>>,
        run_ends: RunEnds,
    ) -> Option<Self> {
        let (Scale::Fixed(scale), Epsilon::Fixed(epsilon)) = (&settings.scale, settings.epsilon) else {
            return None;
        };
        let cores = settings.cores.as_ref()?;
        Some(Self {
            graph: settings.graph,
            spread: settings.spread,
            times: settings.times.clone()?,
            terminal_core: cores.iter().position(|core| Some(core) == settings.terminal_core.as_ref())?,
            cores: cores.iter().map(|core| core.0.clone()).collect(),
            features: scale.keys().cloned().collect(),
            scale: scale.values().copied().collect(),
            epsilon,
            snapshots,
            runs,
            run_ends,
        })
    }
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

fn warnings(frame: &Frame, report: &Report) -> Vec<String> {
    let mut warnings = Vec::new();
    let fewest = frame.runs.iter().map(Vec::len).min().unwrap_or(0);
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
