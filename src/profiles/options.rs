//! What a reader can be told.

use super::{Context, Limits};

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// What the content alone does not tell.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// A table's column of times.
    pub time_column: Option<String>,
    /// A table's column of runs; `none` or empty for none.
    pub run_column: Option<String>,
    /// A table's column of cores; `none` or empty for none.
    pub core_column: Option<String>,
    /// A table's column that says how each run ended; `none` or empty for none.
    pub outcome_column: Option<String>,
    /// How every run ended, such as `killed`, unless its file says so itself.
    pub outcome: Option<String>,
    /// A table's columns of contexts, besides those whose names start with `context.`.
    pub context_columns: Vec<String>,
    /// What every run was given.
    pub context: Context,
    /// Takes run, core and contexts from the end of each file's path, as in `{context.ways}/{run}/{core}.csv`.
    pub pattern: Option<String>,
    /// Settles a table whose numbers could be read either way.
    pub decimal: Option<DecimalMark>,
    /// The seconds between the rows of a table that has no time column.
    pub interval: Option<f64>,
    /// Features that are running totals, and are to be stored as their differences.
    pub cumulative: Vec<String>,
    /// Bounds on the input.
    pub limits: Limits,
}
