//! A set's stored form: a version, a length-prefixed JSON header, then each stream's times and
//! values as little-endian f64. The records here never change, so the live types are free to.
//!
//! Version 2 adds fields to the header. A set that needs none of them is written as version 1, byte for
//! byte, so a request that is retried across an upgrade keeps its fingerprint.

use std::io::{self, Read, Write};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::set::{Run, Stream};
use super::{ContextRange, ContextValue, ProfileSet, Shape};

const NEWEST_VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Header {
    shape: ShapeRecord,
    warnings: Vec<String>,
    /// Each run's name and streams.
    runs: Vec<(String, Vec<Outline>)>,
    /// By run, if the shape has contexts: a JSON number or string for each.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    contexts: Vec<Vec<ValueRecord>>,
    /// By feature, unless it is as [`implied_counts`] has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    is_count: Option<Vec<bool>>,
}

/// A stream's core, end and length.
type Outline = (usize, f64, usize);

#[derive(Serialize, Deserialize)]
struct ShapeRecord {
    runs: usize,
    cores: Vec<String>,
    features: Vec<String>,
    time_range: [f64; 2],
    samples: usize,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    contexts: IndexMap<String, RangeRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum ValueRecord {
    Number(f64),
    Label(String),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RangeRecord {
    Range([f64; 2]),
    Labels(Vec<String>),
}

impl RangeRecord {
    pub(crate) fn of_all(live: &IndexMap<String, ContextRange>) -> IndexMap<String, Self> {
        let record = |range: &ContextRange| match range.clone() {
            ContextRange::Range(range) => Self::Range(range),
            ContextRange::Labels(labels) => Self::Labels(labels),
        };
        live.iter().map(|(name, range)| (name.clone(), record(range))).collect()
    }

    pub(crate) fn revive_all(records: IndexMap<String, Self>) -> IndexMap<String, ContextRange> {
        let live = |record| match record {
            Self::Range(range) => ContextRange::Range(range),
            Self::Labels(labels) => ContextRange::Labels(labels),
        };
        records.into_iter().map(|(name, record)| (name, live(record))).collect()
    }
}

impl From<&Shape> for ShapeRecord {
    fn from(shape: &Shape) -> Self {
        let Shape { runs, cores, features, time_range, samples, contexts } = shape.clone();
        Self { runs, cores, features, time_range, samples, contexts: RangeRecord::of_all(&contexts) }
    }
}

impl From<ShapeRecord> for Shape {
    fn from(ShapeRecord { runs, cores, features, time_range, samples, contexts }: ShapeRecord) -> Self {
        Self { runs, cores, features, time_range, samples, contexts: RangeRecord::revive_all(contexts) }
    }
}

impl Shape {
    pub(crate) fn to_stored(&self) -> serde_json::Result<String> {
        serde_json::to_string(&ShapeRecord::from(self))
    }

    pub(crate) fn from_stored(json: &str) -> serde_json::Result<Self> {
        serde_json::from_str::<ShapeRecord>(json).map(Self::from)
    }
}

/// In version 1 only perf's events are counts, and only perf's times start before their first sample.
fn implied_counts(shape: &Shape, runs: &[Run]) -> Vec<bool> {
    let mut streams = runs.iter().flat_map(|run| &run.streams);
    vec![streams.all(|stream| stream.times.first() > shape.time_range.first()); shape.features.len()]
}

impl ProfileSet {
    pub(crate) fn format_version(&self) -> u32 {
        if self.shape.contexts.is_empty() && self.stated_counts().is_none() { 1 } else { NEWEST_VERSION }
    }

    fn stated_counts(&self) -> Option<Vec<bool>> {
        (self.is_count != implied_counts(&self.shape, &self.runs)).then(|| self.is_count.clone())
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
            is_count: self.stated_counts(),
        }
    }

    pub(crate) fn write_stored(&self, mut output: impl Write) -> io::Result<()> {
        let header = serde_json::to_vec(&self.header())?;
        output.write_all(&self.format_version().to_le_bytes())?;
        output.write_all(&(header.len() as u64).to_le_bytes())?;
        output.write_all(&header)?;
        for stream in self.runs.iter().flat_map(|run| &run.streams) {
            for numbers in stream.times.chunks(8192).chain(stream.values.chunks(8192)) {
                output.write_all(
                    &numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<u8>>(),
                )?;
            }
        }
        output.flush()
    }

    pub(crate) fn read_stored(mut input: impl Read) -> io::Result<Self> {
        let mut version = [0; 4];
        input.read_exact(&mut version)?;
        let version = u32::from_le_bytes(version);
        if !(1..=NEWEST_VERSION).contains(&version) {
            return Err(io::Error::other(format!(
                "the profile set has format version {version}, from a newer release"
            )));
        }
        let mut length = [0; 8];
        input.read_exact(&mut length)?;
        let mut bytes = Vec::new();
        input.by_ref().take(u64::from_le_bytes(length)).read_to_end(&mut bytes)?;
        let Header { shape, warnings, runs, contexts, is_count } = serde_json::from_slice(&bytes)?;
        let mut numbers = |count: usize| {
            bytes.resize(8 * count, 0);
            input.read_exact(&mut bytes)?;
            io::Result::Ok(bytes.as_chunks().0.iter().map(|number| f64::from_le_bytes(*number)).collect())
        };
        let mut stream = |(core, end, length)| {
            Ok(Stream { core, end, times: numbers(length)?, values: numbers(length * shape.features.len())? })
        };
        let value = |record| match record {
            ValueRecord::Number(number) => ContextValue::Number(number),
            ValueRecord::Label(label) => ContextValue::Label(label),
        };
        let mut contexts = contexts.into_iter();
        let runs = runs.into_iter().map(|(name, streams)| {
            Ok(Run {
                name,
                context: contexts.next().into_iter().flatten().map(value).collect(),
                streams: streams.into_iter().map(&mut stream).collect::<io::Result<_>>()?,
            })
        });
        let runs: Vec<Run> = runs.collect::<io::Result<_>>()?;
        let shape = Shape::from(shape);
        Ok(Self {
            is_count: is_count.unwrap_or_else(|| implied_counts(&shape, &runs)),
            shape,
            runs,
            warnings,
        })
    }

    /// About how much memory the set holds.
    pub(crate) fn heap_bytes(&self) -> usize {
        let streams: usize = self.runs.iter().map(|run| run.streams.len() + 1).sum();
        let contexts = self.runs.len() * self.shape.contexts.len();
        8 * self.shape.samples * (self.shape.features.len() + 1) + 100 * streams + 40 * contexts
    }
}
