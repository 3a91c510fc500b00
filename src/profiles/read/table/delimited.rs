//! CSV and its relatives.

use csv_core::ReadFieldResult;

use super::columns::time_column;
use super::rows::Rows;
use super::{Cell, number, time};
use crate::profiles::limits::MAX_LINE_BYTES;
use crate::profiles::read::collector::{Contents, Room};
use crate::profiles::read::text::Text;
use crate::profiles::{ProfileError, ReadOptions, excerpt};

/// A space stands for any run of blanks.
const DELIMITERS: [u8; 5] = *b",;\t| ";
/// Titles and notes may take this many lines above the header.
const LONGEST_PREAMBLE: usize = 200;

/// Where a table starts, and how its cells are split.
pub(in crate::profiles::read) struct Layout {
    line: u64,
    delimiter: u8,
    header: Vec<String>,
}

impl Layout {
    /// Whether a line that could be perf's is one of this table's rows. People also put a header on perf's own fields.
    pub fn describes(&self, line: &str) -> bool {
        let names_events =
            self.header.iter().any(|name| name.to_lowercase().contains("event") && name.len() < 12);
        !names_events && Splitter::new(self.delimiter).split(line).len() == self.header.len()
    }
}

/// The first line that names a time column and has a time under it; failing that, one with nothing under it.
pub(in crate::profiles::read) fn find_header(head: &str, options: &ReadOptions) -> Option<Layout> {
    let lines: Vec<(u64, &str)> =
        (1..).zip(head.lines()).filter(|(_, line)| !is_blank(line)).take(LONGEST_PREAMBLE).collect();
    let mut splitters = DELIMITERS.map(Splitter::new);
    let mut doubtful = None;
    for (index, &(line, text)) in lines.iter().enumerate() {
        let below = lines[index + 1..].iter().map(|(_, text)| *text).find(|text| !text.starts_with('#'));
        for splitter in &mut splitters {
            // NumPy writes its header as a comment.
            let header = splitter.split(text.strip_prefix('#').unwrap_or(text)).to_vec();
            let Some(column) = time_column(&header, options).filter(|_| header.len() > 1) else { continue };
            let row = splitter.split(below.unwrap_or(""));
            let holds_time = |cell: &String| {
                number::parse(cell).is_some()
                    || time::with_unit(cell).is_some()
                    || time::instant(cell).is_some()
            };
            let has_time = row.get(column).is_some_and(holds_time)
                && (row.len() == header.len() || row.len() > 1 && splitter.delimiter != b' ');
            let titled = text.starts_with('#')
                && below.is_some_and(|below| {
                    time_column(Splitter::new(splitter.delimiter).split(below), options).is_some()
                });
            let layout = Layout { line, delimiter: splitter.delimiter, header };
            if has_time && !titled {
                return Some(layout);
            }
            if splitter.delimiter != b' ' && !text.starts_with('#') {
                doubtful.get_or_insert(layout);
            }
        }
    }
    doubtful
}

pub(in crate::profiles::read) fn read_delimited(
    text: Text,
    layout: Layout,
    options: &ReadOptions,
    room: Room,
) -> Result<Contents, ProfileError> {
    // Semicolons come from locales where a point groups digits.
    let rows = Rows::new(&layout.header, options, room, text.is_legacy(), layout.delimiter != b';');
    let mut rows = rows.map_err(|error| error.at_line(layout.line))?;
    let mut splitter = Splitter::new(layout.delimiter);
    let named = layout.header.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    // A quoted cell may span lines.
    let (mut open, mut opened_at) = (String::new(), 0);
    let unclosed = |line| ProfileError::unreadable("a quote opens here and never closes").at_line(line);
    text.for_each_line(|line| {
        let is_comment = line.text.starts_with('#')
            && line.text.matches(layout.delimiter as char).count() + 1 < named
            || line.text.starts_with("# ");
        if line.number <= layout.line || open.is_empty() && (is_blank(line.text) || is_comment) {
            return Ok(());
        }
        let (continued, toggles) =
            (!open.is_empty(), memchr::memchr_iter(b'"', line.text.as_bytes()).count() % 2 == 1);
        if !continued {
            opened_at = line.number;
        }
        if continued != toggles {
            open.extend([line.text, "\n"]);
            return if open.len() > MAX_LINE_BYTES { Err(unclosed(opened_at)) } else { Ok(()) };
        }
        let cells = splitter.split(&if continued {
            (std::mem::take(&mut open) + line.text).into()
        } else {
            std::borrow::Cow::from(line.text)
        });
        if cells.iter().all(String::is_empty)
            || cells.iter().zip(&layout.header).all(|(cell, name)| cell == name)
        {
            return Ok(());
        }
        if cells.len() < named || cells.iter().skip(layout.header.len()).any(|cell| !cell.is_empty()) {
            let (expected, found) = (layout.header.len(), cells.len());
            return Err(ProfileError::invalid(format!(
                "expected {expected} cells, as in the header, but found {found} in {}",
                excerpt(line.text)
            )));
        }
        rows.add(opened_at, |column| Cell::Text(&cells[column]))
    })?;
    if open.is_empty() { rows.finish() } else { Err(unclosed(opened_at)) }
}

/// Some tools end a file with Ctrl-Z, and pasted text may keep its Markdown fences.
fn is_blank(line: &str) -> bool {
    line.starts_with("```")
        || line.chars().all(|mark| mark.is_whitespace() || matches!(mark, ',' | ';' | '"' | '\u{1a}'))
}

/// Splits lines into trimmed cells, reusing its memory.
struct Splitter {
    delimiter: u8,
    /// Slow to build, so left until a line has a quote.
    reader: Option<csv_core::Reader>,
    unquoted: Vec<u8>,
    cells: Vec<String>,
}

impl Splitter {
    fn new(delimiter: u8) -> Self {
        Self { delimiter, reader: None, unquoted: Vec::new(), cells: Vec::new() }
    }

    fn split(&mut self, line: &str) -> &[String] {
        let Self { delimiter, reader, unquoted, cells } = self;
        let mut count = 0;
        let mut keep = |cell: &str| {
            let cell = cell
                .trim_matches(|mark: char| mark.is_whitespace() || mark == '\u{200b}' || mark == '\u{feff}');
            if *delimiter != b' ' || !cell.is_empty() {
                if count == cells.len() {
                    cells.push(String::new());
                }
                cell.clone_into(&mut cells[count]);
                count += 1;
            }
        };
        if line.contains('"') {
            let reader =
                reader.get_or_insert_with(|| csv_core::ReaderBuilder::new().delimiter(*delimiter).build());
            split_quoted(reader, line.as_bytes(), unquoted, keep);
        } else {
            line.split(*delimiter as char).for_each(&mut keep);
        }
        &cells[..count]
    }
}

fn split_quoted(
    reader: &mut csv_core::Reader,
    mut input: &[u8],
    unquoted: &mut Vec<u8>,
    mut keep: impl FnMut(&str),
) {
    unquoted.resize(input.len() + 1, 0);
    reader.reset();
    let mut length = 0;
    loop {
        // A quote may follow the space after a comma.
        while length == 0 && input.len() > 1 && input[0] == b' ' {
            input = &input[1..];
        }
        let (outcome, read, written) = reader.read_field(input, &mut unquoted[length..]);
        (input, length) = (&input[read..], length + written);
        match outcome {
            ReadFieldResult::InputEmpty => {}
            ReadFieldResult::Field { record_end } => {
                keep(&String::from_utf8_lossy(&unquoted[..std::mem::take(&mut length)]));
                if record_end {
                    return;
                }
            }
            ReadFieldResult::OutputFull | ReadFieldResult::End => return,
        }
    }
}
