//! The model of a history: a head, and a record for each kind with its jobs and every choice that its fit made.

use std::sync::Arc;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::sealed::corrupt;
use crate::model::history::HistoryModel;
use crate::model::history::columns::Columns;
use crate::model::history::directory::Directory;
use crate::model::history::entry::Entry;
use crate::model::history::jobs::{Column, JobTable};
use crate::model::history::kind::{Completed, KindModel};
use crate::model::history::regression::{FigureModel, Regression};
use crate::model::history::space::{Axis, Space};
use crate::model::names::Names;
use crate::model::{ModelError, Report, Tails};
use crate::profiles::Outcome;

/// A whole model. The service stores the same parts one by one.
#[derive(Serialize, Deserialize)]
pub struct HistoryRecord {
    head: HeadRecord,
    pool: Option<KindRecord>,
    /// By name.
    kinds: Vec<(String, KindRecord)>,
}

/// What a model has besides its report and its kinds.
#[derive(Serialize, Deserialize)]
pub struct HeadRecord {
    core: String,
    features: Vec<String>,
    tail_scales: Vec<f64>,
    pub kinds: usize,
}

#[derive(Serialize, Deserialize)]
pub struct KindRecord {
    count: usize,
    jobs: JobsRecord,
    /// By figure: only the jobs whose value is not the one that was measured, each with its value and whether that is exact.
    completed: Vec<Vec<(u16, Option<f64>, bool)>>,
    rows: Vec<u16>,
    axes: Vec<Axis>,
    figures: Vec<Option<FigureModel>>,
    earlier_peaks: Vec<Option<f64>>,
}

#[derive(Serialize, Deserialize)]
pub struct JobsRecord {
    outcomes: Vec<Outcome>,
    ends: Column,
    values: Vec<Column>,
    limits: Vec<Column>,
    numbers: Vec<Column>,
    /// By label context: its distinct labels, and each job's index among them.
    labels: Vec<(Vec<String>, Vec<Option<usize>>)>,
}

impl HistoryRecord {
    pub fn new(model: &HistoryModel) -> Self {
        let record = |entry: &Entry| {
            KindRecord::new(
                entry.held().expect("only the service stores kinds, and it never writes such a model whole"),
            )
        };
        Self {
            head: HeadRecord::new(model),
            pool: model.pool.as_deref().map(record),
            kinds: model
                .directory
                .kinds()
                .iter()
                .map(|entry| (entry.key.to_string(), record(entry)))
                .collect(),
        }
    }

    pub fn revive(self, report: &Report) -> Result<HistoryModel, ModelError> {
        let columns = self.head.columns(report);
        let entry = |(name, record): (String, KindRecord)| {
            Entry::holding(name.into(), record.revive(&columns, true), &columns)
        };
        let directory = Directory::of(self.kinds.into_iter().map(entry).collect());
        self.head.revive(report, Arc::new(directory), self.pool.map(|pool| pool.revive_pool(&columns)))
    }
}

impl HeadRecord {
    pub fn new(model: &HistoryModel) -> Self {
        let Names { cores, features, .. } = &model.columns.names;
        let kinds = model.directory.kinds().len();
        Self {
            core: cores[0].clone(),
            features: features.to_vec(),
            tail_scales: model.tail_scales.clone(),
            kinds,
        }
    }

    pub fn columns(&self, report: &Report) -> Columns {
        Columns::of_report(
            Names::of_report(vec![self.core.clone()], self.features.clone().into(), report),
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
        let mut model = HistoryModel::with_tail_scales(columns, tails, directory, self.tail_scales.clone());
        model.pool = pool;
        Ok(model)
    }
}

impl KindRecord {
    pub fn new(KindModel { count, jobs, earlier_peaks, completed, regression, .. }: &KindModel) -> Self {
        let changes = |(figure, measured): (&Completed, &Column)| {
            let entries =
                (0..jobs.len()).map(|job| (job as u16, figure.values.get(job), figure.is_exact[job]));
            let differs = |&(job, value, is_exact): &(u16, Option<f64>, bool)| {
                value != measured.get(job.into()) || is_exact != value.is_some()
            };
            entries.filter(differs).collect()
        };
        Self {
            count: *count,
            jobs: JobsRecord::new(jobs),
            completed: completed.iter().zip(&jobs.values).map(changes).collect(),
            rows: regression.rows.clone(),
            axes: regression.space.axes.clone(),
            figures: regression.figures.clone(),
            earlier_peaks: earlier_peaks.clone(),
        }
    }

    pub fn revive(self, columns: &Columns, is_ordered: bool) -> KindModel {
        let jobs = self.jobs.revive();
        let complete = |(changes, measured): (Vec<(u16, _, _)>, &Column)| {
            let mut values: Vec<Option<f64>> = (0..jobs.len()).map(|job| measured.get(job)).collect();
            let mut is_exact: Vec<bool> = values.iter().map(Option::is_some).collect();
            for (job, value, exact) in changes {
                (values[usize::from(job)], is_exact[usize::from(job)]) = (value, exact);
            }
            Completed { values: values.into_iter().collect(), is_exact }
        };
        let completed = self.completed.into_iter().zip(&jobs.values).map(complete).collect();
        let space = Space::on_axes(&jobs, &self.rows, self.axes);
        let regression = Regression::new(self.rows, space, self.figures);
        let mut kind = KindModel::new(jobs, self.count, completed, regression, columns, is_ordered);
        kind.earlier_peaks = self.earlier_peaks;
        kind
    }

    pub fn revive_pool(self, columns: &Columns) -> Arc<Entry> {
        Entry::holding("".into(), self.revive(columns, false), columns)
    }
}

impl JobsRecord {
    fn new(jobs: &JobTable) -> Self {
        let JobTable { outcomes, ends, values, limits, numbers, labels } = jobs.clone();
        let numbered = |column: &Vec<Option<Arc<str>>>| {
            let mut distinct = IndexSet::new();
            let indices =
                column.iter().map(|label| Some(distinct.insert_full(label.as_deref()?).0)).collect();
            (distinct.into_iter().map(str::to_owned).collect(), indices)
        };
        Self { outcomes, ends, values, limits, numbers, labels: labels.iter().map(numbered).collect() }
    }

    pub fn revive(self) -> JobTable {
        let Self { outcomes, ends, values, limits, numbers, labels } = self;
        let spelt_out = |(distinct, indices): (Vec<String>, Vec<Option<usize>>)| {
            let distinct: Vec<Arc<str>> = distinct.into_iter().map(Arc::from).collect();
            indices.into_iter().map(|index| distinct.get(index?).cloned()).collect()
        };
        JobTable {
            outcomes,
            ends,
            values,
            limits,
            numbers,
            labels: labels.into_iter().map(spelt_out).collect(),
        }
    }
}
