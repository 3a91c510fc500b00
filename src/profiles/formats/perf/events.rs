//! The events of one file, and the features that they become.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Count, Record};
use crate::profiles::feature::{Feature, FeatureKind, clock_unit, unconvertible};
use crate::profiles::limits::within;
use crate::profiles::names::{check_name, unused};
use crate::profiles::warnings::Notes;
use crate::profiles::{ProfileError, RESIDENT_MEMORY, Warning};
use crate::units;

/// Below this mean percentage of running time, a count is mostly extrapolation.
const HEAVY_MULTIPLEXING: f64 = 50.0;

/// An event has several columns if it is counted in several cgroups, or listed twice.
#[derive(Default)]
struct Column {
    event: usize,
    cgroup: String,
    /// That of its first count.
    unit: String,
    /// A count that is not a whole number, if there was one.
    fraction: Option<f64>,
    counted: usize,
    was_idle: bool,
    had_no_counter: bool,
    running: f64,
}

#[derive(Default)]
pub(super) struct Events {
    /// Each event's columns.
    by_name: IndexMap<String, Vec<usize>, FxBuildHasher>,
    columns: Vec<Column>,
}

impl Events {
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    pub fn known(&self, event: &str) -> Option<&str> {
        self.by_name.get_key_value(event).map(|(event, _)| &**event)
    }

    pub fn columns_of(&self, record: &Record) -> impl Iterator<Item = usize> {
        self.by_name
            .get(record.event)
            .into_iter()
            .flatten()
            .copied()
            .filter(|&column| self.columns[column].cgroup == record.cgroup)
    }

    pub fn add_column(&mut self, record: &Record, limit: usize) -> Result<usize, ProfileError> {
        check_name("event", record.event)?;
        check_name("cgroup", record.cgroup)?;
        within(self.columns.len() + 1, limit, "features")?;
        let entry = self.by_name.entry(record.event.to_owned());
        let event = entry.index();
        entry.or_default().push(self.columns.len());
        self.columns.push(Column { event, cgroup: record.cgroup.to_owned(), ..Column::default() });
        Ok(self.columns.len() - 1)
    }

    /// The record's count in its column's unit, or NaN for a gap.
    pub fn value(&mut self, column: usize, record: &Record) -> Result<f64, ProfileError> {
        let column = &mut self.columns[column];
        let value = match record.count {
            Count::Value(value) => value,
            Count::NotSupported => return Ok(0.0),
            // On a processor with two kinds of core, an event runs only while the program is on its kind.
            Count::NotCounted
                if record.running >= 100.0
                    || ["cpu_atom/", "cpu_core/"].iter().any(|kind| record.event.starts_with(kind)) =>
            {
                column.was_idle = true;
                return Ok(0.0);
            }
            Count::NotCounted => {
                column.had_no_counter = true;
                return Ok(f64::NAN);
            }
        };
        if column.counted == 0 {
            check_name("unit", record.unit)?;
            record.unit.clone_into(&mut column.unit);
        }
        column.counted += 1;
        column.running += record.running;
        if column.unit == record.unit {
            column.fraction = column.fraction.or(Some(value).filter(|value| value.fract() != 0.0));
            return Ok(value);
        }
        let ours = unit_of(record.event, &column.unit, column.fraction).unwrap_or_default();
        let theirs = unit_of(record.event, record.unit, Some(value)).unwrap_or(ours);
        match units::converter(theirs, ours) {
            Some(convert) => Ok(convert(value)),
            None if ours.is_empty() => Ok(value),
            None => Err(unconvertible(record.event, theirs, ours)),
        }
    }

    /// The columns worth keeping, and their features.
    pub fn features(&self, notes: &mut Notes) -> (Vec<usize>, Vec<Feature>) {
        let mut kept = Vec::new();
        let mut features = Vec::<Feature>::new();
        for (index, column) in self.columns.iter().enumerate() {
            let Some((event, siblings)) = self.by_name.get_index(column.event) else { continue };
            if column.counted == 0 && column.had_no_counter {
                notes.add(Warning::NeverCounted, event);
                continue;
            }
            if column.counted == 0 && !column.was_idle {
                notes.add(Warning::NotSupported, event);
                continue;
            }
            let several_cgroups =
                siblings.iter().any(|&sibling| self.columns[sibling].cgroup != column.cgroup);
            let plain = if several_cgroups && !column.cgroup.is_empty() {
                format!("{event}@{}", column.cgroup)
            } else {
                event.clone()
            };
            let name = unused(&plain, 2, |name| features.iter().any(|taken| taken.name == name));
            let warnings = [
                (name != plain, Warning::RepeatedEvents),
                (column.had_no_counter, Warning::CountersTaken),
                (column.running < HEAVY_MULTIPLEXING * column.counted as f64, Warning::HeavyMultiplexing),
            ];
            warnings
                .into_iter()
                .filter(|(applies, _)| *applies)
                .for_each(|(_, warning)| notes.add(warning, &name));
            let kind = if name == RESIDENT_MEMORY { FeatureKind::Level } else { FeatureKind::Count };
            let unit = unit_of(event, &column.unit, column.fraction).filter(|_| column.counted > 0);
            kept.push(index);
            features.push(Feature { name, unit: unit.map(str::to_owned), kind });
        }
        (kept, features)
    }
}

fn unit_of<'a>(event: &str, stated: &'a str, example: Option<f64>) -> Option<&'a str> {
    if stated.is_empty() { clock_unit(event, example.into_iter()) } else { Some(stated) }
}
