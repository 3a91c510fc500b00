//! CSV and its relatives: where a table starts, and the rows under it.

use super::spelling::respelled;
use super::split::{Splitter, ends_within_quotes, is_blank};
use super::{Dialect, Request, Role, Table, TextRow, is_instant, is_number, is_time, numbers, time_column};
use crate::profiles::contents::Contents;
use crate::profiles::limits::MAX_LINE_BYTES;
use crate::profiles::text::{Line, Text};
use crate::profiles::{ProfileError, ReadOptions, Warning, excerpt};

/// A space stands for any run of blanks.
const DELIMITERS: [u8; 5] = *b",;\t| ";
/// Titles and notes may take this many lines above the header.
const LONGEST_PREAMBLE: usize = 200;
/// Every file is searched for a respelled header of each tool, so that search is kept short.
const LONGEST_RESPELLED_PREAMBLE: usize = 12;

pub struct Header {
    pub line: u64,
    pub delimiter: u8,
    pub names: Vec<String>,
}

/// The first lines that are not blank, each with its number.
fn first_lines(head: &str) -> Vec<(u64, &str)> {
    (1..).zip(head.lines()).filter(|(_, line)| !is_blank(line)).take(LONGEST_PREAMBLE).collect()
}

impl Header {
    /// A tool's header: the first line with one of the `keywords` whose cells pass the `test`, however they are separated.
    pub fn find(head: &str, keywords: &[&str], test: impl Fn(&[String]) -> bool) -> Option<Self> {
        let has_keyword = |text: &str| keywords.iter().any(|keyword| text.contains(keyword));
        let candidates = (1..).zip(Some(head).filter(|head| has_keyword(head))?.lines());
        candidates.filter(|(_, text)| has_keyword(text)).take(20).find_map(|(line, text)| {
            DELIMITERS.into_iter().find_map(|delimiter| {
                let mut names =
                    Splitter::new(delimiter).split(text.strip_prefix('#').unwrap_or(text)).to_vec();
                // A spreadsheet puts the mark of a comment inside the first cell's quotes.
                if let Some(first) = names.first_mut().filter(|_| text.starts_with("\"#")) {
                    *first = first.trim_start_matches(['#', ' ']).to_owned();
                }
                (names.len() > 1 && test(&names)).then_some(Self { line, delimiter, names })
            })
        })
    }

    /// The same for a tool whose `usual` names may be written in another letter case, or with blanks. The header gets the
    /// usual spellings.
    pub fn find_in_any_case(
        head: &str,
        keywords: &[&str],
        usual: &[&str],
        test: impl Fn(&[String]) -> bool,
    ) -> Option<Self> {
        let in_other_case = || {
            let is_mostly_words =
                |text: &str| 8 * text.bytes().filter(u8::is_ascii_digit).count() < text.len();
            let lines = (1..).zip(head.lines()).take(LONGEST_RESPELLED_PREAMBLE);
            lines.filter(|(_, text)| is_mostly_words(text)).find_map(|(line, text)| {
                DELIMITERS.into_iter().filter(|&delimiter| text.contains(delimiter as char)).find_map(
                    |delimiter| {
                        let names =
                            respelled(Splitter::new(delimiter).split(text.trim_start_matches('#')), usual)?;
                        (names.len() > 1 && test(&names)).then_some(Self { line, delimiter, names })
                    },
                )
            })
        };
        let mut header = Self::find(head, keywords, &test).or_else(in_other_case)?;
        header.names = respelled(&header.names, usual).unwrap_or(header.names);
        Some(header)
    }

    /// A header of commas on the first line, whose quoted names may span lines.
    pub fn at_start(head: &str) -> Option<Self> {
        let (mut length, mut is_open) = (0, false);
        for (line, text) in (1..).zip(head.split_inclusive('\n')) {
            length += text.len();
            is_open = ends_within_quotes(text, b',', is_open);
            if !is_open {
                let names = Splitter::new(b',').split(head[..length].trim_end()).to_vec();
                return Some(Self { line, delimiter: b',', names });
            }
        }
        None
    }

    /// The first line that names a time column and has a time under it; failing that, one with nothing under it.
    pub fn with_time(head: &str, options: &ReadOptions) -> Option<Self> {
        let lines = first_lines(head);
        let mut splitters = DELIMITERS.map(Splitter::new);
        let mut doubtful = None;
        for (index, &(line, text)) in lines.iter().enumerate() {
            let below = lines[index + 1..].iter().map(|(_, text)| *text).find(|text| !text.starts_with('#'));
            for splitter in &mut splitters {
                // NumPy writes its header as a comment.
                let names = splitter.split(text.strip_prefix('#').unwrap_or(text)).to_vec();
                let Some(column) = time_column(&names, options).filter(|_| names.len() > 1) else { continue };
                let row = splitter.split(below.unwrap_or(""));
                let has_time = row.get(column).is_some_and(|cell| is_time(cell))
                    && (row.len() == names.len() || row.len() > 1 && splitter.delimiter != b' ');
                let titled = text.starts_with('#')
                    && below.is_some_and(|below| {
                        time_column(Splitter::new(splitter.delimiter).split(below), options).is_some()
                    });
                let header = Self { line, delimiter: splitter.delimiter, names };
                if has_time && !titled {
                    return Some(header);
                }
                if splitter.delimiter != b' ' && !text.starts_with('#') {
                    doubtful.get_or_insert(header);
                }
            }
        }
        doubtful
    }

    /// The first line of names over as many values, whatever the names are.
    pub fn over_numbers(head: &str) -> Option<Self> {
        let is_value = |cell: &String| numbers::plain_value(super::Cell::Text(cell)).is_some();
        first_lines(head).windows(2).find_map(|pair| {
            let [(line, text), (_, below)] = *pair else { return None };
            let is_single = is_number(below.trim()) && !text.contains([',', ';']);
            DELIMITERS.into_iter().find_map(|delimiter| {
                let mut splitter = Splitter::new(delimiter);
                let names = splitter.split(text.strip_prefix('#').unwrap_or(text)).to_vec();
                let row = splitter.split(below);
                let values = row.iter().filter(|cell| is_value(cell) || is_instant(cell)).count();
                // Prose has as many words as the line above it by chance.
                let is_row =
                    row.len() == names.len() && values > if delimiter == b' ' { row.len() / 2 } else { 0 };
                let is_header = !names.iter().any(|name| is_value(name) || is_instant(name));
                (is_row && is_header && (names.len() > 1 || is_single)).then_some(Self {
                    line,
                    delimiter,
                    names,
                })
            })
        })
    }

    /// For a file that has no header. Its first line that is no comment shows the delimiter.
    pub fn of_names(head: &str, names: &[String]) -> Self {
        let row = first_lines(head)
            .into_iter()
            .map(|(_, text)| text)
            .find(|text| !text.starts_with('#'))
            .unwrap_or("");
        let cells = |&delimiter: &u8| Splitter::new(delimiter).split(row).len();
        // Commas come late, since they may be decimal ones. If none fits, the first row is refused with its count.
        let delimiters = *b";\t|, ";
        let fitting = delimiters.into_iter().find(|delimiter| cells(delimiter) == names.len());
        let delimiter = fitting.or(delimiters.into_iter().max_by_key(cells)).unwrap_or(b',');
        Self { line: 0, delimiter, names: names.to_vec() }
    }

    /// A line's cells, if it is split as the header is.
    pub fn split(&self, line: &str) -> Vec<String> {
        Splitter::new(self.delimiter).split(line).to_vec()
    }

    /// The rows in the file's `head`.
    pub fn first_rows<'a>(&self, head: &'a str) -> impl Iterator<Item = Vec<String>> + use<'a, '_> {
        let lines = head.lines().skip(self.line as usize).filter(|line| !is_blank(line));
        lines
            .map(|line| self.split(line))
            .filter(|cells| cells.len() == self.names.len() && *cells != self.names)
    }

    /// For each column, its group's name in the line above. A group is named over its first column, or over each.
    pub fn groups(&self, head: &str) -> Vec<String> {
        let above = head.lines().take(self.line as usize - 1).filter(|line| !is_blank(line)).last();
        let mut groups = above.map(|line| self.split(line)).unwrap_or_default();
        groups.resize(self.names.len(), String::new());
        for column in 1..groups.len() {
            if groups[column].is_empty() {
                groups[column] = groups[column - 1].chars().take(100).collect();
            }
        }
        groups
    }

    /// Reads the table, whose header may be repeated but never changes.
    pub fn read(
        &self,
        text: Text,
        request: Request,
        dialect: Dialect,
        roles: impl FnOnce(&[String]) -> Vec<Role>,
    ) -> Result<Contents, ProfileError> {
        self.read_with(text, request, dialect, roles, |table, line, cells| self.add_row(table, line, cells))
    }

    /// Like [`Self::read`], but `add` is given each line's cells.
    pub fn read_with(
        &self,
        text: Text,
        request: Request,
        dialect: Dialect,
        roles: impl FnOnce(&[String]) -> Vec<Role>,
        mut add: impl FnMut(&mut Table, Line, &mut [String]) -> Result<(), ProfileError>,
    ) -> Result<Contents, ProfileError> {
        let mut table = Table::new(request, dialect);
        // Semicolons come from locales where a point groups digits, unless a tool wrote them.
        table.samples.trusts_points = self.delimiter != b';' || dialect != Dialect::Plain;
        table.header(self.line, &self.names, roles)?;
        let outcome = self.for_each_row(text, dialect, |line, cells| add(&mut table, line, cells));
        // A fault in an earlier row comes first.
        table.settle().and(outcome)?;
        table.finish()
    }

    fn for_each_row(
        &self,
        text: Text,
        dialect: Dialect,
        mut visit: impl FnMut(Line, &mut [String]) -> Result<(), ProfileError>,
    ) -> Result<(), ProfileError> {
        let mut splitter = Splitter::new(self.delimiter);
        // A quoted cell may span lines.
        let mut open = String::new();
        let mut opened_at = 0;
        let unclosed = |line| ProfileError::unreadable("a quote opens here and never closes").at_line(line);
        text.for_each_line(|line| {
            if line.number <= self.line || open.is_empty() && is_blank(line.text) {
                return Ok(());
            }
            let continued = !open.is_empty();
            let is_comment = !continued && line.text.starts_with('#');
            let stays_open = !is_comment && ends_within_quotes(line.text, self.delimiter, continued);
            if !continued {
                opened_at = line.number;
            }
            // A tool that lists jobs writes their names as they are, quotes and all.
            if dialect == Dialect::Jobs && !continued && line.text.contains('"') {
                let width = self.names.len();
                let is_broken = stays_open || splitter.split(line.text).len() != width;
                if is_broken && splitter.split_plainly(line.text).len() == width {
                    return visit(line, splitter.split_plainly(line.text));
                }
            }
            if stays_open {
                open.extend([line.text, "\n"]);
                return if open.len() > MAX_LINE_BYTES { Err(unclosed(opened_at)) } else { Ok(()) };
            }
            let joined = continued.then(|| std::mem::take(&mut open) + line.text);
            let line = Line { text: joined.as_deref().unwrap_or(line.text), number: opened_at, ..line };
            visit(line, splitter.split(line.text))
        })?;
        if open.is_empty() { Ok(()) } else { Err(unclosed(opened_at)) }
    }

    /// Passes over comments and the header's repeats. In a tool's log it also passes over messages, and a last
    /// line that was cut short.
    pub fn add_row(&self, table: &mut Table, line: Line, cells: &[String]) -> Result<(), ProfileError> {
        let named = self.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let is_comment = line.text.starts_with("# ") || line.text.starts_with('#') && cells.len() < named;
        let is_repeat =
            cells.iter().zip(&self.names).all(|(cell, name)| cell.trim_start_matches('#') == name);
        if is_comment || is_repeat || cells.iter().all(String::is_empty) {
            return Ok(());
        }
        let is_tool = table.samples.dialect != Dialect::Plain;
        if is_tool && !cells.iter().any(|cell| cell.starts_with(|mark: char| mark.is_ascii_digit())) {
            return Ok(());
        }
        if cells.len() >= named && cells.iter().skip(self.names.len()).all(String::is_empty) {
            return table.row(&TextRow(line.number, cells));
        }
        table.refuse_row(line, self.names.len(), cells.len())
    }
}

impl Table<'_> {
    /// For a row with the wrong number of cells. A tool that is stopped may leave its last line so.
    pub fn refuse_row(&mut self, line: Line, expected: usize, found: usize) -> Result<(), ProfileError> {
        if self.samples.dialect != Dialect::Plain && !line.complete && found < expected {
            self.note(Warning::CutLine, "");
            return Ok(());
        }
        Err(ProfileError::invalid(format!(
            "expected {expected} cells, as in the header, but found {found} in {}",
            excerpt(line.text)
        )))
    }
}
