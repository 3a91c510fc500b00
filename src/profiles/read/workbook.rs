//! An Excel workbook's sheets as CSV, so that whatever was pasted into one is read as its own file would be.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};

use calamine::{DataRef, Reader, SheetType, Xlsx, XlsxError};
use chrono::{NaiveDate, TimeDelta};

use crate::profiles::ProfileError;
use crate::profiles::limits::{MAX_LINE_BYTES, within};

/// calamine holds a whole cell in memory. Excel's longest has 32,767 characters, which take less of the file than this, and
/// deflate cannot make more than 130 MiB of it.
const MOST_PACKED_CELL_BYTES: usize = 128 << 10;
/// Rows are filled up with commas to the last column that has anything. A sheet may take so many for each byte of its cells,
/// and the second number besides. A sparse table of real data takes a few.
const COMMAS_PER_BYTE: u64 = 20;
const FREE_COMMAS: u64 = 8 << 20;

fn cell_too_long() -> ProfileError {
    ProfileError::too_large(format!(
        "a cell of the workbook is longer than {MAX_LINE_BYTES} bytes, which is the limit"
    ))
}

/// Reads one of a workbook's parts through. `held` counts, as values, the parts that calamine will hold in memory.
pub(super) fn check_part(
    name: &str,
    part: &mut dyn Read,
    held: &mut usize,
    most_values: usize,
) -> Result<(), ProfileError> {
    let is_streamed = name.starts_with("xl/worksheets/") || name.starts_with("xl/media/");
    let (mut block, mut since_tag) = (Vec::new(), 0);
    while part.take(1 << 16).read_to_end(&mut block)? > 0 {
        since_tag =
            memchr::memrchr(b'<', &block).map_or(since_tag + block.len(), |place| block.len() - place);
        if since_tag > MAX_LINE_BYTES && name.ends_with(".xml") {
            return Err(cell_too_long());
        }
        *held += if is_streamed { 0 } else { block.len() / 4 };
        within(*held, most_values, "values")?;
        block.clear();
    }
    Ok(())
}

/// A file of which only so many more bytes may be read.
struct Rationed<'a, R> {
    file: R,
    left: &'a Cell<usize>,
}

impl<R: Read> Read for Rationed<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.left.get() == 0 {
            return Err(io::Error::other("a cell is too long"));
        }
        let length = self.file.read(buffer)?;
        self.left.set(self.left.get().saturating_sub(length));
        Ok(length)
    }
}

impl<R: Seek> Seek for Rationed<'_, R> {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.file.seek(place)
    }
}

/// Visits each sheet with its name, which is empty if it is the only one. A sheet may take `limit` bytes as CSV.
pub(super) fn for_each_sheet(
    input: impl Read + Seek,
    limit: u64,
    mut visit: impl FnMut(&str, &mut dyn Read) -> Result<(), ProfileError>,
) -> Result<(), ProfileError> {
    let left = Cell::new(usize::MAX);
    let mut workbook = Xlsx::new(Rationed { file: input, left: &left }).map_err(refusal)?;
    let sheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    for name in &names {
        let text = BufWriter::new(tempfile::tempfile().map_err(ProfileError::of_spool)?);
        let mut sheet =
            Sheet { text, budget: limit, commas_left: FREE_COMMAS, place: (0, 0), widest: (0, 0) };
        let explain = |error| if left.get() == 0 { cell_too_long() } else { refusal(error) };
        left.set(MOST_PACKED_CELL_BYTES);
        let mut cells = workbook.worksheet_cells_reader(name).map_err(explain)?;
        while let Some(cell) = cells.next_cell().map_err(explain)? {
            sheet.add(cell.get_position(), &text_of(cell.get_value()))?;
            left.set(MOST_PACKED_CELL_BYTES);
        }
        if sheet.budget < limit || names.len() == 1 {
            visit(if names.len() > 1 { name } else { "" }, &mut sheet.finish()?)?;
        }
    }
    Ok(())
}

fn refusal(error: XlsxError) -> ProfileError {
    ProfileError::unreadable(format!("the workbook cannot be read: {error}"))
}

/// Each row keeps its number as its line's.
struct Sheet {
    text: BufWriter<File>,
    budget: u64,
    commas_left: u64,
    /// The row and the column that the text has come to.
    place: (u32, u32),
    /// The row and the column of the rightmost cell so far. A sheet leaves out empty cells, so shorter rows are filled up to it.
    widest: (u32, u32),
}

impl Sheet {
    fn add(&mut self, (row, column): (u32, u32), cell: &str) -> Result<(), ProfileError> {
        if cell.is_empty() {
            return Ok(());
        }
        if cell.len() > MAX_LINE_BYTES {
            return Err(cell_too_long());
        }
        self.commas_left += COMMAS_PER_BYTE * cell.len() as u64;
        if row > self.place.0 {
            self.end_rows(row - self.place.0)?;
            self.place = (row, 0);
        }
        let commas = column.checked_sub(self.place.1).filter(|_| row == self.place.0);
        if column > self.widest.1 {
            self.widest = (row, column);
        }
        self.pad(commas.ok_or_else(|| ProfileError::unreadable("the workbook's cells are out of order"))?)?;
        self.place.1 = column;
        let cell = cell.replace(['\n', '\r'], " ");
        let cell =
            if cell.contains([',', '"']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell };
        self.spend(cell.len() as u64)?;
        self.text.write_all(cell.as_bytes()).map_err(ProfileError::of_spool)
    }

    fn end_rows(&mut self, count: u32) -> Result<(), ProfileError> {
        self.pad(self.widest.1 - self.place.1)?;
        self.repeat(b'\n', count)
    }

    fn pad(&mut self, commas: u32) -> Result<(), ProfileError> {
        let too_sparse = || {
            ProfileError::too_large(format!(
                "the cell {} lies so far to the right that the sheet is nearly all empty cells; remove it, or move it closer",
                cell_name(self.widest)
            ))
        };
        self.commas_left = self.commas_left.checked_sub(commas.into()).ok_or_else(too_sparse)?;
        self.repeat(b',', commas)
    }

    fn repeat(&mut self, byte: u8, count: u32) -> Result<(), ProfileError> {
        self.spend(count.into())?;
        (0..count).try_for_each(|_| self.text.write_all(&[byte])).map_err(ProfileError::of_spool)
    }

    fn spend(&mut self, bytes: u64) -> Result<(), ProfileError> {
        let too_large = || ProfileError::too_large("a sheet holds more bytes than the limit on an upload");
        self.budget = self.budget.checked_sub(bytes).ok_or_else(too_large)?;
        Ok(())
    }

    fn finish(mut self) -> Result<File, ProfileError> {
        self.end_rows(1)?;
        let mut file =
            self.text.into_inner().map_err(|failure| ProfileError::of_spool(failure.into_error()))?;
        file.rewind()?;
        Ok(file)
    }
}

/// Such as `XFD1`.
fn cell_name((row, column): (u32, u32)) -> String {
    let (mut letters, mut rest) = (String::new(), u64::from(column) + 1);
    while rest > 0 {
        letters.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    format!("{letters}{}", u64::from(row) + 1)
}

fn text_of(cell: &DataRef) -> String {
    match cell {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::DateTime(serial) => calendar(serial.as_f64()).unwrap_or_default(),
        DataRef::Error(_) | DataRef::Empty => String::new(),
    }
}

/// A serial counts days, and resolves milliseconds. Runs count from their own start, so the epoch does not matter.
/// A small one is a time of day or a duration.
fn calendar(serial: f64) -> Option<String> {
    let milliseconds = (serial * 86_400_000.0).round() as i64;
    if (0.0..366.0).contains(&serial) {
        let seconds = milliseconds / 1_000;
        return Some(format!(
            "{:02}:{:02}:{:02}.{:03}",
            seconds / 3_600,
            seconds / 60 % 60,
            seconds % 60,
            milliseconds % 1_000
        ));
    }
    let epoch = NaiveDate::from_ymd_opt(1899, 12, 30)?.and_hms_opt(0, 0, 0)?;
    Some(epoch.checked_add_signed(TimeDelta::try_milliseconds(milliseconds)?)?.to_string())
}
