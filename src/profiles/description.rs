//! What a set knows of its columns besides their names. A full export states it in columns `unit.NAME` and `type.NAME`, which
//! are the same in every row. So the other columns keep their names, and any of the rows make the same set again.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::feature::{Feature, FeatureKind};
use super::memory::likeliest;
use super::{CONTEXT_PREFIX, CYCLES, JOB, Layout, Shape, spreadsheet_text};
use crate::units::unit_in_name;

const UNIT: &str = "unit.";
const TYPE: &str = "type.";
const TIME: &str = "time";
/// The types of a feature.
const MEMORY: &str = "memory";
const COUNT: &str = "count";
/// The type of times that each end an interval, the first of which starts at zero.
const INTERVAL_END: &str = "interval_end";

/// The type of names that are each a kind, whatever numbers they have.
const DECLARED: &str = "declared";

/// Each describing column's name, and its cell.
pub struct Description(IndexMap<String, String>);

impl Description {
    /// It leaves out what the names say.
    pub fn of_features(features: &[Feature], memory: Option<&String>, layout: Layout) -> Self {
        let memory = memory.filter(|&memory| likeliest(features, layout) != [memory]);
        let mut cells = IndexMap::new();
        for Feature { name, unit, kind } in features {
            let unit = unit.as_deref().filter(|unit| Some(*unit) != unit_in_name(name));
            cells.extend(unit.map(|unit| (format!("{UNIT}{name}"), unit.to_owned())));
            let word = if Some(name) == memory {
                Some(MEMORY)
            } else {
                (*kind != FeatureKind::Level).then_some(COUNT)
            };
            cells.extend(word.map(|word| (format!("{TYPE}{name}"), word.to_owned())));
        }
        Self(cells)
    }

    pub fn with_clock(mut self, shape: &Shape, starts_at_zero: bool) -> Self {
        self.0.extend(shape.time_unit.clone().map(|unit| (format!("{UNIT}{TIME}"), unit)));
        self.0.extend(starts_at_zero.then(|| (format!("{TYPE}{TIME}"), INTERVAL_END.to_owned())));
        self
    }

    pub fn with_names(mut self, are_declared: bool) -> Self {
        self.0.extend(are_declared.then(|| (format!("{TYPE}{CONTEXT_PREFIX}{JOB}"), DECLARED.to_owned())));
        self
    }

    /// Their names and their cells, as an export has them if it `is_full`.
    pub fn columns_if(self, is_full: bool) -> (Vec<String>, Vec<String>) {
        self.0
            .into_iter()
            .filter(|_| is_full)
            .map(|(name, cell)| (name, spreadsheet_text(&cell).into_owned()))
            .unzip()
    }

    /// From a table's header and its first row.
    pub fn read(names: &[String], cells: &[String]) -> Self {
        let plain_names: FxHashSet<&str> = names.iter().map(|name| name.trim_start_matches('\'')).collect();
        let describes = |name: &str| {
            name.strip_prefix(UNIT)
                .or(name.strip_prefix(TYPE))
                .is_some_and(|described| plain_names.contains(described))
        };
        let columns = names.iter().cloned().zip(cells.iter().cloned());
        Self(columns.filter(|(name, cell)| describes(name) && cell.parse::<f64>().is_err()).collect())
    }

    pub fn cell(&self, column: &str) -> Option<&str> {
        self.0.get(column).map(String::as_str)
    }

    pub fn unit_of(&self, feature: &str) -> Option<&str> {
        self.cell(&format!("{UNIT}{feature}")).filter(|unit| !unit.is_empty() && feature != TIME)
    }

    fn has_type(&self, column: &str, word: &str) -> bool {
        self.cell(&format!("{TYPE}{column}")) == Some(word)
    }

    pub fn is_memory(&self, feature: &str) -> bool {
        self.has_type(feature, MEMORY)
    }

    pub fn is_count(&self, feature: &str) -> bool {
        self.has_type(feature, COUNT)
    }

    pub fn has_declared_names(&self) -> bool {
        self.has_type(&format!("{CONTEXT_PREFIX}{JOB}"), DECLARED)
    }

    pub fn starts_at_zero(&self) -> bool {
        self.has_type(TIME, INTERVAL_END)
    }

    pub fn counts_cycles(&self) -> bool {
        self.cell(&format!("{UNIT}{TIME}")) == Some(CYCLES)
    }
}
