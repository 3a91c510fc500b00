//! What the exports of all layouts share.

use std::borrow::Cow;

use super::ContextValue;

/// A spreadsheet would run a cell that starts with one of these.
const FORMULA_MARKS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// The columns that an export has besides its features.
const ROLE_COLUMNS: [&str; 5] = ["run", "job_id", "core", "time", "outcome"];
/// A reader would take a row that starts with one of these for a comment, or for a Markdown fence.
const SKIPPED_STARTS: [&str; 2] = ["# ", "```"];

/// Whether a spreadsheet would run the text, or a reader take it for something other than a name.
fn needs_apostrophe(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(FORMULA_MARKS)
        || SKIPPED_STARTS.iter().any(|start| text.starts_with(start))
        || !text.is_empty() && is_no_name(text)
}

/// What tables have where a run's name is missing, spreadsheets' errors such as `#REF!` among them.
pub(super) fn is_no_name(text: &str) -> bool {
    ["", "nan", "n/a", "null", "inf"].iter().any(|mark| text.eq_ignore_ascii_case(mark))
        || text.starts_with('#') && text.ends_with(['!', '?', 'A'])
}

/// Puts an apostrophe before text that would not be taken as it is.
pub(crate) fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    if needs_apostrophe(text) { format!("'{text}").into() } else { text.into() }
}

/// Undoes [`spreadsheet_text`].
pub(super) fn plain_text(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_apostrophe(rest)).unwrap_or(text)
}

/// A feature's name in a header. One that is called like another column gets an apostrophe too.
pub(super) fn feature_cell(name: &str) -> String {
    if ROLE_COLUMNS.contains(&name) { format!("'{name}") } else { spreadsheet_text(name).into_owned() }
}

/// The feature, if [`feature_cell`] has set it apart from another column.
pub(super) fn plain_feature(cell: &str) -> Option<&str> {
    cell.strip_prefix('\'').filter(|name| ROLE_COLUMNS.contains(name))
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
    /// Empty for a point of a snapshot.
    pub(super) run: String,
    pub(super) core: String,
    pub(super) time: f64,
    /// In the order of the features, with null for a gap.
    pub(super) values: Vec<Option<f64>>,
}
