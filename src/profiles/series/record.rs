//! A series as a record for each run, so that runs come and go without the others being written again. The records
//! never change, so the live types are free to.

use std::io;

use serde::{Deserialize, Serialize};

use super::{Run, Series, Stream};
use crate::profiles::feature::Kind;
use crate::profiles::{ContextValue, Outcome, Shape};

/// What a series has besides its shape, its warnings and its runs. It is stored as JSON.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct SeriesHead {
    kinds: Vec<Kind>,
    dropped: Vec<String>,
}

/// In postcard's format.
#[derive(Serialize, Deserialize)]
struct RunRecord {
    name: String,
    context: Vec<ValueRecord>,
    is_cut_short: bool,
    streams: Vec<StreamRecord>,
}

#[derive(Serialize, Deserialize)]
enum ValueRecord {
    Number(f64),
    Label(String),
}

#[derive(Serialize, Deserialize)]
struct StreamRecord {
    /// By its name, since a later run may bring a core that comes before it.
    core: String,
    end: f64,
    times: Vec<f64>,
    /// With NaN for a gap.
    values: Vec<f64>,
}

impl Series {
    pub fn head(&self) -> SeriesHead {
        SeriesHead { kinds: self.kinds.clone(), dropped: self.dropped.clone() }
    }

    pub fn run_name(&self, run: usize) -> &str {
        &self.runs[run].name
    }

    pub fn record_of(&self, run: usize) -> Vec<u8> {
        let Run { name, context, outcome, streams } = &self.runs[run];
        let value = |value: &ContextValue| match value.clone() {
            ContextValue::Number(number) => ValueRecord::Number(number),
            ContextValue::Label(label) => ValueRecord::Label(label),
        };
        let stream = |stream: &Stream| StreamRecord {
            core: self.shape.cores[stream.core].clone(),
            end: stream.end,
            times: stream.times.clone(),
            values: stream.measured().collect(),
        };
        let record = RunRecord {
            name: name.clone(),
            context: context.iter().map(value).collect(),
            is_cut_short: outcome.is_cut_short(),
            streams: streams.iter().map(stream).collect(),
        };
        postcard::to_stdvec(&record).expect("every list in a record has a known length")
    }
}

impl SeriesHead {
    /// `records` are those of all the runs that `shape` describes.
    pub fn with_runs(
        self,
        shape: Shape,
        warnings: Vec<String>,
        records: impl Iterator<Item = Vec<u8>>,
    ) -> io::Result<Series> {
        let runs: Vec<Run> = records.map(|record| revive(&record, &shape)).collect::<io::Result<_>>()?;
        if runs.len() != shape.runs {
            return Err(damaged());
        }
        let Self { kinds, dropped } = self;
        let mut series = Series { shape, kinds, runs, warnings, dropped, has_outcomes: false };
        series.fill_gaps();
        Ok(series)
    }
}

fn revive(record: &[u8], shape: &Shape) -> io::Result<Run> {
    let RunRecord { name, context, is_cut_short, streams } =
        postcard::from_bytes(record).map_err(|_| damaged())?;
    let value = |record| match record {
        ValueRecord::Number(number) => ContextValue::Number(number),
        ValueRecord::Label(label) => ContextValue::Label(label),
    };
    let stream = |StreamRecord { core, end, times, values }| {
        let core = shape.cores.iter().position(|name| *name == core).ok_or_else(damaged)?;
        let is_whole = !times.is_empty() && values.len() == times.len() * shape.features.len();
        is_whole.then(|| Stream::new(core, end, times, values)).ok_or_else(damaged)
    };
    Ok(Run {
        name,
        context: context.into_iter().map(value).collect(),
        outcome: if is_cut_short { Outcome::Killed } else { Outcome::Completed },
        streams: streams.into_iter().map(stream).collect::<io::Result<_>>()?,
    })
}

fn damaged() -> io::Error {
    io::Error::other("a stored run is damaged")
}
