//! What the exports of both layouts share.

use std::borrow::Cow;

use super::ContextValue;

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
pub(super) const PIECE_BYTES: usize = 256 << 10;

pub(super) fn context_cell(value: &ContextValue) -> String {
    match value {
        ContextValue::Number(number) => number.to_string(),
        ContextValue::Label(label) => spreadsheet_text(label).into_owned(),
    }
}

/// One core's values at one time.
#[derive(serde::Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct SampleRow {
    pub(super) run: String,
    pub(super) core: String,
    pub(super) time: f64,
    /// In the order of the features, with null for a gap.
    pub(super) values: Vec<Option<f64>>,
}
