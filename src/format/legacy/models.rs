//! The models of versions 1 to 3. A series keeps its bridge and all that its fit chose. A history keeps its jobs, and each
//! kind is fitted again from those.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::json::upgrade_report;
use crate::bridge::{Bridge, Solution};
use crate::format::history_model::{HeadRecord, JobsRecord};
use crate::format::parts::{Outline, write_kind, write_summary};
use crate::format::runs::ValueRecord;
use crate::format::sealed::{corrupt, decode, unsealed};
use crate::format::series_model::{SamplesRecord, SnapshotRows, names_of, problem_of, schema_of};
use crate::model::bridged::BridgeModel;
use crate::model::fitted::Fitted;
use crate::model::history::HistoryModel;
use crate::model::history::columns::Columns;
use crate::model::history::directory::Directory;
use crate::model::history::entry::{Entry, Summary};
use crate::model::history::fit::fit_jobs;
use crate::model::history::jobs::Mapping;
use crate::model::history::kind::KindModel;
use crate::model::names::Names;
use crate::model::series::context::{ContextModel, Tuning};
use crate::model::series::predictor::{Samples, SeriesModel};
use crate::model::series::runs::{Counts, Run, RunInfo, Runs};
use crate::model::{Model, ModelError, Report, Tails};
use crate::profiles::{ContextValue, JOB, Job, Layout, Outcome, Schema, Series};
use crate::transport::{Potentials, SeriesPotentials, Unwatched};

const LONG_DURATIONS: &str = "this model has some runs' ends only to within half a sampling interval, so durations may be \
    that much too long; fit it again for exact ones";

/// All of version 1, and the start of version 2.
#[derive(Deserialize)]
struct BridgeRecord {
    report: String,
    /// Half a sampling interval after each run's last sample.
    run_ends: Vec<f64>,
    /// By time: the runs behind the snapshots' rows.
    rows: Vec<Vec<usize>>,
    snapshots: SnapshotRows,
    /// In the order of the problem's edges.
    pairs: Vec<Potentials>,
    series: Option<SeriesPotentials>,
}

/// The rest of version 2.
#[derive(Default, Deserialize)]
struct RunsRecord<'a> {
    counts: Option<Counts>,
    /// None for a model that knows only its snapshots.
    samples: Option<SamplesRecord<'a>>,
    /// Each one's duration and context, and when it was cut short.
    runs: Vec<(f64, Vec<ValueRecord>, Option<f64>)>,
    contexts: Option<Tuning>,
}

/// Version 3 is a history's. A series was still written as version 2.
#[derive(Deserialize)]
struct HistoryRecord {
    report: String,
    head: HeadRecord,
    pool: Option<Vec<u8>>,
    kinds: Vec<(String, Vec<u8>)>,
}

/// Whether these are the bytes of version 1.
pub fn lacks_durations(bytes: &[u8]) -> bool {
    bytes.starts_with(&1_u32.to_le_bytes())
}

/// The series that it was `fitted_on`, if that is at hand, has the durations that version 1 lacks.
pub fn upgrade_model(bytes: &[u8], fitted_on: Option<&Series>) -> Result<Model, ModelError> {
    let (version, record) = unsealed(bytes)?.split_first_chunk().ok_or_else(|| corrupt("it is cut short"))?;
    match u32::from_le_bytes(*version) {
        1 => upgrade_version_1(decode(record)?, fitted_on),
        2 => decode(record).and_then(|(bridge, runs)| upgrade_version_2(bridge, runs, None)),
        _ => upgrade_version_3(decode(record)?),
    }
}

fn upgrade_version_1(bridge: BridgeRecord, fitted_on: Option<&Series>) -> Result<Model, ModelError> {
    let mut durations = FxHashMap::default();
    if let Some(series) = fitted_on {
        durations.extend(
            series.run_ends().iter().enumerate().map(|(run, end)| (end.to_bits(), series.duration(run))),
        );
    }
    let duration = |end: &f64| durations.get(&end.to_bits()).copied();
    let runs = bridge.run_ends.iter().map(|end| (duration(end).unwrap_or(*end), Vec::new(), None)).collect();
    let warning = bridge.run_ends.iter().any(|end| duration(end).is_none()).then_some(LONG_DURATIONS);
    upgrade_version_2(bridge, RunsRecord { runs, ..RunsRecord::default() }, warning)
}

fn upgrade_version_2(
    bridge: BridgeRecord,
    runs: RunsRecord,
    warning: Option<&str>,
) -> Result<Model, ModelError> {
    let mut report = upgrade_report(&bridge.report).map_err(corrupt)?;
    report.warnings.extend(warning.map(str::to_owned));
    let infos = bridge.run_ends.iter().zip(runs.runs).map(|(&end, (duration, context, cut_at))| RunInfo {
        end,
        duration,
        context: context.into_iter().map(ContextValue::from).collect(),
        cut_at,
    });
    if report.layout == Layout::History {
        let names = names_of(&report).ok_or_else(|| corrupt("its settings are not resolved"))?;
        let samples = runs
            .samples
            .ok_or_else(|| corrupt("it has no jobs"))?
            .revive(infos, schema_of(&report, &names, runs.counts));
        return Ok(Model::new(Fitted::History(fit_runs_as_jobs(&samples.runs, names, &report)?), report));
    }
    let (names, problem) = problem_of(&report, bridge.snapshots)?;
    let schema = schema_of(&report, &names, runs.counts);
    let samples = match runs.samples {
        Some(samples) => samples.revive(infos, schema),
        None => Samples::of_snapshots(&problem.snapshots, &bridge.rows, infos, schema),
    };
    let solution = Solution {
        pairs: problem.pair_edges().into_iter().zip(bridge.pairs).collect(),
        series: bridge.series,
    };
    let weights = report.calibration.as_ref().map(|chosen| chosen.bridge_weights.values().cloned().collect());
    let mut model = SeriesModel::new(
        BridgeModel::new(names, &report.settings, Bridge { problem, solution }, weights),
        samples,
    );
    model.contexts = runs.contexts.map(|tuning| ContextModel::new(&model.runs, Some(&tuning))).transpose()?;
    Ok(Model::new(Fitted::Series(model), report))
}

/// Version 2 stored a history as a series of runs with one sample.
fn fit_runs_as_jobs(runs: &Runs, names: Names, report: &Report) -> Result<HistoryModel, ModelError> {
    let kind_position = runs.context_names.iter().position(|name| name == JOB);
    let job = |run: &Arc<Run>| Job {
        kind: kind_position.map(|position| run.info.context[position].to_string().into()),
        time: run.info.cut_at.unwrap_or(run.info.duration),
        outcome: if run.info.cut_at.is_some() { Outcome::Killed } else { Outcome::Completed },
        values: run.cores[0].measured().iter().map(|&value| value.into()).collect(),
        context: run.info.context.iter().cloned().map(Some).collect(),
        ..Job::default()
    };
    let mut jobs: Vec<Job> = runs.all.iter().map(job).collect();
    restore_bounds(&mut jobs);
    let columns = Columns::of_report(names, report);
    let features = (0..runs.width).map(|feature| vec![(feature, 1.0)]).collect();
    let mapping = Mapping::new(&columns, features, &runs.context_names);
    let tails = report.settings.tails.unwrap_or(Tails::Extended);
    let by_name = Schema { has_declared_names: true, ..Schema::default() }.by_kind(jobs.iter().collect());
    fit_jobs(by_name, columns, &mapping, tails, &Unwatched)
}

/// That format has a draw from all kinds in place of what a killed job had used, and the draw may be far too high.
/// So such a job counts as needing no more than the largest of its kind that completed is known to.
fn restore_bounds(jobs: &mut [Job]) {
    let mut largest = FxHashMap::default();
    for job in jobs.iter().filter(|job| job.outcome == Outcome::Completed) {
        for (feature, value) in
            job.values.iter().enumerate().filter_map(|(feature, value)| Some((feature, value.get()?)))
        {
            largest
                .entry((job.kind.clone(), feature))
                .and_modify(|known: &mut f64| *known = known.max(value))
                .or_insert(value);
        }
    }
    for job in jobs.iter_mut().filter(|job| job.outcome != Outcome::Completed) {
        for (feature, value) in job.values.iter_mut().enumerate() {
            if let Some(largest) = largest.get(&(job.kind.clone(), feature)) {
                *value = value.map(|value| value.min(*largest));
            }
        }
    }
}

fn upgrade_version_3(
    HistoryRecord { report, head, pool, kinds }: HistoryRecord,
) -> Result<Model, ModelError> {
    let report = upgrade_report(&report).map_err(corrupt)?;
    let columns = head.columns(&report);
    let entry = |name: &str, record: &[u8], is_pool| {
        Ok(Entry::holding(name.into(), refit(record, &columns, is_pool)?, &columns))
    };
    let kinds = kinds
        .par_iter()
        .map(|(name, record)| entry(name, record, false))
        .collect::<Result<_, ModelError>>()?;
    let pool = pool.map(|record| entry("", &record, true)).transpose()?;
    Ok(Model::new(Fitted::History(head.revive(&report, Arc::new(Directory::of(kinds)), pool)?), report))
}

/// A kind's record starts with the number of jobs that it has had, and the latest of them.
fn refit(record: &[u8], columns: &Columns, is_pool: bool) -> Result<KindModel, ModelError> {
    let (count, jobs): (usize, JobsRecord) = decode(record)?;
    Ok(KindModel::fit(jobs.revive(), count, columns, !is_pool))
}

/// The summary and the record that take the place of a kind's `record` in the database.
pub fn upgrade_kind(
    record: &[u8],
    outline: &Outline,
    is_pool: bool,
) -> Result<(Vec<u8>, Vec<u8>), ModelError> {
    let kind = refit(unsealed(record)?, &outline.columns, is_pool)?;
    Ok((write_summary(&Summary::of(&kind, &outline.columns)), write_kind(&kind)))
}
