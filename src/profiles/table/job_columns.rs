//! Takes a job's row apart by its columns' roles.

use super::columns::{key_name, twice};
use super::job_rows::{JobRows, Slot, is_absent};
use super::numbers::{describe, is_missing};
use super::time::{EARLIEST_JOB, with_unit};
use super::totals::is_summary_row;
use super::{Cell, Moment, Role, Row, contexts, elapsed_seconds, number};
use crate::profiles::column_name::{ColumnName, Meaning};
use crate::profiles::contents::Budget;
use crate::profiles::csv_text::plain_text;
use crate::profiles::history::{Attempt, Identity, LIMIT_PREFIX, MaybeNumber, set_at};
use crate::profiles::names::check_name;
use crate::profiles::warnings::Notes;
use crate::profiles::{
    ContextValue, JOB, Job, Outcome, ProfileError, Warning, context, core_name, excerpt, listed,
    with_plain_spaces,
};

/// What a job is called if its row has no name.
const UNNAMED: &str = "unnamed";

pub struct JobColumns {
    names: Vec<String>,
    /// None where a start and an end give it.
    time: Option<usize>,
    /// With its role, which says what the name means.
    run: Option<(usize, Role)>,
    core: Option<usize>,
    kind: Option<usize>,
    outcome: Option<usize>,
    /// Each with how many of the unit in its name make a second.
    stamps: Vec<(usize, Moment, f64)>,
    time_limit: Option<(usize, f64)>,
    /// Each column, and where its numbers go.
    numbers: Vec<(usize, Slot)>,
    /// Each column, and its context's index.
    contexts: Vec<(usize, usize)>,
}

impl JobColumns {
    /// No role is open. A column that its format or its name made a limit stays one if the user makes it a context.
    pub fn new(
        names: Vec<String>,
        roles: &[Role],
        of_format: &[Role],
        rows: &mut JobRows,
    ) -> Result<Self, ProfileError> {
        let first = |wanted: Role| roles.iter().position(|role| *role == wanted);
        let time = first(Role::Time);
        match time {
            Some(time) => rows.name_time(&names[time]),
            None if first(Role::Stamp(Moment::Start)).and(first(Role::Stamp(Moment::End))).is_some() => {}
            None => return Err(no_duration(&names)),
        }
        let run = [Role::AttemptId, Role::Key, Role::Run]
            .into_iter()
            .find_map(|role| Some((first(role.clone())?, role)));
        let mut columns = Self {
            time,
            run,
            core: first(Role::Core),
            kind: None,
            outcome: first(Role::Outcome),
            stamps: Vec::new(),
            time_limit: None,
            numbers: Vec::new(),
            contexts: Vec::new(),
            names,
        };
        for (column, role) in roles.iter().enumerate() {
            columns.add_column(column, role, rows)?;
            let by_name =
                columns.names[column].strip_prefix(LIMIT_PREFIX).map(|figure| Role::Limit(figure.to_owned()));
            if let (Role::Context(_), limit @ Role::Limit(_)) =
                (role, by_name.as_ref().unwrap_or(&of_format[column]))
            {
                columns.add_column(column, limit, rows)?;
            }
        }
        Ok(columns)
    }

    fn add_column(&mut self, column: usize, role: &Role, rows: &mut JobRows) -> Result<(), ProfileError> {
        let name = &self.names[column];
        let per_second = ColumnName::new(name).per_second.unwrap_or(1.0);
        let is_repeated = match role {
            Role::Context(context) if context == JOB => {
                rows.schema.add_kinds();
                rows.schema.has_declared_names = ColumnName::new(name).means(Meaning::DeclaredKind);
                self.kind.replace(column).is_some()
            }
            Role::Context(context) => {
                check_name("context", context)?;
                let index = rows.schema.context_index(context)?;
                self.contexts.push((column, index));
                self.contexts.iter().filter(|(_, other)| *other == index).count() > 1
            }
            Role::Limit(figure) if figure == "time" => {
                self.time_limit.replace((column, per_second)).is_some()
            }
            Role::Limit(_) | Role::Feature(_) => {
                let slot = rows.slot(name, role)?;
                self.numbers.push((column, slot));
                self.numbers.iter().filter(|(_, other)| *other == slot).count() > 1
            }
            Role::Stamp(moment) => {
                self.stamps.push((column, *moment, per_second));
                false
            }
            Role::Time | Role::Run | Role::Key => {
                self.names.iter().filter(|other| *other == name).count() > 1 && rows.is_plain
            }
            _ => false,
        };
        if is_repeated { Err(twice(name)) } else { Ok(()) }
    }

    pub fn add(
        &self,
        row: &impl Row,
        rows: &mut JobRows,
        budget: &mut Budget,
        notes: &mut Notes,
    ) -> Result<(), ProfileError> {
        if is_summary_row(row, self.time, None) {
            notes.add(Warning::SummaryRows, "");
            return Ok(());
        }
        let added = self.job_in(row, rows).and_then(|job| {
            self.stamps.iter().try_for_each(|&stamp| self.read_stamp(row, stamp, rows))?;
            let time =
                self.time.map_or((Cell::Text(""), row.line(0)), |time| (row.cell(time), row.line(time)));
            let numbers =
                self.numbers.iter().map(|&(column, slot)| (slot, row.cell(column), row.line(column)));
            rows.add(job, time, numbers, budget)
        });
        added.map_err(|error| error.at_line(row.line(0)))
    }

    /// All but its time, its features and its dates, which only the whole table settles.
    fn job_in(&self, row: &impl Row, rows: &mut JobRows) -> Result<Job, ProfileError> {
        let mut job = Job { outcome: rows.usual_outcome, ..Job::default() };
        let mut attempt = Attempt::default();
        if let Some(column) = self.outcome.filter(|&column| !is_missing(row.cell(column))) {
            let word = row.cell(column).text();
            job.outcome = Outcome::read(&word).map_err(|error| error.at_line(row.line(column)))?;
            attempt.is_superseded = job.outcome == Outcome::Requeued;
        }
        if let Some((column, role)) = &self.run {
            job.run = key_name("run", &self.names, *column, row)?.into();
            check_name("run", &job.run)?;
            job.identity = match role {
                Role::AttemptId => Identity::Attempt(attempt.into()),
                Role::Key => Identity::Key,
                _ => Identity::Name,
            };
        }
        if let Some(column) = self.core {
            rows.name_core(core_name(&key_name("core", &self.names, column, row)?))?;
        }
        if let Some(column) = self.kind {
            let text = row.cell(column).text();
            let name = if context::is_missing(&text) { UNNAMED } else { plain_text(&text) };
            check_name("job", name)?;
            job.kind = Some(rows.kinds.share(&with_plain_spaces(name)));
        }
        if let Some((column, per_second)) = self.time_limit {
            job.time_limit = self.time_limit_in(row, column, per_second)?;
        }
        job.context.reserve_exact(self.contexts.len());
        for &(column, index) in &self.contexts {
            set_at(
                &mut job.context,
                index,
                context_in(row.cell(column), &rows.schema.contexts[index], rows)?,
            );
        }
        Ok(job)
    }

    /// A tool may be set to write its stamps in any form, so only a table's own must be readable.
    fn read_stamp(
        &self,
        row: &impl Row,
        (column, moment, per_second): (usize, Moment, f64),
        rows: &mut JobRows,
    ) -> Result<(), ProfileError> {
        let (cell, job) = (row.cell(column), rows.next_index());
        match rows.stamps.read(&cell.text(), row.line(column), job, moment) {
            None if rows.is_plain && !is_absent(cell) => {
                return Err(self.unexpected(
                    "a date such as 2025-03-01T10:00:00, or a Unix time,",
                    row,
                    column,
                ));
            }
            // Zero stands for none, except as the start of a trace's own clock.
            Some(0.0) if !rows.is_plain || moment != Moment::Start => {}
            // The size of a Unix time has shown its unit already.
            Some(time) => {
                rows.stamps.set(job, moment, if time < EARLIEST_JOB { time / per_second } else { time })
            }
            None => {}
        }
        Ok(())
    }

    fn time_limit_in(
        &self,
        row: &impl Row,
        column: usize,
        per_second: f64,
    ) -> Result<MaybeNumber, ProfileError> {
        let text = row.cell(column).text();
        let (digits, per_second) = with_unit(&text).unwrap_or((&text, per_second));
        let seconds =
            number::parse(digits).map(|(number, _)| number / per_second).or_else(|| elapsed_seconds(&text));
        if seconds.is_none_or(|seconds| seconds.abs() > number::LARGEST) && !is_absent(row.cell(column)) {
            return Err(self.unexpected("a length of time such as 3600, 90min or 01:30:00", row, column));
        }
        Ok(seconds.filter(|seconds| *seconds > 0.0).into())
    }

    fn unexpected(&self, expected: &str, row: &impl Row, column: usize) -> ProfileError {
        let [name, found] = [excerpt(&self.names[column]), describe(row.cell(column))];
        ProfileError::invalid(format!("expected {expected} in column {name}, but found {found}"))
            .at_line(row.line(column))
    }
}

fn context_in(cell: Cell, name: &str, rows: &JobRows) -> Result<Option<ContextValue>, ProfileError> {
    let value = match cell {
        Cell::Number(number) => ContextValue::Number(number),
        Cell::Text(text) if context::is_missing(text) => return Ok(None),
        Cell::Text(text) => contexts::value(name, text, rows.decimal)?,
    };
    context::checked(name, value).map(Some)
}

fn no_duration(names: &[String]) -> ProfileError {
    ProfileError::unrecognised(format!(
        "each row is taken to be a job, but no column says how long it ran (`time_column` names it, and layout=series \
         says that the rows are samples); found {}",
        listed(names)
    ))
}
