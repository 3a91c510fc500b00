//! Whether a table has a job in each row, and the roles that only such a table has.

use std::collections::HashSet;

use super::guess::{DURATION_NAMES, Guess, RUN_NAMES, is_named_like, simplified, time_column};
use super::time::{instant, unix_time};
use super::{Dialect, EXAMINED_ROWS, Moment, OwnedRow, Role, Row, elapsed_seconds, is_missing, numbers};
use crate::profiles::history::LIMIT_PREFIX;
use crate::profiles::options::Target;
use crate::profiles::{JOB, ReadOptions, Warning};

/// Names of a column that is the run where no two rows share it.
const JOB_NAMES: [&str; 3] = [ID_NAME, "taskid", "job"];
const ID_NAME: &str = "jobid";
const KIND_NAMES: [&str; 2] = ["jobname", "job"];
pub(super) const STAMP_NAMES: [&str; 6] = ["timestamp", "submit", "start", "starttime", "end", "endtime"];
const END_NAMES: [&str; 2] = ["end", "endtime"];
/// Numbers from here on are Unix times: this is September 2001.
const UNIX_TIMES: f64 = 1e9;

impl Guess<'_> {
    pub(super) fn column_of(&self, wanted: &Role) -> Option<usize> {
        self.roles.iter().position(|role| role == wanted)
    }

    pub(super) fn run_column(&self) -> Option<usize> {
        [Role::Run, Role::Key, Role::AttemptId].iter().find_map(|role| self.column_of(role))
    }

    /// The column `job_id`, unless the user has chosen another or many rows share an id, as a series' do.
    fn id_column(&self) -> Option<usize> {
        let is_free = |column: usize| match self.options.run_column {
            Some(_) => self.roles[column] == Role::Run,
            None => matches!(self.roles[column], Role::Guess | Role::Run),
        };
        let column = (0..self.names.len())
            .find(|&column| is_free(column) && simplified(&self.names[column]) == ID_NAME)?;
        let ids = self.distinct_rows(&[column]);
        // A job may be listed when it starts and again when it ends.
        let has_updates = self.roles.contains(&Role::Outcome) && 2 * ids >= self.rows.len();
        (self.lists_jobs == Some(true) || ids == self.rows.len() || has_updates).then_some(column)
    }

    /// The column that gives each row a name of its own, if any does.
    pub(super) fn naming_column(&self) -> Option<usize> {
        let open = || {
            self.usual(&RUN_NAMES).or(self.usual(&JOB_NAMES)).filter(|_| self.options.run_column.is_none())
        };
        let run = self.column_of(&Role::Run).or_else(open).filter(|&column| self.has_distinct_rows(column));
        self.id_column().or(run)
    }

    /// How many different things the first rows have in some columns.
    pub(super) fn distinct_rows(&self, columns: &[usize]) -> usize {
        let cells = |row| Vec::from_iter(columns.iter().map(|&column| OwnedRow::cell(row, column).text()));
        self.rows.iter().map(cells).collect::<HashSet<_>>().len()
    }

    /// Where each row is a job, its time is how long it took, whatever stamps it has besides.
    pub(super) fn find_duration(&mut self) {
        let is_duration =
            |&column: &usize| self.is_open(column) && is_named_like(&self.names[column], &DURATION_NAMES);
        let by_part = || {
            let is_needed = self.lists_jobs == Some(true) && time_column(self.names, self.options).is_none();
            (0..self.names.len()).find(|&column| is_needed && self.is_whole_duration(column))
        };
        let duration = (0..self.names.len()).find(is_duration).or_else(by_part);
        let Some(duration) = duration.filter(|_| !self.roles.contains(&Role::Time)) else { return };
        // A series may number its rows, and have a duration among its features.
        let run = self.naming_column().filter(|&column| simplified(&self.names[column]) != "iteration");
        let is_other_time = |column: usize| {
            column != duration && time_column(&self.names[column..=column], self.options).is_some()
        };
        let is_sole_time = !(0..self.names.len()).any(is_other_time);
        if run.is_none()
            && self.lists_jobs != Some(true)
            && !(is_sole_time && self.roles.contains(&Role::Outcome))
        {
            return;
        }
        self.roles[duration] = Role::Time;
        if let Some(run) = run {
            self.roles[run] = Role::Run;
        }
        for column in 0..self.names.len() {
            if self.is_open(column) && STAMP_NAMES.contains(&&*simplified(&self.names[column])) {
                self.roles[column] = Role::Ignored;
            }
        }
    }

    /// Whether each row is a job. If so, gives out the roles of a history.
    pub(super) fn settle_layout(&mut self, dialect: Dialect) -> bool {
        if dialect != Dialect::Plain {
            return dialect == Dialect::Jobs;
        }
        // A long table, or one of several cores, has several rows for each run.
        let has_one_core = self.column_of(&Role::Core).is_none_or(|core| self.distinct_rows(&[core]) <= 1);
        let is_wide = has_one_core && !self.roles.contains(&Role::Metric);
        if !is_wide || !self.lists_jobs.unwrap_or_else(|| self.rows_are_jobs()) {
            return false;
        }
        if let Some(id) = self.id_column() {
            self.column_of(&Role::Run).into_iter().for_each(|run| self.roles[run] = Role::Ignored);
            self.roles[id] = Role::Key;
        }
        for (role, name) in self.roles.iter_mut().zip(self.names) {
            if let (Role::Guess, Some(figure)) = (&*role, name.strip_prefix(LIMIT_PREFIX)) {
                *role = Role::Limit(figure.to_owned());
            }
        }
        self.find_kinds();
        self.find_end();
        true
    }

    fn rows_are_jobs(&self) -> bool {
        let Some(time) = self.column_of(&Role::Time) else { return false };
        let durations = self.durations(time);
        if self.id_column().is_some() {
            return durations.is_some() || is_named_like(&self.names[time], &DURATION_NAMES);
        }
        let Some(durations) = durations else { return false };
        let Some(run) = self.column_of(&Role::Run) else {
            // Without names, the rows must have outcomes, and durations that are in no order.
            let falls = durations.windows(2).filter(|pair| pair[1] < pair[0]).count();
            let is_total = is_named_like(&self.names[time], &DURATION_NAMES[2..])
                || is_named_like(&self.names[time], &DURATION_NAMES) && 4 * falls >= durations.len();
            let has_limits = self.names.iter().any(|name| name.starts_with(LIMIT_PREFIX));
            return self.roles.contains(&Role::Outcome) && (is_total || has_limits && self.rows.len() == 1);
        };
        let contexts = (0..self.names.len()).filter(|&column| matches!(self.roles[column], Role::Context(_)));
        let keys: Vec<usize> = contexts.chain([run]).collect();
        // A series that is sorted by time starts with one row of each run.
        let has_seen_enough =
            self.rows.len() < EXAMINED_ROWS / 4 || durations.iter().any(|time| *time != durations[0]);
        let has_bare_names = self.distinct_rows(&[run]) == self.rows.len();
        // A context that changes within a run gives each row a key of its own too, but its times rise in even steps.
        let is_series = !has_bare_names && are_evenly_spaced(&durations);
        self.distinct_rows(&keys) == self.rows.len()
            && has_seen_enough
            && !is_series
            && durations.iter().any(|time| *time > 0.0)
    }

    /// The first rows' times. None if any is off a clock or a calendar, and so no length of time.
    pub(super) fn durations(&self, time: usize) -> Option<Vec<f64>> {
        let is_dated = self.roles.contains(&Role::Date);
        let known = self
            .rows
            .iter()
            .filter(|row| !is_missing(row.cell(time)) && !super::columns::is_summary(*row, Some(time), None));
        known.map(|row| duration_in(row, time)).collect::<Option<_>>().filter(|_| !is_dated)
    }

    /// A column that is called `job` or `job_name` names the kinds.
    fn find_kinds(&mut self) {
        let kinds = Role::Context(JOB.to_owned());
        let is_stated = self.options.job_column.is_some() || self.options.states_job_names();
        if is_stated || self.roles.contains(&kinds) {
            return;
        }
        // Beside an id, a number is a name too.
        let may_be_number = self.roles.contains(&Role::Key) || self.options.remembered.target == Target::Jobs;
        let is_name = |&column: &usize| may_be_number || self.first_text(column).is_some();
        let Some(column) = self.usual(&KIND_NAMES).filter(is_name) else { return };
        self.roles[column] = kinds;
        if self.names[column] != JOB {
            self.notes.add(Warning::ReadAsJob, &self.names[column]);
        }
    }

    fn find_end(&mut self) {
        let holds_ends = |&column: &usize| {
            let cells = self.rows.iter().map(|row| row.cell(column)).filter(|cell| !is_missing(*cell));
            let first = cells.map(|cell| cell.text()).next();
            // An open column of numbers is a feature.
            let is_free = |text: &str| {
                self.roles[column] == Role::Ignored || self.is_open(column) && instant(text).is_some()
            };
            END_NAMES.contains(&&*simplified(&self.names[column]))
                && first.is_some_and(|text| {
                    is_free(&text) && unix_time(&text).is_some_and(|time| time >= UNIX_TIMES)
                })
        };
        if let Some(column) =
            (0..self.names.len()).find(holds_ends).filter(|_| self.options.end_column.is_none())
        {
            self.roles[column] = Role::Stamp(Moment::End);
        }
    }
}

pub(super) fn duration_in(row: &OwnedRow, column: usize) -> Option<f64> {
    let cell = row.cell(column);
    let seconds =
        numbers::plain_value(cell).map(|(value, _)| value).or_else(|| elapsed_seconds(&cell.text()));
    seconds.filter(|seconds| (0.0..UNIX_TIMES).contains(seconds))
}

/// Whether a table that is added to a history lists jobs, even if it is too short to show that by itself.
pub(super) fn continues_history(names: &[String], rows: &[OwnedRow], options: &ReadOptions) -> bool {
    let has_column = |usual: &[&str]| names.iter().any(|name| is_named_like(name, usual));
    match options.remembered.target {
        Target::Other | Target::Snapshots => false,
        _ if rows.len() <= 1 || options.remembered.was_told_of_jobs() => true,
        Target::LoneSamples => false,
        Target::Jobs => has_column(&DURATION_NAMES) && !has_column(&RUN_NAMES),
    }
}

/// Whether the different times stand on a grid that starts at zero or one step after it.
fn are_evenly_spaced(times: &[f64]) -> bool {
    let mut times = times.to_vec();
    times.sort_by(f64::total_cmp);
    times.dedup();
    let [first, second, ..] = times[..] else { return false };
    let step = second - first;
    let is_on_grid = |(index, time): (usize, &f64)| (time - first - index as f64 * step).abs() < 1e-6 * step;
    [0.0, step].contains(&first) && times.iter().enumerate().all(is_on_grid)
}
