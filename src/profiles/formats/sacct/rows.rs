//! Finds sacct's rows among its lines, where a name or a command line has line ends of its own.

use super::layout::Layout;
use crate::profiles::limits::MAX_LINE_BYTES;
use crate::profiles::table::Table;
use crate::profiles::text::{Line, Text};
use crate::profiles::{ProfileError, Warning};

/// A row that is still too short after so many lines is damaged.
const MOST_LINES: u64 = 200;

pub fn for_each_row(
    text: Text,
    layout: &Layout,
    table: &mut Table,
    mut visit: impl FnMut(Line, &[String]) -> Result<(), ProfileError>,
) -> Result<(), ProfileError> {
    // The start of a row that is too short so far, with the number of its first line.
    let mut unfinished: Option<(String, u64)> = None;
    let mut is_complete = true;
    let refuse = |table: &mut Table, (text, number): &(String, u64), complete: bool| {
        let line = Line { text, number: *number, complete };
        table
            .refuse_row(line, layout.width(), layout.split(text).len())
            .map_err(|error| error.at_line(*number))
    };
    text.for_each_line(|line| {
        is_complete = line.complete;
        let is_row = line.number > layout.header.line
            && line.text.contains(char::is_numeric)
            && !line.text.starts_with('#');
        if !is_row && unfinished.is_none() {
            return Ok(());
        }
        let cells = layout.split(line.text);
        if let Some(mut start) = unfinished.take() {
            // What follows a name's last line end may look like a row too. A row that has lost its end has more cells.
            let may_be_name = layout.split(&start.0).len() <= layout.cells_up_to_text();
            if layout.fits(&cells) && !may_be_name
                || line.number - start.1 > MOST_LINES
                || start.0.len() > MAX_LINE_BYTES
            {
                return refuse(table, &start, true);
            }
            start.0.extend(["\n", line.text]);
            let cells = layout.split(&start.0);
            if layout.fits(&cells) {
                return visit(Line { text: &start.0, number: start.1, ..line }, &cells);
            }
            unfinished = Some(start);
            return Ok(());
        }
        let starts_row = layout.starts_row(&cells);
        if !starts_row && layout.may_break_lines(true) && !layout.is_whole(&cells) {
            table.note(Warning::BrokenLines, "");
            Ok(())
        } else if layout.is_whole(&cells) {
            visit(line, &cells)
        } else if cells.len() < layout.width() && layout.may_break_lines(false) {
            unfinished = Some((line.text.to_owned(), line.number));
            Ok(())
        } else {
            table.refuse_row(line, layout.width(), cells.len())
        }
    })?;
    unfinished.map_or(Ok(()), |start| refuse(table, &start, is_complete))
}
