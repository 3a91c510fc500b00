//! From a history and settings to a model and its report.

use std::sync::Arc;
use std::time::Instant;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::columns::Columns;
use super::gaps::count_contexts;
use super::jobs::{JobTable, KEPT_JOBS, Mapping};
use super::kind::Kind;
use super::model::{HistoryModel, Shared};
use super::validation::validate;
use crate::model::checked_settings::check_numbers;
use crate::model::error::{ModelError, check_cancelled, invalid};
use crate::model::report::{ConvergenceReport, Estimate, Report};
use crate::model::selection::Selection;
use crate::model::settings::{CoreName, Detail, Epsilon, Feature, Scale, Settings, Spread, Tails};
use crate::profiles::{ContextRange, History, JOB, Job, Shape, listed};
use crate::transport::Monitor;

/// The share of a fit's work that goes into the kinds. The rest is the pool and the scores.
const KINDS_SHARE: f64 = 0.85;
/// The bytes that a fit holds, with the stored form beside the live one. They were measured on histories of 1,000 to a
/// million jobs, and rounded up.
const BASE_BYTES: usize = 24 << 20;
const JOB_BYTES: usize = 80;
const JOB_FIGURE_BYTES: usize = 160;
const JOB_CONTEXT_BYTES: usize = 64;
const KIND_BYTES: usize = 1_200;
const KIND_FIGURE_BYTES: usize = 2_500;
/// Scoring one job's figure against those before it, under every trend and weighting.
const JOB_FIGURE_OPERATIONS: f64 = 20_000.0;

/// Refuses wrong settings, and a fit that may need more than `memory` bytes.
pub fn check(settings: &Settings, shape: &Shape, memory: usize) -> Result<Estimate, ModelError> {
    let selection = Selection::new(shape, settings)?;
    check_numbers(settings, &selection.names.features)?;
    let figures = selection.features.len() + 1;
    let kinds = match shape.contexts.get(JOB) {
        Some(ContextRange::Labels(names)) => names.len() + 1,
        Some(_) => shape.runs,
        None => 1,
    };
    let kept = shape.runs.min(kinds * KEPT_JOBS);
    let of_job = figures * JOB_FIGURE_BYTES + shape.contexts.len() * JOB_CONTEXT_BYTES;
    let bytes = BASE_BYTES
        + shape.runs * JOB_BYTES
        + kept * of_job
        + kinds * (KIND_BYTES + figures * KIND_FIGURE_BYTES);
    if bytes > memory {
        return Err(ModelError::TooLarge(format!(
            "this fit needs about {} MiB of memory, and the limit is {} MiB; reduce features ({}), or jobs ({}) or their names ({kinds})",
            bytes >> 20,
            memory >> 20,
            figures - 1,
            shape.runs
        )));
    }
    Ok(Estimate { memory_bytes: bytes as u64, operations: (kept * figures) as f64 * JOB_FIGURE_OPERATIONS })
}

pub fn fit(
    history: &History,
    settings: &Settings,
    monitor: &dyn Monitor,
) -> Result<(HistoryModel, Report), ModelError> {
    let started = Instant::now();
    let shape = &history.shape;
    let selection = Selection::new(shape, settings)?;
    let columns =
        Columns::new(selection.names, selection.units, shape.memory_feature.as_deref(), &shape.contexts);
    let mapping = Mapping::new(&columns, selection.columns, &history.schema.contexts);
    let tails = settings.tails.unwrap_or(Tails::Extended);
    let model = fit_jobs(history.in_order_of_ending(), columns, &mapping, tails, monitor)?;
    let solve_seconds = started.elapsed().as_secs_f64();

    let validation = validate(&model, model.kinds.par_iter().map(|kind| count_contexts(kind)).sum());
    monitor.advanced(1.0 - KINDS_SHARE);
    let of_data = history.warnings_of_limits().cloned();
    let report = Report {
        settings: resolve(settings, &model.columns, selection.features, shape),
        runs: shape.runs,
        convergence: ConvergenceReport { converged: true, iterations: 0, residual: 0.0, history: Vec::new() },
        solve_seconds,
        calibration: Some(validation.calibration),
        contexts: shape.contexts.clone(),
        units: model.columns.units.clone(),
        nominal_interval: None,
        history: true,
        memory_feature: model.columns.memory.and_then(|figure| model.columns.feature_name(figure)).cloned(),
        cut_short: shape.cut_short,
        context_calibration: validation.context_calibration,
        kind_calibration: validation.kinds,
        warnings: ignored_settings(settings, shape)
            .into_iter()
            .chain(warnings(&model))
            .chain(of_data)
            .collect(),
    };
    Ok((model, report))
}

/// The jobs of each name, in their order. Those without one have the empty name.
pub fn by_kind<'a>(jobs: impl IntoIterator<Item = &'a Job>) -> IndexMap<&'a str, Vec<&'a Job>> {
    let mut kinds = IndexMap::<_, Vec<_>>::new();
    jobs.into_iter().for_each(|job| kinds.entry(job.kind.as_deref().unwrap_or("")).or_default().push(job));
    kinds.sort_keys();
    kinds
}

/// `jobs` are in the order of their ends.
pub fn fit_jobs(
    jobs: Vec<&Job>,
    columns: Columns,
    mapping: &Mapping,
    tails: Tails,
    monitor: &dyn Monitor,
) -> Result<HistoryModel, ModelError> {
    let count = jobs.len();
    if count == 0 {
        return Err(invalid("the set has no jobs, so there is nothing to fit"));
    }
    let fit_kind = |(name, jobs): (&str, Vec<&Job>)| {
        check_cancelled(monitor)?;
        let kind = Kind::fit(JobTable::new(&jobs, mapping), jobs.len(), &columns, true);
        monitor.advanced(KINDS_SHARE * jobs.len() as f64 / count as f64);
        Ok((Arc::from(name), Arc::new(kind)))
    };
    let kinds: Vec<(Arc<str>, Arc<Kind>)> =
        Vec::from_iter(by_kind(jobs)).into_par_iter().map(fit_kind).collect::<Result<_, ModelError>>()?;
    let shared = Shared::of(&Vec::from_iter(kinds.iter().map(|(_, kind)| &**kind)), &columns);
    Ok(HistoryModel::new(columns, tails, kinds, shared))
}

/// A report has every setting, so those that only a series has get values that mean nothing.
fn resolve(settings: &Settings, columns: &Columns, features: Vec<Feature>, shape: &Shape) -> Settings {
    let core = CoreName(columns.names.cores[0].clone());
    Settings {
        times: Some(placeholder_times(shape)),
        snapshots: Some(2),
        cores: Some(vec![core.clone()]),
        scale: Scale::Fixed(columns.names.features.iter().map(|name| (name.clone(), 1.0)).collect()),
        features: Some(features),
        epsilon: Epsilon::Fixed(1.0),
        detail: Some(Detail::Samples),
        tails: Some(settings.tails.unwrap_or(Tails::Extended)),
        barycenter_size: Some(1),
        terminal_core: Some(core),
        ..Settings::default()
    }
}

fn placeholder_times(shape: &Shape) -> Vec<f64> {
    vec![0.0, shape.time_range[1].max(1.0)]
}

/// A model's resolved settings may be sent again, and then ask for nothing.
fn ignored_settings(settings: &Settings, shape: &Shape) -> Option<String> {
    let usual = Settings::default();
    let is_resolved = settings.times == Some(placeholder_times(shape));
    let series_only = [
        ("graph", settings.graph != usual.graph),
        ("times", settings.times.is_some() && !is_resolved),
        ("snapshots", settings.snapshots.is_some() && !is_resolved),
        ("scale", settings.scale != usual.scale && !is_resolved),
        ("epsilon", settings.epsilon != usual.epsilon && !is_resolved),
        ("spread", settings.spread == Spread::Bridge),
        ("detail", settings.detail == Some(Detail::Snapshots)),
        ("tolerance", settings.tolerance != usual.tolerance),
        ("max_iterations", settings.max_iterations != usual.max_iterations),
        ("barycenter_size", settings.barycenter_size.is_some() && !is_resolved),
        ("terminal_core", settings.terminal_core.is_some() && !is_resolved),
        ("finished_runs", settings.finished_runs != usual.finished_runs),
    ];
    let names: Vec<&str> =
        series_only.into_iter().filter_map(|(name, is_given)| is_given.then_some(name)).collect();
    (!names.is_empty()).then(|| {
        format!("these settings are for a series, and a job history ignores them: {}", names.join(", "))
    })
}

fn warnings(model: &HistoryModel) -> Vec<String> {
    let mut warnings = Vec::new();
    let mut warn = |text: &str, applies: &dyn Fn(&Kind) -> bool| {
        let names: Vec<_> =
            model.named_kinds().filter(|(_, kind)| applies(kind)).map(|(name, _)| name).collect();
        match &names[..] {
            [] => {}
            [only] if only.is_empty() => warnings.push(text.to_owned()),
            _ => warnings.push(format!("{text}: {}", listed(names))),
        }
    };
    warn(
        "every run of a kind was cut short and none completed, so its answers show only that more is needed, and not how much",
        &|kind| kind.evidence.completed == 0,
    );
    warn("a kind has three completed runs or fewer, which cannot show how its runs vary", &|kind| {
        (1..=3).contains(&kind.evidence.completed)
    });
    warn(
        "over half of a kind's runs were cut short, so its upper quantiles rest on a fitted tail",
        &|kind| (1..kind.evidence.cut_short).contains(&kind.evidence.completed),
    );
    let is_unmeasured = |kind: &Kind, memory: usize| {
        let own = kind.evidence.figures[memory];
        own.largest.or(own.highest_bound).is_none()
    };
    warn(
        "no run of a kind lasted until its memory was measured, so its answers are those of the other kinds",
        &|kind| model.columns.memory.is_some_and(|memory| is_unmeasured(kind, memory)),
    );
    warnings
}
