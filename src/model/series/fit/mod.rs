//! From profiles and settings to a predictor and its report.

mod calibration;
mod placement;
mod scoring;
mod warnings;

use rayon::prelude::*;

use super::predictor::{Samples, SeriesModel};
use super::runs::{RunInfo, Runs, SelectedSeries};
use super::validation::{cross_validate, fit_contexts, score_contexts};
use crate::bridge::{ByTrack, Snapshot, Snapshots, TimeGrid};
use crate::model::bridged::{
    self, BridgeModel, SolveRecord, for_scoring, idle_settings, resolve, unresolved,
};
use crate::model::error::{ModelError, invalid};
use crate::model::names::Names;
use crate::model::report::{NominalInterval, Report};
use crate::model::settings::{Detail, Settings, Spread, Tails};
use crate::profiles::Layout;
use crate::stats::thinned;
use crate::transport::{Monitor, Portion};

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
    let idle_settings = idle_settings(settings, &source.selection, samples.runs.len(), &snapshots)?;
    let settings = resolve(settings, &source.selection, samples.runs.len(), &snapshots)?;
    let mut names = source.selection.names.clone();
    names.counts = samples.runs.counts.as_ref().map(|counts| NominalInterval {
        length: counts.interval,
        features: counts.features.iter().map(|&feature| names.features[feature].clone()).collect(),
    });
    let names = &names;

    let is_calibrated = settings.spread == Spread::Calibrated;
    let has_contexts = !samples.runs.context_names.is_empty();
    let context_share = if has_contexts { 0.3 } else { 0.0 };
    let scoring_share = if is_calibrated { 0.4 } else { 0.0 };
    let portion = |share| Portion { whole: monitor, share };
    let (mut fitted, solved) =
        solve(names, &samples, &settings, snapshots, &portion(1.0 - scoring_share - context_share))?;
    fitted.contexts = has_contexts.then(|| fit_contexts(&fitted.runs)).transpose()?;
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
    let score = || cross_validate(&fitted, &samples, without, &portion(scoring_share));
    let mut report = Report {
        label_counts: Default::default(),
        runs: samples.runs.len(),
        convergence: Some(solved.convergence),
        solve_seconds: solved.seconds,
        calibration: is_calibrated.then(score).transpose()?,
        contexts: fitted.contexts.as_ref().map(|contexts| contexts.space.ranges()).unwrap_or_default(),
        units: source.selection.names.units.clone(),
        nominal_interval: names.counts.clone(),
        layout: Layout::Series,
        time_unit: names.time_unit.clone(),
        memory_feature: names.memory_feature.clone(),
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
    report.warnings = warnings::warnings(&fitted, &report);
    report.warnings.extend(idle_settings);
    report.warnings.extend(warnings::of_groups(source));
    report.warnings.extend(source.set.warnings.signs_of_limits());
    Ok((fitted, report))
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
    let settings = for_scoring(settings, names.cores.len(), times.len(), kept.len());
    let snapshots = take_snapshots(&samples.runs, &settings, times)?;
    Ok(solve(names, &samples, &settings, snapshots, monitor)?.0)
}

fn solve(
    names: &Names,
    samples: &Samples,
    settings: &Settings,
    snapshots: Snapshots,
    monitor: &dyn Monitor,
) -> Result<(SeriesModel, SolveRecord), ModelError> {
    let is_calibrated = settings.spread == Spread::Calibrated;
    let calibration_share = if is_calibrated { 0.3 } else { 0.0 };
    let portion = |share| Portion { whole: monitor, share };
    let (bridge, record) = bridged::solve(names, settings, snapshots, &portion(1.0 - calibration_share))?;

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
            let with_ends = samples.runs.all.iter().zip(&samples.runs.ends.by_run);
            let infos = with_ends.map(|(run, &end)| RunInfo { end, ..run.info.clone() });
            Samples::of_snapshots(snapshots, &rows, infos, samples.runs.schema.clone())
        }
    };
    Ok((SeriesModel::new(BridgeModel::new(names.clone(), settings, bridge, weights), known), record))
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
