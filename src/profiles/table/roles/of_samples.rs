//! The roles that names propose in a table of samples or of points.

use super::draft::{Draft, FEWEST_ROWS};
use super::role::Role;
use crate::profiles::column_name::Meaning;
use crate::profiles::table::{Row, is_instant, numbers, time};
use crate::profiles::{Layout, Outcome, ProfileError, Warning, listed};

/// Cores that are sampled together fill the grid of cores and times, unless some start late or end early. Percentages of use,
/// which take dozens of values, fill far less of it.
const LEAST_FILLED_SHARE: f64 = 0.3;
/// Cores on clocks of their own have about as many rows each: within this share, and one row.
const MOST_IMBALANCE: f64 = 0.1;

impl Draft<'_> {
    pub(super) fn name_roles_of_samples(&mut self, layout: Layout) -> Result<(), ProfileError> {
        if layout == Layout::Snapshots {
            // An id that no two rows share ties none together.
            let id = self.named(Meaning::Run).into_iter().chain(self.named(Meaning::RowId)).next();
            self.give(id.filter(|&id| self.differs_in_each_row(id)), Role::Ignored);
        }
        self.give(self.outcome_of_runs(), Role::Outcome);
        self.name_time_and_run();
        self.give_and_tell(self.core(), Role::Core, "core", Warning::ReadAsCore);
        self.name_long_form()
    }

    pub(super) fn name_time_and_run(&mut self) {
        self.give(self.clock(), Role::Time);
        let is_date = |column| {
            self.first_text(column)
                .is_some_and(|text| is_instant(&format!("{} 00:00:00", time::day_of(text))))
        };
        self.give(self.find(&Role::Date, Meaning::Date, is_date), Role::Date);
        match (self.run(), self.find(&Role::Run, Meaning::Run, |_| true)) {
            (None, Some(measured)) => self.notes.add(Warning::MeasuredRunColumn, &self.names[measured]),
            (run, _) => self.give_and_tell(run, Role::Run, "run", Warning::ReadAsRun),
        }
    }

    /// By its name, or else by its times of day, or else by its dates.
    pub(super) fn clock(&self) -> Option<usize> {
        let instants = || {
            let instant =
                |column: usize| Some((column, self.first_text(column).filter(|text| is_instant(text))?));
            self.open_columns().into_iter().filter_map(instant)
        };
        let unnamed = || instants().find(|(_, text)| text.contains(':')).or(instants().next());
        let may_be_unnamed = self.options.interval.is_none();
        self.find(&Role::Time, Meaning::Clock, |_| true)
            .or_else(|| Some(unnamed().filter(|_| may_be_unnamed)?.0))
    }

    pub(super) fn run(&self) -> Option<usize> {
        self.find(&Role::Run, Meaning::Run, |column| !self.holds_measurements(column))
    }

    /// As rt-app's `run` does: its numbers go up and down and seldom repeat, while the time goes evenly on.
    fn holds_measurements(&self, column: usize) -> bool {
        let Some(values) = self.numbers(column).filter(|values| values.len() >= FEWEST_ROWS) else {
            return false;
        };
        let is_one_run = |time: usize| self.differs_in_each_row(time) && self.ticks_evenly(time);
        let changes = values.windows(2).filter(|pair| pair[0] != pair[1]).count();
        // Runs that take turns on one clock come round in the same order.
        let later = &values[self.distinct(&[column])..];
        let takes_turns = !later.is_empty() && values.starts_with(later);
        let is_ordered = values.is_sorted() || values.iter().rev().is_sorted();
        2 * changes > values.len()
            && !(is_ordered || takes_turns)
            && self.clock().map_or(self.options.interval.is_some(), is_one_run)
    }

    pub(super) fn core(&self) -> Option<usize> {
        self.find(&Role::Core, Meaning::Core, |column| {
            self.parsed[column].plain.starts_with("core") || self.holds_cores(column)
        })
    }

    /// Whether a column named `cpu` says which it was, rather than how busy. Most of its cells decide, so a typo does not.
    fn holds_cores(&self, column: usize) -> bool {
        let values: Vec<(f64, bool)> = self.cells(column).filter_map(numbers::plain_value).collect();
        if 2 * values.len() <= self.cells(column).count() {
            return true;
        }
        let (run, clock) = (Vec::from_iter(self.run()), self.clock());
        let in_runs = |other: Option<usize>| self.distinct(&Vec::from_iter(run.iter().copied().chain(other)));
        let is_one_for_each_run = in_runs(Some(column)) == in_runs(None);

        let mut cells: Vec<_> = self.rows.iter().map(|row| row.cell(column).text()).collect();
        cells.sort_unstable();
        let mut counts: Vec<f64> =
            cells.chunk_by(|one, other| one == other).map(|rows| rows.len() as f64).collect();
        counts.sort_by(f64::total_cmp);
        let is_balanced =
            counts[0] > 1.0 && counts[counts.len() - 1] <= 1.0 + (1.0 + MOST_IMBALANCE) * counts[0];

        let (rows, times) = (self.rows.len(), in_runs(clock));
        let fills_grid = rows > times && rows as f64 >= LEAST_FILLED_SHARE * (times * counts.len()) as f64;
        let are_whole = values.iter().all(|&(value, has_unit)| !has_unit && value.fract() == 0.0);
        are_whole && (is_one_for_each_run || is_balanced || clock.is_some() && fills_grid)
    }

    /// A process has a state and a request has a status, so the words under those must be for a run's end.
    fn outcome_of_runs(&self) -> Option<usize> {
        self.find(&Role::Outcome, Meaning::Outcome, |column| {
            let outcomes = self.outcomes(column);
            outcomes.iter().flatten().any(|outcome| match outcome {
                _ if self.parsed[column].plain == "outcome" => true,
                Outcome::Completed => !outcomes.contains(&None),
                other => *other != Outcome::Running,
            })
        })
    }

    /// A long table has a column that names a feature, and one with its value.
    fn name_long_form(&mut self) -> Result<(), ProfileError> {
        let unit = self.named(Meaning::Unit).first().copied();
        let mut of_numbers = self.open_columns();
        of_numbers.retain(|&column| {
            self.first_text(column).is_none() && !self.names[column].is_empty() && Some(column) != unit
        });
        let named_value = self.named(Meaning::Value).first().copied();
        let value = named_value.or(of_numbers.first().copied().filter(|_| of_numbers.len() == 1));
        // A wide table may have a label such as `name` beside its features.
        let is_metric = |column: usize| {
            named_value.is_some()
                && self.first_text(column).is_some()
                && (of_numbers.len() <= 1 || self.distinct(&[column]) > 1)
        };
        let metric = match self.find(&Role::Metric, Meaning::Metric, is_metric) {
            // Without runs, labels beside a column such as `memory` more likely name those.
            None if of_numbers.len() == 1
                && (named_value.is_some() || self.column_of(&Role::Run).is_some()) =>
            {
                let metric = self.label_of_rows([value, unit]);
                metric.inspect(|&metric| self.notes.add(Warning::ReadAsFeatureName, &self.names[metric]))
            }
            found => found,
        };
        match (metric, value) {
            (None, _) => return Ok(()),
            (_, Some(value)) => self.roles[value] = Role::value(),
            (_, None) => {
                return Err(ProfileError::invalid(format!(
                    "feature_column needs one column of values, or one that is called `value`; found [{}]",
                    listed(of_numbers.iter().map(|&column| &self.names[column]))
                )));
            }
        }
        self.give(metric, Role::Metric);
        self.give(unit, Role::Unit);
        for column in self.open_columns() {
            self.roles[column] = Role::Ignored;
            if !self.names[column].is_empty() {
                self.notes.add(Warning::LongColumnsLeftOut, &self.names[column]);
            }
        }
        Ok(())
    }

    /// The one open column, `besides` some, that tells apart the rows of one run, core and time.
    fn label_of_rows(&self, besides: [Option<usize>; 2]) -> Option<usize> {
        self.column_of(&Role::Time)?;
        let is_key = |column: &usize| {
            matches!(self.roles[*column], Role::Time | Role::Run | Role::Core | Role::Date | Role::Context(_))
        };
        let keys: Vec<usize> = (0..self.names.len()).filter(is_key).collect();
        let mut labels = self.open_columns();
        labels.retain(|&column| {
            let name = &self.parsed[column];
            let is_of_runs =
                name.means(Meaning::Place) || name.means(Meaning::Kind) && !name.means(Meaning::Metric);
            !besides.contains(&Some(column))
                && !is_of_runs
                && self.distinct(&[&keys[..], &[column]].concat()) == self.rows.len()
        });
        labels.pop().filter(|_| labels.is_empty() && self.distinct(&keys) < self.rows.len())
    }
}
