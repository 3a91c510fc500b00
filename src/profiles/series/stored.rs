//! A series' stored form: a version, a length-prefixed JSON header, then each stream's times and
//! values as little-endian f64. The records here never change, so the live types are free to.
//!
//! Version 2 adds fields to the header, and NaN for a gap. A set that needs neither is written as version 1.

use std::io::{self, Read, Write};

use serde::{Deserialize, Serialize};

use super::{Run, Series, Stream};
use crate::profiles::feature::Kind;
use crate::profiles::shape::ShapeRecord;
use crate::profiles::{ContextValue, Outcome, Shape};

const BLOCK_NUMBERS: usize = 1 << 16;

#[derive(Serialize, Deserialize)]
struct Header {
    shape: ShapeRecord,
    warnings: Vec<String>,
    /// Each run's name and streams.
    runs: Vec<(String, Vec<Outline>)>,
    /// By run, if the shape has contexts: a JSON number or string for each.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    contexts: Vec<Vec<ValueRecord>>,
    /// By feature, unless they are as [`implied_kinds`] has them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    kinds: Option<Vec<Kind>>,
    /// The indices of the runs that were cut short.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    cut_short: Vec<usize>,
    /// The columns that were left out, unless the warnings name them all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    dropped: Option<Vec<String>>,
}

/// A stream's core, end and length.
type Outline = (usize, f64, usize);

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum ValueRecord {
    Number(f64),
    Label(String),
}

/// In version 1 only perf's events are counts, and only perf's times start before their first sample.
fn implied_kinds(shape: &Shape, runs: &[Run]) -> Vec<Kind> {
    let mut streams = runs.iter().flat_map(|run| &run.streams);
    let is_perf = streams.all(|stream| stream.times.first() > shape.time_range.first());
    vec![if is_perf { Kind::Count } else { Kind::Level }; shape.features.len()]
}

/// Before the header listed the dropped columns, only these stored warnings named them.
fn implied_dropped(warnings: &[String]) -> Vec<String> {
    let lists = warnings.iter().filter_map(|warning| Some(warning.split_once("dropped: ")?.1));
    let mut names: Vec<String> =
        lists.flat_map(|list| list.split('"').skip(1).step_by(2)).map(str::to_owned).collect();
    names.sort();
    names.dedup();
    names
}

impl Series {
    fn version_of(&self, header: &Header) -> u32 {
        let is_plain = self.shape.contexts.is_empty()
            && header.shape.units.is_empty()
            && header.kinds.is_none()
            && header.cut_short.is_empty();
        if is_plain && self.streams().all(|stream| stream.is_gap.is_empty()) { 1 } else { 2 }
    }

    fn header(&self) -> Header {
        let outline = |run: &Run| {
            run.streams.iter().map(|stream| (stream.core, stream.end, stream.times.len())).collect()
        };
        let value = |value: &ContextValue| match value.clone() {
            ContextValue::Number(number) => ValueRecord::Number(number),
            ContextValue::Label(label) => ValueRecord::Label(label),
        };
        let with_contexts = self.runs.iter().filter(|run| !run.context.is_empty());
        Header {
            shape: (&self.shape).into(),
            warnings: self.warnings.clone(),
            runs: self.runs.iter().map(|run| (run.name.clone(), outline(run))).collect(),
            contexts: with_contexts.map(|run| run.context.iter().map(value).collect()).collect(),
            cut_short: (0..self.runs.len()).filter(|&run| self.is_cut_short(run)).collect(),
            dropped: Some(self.dropped.clone()).filter(|dropped| *dropped != implied_dropped(&self.warnings)),
            kinds: Some(self.kinds.clone()).filter(|kinds| *kinds != implied_kinds(&self.shape, &self.runs)),
        }
    }

    pub(crate) fn write_stored(&self, output: impl Write) -> io::Result<()> {
        self.write_with(&self.header(), output)
    }

    fn write_with(&self, header: &Header, mut output: impl Write) -> io::Result<()> {
        let json = serde_json::to_vec(header)?;
        output.write_all(&self.version_of(header).to_le_bytes())?;
        output.write_all(&(json.len() as u64).to_le_bytes())?;
        output.write_all(&json)?;
        for stream in self.streams() {
            stream
                .times
                .iter()
                .copied()
                .chain(stream.measured())
                .try_for_each(|number| output.write_all(&number.to_le_bytes()))?;
        }
        output.flush()
    }

    /// Reads what follows the version.
    pub(in crate::profiles) fn read_stored(mut input: impl Read) -> io::Result<Self> {
        let mut length = [0; 8];
        input.read_exact(&mut length)?;
        let mut bytes = Vec::new();
        input.by_ref().take(u64::from_le_bytes(length)).read_to_end(&mut bytes)?;
        let Header { shape, warnings, runs, contexts, kinds, cut_short, dropped } =
            serde_json::from_slice(&bytes)?;
        let shape = Shape::from(shape);
        let mut numbers = |count: usize| {
            let mut numbers = Vec::with_capacity(count);
            while numbers.len() < count {
                bytes.resize(8 * (count - numbers.len()).min(BLOCK_NUMBERS), 0);
                input.read_exact(&mut bytes)?;
                numbers.extend(bytes.as_chunks().0.iter().map(|number| f64::from_le_bytes(*number)));
            }
            io::Result::Ok(numbers)
        };
        let mut stream = |(core, end, length)| {
            Ok(Stream::new(core, end, numbers(length)?, numbers(length * shape.features.len())?))
        };
        let value = |record| match record {
            ValueRecord::Number(number) => ContextValue::Number(number),
            ValueRecord::Label(label) => ContextValue::Label(label),
        };
        let mut contexts = contexts.into_iter();
        let runs = runs.into_iter().enumerate().map(|(index, (name, streams))| {
            Ok(Run {
                name,
                outcome: if cut_short.binary_search(&index).is_ok() {
                    Outcome::Killed
                } else {
                    Outcome::Completed
                },
                context: contexts.next().into_iter().flatten().map(value).collect(),
                streams: streams.into_iter().map(&mut stream).collect::<io::Result<_>>()?,
            })
        });
        let runs: Vec<Run> = runs.collect::<io::Result<_>>()?;
        let mut set = Self {
            kinds: kinds.unwrap_or_else(|| implied_kinds(&shape, &runs)),
            shape,
            runs,
            dropped: dropped.unwrap_or_else(|| implied_dropped(&warnings)),
            warnings,
            has_outcomes: false,
        };
        set.fill_gaps();
        Ok(set)
    }

    /// About how much memory the set holds.
    pub(crate) fn heap_bytes(&self) -> usize {
        let streams: usize = self.runs.iter().map(|run| run.streams.len() + 1).sum();
        let contexts = self.runs.len() * self.shape.contexts.len();
        8 * self.shape.samples * (self.shape.features.len() + 1) + 100 * streams + 40 * contexts
    }
}
