//! Holds a table's rows until its end, when the decimal mark, the cores and the runs are known.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::clock::{Clock, Key, Stamp};
use super::contexts::{ContextColumns, RowContexts};
use super::numbers::{self, Marks, Numbers};
use super::{Cell, Dialect, Field, Row};
use crate::profiles::contents::{Budget, Contents};
use crate::profiles::feature::Feature;
use crate::profiles::limits::within;
use crate::profiles::names::check_name;
use crate::profiles::warnings::Notes;
use crate::profiles::{DecimalMark, Layout, Outcome, ProfileError, ReadOptions, Warning};

pub type Names = IndexSet<String, FxBuildHasher>;

pub struct Samples {
    pub dialect: Dialect,
    pub budget: Budget,
    pub notes: Notes,
    pub interval: Option<f64>,
    pub time_of_file: Option<f64>,
    /// If the user has settled it.
    pub layout: Option<Layout>,
    decimal: Option<DecimalMark>,
    pub trusts_points: bool,
    /// In a long table, the name of the column of values.
    pub value_column: Option<String>,
    /// Empty where no column names them.
    pub runs: Names,
    /// The number of the run under way, where the format tells when one ends.
    pub ordinal: u32,
    pub cores: Names,
    pub contexts: RowContexts,
    pub columns: IndexMap<String, Numbers>,
    /// The feature of each value in a row; none for a value that is left out.
    pub layouts: IndexSet<Vec<Option<usize>>, FxBuildHasher>,
    /// The rows so far of each run, context, core and layout, if they have no times.
    counts: FxHashMap<[u32; 4], f64>,
    pub keys: Vec<Key>,
    /// By row, as far as any has said.
    pub outcomes: Vec<Option<Outcome>>,
    pub clock: Clock,
    pub values: Vec<f64>,
    doubts: Vec<Option<DecimalMark>>,
}

impl Samples {
    pub fn new(options: &ReadOptions, budget: Budget, dialect: Dialect) -> Self {
        let (notes, runs, cores, columns, layouts, counts, keys, values, doubts) = Default::default();
        Self {
            dialect,
            budget,
            notes,
            interval: options.interval,
            time_of_file: None,
            layout: options.layout,
            decimal: options.decimal,
            trusts_points: true,
            value_column: None,
            runs,
            ordinal: 0,
            cores,
            contexts: RowContexts::new(options.decimal),
            columns,
            layouts,
            counts,
            keys,
            outcomes: Vec::new(),
            clock: Clock::new(),
            values,
            doubts,
        }
    }

    pub fn next_run(&mut self) {
        self.ordinal += u32::from(self.keys.last().is_some_and(|key| key.run == self.ordinal));
    }

    pub fn unnamed_run(&mut self) -> Result<u32, ProfileError> {
        within(self.ordinal as usize + 1, self.budget.limits.runs, "runs").map(|()| self.ordinal)
    }

    pub fn named_run(&mut self, name: &str) -> Result<u32, ProfileError> {
        index(&mut self.runs, name, "run", self.budget.limits.runs)
    }

    pub fn core(&mut self, label: &str) -> Result<u32, ProfileError> {
        index(&mut self.cores, label, "core", self.budget.limits.cores)
    }

    pub fn context(
        &mut self,
        run: u32,
        columns: &ContextColumns,
        row: &impl Row,
    ) -> Result<u32, ProfileError> {
        let name = self.runs.get_index(run as usize).map_or("1", String::as_str);
        self.contexts.add(name, columns, row, &mut self.budget)
    }

    /// Makes the features known.
    pub fn layout(&mut self, fields: impl Iterator<Item = Field>) -> Result<u32, ProfileError> {
        let mut layout = Vec::new();
        for Field { name, unit, .. } in fields {
            check_name("feature", &name)?;
            let entry = self.columns.entry(name.clone());
            layout.push(Some(entry.index()));
            entry.or_insert_with(|| Numbers::new(Feature::level(&name, unit.as_deref())));
            within(self.columns.len(), self.budget.limits.features, "features")?;
        }
        self.budget.take(if self.layouts.is_empty() { 0 } else { 2 * layout.len() })?;
        Ok(self.layouts.insert_full(layout).0 as u32)
    }

    /// The time of a row that has none.
    pub fn counted_time(&mut self, key: &Key) -> Stamp {
        if let Some(time) = self.time_of_file {
            return Stamp::Number((time, None), None);
        }
        let count = self.counts.entry([key.run, key.context, key.core, key.layout]).or_default();
        let time = (*count * self.interval.unwrap_or(1.0) * 1e9).round() / 1e9;
        *count += 1.0;
        Stamp::Number((time, None), None)
    }

    /// `cells` has the value and the line for each feature of the key's layout.
    pub fn add<'a>(
        &mut self,
        key: Key,
        stamp: Stamp,
        cells: impl Iterator<Item = (Cell<'a>, u64)>,
        unit: Option<&str>,
    ) -> Result<(), ProfileError> {
        let layout = &self.layouts[key.layout as usize];
        // Besides its values a row has a key and a time, and on a clock that time is larger.
        self.budget.take(layout.len() + if matches!(stamp, Stamp::Instant(_)) { 6 } else { 3 })?;
        self.clock.push(stamp)?;
        self.keys.push(Key { start: self.values.len(), ..key });
        for (&feature, (cell, line)) in layout.iter().flatten().zip(cells) {
            let (value, doubt) = self.columns[feature].read(cell, line, unit)?;
            self.values.push(value);
            self.doubts.push(doubt);
        }
        Ok(())
    }

    /// Applies to the rows from `first_row` on.
    pub fn state_outcome(&mut self, first_row: usize, outcome: Outcome) {
        self.outcomes.resize(first_row, None);
        self.outcomes.resize(self.keys.len(), Some(outcome));
    }

    pub fn finish(mut self) -> Result<Contents, ProfileError> {
        if self.keys.is_empty() && self.clock.is_unread() {
            return Err(ProfileError::unrecognised(
                "the table is empty: it has a header but no rows with a time",
            ));
        }
        self.settle_marks()?;
        let mut features = self.keep_features()?;
        if let (Some(name), [only]) = (&self.value_column, &mut features[..])
            && self.dialect == Dialect::Plain
        {
            // A table of one metric is a wide one with a label.
            only.name.clone_from(name);
        }
        let rows = self.rows_by_run()?;
        let holds_points = self.are_points(&rows, features.len());
        let streams =
            if holds_points { self.points(rows, &features)? } else { self.streams(rows, &features)? };
        Ok(Contents { features, streams, holds_points, notes: self.notes, ..Contents::default() })
    }

    fn settle_marks(&mut self) -> Result<(), ProfileError> {
        let marks =
            Marks::new(self.columns.values().chain([&self.clock.numbers]), self.decimal, self.trusts_points);
        self.clock.settle(&marks)?;
        let decimals: Vec<DecimalMark> =
            self.columns.values().map(|column| marks.of(column)).collect::<Result<_, _>>()?;
        let features = self.keys.iter().flat_map(|key| self.layouts[key.layout as usize].iter().flatten());
        for ((value, doubt), &feature) in
            self.values.iter_mut().zip(std::mem::take(&mut self.doubts)).zip(features)
        {
            *value = numbers::settled((*value, doubt), decimals[feature]);
        }
        if self.clock.was_converted {
            self.notes.add(Warning::TimesConverted, "");
        }
        Ok(())
    }

    /// Leaves the columns that hold no numbers out of every layout.
    fn keep_features(&mut self) -> Result<Vec<Feature>, ProfileError> {
        let mut features = Vec::new();
        let mut position = |column: &Numbers| {
            if !column.is_feature() {
                self.notes.add(Warning::NoNumbers, &column.feature.name);
                return None;
            }
            features.push(column.feature.clone());
            Some(features.len() - 1)
        };
        let positions: Vec<Option<usize>> = self.columns.values().map(&mut position).collect();
        if features.is_empty() {
            let example = self.columns.values().find_map(|column| column.first_text.as_ref());
            let example = example.map_or(String::new(), |(line, text)| format!("; line {line} has {text}"));
            let message =
                format!("the table has no column of numbers besides time, run, core and contexts{example}");
            return Err(ProfileError::invalid(message).holding_no_profile());
        }
        let old = std::mem::take(&mut self.layouts);
        let renumber =
            |layout: &Vec<Option<usize>>| layout.iter().map(|feature| positions[(*feature)?]).collect();
        let new: Vec<u32> =
            old.iter().map(|layout| self.layouts.insert_full(renumber(layout)).0 as u32).collect();
        self.keys.iter_mut().for_each(|key| key.layout = new[key.layout as usize]);
        Ok(features)
    }

    /// A row's features and their values.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let Key { layout, start, .. } = self.keys[row];
        let cells = self.layouts[layout as usize].iter().zip(&self.values[start..]);
        cells.filter_map(|(feature, value)| Some(((*feature)?, *value)))
    }
}

fn index(names: &mut Names, name: &str, kind: &str, limit: usize) -> Result<u32, ProfileError> {
    if let Some(index) = names.get_index_of(name) {
        return Ok(index as u32);
    }
    check_name(kind, name)?;
    within(names.len() + 1, limit, &format!("{kind}s"))?;
    Ok(names.insert_full(name.to_owned()).0 as u32)
}
