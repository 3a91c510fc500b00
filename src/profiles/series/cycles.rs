//! Counts time in a control loop's cycles, as the paper's first experiment does.
//!
//! A sample's time becomes its cycle's number, plus the share of that cycle's length that has passed. A cycle lasts from its
//! first sample to the next cycle's first.

use super::{Run, Series, Stream, typical_gap};
use crate::profiles::feature::{Feature, matching};
use crate::profiles::{CYCLES, ProfileError, excerpt, listed};

/// One cycle on one core.
struct Cycle {
    number: f64,
    samples: usize,
    start: f64,
    /// For a core's last cycle it is only what was seen.
    length: f64,
}

impl Series {
    /// Takes the numbers of the cycles from the feature `column`, which goes. Gaps must still be NaN.
    pub(in crate::profiles) fn count_time_in_cycles(&mut self, column: &str) -> Result<(), ProfileError> {
        let found = matching(&[Feature::level(column, None)], &self.described_features())[0];
        let Some(feature) = found.filter(|_| self.shape.features.len() > 1) else {
            return Err(ProfileError::invalid(format!(
                "cycle_column needs a column {} of numbers, beside at least one feature; found {}",
                excerpt(column),
                listed(&self.shape.features)
            )));
        };
        let mut all = Vec::new();
        for run in &self.runs {
            let in_run =
                |fault: String| ProfileError::invalid(format!("run {}: {fault}", excerpt(&run.name)));
            for stream in &run.streams {
                all.push(cycles_of(stream, feature).map_err(in_run)?);
            }
            check_cores_agree(run, feature).map_err(in_run)?;
        }
        let mut finished: Vec<f64> =
            all.iter().flat_map(|cycles| &cycles[..cycles.len() - 1]).map(|cycle| cycle.length).collect();
        finished.sort_by(f64::total_cmp);

        let (mut all, width) = (all.into_iter(), self.shape.features.len());
        for run in &mut self.runs {
            for (stream, mut cycles) in run.streams.iter_mut().zip(&mut all) {
                if let Some(last) = cycles.last_mut() {
                    last.length = length_of_last(last.length, &finished, run.outcome.is_cut_short());
                }
                retime(stream, &cycles);
                let others = stream.values.iter().enumerate().filter(|(index, _)| index % width != feature);
                stream.values = others.map(|(_, value)| *value).collect();
            }
        }
        let name = self.shape.features.remove(feature);
        self.shape.units.shift_remove(&name);
        self.head.kinds.remove(feature);
        (self.head.starts_at_zero, self.head.cycle_column) = (false, Some(name));
        self.shape.time_range = self.sampled_range();
        self.shape.time_unit = Some(CYCLES.to_owned());
        Ok(())
    }
}

fn numbers(stream: &Stream, feature: usize) -> Vec<f64> {
    stream.values.iter().skip(feature).step_by(stream.values.len() / stream.times.len()).copied().collect()
}

/// At least one.
fn cycles_of(stream: &Stream, feature: usize) -> Result<Vec<Cycle>, String> {
    let (numbers, times) = (numbers(stream, feature), &stream.times);
    // Beyond this, a cycle's number leaves too few digits for the time within it.
    if let Some(sample) = numbers.iter().position(|number| number.fract() != 0.0 || number.abs() > 1e9) {
        return Err(format!(
            "the cycle at time {} is missing, or is no whole number within ±1e9",
            times[sample]
        ));
    }
    if let Some(sample) = numbers.windows(2).position(|pair| pair[1] < pair[0]) {
        return Err(format!(
            "the cycles go back from {} to {} at time {}; if the loop started over there, make that a run of its own",
            numbers[sample],
            numbers[sample + 1],
            times[sample + 1]
        ));
    }
    let interval = typical_gap(times).unwrap_or(1.0);
    let mut cycles = Vec::new();
    let mut first = 0;
    for alike in numbers.chunk_by(|one, other| one == other) {
        let next = first + alike.len();
        // Where the next cycle was skipped, its time is no part of this one.
        let end = if numbers.get(next) == Some(&(alike[0] + 1.0)) {
            times[next]
        } else {
            times[next - 1] + interval
        };
        cycles.push(Cycle {
            number: alike[0],
            samples: alike.len(),
            start: times[first],
            length: end - times[first],
        });
        first = next;
    }
    Ok(cycles)
}

/// A sum over cores is taken at one time in cycles, which must be one moment on all of them.
fn check_cores_agree(run: &Run, feature: usize) -> Result<(), String> {
    let (first, first_numbers) = (&run.streams[0], numbers(&run.streams[0], feature));
    for stream in &run.streams[1..] {
        for (time, number) in stream.times.iter().zip(numbers(stream, feature)) {
            // Stamps jitter, so the first core's samples on either side both count.
            let after = first.times.partition_point(|stamp| stamp <= time);
            let before = first.times.partition_point(|stamp| stamp < time).checked_sub(1);
            let least = before.map_or(f64::MIN, |sample| first_numbers[sample]);
            let most = first_numbers.get(after).copied().unwrap_or(f64::MAX);
            if !(least..=most).contains(&number) {
                return Err(format!(
                    "its cores are in different cycles at time {time}; upload each loop's cores as a set of their own"
                ));
            }
        }
    }
    Ok(())
}

/// Nothing marks the end of a last cycle. It was not finished if its run was cut short, or if it is shorter than all that
/// were. It then takes the median of the `finished` lengths that it could still have reached.
fn length_of_last(seen: f64, finished: &[f64], is_cut_short: bool) -> f64 {
    let longer = &finished[finished.partition_point(|&length| length <= seen * (1.0 + 1e-9))..];
    let is_unfinished = is_cut_short || longer.len() == finished.len();
    longer.get(longer.len() / 2).copied().filter(|_| is_unfinished).unwrap_or(seen)
}

fn retime(stream: &mut Stream, cycles: &[Cycle]) {
    let of_samples = cycles.iter().flat_map(|cycle| std::iter::repeat_n(cycle, cycle.samples));
    for (time, cycle) in stream.times.iter_mut().zip(of_samples) {
        *time = cycle.number + (*time - cycle.start) / cycle.length;
    }
    stream.end = stream.times[stream.times.len() - 1] + typical_gap(&stream.times).unwrap_or(1.0) / 2.0;
}
