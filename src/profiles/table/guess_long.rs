//! Long tables, which have a column that names a feature, and one with its value.

use super::guess::{Guess, simplified};
use super::{Role, Row};
use crate::profiles::{ProfileError, Warning, listed};

const METRIC_NAMES: [&str; 12] = [
    "metric",
    "metricname",
    "variable",
    "field",
    "counter",
    "countername",
    "event",
    "feature",
    "measurement",
    "series",
    "key",
    "name",
];
const VALUE_NAMES: [&str; 6] = ["value", "val", "metricvalue", "countervalue", "reading", "count"];

/// A column of this name tells runs or places apart, and no features.
const PLACE_NAMES: [&str; 14] = [
    "host",
    "hostname",
    "machine",
    "node",
    "server",
    "instance",
    "pod",
    "container",
    "worker",
    "thread",
    "process",
    "job",
    "sample",
    "label",
];

impl Guess<'_> {
    pub(super) fn find_long_form(&mut self) -> Result<(), ProfileError> {
        let found = match self.column_of(&Role::Metric) {
            Some(stated) => Some((stated, self.value_column()?)),
            None => self.by_usual_names().or_else(|| self.by_labels()),
        };
        let Some((metric, value)) = found else { return Ok(()) };
        self.roles[metric] = Role::Metric;
        self.roles[value] = Role::value();
        for column in self.open_columns() {
            let is_unit = self.is_unit(column);
            self.roles[column] = if is_unit { Role::Unit } else { Role::Ignored };
            if !is_unit && !self.names[column].is_empty() {
                self.notes.add(Warning::LongColumnsLeftOut, &self.names[column]);
            }
        }
        Ok(())
    }

    fn is_unit(&self, column: usize) -> bool {
        ["unit", "units"].contains(&&*simplified(&self.names[column]))
    }

    fn open_numbers(&self) -> Vec<usize> {
        let mut open = self.open_columns();
        open.retain(|&column| {
            self.first_text(column).is_none() && !self.names[column].is_empty() && !self.is_unit(column)
        });
        open
    }

    /// Beside the column that `feature_column` names.
    fn value_column(&self) -> Result<usize, ProfileError> {
        match (self.usual(&VALUE_NAMES), &self.open_numbers()[..]) {
            (Some(column), _) | (None, &[column]) => Ok(column),
            (None, others) => Err(ProfileError::invalid(format!(
                "feature_column needs one column of values, or one that is called `value`; found [{}]",
                listed(others.iter().map(|&column| &self.names[column]))
            ))),
        }
    }

    /// A wide table may have a label such as `name` beside its features.
    fn by_usual_names(&self) -> Option<(usize, usize)> {
        let metric = self.usual(&METRIC_NAMES).filter(|&column| self.first_text(column).is_some())?;
        let value = self.usual(&VALUE_NAMES)?;
        let is_constant =
            self.rows.iter().all(|row| row.cell(metric).text() == self.rows[0].cell(metric).text());
        let has_other_numbers = self.open_numbers().into_iter().any(|column| column != value);
        (!(is_constant && has_other_numbers)).then_some((metric, value))
    }

    /// The one column of text that tells apart the rows of one run, core and time, beside the only column of numbers.
    fn by_labels(&mut self) -> Option<(usize, usize)> {
        let [value] = self.open_numbers()[..] else { return None };
        let time = self.column_of(&Role::Time).filter(|_| self.lists_jobs != Some(true))?;
        let is_key = |column: &usize| {
            matches!(self.roles[*column], Role::Run | Role::Core | Role::Date | Role::Context(_))
        };
        let keys: Vec<usize> = (0..self.names.len()).filter(is_key).chain([time]).collect();
        let samples = self.distinct_rows(&keys);
        let tells_apart = |&column: &usize| {
            column != value
                && !self.is_unit(column)
                && !PLACE_NAMES.contains(&&*simplified(&self.names[column]))
                && self.distinct_rows(&[&keys[..], &[column]].concat()) == self.rows.len()
        };
        let [metric] = self.open_columns().into_iter().filter(tells_apart).collect::<Vec<_>>()[..] else {
            return None;
        };
        // Without runs, labels beside a column such as `memory` more likely name those.
        let names_features = self.usual(&VALUE_NAMES).is_some() || self.column_of(&Role::Run).is_some();
        if samples == self.rows.len() || !names_features {
            return None;
        }
        self.notes.add(Warning::ReadAsFeatureName, &self.names[metric]);
        Some((metric, value))
    }
}
