//! Sorts a table's rows, which may come in any order, into each run's and core's samples.

use std::collections::{BTreeMap, BTreeSet};

use super::Dialect;
use super::clock::Key;
use super::contexts::Part;
use super::samples::Samples;
use crate::profiles::contents::{FileStream, RunKey, STREAM_OVERHEAD};
use crate::profiles::feature::Feature;
use crate::profiles::series::typical_gap;
use crate::profiles::{ProfileError, Warning};

/// Rows with different features are one sample if they lie within this share of an interval.
const SAME_SAMPLE: f64 = 0.25;

impl Samples {
    /// Settles the core and the run of each row, and returns the rows that remain.
    pub(super) fn rows_by_run(&mut self) -> Result<Vec<usize>, ProfileError> {
        let mut order = self.name_cores();
        if self.contexts.named().len() > 1 {
            self.check_contexts(&order)?;
        }
        if self.runs.is_empty() && self.dialect == Dialect::Series {
            self.runs_from_cores(&order);
        }
        if self.runs.is_empty() && self.ordinal == 0 {
            self.number_runs(&mut order);
        }
        Ok(order)
    }

    pub(super) fn streams(
        &mut self,
        mut order: Vec<usize>,
        features: &[Feature],
    ) -> Result<Vec<FileStream>, ProfileError> {
        let contexts = self.contexts.named();
        let run_of = |key: &Key| (key.run, key.context);
        order.sort_unstable_by_key(|&row| (run_of(&self.keys[row]), row));
        // One stamp for each run can only be how long it took.
        let has_lone_rows = self.dialect == Dialect::Plain
            && order.len() > 1
            && order.windows(2).all(|pair| run_of(&self.keys[pair[0]]) != run_of(&self.keys[pair[1]]));
        if self.clock.is_absolute() && has_lone_rows && !self.clock.is_dateless() {
            self.notes.add(Warning::TimeOfDay, "");
        }
        if self.clock.is_absolute() && !(self.clock.is_dateless() && has_lone_rows) {
            let runs = order.chunk_by(|&one, &other| run_of(&self.keys[one]) == run_of(&self.keys[other]));
            self.clock.count_from_starts(runs, &self.keys)?;
            if self.dialect == Dialect::Plain {
                self.notes.add(Warning::ClockTimes, "");
            }
        }
        let mut streams = Vec::new();
        let stream_of = |key: &Key| (run_of(key), key.core);
        order.sort_by_key(|&row| stream_of(&self.keys[row]));
        let lengths: Vec<usize> = order
            .chunk_by(|&one, &other| stream_of(&self.keys[one]) == stream_of(&self.keys[other]))
            .map(<[_]>::len)
            .collect();
        let mut rest = &mut order[..];
        for length in lengths {
            let Some(rows) = rest.split_off_mut(..length) else { break };
            self.budget.take(STREAM_OVERHEAD)?;
            let Key { run, context, core, .. } = self.keys[rows[0]];
            let name = self.runs.get_index(run as usize).cloned();
            let (times, values) = self.merge(rows, features)?;
            streams.push(FileStream {
                run: name.map_or(RunKey::Ordinal(run as usize), RunKey::Named),
                context: contexts[context as usize].clone(),
                core: Some(self.cores[core as usize].clone()).filter(|core| !core.is_empty()),
                outcome: rows.iter().rev().find_map(|&row| *self.outcomes.get(row)?),
                times,
                values,
            });
        }
        Ok(streams)
    }

    /// Sorts one stream's rows by time. Returns how near in time two rows of one sample may be.
    fn sort_by_time(&mut self, rows: &mut [usize]) -> f64 {
        let Self { keys, clock, dialect, .. } = self;
        let times = &mut clock.times;
        rows.sort_by(|&one, &other| {
            keys[one].layout.cmp(&keys[other].layout).then(times[one].total_cmp(&times[other]))
        });
        let is_one_layout = keys[rows[0]].layout == keys[rows[rows.len() - 1]].layout;
        if is_one_layout && *dialect != Dialect::Log {
            return 0.0;
        }
        let mut shortest = f64::INFINITY;
        for series in rows.chunk_by(|&one, &other| keys[one].layout == keys[other].layout) {
            let mut of_series: Vec<f64> = series.iter().map(|&row| times[row]).collect();
            if *dialect == Dialect::Log {
                spread_over_ticks(&mut of_series);
                series.iter().zip(&of_series).for_each(|(&row, &time)| times[row] = time);
            }
            of_series.dedup();
            shortest = shortest.min(typical_gap(&of_series).unwrap_or(f64::INFINITY));
        }
        rows.sort_by(|&one, &other| times[one].total_cmp(&times[other]));
        if is_one_layout || shortest.is_infinite() { 0.0 } else { SAME_SAMPLE * shortest }
    }

    /// One stream's times, and a row of all features for each.
    fn merge(
        &mut self,
        rows: &mut [usize],
        features: &[Feature],
    ) -> Result<(Vec<f64>, Vec<f64>), ProfileError> {
        let tolerance = self.sort_by_time(rows);
        let width = features.len();
        let mut times = Vec::<f64>::new();
        let mut values = Vec::new();
        let mut first_line = 0;
        for &row in &*rows {
            let time = self.clock.times[row];
            let start = values.len().saturating_sub(width);
            let is_free = || self.row(row).all(|(feature, _)| f64::is_nan(values[start + feature]));
            if !times.last().is_some_and(|&last| time == last || time - last < tolerance && is_free()) {
                self.budget.take(width - self.row(row).count())?;
                times.push(time);
                values.resize(values.len() + width, f64::NAN);
                first_line = self.keys[row].line;
            }
            let start = values.len() - width;
            let mut repeats = false;
            for (feature, value) in self.row(row).filter(|(_, value)| !value.is_nan()) {
                let slot = &mut values[start + feature];
                repeats |= *slot == value;
                if slot.is_nan() {
                    *slot = value;
                } else if *slot != value && matches!(self.dialect, Dialect::Plain | Dialect::Series) {
                    let message = format!(
                        "time {time} already has different values on line {first_line}; if the rows belong to different runs or \
                         cores, name their column with run_column or core_column; if to different features, with feature_column; \
                         if each is a whole job, add layout=history; if a point of a snapshot, layout=snapshots"
                    );
                    return Err(ProfileError::invalid(message).at_line(self.keys[row].line));
                }
            }
            if repeats && self.dialect == Dialect::Plain {
                self.notes.add(Warning::RepeatedRows, "");
            }
        }
        // A tool's first sample often lacks its rates, as there is no interval before it.
        let routine = usize::from(self.dialect == Dialect::Log);
        for (index, feature) in features.iter().enumerate() {
            let column = || values.iter().skip(index).step_by(width);
            if column().skip(routine).any(|value| value.is_nan()) && column().any(|value| !value.is_nan()) {
                self.notes.add(Warning::Gaps, &feature.name);
            }
        }
        Ok((times, values))
    }

    fn check_contexts(&self, rows: &[usize]) -> Result<(), ProfileError> {
        let mut parts = BTreeMap::<u32, BTreeMap<u32, Part>>::new();
        for &row in rows {
            let Key { run, context, core, line, .. } = self.keys[row];
            let new = || Part { context, times: Vec::new(), cores: BTreeSet::new(), line };
            let part = parts.entry(run).or_default().entry(context).or_insert_with(new);
            part.times.push(self.clock.times[row]);
            part.cores.insert(core);
        }
        let on_clock = self.clock.is_absolute();
        parts.into_iter().try_for_each(|(run, parts)| {
            let name = self.runs.get_index(run as usize).map_or("1", String::as_str);
            self.contexts.check_constant(name, parts.into_values().collect(), on_clock)
        })
    }

    /// For a table that does not name its runs: a new one starts with each context, and where time starts over.
    fn number_runs(&mut self, rows: &mut [usize]) {
        let series = |key: &Key| (key.context, key.core, key.layout);
        rows.sort_by_key(|&row| series(&self.keys[row]));
        let may_restart =
            !(self.clock.has_instants() || self.dialect != Dialect::Plain && self.clock.is_absolute());
        let mut stretches = Vec::new();
        let mut next = 0;
        for of_context in rows.chunk_by(|&one, &other| self.keys[one].context == self.keys[other].context) {
            let first = next;
            for of_series in
                of_context.chunk_by(|&one, &other| series(&self.keys[one]) == series(&self.keys[other]))
            {
                for (run, length) in
                    (first..).zip(if may_restart { self.restarts(of_series) } else { vec![of_series.len()] })
                {
                    stretches.push((run, length));
                    next = next.max(run + 1);
                }
            }
        }
        let runs = stretches.into_iter().flat_map(|(run, length)| std::iter::repeat_n(run, length));
        rows.iter().zip(runs).for_each(|(&row, run)| self.keys[row].run = run);
    }

    /// The lengths of the runs in one series of rows. Time starts over when it goes back to about where
    /// it first began; any other disorder is just the order of one run's rows.
    fn restarts(&self, rows: &[usize]) -> Vec<usize> {
        let times: Vec<f64> = rows.iter().map(|&row| self.clock.times[row]).collect();
        let is_plain = self.dialect == Dialect::Plain;
        let stretches: Vec<&[f64]> =
            times.chunk_by(|one, other| one < other || one == other && !is_plain).collect();
        let gap = stretches.iter().filter_map(|stretch| typical_gap(stretch)).reduce(f64::min);
        let starts_over =
            |stretch: &&[f64]| !is_plain || (stretch[0] - times[0]).abs() <= gap.unwrap_or(0.0) / 2.0;
        // A row typed twice is no run of its own.
        let is_repeat = |pair: &[usize]| {
            self.clock.times[pair[0]] == self.clock.times[pair[1]] && self.row(pair[0]).eq(self.row(pair[1]))
        };
        if stretches.iter().all(starts_over) && !(is_plain && rows.windows(2).any(is_repeat) && gap.is_some())
        {
            return stretches.iter().map(|stretch| stretch.len()).collect();
        }
        vec![rows.len()]
    }
}

/// Spreads sorted times that are equal over the tick of their clock.
fn spread_over_ticks(times: &mut [f64]) {
    let mut ticks = times.to_vec();
    ticks.dedup();
    let usual = typical_gap(&ticks).unwrap_or(1.0);
    let ends = ticks.iter().skip(1).chain([&f64::INFINITY]);
    for (equal, end) in times.chunk_by_mut(|one, other| one == other).zip(ends) {
        let step = usual.min(end - equal[0]) / equal.len() as f64;
        equal.iter_mut().zip(0..).for_each(|(time, index)| *time += step * f64::from(index));
    }
}
