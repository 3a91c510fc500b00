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
    /// Writes every sample as `run,core,time`, the features and then any contexts. Reading it back loses no digit.
    pub fn write_csv(&self, output: impl Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(output);
        let features = self.shape.features.iter().map(String::as_str);
        let names = ["run", "core", "time"]
            .into_iter()
            .chain(features)
            .map(|name| spreadsheet_text(name).into_owned());
        writer.write_record(
            names.chain(self.shape.contexts.keys().map(|name| format!("{CONTEXT_PREFIX}{name}"))),
        )?;
        let mut number = Vec::new();
        for run in &self.runs {
            let cell = |value: &ContextValue| match value {
                ContextValue::Number(number) => number.to_string(),
                ContextValue::Label(label) => spreadsheet_text(label).into_owned(),
            };
            let context: Vec<String> = run.context.iter().map(cell).collect();
            for stream in &run.streams {
                let names = [&run.name, &self.shape.cores[stream.core]].map(|name| spreadsheet_text(name));
                for (time, values) in stream.times.iter().zip(stream.values.chunks(self.shape.features.len()))
                {
                    names.iter().try_for_each(|name| writer.write_field(name.as_bytes()))?;
                    for value in std::iter::once(time).chain(values) {
                        number.clear();
                        write!(number, "{value}")?;
                        writer.write_field(&number)?;
                    }
                    writer.write_record(&context)?;
                }
            }
        }
        writer.flush()
    }
}
