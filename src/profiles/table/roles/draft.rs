//! The roles so far, and what the names and the first rows show of the columns that are still open.

use std::borrow::Cow;
use std::collections::HashSet;

use super::role::{Field, Role};
use crate::profiles::column_name::{ColumnName, Meaning};
use crate::profiles::table::time::{UNIX_TIMES, instant};
use crate::profiles::table::totals::is_summary_row;
use crate::profiles::table::{Cell, OwnedRow, Row, elapsed_seconds, is_missing, is_number, numbers};
use crate::profiles::warnings::Notes;
use crate::profiles::{Outcome, ReadOptions, Warning, typical_gap};

/// Fewer rows show neither order nor its absence.
pub const FEWEST_ROWS: usize = 5;
/// Steps are even if this share of them is within a third of the typical one. That allows for jitter and lost samples,
/// while only a quarter of the gaps between random durations are so near.
const EVEN_SHARE: f64 = 0.75;

pub struct Draft<'a> {
    pub names: &'a [String],
    pub parsed: Vec<ColumnName>,
    pub roles: Vec<Role>,
    /// The roles that the user has given to a column, or to none.
    pub stated: Vec<Role>,
    pub rows: &'a [OwnedRow],
    pub options: &'a ReadOptions,
    pub notes: &'a mut Notes,
}

impl<'a> Draft<'a> {
    pub fn new(
        names: &'a [String],
        of_format: &[Role],
        rows: &'a [OwnedRow],
        options: &'a ReadOptions,
        notes: &'a mut Notes,
    ) -> Self {
        let parsed = names.iter().map(|name| ColumnName::new(name)).collect();
        Self { names, parsed, roles: of_format.to_vec(), stated: Vec::new(), rows, options, notes }
    }

    pub fn with_the_rest_as_features(self) -> Vec<Role> {
        let role = |(role, name): (Role, &String)| match role {
            // pandas writes its index so.
            Role::Open if name.is_empty() || name.starts_with("Unnamed: ") => Role::Ignored,
            Role::Open => Field::named(name).into(),
            known => known,
        };
        self.roles.into_iter().zip(self.names).map(role).collect()
    }

    pub fn column_of(&self, role: &Role) -> Option<usize> {
        self.roles.iter().position(|given| given == role)
    }

    pub fn open_columns(&self) -> Vec<usize> {
        (0..self.names.len()).filter(|&column| self.roles[column] == Role::Open).collect()
    }

    /// The open columns whose names have this meaning, the most telling first.
    pub fn named(&self, meaning: Meaning) -> Vec<usize> {
        let mut columns = self.open_columns();
        columns.retain(|&column| self.parsed[column].means(meaning));
        columns.sort_by_key(|&column| self.parsed[column].rank(meaning));
        columns
    }

    /// The column that has a role, or else the first that is named for it and whose values `confirm` that.
    pub fn find(&self, role: &Role, meaning: Meaning, confirm: impl Fn(usize) -> bool) -> Option<usize> {
        let by_name = || self.named(meaning).into_iter().find(|&column| confirm(column));
        self.column_of(role).or_else(|| by_name().filter(|_| !self.stated.contains(role)))
    }

    pub fn give(&mut self, column: Option<usize>, role: Role) {
        if let Some(column) = column {
            self.roles[column] = role;
        }
    }

    /// The same, with a warning if an open column gets it by another name than the role's `own`.
    pub fn give_and_tell(&mut self, column: Option<usize>, role: Role, own: &str, warning: Warning) {
        if let Some(column) = column.filter(|&column| self.roles[column] == Role::Open)
            && self.parsed[column].plain != own
        {
            self.notes.add(warning, &self.names[column]);
        }
        self.give(column, role);
    }

    /// Without the missing ones.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = Cell<'a>> + use<'a> {
        self.rows.iter().map(move |row| row.cell(column)).filter(|cell| !is_missing(*cell))
    }

    /// Its first cell, unless that is a number.
    pub fn first_text(&self, column: usize) -> Option<&'a str> {
        match self.cells(column).next()? {
            Cell::Text(text) if !is_number(text) => Some(text),
            _ => None,
        }
    }

    /// What a row has in some columns.
    pub fn key(row: &'a OwnedRow, columns: &[usize]) -> Vec<Cow<'a, str>> {
        columns.iter().map(|&column| row.cell(column).text()).collect()
    }

    /// How many different things the rows have in some columns.
    pub fn distinct(&self, columns: &[usize]) -> usize {
        self.rows.iter().map(|row| Self::key(row, columns)).collect::<HashSet<_>>().len()
    }

    pub fn differs_in_each_row(&self, column: usize) -> bool {
        self.rows.len() > 1 && self.distinct(&[column]) == self.rows.len()
    }

    /// None if any is missing or is no number.
    pub fn numbers(&self, column: usize) -> Option<Vec<f64>> {
        self.rows.iter().map(|row| Some(numbers::plain_value(row.cell(column))?.0)).collect()
    }

    /// The lengths of time in a column. None if it has a date, or any other cell that is no such length.
    pub fn lengths(&self, column: usize) -> Option<Vec<f64>> {
        let has_time =
            |row: &&OwnedRow| !is_missing(row.cell(column)) && !is_summary_row(*row, Some(column), None);
        self.rows.iter().filter(has_time).map(|row| self.length(row, column)).collect()
    }

    /// A number as large as a Unix time is one, unless its column is named for a length.
    pub fn length(&self, row: &OwnedRow, column: usize) -> Option<f64> {
        amount_in(row.cell(column))
            .filter(|length| *length < UNIX_TIMES || self.parsed[column].means(Meaning::Duration))
    }

    /// Whether its numbers or its dates come at even steps, as a monitor's do.
    pub fn ticks_evenly(&self, column: usize) -> bool {
        let seconds = |cell: Cell| Some(instant(&cell.text())?.reading(0)? as f64 / 1e9);
        let times = self.numbers(column).or_else(|| self.cells(column).map(seconds).collect());
        times.is_some_and(|times| are_about_even(&times))
    }

    /// How each row says that its run ended, and None for another word. One letter says too little.
    pub fn outcomes(&self, column: usize) -> Vec<Option<Outcome>> {
        self.cells(column)
            .map(Cell::text)
            .map(|word| Outcome::of_word(&word).filter(|_| word.len() > 1))
            .collect()
    }
}

/// A number that is not negative, whatever its unit, or the seconds on a stopwatch.
pub fn amount_in(cell: Cell) -> Option<f64> {
    let amount = numbers::plain_value(cell).map(|(value, _)| value).or_else(|| elapsed_seconds(&cell.text()));
    amount.filter(|amount| *amount >= 0.0)
}

/// Whether the different times, once sorted, come at about even steps.
pub fn are_about_even(times: &[f64]) -> bool {
    let mut times = times.to_vec();
    times.sort_by(f64::total_cmp);
    times.dedup();
    let Some(typical) = typical_gap(&times).filter(|_| times.len() > 2) else { return false };
    let even = times.windows(2).filter(|pair| (pair[1] - pair[0] - typical).abs() <= typical / 3.0).count();
    even as f64 >= EVEN_SHARE * (times.len() - 1) as f64
}
