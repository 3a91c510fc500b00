//! Gathers perf's records into samples and runs.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Count, Record, Source};
use crate::profiles::limits::{MAX_CONTEXTS, within};
use crate::profiles::read::collector::{
    Contents, FileStream, Notes, Room, RunKey, STREAM_OVERHEAD, check_name,
};
use crate::profiles::{Context, ContextValue, ProfileError};

/// Below this mean percentage of running time, a count is mostly extrapolation.
const HEAVY_MULTIPLEXING: f64 = 50.0;

/// One column. An event has several if it is counted in several cgroups, or listed twice.
#[derive(Default)]
struct Column {
    event: usize,
    cgroup: String,
    counted: usize,
    not_counted: bool,
    running: f64,
}

/// A column per event so far; NaN where perf printed nothing.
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
}

pub(super) struct Intervals {
    room: Room,
    /// Each event's columns.
    events: IndexMap<String, Vec<usize>, FxBuildHasher>,
    columns: Vec<Column>,
    finished: Vec<Run>,
    run: Run,
    threads: bool,
    notes: Notes,
}

impl Intervals {
    pub fn new(room: Room) -> Self {
        let (events, columns, finished, run, notes) = Default::default();
        Self { room, events, columns, finished, run, threads: false, notes }
    }

    pub fn is_empty(&self) -> bool {
        self.events.is_empty()
    }

    /// Whether `time` is the file's first, at which any event is new.
    pub fn is_starting(&self, time: f64) -> bool {
        self.is_empty() || self.finished.is_empty() && self.run.times == [time]
    }

    pub fn knows(&self, event: &str) -> bool {
        self.events.contains_key(event)
    }

    /// A known event that stands as a field of its own before any comment in `text`.
    pub fn event_in(&self, text: &str) -> Option<&str> {
        let text = text
            .split('#')
            .next()
            .filter(|text| !text.contains(",,,") && !text.contains(";;;") && !text.contains("\t\t\t"))?;
        text.split([' ', ',', ';', '\t', '|'])
            .find_map(|field| self.events.get_key_value(field))
            .map(|(event, _)| &**event)
    }

    /// The statement comes before its run's samples.
    pub fn state_context(&mut self, name: &str, value: &str) -> Result<(), ProfileError> {
        if !self.run.times.is_empty() {
            self.end_run();
        }
        self.run.context.insert(name.trim().to_owned(), ContextValue::parse(value));
        self.room.take(STREAM_OVERHEAD + (name.len() + value.len()) / 8)?;
        within(self.run.context.len(), MAX_CONTEXTS, "context names")
    }

    pub fn note_cut(&mut self) {
        self.run.cut = true;
    }

    pub fn add(&mut self, record: &Record, complete: bool) -> Result<(), ProfileError> {
        if self.run.times.last().is_some_and(|&last| record.time < last) {
            self.end_run();
        }
        let core = match record.source {
            Source::Whole => "",
            Source::Core(name) | Source::Thread(name) => name,
        };
        self.threads |= matches!(record.source, Source::Thread(_));
        let known = self.free_column(record, core);
        // A line cut short in the event's name would look like a new event.
        if known.is_none() && !complete && self.run.times.first().is_some_and(|&first| first < record.time) {
            self.note_cut();
            return Ok(());
        }
        let column = known.map_or_else(|| self.new_column(record), Ok)?;
        if self.run.times.last() != Some(&record.time) {
            self.run.times.push(record.time);
            self.run.records = [0, self.run.records[0]];
            within(self.finished.len() + 1, self.room.limits.runs, "runs")?;
        }
        self.run.records[0] += 1;
        let index = match self.run.cores.get_index_of(core) {
            Some(index) => index,
            None => {
                check_name("core", core)?;
                within(self.run.cores.len() + 1, self.room.limits.cores, "cores")?;
                self.room.take(STREAM_OVERHEAD + 4 * self.columns.len())?;
                self.run.cores.insert_full(core.to_owned(), Samples::default()).0
            }
        };
        let samples = &mut self.run.cores[index];
        if samples.times.last() != Some(&record.time) {
            samples.times.push(record.time);
            self.room.take(1)?;
        }
        if samples.columns.len() <= column {
            samples.columns.resize_with(self.columns.len(), Vec::new);
        }
        let (values, tally) = (&mut samples.columns[column], &mut self.columns[column]);
        self.room.take(samples.times.len() - values.len())?;
        values.resize(samples.times.len() - 1, f64::NAN);
        values.push(match record.count {
            Count::Value(value) => {
                tally.counted += 1;
                tally.running += record.running;
                value
            }
            missing => {
                tally.not_counted |= missing == Count::NotCounted;
                0.0
            }
        });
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
        self.events
            .get(record.event)?
            .iter()
            .copied()
            .find(|&column| self.columns[column].cgroup == record.cgroup && !filled(column))
    }

    fn new_column(&mut self, record: &Record) -> Result<usize, ProfileError> {
        check_name("event", record.event)?;
        check_name("cgroup", record.cgroup)?;
        within(self.columns.len() + 1, self.room.limits.features, "features")?;
        let entry = self.events.entry(record.event.to_owned());
        let event = entry.index();
        entry.or_default().push(self.columns.len());
        self.columns.push(Column { event, cgroup: record.cgroup.to_owned(), ..Column::default() });
        Ok(self.columns.len() - 1)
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
            self.notes.add("a run's last interval was cut short and was dropped", "");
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
        let (kept, features) = self.name_columns();
        if kept.is_empty() {
            return Err(ProfileError::invalid(
                "every event is <not supported>; where there are no hardware counters, \
                 record software events such as task-clock, page-faults and context-switches",
            ));
        }
        let mut streams = Vec::new();
        for (ordinal, run) in std::mem::take(&mut self.finished).into_iter().enumerate() {
            let context = std::sync::Arc::new(run.context);
            for (core, samples) in run.cores {
                let times = if self.threads { run.times.clone() } else { samples.times.clone() };
                let stored = samples.times.len() + samples.columns.iter().map(Vec::len).sum::<usize>();
                self.room.take((times.len() * (kept.len() + 1)).saturating_sub(stored))?;
                let values = self.rows(&samples, &times, &kept, &features);
                streams.push(FileStream {
                    run: RunKey::Ordinal(ordinal),
                    context: context.clone(),
                    core: Some(core).filter(|core| !core.is_empty()),
                    times,
                    values,
                });
            }
            // An event on one CPU alone is normal; one that a whole run lacks is not.
            let of_run = || {
                streams.iter().rev().take_while(|stream: &&FileStream| stream.run == RunKey::Ordinal(ordinal))
            };
            for (position, name) in features.iter().enumerate() {
                if of_run().all(|stream| stream.values[position].is_nan()) && !self.threads {
                    self.notes
                        .add("these events are missing from some runs, where they were read as 0", name);
                }
            }
        }
        streams
            .iter_mut()
            .flat_map(|stream| &mut stream.values)
            .filter(|value| value.is_nan())
            .for_each(|value| *value = 0.0);
        Ok(Some(Contents { features, streams, from_perf: true, threads: self.threads, notes: self.notes }))
    }

    /// A row of the `kept` columns for each of `times`, which include the samples' own.
    fn rows(&mut self, samples: &Samples, times: &[f64], kept: &[usize], features: &[String]) -> Vec<f64> {
        let mut rows = vec![f64::NAN; times.len() * kept.len()];
        for (position, &column) in kept.iter().enumerate() {
            let Some(values) = samples.columns.get(column).filter(|values| !values.is_empty()) else {
                continue;
            };
            if !self.threads && (values.len() < times.len() || values.iter().any(|value| value.is_nan())) {
                self.notes.add(
                    "these events are missing from some intervals, where they were read as 0",
                    &features[position],
                );
            }
            let mut row = 0;
            for (time, value) in samples.times.iter().zip(values) {
                row += times[row..].iter().take_while(|earlier| *earlier < time).count();
                rows[row * kept.len() + position] = *value;
            }
        }
        rows
    }

    /// The columns worth keeping, and their features' names.
    fn name_columns(&mut self) -> (Vec<usize>, Vec<String>) {
        let (mut kept, mut names) = (Vec::new(), Vec::<String>::new());
        for (index, column) in self.columns.iter().enumerate() {
            let Some((event, siblings)) = self.events.get_index(column.event) else { continue };
            if column.counted == 0 && !column.not_counted {
                self.notes.add("these events are <not supported> and were dropped", event);
                continue;
            }
            let several_cgroups =
                siblings.iter().any(|&sibling| self.columns[sibling].cgroup != column.cgroup);
            let plain = if several_cgroups && !column.cgroup.is_empty() {
                format!("{event}@{}", column.cgroup)
            } else {
                event.clone()
            };
            let name =
                crate::profiles::names::unused(&plain, 2, |name| names.iter().any(|taken| taken == name));
            if name != plain {
                self.notes.add("events that are listed more than once were numbered", &name);
            }
            if column.not_counted {
                self.notes.add(
                    "these events were <not counted> in some intervals, where they were read as 0",
                    &name,
                );
            }
            if column.running < HEAVY_MULTIPLEXING * column.counted as f64 {
                let warning = "heavy multiplexing: these events had a counter for under half the time, so perf estimated their counts";
                self.notes.add(warning, &name);
            }
            kept.push(index);
            names.push(name);
        }
        (kept, names)
    }
}
