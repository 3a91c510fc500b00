//! From sacct's lines to the cells of its rows. It quotes nothing, so a job's name may hold the delimiter or a line's end.

use rustc_hash::FxHashSet;

use super::names::{FREE_TEXT, NAMES, could_hold};
use crate::profiles::ReadOptions;
use crate::profiles::table::{Header, respelled};

/// A table is sacct's, whichever fields it has, if it has so many and nearly all are sacct's.
const FEWEST_FIELDS: usize = 4;
/// Realigning a row with more delimiters than this in its text would take too long.
const MOST_EXTRA_CELLS: usize = 200;

pub struct Layout {
    pub header: Header,
    cuts: Cuts,
}

enum Cuts {
    /// The header's, perhaps with a spreadsheet's quotes.
    Usual,
    /// What `--delimiter` gave.
    At(String),
    /// In aligned output, where each column starts and ends, in characters.
    Spans(Vec<[usize; 2]>),
}

fn is_header(names: &[String]) -> bool {
    let has = |wanted: &[&str]| names.iter().any(|name| wanted.contains(&&**name));
    let known = names.iter().filter(|name| NAMES.contains(&&***name)).count();
    let named = names.iter().filter(|name| !name.is_empty()).count();
    has(&["JobID", "JobIDRaw", "JobName", "MaxRSS"]) && has(&["Elapsed", "ElapsedRaw", "State", "ExitCode"])
        || known >= FEWEST_FIELDS
            && known == named
            && has(&["ReqCPUS", "AllocCPUS", "NCPUS", "Timelimit", "ReqMem", "CPUTimeRAW", "TotalCPU"])
}

impl Layout {
    pub fn find(head: &str, options: &ReadOptions) -> Option<Self> {
        let names_elapsed = |name: &String| ["elapsed", "elapsedraw"].contains(&&*name.to_lowercase());
        if !options.time_column.as_ref().is_none_or(names_elapsed) {
            return None;
        }
        if let Some(layout) = head.lines().next().and_then(Self::with_own_delimiter) {
            return Some(layout);
        }
        let header = Header::find_in_any_case(head, &["JobID", "JobName", "MaxRSS"], &NAMES, is_header)?;
        let below = head.lines().skip(header.line as usize).find(|line| !line.trim().is_empty());
        let dashes =
            below.filter(|line| line.starts_with('-') && line.chars().all(|mark| matches!(mark, '-' | ' ')));
        let spans = dashes.map(spans_of_dashes).filter(|spans| spans.len() == header.names.len());
        Some(Self { cuts: spans.map_or(Cuts::Usual, Cuts::Spans), header })
    }

    /// Whatever stands between the first two names is the delimiter.
    fn with_own_delimiter(line: &str) -> Option<Self> {
        let rest = line.trim_start_matches(|mark: char| mark.is_ascii_alphabetic());
        let delimiter = &rest[..rest.find(|mark: char| mark.is_ascii_alphabetic())?];
        let is_usual = ["", ",", ";", "|"].contains(&delimiter.trim()) || delimiter.contains('"');
        let names: Vec<String> =
            line.split(Some(delimiter).filter(|_| !is_usual)?).map(|name| name.trim().to_owned()).collect();
        let names = respelled(&names, &NAMES).filter(|names| is_header(names))?;
        Some(Self {
            header: Header { line: 1, delimiter: b'|', names },
            cuts: Cuts::At(delimiter.to_owned()),
        })
    }

    pub fn is_aligned(&self) -> bool {
        matches!(self.cuts, Cuts::Spans(_))
    }

    /// The number of columns, without the empty one that `-p` ends each line with.
    pub fn width(&self) -> usize {
        self.header.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether the last column, or else any other, may have a line's end in its text.
    pub fn may_break_lines(&self, is_last: bool) -> bool {
        let (others, last) = self.header.names[..self.width()].split_at(self.width() - 1);
        !self.is_aligned()
            && if is_last { last } else { others }.iter().any(|name| FREE_TEXT.contains(&&**name))
    }

    /// The number of columns up to the first of free text, and with that.
    pub fn cells_up_to_text(&self) -> usize {
        1 + self.header.names.iter().take_while(|name| !FREE_TEXT.contains(&&***name)).count()
    }

    pub fn is_whole(&self, cells: &[String]) -> bool {
        cells.len() >= self.width() && cells[self.width()..].iter().all(String::is_empty)
    }

    /// Whether the cells are a whole row, each with something that its field could hold.
    pub fn fits(&self, cells: &[String]) -> bool {
        self.is_whole(cells) && self.header.names.iter().zip(cells).all(|(name, cell)| could_hold(name, cell))
    }

    /// Whether the cells, however few, are like the first of a row.
    pub fn starts_row(&self, cells: &[String]) -> bool {
        cells.len() > 1
            && self
                .header
                .names
                .iter()
                .zip(&cells[..cells.len() - 1])
                .all(|(name, cell)| could_hold(name, cell))
    }

    pub fn split(&self, line: &str) -> Vec<String> {
        let usual = char::from(self.header.delimiter).to_string();
        let delimiter = match &self.cuts {
            Cuts::Spans(spans) => return cut_at(line, spans),
            Cuts::At(delimiter) => delimiter,
            Cuts::Usual => &usual,
        };
        let pieces = || line.split(&**delimiter).collect::<Vec<_>>();
        let cells = match self.cuts {
            Cuts::Usual if !line.contains('\n') => self.header.split(line),
            _ => pieces().iter().map(|piece| piece.trim().to_owned()).collect(),
        };
        let is_plain = cells.len() == self.header.names.len() && !line.contains('"');
        // No spreadsheet writes bars, so between those a quote is part of a name.
        let has_own_quotes = self.header.delimiter == b'|' && line.contains('"') && !line.starts_with('"');
        if is_plain || self.header.delimiter == b' ' || !has_own_quotes && self.fits(&cells) {
            return cells;
        }
        let mut realigned = Vec::new();
        let pieces = pieces();
        let may_fit = pieces.len() <= self.header.names.len() + MOST_EXTRA_CELLS
            && self.realign(&pieces, delimiter, &mut realigned, &mut FxHashSet::default());
        if may_fit { realigned } else { cells }
    }

    /// Gives the next column one of the `pieces`, or if it has free text, the fewest that let the others fit. `dead_ends` has
    /// the numbers of cells and of pieces left from which nothing did.
    fn realign(
        &self,
        pieces: &[&str],
        delimiter: &str,
        cells: &mut Vec<String>,
        dead_ends: &mut FxHashSet<[usize; 2]>,
    ) -> bool {
        let Some(name) = self.header.names.get(cells.len()) else { return pieces.is_empty() };
        let spare = pieces.len().saturating_sub(self.header.names.len() - cells.len() - 1);
        if !dead_ends.insert([cells.len(), pieces.len()]) {
            return false;
        }
        let most = if FREE_TEXT.contains(&&**name) { spare } else { spare.min(1) };
        for taken in 1..=most {
            let cell = pieces[..taken].join(delimiter).trim().to_owned();
            if could_hold(name, &cell) {
                cells.push(cell);
                if self.realign(&pieces[taken..], delimiter, cells, dead_ends) {
                    return true;
                }
                cells.pop();
            }
        }
        false
    }
}

fn spans_of_dashes(line: &str) -> Vec<[usize; 2]> {
    let mut start = 0;
    let mut spans = Vec::new();
    for dashes in line.split(' ') {
        spans.extend((!dashes.is_empty()).then_some([start, start + dashes.len()]));
        start += dashes.len() + 1;
    }
    spans
}

fn cut_at(line: &str, spans: &[[usize; 2]]) -> Vec<String> {
    let marks: Vec<char> = line.chars().collect();
    let cell = |span: &[usize; 2]| {
        let [start, end] = span.map(|place| place.min(marks.len()));
        String::from_iter(&marks[start..end]).trim().to_owned()
    };
    spans.iter().map(cell).collect()
}
