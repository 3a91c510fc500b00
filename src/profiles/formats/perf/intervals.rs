//! Gathers perf's records into samples and runs.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::events::Events;
use super::{EventSource, Record};
use crate::profiles::contents::{Budget, Contents, FileStream, RunKey, STREAM_OVERHEAD};
use crate::profiles::feature::Feature;
use crate::profiles::limits::{MAX_CONTEXTS, within};
use crate::profiles::names::check_name;
use crate::profiles::warnings::Notes;
use crate::profiles::{Context, ContextValue, Outcome, ProfileError, Warning};

/// A column per event so far; NaN where perf printed nothing, or had no counter.
#[derive(Default)]
struct Samples {
    times: Vec<f64>,
    columns: Vec<Vec<f64>>,
}

#[derive(Default)]
struct Run {
    cores: IndexMap<String, Samples, FxBuildHasher>,
    times: Vec<f64>,
    /// The number of records in the last interval, and in the one before.
    records: [usize; 2],
    cut: bool,
    context: Context,
    outcome: Option<Outcome>,
}

pub(super) struct Intervals {
    budget: Budget,
    events: Events,
    finished: Vec<Run>,
    run: Run,
    threads: bool,
    notes: Notes,
}

impl Intervals {
    pub fn new(budget: Budget) -> Self {
        let (events, finished, run, notes) = Default::default();
        Self { budget, events, finished, run, threads: false, notes }
    }

    pub fn is_empty(&self) -> bool {
        self.events.width() == 0
    }

    /// Whether `time` is the file's first, at which any event is new.
    pub fn is_starting(&self, time: f64) -> bool {
        self.is_empty() || self.finished.is_empty() && self.run.times == [time]
    }

    pub fn knows(&self, event: &str) -> bool {
        self.events.known(event).is_some()
    }

    /// A known event that stands as a field of its own before any comment in `text`.
    pub fn event_in(&self, text: &str) -> Option<&str> {
        // A line with only a metric has empty fields in place of the count, the unit and the event.
        let is_metric =
            |text: &&str| [",,,", ";;;", "\t\t\t", "|||"].iter().any(|empty| text.contains(empty));
        let text = text.split('#').next().filter(|text| !is_metric(text))?;
        text.split([' ', ',', ';', '\t', '|']).find_map(|field| self.events.known(field))
    }

    /// The statement comes before its run's samples.
    pub fn state_context(&mut self, name: &str, value: &str) -> Result<(), ProfileError> {
        if !self.run.times.is_empty() {
            self.end_run();
        }
        self.run.context.insert(name.trim().to_owned(), ContextValue::parse(value));
        self.budget.take(STREAM_OVERHEAD + (name.len() + value.len()) / 8)?;
        within(self.run.context.len(), MAX_CONTEXTS, "context names")
    }

    /// Like a context, it comes before its run's samples.
    pub fn state_outcome(&mut self, outcome: Outcome) {
        if !self.run.times.is_empty() {
            self.end_run();
        }
        self.run.outcome = Some(outcome);
    }

    pub fn note_cut(&mut self) {
        self.run.cut = true;
    }

    pub fn add(&mut self, record: &Record, complete: bool) -> Result<(), ProfileError> {
        if self.run.times.last().is_some_and(|&last| record.time < last) {
            self.end_run();
        }
        let core = match record.source {
            EventSource::Whole => "",
            EventSource::Core(name) | EventSource::Thread(name) => name,
        };
        self.threads |= matches!(record.source, EventSource::Thread(_));
        let known = self.free_column(record, core);
        // A line cut short in the event's name would look like a new event.
        if known.is_none() && !complete && self.run.times.first().is_some_and(|&first| first < record.time) {
            self.note_cut();
            return Ok(());
        }
        let column = known.map_or_else(|| self.events.add_column(record, self.budget.limits.features), Ok)?;
        if self.run.times.last() != Some(&record.time) {
            self.run.times.push(record.time);
            self.run.records = [0, self.run.records[0]];
            within(self.finished.len() + 1, self.budget.limits.runs, "runs")?;
        }
        self.run.records[0] += 1;
        let index = match self.run.cores.get_index_of(core) {
            Some(index) => index,
            None => {
                check_name("core", core)?;
                within(self.run.cores.len() + 1, self.budget.limits.cores, "cores")?;
                self.budget.take(STREAM_OVERHEAD + 4 * self.events.width())?;
                self.run.cores.insert_full(core.to_owned(), Samples::default()).0
            }
        };
        let samples = &mut self.run.cores[index];
        if samples.times.last() != Some(&record.time) {
            samples.times.push(record.time);
            self.budget.take(1)?;
        }
        if samples.columns.len() <= column {
            samples.columns.resize_with(self.events.width(), Vec::new);
        }
        let values = &mut samples.columns[column];
        self.budget.take(samples.times.len() - values.len())?;
        values.resize(samples.times.len() - 1, if self.threads { 0.0 } else { f64::NAN });
        values.push(self.events.value(column, record)?);
        Ok(())
    }

    /// The event's first column that has no value yet on this core in this interval.
    fn free_column(&self, record: &Record, core: &str) -> Option<usize> {
        let current = self.run.cores.get(core).filter(|samples| samples.times.last() == Some(&record.time));
        let filled = |column: usize| {
            current.is_some_and(|samples| {
                samples.columns.get(column).is_some_and(|values| values.len() == samples.times.len())
            })
        };
        self.events.columns_of(record).find(|&column| !filled(column))
    }

    pub fn end_run(&mut self) {
        if self.run.times.is_empty() && !self.run.cut {
            return;
        }
        let mut run = std::mem::take(&mut self.run);
        // perf leaves out idle threads, so their number of records says nothing.
        let incomplete = run.records[0] < run.records[1] && (run.cut || !self.threads);
        if incomplete && let Some(last) = run.times.pop() {
            for samples in run.cores.values_mut() {
                samples.times.pop_if(|time| *time == last);
                samples.columns.iter_mut().for_each(|values| values.truncate(samples.times.len()));
            }
            run.cores.retain(|_, samples| !samples.times.is_empty());
        }
        if incomplete || run.cut {
            self.notes.add(Warning::CutInterval, "");
        }
        if !run.times.is_empty() {
            self.finished.push(run);
        }
    }

    pub fn finish(mut self) -> Result<Option<Contents>, ProfileError> {
        self.end_run();
        if self.finished.is_empty() {
            return Ok(None);
        }
        let (kept, features) = self.events.features(&mut self.notes);
        if kept.is_empty() {
            return Err(ProfileError::invalid(
                "every event is <not supported> or <not counted>; where there are no hardware counters, \
                 record software events such as task-clock, page-faults and context-switches",
            ));
        }
        let mut streams = Vec::new();
        for (ordinal, run) in std::mem::take(&mut self.finished).into_iter().enumerate() {
            let is_in_run = |column: usize| {
                run.cores
                    .values()
                    .any(|samples| samples.columns.get(column).is_some_and(|values| !values.is_empty()))
            };
            // An event that only some CPUs report is zero on the others, and a thread is idle while it is left out.
            let absent: Vec<f64> = kept
                .iter()
                .map(|&column| if self.threads || is_in_run(column) { 0.0 } else { f64::NAN })
                .collect();
            let context = std::sync::Arc::new(run.context);
            for (core, samples) in run.cores {
                let times = if self.threads { run.times.clone() } else { samples.times.clone() };
                let stored = samples.times.len() + samples.columns.iter().map(Vec::len).sum::<usize>();
                self.budget.take((times.len() * (kept.len() + 1)).saturating_sub(stored))?;
                let mut values = absent.repeat(times.len());
                self.write_rows(&samples, &times, &kept, &features, &mut values);
                streams.push(FileStream {
                    run: RunKey::Ordinal(ordinal),
                    context: context.clone(),
                    outcome: run.outcome,
                    core: Some(core).filter(|core| !core.is_empty()),
                    times,
                    values,
                });
            }
        }
        Ok(Some(Contents {
            features,
            streams,
            starts_at_zero: true,
            threads: self.threads,
            notes: self.notes,
            ..Contents::default()
        }))
    }

    /// Writes a row of the `kept` columns for each of `times`, which include the samples' own.
    fn write_rows(
        &mut self,
        samples: &Samples,
        times: &[f64],
        kept: &[usize],
        features: &[Feature],
        rows: &mut [f64],
    ) {
        for (position, &column) in kept.iter().enumerate() {
            let Some(values) = samples.columns.get(column).filter(|values| !values.is_empty()) else {
                continue;
            };
            let left_off = if self.threads { 0.0 } else { f64::NAN };
            let mut row = 0;
            for (time, &value) in samples.times.iter().zip(values.iter().chain(std::iter::repeat(&left_off)))
            {
                row += times[row..].iter().take_while(|earlier| *earlier < time).count();
                rows[row * kept.len() + position] = value;
                if value.is_nan() {
                    self.notes.add(Warning::Gaps, &features[position].name);
                }
            }
        }
    }
}
