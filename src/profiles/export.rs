//! A set as CSV.

use std::borrow::Cow;
use std::io::{self, Write};

use super::{CONTEXT_PREFIX, ContextValue, ProfileSet};

/// A spreadsheet would run a cell that starts with one of these.
const FORMULA_MARKS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

fn looks_like_formula(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(FORMULA_MARKS)
}

/// Puts an apostrophe before text that a spreadsheet would run.
pub(crate) fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    if looks_like_formula(text) { format!("'{text}").into() } else { text.into() }
}

/// Undoes [`spreadsheet_text`].
pub(super) fn plain_text(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| looks_like_formula(rest)).unwrap_or(text)
}

/// A piece of CSV ends at the first row past this size.
const PIECE_BYTES: usize = 256 << 10;

/// How far the writing of a set has come.
#[derive(Default)]
pub(crate) struct CsvPosition {
    has_header: bool,
    run: usize,
    stream: usize,
    sample: usize,
}

impl ProfileSet {
    /// Writes every sample as `run,core,time`, the features, any contexts, and `outcome` if any run was cut short. A gap is an empty cell. Reading it back loses no digit.
    pub fn write_csv(&self, mut output: impl Write) -> io::Result<()> {
        let mut position = CsvPosition::default();
        while let Some(piece) = self.next_csv_piece(&mut position)? {
            output.write_all(&piece)?;
        }
        output.flush()
    }

    /// The same a piece at a time, so that nothing has to wait on a slow reader. None after the last.
    pub(crate) fn next_csv_piece(&self, at: &mut CsvPosition) -> io::Result<Option<Vec<u8>>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let has_outcomes = self.shape.cut_short > 0;
        if !std::mem::replace(&mut at.has_header, true) {
            let features = self.shape.features.iter().map(String::as_str);
            let names = ["run", "core", "time"]
                .into_iter()
                .chain(features)
                .map(|name| spreadsheet_text(name).into_owned());
            let contexts = self.shape.contexts.keys().map(|name| format!("{CONTEXT_PREFIX}{name}"));
            writer.write_record(names.chain(contexts).chain(has_outcomes.then(|| "outcome".to_owned())))?;
        }
        let width = self.shape.features.len();
        let mut number = Vec::new();
        while let Some(run) = self.runs.get(at.run).filter(|_| writer.get_ref().len() < PIECE_BYTES) {
            let cell = |value: &ContextValue| match value {
                ContextValue::Number(number) => number.to_string(),
                ContextValue::Label(label) => spreadsheet_text(label).into_owned(),
            };
            let outcome =
                has_outcomes.then(|| if run.is_cut_short { "killed" } else { "completed" }.to_owned());
            let context: Vec<String> = run.context.iter().map(cell).chain(outcome).collect();
            let stream = &run.streams[at.stream];
            let names = [&run.name, &self.shape.cores[stream.core]].map(|name| spreadsheet_text(name));
            while let Some(&time) =
                stream.times.get(at.sample).filter(|_| writer.get_ref().len() < PIECE_BYTES)
            {
                names.iter().try_for_each(|name| writer.write_field(name.as_bytes()))?;
                let values = (0..width).map(|feature| stream.measured_at(at.sample * width + feature));
                for value in std::iter::once(time).chain(values) {
                    number.clear();
                    if !value.is_nan() {
                        write!(number, "{value}")?;
                    }
                    writer.write_field(&number)?;
                }
                writer.write_record(&context)?;
                at.sample += 1;
            }
            if at.sample == stream.times.len() {
                at.sample = 0;
                at.stream = (at.stream + 1) % run.streams.len();
                at.run += usize::from(at.stream == 0);
            }
        }
        let piece = writer.into_inner().map_err(csv::IntoInnerError::into_error)?;
        Ok(Some(piece).filter(|piece| !piece.is_empty()))
    }
}

/// One core's values at one time.
#[derive(serde::Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct SampleRow {
    run: String,
    core: String,
    time: f64,
    /// In the order of the features, with null for a gap.
    values: Vec<Option<f64>>,
}

impl ProfileSet {
    pub(crate) fn first_rows(&self, count: usize) -> Vec<SampleRow> {
        let width = self.shape.features.len();
        let streams = self.runs.iter().flat_map(|run| run.streams.iter().map(move |stream| (run, stream)));
        let rows = streams.flat_map(|(run, stream)| {
            stream.times.iter().enumerate().map(move |(sample, &time)| SampleRow {
                run: run.name.clone(),
                core: self.shape.cores[stream.core].clone(),
                time,
                values: stream
                    .measured()
                    .skip(sample * width)
                    .take(width)
                    .map(|value| Some(value).filter(|value| !value.is_nan()))
                    .collect(),
            })
        });
        rows.take(count).collect()
    }
}
