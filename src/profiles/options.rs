//! What a reader can be told, and what a set remembers of that, so that a later upload needs no parameters.

use serde::{Deserialize, Serialize};

use super::{CONTEXT_PREFIX, ColumnRole, ColumnRoles, Context, JOB, Layout, Limits, column_role};

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "lowercase")]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// Which comes first in a date such as `05/03/2025`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum DateOrder {
    /// The third of May.
    MonthFirst,
    /// The fifth of March.
    DayFirst,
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
    /// A table's column that numbers a control loop's cycles. Time is then counted in those.
    pub cycle_column: Option<String>,
    /// The names of the columns, for files that have no header.
    pub columns: Vec<String>,
    /// How every run ended, such as `killed`, unless its file says so itself.
    pub outcome: Option<String>,
    /// A table's columns of contexts, besides those whose names start with `context.`.
    pub context_columns: Vec<String>,
    /// What every run was given.
    pub context: Context,
    /// Takes run, core, time and contexts from the end of each file's path, as in `{context.ways}/{run}/{core}.csv`.
    pub pattern: Option<String>,
    /// Settles a table whose numbers could be read either way.
    pub decimal: Option<DecimalMark>,
    /// Settles a history whose dates could be read either way.
    pub dates: Option<DateOrder>,
    /// The seconds between the rows of a table that has no time column.
    pub interval: Option<f64>,
    /// Features that are running totals, and are to be stored as their differences.
    pub cumulative: Vec<String>,
    /// Settles whether the rows are samples over time, whole jobs or the points of snapshots.
    pub layout: Option<Layout>,
    /// The feature that a limit on memory applies to; `none` for none.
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

/// The options that a history was told, and the roles that any set's columns have. Each applies only to a table that has the
/// column, and gives way to the request's own options.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Remembered {
    pub(super) time_column: Option<String>,
    run_column: Option<String>,
    core_column: Option<String>,
    outcome_column: Option<String>,
    job_column: Option<String>,
    end_column: Option<String>,
    context_columns: Vec<String>,
    pub(super) job_pattern: Option<String>,
    has_decimal_comma: Option<bool>,
    pub(super) dates: Option<DateOrder>,
    /// Whether options once settled that each row is a job.
    lists_jobs: bool,
    pub columns: ColumnRoles,
    #[serde(skip)]
    pub(super) target: Target,
    /// The history's, or `none` if that was stated.
    #[serde(skip)]
    pub(super) memory_feature: Option<String>,
    /// Whether the set has any runs.
    #[serde(skip)]
    has_runs: bool,
    /// The history's. A job that has no reading of one may still have a limit on it.
    #[serde(skip)]
    pub(super) features: Vec<String>,
    /// The series', if its time is in cycles.
    #[serde(skip)]
    pub(super) cycle_column: Option<String>,
}

/// What an upload is added to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Target {
    /// A series, or nothing.
    #[default]
    Other,
    /// Runs of one sample, which longer ones would make a series.
    LoneSamples,
    /// Jobs with names, ids, limits or ends.
    Jobs,
    Snapshots,
}

impl Remembered {
    /// For the first report to a set that is made on demand.
    pub fn for_first_report() -> Self {
        Self { target: Target::LoneSamples, ..Self::default() }
    }

    /// With the `columns` of a set that has runs. One that has none takes any columns again.
    pub fn with_columns(self, columns: Option<&ColumnRoles>) -> Self {
        Self { columns: columns.cloned().unwrap_or_default(), has_runs: columns.is_some(), ..self }
    }

    pub fn for_series(cycle_column: Option<String>) -> Self {
        Self { cycle_column, ..Self::default() }
    }

    pub fn for_snapshots() -> Self {
        Self { target: Target::Snapshots, ..Self::default() }
    }

    /// A column of this name is a context.
    pub fn of_context(name: &str) -> Self {
        Self { context_columns: vec![name.to_owned()], ..Self::default() }
    }

    /// A column that is named like one of the history's `contexts` is that context.
    pub fn for_history(mut self, contexts: &[String], is_unmistakable: bool) -> Self {
        self.context_columns.extend_from_slice(contexts);
        self.target = if is_unmistakable { Target::Jobs } else { Target::LoneSamples };
        self
    }

    /// Takes on what an upload was told.
    pub fn learn(&mut self, options: &ReadOptions) {
        let mut options = options.clone();
        self.lists_jobs |= options.lists_jobs() == Some(true);
        for (kept, stated) in self.stated_columns().into_iter().zip(columns_of(&mut options)) {
            *kept = stated.take().or(kept.take());
        }
        self.context_columns.retain(|name| !options.context_columns.contains(name));
        self.context_columns.extend(options.context_columns);
        self.job_pattern = options.job_pattern.or(self.job_pattern.take());
        self.dates = options.dates.or(self.dates);
        let is_comma = options.decimal.map(|mark| mark == DecimalMark::Comma);
        self.has_decimal_comma = is_comma.or(self.has_decimal_comma);
    }

    fn stated_columns(&mut self) -> [&mut Option<String>; 6] {
        let Self { time_column, run_column, core_column, outcome_column, job_column, end_column, .. } = self;
        [time_column, run_column, core_column, outcome_column, job_column, end_column]
    }

    pub fn learn_roles(&mut self, columns: &ColumnRoles) {
        column_role::merge(&mut self.columns, columns);
    }

    /// A feature of a history is one whether or not it came in a column of its name.
    pub(super) fn role_of(&self, column: &str) -> Option<ColumnRole> {
        let is_feature = || self.features.iter().any(|feature| feature == column);
        self.columns.get(column).copied().or_else(|| is_feature().then_some(ColumnRole::Feature))
    }

    /// Whether the set has runs whose column of times is not known.
    pub(super) fn lacks_unit_of_time(&self) -> bool {
        let tells_time = |role: &ColumnRole| matches!(role, ColumnRole::Time | ColumnRole::Start);
        self.has_runs && !self.columns.values().any(tells_time)
    }

    pub(super) fn decimal(&self) -> Option<DecimalMark> {
        self.has_decimal_comma.map(|is_comma| if is_comma { DecimalMark::Comma } else { DecimalMark::Point })
    }

    pub(super) fn is_for_history(&self) -> bool {
        matches!(self.target, Target::LoneSamples | Target::Jobs)
    }

    pub(super) fn was_told_of_jobs(&self) -> bool {
        self.lists_jobs
    }
}

fn columns_of(options: &mut ReadOptions) -> [&mut Option<String>; 6] {
    let ReadOptions { time_column, run_column, core_column, outcome_column, job_column, end_column, .. } =
        options;
    [time_column, run_column, core_column, outcome_column, job_column, end_column]
}

impl ReadOptions {
    /// With what is remembered of the columns that a table has. `find` gives a column's place by its name.
    pub(super) fn for_table(&self, find: impl Fn(&str) -> Option<usize>) -> Self {
        let (mut options, mut remembered) = (self.clone(), self.remembered.clone());
        let stated = columns_of(&mut options).map(|name| name.clone());
        let stated = stated.iter().flatten().chain(&self.context_columns);
        let mut taken: Vec<usize> = stated.filter_map(|name| find(name)).collect();
        let mut take = |name: &str| {
            let column = find(name).filter(|column| !taken.contains(column));
            taken.extend(column);
            column.is_some()
        };
        for (column_name, earlier) in columns_of(&mut options).into_iter().zip(remembered.stated_columns()) {
            if column_name.is_none() {
                *column_name = earlier.take().filter(|name| name.is_empty() || name == "none" || take(name));
            }
        }
        let is_stated_otherwise = |name: &str| find(&format!("{CONTEXT_PREFIX}{name}")).is_some();
        let contexts = remembered.context_columns.into_iter();
        options.context_columns.extend(contexts.filter(|name| !is_stated_otherwise(name) && take(name)));
        options
    }
}
