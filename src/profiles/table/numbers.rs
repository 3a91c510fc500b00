//! A column of numbers: their gaps, their units, and what they show of the decimal mark.

use super::Cell;
use super::number::{self, LARGEST, Spelling};
use crate::profiles::feature::{Feature, unconvertible};
use crate::profiles::names::check_name;
use crate::profiles::{DecimalMark, ProfileError, excerpt, memory};
use crate::units;

/// What tools and spreadsheets write for a value that they lack, in any letter case and perhaps in brackets.
const MISSING: [&str; 24] = [
    "",
    "-",
    "--",
    "---",
    "nan",
    "-nan",
    "na",
    "n/a",
    "#n/a",
    "null",
    "none",
    "nil",
    "undefined",
    "inf",
    "+inf",
    "-inf",
    "infinity",
    "#div/0!",
    "not counted",
    "not supported",
    "not available",
    "unknown error",
    "insufficient permissions",
    "gpu requires reset",
];

/// A cell's line and text.
pub type Witness = Option<(u64, String)>;

/// A value, and its mark if that could be read either way. NaN is a gap.
pub type Reading = (f64, Option<DecimalMark>);

pub struct Numbers {
    pub feature: Feature,
    /// Whether the header has given the unit, so that cells need not.
    is_unit_declared: bool,
    /// Whether its name is that of an amount of memory.
    is_memory: bool,
    pub has_numbers: bool,
    /// The first number other than zero that had no unit.
    first_bare: Witness,
    has_plain: bool,
    pub first_text: Witness,
    pub has_several_texts: bool,
    /// By [`DecimalMark`].
    shows: [Witness; 2],
    either: [Witness; 2],
}

pub fn is_missing(cell: Cell) -> bool {
    let Cell::Text(text) = cell else { return false };
    let text = text.trim_matches(['[', ']', '<', '>']);
    !text.starts_with(|mark: char| mark.is_ascii_digit())
        && MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(text))
}

/// A cell's number, and whether it has a unit.
pub fn plain_value(cell: Cell) -> Option<(f64, bool)> {
    match cell {
        Cell::Number(value) => Some((value, false)),
        Cell::Text(text) => with_suffix(text).map(|(value, _, suffix)| (value, !suffix.is_empty())),
    }
}

/// A number, and the unit or the multiplier after it.
fn with_suffix(text: &str) -> Option<(f64, Spelling, &str)> {
    if let Some((value, spelling)) = number::parse(text) {
        return Some((value, spelling, ""));
    }
    let (digits, suffix) = text.split_at(text.rfind(|mark: char| mark.is_ascii_digit())? + 1);
    let suffix = suffix.trim_start();
    // Kubernetes counts CPUs in thousandths, as `250m`.
    let is_known = units::is_known(suffix) || units::thousands(suffix).is_some() || suffix == "m";
    number::parse(digits).filter(|_| is_known).map(|(value, spelling)| (value, spelling, suffix))
}

pub fn describe(cell: Cell) -> String {
    match cell {
        Cell::Number(value) => format!("{value:?}"),
        Cell::Text("") => "no value".to_owned(),
        Cell::Text(text) => excerpt(text),
    }
}

impl Numbers {
    pub fn new(feature: Feature) -> Self {
        let (first_bare, first_text, shows, either) = Default::default();
        let is_unit_declared = feature.unit.is_some();
        Self {
            is_memory: memory::is_amount(&feature.name),
            feature,
            is_unit_declared,
            has_numbers: false,
            first_bare,
            has_plain: false,
            first_text,
            has_several_texts: false,
            shows,
            either,
        }
    }

    /// `row_unit` is the unit that another column gives.
    pub fn read(&mut self, cell: Cell, line: u64, row_unit: Option<&str>) -> Result<Reading, ProfileError> {
        let witness = |slot: &mut Witness| _ = slot.get_or_insert_with(|| (line, describe(cell)));
        let parsed = match cell {
            Cell::Number(value) => Some((value + 0.0, Spelling::Neutral, "")),
            Cell::Text(text) => with_suffix(text),
        };
        let mut reading = (f64::NAN, None);
        if let Some((value, spelling, suffix)) = parsed {
            match spelling {
                Spelling::Shows(mark) => witness(&mut self.shows[mark as usize]),
                Spelling::Either(mark) => {
                    witness(&mut self.either[mark as usize]);
                    reading.1 = Some(mark);
                }
                Spelling::Neutral => {}
            }
            self.has_numbers = true;
            self.has_plain |= suffix.is_empty();
            reading.0 = match row_unit.filter(|_| suffix.is_empty()).unwrap_or(suffix) {
                "" if value == 0.0 || self.is_unit_declared => value,
                "" => {
                    witness(&mut self.first_bare);
                    value
                }
                unit => self.convert(value, unit).map_err(|error| error.at_line(line))?,
            };
        } else if !is_missing(cell) {
            witness(&mut self.first_text);
            if !self.has_several_texts {
                self.has_several_texts =
                    self.first_text.as_ref().is_some_and(|(_, first)| *first != describe(cell));
            }
        }
        self.check(reading.0, cell).map_err(|error| error.at_line(line))?;
        Ok(reading)
    }

    /// The same for what a job used, where no size or length of time is below zero.
    pub fn read_amount(&mut self, cell: Cell, line: u64) -> Result<Reading, ProfileError> {
        let reading = self.read(cell, line, None)?;
        let is_amount = |unit: &str| ["B", "s"].iter().any(|base| units::converter(unit, base).is_some());
        if reading.0 < 0.0 && (self.is_memory || self.feature.unit.as_deref().is_some_and(is_amount)) {
            let [name, found] = [excerpt(&self.feature.name), describe(cell)];
            let message =
                format!("{found} in column {name} is negative; leave out a value that is not known");
            return Err(ProfileError::invalid(message).at_line(line));
        }
        Ok(reading)
    }

    fn convert(&mut self, value: f64, unit: &str) -> Result<f64, ProfileError> {
        let unit = Some(unit)
            .filter(|unit| self.is_memory && unit.len() == 1)
            .and_then(units::memory_unit)
            .unwrap_or(unit);
        if let Some(power) = units::thousands(unit) {
            // After a size, tools mean powers of 1,024.
            let from_bytes = self.feature.unit.as_deref().and_then(|ours| units::converter("B", ours));
            return Ok(from_bytes.map_or(value * 1e3_f64.powi(power), |from_bytes| {
                from_bytes(value * 1_024_f64.powi(power))
            }));
        }
        match &self.feature.unit {
            Some(ours) if ours == unit => Ok(value),
            Some(ours) => units::converter(unit, ours)
                .map(|convert| convert(value))
                .ok_or_else(|| unconvertible(&self.feature.name, unit, ours)),
            None => {
                check_name("unit", unit)?;
                self.feature.unit = Some(unit.to_owned());
                Ok(value)
            }
        }
    }

    fn check(&self, value: f64, cell: Cell) -> Result<(), ProfileError> {
        let name = || excerpt(&self.feature.name);
        let fault = |line: &u64, message: String| Err(ProfileError::invalid(message).at_line(*line));
        match (&self.first_text, &self.first_bare, &self.feature.unit) {
            _ if value.abs() > LARGEST => Err(ProfileError::invalid(format!(
                "{} in column {} is beyond ±{LARGEST:e}",
                describe(cell),
                name()
            ))),
            (Some((line, found)), ..) if self.has_plain => {
                fault(line, format!("expected a number in column {}, but found {found}", name()))
            }
            (_, Some((line, found)), Some(unit)) if unit != "%" => fault(
                line,
                format!(
                    "{found} in column {} has no unit, but other values there are in {}",
                    name(),
                    excerpt(unit)
                ),
            ),
            _ => Ok(()),
        }
    }

    /// A column of labels may have some that look like sizes, such as `4k`.
    pub fn is_feature(&self) -> bool {
        self.has_numbers && self.first_text.is_none()
    }
}

/// What a whole table shows of its decimal mark.
pub struct Marks {
    chosen: Option<DecimalMark>,
    shown: [bool; 2],
    /// Whether a point that could group digits may be taken as decimal for want of evidence.
    trusts_points: bool,
}

impl Marks {
    pub fn new<'a>(
        columns: impl Iterator<Item = &'a Numbers> + Clone,
        chosen: Option<DecimalMark>,
        trusts_points: bool,
    ) -> Self {
        Self {
            chosen,
            shown: [0, 1].map(|mark| columns.clone().any(|column| column.shows[mark].is_some())),
            trusts_points: trusts_points && columns.into_iter().all(|column| column.either[1].is_none()),
        }
    }

    /// The mark that is decimal in one column: by the option, the column's other values, or the table's.
    pub fn of(&self, column: &Numbers) -> Result<DecimalMark, ProfileError> {
        let Some((line, text)) = column.either.iter().flatten().next() else { return Ok(DecimalMark::Point) };
        match (self.chosen, column.shows.each_ref().map(Option::is_some), self.shown) {
            (Some(mark), ..) => Ok(mark),
            (_, [true, false], _) | (_, [false, false], [true, false]) => Ok(DecimalMark::Point),
            (_, [false, true], _) | (_, [false, false], [false, true]) => Ok(DecimalMark::Comma),
            (_, _, [false, false]) if self.trusts_points => Ok(DecimalMark::Point),
            _ => Err(ProfileError::invalid(format!(
                "{text} in column {} is ambiguous: its mark may group digits or start a fraction; add decimal=point or decimal=comma",
                excerpt(&column.feature.name)
            ))
            .at_line(*line)),
        }
    }
}

/// A reading's value, now that the column's decimal mark is known.
pub fn settled((value, doubt): Reading, decimal: DecimalMark) -> f64 {
    if doubt.is_none_or(|mark| mark == decimal) {
        return value;
    }
    let grouped = value * 1e3;
    if (grouped - grouped.round()).abs() < 1e-6 { grouped.round() } else { grouped }
}
