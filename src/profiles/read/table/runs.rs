//! Sorts a table's rows, which may come in any order, into each run's and core's samples.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::contexts::{Part, RowContexts};
use super::time::{DAY, Instant};
use crate::profiles::ProfileError;
use crate::profiles::read::collector::{FileStream, Notes, Room, RunKey, STREAM_OVERHEAD};
use crate::profiles::set::typical_gap;

/// Numbers from here on may be Unix times: this is September 2001, in seconds.
const UNIX_TIMES: f64 = 1e9;

#[derive(Clone, Copy)]
pub(super) struct Key {
    pub run: u32,
    pub context: u32,
    pub core: u32,
    pub line: u64,
}

pub(super) struct Samples {
    pub keys: Vec<Key>,
    /// For each row, the time and then the features.
    pub values: Vec<f64>,
    pub width: usize,
    /// One per row if times are on a clock; otherwise empty.
    pub instants: Vec<Instant>,
}

type Names = IndexSet<String, FxBuildHasher>;

/// `runs` and `cores` are empty where the table has no such column.
pub(super) fn streams(
    mut samples: Samples,
    runs: &Names,
    cores: &Names,
    contexts: &RowContexts,
    mut room: Room,
    notes: &mut Notes,
) -> Result<Vec<FileStream>, ProfileError> {
    let mut order: Vec<usize> = (0..samples.keys.len()).collect();
    let named = contexts.named();
    if named.len() > 1 {
        samples.check_contexts(runs, contexts)?;
    }
    if runs.is_empty() {
        samples.number_runs();
    }
    let keys = samples.keys.clone();
    let run_of = |row: usize| (keys[row].run, keys[row].context);
    order.sort_by_key(|&row| run_of(row));
    let by_run: Vec<&[usize]> = order.chunk_by(|&a, &b| run_of(a) == run_of(b)).collect();
    if samples.count_from_starts(&by_run)? {
        notes.add("clock times were counted from each run's first sample", "");
    }
    let place = |row: usize| (run_of(row), keys[row].core);
    order.sort_by(|&a, &b| place(a).cmp(&place(b)).then(samples.time(a).total_cmp(&samples.time(b))));

    let mut streams = Vec::new();
    for rows in order.chunk_by(|&a, &b| place(a) == place(b)) {
        room.take(STREAM_OVERHEAD)?;
        let Key { run, context, core, .. } = keys[rows[0]];
        let run = runs
            .get_index(run as usize)
            .map_or(RunKey::Ordinal(run as usize), |name| RunKey::Named(name.clone()));
        let mut stream = FileStream {
            run,
            context: named[context as usize].clone(),
            core: cores.get_index(core as usize).cloned(),
            times: Vec::new(),
            values: Vec::new(),
        };
        for same_time in rows.chunk_by(|&a, &b| samples.time(a) == samples.time(b)) {
            let row = samples.row(same_time[0]);
            if let Some(&other) = same_time.iter().find(|&&other| samples.row(other) != row) {
                let message = format!(
                    "time {} already has different values on line {}; if the rows belong to different runs or cores, \
                     name their column with run_column or core_column",
                    row[0], keys[same_time[0]].line
                );
                return Err(ProfileError::invalid(message).at_line(keys[other].line));
            }
            if same_time.len() > 1 {
                notes.add("rows that repeat another exactly were dropped", "");
            }
            stream.times.push(row[0]);
            stream.values.extend(&row[1..]);
        }
        streams.push(stream);
    }
    Ok(streams)
}

impl Samples {
    fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.width..][..self.width]
    }

    fn time(&self, row: usize) -> f64 {
        self.values[row * self.width]
    }

    fn check_contexts(&self, runs: &Names, contexts: &RowContexts) -> Result<(), ProfileError> {
        let mut parts = BTreeMap::<u32, BTreeMap<u32, Part>>::new();
        for (row, &Key { run, context, core, line }) in self.keys.iter().enumerate() {
            let new = || Part { context, times: Vec::new(), cores: BTreeSet::new(), line };
            let part = parts.entry(run).or_default().entry(context).or_insert_with(new);
            let on_clock =
                self.instants.get(row).and_then(|instant| instant.readings.into_iter().flatten().next());
            part.times.push(on_clock.map_or(self.time(row), |nanos| nanos as f64 / 1e9));
            part.cores.insert(core);
        }
        let on_clock = !self.instants.is_empty() || self.time(0) >= UNIX_TIMES;
        parts.into_iter().try_for_each(|(run, parts)| {
            let name = runs.get_index(run as usize).map_or("1", String::as_str);
            contexts.check_constant(name, parts.into_values().collect(), on_clock)
        })
    }

    /// For a table that does not name its runs: a new one starts with each context, and where time starts over.
    fn number_runs(&mut self) {
        let keys = self.keys.clone();
        let mut order: Vec<usize> = (0..keys.len()).collect();
        order.sort_by_key(|&row| (keys[row].context, keys[row].core));
        let mut next = 0;
        for of_context in order.chunk_by(|&a, &b| keys[a].context == keys[b].context) {
            let first = next;
            for of_core in of_context.chunk_by(|&a, &b| keys[a].core == keys[b].core) {
                let lengths =
                    if self.instants.is_empty() { self.restarts(of_core) } else { vec![of_core.len()] };
                let mut rows = of_core.iter();
                for (run, length) in (first..).zip(lengths) {
                    rows.by_ref().take(length).for_each(|&row| self.keys[row].run = run);
                    next = next.max(run + 1);
                }
            }
        }
    }

    /// The lengths of the runs in one core's rows. Time starts over when it goes back to about where
    /// it first began; any other disorder is just the order of one run's rows.
    fn restarts(&self, rows: &[usize]) -> Vec<usize> {
        let times: Vec<f64> = rows.iter().map(|&row| self.time(row)).collect();
        let stretches: Vec<&[f64]> = times.chunk_by(|a, b| a < b).collect();
        let gap = stretches.iter().filter_map(|stretch| typical_gap(stretch)).reduce(f64::min);
        let starts_over = |stretch: &&[f64]| (stretch[0] - times[0]).abs() <= gap.unwrap_or(0.0) / 2.0;
        // A row typed twice is no run of its own.
        let repeats = rows.windows(2).any(|pair| self.row(pair[0]) == self.row(pair[1]));
        if stretches.iter().all(starts_over) && !(repeats && gap.is_some()) {
            return stretches.iter().map(|stretch| stretch.len()).collect();
        }
        vec![rows.len()]
    }

    /// Makes clock times and Unix times count from each run's start. Returns whether there were any.
    fn count_from_starts(&mut self, runs: &[&[usize]]) -> Result<bool, ProfileError> {
        if self.instants.is_empty() {
            let times = || self.values.iter().step_by(self.width).copied();
            let (low, high) = (times().fold(f64::MAX, f64::min), times().fold(f64::MIN, f64::max));
            if low < UNIX_TIMES || high > 1.25 * low {
                return Ok(false);
            }
            for rows in runs {
                let start = rows.iter().map(|&row| self.time(row)).fold(f64::MAX, f64::min);
                // A Unix time in f64 resolves no more than microseconds.
                rows.iter().for_each(|&row| {
                    self.values[row * self.width] = ((self.time(row) - start) * 1e6).round() / 1e6
                });
            }
            return Ok(true);
        }
        for rows in runs {
            // Where both readings of the dates hold, the wrong one turns a night into a month.
            let readings = [0, 1].into_iter().filter_map(|reading| self.elapsed(rows, reading));
            let Some(elapsed) = readings.min_by_key(|elapsed| elapsed.iter().max().copied()) else {
                return Err(ProfileError::invalid("this run's dates mix day-first and month-first order")
                    .at_line(self.keys[rows[0]].line));
            };
            rows.iter()
                .zip(elapsed)
                .for_each(|(&row, nanos)| self.values[row * self.width] = nanos as f64 / 1e9);
        }
        Ok(true)
    }

    fn elapsed(&self, rows: &[usize], reading: usize) -> Option<Vec<i128>> {
        let mut nanos: Vec<i128> =
            rows.iter().map(|&row| self.instants[row].readings[reading]).collect::<Option<_>>()?;
        if !self.instants[0].has_date {
            // With no dates, a silence of over half a day is the rest of the day: the run passed midnight.
            let mut sorted = nanos.clone();
            sorted.sort_unstable();
            if let Some(gap) =
                sorted.windows(2).find(|pair| pair[1] - pair[0] > DAY / 2 && sorted[sorted.len() - 1] < DAY)
            {
                nanos.iter_mut().filter(|nanos| **nanos <= gap[0]).for_each(|nanos| *nanos += DAY);
            }
        }
        let start = *nanos.iter().min()?;
        Some(nanos.into_iter().map(|nanos| nanos - start).collect())
    }
}
