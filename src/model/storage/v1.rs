//! Format version 1 of a model's bytes. postcard has no field names, so nothing here may change.

use std::sync::Arc;

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::{StoredJson, corrupt};
use crate::bridge;
use crate::bridge::{Bridge, ByTrack, Snapshot, Snapshots, TimeGrid};
use crate::model::error::ModelError;
use crate::model::names::Names;
use crate::model::report::Report;
use crate::model::series::predictor::{Samples, SeriesModel};
use crate::model::series::runs::{RunInfo, Schema};
use crate::transport::{EdgePotentials, Potentials, SeriesPotentials};

#[derive(Serialize, Deserialize)]
pub(super) struct Model {
    /// As JSON.
    report: String,
    run_ends: Vec<f64>,
    /// By time: the runs behind the snapshots' rows.
    runs: Vec<Vec<usize>>,
    /// By track and time: a row of features per run, or per barycenter point. The tracks are the
    /// cores; with several, their total; then any barycenters.
    snapshots: Vec<Vec<Vec<f64>>>,
    /// By edge, in the order of the graph's: a potential for each distinct row of its second node.
    pairs: Vec<Vec<f64>>,
    series: Option<Series>,
}

#[derive(Serialize, Deserialize)]
struct Series {
    /// By branch and edge: the potentials of its two nodes.
    edges: Vec<Vec<(Vec<f64>, Vec<f64>)>>,
    scalings: Vec<f64>,
}

/// What version 1 knows of the runs. It has only their ends, which stand in for their durations.
pub(super) struct Outline<'a> {
    pub snapshots: &'a Snapshots,
    pub rows: &'a [Vec<usize>],
    pub infos: Vec<RunInfo>,
    pub schema: Schema,
}

impl Outline<'_> {
    pub fn into_samples(self) -> Samples {
        Samples::of_snapshots(self.snapshots, self.rows, self.infos.into_iter(), self.schema)
    }
}

impl Model {
    pub fn new(fitted: &SeriesModel, report: &Report) -> Self {
        let Bridge { problem, solution } = &fitted.bridge;
        let of_track = |track: &Vec<Snapshot>| {
            track.iter().map(|snapshot| snapshot.rows().iter().copied().collect()).collect()
        };
        let of_branch = |branch: &Vec<EdgePotentials>| {
            branch.iter().map(|edge| (edge.from.clone(), edge.to.clone())).collect()
        };
        Self {
            report: report.to_stored(),
            run_ends: fitted.runs.ends.by_run.clone(),
            runs: problem.snapshots.times.iter().map(|&time| fitted.runs.present_at(time)).collect(),
            snapshots: problem.snapshots.tracks.items().iter().map(of_track).collect(),
            pairs: solution.pairs.iter().map(|(_, pair)| pair.0.clone()).collect(),
            series: solution.series.as_ref().map(|series| Series {
                edges: series.edges.iter().map(of_branch).collect(),
                scalings: series.scalings.clone(),
            }),
        }
    }

    /// `known` makes the runs, from what this record says of them.
    pub fn revive(self, known: impl FnOnce(Outline) -> Samples) -> Result<(SeriesModel, Report), ModelError> {
        let report = Report::from_stored(&self.report).map_err(corrupt)?;
        let unresolved = || corrupt("its settings are not resolved");
        let settings = &report.settings;
        let (Some(times), Some(cores), Some(features)) =
            (&settings.times, &settings.cores, &settings.features)
        else {
            return Err(unresolved());
        };
        let names = Names {
            cores: cores.iter().map(|core| core.0.clone()).collect(),
            features: features.iter().map(|feature| feature.name().clone()).collect(),
        };
        let width = features.len().max(1);
        let snapshot = |rows: Vec<f64>| {
            Array2::from_shape_vec((rows.len() / width, width), rows).map(|rows| Snapshot::new(&rows))
        };
        let tracks = self.snapshots.into_iter().map(|track| track.into_iter().map(snapshot).collect());
        let tracks = ByTrack::new(cores.len(), tracks.collect::<Result<_, _>>().map_err(corrupt)?);
        let snapshots = Snapshots { times: TimeGrid(times.clone()), tracks };
        let problem = settings.problem(snapshots).ok_or_else(unresolved)?;
        let of_branch =
            |branch: Vec<_>| branch.into_iter().map(|(from, to)| EdgePotentials { from, to }).collect();
        let solution = bridge::Solution {
            pairs: problem.pair_edges().into_iter().zip(self.pairs.into_iter().map(Potentials)).collect(),
            series: self.series.map(|Series { edges, scalings }| SeriesPotentials {
                edges: edges.into_iter().map(of_branch).collect(),
                scalings,
            }),
        };
        let schema = Schema {
            width,
            finished: settings.finished_runs,
            counts: None,
            context_names: report.contexts.keys().cloned().collect(),
            sparse: false,
        };
        let infos = self
            .run_ends
            .iter()
            .map(|&end| RunInfo { end, duration: end, context: Arc::default(), cut_at: None })
            .collect();
        let samples = known(Outline { snapshots: &problem.snapshots, rows: &self.runs, infos, schema });
        let weights =
            report.calibration.as_ref().map(|chosen| chosen.bridge_weights.values().cloned().collect());
        Ok((SeriesModel::new(names, settings, Bridge { problem, solution }, weights, samples), report))
    }
}
