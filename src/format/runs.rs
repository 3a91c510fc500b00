//! A record for each run of a series and each job of a history, so that one comes or goes without the others being
//! written again.

use std::borrow::Cow;
use std::io;

use serde::{Deserialize, Serialize};

use super::sealed::append;
use crate::profiles::{
    ContextValue, HistoryHead, Identity, Job, KindPool, MaybeNumber, Outcome, Points, ProfileSet, Run,
    Schema, Series, SeriesHead, Shape, SnapshotSet, Stream, Warnings,
};

#[derive(Serialize, Deserialize)]
struct RunRecord {
    name: String,
    /// In the order of the shape's names.
    context: Vec<ValueRecord>,
    is_cut_short: bool,
    streams: Vec<StreamRecord>,
}

#[derive(Serialize, Deserialize)]
struct StreamRecord {
    /// By its name, since a later run may bring a core that comes before it.
    core: String,
    end: f64,
    times: Vec<f64>,
    /// A row for each time, with NaN for a gap. It lacks the features that the set gained later.
    values: Vec<f64>,
}

/// A context's value with a tag, which postcard needs and JSON does without.
#[derive(Serialize, Deserialize)]
pub enum ValueRecord {
    Number(f64),
    Label(String),
}

impl From<&ContextValue> for ValueRecord {
    fn from(value: &ContextValue) -> Self {
        match value {
            ContextValue::Number(number) => Self::Number(*number),
            ContextValue::Label(label) => Self::Label(label.clone()),
        }
    }
}

impl From<ValueRecord> for ContextValue {
    fn from(record: ValueRecord) -> Self {
        match record {
            ValueRecord::Number(number) => Self::Number(number),
            ValueRecord::Label(label) => Self::Label(label),
        }
    }
}

pub fn run_record(run: &Run, shape: &Shape) -> Vec<u8> {
    let stream = |stream: &Stream| StreamRecord {
        core: shape.cores[stream.core].clone(),
        end: stream.end,
        times: stream.times.clone(),
        values: stream.measured().collect(),
    };
    let record = RunRecord {
        name: run.name.clone(),
        context: run.context.iter().map(ValueRecord::from).collect(),
        is_cut_short: run.outcome.is_cut_short(),
        streams: run.streams.iter().map(stream).collect(),
    };
    append(Vec::new(), &record)
}

fn read_run(record: &[u8], shape: &Shape) -> io::Result<Run> {
    let RunRecord { name, context, is_cut_short, streams } =
        postcard::from_bytes(record).map_err(|_| damaged())?;
    let stream = |StreamRecord { core, end, times, values }| {
        let core = shape.cores.iter().position(|name| *name == core).ok_or_else(damaged)?;
        let width = values.len().checked_div(times.len()).ok_or_else(damaged)?;
        if !(1..=shape.features.len()).contains(&width) || values.len() != width * times.len() {
            return Err(damaged());
        }
        let mut stream = Stream::new(core, end, times, values);
        stream.widen(shape.features.len());
        Ok(stream)
    };
    Ok(Run {
        name,
        context: context.into_iter().map(ContextValue::from).collect(),
        outcome: if is_cut_short { Outcome::Killed } else { Outcome::Completed },
        streams: streams.into_iter().map(stream).collect::<io::Result<_>>()?,
    })
}

/// A snapshot may have several such records, from several uploads or for its size.
pub fn points_record(points: &Points) -> Vec<u8> {
    append(Vec::new(), points)
}

pub fn read_points(record: &[u8], shape: &Shape) -> io::Result<Points> {
    let points = postcard::from_bytes::<Points>(record).ok();
    points
        .filter(|points| {
            !points.values.is_empty() && points.values.len().is_multiple_of(shape.features.len())
        })
        .ok_or_else(damaged)
}

/// Its lists follow the history's schema.
#[derive(Serialize, Deserialize)]
struct JobRecord<'a> {
    run: &'a str,
    identity: Cow<'a, Identity>,
    kind: Option<&'a str>,
    time: f64,
    outcome: Outcome,
    end: MaybeNumber,
    time_limit: MaybeNumber,
    values: Cow<'a, [MaybeNumber]>,
    limits: Cow<'a, [MaybeNumber]>,
    context: Vec<JobValueRecord<'a>>,
}

#[derive(Serialize, Deserialize)]
enum JobValueRecord<'a> {
    Gap,
    Number(f64),
    Label(&'a str),
}

pub fn job_record(job: &Job, schema: &Schema) -> Vec<u8> {
    let context = job.context.iter().map(|value| match value {
        None => JobValueRecord::Gap,
        Some(ContextValue::Number(number)) => JobValueRecord::Number(*number),
        Some(ContextValue::Label(label)) => JobValueRecord::Label(label),
    });
    let record = JobRecord {
        run: &job.run,
        identity: Cow::Borrowed(&job.identity),
        kind: job.kind.as_deref(),
        time: job.time,
        outcome: job.outcome,
        end: job.end,
        time_limit: job.time_limit,
        // A stand-in is left out, so that the first real feature can take its place.
        values: in_places(if schema.has_stand_in { &[] } else { &job.values }, schema),
        limits: in_places(&job.limits, schema),
        context: context.collect(),
    };
    append(Vec::new(), &record)
}

/// With a gap in the place of each feature that has gone.
fn in_places<'a>(numbers: &'a [MaybeNumber], schema: &Schema) -> Cow<'a, [MaybeNumber]> {
    let mut numbers = Cow::Borrowed(numbers);
    for &place in &schema.empty_places {
        if place < numbers.len() {
            numbers.to_mut().insert(place, MaybeNumber::GAP);
        }
    }
    numbers
}

/// Reads the records of one history's jobs.
pub struct JobDecoder {
    has_stand_in: bool,
    empty_places: Vec<usize>,
    kinds: KindPool,
}

impl JobDecoder {
    pub fn new(schema: &Schema) -> Self {
        Self {
            has_stand_in: schema.has_stand_in,
            empty_places: schema.empty_places.clone(),
            kinds: KindPool::default(),
        }
    }

    pub fn job(&mut self, record: &[u8]) -> io::Result<Job> {
        let record: JobRecord = postcard::from_bytes(record).map_err(|_| damaged())?;
        let context = record.context.iter().map(|value| match value {
            JobValueRecord::Gap => None,
            JobValueRecord::Number(number) => Some(ContextValue::Number(*number)),
            JobValueRecord::Label(label) => Some(ContextValue::from(*label)),
        });
        Ok(Job {
            run: record.run.into(),
            identity: record.identity.into_owned(),
            kind: record.kind.map(|kind| self.kinds.share(kind)),
            time: record.time,
            outcome: record.outcome,
            end: record.end,
            time_limit: record.time_limit,
            values: if self.has_stand_in { vec![record.time.into()] } else { self.by_feature(record.values) },
            limits: self.by_feature(record.limits),
            context: context.collect(),
        })
    }

    fn by_feature(&self, numbers: Cow<[MaybeNumber]>) -> Vec<MaybeNumber> {
        let (mut numbers, mut places) = (numbers.into_owned(), 0..);
        numbers.retain(|_| places.next().is_some_and(|place| !self.empty_places.contains(&place)));
        numbers
    }
}

/// Puts a set together from its records, which come one by one.
pub struct SetDecoder {
    shape: Shape,
    warnings: Warnings,
    so_far: Decoded,
}

enum Decoded {
    Series(SeriesHead, Vec<Run>),
    History(Box<HistoryHead>, JobDecoder, Vec<Job>),
    Snapshots(Vec<Points>),
}

impl SetDecoder {
    pub fn of_series(shape: Shape, warnings: Warnings, head: SeriesHead) -> Self {
        Self { so_far: Decoded::Series(head, Vec::with_capacity(shape.runs)), shape, warnings }
    }

    pub fn of_snapshots(shape: Shape, warnings: Warnings) -> Self {
        Self { so_far: Decoded::Snapshots(Vec::new()), shape, warnings }
    }

    pub fn of_history(shape: Shape, warnings: Warnings, head: HistoryHead) -> Self {
        let decoder = JobDecoder::new(&head.schema);
        Self {
            so_far: Decoded::History(Box::new(head), decoder, Vec::with_capacity(shape.runs)),
            shape,
            warnings,
        }
    }

    pub fn add(&mut self, record: &[u8]) -> io::Result<()> {
        match &mut self.so_far {
            Decoded::Series(_, runs) => runs.push(read_run(record, &self.shape)?),
            Decoded::History(_, decoder, jobs) => jobs.push(decoder.job(record)?),
            Decoded::Snapshots(parts) => parts.push(read_points(record, &self.shape)?),
        }
        Ok(())
    }

    pub fn finish(self) -> io::Result<ProfileSet> {
        let Self { shape, warnings, so_far } = self;
        match so_far {
            Decoded::Series(_, runs) if runs.len() != shape.runs => Err(damaged()),
            Decoded::Series(head, runs) => Ok(Series::new(shape, head, runs, warnings).into()),
            Decoded::History(head, _, jobs) => Ok(head.with_jobs(jobs, warnings).into()),
            Decoded::Snapshots(parts) if parts.is_empty() => Err(damaged()),
            Decoded::Snapshots(parts) => Ok(SnapshotSet::with_features_of(&shape, parts, warnings).into()),
        }
    }
}

fn damaged() -> io::Error {
    io::Error::other("a stored run is damaged")
}
