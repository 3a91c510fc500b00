//! What a run that was cut short would have gone on to do: the rest of a completed run, at its own pace and level.

use std::sync::Arc;

use ndarray::{Array1, Array2, Array3, Axis, aview1, s};
use rustc_hash::FxHashMap;

use crate::bridge::Track;
use crate::model::forecast::Statistic;
use crate::model::series::runs::{CoreSamples, Run, Runs};
use crate::profiles::ContextValue;
use crate::stats::lerp;

/// Runs take turns among this many completed runs that lasted about as long as they would have. With fewer, all would go on
/// alike, and with more, their paces would be stretched further.
const SIMILAR_RUNS: usize = 8;
/// A continuation has at most this many samples, or this many times as many as its run.
const MOST_SAMPLES: usize = 4_096;
const MOST_GROWTH: usize = 4;
/// The level is matched on the last quarter of what the run showed, at up to so many samples.
const MATCHED_SAMPLES: usize = 32;
/// A feature that was within this share of its peak at the cut may have been on its way up. The rest allows for the noise
/// of a sample.
const NEAR_PEAK: f64 = 0.95;

/// The completed runs, by rising duration: all of them, and those of each context.
pub(super) struct CompletedRuns<'a> {
    runs: &'a Runs,
    all: Vec<usize>,
    by_context: FxHashMap<&'a [ContextValue], Vec<usize>>,
}

pub(super) struct Continuation<'a> {
    runs: &'a Runs,
    run: &'a Run,
    stamps: Vec<f64>,
    /// By core, stamp and feature, with counts on the nominal interval.
    values: Array3<f64>,
    /// By feature: whether its peak so far is only a lower bound.
    pub may_peak_later: Vec<bool>,
}

impl<'a> CompletedRuns<'a> {
    pub fn new(runs: &'a Runs) -> Option<Self> {
        let mut all: Vec<usize> =
            (0..runs.len()).filter(|&run| runs.all[run].info.cut_at.is_none()).collect();
        all.sort_by(|&one, &other| runs.all[one].info.duration.total_cmp(&runs.all[other].info.duration));
        let mut by_context = FxHashMap::<_, Vec<usize>>::default();
        all.iter().for_each(|&run| by_context.entry(&*runs.all[run].info.context).or_default().push(run));
        (!all.is_empty()).then_some(Self { runs, all, by_context })
    }

    /// The completed run whose course the cut one takes over, as in hot-deck imputation.
    fn donor(&self, run: usize, duration: f64) -> usize {
        let candidates = self.by_context.get(&*self.runs.all[run].info.context).unwrap_or(&self.all);
        let count = SIMILAR_RUNS.min(candidates.len());
        let place = candidates.partition_point(|&other| self.runs.all[other].info.duration < duration);
        candidates[place.saturating_sub(count / 2).min(candidates.len() - count) + run % count]
    }

    /// The run from its cut until `duration`.
    pub fn continuation(&self, index: usize, duration: f64) -> Continuation<'a> {
        let runs = self.runs;
        let run = &*runs.all[index];
        let cut = run.info.duration;
        let donor = self.donor(index, duration);
        let origin = runs.clock.origin;
        // The donor's time at the same share of its own duration.
        let matching =
            |time: f64| lerp(origin, runs.all[donor].info.duration, (time - origin) / (duration - origin));
        let count = (((duration - cut) / runs.clock.interval).round() as usize)
            .clamp(1, MOST_SAMPLES.max(MOST_GROWTH * run.stamps().len()));
        let stamps: Vec<f64> =
            (1..=count).map(|step| lerp(cut, duration, step as f64 / count as f64)).collect();
        let run_stamps = run.stamps();
        let recent = &run_stamps[run_stamps.len() - run_stamps.len().div_ceil(4).min(MATCHED_SAMPLES)..];

        let mut values = Array3::<f64>::zeros((runs.cores(), count, runs.width));
        for (core, mut values) in
            values.outer_iter_mut().enumerate().filter(|(core, _)| run.cores[*core].nearest(cut).is_some())
        {
            let state =
                |run: usize, time: f64| runs.values(&[run], Track::Core(core), time).remove_axis(Axis(0));
            let mean = |state: &dyn Fn(f64) -> Array1<f64>| {
                recent.iter().fold(Array1::<f64>::zeros(runs.width), |sum, &time| sum + state(time))
                    / recent.len() as f64
            };
            let ours = mean(&|time| state(index, time));
            let theirs = mean(&|time| state(donor, matching(time)));
            let peaks = runs.figures().of(donor, Track::Core(core), Statistic::Peak);
            for (mut row, &time) in values.outer_iter_mut().zip(&stamps) {
                for (feature, donated) in state(donor, matching(time)).into_iter().enumerate() {
                    // In a quiet phase a ratio of levels means nothing, so a little of the donor's peak is added to both.
                    let floor = 0.05 * peaks[feature];
                    let is_additive = runs.is_signed[feature] || floor <= 0.0;
                    row[feature] = if is_additive {
                        donated + ours[feature] - theirs[feature]
                    } else {
                        donated * (ours[feature] + floor) / (theirs[feature] + floor)
                    };
                }
            }
        }
        let may_peak_later = may_peak_later(runs, index, donor, matching(cut));
        Continuation { runs, run, stamps, values, may_peak_later }
    }
}

/// A peak is open if the run was at it when it was cut, or if the donor's came after that point.
fn may_peak_later(runs: &Runs, run: usize, donor: usize, donors_time: f64) -> Vec<bool> {
    let last = runs.values(&[run], Track::Total, runs.all[run].info.duration);
    let mut so_far = vec![0.0; runs.width];
    runs.write_statistic(donor, Track::Total, Statistic::Peak, [f64::NEG_INFINITY, donors_time], &mut so_far);
    let [peaks, donors] = [run, donor].map(|run| runs.figures().of(run, Track::Total, Statistic::Peak));
    (0..runs.width)
        .map(|feature| last[[0, feature]] >= NEAR_PEAK * peaks[feature] || so_far[feature] < donors[feature])
        .collect()
}

impl Continuation<'_> {
    /// The highest that a feature's total over the cores gets, before it is fitted to a drawn peak.
    pub fn peak(&self, feature: usize) -> f64 {
        self.values
            .slice(s![.., .., feature])
            .sum_axis(Axis(0))
            .fold(f64::MIN, |peak, value| peak.max(*value))
    }

    /// The whole run, with these peaks of the total over its cores.
    pub fn joined(mut self, peaks: &[f64]) -> Run {
        peaks
            .iter()
            .enumerate()
            .filter(|(_, peak)| **peak > 0.0)
            .for_each(|(feature, &peak)| self.reach(feature, peak));
        let cut = self.run.info.duration;
        let duration = self.stamps[self.stamps.len() - 1];
        let counts = self.runs.counts.as_ref();
        for (counts, &feature) in
            counts.iter().flat_map(|counts| counts.features.iter().map(move |feature| (counts, feature)))
        {
            let intervals = (duration - cut) / self.stamps.len() as f64 / counts.interval;
            self.values.slice_mut(s![.., .., feature]).mapv_inplace(|count| count * intervals);
        }
        let series = |(measured, rest): (&CoreSamples, Array2<f64>)| {
            let goes_on = measured.nearest(cut).is_some();
            let times: Arc<[f64]> =
                measured.times.iter().chain(self.stamps.iter().filter(|_| goes_on)).copied().collect();
            let values = measured.measured().iter().chain(rest.iter().filter(|_| goes_on)).copied().collect();
            CoreSamples::new(
                times,
                values,
                if goes_on { measured.end + (duration - cut) } else { measured.end },
                counts,
            )
        };
        let cores = self
            .run
            .cores
            .iter()
            .zip(self.values.outer_iter().map(|rest| rest.to_owned()))
            .map(series)
            .collect();
        Run { cores, info: self.run.info.ending_at(duration) }
    }

    /// Holds the feature under `peak`, and if that lies ahead, raises it there gradually.
    fn reach(&mut self, feature: usize, peak: f64) {
        let mut values = self.values.slice_mut(s![.., .., feature]);
        let totals = values.sum_axis(Axis(0));
        let Some((top, &highest)) = totals.iter().enumerate().max_by(|one, other| one.1.total_cmp(other.1))
        else {
            return;
        };
        let rise =
            if self.may_peak_later[feature] && highest > 0.0 { (peak / highest).max(1.0) } else { 1.0 };
        let factor = |(step, &total): (usize, &f64)| {
            let raised = lerp(1.0, rise, ((step + 1) as f64 / (top + 1) as f64).min(1.0));
            if total * raised > peak { peak / total } else { raised }
        };
        values *= &aview1(&totals.iter().enumerate().map(factor).collect::<Vec<_>>());
    }
}
