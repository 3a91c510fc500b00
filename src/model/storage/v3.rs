//! Format version 3 of a model's bytes, which is a history's. postcard has no field names, so nothing here may change.
//!
//! It holds every choice that the fit made, so a later release with other constants serves the same trends and weights.

use std::sync::Arc;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::{StoredJson, corrupt};
use crate::model::error::ModelError;
use crate::model::history::HistoryModel;
use crate::model::history::columns::Columns;
use crate::model::history::directory::Directory;
use crate::model::history::entry::{Entry, Summary};
use crate::model::history::jobs::{Column, JobTable};
use crate::model::history::kind::{Completed, Kind};
use crate::model::history::regression::{Component, FigureModel, Regression};
use crate::model::history::space::{Axis, Space};
use crate::model::history::trend::Trend;
use crate::model::history::warp::Warp;
use crate::model::history::weighting::Residual;
use crate::model::names::Names;
use crate::model::report::Report;
use crate::model::settings::Tails;
use crate::profiles::Outcome;

/// A whole model. The service stores the same parts one by one.
#[derive(Serialize, Deserialize)]
pub(super) struct Model {
    /// Version 2's JSON.
    report: String,
    head: Head,
    pool: Option<Vec<u8>>,
    /// Each kind's name, and its [`KindRecord`] in postcard.
    kinds: Vec<(String, Vec<u8>)>,
}

/// What a model has besides its report and its kinds.
#[derive(Serialize, Deserialize)]
pub(super) struct Head {
    core: String,
    features: Vec<String>,
    spreads: Vec<f64>,
    pub kinds: usize,
}

#[derive(Serialize, Deserialize)]
struct SummaryRecord {
    count: usize,
    kept: usize,
    completed: usize,
    contexts: usize,
    median_time: f64,
    spreads: Vec<Option<f64>>,
    lacks_memory: bool,
    has_axes: bool,
    time_variance: Option<f64>,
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
    shape: ShapeRecord,
    weightings: [f64; 12],
    residuals: Vec<(f32, u16)>,
}

#[derive(Serialize, Deserialize)]
enum ShapeRecord {
    PowerLaw,
    Line { floor: f64 },
    Saturating { plateau: f64, ceiling: f64 },
}

impl Model {
    pub fn new(model: &HistoryModel, report: &Report) -> Self {
        let record = |entry: &Entry| {
            write_kind(
                entry.held().expect("only the service stores kinds, and it never writes such a model whole"),
            )
        };
        Self {
            report: report.to_stored(),
            head: Head::new(model),
            pool: model.pool.as_deref().map(record),
            kinds: model
                .directory
                .kinds()
                .iter()
                .map(|entry| (entry.name.to_string(), record(entry)))
                .collect(),
        }
    }

    pub fn revive(self) -> Result<(HistoryModel, Report), ModelError> {
        let report = Report::from_stored(&self.report).map_err(corrupt)?;
        let columns = self.head.columns(&report);
        let pool = self.pool.map(|record| read_pool(&record, &columns)).transpose()?;
        let entry = |(name, record): (String, Vec<u8>)| {
            Ok(Entry::holding(name.into(), read_kind(&record, &columns)?, &columns))
        };
        let directory = Directory::of(self.kinds.into_iter().map(entry).collect::<Result<_, ModelError>>()?);
        Ok((self.head.revive(&report, Arc::new(directory), pool)?, report))
    }
}

impl Head {
    pub fn new(model: &HistoryModel) -> Self {
        let Names { cores, features } = &model.columns.names;
        let kinds = model.directory.kinds().len();
        Self { core: cores[0].clone(), features: features.to_vec(), spreads: model.spreads.clone(), kinds }
    }

    pub fn columns(&self, report: &Report) -> Columns {
        Columns::of_report(
            Names { cores: vec![self.core.clone()], features: self.features.clone().into() },
            report,
        )
    }

    pub fn revive(
        &self,
        report: &Report,
        directory: Arc<Directory>,
        pool: Option<Arc<Entry>>,
    ) -> Result<HistoryModel, ModelError> {
        if directory.kinds().len() != self.kinds.max(1) {
            return Err(corrupt("some of its kinds are missing"));
        }
        let (columns, tails) = (self.columns(report), report.settings.tails.unwrap_or(Tails::Extended));
        let mut model = HistoryModel::with_spreads(columns, tails, directory, self.spreads.clone());
        model.pool = pool;
        Ok(model)
    }
}

pub(super) fn write_kind(kind: &Kind) -> Vec<u8> {
    postcard::to_stdvec(&KindRecord::new(kind)).expect("every length is known")
}

pub(super) fn read_kind(bytes: &[u8], columns: &Columns) -> Result<Kind, ModelError> {
    postcard::from_bytes::<KindRecord>(bytes).map_err(corrupt)?.revive(columns, true)
}

pub(super) fn read_pool(bytes: &[u8], columns: &Columns) -> Result<Arc<Entry>, ModelError> {
    let pool = postcard::from_bytes::<KindRecord>(bytes).map_err(corrupt)?.revive(columns, false)?;
    Ok(Entry::holding("".into(), pool, columns))
}

pub(super) fn write_summary(summary: Summary) -> Vec<u8> {
    let Summary {
        count,
        kept,
        completed,
        contexts,
        median_time,
        spreads,
        lacks_memory,
        has_axes,
        time_variance,
    } = summary;
    let record = SummaryRecord {
        count,
        kept,
        completed,
        contexts,
        median_time,
        spreads,
        lacks_memory,
        has_axes,
        time_variance,
    };
    postcard::to_stdvec(&record).expect("every length is known")
}

pub(super) fn read_summary(bytes: &[u8]) -> Result<Summary, ModelError> {
    let SummaryRecord {
        count,
        kept,
        completed,
        contexts,
        median_time,
        spreads,
        lacks_memory,
        has_axes,
        time_variance,
    } = postcard::from_bytes(bytes).map_err(corrupt)?;
    Ok(Summary {
        count,
        kept,
        completed,
        contexts,
        median_time,
        spreads,
        lacks_memory,
        has_axes,
        time_variance,
    })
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
            let (intercept, slopes, shape) = match trend.clone() {
                Trend::PowerLaw { intercept, slopes } => (intercept, slopes, ShapeRecord::PowerLaw),
                Trend::Line { intercept, slopes, floor } => (intercept, slopes, ShapeRecord::Line { floor }),
                Trend::Saturating { intercept, slopes, plateau, ceiling } => {
                    (intercept, slopes, ShapeRecord::Saturating { plateau, ceiling })
                }
            };
            let residuals = residuals.iter().map(|residual| (residual.value, residual.job)).collect();
            ComponentRecord { share: *share, intercept, slopes, shape, weightings: *weightings, residuals }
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
            |ComponentRecord { share, intercept, slopes, shape, weightings, residuals }| Component {
                share,
                trend: match shape {
                    ShapeRecord::PowerLaw => Trend::PowerLaw { intercept, slopes },
                    ShapeRecord::Line { floor } => Trend::Line { intercept, slopes, floor },
                    ShapeRecord::Saturating { plateau, ceiling } => {
                        Trend::Saturating { intercept, slopes, plateau, ceiling }
                    }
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
