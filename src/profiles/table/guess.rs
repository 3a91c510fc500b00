//! The roles that a format leaves open: from the user's options, the columns' names and the first rows.

use std::collections::{HashMap, HashSet};

use super::points::FEWEST_POINTS;
use super::{Cell, Dialect, Field, Moment, OwnedRow, Role, Row, is_instant, is_number, numbers};
use crate::profiles::warnings::Notes;
use crate::profiles::{
    CONTEXT_PREFIX, JOB, Layout, Outcome, ProfileError, ReadOptions, Warning, excerpt, listed,
};

/// Names with case and punctuation taken off, the most telling first.
const TIME_NAMES: [&str; 19] = [
    "time",
    "timestamp",
    "t",
    "ts",
    "elapsed",
    "elapsedtime",
    "timeelapsed",
    "seconds",
    "secs",
    "datetime",
    "sampletime",
    "epoch",
    "epochtime",
    "unixtime",
    "unixtimestamp",
    "relativetime",
    "reltime",
    "timeofday",
    "timeutc",
];
pub(super) const RUN_NAMES: [&str; 13] = [
    "run",
    "runid",
    "runno",
    "runnumber",
    "runindex",
    "trial",
    "trialid",
    "repetition",
    "rep",
    "repeat",
    "replicate",
    "experiment",
    "iteration",
];
pub(super) const CORE_NAMES: [&str; 7] = ["core", "coreid", "cpu", "cpuid", "cpucore", "processor", "cpuno"];
/// Names of a column that says how long a whole run took. A series may have one of the first two.
pub(super) const DURATION_NAMES: [&str; 7] =
    ["elapsed", "elapsedtime", "duration", "runtime", "walltime", "wallclock", "realtime"];
const ID_NAMES: [&str; 7] = ["id", "index", "row", "point", "pointid", "sample", "sampleid"];
const TIME_UNITS: [&str; 9] = ["", "s", "sec", "secs", "seconds", "ms", "us", "µs", "ns"];

const OUTCOME_NAMES: [&str; 3] = ["outcome", "state", "status"];

pub struct Guess<'a> {
    pub names: &'a [String],
    pub roles: Vec<Role>,
    pub rows: &'a [OwnedRow],
    pub options: &'a ReadOptions,
    pub notes: &'a mut Notes,
    /// Whether each row is a job, if that is known before the rows are looked at.
    pub lists_jobs: Option<bool>,
}

impl Guess<'_> {
    /// Leaves no role open. Also says whether each row is a job.
    pub fn resolve(mut self, dialect: Dialect) -> Result<(Vec<Role>, bool), ProfileError> {
        let options = self.options;
        self.follow_options()?;
        if options.outcome_column.is_none() && dialect == Dialect::Plain {
            self.find_outcome();
        }
        if dialect == Dialect::Plain {
            self.lists_jobs = self.lists_jobs.or(self.has_columns_of_jobs().then_some(true));
            self.find_duration();
        }
        if !self.roles.contains(&Role::Time) {
            let open: Vec<&str> = (0..self.names.len())
                .map(|column| if self.is_open(column) { &*self.names[column] } else { "" })
                .collect();
            let holds_instants =
                |&column: &usize| self.is_open(column) && self.first_text(column).is_some_and(is_instant);
            // A column of dates may come before that of the clock.
            let on_clock = |column: &usize| {
                holds_instants(column) && self.first_text(*column).is_some_and(|text| text.contains(':'))
            };
            let unnamed = || (0..open.len()).find(on_clock).or_else(|| (0..open.len()).find(holds_instants));
            let may_be_unnamed = options.interval.is_none() && !self.has_columns_of_jobs();
            let found = time_column(&open, options).or_else(|| unnamed().filter(|_| may_be_unnamed));
            found.into_iter().for_each(|column| self.roles[column] = Role::Time);
        }
        let is_date = |&column: &usize| {
            self.first_text(column)
                .is_some_and(|text| is_instant(&format!("{} 00:00:00", super::time::day_of(text))))
        };
        if let Some(column) = self.usual(&["date", "day"]).filter(is_date) {
            self.roles[column] = Role::Date;
        }
        self.ignore_ids_of_points();
        if options.run_column.is_none() && self.run_column().is_none() {
            match self.usual(&RUN_NAMES) {
                Some(column) if self.holds_measurements(column) => {
                    self.notes.add(Warning::MeasuredRunColumn, &self.names[column])
                }
                column => self.take_usual(column, Role::Run, RUN_NAMES[0], Warning::ReadAsRun),
            }
        }
        if dialect == Dialect::Plain && options.core_column.is_none() {
            self.take_usual(
                self.usual(&CORE_NAMES).filter(|&column| !self.holds_usage(column)),
                Role::Core,
                CORE_NAMES[0],
                Warning::ReadAsCore,
            );
        }
        if dialect == Dialect::Plain {
            self.find_long_form()?;
        }
        let lists_jobs = self.settle_layout(dialect);
        let role = |(role, name): (Role, &String)| match role {
            Role::Guess if name.is_empty() || name.starts_with("Unnamed: ") => Role::Ignored,
            Role::Guess => Field::named(name).into(),
            known => known,
        };
        Ok((self.roles.into_iter().zip(self.names).map(role).collect(), lists_jobs))
    }

    fn follow_options(&mut self) -> Result<(), ProfileError> {
        let options = self.options;
        let keys = [
            ("time_column", &options.time_column, Role::Time),
            ("run_column", &options.run_column, Role::Run),
            ("core_column", &options.core_column, Role::Core),
            ("outcome_column", &options.outcome_column, Role::Outcome),
            ("job_column", &options.job_column, Role::Context(JOB.to_owned())),
            ("feature_column", &options.feature_column, Role::Metric),
            ("end_column", &options.end_column, Role::Stamp(Moment::End)),
        ];
        let mut chosen = Vec::new();
        for (option, name, role) in keys {
            let Some(name) = name else { continue };
            for assigned in &mut self.roles {
                match (&role, &*assigned) {
                    // A tool's own id or name is no feature, even if it is a number.
                    (Role::Run, Role::AttemptId) => *assigned = Role::Ignored,
                    (Role::Context(_) | Role::Stamp(_), _) if *assigned == role => *assigned = Role::Ignored,
                    (Role::Core, Role::Tag) => *assigned = Role::Guess,
                    _ if *assigned == role => *assigned = Role::Guess,
                    _ => {}
                }
            }
            let is_none = role != Role::Time
                && (name.is_empty() || name == "none" && named(self.names, name).is_none());
            if !is_none {
                chosen.push((self.chosen(option, name)?, role));
            }
        }
        if let Some(name) = &options.cycle_column {
            // It travels with the features until all files have been read.
            let column = self.chosen("cycle_column", name)?;
            chosen.push((column, Field::named(&self.names[column]).into()));
        }
        for name in &options.context_columns {
            let column = self.chosen("context_columns", name)?;
            let name = &self.names[column];
            chosen
                .push((column, Role::Context(name.strip_prefix(CONTEXT_PREFIX).unwrap_or(name).to_owned())));
        }
        for (role, name) in self.roles.iter_mut().zip(self.names) {
            match name.strip_prefix(CONTEXT_PREFIX) {
                Some(JOB) if options.job_column.is_some() => *role = Role::Ignored,
                Some(name) => *role = Role::Context(name.to_owned()),
                None => {}
            }
        }
        for (column, role) in &chosen {
            if chosen.iter().any(|(other, theirs)| other == column && theirs != role) {
                return Err(ProfileError::invalid(
                    "time_column, run_column, core_column, outcome_column, job_column, end_column, cycle_column, feature_column and context_columns must name different columns",
                ));
            }
            self.roles[*column] = role.clone();
        }
        Ok(())
    }

    fn chosen(&self, option: &str, name: &str) -> Result<usize, ProfileError> {
        named(self.names, name).ok_or_else(|| {
            ProfileError::invalid(format!(
                "there is no column {} (`{option}` names it); found {}",
                excerpt(name),
                listed(self.names)
            ))
        })
    }

    pub(super) fn is_open(&self, column: usize) -> bool {
        self.roles[column] == Role::Guess
    }

    pub(super) fn open_columns(&self) -> Vec<usize> {
        (0..self.names.len()).filter(|&column| self.is_open(column)).collect()
    }

    pub(super) fn first_text(&self, column: usize) -> Option<&str> {
        match self.rows.first()?.cell(column) {
            Cell::Text(text) if !text.is_empty() && !is_number(text) => Some(text),
            _ => None,
        }
    }

    /// The open column with the most telling of some names.
    pub(super) fn usual(&self, usual: &[&str]) -> Option<usize> {
        let candidates =
            (0..self.names.len()).filter(|&column| self.is_open(column) && !self.names[column].contains('%'));
        let ranked = candidates.filter_map(|column| {
            let name = simplified(&self.names[column]);
            Some((usual.iter().position(|usual| *usual == name)?, column))
        });
        ranked.min().map(|(_, column)| column)
    }

    fn take_usual(&mut self, column: Option<usize>, role: Role, plain_name: &str, warning: Warning) {
        let Some(column) = column else { return };
        self.roles[column] = role;
        if simplified(&self.names[column]) != plain_name {
            self.notes.add(warning, &self.names[column]);
        }
    }

    /// Whether a column named `cpu` is how busy it was rather than which. Cores come side by side, each about as
    /// often as the others, or one to a run.
    fn holds_usage(&self, column: usize) -> bool {
        let values = self.rows.iter().map(|row| row.cell(column)).filter(|cell| !numbers::is_missing(*cell));
        let values: Option<Vec<(f64, bool)>> = values.map(numbers::plain_value).collect();
        let Some(values) = values.filter(|_| !simplified(&self.names[column]).starts_with("core")) else {
            return false;
        };
        if values.iter().any(|&(value, has_unit)| has_unit || value.fract() != 0.0) {
            return true;
        }
        let [time, run] =
            [Role::Time, Role::Run].map(|wanted| self.roles.iter().position(|role| *role == wanted));
        let text =
            |row: &OwnedRow, column: Option<usize>| column.map(|column| row.cell(column).text().into_owned());
        let mut counts = HashMap::<_, usize>::new();
        self.rows.iter().for_each(|row| *counts.entry(text(row, Some(column))).or_default() += 1);
        let distinct = |other| {
            self.rows.iter().map(|row| (text(row, run), text(row, other))).collect::<HashSet<_>>().len()
        };
        let [rows, times] = [self.rows.len(), distinct(time)];
        let is_side_by_side = time.is_some() && rows > times && 10 * rows >= 3 * times * counts.len();
        let [rarest, commonest] =
            [counts.values().min(), counts.values().max()].map(|count| count.copied().unwrap_or(0));
        let is_balanced = rarest > 1 && commonest <= rarest + 1 + rarest / 10;
        !(is_side_by_side || is_balanced || distinct(Some(column)) == distinct(None))
    }

    /// An id that no two rows share ties none together. Where each time has many such rows, they are points and not jobs.
    fn ignore_ids_of_points(&mut self) {
        let is_crowded = |time: usize| {
            let mut sizes = HashMap::<_, usize>::new();
            self.rows.iter().for_each(|row| *sizes.entry(row.cell(time).text()).or_default() += 1);
            // The first rows may end within a snapshot.
            let small = sizes.values().filter(|size| **size < FEWEST_POINTS).count();
            sizes.len() > 1 + small && small <= 1 && !is_named_like(&self.names[time], &DURATION_NAMES)
        };
        let are_points = match self.options.layout {
            Some(layout) => layout == Layout::Snapshots,
            None => {
                self.lists_jobs.is_none()
                    && !self.roles.iter().any(|role| matches!(role, Role::Outcome | Role::Context(_)))
                    && self.column_of(&Role::Time).is_some_and(is_crowded)
            }
        };
        let id = self.usual(&RUN_NAMES).or(self.usual(&ID_NAMES));
        if let Some(id) = id.filter(|&id| are_points && self.has_distinct_rows(id)) {
            self.roles[id] = Role::Ignored;
        }
    }

    pub(super) fn has_distinct_rows(&self, column: usize) -> bool {
        self.rows.len() > 1
            && self.rows.iter().map(|row| row.cell(column).text()).collect::<HashSet<_>>().len()
                == self.rows.len()
    }

    /// A process has a state and a request has a status, so the words must be those for a run's end.
    fn find_outcome(&mut self) {
        let has_row_per_run = self.lists_jobs == Some(true) || self.naming_column().is_some();
        let is_outcome = |(rank, name): (usize, &str)| {
            let column = self.usual(&[name])?;
            let cells =
                self.rows.iter().map(|row| row.cell(column)).filter(|cell| !numbers::is_missing(*cell));
            // One letter says too little.
            let outcomes: Vec<Option<Outcome>> = cells
                .map(Cell::text)
                .map(|word| Outcome::of_word(&word).filter(|_| word.len() > 1))
                .collect();
            let is_plain = rank == 0 || has_row_per_run || !outcomes.contains(&None);
            // A long run may still be going in all of the first rows, and a job may be reported when it starts.
            let is_long = self.rows.len() >= super::EXAMINED_ROWS / 4 && rank == 0;
            let tells = |outcome: &Outcome| match outcome {
                Outcome::Completed => is_plain,
                Outcome::Running => is_long || has_row_per_run,
                _ => true,
            };
            outcomes.iter().flatten().any(tells).then_some(column)
        };
        if let Some(column) = OUTCOME_NAMES.into_iter().enumerate().find_map(is_outcome) {
            self.roles[column] = Role::Outcome;
        }
    }
}

pub fn time_column(names: &[impl AsRef<str>], options: &ReadOptions) -> Option<usize> {
    if let Some(chosen) = &options.time_column {
        return named(names, chosen);
    }
    if let Some(column) = options.remembered.time_column.as_ref().and_then(|name| named(names, name)) {
        return Some(column);
    }
    let simple: Vec<String> = names.iter().map(|name| simplified(name.as_ref())).collect();
    TIME_NAMES
        .iter()
        .flat_map(|usual| TIME_UNITS.map(|unit| (usual, unit)))
        .find_map(|(usual, unit)| simple.iter().position(|name| name.strip_prefix(usual) == Some(unit)))
}

pub(super) fn named(names: &[impl AsRef<str>], wanted: &str) -> Option<usize> {
    let exact = names.iter().position(|name| name.as_ref() == wanted);
    exact.or_else(|| {
        names.iter().position(|name| name.as_ref().trim().to_lowercase() == wanted.trim().to_lowercase())
    })
}

/// `Run ID` is `runid`, and `Time (s)` is `time`.
pub(super) fn simplified(name: &str) -> String {
    let name = name.split(['(', '[']).next().unwrap_or(name);
    name.chars().filter(|mark| mark.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether the name is one of the `usual`, perhaps with a unit of time after it.
pub(super) fn is_named_like(name: &str, usual: &[&str]) -> bool {
    let name = simplified(name);
    usual.iter().any(|usual| name.strip_prefix(usual).is_some_and(|unit| TIME_UNITS.contains(&unit)))
}
