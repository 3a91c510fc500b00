//! The runs' values at one time.

use ndarray::{Array2, aview1};

use super::{Run, Series, Stream, typical_gap};
use crate::profiles::feature::FeatureKind;
use crate::stats::select_quantile;
use crate::units::{Rounding, magnitude};

impl Stream {
    /// The index of the sample nearest to `time`, the earlier on a tie; none while the core is idle.
    fn nearest(&self, time: f64) -> Option<usize> {
        (time >= self.start && self.lasts_until(time)).then(|| nearest_sample(&self.times, time))
    }

    fn lasts_until(&self, time: f64) -> bool {
        time <= self.end + rounding(time)
    }
}

/// The index of the time nearest to `time`, the earlier on a tie. `times` rise, and are not empty.
#[inline]
pub(crate) fn nearest_sample(times: &[f64], time: f64) -> usize {
    let after = times.partition_point(|&sample| sample < time);
    let Some(before) = after.checked_sub(1) else { return 0 };
    let is_later = times.get(after).is_some_and(|next| time - times[before] > next - time + rounding(time));
    before + usize::from(is_later)
}

/// Times are written in decimal, so a tie may be off by this much in binary.
pub(crate) fn rounding(time: f64) -> f64 {
    4.0 * f64::EPSILON * time.abs()
}

impl Run {
    pub(in crate::profiles) fn stream(&self, core: usize) -> Option<&Stream> {
        self.streams.binary_search_by_key(&core, |stream| stream.core).ok().map(|index| &self.streams[index])
    }
}

impl Series {
    pub(crate) fn stream(&self, run: usize, core: usize) -> Option<&Stream> {
        self.runs[run].stream(core)
    }

    /// The run's stamps from before a stream that starts late.
    pub(crate) fn stamps_before(&self, run: usize, late: &Stream) -> &[f64] {
        let streams = if late.start.is_finite() { &self.runs[run].streams[..] } else { &[] };
        let earliest = streams.iter().min_by(|one, other| one.times[0].total_cmp(&other.times[0]));
        earliest
            .map_or(&[], |stream| &stream.times[..stream.times.partition_point(|&time| time < late.start)])
    }

    /// For each feature, whether it is a count over each interval. An interval in cycles does not say how long that was.
    pub(crate) fn count_features(&self) -> Vec<bool> {
        self.head
            .kinds
            .iter()
            .map(|kind| *kind != FeatureKind::Level && self.head.cycle_column.is_none())
            .collect()
    }

    /// The median of the streams' own intervals.
    pub(crate) fn sampling_interval(&self) -> Option<f64> {
        select_quantile(
            &mut self.streams().filter_map(|stream| typical_gap(&stream.times)).collect::<Vec<_>>(),
            0.5,
        )
    }

    /// The values of one core in one run, or none if it is idle for want of samples.
    pub(crate) fn sample(&self, run: usize, core: usize, time: f64) -> Option<&[f64]> {
        let (stream, width) = (self.runs[run].stream(core)?, self.shape.features.len());
        Some(&stream.values[stream.nearest(time)? * width..][..width])
    }

    /// Whether any core of the run is still sampled at `time`.
    pub(crate) fn is_active(&self, run: usize, time: f64) -> bool {
        self.runs[run].streams.iter().any(|stream| stream.lasts_until(time))
    }

    /// Whether it is known what the run did at `time`, if only that it had finished.
    pub(crate) fn is_known(&self, run: usize, time: f64) -> bool {
        !self.is_cut_short(run) || self.is_active(run, time)
    }

    /// The last time at which each run is active.
    pub(crate) fn run_ends(&self) -> Vec<f64> {
        let end = |run: &Run| {
            run.streams.iter().map(|stream| stream.end + rounding(stream.end)).fold(f64::MIN, f64::max)
        };
        self.runs.iter().map(end).collect()
    }

    /// The time of a run's last sample.
    pub(crate) fn duration(&self, run: usize) -> f64 {
        self.runs[run]
            .streams
            .iter()
            .flat_map(|stream| stream.times.last())
            .fold(f64::MIN, |last, time| last.max(*time))
    }

    /// A row per run of `runs`: its features at `time`, summed over `cores`.
    pub(crate) fn values(&self, runs: &[usize], cores: &[usize], time: f64) -> Array2<f64> {
        let mut values = Array2::zeros((runs.len(), self.shape.features.len()));
        for (mut row, &run) in values.outer_iter_mut().zip(runs) {
            cores
                .iter()
                .filter_map(|&core| self.sample(run, core, time))
                .for_each(|sample| row += &aview1(sample));
        }
        values
    }

    /// The times at which the runs were sampled, from the start of the time range to its end.
    /// Where runs differ by jitter, the longest stands for all.
    pub(crate) fn measured_times(&self) -> Vec<f64> {
        let [from, to] = self.shape.time_range;
        let longest =
            self.streams().max_by_key(|stream| stream.times.len()).map_or(&[][..], |stream| &stream.times);
        let gap = typical_gap(longest).unwrap_or(0.0);

        let mut shared = rustc_hash::FxHashSet::default();
        let mut all = self.streams().flat_map(|stream| &stream.times);
        let on_one_grid = all.all(|time| {
            shared.insert(time.to_bits());
            shared.len() <= (2 * longest.len()).min(longest.len().max(self.shape.samples / 2))
        });
        let mut times: Vec<f64> = if on_one_grid {
            shared.into_iter().map(f64::from_bits).collect()
        } else {
            // Other streams may start sooner or end later than the one with the most samples.
            let (first, last) =
                (longest.first().copied().unwrap_or(from), longest.last().copied().unwrap_or(to));
            let outside = |limit: f64, start: f64, direction: f64| {
                let step = gap.max((limit - start).abs() / 1_000.0);
                (1..=1_000).map(move |count| start + direction * step * f64::from(count))
            };
            let candidates =
                longest.iter().copied().chain(outside(from, first, -1.0)).chain(outside(to, last, 1.0));
            let inside = |time: &f64| from + gap / 2.0 < *time && *time < to - gap / 2.0;
            candidates.filter(inside).map(|time| tidy(time, gap).clamp(from, to)).collect()
        };
        times.extend([from, to]);
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }
}

/// Rounds off the digits finer than a tenth of `gap`.
fn tidy(time: f64, gap: f64) -> f64 {
    Rounding::Nearest.to_decimals(time, (1 - magnitude(gap)).max(0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_takes_its_nearest_sample_until_half_an_interval_after_its_last() {
        let set = Series::of_text("run,time,x\n1,0.1,1\n1,0.2,2\n1,0.3,3\n2,0.1,7\n2,0.2,8\n");
        let at = |time| set.values(&[0, 1], &[0], time).into_raw_vec_and_offset().0;
        assert_eq!(at(0.15), [1.0, 7.0]);
        assert_eq!(at(0.151), [2.0, 8.0]);
        assert_eq!(at(0.25), [2.0, 8.0]);
        assert_eq!(at(0.251), [3.0, 0.0]);
        assert!(set.is_active(1, 0.25) && !set.is_active(1, 0.251));
    }

    #[test]
    fn jittered_runs_share_one_tidy_grid() {
        let mut text = "run,time,x\n".to_owned();
        for (run, step) in (1..5).flat_map(|run| (1..5).map(move |step| (run, step))) {
            text += &format!("{run},{step}.000{run},1\n");
        }
        assert_eq!(Series::of_text(&text).measured_times(), [1.0001, 2.0, 3.0, 4.0004]);
    }
}
