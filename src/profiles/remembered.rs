//! How a history's columns were read, so that a later upload needs no parameters.

use serde::{Deserialize, Serialize};

use super::{CONTEXT_PREFIX, DecimalMark, ReadOptions};

/// Each of these applies only to a table that has the column, and gives way to the request's own options.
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
    /// Whether options once settled that each row is a job.
    lists_jobs: bool,
    #[serde(skip)]
    pub(super) target: Target,
    /// The history's. A job that has no reading of one may still have a limit on it.
    #[serde(skip)]
    pub(super) features: Vec<String>,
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
}

impl Remembered {
    /// For the first report to a set that is made on demand.
    pub fn for_first_report() -> Self {
        Self { target: Target::LoneSamples, ..Self::default() }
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
        for (own, stated) in self.columns().into_iter().zip(columns_of(&mut options)) {
            *own = stated.take().or(own.take());
        }
        self.context_columns.retain(|name| !options.context_columns.contains(name));
        self.context_columns.extend(options.context_columns);
        self.job_pattern = options.job_pattern.or(self.job_pattern.take());
        let is_comma = options.decimal.map(|mark| mark == DecimalMark::Comma);
        self.has_decimal_comma = is_comma.or(self.has_decimal_comma);
    }

    fn columns(&mut self) -> [&mut Option<String>; 6] {
        let Self { time_column, run_column, core_column, outcome_column, job_column, end_column, .. } = self;
        [time_column, run_column, core_column, outcome_column, job_column, end_column]
    }

    pub(super) fn decimal(&self) -> Option<DecimalMark> {
        self.has_decimal_comma.map(|is_comma| if is_comma { DecimalMark::Comma } else { DecimalMark::Point })
    }

    pub(super) fn is_for_history(&self) -> bool {
        self.target != Target::Other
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
        for (own, earlier) in columns_of(&mut options).into_iter().zip(remembered.columns()) {
            if own.is_none() {
                *own = earlier.take().filter(|name| name.is_empty() || name == "none" || take(name));
            }
        }
        let is_stated_otherwise = |name: &str| find(&format!("{CONTEXT_PREFIX}{name}")).is_some();
        let contexts = remembered.context_columns.into_iter();
        options.context_columns.extend(contexts.filter(|name| !is_stated_otherwise(name) && take(name)));
        options
    }
}
