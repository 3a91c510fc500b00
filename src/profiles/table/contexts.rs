//! A table's columns of contexts, which must not change within a run.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::number::{self, Spelling};
use super::{Cell, Row};
use crate::profiles::contents::Budget;
use crate::profiles::context::{is_missing, missing_value};
use crate::profiles::csv_text::plain_text;
use crate::profiles::limits::within;
use crate::profiles::{
    Context, ContextValue, DecimalMark, ProfileError, excerpt, nearest_sample, typical_gap, with_plain_spaces,
};

/// The distinct contexts of a table's rows. Without any context column, all rows have one that is empty.
pub struct RowContexts {
    /// Those of the first header.
    names: Option<Vec<String>>,
    distinct: IndexSet<Vec<ContextValue>, FxBuildHasher>,
    decimal: Option<DecimalMark>,
    row: Vec<ContextValue>,
}

/// The column of each name, under one header.
pub struct ContextColumns(Vec<usize>);

impl RowContexts {
    pub fn new(decimal: Option<DecimalMark>) -> Self {
        Self { names: None, distinct: IndexSet::default(), decimal, row: Vec::new() }
    }

    /// Takes a header's context names, each with its column.
    pub fn columns(&mut self, named: Vec<(String, usize)>) -> Result<ContextColumns, ProfileError> {
        let (names, columns): (Vec<String>, Vec<usize>) = named.into_iter().unzip();
        if *self.names.get_or_insert_with(|| names.clone()) != names {
            return Err(ProfileError::invalid("this header has other contexts than the one before it"));
        }
        if names.is_empty() {
            self.distinct.insert(Vec::new());
        }
        Ok(ContextColumns(columns))
    }

    /// The index of the context in a row of `run`.
    pub fn add(
        &mut self,
        run: &str,
        ContextColumns(columns): &ContextColumns,
        row: &impl Row,
        budget: &mut Budget,
    ) -> Result<u32, ProfileError> {
        if columns.is_empty() {
            return Ok(0);
        }
        self.row.clear();
        for (name, &column) in self.names.iter().flatten().zip(columns) {
            self.row.push(match row.cell(column) {
                Cell::Number(number) => ContextValue::Number(number),
                Cell::Text(text) if is_missing(text) => return Err(missing_value(run, name)),
                Cell::Text(text) => value(name, text, self.decimal)?,
            });
        }
        if let Some(index) = self.distinct.get_index_of(&self.row) {
            return Ok(index as u32);
        }
        within(self.distinct.len() + 1, budget.limits.runs, "contexts")?;
        budget.take(self.row.iter().map(|value| 16 + value.to_string().len() / 8).sum())?;
        Ok(self.distinct.insert_full(self.row.clone()).0 as u32)
    }

    /// By index.
    pub fn named(&self) -> Vec<Arc<Context>> {
        let names = || self.names.iter().flatten().cloned();
        self.distinct.iter().map(|values| Arc::new(names().zip(values.iter().cloned()).collect())).collect()
    }

    /// Rows of one name and different contexts are different runs, if each has its own course of time.
    /// Otherwise the context changed within a run. Times `on_clock` go on from one run to the next.
    pub fn check_constant(
        &self,
        run: &str,
        mut parts: Vec<Part>,
        on_clock: bool,
    ) -> Result<(), ProfileError> {
        for part in &mut parts {
            part.times.sort_by(f64::total_cmp);
            part.times.dedup();
        }
        parts.sort_by(|one, other| one.times[0].total_cmp(&other.times[0]));
        let interval = parts.iter().filter_map(|part| typical_gap(&part.times)).reduce(f64::max);
        // A job history has one row per run, at times that follow no grid.
        let step = parts.get(1).map_or(0.0, |second| second.times[0] - parts[0].times[0]);
        let is_on_grid = |(index, part): (usize, &Part)| {
            (part.times[0] - parts[0].times[0] - index as f64 * step).abs() < 1e-6 * step
        };
        let is_series = [0.0, step].contains(&parts[0].times[0]) && parts.iter().enumerate().all(is_on_grid);
        let Some(interval) = interval.or(is_series.then_some(step)) else { return Ok(()) };
        let is_one_run = |[earlier, later]: &&[Part; 2]| {
            let start = later.times[0];
            if (earlier.times[nearest_sample(&earlier.times, start)] - start).abs() < 0.49 * interval {
                earlier.cores.is_disjoint(&later.cores)
            } else {
                !on_clock || start - earlier.times[earlier.times.len() - 1] <= 1.5 * interval
            }
        };
        let Some([earlier, later]) = parts.array_windows().find(is_one_run) else { return Ok(()) };
        let values =
            self.distinct[earlier.context as usize].iter().zip(&self.distinct[later.context as usize]);
        let changes = self.names.iter().flatten().zip(values).filter(|(_, (before, after))| before != after);
        let changes = changes.map(|(name, (before, after))| {
            format!(
                "{} changes from {} to {}",
                excerpt(name),
                excerpt(&before.to_string()),
                excerpt(&after.to_string())
            )
        });
        let message = format!(
            "the context {} within run {}; a context must be constant in a run, so give each run its own name, \
             or keep the column as a feature",
            changes.take(1).collect::<String>(),
            excerpt(run)
        );
        Err(ProfileError::invalid(message).at_line(later.line))
    }
}

/// The rows that have one run's name and one context.
pub struct Part {
    pub context: u32,
    pub times: Vec<f64>,
    pub cores: BTreeSet<u32>,
    /// The first.
    pub line: u64,
}

pub fn value(name: &str, text: &str, decimal: Option<DecimalMark>) -> Result<ContextValue, ProfileError> {
    match (number::parse(text), decimal) {
        (None, _) => Ok((*with_plain_spaces(plain_text(text))).into()),
        (Some((number, Spelling::Either(mark))), Some(decimal)) if mark != decimal => {
            Ok((number * 1e3).round().into())
        }
        (Some((_, Spelling::Either(DecimalMark::Comma))), None) => Err(ProfileError::invalid(format!(
            "{} in the context {} is ambiguous: its mark may group digits or start a fraction; add decimal=point or decimal=comma",
            excerpt(text),
            excerpt(name)
        ))),
        (Some((number, _)), _) => Ok(number.into()),
    }
}
