//! The rows of totals and averages that people add under a table.
//!
//! Such a row may have a number for its time, and a run or a job may be called `sum`. So it counts as one only if its name
//! stands nowhere else, and no ordinary row comes after it.

use super::{Cell, OwnedRow, Row};

/// No total is of fewer rows.
const FEWEST_ROWS: usize = 2;

const SUMMARIES: [&str; 12] = [
    "cpu-total",
    "all",
    "total",
    "_total",
    "totals",
    "sum",
    "summary",
    "average",
    "avg",
    "mean",
    "overall",
    "grand total",
];

pub fn is_summary(text: &str) -> bool {
    let text = text.trim_end_matches(':');
    SUMMARIES.iter().any(|name| name.eq_ignore_ascii_case(text))
}

/// Whether the row is a total or an average, by the columns of its `time` and `date` or by its first.
pub fn is_summary_row(row: &impl Row, time: Option<usize>, date: Option<usize>) -> bool {
    let mut keys = [time, date].into_iter().flatten().chain([0]).map(|column| row.cell(column));
    let has_no_time = || time.is_some_and(|time| !super::is_time(&row.cell(time).text()));
    keys.any(|cell| matches!(cell, Cell::Text(text) if is_summary(text))) && has_no_time()
}

#[derive(Default)]
pub struct Totals {
    ordinary_rows: usize,
    /// The names that have turned out to be those of runs.
    ordinary_names: Vec<String>,
    held: Vec<(String, OwnedRow)>,
}

impl Totals {
    /// Keeps the row back if it may be a total. Otherwise returns the rows that were kept back before it.
    pub fn screen(&mut self, row: &impl Row, width: usize) -> Option<Vec<OwnedRow>> {
        let first = (0..width).map(|column| row.cell(column)).find(|cell| !matches!(cell, Cell::Text("")));
        if let Some(Cell::Text(name)) = first
            && name.starts_with(char::is_alphabetic)
            && is_summary(name)
            // Snakemake's last rule is called so.
            && !name.eq_ignore_ascii_case("all")
            && !self.ordinary_names.iter().any(|seen| seen == name)
        {
            if self.ordinary_rows >= FEWEST_ROWS && self.held.iter().all(|(seen, _)| seen != name) {
                self.held.push((name.to_owned(), OwnedRow::of(row, width)));
                return None;
            }
            self.ordinary_names.push(name.to_owned());
        }
        self.ordinary_rows += 1;
        let (names, rows): (Vec<_>, _) = std::mem::take(&mut self.held).into_iter().unzip();
        self.ordinary_names.extend(names);
        Some(rows)
    }

    /// At a table's end. Returns whether there were any.
    pub fn discard(&mut self) -> bool {
        !std::mem::take(&mut self.held).is_empty()
    }
}
