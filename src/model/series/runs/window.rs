//! Turns each run into one figure over a stretch of time.

use std::ops::Range;

use rayon::prelude::*;

use super::{CoreSamples, Figures, Runs};
use crate::bridge::Track;
use crate::model::forecast::Statistic;

/// The window that holds every sample.
pub const WHOLE_RUN: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

impl CoreSamples {
    fn write_peak_or_mean(&self, statistic: Statistic, window: [f64; 2], row: &mut [f64]) {
        let samples = self.within(window);
        let width = row.len();
        let values = self.rows(samples.clone(), width);
        for (feature, figure) in row.iter_mut().enumerate().filter(|_| !samples.is_empty()) {
            let column = values.chunks_exact(width).map(|sample| sample[feature]);
            *figure = match statistic {
                Statistic::Peak => highest(&values[feature..], width),
                _ => column.sum::<f64>() / samples.len() as f64,
            };
        }
    }

    /// The samples stamped after `from` and up to `to`.
    fn within(&self, [from, to]: [f64; 2]) -> Range<usize> {
        self.times.partition_point(|&time| time <= from)..self.times.partition_point(|&time| time <= to)
    }
}

impl Runs {
    pub fn figures(&self) -> &Figures {
        // Not `get_or_init`: a thread that waited in it could deadlock a pool that steals work.
        self.figures.get().unwrap_or_else(|| {
            let figures = self.compute_figures();
            self.figures.get_or_init(|| figures)
        })
    }

    fn compute_figures(&self) -> Figures {
        let cores = self.cores();
        let per_run = Track::count(cores) * 2 * self.width;
        let mut values = vec![0.0; self.len() * per_run];
        values.par_chunks_mut(per_run).with_min_len(64).enumerate().for_each(|(run, values)| {
            let wanted = Track::measured(cores)
                .flat_map(|track| [(track, Statistic::Peak), (track, Statistic::Total)]);
            for ((track, statistic), row) in wanted.zip(values.chunks_mut(self.width)) {
                self.write_statistic(run, track, statistic, WHOLE_RUN, row);
            }
        });
        Figures { cores, width: self.width, values }
    }

    /// What [`Self::write_statistic`] gives for the peak of one core in each of some runs, as rows. Finding all their
    /// samples before reading any lets the processor fetch many runs at once.
    pub fn peaks(&self, runs: impl Iterator<Item = usize>, core: usize, window: [f64; 2]) -> Vec<f64> {
        let series: Vec<&CoreSamples> = runs.map(|run| &self.all[run].cores[core]).collect();
        let mut shared: (&[f64], Range<usize>) = (&[], 0..0);
        let mut samples = Vec::with_capacity(series.len());
        for core in series {
            if !std::ptr::eq(shared.0, &*core.times) {
                shared = (&core.times, core.within(window));
            }
            samples.push(core.rows(shared.1.clone(), self.width));
        }
        let mut peaks = vec![0.0; samples.len() * self.width];
        for (row, values) in
            peaks.chunks_mut(self.width).zip(samples).filter(|(_, values)| !values.is_empty())
        {
            row.iter_mut()
                .enumerate()
                .for_each(|(feature, peak)| *peak = highest(&values[feature..], self.width));
        }
        peaks
    }

    /// Writes the statistic of the run's samples in the window over `row`, which holds zeros. Over several
    /// cores, each stamp has the sum of their nearest samples. A total is of the counts as they were
    /// measured, so it is exact however uneven the intervals were.
    pub fn write_statistic(
        &self,
        run: usize,
        track: Track,
        statistic: Statistic,
        window: [f64; 2],
        row: &mut [f64],
    ) {
        let width = self.width;
        let add =
            |sum: &mut [f64], more: &[f64]| sum.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
        let cores = self.all[run].on(track);
        if statistic == Statistic::Total {
            for series in cores {
                let Range { start, end } = series.within(window);
                series.measured()[start * width..end * width]
                    .chunks(width)
                    .for_each(|sample| add(row, sample));
            }
            return;
        }
        let mut count = 0.0;
        let mut take = |sample: &[f64]| {
            match statistic {
                Statistic::Peak if count > 0.0 => {
                    row.iter_mut().zip(sample).for_each(|(peak, value)| *peak = peak.max(*value))
                }
                _ => add(row, sample),
            }
            count += 1.0;
        };
        match cores {
            [only] => return only.write_peak_or_mean(statistic, window, row),
            cores => {
                let mut sum = vec![0.0; width];
                for time in stamps(cores, window) {
                    sum.fill(0.0);
                    self.add_nearest(run, track, time, &mut sum);
                    take(&sum);
                }
            }
        }
        if statistic == Statistic::Mean && count > 0.0 {
            row.iter_mut().for_each(|sum| *sum /= count);
        }
    }
}

/// The stamps of the core with the most samples, and those of the others that lie beyond its ends.
fn stamps(cores: &[CoreSamples], window: [f64; 2]) -> Vec<f64> {
    let mut by_length: Vec<&[f64]> = cores.iter().map(|core| &core.times[core.within(window)]).collect();
    by_length.sort_by_key(|times| std::cmp::Reverse(times.len()));
    let mut stamps = Vec::new();
    let mut covered = [f64::INFINITY, f64::NEG_INFINITY];
    for times in by_length.into_iter().filter(|times| !times.is_empty()) {
        stamps.extend(times.iter().filter(|&&time| time < covered[0] || time > covered[1]));
        covered = [covered[0].min(times[0]), covered[1].max(times[times.len() - 1])];
    }
    stamps
}

/// Of the first value and every `step`-th after it. Four maxima are kept, so that no comparison waits for the last.
#[inline]
fn highest(values: &[f64], step: usize) -> f64 {
    let higher = |peak: f64, value: f64| if value > peak { value } else { peak };
    let mut peaks = [values[0]; 4];
    let mut rest = values;
    while rest.len() > 3 * step {
        peaks = std::array::from_fn(|lane| higher(peaks[lane], rest[lane * step]));
        rest = rest.get(4 * step..).unwrap_or_default();
    }
    rest.iter().step_by(step).copied().chain(peaks).fold(values[0], higher)
}
