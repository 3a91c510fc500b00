//! A set of version 1 or 2 is one stream of bytes: its version, a JSON header after its length, and then each stream's
//! times and values as little-endian f64. A history is there as runs of one sample.

use std::io::{self, Read};

use serde::Deserialize;

use super::json::upgrade_shape;
use crate::profiles::{
    ContextValue, FeatureKind, Outcome, ProfileSet, Run, Series, SeriesHead, Stream, Warning, Warnings,
};

/// A stream's core, end and length.
type StreamHead = (usize, f64, usize);

#[derive(Deserialize)]
struct Header {
    shape: serde_json::Value,
    warnings: Vec<String>,
    /// Each run's name and streams.
    runs: Vec<(String, Vec<StreamHead>)>,
    /// By run.
    #[serde(default)]
    contexts: Vec<Vec<ContextValue>>,
    kinds: Option<Vec<FeatureKind>>,
    /// The rising indices of the runs that were cut short.
    #[serde(default)]
    cut_short: Vec<usize>,
}

fn read_bytes(input: &mut dyn Read, count: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if input.take(count as u64).read_to_end(&mut bytes)? < count {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(bytes)
}

fn read_numbers(input: &mut dyn Read, count: usize) -> io::Result<Vec<f64>> {
    Ok(read_bytes(input, 8 * count)?.as_chunks().0.iter().map(|number| f64::from_le_bytes(*number)).collect())
}

pub fn upgrade_set(input: &mut dyn Read) -> io::Result<ProfileSet> {
    let (mut version, mut length) = ([0; 4], [0; 8]);
    input.read_exact(&mut version)?;
    input.read_exact(&mut length)?;
    let header: Header = serde_json::from_slice(&read_bytes(input, u64::from_le_bytes(length) as usize)?)?;
    let shape = upgrade_shape(&header.shape.to_string())?;

    let mut contexts = header.contexts.into_iter();
    let mut runs = Vec::new();
    for (index, (name, outlines)) in header.runs.into_iter().enumerate() {
        let mut streams = Vec::new();
        for (core, end, length) in outlines {
            let times = read_numbers(input, length)?;
            streams.push(Stream::new(core, end, times, read_numbers(input, length * shape.features.len())?));
        }
        let outcome =
            if header.cut_short.binary_search(&index).is_ok() { Outcome::Killed } else { Outcome::Completed };
        runs.push(Run { name, outcome, context: contexts.next().unwrap_or_default(), streams });
    }

    // In version 1 only perf's events are counts, and only perf's times start before their first sample.
    let starts_at_zero = starts_before_samples(&runs, shape.time_range);
    let kind = if starts_at_zero { FeatureKind::Count } else { FeatureKind::Level };
    let head = SeriesHead {
        kinds: header.kinds.unwrap_or_else(|| vec![kind; shape.features.len()]),
        starts_at_zero,
        cycle_column: None,
    };
    Ok(Series::new(shape, head, runs, upgrade_warnings(&header.warnings)).into())
}

fn starts_before_samples(runs: &[Run], [start, _]: [f64; 2]) -> bool {
    runs.iter().flat_map(|run| &run.streams).all(|stream| stream.times.first() > Some(&start))
}

/// Warnings were stored as sentences.
pub fn upgrade_warnings(sentences: &[String]) -> Warnings {
    let details = |sentence: &str, warning: Warning| {
        let (before, after) = warning.wording().split_once("{}").unwrap_or((warning.wording(), ""));
        let rest = sentence.strip_prefix(before)?;
        let details = if after.is_empty() { rest } else { rest.split_once(after.split("{}").next()?)?.0 };
        let details = details.strip_prefix(": ").unwrap_or(details);
        (warning.in_words(details) == sentence).then(|| (warning, details.to_owned()))
    };
    let recognised = |sentence: &String| Warning::ALL.iter().find_map(|&warning| details(sentence, warning));
    Warnings(sentences.iter().filter_map(recognised).collect())
}

/// States what no earlier version stored of a series, but read from its samples each time: whether its clock starts at
/// zero, and the unit of a perf clock from before there were units.
pub fn state_clocks(series: &mut Series) {
    series.head.starts_at_zero = starts_before_samples(&series.runs, series.shape.time_range);
    let width = series.shape.features.len();
    for (column, name) in series.shape.features.iter().enumerate() {
        let is_clock = name.starts_with("task-clock") || name.starts_with("cpu-clock");
        if is_clock && series.head.kinds[column] == FeatureKind::Count {
            let streams = series.runs.iter().flat_map(|run| &run.streams);
            let mut values = streams.flat_map(|stream| stream.measured().skip(column).step_by(width));
            let unit = if values.any(|value| value.fract() > 0.0) { "msec" } else { "ns" };
            series.shape.units.entry(name.clone()).or_insert(unit.to_owned());
        }
    }
}
