//! What a feature is, and when two files' features are the same one.

use serde::{Deserialize, Serialize};

use super::names::check_name;
use super::warnings::Notes;
use super::{ProfileError, Warning, excerpt};
use crate::units;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Feature {
    pub name: String,
    pub unit: Option<String>,
    pub kind: FeatureKind,
}

/// What a feature's sample says.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FeatureKind {
    /// A value at that time, which is taken as it stands.
    Level,
    /// A count over the interval that ends then.
    Count,
    /// A count that was the difference of a running total.
    Difference,
}

impl Feature {
    pub fn level(name: &str, unit: Option<&str>) -> Self {
        Self { name: name.to_owned(), unit: unit.map(str::to_owned), kind: FeatureKind::Level }
    }

    /// What puts the values of `other`, which is the same feature, into this one's unit. None if nothing is needed. Bare numbers
    /// are taken to be in a unit that is known, but nothing can be converted to one that is not.
    pub fn converter_from(&self, other: &Self) -> Result<Option<impl Fn(f64) -> f64 + use<>>, ProfileError> {
        match (self.unit.as_deref(), other.unit.as_deref()) {
            (Some(ours), Some(theirs)) if ours != theirs => units::converter(theirs, ours)
                .map(Some)
                .ok_or_else(|| unconvertible(&self.name, theirs, ours)),
            // A percentage has no other unit, and perf's events have the one that perf gives them.
            (None, Some(theirs)) if theirs != "%" && other.kind != FeatureKind::Count => {
                Err(ProfileError::invalid(format!(
                    "{} is in {} here, but the values of {} have no unit; send bare numbers on their scale, or state the unit \
                     of all",
                    excerpt(&other.name),
                    excerpt(theirs),
                    excerpt(&self.name)
                )))
            }
            _ => Ok(None),
        }
    }
}

pub fn unconvertible(name: &str, found: &str, expected: &str) -> ProfileError {
    ProfileError::invalid(format!(
        "{} is in {} here, but in {} before, and the one cannot be converted to the other",
        excerpt(name),
        excerpt(found),
        excerpt(expected)
    ))
}

/// perf's clocks were in milliseconds, at first without saying so, and are now in whole nanoseconds with no unit.
pub fn clock_unit(event: &str, mut values: impl Iterator<Item = f64>) -> Option<&'static str> {
    let is_clock = ["task-clock", "cpu-clock"].iter().any(|clock| event.starts_with(clock));
    is_clock.then(|| if values.all(|value| value.fract() == 0.0 || value.is_nan()) { "ns" } else { "msec" })
}

/// perf adds `:u` to an event, or `u` after its last slash, for a user who may not count the kernel's work.
pub(crate) fn without_user_modifier(event: &str) -> &str {
    event
        .strip_suffix(":u")
        .or_else(|| event.strip_suffix('u').filter(|rest| rest.ends_with('/')))
        .unwrap_or(event)
}

/// The ways in which one feature's name may differ between files, the safest first.
const SAME_NAME: [fn(&str) -> String; 5] = [
    str::to_owned,
    str::to_ascii_lowercase,
    |name| without_user_modifier(name).to_owned(),
    |name| units::split_name(name).0.to_owned(),
    // Each run has its own cgroups, which are listed in the same order.
    |name| name.split_once('@').map_or(name.to_owned(), |(event, _)| format!("{event}@")),
];

/// For each of `ours`, the position of the same feature among `theirs`.
pub fn matching(ours: &[Feature], theirs: &[Feature]) -> Vec<Option<usize>> {
    let mut found = vec![None; ours.len()];
    let mut is_taken = vec![false; theirs.len()];
    for plain in SAME_NAME {
        if !found.contains(&None) {
            break;
        }
        let keys: Vec<String> = theirs.iter().map(|feature| plain(&feature.name)).collect();
        for (feature, found) in ours.iter().zip(&mut found).filter(|(_, found)| found.is_none()) {
            let wanted = plain(&feature.name);
            *found = (0..keys.len()).find(|&position| !is_taken[position] && keys[position] == wanted);
            found.iter().for_each(|&position| is_taken[position] = true);
        }
    }
    found
}

/// Says where a feature was matched to one that is not quite the same.
pub fn note_renaming(ours: &Feature, theirs: &Feature, notes: &mut Notes) {
    if ours.unit.as_ref().zip(theirs.unit.as_ref()).is_some_and(|(ours, theirs)| ours != theirs) {
        notes.add(Warning::SeveralUnits, &ours.name);
    }
    if ours.name.eq_ignore_ascii_case(&theirs.name) {
        return;
    }
    if without_user_modifier(&ours.name) == without_user_modifier(&theirs.name) {
        notes.add(Warning::UserSpaceOnly, &ours.name);
    } else if ours.name.contains('@') {
        notes.add(Warning::CgroupsMatched, &ours.name);
    }
}

/// Puts a value into another unit.
type Converter = Box<dyn Fn(f64) -> f64>;

/// How the rows of a file are put into the features of a set.
pub struct Rearrangement {
    /// Of the file's rows.
    width: usize,
    /// By the set's feature: its column in the file, if it has one.
    pub columns: Vec<Option<usize>>,
    converters: Vec<Option<Converter>>,
}

impl Rearrangement {
    /// Adds those of `theirs` that are new to the end of `ours`.
    pub fn joining(
        ours: &mut Vec<Feature>,
        theirs: &[Feature],
        notes: &mut Notes,
    ) -> Result<Self, ProfileError> {
        let mut columns = matching(ours, theirs);
        for (column, feature) in theirs.iter().enumerate() {
            if !columns.contains(&Some(column)) {
                check_name("feature", &feature.name)?;
                ours.push(feature.clone());
                columns.push(Some(column));
            }
        }
        let mut converters: Vec<Option<Converter>> = Vec::new();
        for (ours, column) in ours.iter_mut().zip(&columns) {
            let Some(theirs) = column.map(|column| &theirs[column]) else {
                converters.push(None);
                continue;
            };
            note_renaming(ours, theirs, notes);
            converters.push(ours.converter_from(theirs)?.map(|convert| Box::new(convert) as _));
            ours.kind = if ours.kind == FeatureKind::Level { theirs.kind } else { ours.kind };
        }
        Ok(Self { width: theirs.len(), columns, converters })
    }

    /// A feature that the file lacks becomes NaN.
    pub fn apply(&self, values: &mut Vec<f64>) {
        let is_unchanged = self.columns.iter().copied().eq((0..self.width).map(Some));
        if !is_unchanged || self.converters.iter().any(Option::is_some) {
            let mut rearranged = Vec::with_capacity(values.len() / self.width * self.columns.len());
            for row in values.chunks(self.width) {
                for (column, convert) in self.columns.iter().zip(&self.converters) {
                    let value = column.map_or(f64::NAN, |column| row[column]);
                    rearranged.push(convert.as_ref().map_or(value, |convert| convert(value)));
                }
            }
            *values = rearranged;
        }
        values.shrink_to_fit();
    }
}
