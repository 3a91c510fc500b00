//! Format version 3 of a model's bytes, which is a history's. postcard has no field names, so nothing here may change.
//!
//! It holds every choice that the fit made, so a later release with other constants serves the same trends and weights.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};

use super::{StoredJson, corrupt};
use crate::model::error::ModelError;
use crate::model::history::HistoryModel;
use crate::model::history::columns::Columns;
use crate::model::history::jobs::{Column, JobTable};
use crate::model::history::kind::{Completed, Kind};
use crate::model::history::model::Shared;
use crate::model::history::regression::{Component, FigureModel, Regression};
use crate::model::history::space::{Axis, Space};
use crate::model::history::trend::Trend;
use crate::model::history::warp::Warp;
use crate::model::history::weighting::Residual;
use crate::model::report::Report;
use crate::model::settings::Tails;
use crate::model::track::Names;
use crate::profiles::Outcome;

#[derive(Serialize, Deserialize)]
pub(super) struct Model {
    head: Head,
    /// Each kind's name, and its [`KindRecord`] in postcard.
    kinds: Vec<(String, Vec<u8>)>,
}

/// All but the kinds.
#[derive(Serialize, Deserialize)]
struct Head {
    /// Version 2's JSON.
    report: String,
    core: String,
    features: Vec<String>,
    memory: Option<usize>,
    numbers: Vec<(String, [f64; 2])>,
    labels: Vec<(String, Vec<String>)>,
    has_names: bool,
    spreads: Vec<f64>,
    pool: Option<KindRecord>,
}

#[derive(Serialize, Deserialize)]
struct KindRecord {
    count: usize,
    /// Each is [`Outcome::code`].
    outcomes: Vec<u8>,
    ends: Numbers,
    values: Vec<Numbers>,
    limits: Vec<Numbers>,
    numbers: Vec<Numbers>,
    /// By label context: its distinct labels, and each job's index among them.
    labels: Vec<(Vec<String>, Vec<Option<usize>>)>,
    completed: Vec<CompletedRecord>,
    rows: Vec<u16>,
    axes: Vec<AxisRecord>,
    figures: Vec<Option<FigureRecord>>,
}

/// One for each job, or none if all are gaps.
type Numbers = Vec<Option<f64>>;

/// Lists only the jobs whose value is not the one that was measured, each with its value and whether that is exact.
#[derive(Serialize, Deserialize)]
struct CompletedRecord(Vec<(u16, Option<f64>, bool)>);

#[derive(Serialize, Deserialize)]
struct AxisRecord {
    context: usize,
    range: [f64; 2],
    warp: (f64, bool),
    centre: f64,
    deviation: f64,
}

#[derive(Serialize, Deserialize)]
struct FigureRecord {
    warp: (f64, bool),
    rows: Vec<u16>,
    exact: usize,
    components: Vec<ComponentRecord>,
}

#[derive(Serialize, Deserialize)]
struct ComponentRecord {
    share: f64,
    intercept: f64,
    slopes: Vec<f64>,
    /// That of a straight line. A power law has none.
    floor: Option<f64>,
    weightings: [f64; 12],
    residuals: Vec<(f32, u16)>,
}

impl Model {
    pub fn new(model: &HistoryModel, report: &Report) -> Self {
        let columns = &model.columns;
        let head = Head {
            report: report.to_stored(),
            core: columns.names.cores[0].clone(),
            features: columns.names.features.to_vec(),
            memory: columns.memory,
            numbers: columns.numbers.clone().into_iter().collect(),
            labels: columns.labels.clone().into_iter().collect(),
            has_names: columns.has_names,
            spreads: model.shared.spreads.clone(),
            pool: model.shared.pool.as_deref().map(KindRecord::new),
        };
        Self {
            head,
            kinds: model.named_kinds().map(|(name, kind)| (name.to_string(), write_kind(kind))).collect(),
        }
    }

    pub fn revive(self) -> Result<(HistoryModel, Report), ModelError> {
        let Head { report, core, features, memory, numbers, labels, has_names, spreads, pool } = self.head;
        let report = Report::from_stored(&report).map_err(corrupt)?;
        let columns = Columns {
            names: Names { cores: vec![core], features: features.into() },
            units: report.units.clone(),
            memory,
            numbers: IndexMap::from_iter(numbers),
            labels: IndexMap::from_iter(labels),
            has_names,
        };
        let pool = pool.map(|pool| pool.revive(&columns, false).map(Arc::new)).transpose()?;
        let kind =
            |(name, bytes): (String, Vec<u8>)| Ok((Arc::from(name), Arc::new(read_kind(&bytes, &columns)?)));
        let kinds = self.kinds.into_iter().map(kind).collect::<Result<_, ModelError>>()?;
        let tails = report.settings.tails.unwrap_or(Tails::Extended);
        Ok((HistoryModel::new(columns, tails, kinds, Shared { spreads, pool }), report))
    }
}

fn write_kind(kind: &Kind) -> Vec<u8> {
    postcard::to_stdvec(&KindRecord::new(kind)).expect("every length is known")
}

fn read_kind(bytes: &[u8], columns: &Columns) -> Result<Kind, ModelError> {
    postcard::from_bytes::<KindRecord>(bytes).map_err(corrupt)?.revive(columns, true)
}

impl KindRecord {
    fn new(Kind { count, jobs, completed, regression, .. }: &Kind) -> Self {
        let numbers = |columns: &[Column]| columns.iter().map(|column| column.iter().collect()).collect();
        let labels = |column: &Vec<Option<Arc<str>>>| {
            let mut distinct = IndexSet::new();
            let indices =
                column.iter().map(|label| Some(distinct.insert_full(label.as_deref()?).0)).collect();
            (distinct.into_iter().map(str::to_owned).collect(), indices)
        };
        let changes = |(figure, measured): (&Completed, &Column)| {
            let entries =
                (0..jobs.len()).map(|job| (job as u16, figure.values.get(job), figure.is_exact[job]));
            let differs = |&(job, value, is_exact): &(u16, Option<f64>, bool)| {
                value != measured.get(job.into()) || is_exact != value.is_some()
            };
            CompletedRecord(entries.filter(differs).collect())
        };
        let axis = |&Axis { context, range, warp, centre, deviation }: &Axis| AxisRecord {
            context,
            range,
            warp: (warp.offset, warp.is_signed),
            centre,
            deviation,
        };
        Self {
            count: *count,
            outcomes: jobs.outcomes.iter().map(|outcome| outcome.code()).collect(),
            ends: jobs.ends.iter().collect(),
            values: numbers(&jobs.values),
            limits: numbers(&jobs.limits),
            numbers: numbers(&jobs.numbers),
            labels: jobs.labels.iter().map(labels).collect(),
            completed: completed.iter().zip(&jobs.values).map(changes).collect(),
            rows: regression.rows.clone(),
            axes: regression.space.axes.iter().map(axis).collect(),
            figures: regression.figures.iter().map(|figure| figure.as_ref().map(FigureRecord::new)).collect(),
        }
    }

    fn revive(self, columns: &Columns, is_ordered: bool) -> Result<Kind, ModelError> {
        let numbers = |columns: Vec<Numbers>| columns.into_iter().map(Column::from_iter).collect();
        let labels = |(distinct, indices): (Vec<String>, Vec<Option<usize>>)| {
            let distinct: Vec<Arc<str>> = distinct.into_iter().map(Arc::from).collect();
            indices.into_iter().map(|index| distinct.get(index?).cloned()).collect()
        };
        let outcomes: Option<Vec<Outcome>> = self.outcomes.into_iter().map(Outcome::of_code).collect();
        let jobs = JobTable {
            outcomes: outcomes.ok_or_else(|| corrupt("a job's outcome is unknown"))?,
            ends: Column::from_iter(self.ends),
            values: numbers(self.values),
            limits: numbers(self.limits),
            numbers: numbers(self.numbers),
            labels: self.labels.into_iter().map(labels).collect(),
        };
        let complete = |(CompletedRecord(changes), measured): (CompletedRecord, &Column)| {
            let mut values: Vec<Option<f64>> = (0..jobs.len()).map(|job| measured.get(job)).collect();
            let mut is_exact: Vec<bool> = values.iter().map(Option::is_some).collect();
            for (job, value, exact) in changes {
                (values[usize::from(job)], is_exact[usize::from(job)]) = (value, exact);
            }
            Completed { values: values.into_iter().collect(), is_exact }
        };
        let completed = self.completed.into_iter().zip(&jobs.values).map(complete).collect();
        let axis = |AxisRecord { context, range, warp: (offset, is_signed), centre, deviation }| Axis {
            context,
            range,
            warp: Warp { offset, is_signed },
            centre,
            deviation,
        };
        let space = Space::on_axes(&jobs, &self.rows, self.axes.into_iter().map(axis).collect());
        let figures = self.figures.into_iter().map(|figure| figure.map(FigureRecord::revive)).collect();
        Ok(Kind::new(
            jobs,
            self.count,
            completed,
            Regression::new(self.rows, space, figures),
            columns,
            is_ordered,
        ))
    }
}

impl FigureRecord {
    fn new(FigureModel { warp, rows, exact, components }: &FigureModel) -> Self {
        let component = |Component { share, trend, weightings, residuals }: &Component| {
            let (intercept, slopes, floor) = match trend.clone() {
                Trend::PowerLaw { intercept, slopes } => (intercept, slopes, None),
                Trend::Line { intercept, slopes, floor } => (intercept, slopes, Some(floor)),
            };
            let residuals = residuals.iter().map(|residual| (residual.value, residual.job)).collect();
            ComponentRecord { share: *share, intercept, slopes, floor, weightings: *weightings, residuals }
        };
        Self {
            warp: (warp.offset, warp.is_signed),
            rows: rows.clone(),
            exact: *exact,
            components: components.iter().map(component).collect(),
        }
    }

    fn revive(self) -> FigureModel {
        let component =
            |ComponentRecord { share, intercept, slopes, floor, weightings, residuals }| Component {
                share,
                trend: match floor {
                    None => Trend::PowerLaw { intercept, slopes },
                    Some(floor) => Trend::Line { intercept, slopes, floor },
                },
                weightings,
                residuals: residuals.iter().map(|&(value, job)| Residual { value, job }).collect(),
            };
        let (offset, is_signed) = self.warp;
        FigureModel {
            warp: Warp { offset, is_signed },
            rows: self.rows,
            exact: self.exact,
            components: self.components.into_iter().map(component).collect(),
        }
    }
}
