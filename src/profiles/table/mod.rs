//! What all formats with rows and columns share: clocks, units, repeated headers, summary rows, long tables
//! and columns per core. A format finds its header, gives each column a [`Role`], and hands over its rows.

mod clock;
mod columns;
mod contexts;
mod cores;
mod header;
mod job_columns;
mod job_rows;
mod json_document;
mod json_rows;
mod lenient_json;
mod number;
mod numbers;
mod points;
mod roles;
mod samples;
mod spelling;
mod split;
mod stamps;
mod streams;
mod time;
mod totals;

use indexmap::IndexMap;

use super::column_name::position_of;
use super::contents::{Budget, Contents};
use super::csv_text::{plain_feature, plain_text};
use super::text::Line;
use super::{ColumnRole, ColumnRoles, ProfileError, ReadOptions, Warning};
use columns::Columns;
pub use header::Header;
use job_columns::JobColumns;
use job_rows::JobRows;
pub use json_document::Json;
pub use json_rows::{JsonField, JsonValue, read_adjusted_json_rows, read_json_rows};
pub use lenient_json::json_start;
pub use numbers::is_missing;
pub use roles::{Field, Moment, Role, time_column};
use samples::Samples;
pub use spelling::respelled;
pub use split::{aligned_cells, words};
pub use time::{EARLIEST_JOB, elapsed_seconds, is_instant, is_time, seconds_between, unix_time};
use totals::Totals;

/// The first rows wait until there are this many, or this many cells, since they show what the columns are.
const EXAMINED_ROWS: usize = 2_000;
const EXAMINED_CELLS: usize = 100_000;
/// What remembering a header costs for each of its columns, counted in values.
const COLUMN_OVERHEAD: usize = 24;

/// One value, as its format gives it.
#[derive(Clone, Copy, Debug)]
pub enum Cell<'a> {
    Number(f64),
    /// Trimmed; empty if the value is missing.
    Text(&'a str),
}

impl<'a> Cell<'a> {
    pub fn text(self) -> std::borrow::Cow<'a, str> {
        match self {
            Self::Number(number) => number.to_string().into(),
            Self::Text(text) => text.into(),
        }
    }
}

/// A cell for each column of the header.
pub trait Row {
    fn cell(&self, column: usize) -> Cell<'_>;
    fn line(&self, column: usize) -> u64;
}

/// Cells that stand on one line. Any that are left off its end are missing.
pub struct TextRow<'a, Text>(pub u64, pub &'a [Text]);

impl<Text: AsRef<str>> Row for TextRow<'_, Text> {
    fn cell(&self, column: usize) -> Cell<'_> {
        Cell::Text(self.1.get(column).map_or("", AsRef::as_ref))
    }

    fn line(&self, _: usize) -> u64 {
        self.0
    }
}

/// Cells that were put aside, each with its line.
#[derive(Default)]
pub struct OwnedRow(Vec<(u64, Result<f64, Box<str>>)>);

impl OwnedRow {
    fn of(row: &impl Row, width: usize) -> Self {
        let mut owned = Self::default();
        (0..width).for_each(|column| owned.push(row.line(column), row.cell(column)));
        owned
    }

    pub fn push(&mut self, line: u64, cell: Cell) {
        self.0.push(match cell {
            Cell::Number(number) => (line, Ok(number)),
            Cell::Text(text) => (line, Err(text.into())),
        });
    }
}

impl Row for OwnedRow {
    fn cell(&self, column: usize) -> Cell<'_> {
        match self.0.get(column) {
            Some((_, Ok(number))) => Cell::Number(*number),
            Some((_, Err(text))) => Cell::Text(text),
            None => Cell::Text(""),
        }
    }

    fn line(&self, column: usize) -> u64 {
        self.0.get(column).or(self.0.first()).map_or(0, |(line, _)| *line)
    }
}

pub fn is_number(text: &str) -> bool {
    number::parse(text).is_some()
}

/// What the user asked for, and what the limits leave.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub options: &'a ReadOptions,
    pub budget: Budget,
    /// The time of all rows that state none, from the file's path.
    pub time: Option<f64>,
}

/// Where a format's rows are read differently.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// Anyone's table: its core column is guessed, and two rows that differ at one time are an error.
    Plain,
    /// A tool's log. Its clock may be coarser than its interval, so rows with one stamp are spread over the tick.
    Log,
    /// A log whose times are exact, and which may give one value twice.
    Repetitive,
    /// A monitoring system's series. A row with no value lies outside the run, and series that never overlap are runs.
    Series,
    /// A job history: each row is a run, and its time is how long that took.
    Jobs,
}

/// What takes apart the rows under one header.
enum RowReader {
    Samples(Columns),
    Jobs(JobColumns),
}

pub struct Table<'a> {
    options: &'a ReadOptions,
    samples: Samples,
    /// Takes the rows in place of `samples`, if the first header has shown each to be a job.
    jobs: Option<JobRows>,
    /// Every header so far, since a tool may go back and forth between several.
    known: IndexMap<Vec<String>, RowReader>,
    current: Option<usize>,
    /// A new header's line, names and roles, and its first rows.
    waiting: Option<(u64, Vec<String>, Vec<Role>)>,
    first_rows: Vec<OwnedRow>,
    /// Of the latest header.
    width: usize,
    totals: Totals,
    /// Under all headers.
    shown: ColumnRoles,
}

impl<'a> Table<'a> {
    pub fn new(Request { options, budget, time }: Request<'a>, dialect: Dialect) -> Self {
        let mut samples = Samples::new(options, budget, dialect);
        samples.time_of_file = time;
        Self {
            options,
            samples,
            jobs: None,
            known: IndexMap::new(),
            current: None,
            waiting: None,
            first_rows: Vec::new(),
            width: 0,
            totals: Totals::default(),
            shown: ColumnRoles::new(),
        }
    }

    /// Names the columns of the rows that follow. `roles` is asked only about a header that is new.
    pub fn header(
        &mut self,
        line: u64,
        names: &[impl AsRef<str>],
        roles: impl FnOnce(&[String]) -> Vec<Role>,
    ) -> Result<(), ProfileError> {
        let names: Vec<String> = names.iter().map(|name| name.as_ref().trim().to_owned()).collect();
        if self.waiting.as_ref().is_some_and(|(_, waiting, _)| *waiting == names) {
            return Ok(());
        }
        self.settle()?;
        self.leave_out_totals();
        self.width = names.len();
        self.current = self.known.get_index_of(&names);
        if self.current.is_none() {
            self.samples.budget.take(if self.known.is_empty() {
                0
            } else {
                COLUMN_OVERHEAD * names.len()
            })?;
            let roles = roles(&names);
            self.waiting = Some((line, names, roles));
        }
        Ok(())
    }

    /// A row before any header is passed over.
    pub fn row(&mut self, row: &impl Row) -> Result<(), ProfileError> {
        if matches!(self.samples.dialect, Dialect::Plain | Dialect::Jobs) {
            let Some(earlier) = self.totals.screen(row, self.width) else { return Ok(()) };
            earlier.iter().try_for_each(|row| self.ordinary_row(row))?;
        }
        self.ordinary_row(row)
    }

    fn leave_out_totals(&mut self) {
        if self.totals.discard() {
            self.note(Warning::SummaryRows, "");
        }
    }

    fn ordinary_row(&mut self, row: &impl Row) -> Result<(), ProfileError> {
        if let Some(current) = self.current {
            return self.add(current, row);
        }
        let Some(width) = self.waiting.as_ref().map(|(_, names, _)| names.len()) else { return Ok(()) };
        let owned = OwnedRow::of(row, width);
        let bytes: usize =
            owned.0.iter().filter_map(|(_, cell)| cell.as_ref().err()).map(|text| text.len()).sum();
        self.first_rows.push(owned);
        if self.first_rows.len() >= EXAMINED_ROWS.min(EXAMINED_CELLS / (1 + width + bytes / 64)) {
            self.settle()?;
        }
        Ok(())
    }

    fn add(&mut self, header: usize, row: &impl Row) -> Result<(), ProfileError> {
        match (&mut self.known[header], &mut self.jobs) {
            (RowReader::Samples(columns), _) => columns.add(row, &mut self.samples),
            (RowReader::Jobs(columns), Some(jobs)) => {
                columns.add(row, jobs, &mut self.samples.budget, &mut self.samples.notes)
            }
            (RowReader::Jobs(_), None) => Ok(()),
        }
    }

    /// A row that must have `width` cells, besides any empty ones at its end.
    pub fn whole_row(
        &mut self,
        line: Line,
        cells: &[impl AsRef<str>],
        width: usize,
    ) -> Result<(), ProfileError> {
        if cells.len() < width || cells[width..].iter().any(|cell| !cell.as_ref().is_empty()) {
            return self.refuse_row(line, width, cells.len());
        }
        self.row(&TextRow(line.number, cells))
    }

    /// Decides what the waiting header's columns are, and reads its rows.
    pub fn settle(&mut self) -> Result<(), ProfileError> {
        let Some((line, names, roles)) = self.waiting.take() else { return Ok(()) };
        let rows = std::mem::take(&mut self.first_rows);
        if rows.is_empty() && !matches!(self.samples.dialect, Dialect::Plain | Dialect::Jobs) {
            self.waiting = Some((line, names, roles));
            return Ok(());
        }
        let reader = self.row_reader(&names, roles, &rows).map_err(|error| error.at_line(line.max(1)))?;
        let header = self.known.insert_full(names, reader).0;
        self.current = Some(header);
        rows.iter().try_for_each(|row| self.add(header, row))
    }

    fn row_reader(
        &mut self,
        header: &[String],
        mut of_format: Vec<Role>,
        rows: &[OwnedRow],
    ) -> Result<RowReader, ProfileError> {
        let names: Vec<String> =
            header.iter().map(|name| spelling::with_usual_prefix(plain_text(name))).collect();
        for (role, name) in of_format.iter_mut().zip(&names) {
            if let Some(feature) = plain_feature(name).filter(|_| *role == Role::Open) {
                *role = Field::named(feature).into();
            }
        }
        let Self { options, samples, jobs, known, shown, .. } = self;
        let options = &options.for_table(|name| position_of(&names, name));
        let (dialect, lists_jobs) = (samples.dialect, (!known.is_empty()).then_some(jobs.is_some()));
        let sample = roles::Sample { names: &names, of_format: &of_format, rows, dialect, lists_jobs };
        let (roles, lists_jobs) = roles::assign(sample, options, &mut samples.notes)?;
        for (name, role) in names.iter().zip(&roles).filter(|(name, _)| !name.is_empty()) {
            // A format may work out a second column of the same name.
            let known = shown.entry(name.clone()).or_insert(ColumnRole::Ignored);
            if *known == ColumnRole::Ignored {
                *known = role.shown();
            }
        }
        if lists_jobs && jobs.is_none() {
            *jobs = Some(JobRows::new(options, samples.dialect)?);
        }
        match jobs {
            Some(jobs) => JobColumns::new(names, &roles, &of_format, jobs).map(RowReader::Jobs),
            None => Columns::new(names, &roles, samples).map(RowReader::Samples),
        }
    }

    /// The tool was started again, so the rows that follow are another run.
    pub fn next_run(&mut self) -> Result<(), ProfileError> {
        self.settle()?;
        self.samples.next_run();
        Ok(())
    }

    /// Whether the run under way has no rows yet.
    pub fn is_at_start(&self) -> bool {
        self.first_rows.is_empty()
            && self
                .samples
                .keys
                .last()
                .is_none_or(|key| self.samples.runs.is_empty() && key.run != self.samples.ordinal)
    }

    pub fn note(&mut self, warning: Warning, name: &str) {
        self.samples.notes.add(warning, name);
    }

    /// The rows come this many seconds apart, unless they have times or the user says otherwise.
    pub fn assume_interval(&mut self, seconds: f64) {
        self.samples.interval.get_or_insert(seconds);
    }

    pub fn finish(mut self) -> Result<Contents, ProfileError> {
        self.settle()?;
        self.leave_out_totals();
        let mut contents = match self.jobs {
            None => self.samples.finish()?,
            Some(jobs) => {
                let mut notes = self.samples.notes;
                let jobs = jobs.finish(self.samples.trusts_points, &mut notes)?;
                Contents { jobs: Some(jobs), notes, ..Contents::default() }
            }
        };
        for name in contents.notes.names_of(Warning::NoNumbers) {
            self.shown.entry(name.clone()).and_modify(|role| *role = ColumnRole::Ignored);
        }
        contents.columns = self.shown.into();
        Ok(contents)
    }
}
