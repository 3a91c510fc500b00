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

impl ProfileSet {
    /// Writes every sample as `run,core,time`, the features, any contexts, and `outcome` if any run was cut short. A gap is an empty cell. Reading it back loses no digit.
    pub fn write_csv(&self, output: impl Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(output);
        let has_outcomes = self.shape.cut_short > 0;
        let features = self.shape.features.iter().map(String::as_str);
        let names = ["run", "core", "time"]
            .into_iter()
            .chain(features)
            .map(|name| spreadsheet_text(name).into_owned());
        writer.write_record(
            names
                .chain(self.shape.contexts.keys().map(|name| format!("{CONTEXT_PREFIX}{name}")))
                .chain(has_outcomes.then(|| "outcome".to_owned())),
        )?;
        let mut number = Vec::new();
        for run in &self.runs {
            let cell = |value: &ContextValue| match value {
                ContextValue::Number(number) => number.to_string(),
                ContextValue::Label(label) => spreadsheet_text(label).into_owned(),
            };
            let outcome =
                has_outcomes.then(|| if run.is_cut_short { "killed" } else { "completed" }.to_owned());
            let context: Vec<String> = run.context.iter().map(cell).chain(outcome).collect();
            for stream in &run.streams {
                let names = [&run.name, &self.shape.cores[stream.core]].map(|name| spreadsheet_text(name));
                let mut values = stream.measured();
                for &time in &stream.times {
                    names.iter().try_for_each(|name| writer.write_field(name.as_bytes()))?;
                    for value in std::iter::once(time).chain(values.by_ref().take(self.shape.features.len()))
                    {
                        number.clear();
                        if !value.is_nan() {
                            write!(number, "{value}")?;
                        }
                        writer.write_field(&number)?;
                    }
                    writer.write_record(&context)?;
                }
            }
        }
        writer.flush()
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
