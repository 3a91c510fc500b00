//! Holds a table's rows until its end, when the decimal mark and the runs are known.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Cell;
use super::columns::Columns;
use super::contexts::RowContexts;
use super::number::{self, LARGEST, Spelling};
use super::runs::{self, Key, Samples};
use super::time::{self, Instant};
use crate::profiles::export::plain_text;
use crate::profiles::limits::within;
use crate::profiles::names::is_digits;
use crate::profiles::read::collector::{Contents, Notes, Room, check_name, keep_columns};
use crate::profiles::{DecimalMark, ProfileError, ReadOptions, core_name, excerpt};

/// A cell's line and text.
type Witness = Option<(u64, String)>;

/// What one column of numbers has shown so far.
#[derive(Clone, Default)]
struct Evidence {
    has_numbers: bool,
    first_other: Witness,
    /// By [`DecimalMark`].
    shows: [Witness; 2],
    either: [Witness; 2],
}

pub(super) struct Rows {
    pub columns: Columns,
    room: Room,
    notes: Notes,
    decimal: Option<DecimalMark>,
    /// Whether a point that could group digits may be taken as decimal for want of evidence.
    trusts_points: bool,
    runs: IndexSet<String, FxBuildHasher>,
    cores: IndexSet<String, FxBuildHasher>,
    contexts: RowContexts,
    keys: Vec<Key>,
    /// For each row, the time and then the features.
    values: Vec<f64>,
    /// For each value, its mark if that could be read either way.
    doubts: Vec<Option<DecimalMark>>,
    evidence: Vec<Evidence>,
    instants: Vec<Instant>,
    /// Each row's units per second, if times have units.
    units: Vec<f64>,
}

impl Rows {
    pub fn new(
        header: &[impl AsRef<str>],
        options: &ReadOptions,
        room: Room,
        legacy: bool,
        trusts_points: bool,
    ) -> Result<Self, ProfileError> {
        within(header.len().saturating_sub(3), room.limits.features, "features")?;
        let mut notes = Notes::default();
        let columns = Columns::new(header, options, &mut notes)?;
        within(columns.features.len(), room.limits.features, "features")?;
        if legacy {
            notes.add(
                "text that is not UTF-8 was read as Windows-1252; if names look wrong, save it as UTF-8",
                "",
            );
        }
        let evidence = vec![Evidence::default(); columns.features.len() + 1];
        let (runs, cores, keys, values, doubts, instants, units) = Default::default();
        Ok(Self {
            contexts: RowContexts::new(columns.contexts.clone(), options.decimal)?,
            columns,
            room,
            notes,
            decimal: options.decimal,
            trusts_points,
            runs,
            cores,
            keys,
            values,
            doubts,
            evidence,
            instants,
            units,
        })
    }

    /// `cell` gives the row's value in a column.
    pub fn add<'a>(&mut self, line: u64, cell: impl Fn(usize) -> Cell<'a>) -> Result<(), ProfileError> {
        // Rows are held twice while they are sorted into streams.
        self.room.take(self.evidence.len() + 2)?;
        let (run, core) = (self.columns.run, self.columns.core);
        let run = run.map_or(Ok(0), |column| {
            label(&mut self.runs, "run", &self.columns.names[column], cell(column))
        })?;
        let core = core.map_or(Ok(0), |column| {
            label(&mut self.cores, "core", &self.columns.names[column], cell(column))
        })?;
        within(self.runs.len(), self.room.limits.runs, "runs")?;
        within(self.cores.len(), self.room.limits.cores, "cores")?;
        let name = self.runs.get_index(run as usize).map_or("1", String::as_str);
        let context = self.contexts.add(name, &cell, &mut self.room)?;
        self.add_time(line, cell(self.columns.time))?;
        for position in 1..self.evidence.len() {
            self.add_number(position, line, cell(self.columns.features[position - 1]))?;
        }
        self.keys.push(Key { run, context, core, line });
        Ok(())
    }

    fn add_time(&mut self, line: u64, mut cell: Cell) -> Result<(), ProfileError> {
        let (written, rows) = (cell, self.keys.len());
        if let Cell::Text(text) = cell {
            if let Some((number, per_second)) = time::with_unit(text) {
                // Zero needs no unit.
                if self.units.is_empty()
                    && self.values.iter().step_by(self.evidence.len()).all(|&time| time == 0.0)
                {
                    self.units.resize(rows, 1.0);
                }
                self.units.push(per_second);
                cell = Cell::Text(number);
            } else if let Some(instant) = text.contains(':').then(|| time::instant(text)).flatten() {
                self.room.take(10)?;
                self.instants.push(instant);
                cell = Cell::Number(0.0);
            }
        }
        self.add_number(0, line, cell)?;
        if self.units.len() == rows && rows > 0 && self.values.last() == Some(&0.0) {
            self.units.push(1.0);
        }
        let uniform =
            [self.units.len(), self.instants.len()].iter().all(|&count| count == 0 || count == rows + 1)
                && self.instants.first().map(|first| first.has_date)
                    == self.instants.last().map(|last| last.has_date);
        let expected = match () {
            () if self.evidence[0].first_other.is_some() => "a time such as 1.5, 10ms or 14:03:27.250",
            () if !uniform => "a time written like those above it",
            () => return Ok(()),
        };
        Err(ProfileError::invalid(format!(
            "expected {expected} in column {}, but found {}",
            excerpt(self.name(0)),
            describe(written)
        )))
    }

    fn add_number(&mut self, position: usize, line: u64, cell: Cell) -> Result<(), ProfileError> {
        let (parsed, text) = match cell {
            Cell::Number(value) => (Some((value + 0.0, Spelling::Neutral)), ""),
            Cell::Text(text) => (number::parse(text), text),
        };
        let evidence = &mut self.evidence[position];
        let witness = |slot: &mut Witness| _ = slot.get_or_insert_with(|| (line, describe(Cell::Text(text))));
        let (value, spelling) = parsed.unwrap_or((0.0, Spelling::Neutral));
        match spelling {
            _ if parsed.is_none() => witness(&mut evidence.first_other),
            Spelling::Shows(mark) => witness(&mut evidence.shows[mark as usize]),
            Spelling::Either(mark) => witness(&mut evidence.either[mark as usize]),
            Spelling::Neutral => {}
        }
        evidence.has_numbers |= parsed.is_some();
        self.values.push(value);
        self.doubts.push(if let Spelling::Either(mark) = spelling { Some(mark) } else { None });
        let name = || excerpt(self.name(position));
        if value.abs() > LARGEST {
            return Err(ProfileError::invalid(format!(
                "{} in column {} is beyond ±{LARGEST:e}",
                describe(cell),
                name()
            )));
        }
        match &self.evidence[position] {
            Evidence { has_numbers: true, first_other: Some((line, found)), .. } if position > 0 => Err(
                ProfileError::invalid(format!("expected a number in column {}, but found {found}", name()))
                    .at_line(*line),
            ),
            _ => Ok(()),
        }
    }

    fn name(&self, position: usize) -> &str {
        &self.columns.names
            [if position == 0 { self.columns.time } else { self.columns.features[position - 1] }]
    }

    /// The mark that is decimal in one column: by the option, the column's other values, or the file's.
    fn decimal_mark(&self, position: usize) -> Result<DecimalMark, ProfileError> {
        let shown = |columns: &[Evidence]| {
            [0, 1].map(|mark| columns.iter().any(|column| column.shows[mark].is_some()))
        };
        let own = &self.evidence[position];
        let Some((line, text)) = own.either.iter().flatten().next() else {
            return Ok(DecimalMark::Point);
        };
        match (self.decimal, shown(std::slice::from_ref(own)), shown(&self.evidence)) {
            (Some(mark), ..) => Ok(mark),
            (_, [true, false], _) | (_, [false, false], [true, false]) => Ok(DecimalMark::Point),
            (_, [false, true], _) | (_, [false, false], [false, true]) => Ok(DecimalMark::Comma),
            (_, _, [false, false]) if self.trusts_points && self.evidence.iter().all(|column| column.either[1].is_none()) => Ok(DecimalMark::Point),
            _ => Err(ProfileError::invalid(format!(
                "{text} in column {} is ambiguous: its mark may group digits or start a fraction; add decimal=point or decimal=comma",
                excerpt(self.name(position))
            ))
            .at_line(*line)),
        }
    }

    pub fn finish(mut self) -> Result<Contents, ProfileError> {
        if self.keys.is_empty() {
            return Err(ProfileError::unrecognised("the table is empty: it has a header but no rows"));
        }
        let width = self.evidence.len();
        let marks: Vec<DecimalMark> =
            (0..width).map(|position| self.decimal_mark(position)).collect::<Result<_, _>>()?;
        for ((value, doubt), decimal) in
            self.values.iter_mut().zip(std::mem::take(&mut self.doubts)).zip(marks.iter().cycle())
        {
            if doubt.is_some_and(|mark| mark != *decimal) {
                *value = (*value * 1e3).round();
            }
        }
        self.values
            .iter_mut()
            .step_by(width)
            .zip(&self.units)
            .for_each(|(time, per_second)| *time /= per_second);
        if self.units.iter().any(|&per_second| per_second != 1.0) {
            self.notes.add("times with units were converted to seconds", "");
        }
        let (kept, dropped): (Vec<usize>, Vec<usize>) =
            (0..width).partition(|&position| self.evidence[position].has_numbers);
        for position in dropped {
            let name = self.name(position).to_owned();
            self.notes.add("these columns hold no numbers and were dropped", &name);
        }
        if kept.len() < 2 {
            let example = self.evidence.iter().find_map(|column| column.first_other.as_ref());
            let example = example.map_or(String::new(), |(line, text)| format!("; line {line} has {text}"));
            return Err(ProfileError::invalid(format!(
                "the table has no column of numbers besides time, run, core and contexts{example}"
            )));
        }
        keep_columns(&mut self.values, width, &kept);
        let features = kept[1..].iter().map(|&position| self.name(position).to_owned()).collect();
        let samples =
            Samples { keys: self.keys, values: self.values, width: kept.len(), instants: self.instants };
        let streams =
            runs::streams(samples, &self.runs, &self.cores, &self.contexts, self.room, &mut self.notes)?;
        Ok(Contents { features, streams, notes: self.notes, ..Contents::default() })
    }
}

fn describe(cell: Cell) -> String {
    match cell {
        Cell::Number(value) => format!("{value:e}"),
        Cell::Text("") => "no value".to_owned(),
        Cell::Text(text) => excerpt(text),
    }
}

/// The index of a run's or a core's name.
fn label(
    names: &mut IndexSet<String, FxBuildHasher>,
    kind: &str,
    column: &str,
    cell: Cell,
) -> Result<u32, ProfileError> {
    let written;
    let text = match cell {
        Cell::Text(text) => plain_text(text),
        Cell::Number(value) => {
            written = value.to_string();
            &written
        }
    };
    // A spreadsheet may have turned 3 into 3.0.
    let parts =
        text.split_once(['.', ',']).filter(|(whole, fraction)| is_digits(whole) && is_digits(fraction));
    let name = parts
        .filter(|(_, fraction)| fraction.len() < 3 && fraction.bytes().all(|digit| digit == b'0'))
        .map_or(text, |(whole, _)| whole);
    let name = if kind == "core" { core_name(name) } else { name };
    if let Some(index) = names.get_index_of(name) {
        return Ok(index as u32);
    }
    let missing = ["", "nan", "n/a", "null", "inf"].iter().any(|mark| name.eq_ignore_ascii_case(mark))
        || name.starts_with('#') && name.ends_with(['!', '?', 'A']);
    if missing || kind == "core" && parts.is_some() && name == text {
        let (column, found) = (excerpt(column), describe(Cell::Text(text)));
        return Err(ProfileError::invalid(format!(
            "expected the name of a {kind} in column {column}, but found {found}; if the column is a feature, add an empty {kind}_column="
        )));
    }
    check_name(kind, name)?;
    Ok(names.insert_full(name.to_owned()).0 as u32)
}
