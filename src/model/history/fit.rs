//! From a history and settings to a model and its report.

use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;

use super::columns::Columns;
use super::directory::Directory;
use super::entry::{Entry, Summary};
use super::jobs::{KEPT_JOBS, Mapping};
use super::kind::KindModel;
use super::model::HistoryModel;
pub use super::validation::{Validation, validate};
use crate::model::checked_settings::check_numbers;
use crate::model::error::{ModelError, check_cancelled};
use crate::model::report::{Estimate, Report};
use crate::model::selection::Selection;
use crate::model::settings::{CoreName, Detail, Feature, Settings, Spread, Tails};
use crate::profiles::{History, JOB, Job, Layout, Shape, Warnings, listed};
use crate::transport::Monitor;

/// The share of a fit's work that goes into the kinds. The rest is the pool and the scores.
pub const KINDS_SHARE: f64 = 0.85;
/// The bytes that a fit holds, with the stored form beside the live one. They were measured on histories of 1,000 to a
/// million jobs, and rounded up.
const BASE_BYTES: usize = 24 << 20;
const JOB_BYTES: usize = 320;
const JOB_FIGURE_BYTES: usize = 160;
const JOB_CONTEXT_BYTES: usize = 64;
const KIND_BYTES: usize = 1_200;
const KIND_FIGURE_BYTES: usize = 2_500;
/// What a fit holds of a kind that is not in memory, and of each such job.
const ENTRY_BYTES: usize = 1_000;
const STORED_JOB_BYTES: usize = 4;
/// Scoring one job's figure against those before it, under every trend and weighting.
pub const JOB_FIGURE_OPERATIONS: f64 = 20_000.0;

/// Jobs with about so many numbers in all are in memory at a time: tens of megabytes, and enough for all cores.
const BATCH_VALUES: usize = 400_000;

/// How many jobs a fit from the database holds at a time.
pub fn batch_jobs(shape: &Shape) -> usize {
    (BATCH_VALUES / (1 + shape.features.len() + shape.contexts.len())).max(KEPT_JOBS)
}

/// Refuses wrong settings, and a fit that may need more than `memory` bytes. It has `held` jobs in memory at a time.
pub fn check(settings: &Settings, shape: &Shape, held: usize, memory: usize) -> Result<Estimate, ModelError> {
    let selection = Selection::new(shape, settings)?;
    check_numbers(settings, &selection.names.features)?;
    let figures = selection.features.len() + 1;
    let kinds = match shape.contexts.contains_key(JOB) {
        true => shape.label_count(JOB).map_or(shape.runs, |names| names + 1),
        false => 1,
    };
    let (kept, held) = (shape.runs.min(kinds * KEPT_JOBS), held.min(shape.runs));
    let of_job = figures * JOB_FIGURE_BYTES + shape.contexts.len() * JOB_CONTEXT_BYTES;
    let bytes = BASE_BYTES
        + held * JOB_BYTES
        + held.min(kept) * of_job
        + held.min(kinds) * (KIND_BYTES + figures * KIND_FIGURE_BYTES)
        + kinds * ENTRY_BYTES
        + kept * STORED_JOB_BYTES;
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

/// What the settings make of a set, before any of its jobs is looked at.
pub struct FitPlan<'a> {
    pub columns: Columns,
    pub mapping: Mapping,
    pub tails: Tails,
    features: Vec<Feature>,
    settings: &'a Settings,
    shape: &'a Shape,
    started: Instant,
}

impl<'a> FitPlan<'a> {
    /// `contexts` are the set's, in the order in which its jobs have them.
    pub fn new(shape: &'a Shape, contexts: &[String], settings: &'a Settings) -> Result<Self, ModelError> {
        let Selection { names, features, columns: terms, .. } = Selection::new(shape, settings)?;
        let columns = Columns::new(names, &shape.contexts, &shape.label_counts);
        let mapping = Mapping::new(&columns, terms, contexts);
        let tails = settings.tails.unwrap_or(Tails::Extended);
        Ok(Self { columns, mapping, tails, features, settings, shape, started: Instant::now() })
    }

    pub fn report(self, model: &HistoryModel, validation: Validation, set_warnings: &Warnings) -> Report {
        let Self { columns, features, settings, shape, started, tails, .. } = self;
        let mut all_warnings = Vec::from_iter(ignored_settings(settings));
        all_warnings.extend(warnings(model));
        all_warnings.extend(set_warnings.signs_of_limits());
        Report {
            settings: Settings {
                cores: Some(vec![CoreName(columns.names.cores[0].clone())]),
                features: Some(features),
                tails: Some(tails),
                ..Settings::default()
            },
            runs: shape.runs,
            convergence: None,
            solve_seconds: started.elapsed().as_secs_f64(),
            calibration: Some(validation.calibration),
            contexts: shape.contexts.clone(),
            label_counts: shape.label_counts.clone(),
            nominal_interval: None,
            layout: Layout::History,
            time_unit: None,
            measured_shares: Default::default(),
            memory_feature: columns.memory.and_then(|figure| columns.feature_name(figure)).cloned(),
            units: columns.names.units,
            cut_short: shape.cut_short,
            context_calibration: validation.context_calibration,
            kind_calibration: validation.kinds,
            warnings: all_warnings,
        }
    }
}

/// For a history that is in memory.
pub fn fit(
    history: &History,
    settings: &Settings,
    monitor: &dyn Monitor,
) -> Result<(HistoryModel, Report), ModelError> {
    let plan = FitPlan::new(&history.shape, &history.schema.contexts, settings)?;
    let kinds = history.schema.by_kind(history.in_order_of_ending());
    let model = fit_jobs(kinds, plan.columns.clone(), &plan.mapping, plan.tails, monitor)?;
    let validation = validate(&model)?;
    monitor.advanced(1.0 - KINDS_SHARE);
    let report = plan.report(&model, validation, &history.warnings);
    Ok((model, report))
}

/// Each of the `kinds` has its key, and its jobs in the order of their ends.
pub fn fit_jobs(
    kinds: Vec<(String, Vec<&Job>)>,
    columns: Columns,
    mapping: &Mapping,
    tails: Tails,
    monitor: &dyn Monitor,
) -> Result<HistoryModel, ModelError> {
    let count: usize = kinds.iter().map(|(_, jobs)| jobs.len()).sum();
    let fit_kind = |(key, jobs): (String, Vec<&Job>)| {
        check_cancelled(monitor)?;
        let kind = KindModel::of_jobs(&jobs, jobs.len(), None, mapping, &columns);
        monitor.advanced(KINDS_SHARE * jobs.len() as f64 / count as f64);
        Ok(Entry::holding(Arc::from(key), kind, &columns))
    };
    let kinds = kinds.into_par_iter().map(fit_kind).collect::<Result<_, ModelError>>()?;
    let mut model = HistoryModel::new(columns, tails, Directory::of(kinds))?;
    model.renew_pool()?;
    Ok(model)
}

fn ignored_settings(settings: &Settings) -> Option<String> {
    let usual = Settings::default();
    let series_only = [
        ("graph", settings.graph != usual.graph),
        ("times", settings.times.is_some()),
        ("snapshots", settings.snapshots.is_some()),
        ("scale", settings.scale != usual.scale),
        ("epsilon", settings.epsilon != usual.epsilon),
        ("spread", settings.spread == Spread::Bridge),
        ("detail", settings.detail == Some(Detail::Snapshots)),
        ("tolerance", settings.tolerance != usual.tolerance),
        ("max_iterations", settings.max_iterations != usual.max_iterations),
        ("barycenter_size", settings.barycenter_size.is_some()),
        ("terminal_core", settings.terminal_core.is_some()),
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
    let mut warn = |text: &str, applies: &dyn Fn(&Summary) -> bool| {
        let names: Vec<_> = model
            .directory
            .kinds()
            .iter()
            .filter(|entry| applies(&entry.summary))
            .map(|entry| entry.title())
            .collect();
        match &names[..] {
            [] => {}
            [only] if only.is_empty() => warnings.push(text.to_owned()),
            _ => warnings.push(format!("{text}: {}", listed(names))),
        }
    };
    warn(
        "every run of a kind was cut short and none completed, so its answers show only that more is needed, and not how much; run one with more",
        &|kind| kind.completed == 0,
    );
    warn(
        "over half of a kind's runs were cut short, so its upper quantiles rest on a fitted tail; run some with more",
        &|kind| (1..kind.kept - kind.completed).contains(&kind.completed),
    );
    warn(
        "the memory of a kind's jobs was not measured, so it gets no limit on that; keep the one that it has",
        &|kind| kind.lacks_memory,
    );
    if model.columns.memory.is_none() && model.columns.figures() > 1 {
        warnings.push("no feature is known to be the memory that a job used, so none gets a limit on that; an upload's `memory_feature` names one".to_owned());
    }
    warnings
}
