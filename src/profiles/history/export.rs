//! A history as CSV.

use std::io;

use rustc_hash::FxHashMap;

use super::{History, Identity, Job, LIMIT_PREFIX};
use crate::profiles::csv_text::{PIECE_BYTES, context_cell};
use crate::profiles::{CONTEXT_PREFIX, SampleRow, spreadsheet_text};

/// How far the writing of a history has come.
#[derive(Default)]
pub(crate) struct HistoryPosition {
    /// Whether to write ids, outcomes by cause, limits and ends.
    pub is_full: bool,
    columns: Option<Vec<Column>>,
    job: usize,
    /// How often each run's name has been written.
    written: FxHashMap<Box<str>, u32>,
}

#[derive(Clone, Copy)]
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
}

impl History {
    /// None after the last piece.
    pub(in crate::profiles) fn next_csv_piece(
        &self,
        at: &mut HistoryPosition,
    ) -> io::Result<Option<Vec<u8>>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        if at.columns.is_none() {
            let (names, columns): (Vec<String>, _) = self.columns(at.is_full).into_iter().unzip();
            writer.write_record(names)?;
            at.columns = Some(columns);
        }
        while let Some(job) = self.jobs.get(at.job).filter(|_| writer.get_ref().len() < PIECE_BYTES) {
            let count = at.written.entry(job.run.clone()).or_default();
            *count += 1;
            let cells = at.columns.iter().flatten().map(|&column| self.cell(job, *count, column));
            writer.write_record(cells)?;
            at.job += 1;
        }
        let piece = writer.into_inner().map_err(csv::IntoInnerError::into_error)?;
        Ok(Some(piece).filter(|piece| !piece.is_empty()))
    }

    fn columns(&self, is_full: bool) -> Vec<(String, Column)> {
        let has_ids = is_full && self.jobs.iter().all(|job| job.identity != Identity::Name);
        let keys = [
            (if has_ids { "job_id" } else { "run" }, Column::Run),
            ("core", Column::Core),
            ("time", Column::Time),
        ];
        let mut columns = Vec::from(keys.map(|(name, column)| (name.to_owned(), column)));
        let features = || self.schema.features.iter().map(|feature| &feature.name).enumerate();
        columns.extend(
            features().map(|(index, name)| (spreadsheet_text(name).into_owned(), Column::Value(index))),
        );
        for (name, index) in self.schema.listed_contexts() {
            columns.push((format!("{CONTEXT_PREFIX}{name}"), index.map_or(Column::Kind, Column::Context)));
        }
        if !is_full {
            columns.extend((self.shape.cut_short > 0).then(|| ("outcome".to_owned(), Column::Ending)));
            return columns;
        }
        columns.push(("outcome".to_owned(), Column::Outcome));
        let limits = features().map(|(index, name)| (format!("{LIMIT_PREFIX}{name}"), Column::Limit(index)));
        let optional = [(format!("{LIMIT_PREFIX}time"), Column::TimeLimit)].into_iter().chain(limits);
        let is_used = |(_, column): &(String, Column)| {
            self.jobs.iter().any(|job| !self.cell(job, 1, *column).is_empty())
        };
        columns.extend(optional.chain([("end".to_owned(), Column::End)]).filter(is_used));
        columns
    }

    /// The job is the `count`th of its name.
    fn cell(&self, job: &Job, count: u32, column: Column) -> String {
        let number = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
        match column {
            Column::Run if count > 1 => format!("{}#{count}", spreadsheet_text(&job.run)),
            Column::Run => spreadsheet_text(&job.run).into_owned(),
            Column::Core => spreadsheet_text(&self.schema.core).into_owned(),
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
