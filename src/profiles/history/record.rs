//! The records in which a history's columns and jobs are stored. They never change, so the live types are free to.

use std::io;

use serde::{Deserialize, Serialize};

use super::span::{Smallest, Span};
use super::tally::ContextTally;
use super::{Attempt, HistoryHead, Identity, Job, KindPool, MaybeNumber, Schema, Tally};
use crate::profiles::feature::{Feature, Kind};
use crate::profiles::{ContextValue, Outcome, Remembered};

/// As JSON.
#[derive(Serialize, Deserialize)]
pub(super) struct SchemaRecord {
    /// Each one's name, unit and kind.
    features: Vec<(String, Option<String>, Kind)>,
    contexts: Vec<String>,
    kind_position: Option<usize>,
    stated_memory: Option<String>,
    core: String,
    has_stand_in: bool,
}

impl From<Schema> for SchemaRecord {
    fn from(Schema { features, contexts, kind_position, stated_memory, core, has_stand_in }: Schema) -> Self {
        let features = features.into_iter().map(|Feature { name, unit, kind }| (name, unit, kind)).collect();
        Self { features, contexts, kind_position, stated_memory, core, has_stand_in }
    }
}

impl From<SchemaRecord> for Schema {
    fn from(
        SchemaRecord { features, contexts, kind_position, stated_memory, core, has_stand_in }: SchemaRecord,
    ) -> Self {
        let features = features.into_iter().map(|(name, unit, kind)| Feature { name, unit, kind }).collect();
        Self { features, contexts, kind_position, stated_memory, core, has_stand_in }
    }
}

/// As JSON.
#[derive(Serialize, Deserialize)]
pub(crate) struct HistoryHeadRecord {
    schema: SchemaRecord,
    remembered: Remembered,
    jobs: usize,
    cut_short: usize,
    running: usize,
    detailed: usize,
    times: SpanRecord,
    /// Each one's numbers, and its counts of placeholders and of other labels.
    contexts: Vec<(SpanRecord, usize, usize)>,
}

#[derive(Serialize, Deserialize)]
struct SpanRecord {
    count: usize,
    lowest: Vec<(f64, usize)>,
    highest: Vec<(f64, usize)>,
}

impl From<HistoryHead> for HistoryHeadRecord {
    fn from(HistoryHead { schema, tally, remembered }: HistoryHead) -> Self {
        let Tally { jobs, cut_short, running, detailed, times, contexts } = tally;
        let span =
            |Span { count, lowest, highest }| SpanRecord { count, lowest: lowest.0, highest: highest.0 };
        let context = |ContextTally { numbers, placeholders, words }| (span(numbers), placeholders, words);
        let contexts = contexts.into_iter().map(context).collect();
        Self {
            schema: schema.into(),
            remembered,
            jobs,
            cut_short,
            running,
            detailed,
            times: span(times),
            contexts,
        }
    }
}

impl From<HistoryHeadRecord> for HistoryHead {
    fn from(record: HistoryHeadRecord) -> Self {
        let HistoryHeadRecord { schema, remembered, jobs, cut_short, running, detailed, times, contexts } =
            record;
        let span = |SpanRecord { count, lowest, highest }| Span {
            count,
            lowest: Smallest(lowest),
            highest: Smallest(highest),
        };
        let context =
            |(numbers, placeholders, words)| ContextTally { numbers: span(numbers), placeholders, words };
        let contexts = contexts.into_iter().map(context).collect();
        let tally = Tally { jobs, cut_short, running, detailed, times: span(times), contexts };
        Self { schema: schema.into(), tally, remembered }
    }
}

/// In postcard's format.
#[derive(Serialize, Deserialize)]
struct JobRecord<'a> {
    run: &'a str,
    identity: IdentityRecord,
    kind: Option<&'a str>,
    time: f64,
    outcome: u8,
    end: Option<f64>,
    time_limit: Option<f64>,
    values: Vec<Option<f64>>,
    limits: Vec<Option<f64>>,
    context: Vec<ContextRecord<'a>>,
}

#[derive(Serialize, Deserialize)]
enum IdentityRecord {
    Name,
    Key,
    Attempt { submit: Option<f64>, start: Option<f64>, number: u32, is_superseded: bool },
}

#[derive(Serialize, Deserialize)]
enum ContextRecord<'a> {
    Gap,
    Number(f64),
    Label(&'a str),
}

impl Job {
    pub(super) fn to_record(&self) -> Vec<u8> {
        let numbers = |numbers: &[MaybeNumber]| numbers.iter().map(|number| number.get()).collect();
        let context = self.context.iter().map(|value| match value {
            None => ContextRecord::Gap,
            Some(ContextValue::Number(number)) => ContextRecord::Number(*number),
            Some(ContextValue::Label(label)) => ContextRecord::Label(label),
        });
        let record = JobRecord {
            run: &self.run,
            identity: match &self.identity {
                Identity::Name => IdentityRecord::Name,
                Identity::Key => IdentityRecord::Key,
                Identity::Attempt(attempt) => IdentityRecord::Attempt {
                    submit: attempt.submit.get(),
                    start: attempt.start.get(),
                    number: attempt.number,
                    is_superseded: attempt.is_superseded,
                },
            },
            kind: self.kind.as_deref(),
            time: self.time,
            outcome: self.outcome.code(),
            end: self.end.get(),
            time_limit: self.time_limit.get(),
            values: numbers(&self.values),
            limits: numbers(&self.limits),
            context: context.collect(),
        };
        postcard::to_stdvec(&record).expect("every list in a record has a known length")
    }

    pub(super) fn from_record(bytes: &[u8], kinds: &mut KindPool) -> io::Result<Self> {
        let damaged = || io::Error::other("a stored job is damaged");
        let record: JobRecord = postcard::from_bytes(bytes).map_err(|_| damaged())?;
        let numbers = |numbers: Vec<Option<f64>>| numbers.iter().copied().map(MaybeNumber::from).collect();
        let context = record.context.iter().map(|value| match value {
            ContextRecord::Gap => None,
            ContextRecord::Number(number) => Some(ContextValue::Number(*number)),
            ContextRecord::Label(label) => Some(ContextValue::from(*label)),
        });
        Ok(Self {
            run: record.run.into(),
            identity: match record.identity {
                IdentityRecord::Name => Identity::Name,
                IdentityRecord::Key => Identity::Key,
                IdentityRecord::Attempt { submit, start, number, is_superseded } => {
                    let attempt =
                        Attempt { submit: submit.into(), start: start.into(), number, is_superseded };
                    Identity::Attempt(attempt.into())
                }
            },
            kind: record.kind.map(|kind| kinds.share(kind)),
            time: record.time,
            outcome: Outcome::of_code(record.outcome).ok_or_else(damaged)?,
            end: record.end.into(),
            time_limit: record.time_limit.into(),
            context: context.collect(),
            values: numbers(record.values),
            limits: numbers(record.limits),
        })
    }
}
