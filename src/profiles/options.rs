//! What a reader can be told.

use super::{CONTEXT_PREFIX, Context, JOB, Layout, Limits, Remembered};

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
    /// A long table's column that names each row's feature.
    pub feature_column: Option<String>,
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
    /// Settles whether the rows are samples over time or whole jobs.
    pub layout: Option<Layout>,
    /// The feature that a limit on memory applies to.
    pub memory_feature: Option<String>,
    /// A history's column of job names.
    pub job_column: Option<String>,
    /// Takes a part of each job's name, as in `prefix-{job}_*`.
    pub job_pattern: Option<String>,
    /// A history's column that says when each job ended.
    pub end_column: Option<String>,
    /// Bounds on the input.
    pub limits: Limits,
    /// What the set that the runs are added to knows of its columns.
    pub(crate) remembered: Remembered,
}

impl ReadOptions {
    /// Whether the request or the files' paths name each job's kind.
    pub(super) fn states_job_names(&self) -> bool {
        let field = format!("{{{CONTEXT_PREFIX}{JOB}}}");
        self.context.contains_key(JOB)
            || self.pattern.as_ref().is_some_and(|pattern| pattern.contains(&field))
    }

    /// Whether each row is a job, if the options settle that.
    pub(super) fn lists_jobs(&self) -> Option<bool> {
        let by_layout = self.layout.map(|layout| layout == Layout::History);
        by_layout.or(self.has_job_options().then_some(true))
    }

    pub(super) fn has_job_options(&self) -> bool {
        let names_column = |name: &String| !name.is_empty() && name != "none";
        self.job_pattern.is_some()
            || [&self.job_column, &self.end_column].into_iter().flatten().any(names_column)
    }
}
