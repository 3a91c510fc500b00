//! `perf stat -I` with `--metric-only` or `--topdown`, where each line has all of an interval's metrics and no counts.

use super::{Format, ReadResult, perf};
use crate::profiles::contents::Contents;
use crate::profiles::table::{
    Dialect, Header, Request, Role, Table, TextRow, is_number, json_start, read_json_rows,
};
use crate::profiles::text::Text;
use crate::profiles::{ProfileError, ReadOptions};

const PLACES: [&str; 8] = ["cpu", "core", "socket", "die", "node", "cluster", "cache", "comm-pid"];
/// The number of CPUs that were added up.
const SIZES: [&str; 3] = ["cpus", "ctrs", "aggregate-number"];

pub enum PerfMetrics {
    Delimited(Header),
    Aligned,
    Json,
}

impl Format for PerfMetrics {
    const NAME: &str = "perf metrics";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        if let Some(json) = json_start(head) {
            let is_metrics = json.starts_with("{\"interval\" : ") && !head.contains("\"counter-value\"");
            return is_metrics.then_some(Self::Json);
        }
        let mut lines = head.lines().take(200);
        let header = lines.find(|line| {
            line.starts_with(" time")
                || line.starts_with("#  ") && line[1..].trim_start().starts_with("time ")
        })?;
        lines.find(|line| perf::timestamp(line).is_some())?;
        if header.starts_with('#') {
            return (!header.contains(" events")).then_some(Self::Aligned);
        }
        Header::find(head, &[header], |names| names[0] == "time").map(Self::Delimited)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let contents = match self {
            Self::Delimited(header) => {
                header.read_with(text, request, Dialect::Repetitive, roles, |table, line, cells| {
                    // A metric that could not be computed may be left off the end.
                    perf::timestamp(line.text).map_or(Ok(()), |_| table.row(&TextRow(line.number, cells)))
                })
            }
            Self::Aligned => read_aligned(text, request),
            Self::Json => read_json_rows(text, request, Dialect::Repetitive, &roles),
        };
        Ok(Contents { starts_at_zero: true, ..contents? })
    }
}

fn roles(names: &[String]) -> Vec<Role> {
    let role = |(column, name): (usize, &String)| match &*name.to_lowercase() {
        "time" | "interval" => Role::Time,
        plain_name if PLACES.contains(&plain_name) || plain_name == "thread" => Role::Core,
        plain_name if SIZES.contains(&plain_name) || names[..column].contains(name) => Role::Ignored,
        // Newer versions put the unit before the name.
        _ => name.strip_prefix("% ").map_or(Role::Open, |name| Role::in_unit(name.trim(), "%")),
    };
    names.iter().enumerate().map(role).collect()
}

/// Each word, and the column after it.
fn with_ends(line: &str) -> Vec<(&str, usize)> {
    let end = |word: &str| word.as_ptr().addr() - line.as_ptr().addr() + word.len();
    line.split_whitespace().map(|word| (word, end(word))).collect()
}

fn read_aligned(text: Text, request: Request) -> ReadResult {
    let head = text.head().to_owned();
    let header =
        head.lines().find(|line| line.starts_with("#  ") && line.contains("time ")).unwrap_or_default();
    let words = with_ends(header);
    let is_key = |word: &str| {
        ["#", "time"].iter().chain(&PLACES).chain(&SIZES).any(|key| key.eq_ignore_ascii_case(word))
    };
    let keys = words.iter().take(4).take_while(|(word, _)| is_key(word)).count().max(2) - 1;
    let rows = head.lines().filter(|line| perf::timestamp(line).is_some()).map(with_ends);
    let fullest = rows.take(200).max_by_key(Vec::len).unwrap_or_default();
    let ends: Vec<usize> = fullest.iter().skip(keys).map(|(_, end)| *end).collect();
    let metrics =
        metric_names(header, words.get(keys + 1..).unwrap_or_default(), &ends).ok_or_else(|| {
            ProfileError::invalid(
                "perf's metrics cannot be matched to their names, as some have no values; record with -x,",
            )
        })?;
    let names: Vec<&str> = words
        .iter()
        .skip(1)
        .take(keys)
        .map(|(word, _)| *word)
        .chain(metrics.iter().map(String::as_str))
        .collect();
    let mut table = Table::new(request, Dialect::Repetitive);
    table.header(1, &names, roles)?;
    text.for_each_line(|line| {
        let cells = with_ends(line.text);
        if perf::timestamp(line.text).is_none() || cells.len() <= keys {
            return Ok(());
        }
        let mut row: Vec<&str> = cells.iter().map(|(cell, _)| *cell).collect();
        if row.len() < names.len() {
            // A metric that could not be computed is blank, so the others go by where they stand.
            row.truncate(keys);
            row.resize(names.len(), "");
            for (cell, end) in &cells[keys..] {
                let nearest = (0..ends.len()).min_by_key(|&metric| ends[metric].abs_diff(*end));
                nearest
                    .filter(|_| is_number(cell.trim_end_matches('%')))
                    .into_iter()
                    .for_each(|metric| row[keys + metric] = cell);
            }
        }
        table.whole_row(line, &row, names.len())
    })?;
    table.finish()
}

/// Names hold spaces. Two or more set them apart, or only one if a name fills its column.
fn metric_names(header: &str, words: &[(&str, usize)], value_ends: &[usize]) -> Option<Vec<String>> {
    let is_apart = |&next: &usize| {
        let [(before, end), (word, _)] = [words[next - 1], words[next]];
        before != "%" && (word == "%" || header[end..].starts_with("  "))
    };
    let mut starts: Vec<usize> = (1..words.len()).filter(is_apart).collect();
    let (last_name, last_value) = (words.last()?.1, *value_ends.last()?);
    if starts.len() + 1 < value_ends.len() {
        // Names and values both end at the right of their columns.
        let nearest = |end: &usize| {
            (1..words.len()).min_by_key(|&next| (words[next - 1].1 + last_value).abs_diff(end + last_name))
        };
        starts = value_ends[..value_ends.len() - 1].iter().filter_map(nearest).collect();
        starts.dedup();
    }
    let bounds: Vec<usize> = [0].into_iter().chain(starts).chain([words.len()]).collect();
    let name =
        |pair: &[usize]| words[pair[0]..pair[1]].iter().map(|(word, _)| *word).collect::<Vec<_>>().join(" ");
    (bounds.len() == value_ends.len() + 1).then(|| bounds.windows(2).map(name).collect())
}
