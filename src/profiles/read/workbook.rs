//! An Excel workbook's sheets as CSV, so that whatever was pasted into one is read as its own file would be.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};

use calamine::{DataRef, Reader, SheetType, Xlsx, XlsxError};
use chrono::{NaiveDate, TimeDelta};

use crate::profiles::ProfileError;

/// Visits each sheet with its name, which is empty if it is the only one. A sheet may take `limit` bytes as CSV.
pub(super) fn for_each_sheet(
    input: impl Read + Seek,
    limit: u64,
    mut visit: impl FnMut(&str, &mut dyn Read) -> Result<(), ProfileError>,
) -> Result<(), ProfileError> {
    let mut workbook = Xlsx::new(input).map_err(refusal)?;
    let sheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    for name in &names {
        let mut sheet =
            Sheet { text: BufWriter::new(tempfile::tempfile()?), budget: limit, place: (0, 0), width: 0 };
        let mut cells = workbook.worksheet_cells_reader(name).map_err(refusal)?;
        while let Some(cell) = cells.next_cell().map_err(refusal)? {
            sheet.add(cell.get_position(), &text(cell.get_value()))?;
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
    /// The row and the column that the text has come to.
    place: (u32, u32),
    /// The last column so far. A sheet leaves out empty cells, so shorter rows are filled up to it.
    width: u32,
}

impl Sheet {
    fn add(&mut self, (row, column): (u32, u32), cell: &str) -> Result<(), ProfileError> {
        if cell.is_empty() {
            return Ok(());
        }
        if row > self.place.0 {
            self.end_rows(row - self.place.0)?;
            self.place = (row, 0);
        }
        let commas = column.checked_sub(self.place.1).filter(|_| row == self.place.0);
        self.repeat(
            b',',
            commas.ok_or_else(|| ProfileError::unreadable("the workbook's cells are out of order"))?,
        )?;
        self.place.1 = column;
        self.width = self.width.max(column);
        let cell = cell.replace(['\n', '\r'], " ");
        let cell =
            if cell.contains([',', '"']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell };
        self.spend(cell.len() as u64)?;
        Ok(self.text.write_all(cell.as_bytes())?)
    }

    fn end_rows(&mut self, count: u32) -> Result<(), ProfileError> {
        self.repeat(b',', self.width - self.place.1)?;
        self.repeat(b'\n', count)
    }

    fn repeat(&mut self, byte: u8, count: u32) -> Result<(), ProfileError> {
        self.spend(count.into())?;
        Ok((0..count).try_for_each(|_| self.text.write_all(&[byte]))?)
    }

    fn spend(&mut self, bytes: u64) -> Result<(), ProfileError> {
        let too_large = || ProfileError::too_large("a sheet holds more bytes than the limit on an upload");
        self.budget = self.budget.checked_sub(bytes).ok_or_else(too_large)?;
        Ok(())
    }

    fn finish(mut self) -> Result<File, ProfileError> {
        self.end_rows(1)?;
        let mut file = self.text.into_inner().map_err(io::IntoInnerError::into_error)?;
        file.rewind()?;
        Ok(file)
    }
}

fn text(cell: &DataRef) -> String {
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
