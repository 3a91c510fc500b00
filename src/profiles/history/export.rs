//! A history as CSV. A first pass over the jobs finds the columns, and a second writes them.

use std::hash::{BuildHasher, RandomState};
use std::io;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{History, Job, LIMIT_PREFIX, Schema};
use crate::profiles::csv_text::{PIECE_BYTES, context_cell, feature_cell};
use crate::profiles::description::Description;
use crate::profiles::{CONTEXT_PREFIX, Layout, SampleRow, spreadsheet_text};

/// What the first pass has found.
#[derive(Default)]
pub(crate) struct JobSurvey {
    lacks_an_id: bool,
    has_cut_short: bool,
    has_time_limit: bool,
    has_end: bool,
    /// The features that some job has a limit on.
    limited: FxHashSet<usize>,
    /// Names are known by their hashes, since there may be millions.
    hasher: RandomState,
    names: FxHashSet<u64>,
    repeated: FxHashSet<u64>,
}

/// The second pass.
pub(crate) struct JobCsv {
    /// Until it has been written.
    header: Option<Vec<String>>,
    columns: Vec<Column>,
    core: String,
    hasher: RandomState,
    repeated: FxHashSet<u64>,
    /// How often each of the repeated names has been written.
    written: FxHashMap<Box<str>, u32>,
}

/// How far the writing of a history in memory has come.
#[derive(Default)]
pub(crate) struct HistoryPosition {
    csv: Option<JobCsv>,
    job: usize,
}

enum Column {
    Run,
    Core,
    Time,
    Value(usize),
    Kind,
    Context(usize),
    /// `completed` or `killed`.
    Ending,
    Outcome,
    TimeLimit,
    Limit(usize),
    End,
    Same(String),
}

impl JobSurvey {
    pub fn note(&mut self, job: &Job) {
        self.lacks_an_id |= !job.has_id();
        self.has_cut_short |= job.outcome.is_cut_short();
        self.has_time_limit |= job.time_limit.get().is_some();
        self.has_end |= job.end.get().is_some();
        self.limited.extend((0..job.limits.len()).filter(|&feature| job.limit(feature).is_some()));
        let name = self.hasher.hash_one(&job.run);
        if !self.names.insert(name) {
            self.repeated.insert(name);
        }
    }

    /// With `is_full`, it writes ids, outcomes by cause, limits and ends.
    pub fn into_csv(self, schema: &Schema, is_full: bool) -> JobCsv {
        let (header, columns) = self.columns(schema, is_full).into_iter().unzip();
        let Self { hasher, repeated, .. } = self;
        JobCsv {
            header: Some(header),
            columns,
            core: schema.core.clone(),
            hasher,
            repeated,
            written: FxHashMap::default(),
        }
    }

    fn columns(&self, schema: &Schema, is_full: bool) -> Vec<(String, Column)> {
        let run = if is_full && !self.lacks_an_id { "job_id" } else { "run" };
        let keys = [(run, Column::Run), ("core", Column::Core), ("time", Column::Time)];
        let mut columns = Vec::from(keys.map(|(name, column)| (name.to_owned(), column)));
        let features = || schema.features.iter().map(|feature| &feature.name).enumerate();
        columns.extend(features().map(|(index, name)| (feature_cell(name), Column::Value(index))));
        for (name, index) in schema.listed_contexts() {
            columns.push((format!("{CONTEXT_PREFIX}{name}"), index.map_or(Column::Kind, Column::Context)));
        }
        if !is_full {
            columns.extend(self.has_cut_short.then(|| ("outcome".to_owned(), Column::Ending)));
            return columns;
        }
        columns.push(("outcome".to_owned(), Column::Outcome));
        columns.extend(self.has_time_limit.then(|| (format!("{LIMIT_PREFIX}time"), Column::TimeLimit)));
        let limited = features().filter(|(index, _)| self.limited.contains(index));
        columns.extend(limited.map(|(index, name)| (format!("{LIMIT_PREFIX}{name}"), Column::Limit(index))));
        columns.extend(self.has_end.then(|| ("end".to_owned(), Column::End)));
        let (names, cells) =
            Description::of_features(&schema.features, schema.memory_feature.as_ref(), Layout::History)
                .with_names(schema.has_declared_names && schema.kind_position.is_some())
                .columns_if(true);
        columns.extend(names.into_iter().zip(cells.into_iter().map(Column::Same)));
        columns
    }
}

impl JobCsv {
    /// Takes as many of the `jobs` as make a piece. None once there is nothing left to write.
    pub fn next_piece(
        &mut self,
        mut jobs: impl Iterator<Item = io::Result<Job>>,
    ) -> io::Result<Option<Vec<u8>>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        if let Some(header) = self.header.take() {
            writer.write_record(header)?;
        }
        while writer.get_ref().len() < PIECE_BYTES
            && let Some(job) = jobs.next().transpose()?
        {
            let mut count = 1;
            if self.repeated.contains(&self.hasher.hash_one(&job.run)) {
                count = *self.written.entry(job.run.clone()).and_modify(|count| *count += 1).or_insert(1);
            }
            writer.write_record(self.columns.iter().map(|column| self.cell(&job, count, column)))?;
        }
        let piece = writer.into_inner().map_err(csv::IntoInnerError::into_error)?;
        Ok(Some(piece).filter(|piece| !piece.is_empty()))
    }

    /// The job is the `count`th of its name.
    fn cell(&self, job: &Job, count: u32, column: &Column) -> String {
        let number = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
        match *column {
            Column::Same(ref cell) => cell.clone(),
            Column::Run if count > 1 => format!("{}#{count}", spreadsheet_text(&job.run)),
            Column::Run => spreadsheet_text(&job.run).into_owned(),
            Column::Core => spreadsheet_text(&self.core).into_owned(),
            Column::Time => job.time.to_string(),
            Column::Value(feature) => number(job.value(feature)),
            Column::Kind => spreadsheet_text(job.kind.as_deref().unwrap_or("")).into_owned(),
            Column::Context(index) => job.context(index).map(context_cell).unwrap_or_default(),
            Column::Ending if job.outcome.is_cut_short() => "killed".to_owned(),
            Column::Ending | Column::Outcome => job.outcome.name().to_owned(),
            Column::TimeLimit => number(job.time_limit.get()),
            Column::Limit(feature) => number(job.limit(feature)),
            Column::End => job.end.get().and_then(date_of).unwrap_or_default(),
        }
    }
}

impl History {
    /// None after the last piece.
    pub(in crate::profiles) fn next_csv_piece(
        &self,
        at: &mut HistoryPosition,
        is_full: bool,
    ) -> io::Result<Option<Vec<u8>>> {
        let csv = at.csv.get_or_insert_with(|| {
            let mut survey = JobSurvey::default();
            self.jobs.iter().for_each(|job| survey.note(job));
            survey.into_csv(&self.schema, is_full)
        });
        csv.next_piece(self.jobs[at.job..].iter().inspect(|_| at.job += 1).cloned().map(Ok))
    }

    pub(in crate::profiles) fn first_rows(&self, count: usize) -> Vec<SampleRow> {
        let row = |job: &Job| SampleRow {
            run: job.run.to_string(),
            core: self.schema.core.clone(),
            time: job.time,
            values: (0..self.schema.features.len()).map(|feature| job.value(feature)).collect(),
        };
        self.jobs.iter().take(count).map(row).collect()
    }
}

fn date_of(unix_time: f64) -> Option<String> {
    let date = chrono::DateTime::from_timestamp_micros((unix_time * 1e6).round() as i64)?;
    Some(date.to_rfc3339_opts(chrono::SecondsFormat::AutoSi, true))
}
