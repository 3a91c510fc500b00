//! The model of a series: its bridge, its runs, and what its fit chose. Tables and regressions are made again from those.

use std::borrow::Cow;
use std::sync::Arc;

use ndarray::Array2;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::runs::ValueRecord;
use super::sealed::corrupt;
use crate::bridge::{Bridge, ByTrack, Problem, Snapshot, Snapshots, Solution, TimeGrid};
use crate::model::bridged::BridgeModel;
use crate::model::names::Names;
use crate::model::series::context::{ContextModel, Tuning};
use crate::model::series::predictor::{Samples, SeriesModel};
use crate::model::series::runs::{Clock, CoreSamples, Counts, Run, RunInfo, RunSchema, Runs};
use crate::model::{ModelError, Report};
use crate::profiles::ContextValue;

/// By track and time: the rows of a snapshot, one after another. The tracks are the cores; with several, their total, which has none without runs;
/// then
/// any barycenters.
pub type SnapshotRows = Vec<Vec<Vec<f64>>>;

/// All of a model of snapshots.
#[derive(Serialize, Deserialize)]
pub struct BridgeRecord<'a> {
    snapshots: SnapshotRows,
    /// A potential is for each distinct row of a snapshot, in the order in which those first appear.
    solution: Cow<'a, Solution>,
    /// By track and interval.
    bridge_weights: Vec<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
pub struct SeriesRecord<'a> {
    bridge: BridgeRecord<'a>,
    clock: Clock,
    counts: Option<Counts>,
    /// Whether the runs are known at the snapshot times only.
    is_sparse: bool,
    samples: SamplesRecord<'a>,
    runs: Vec<RunRecord>,
    contexts: Option<Tuning>,
}

#[derive(Serialize, Deserialize)]
struct RunRecord {
    end: f64,
    duration: f64,
    /// In the order of the report's names.
    context: Vec<ValueRecord>,
    cut_at: Option<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct SamplesRecord<'a> {
    /// The times at which the runs are known.
    times: Vec<f64>,
    /// The distinct lists of the cores' own times.
    stamps: Vec<Cow<'a, [f64]>>,
    /// By run and core.
    runs: Vec<Vec<CoreRecord<'a>>>,
}

#[derive(Serialize, Deserialize)]
struct CoreRecord<'a> {
    /// Which of the lists of times it has.
    stamps: usize,
    end: f64,
    /// A row of features per stamp, as measured.
    values: Cow<'a, [f64]>,
}

impl<'a> BridgeRecord<'a> {
    pub fn new(model: &'a BridgeModel) -> Self {
        let of_track = |track: &Vec<Snapshot>| {
            track.iter().map(|snapshot| snapshot.rows().iter().copied().collect()).collect()
        };
        Self {
            snapshots: model.snapshots().tracks.items().iter().map(of_track).collect(),
            solution: Cow::Borrowed(&model.bridge.solution),
            bridge_weights: model.bridge_weights.items().to_vec(),
        }
    }

    pub fn revive(self, report: &Report) -> Result<BridgeModel, ModelError> {
        let (names, problem) = problem_of(report, self.snapshots)?;
        let bridge = Bridge { problem, solution: self.solution.into_owned() };
        Ok(BridgeModel::new(names, &report.settings, bridge, Some(self.bridge_weights)))
    }
}

impl<'a> SeriesRecord<'a> {
    pub fn new(model: &'a SeriesModel) -> Self {
        let run = |RunInfo { end, duration, context, cut_at }: &RunInfo| RunRecord {
            end: *end,
            duration: *duration,
            context: context.iter().map(ValueRecord::from).collect(),
            cut_at: *cut_at,
        };
        Self {
            bridge: BridgeRecord::new(model),
            clock: model.runs.clock,
            counts: model.runs.counts.clone(),
            is_sparse: model.runs.sparse,
            samples: SamplesRecord::new(model),
            runs: model.runs.all.iter().map(|stored| run(&stored.info)).collect(),
            contexts: model.contexts.as_ref().map(ContextModel::tuning),
        }
    }

    pub fn revive(self, report: &Report) -> Result<SeriesModel, ModelError> {
        let bridged = self.bridge.revive(report)?;
        let info = |RunRecord { end, duration, context, cut_at }| RunInfo {
            end,
            duration,
            context: context.into_iter().map(ContextValue::from).collect(),
            cut_at,
        };
        let schema = RunSchema { sparse: self.is_sparse, ..schema_of(report, &bridged.names, self.counts) };
        let mut samples = self.samples.revive(self.runs.into_iter().map(info), schema);
        samples.runs.clock = self.clock;
        let mut model = SeriesModel::new(bridged, samples);
        model.contexts =
            self.contexts.map(|tuning| ContextModel::new(&model.runs, Some(&tuning))).transpose()?;
        Ok(model)
    }
}

/// The names and the problem that a report's resolved settings give these snapshots.
pub fn problem_of(report: &Report, rows: SnapshotRows) -> Result<(Names, Problem), ModelError> {
    let settings = &report.settings;
    let unresolved = || corrupt("its settings are not resolved");
    let (names, times) = names_of(report).zip(settings.times.clone()).ok_or_else(unresolved)?;
    let width = names.features.len().max(1);
    let snapshot = |rows: Vec<f64>| {
        Array2::from_shape_vec((rows.len() / width, width), rows).map(|rows| Snapshot::new(&rows))
    };
    let tracks = rows.into_iter().map(|track| track.into_iter().map(snapshot).collect());
    let tracks = ByTrack::new(names.cores.len(), tracks.collect::<Result<_, _>>().map_err(corrupt)?);
    let problem = settings.problem(Snapshots { times: TimeGrid(times), tracks }).ok_or_else(unresolved)?;
    Ok((names, problem))
}

/// None unless its settings are resolved.
pub fn names_of(report: &Report) -> Option<Names> {
    let cores = report.settings.cores.as_ref()?.iter().map(|core| core.0.clone()).collect();
    let features = report.settings.features.as_ref()?.iter().map(|feature| feature.name().clone()).collect();
    Some(Names::of_report(cores, features, report))
}

/// For runs whose every sample is known.
pub fn schema_of(report: &Report, names: &Names, counts: Option<Counts>) -> RunSchema {
    RunSchema {
        width: names.features.len(),
        finished: report.settings.finished_runs,
        counts,
        context_names: report.contexts.keys().cloned().collect(),
        sparse: false,
        measured_shares: (!report.measured_shares.is_empty())
            .then(|| report.measured_shares.values().copied().collect()),
    }
}

impl<'a> SamplesRecord<'a> {
    fn new(model: &'a SeriesModel) -> Self {
        let mut stamps = Vec::new();
        let mut known = FxHashMap::default();
        let mut of_core = |core: &'a CoreSamples| {
            let list = known.entry(core.times.as_ptr()).or_insert_with(|| {
                stamps.push(Cow::Borrowed(&*core.times));
                stamps.len() - 1
            });
            CoreRecord { stamps: *list, end: core.end, values: core.measured().into() }
        };
        let runs = model.runs.all.iter().map(|run| run.cores.iter().map(&mut of_core).collect()).collect();
        Self { times: model.times.to_vec(), stamps, runs }
    }

    pub fn revive(self, infos: impl Iterator<Item = RunInfo>, schema: RunSchema) -> Samples {
        let stamps: Vec<Arc<[f64]>> = self.stamps.into_iter().map(|times| Arc::from(&*times)).collect();
        let of_core = |CoreRecord { stamps: list, end, values }: CoreRecord| match schema.sparse {
            true => CoreSamples::sparse(stamps[list].clone(), values.into_owned(), end),
            false => CoreSamples::new(stamps[list].clone(), values.into_owned(), end, schema.counts.as_ref()),
        };
        let run = |(cores, info): (Vec<CoreRecord>, RunInfo)| {
            Arc::new(Run { cores: cores.into_iter().map(of_core).collect(), info })
        };
        let all = self.runs.into_iter().zip(infos).map(run).collect();
        Samples { runs: Runs::new(all, schema), times: TimeGrid(self.times) }
    }
}
