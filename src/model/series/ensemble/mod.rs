//! The weighted runs behind one answer, each perhaps moved to a context and fitted to a live run.

mod neighbours;

use ndarray::Array2;
pub use neighbours::{baselines, moved_to};

use super::context::{Motion, Move};
use super::runs::{Runs, WHOLE_RUN, rows};
use crate::model::forecast::Statistic;
use crate::model::track::Track;
use crate::stats::{effective_size, lerp, scattered};

/// A moved run is read at no more than so many times for its peak in a window, and for its total or mean.
const PEAK_READINGS: f64 = 1_024.0;
const SUM_READINGS: f64 = 128.0;
/// A sample's median is as precise as the mean of 2/π as many values.
const MEDIAN_VARIANCE: f64 = std::f64::consts::FRAC_PI_2;

/// At least one member.
pub struct Ensemble<'a> {
    pub runs: &'a Runs,
    pub members: Vec<Member>,
    motion: Option<Motion<'a>>,
}

pub struct Member {
    run: usize,
    pub weight: f64,
    /// The time of its last sample, after any move and before any retiming.
    original_duration: f64,
    moved: Option<Move>,
    pub retiming: Option<Retiming>,
}

/// A change of pace from a pivot on, so that the run ends at another time.
#[derive(Clone, Copy)]
pub struct Retiming {
    pub pivot: f64,
    pub duration: f64,
}

impl Member {
    pub fn unmoved(runs: &Runs, run: usize, weight: f64) -> Self {
        Self { run, weight, original_duration: runs.all[run].info.duration, moved: None, retiming: None }
    }

    pub fn moved(run: usize, weight: f64, motion: &Motion, moved: Move) -> Self {
        Self { run, weight, original_duration: motion.duration(&moved), moved: Some(moved), retiming: None }
    }

    /// The time of its last sample.
    pub fn duration(&self) -> f64 {
        self.retiming.map_or(self.original_duration, |retiming| retiming.duration)
    }

    /// The time that `time` was before the retiming.
    fn original_time(&self, time: f64) -> f64 {
        match self.retiming {
            Some(Retiming { pivot, duration }) if time > pivot && time < duration => {
                lerp(pivot, self.original_duration.max(pivot), (time - pivot) / (duration - pivot))
            }
            Some(Retiming { pivot, .. }) if time > pivot => self.original_duration.max(pivot),
            _ => time,
        }
    }
}

impl<'a> Ensemble<'a> {
    pub fn new(runs: &'a Runs, members: Vec<Member>, motion: Option<Motion<'a>>) -> Self {
        Self { runs, members, motion }
    }

    /// The runs as they were measured, equally weighted.
    pub fn of_runs(runs: &'a Runs) -> Self {
        Self::new(runs, (0..runs.len()).map(|run| Member::unmoved(runs, run, 1.0)).collect(), None)
    }

    /// Some of those; perhaps none.
    pub fn of_some(runs: &'a Runs, chosen: impl Iterator<Item = usize>) -> Self {
        Self::new(runs, chosen.map(|run| Member::unmoved(runs, run, 1.0)).collect(), None)
    }

    /// Keeps at most `count` members, which must have equal weights.
    pub fn thin(&mut self, count: usize) {
        let mut kept = scattered(&(0..self.members.len()).collect::<Vec<_>>(), count).into_iter().peekable();
        let mut indices = 0..;
        self.members.retain(|_| kept.next_if_eq(&indices.next().unwrap_or(0)).is_some());
    }

    pub fn weights(&self) -> Vec<f64> {
        self.members.iter().map(|member| member.weight).collect()
    }

    pub fn effective_runs(&self) -> f64 {
        effective_size(self.members.iter().map(|member| member.weight))
    }

    /// How many runs made in the context itself would place a quantile as precisely as `runs` of these do.
    pub fn evidence(&self, runs: f64) -> f64 {
        self.motion
            .as_ref()
            .map_or(runs, |motion| runs / (1.0 + runs * motion.uncertain_share() / MEDIAN_VARIANCE))
    }

    pub fn is_extrapolated(&self) -> bool {
        self.motion.as_ref().is_some_and(Motion::is_extrapolated)
    }

    /// The last time at which it is going.
    pub fn end(&self, member: &Member) -> f64 {
        let own = &self.runs.all[member.run].info;
        own.end + (member.duration() - own.duration)
    }

    pub fn is_going(&self, member: &Member, time: f64) -> bool {
        time <= self.end(member)
    }

    /// The weighted share of members that are going.
    pub fn active(&self, time: f64) -> f64 {
        let going = self.members.iter().filter(|member| self.is_going(member, time));
        going.fold(0.0, |sum, member| sum + member.weight)
            / self.members.iter().map(|member| member.weight).sum::<f64>()
    }

    fn motion_of<'m>(&'m self, member: &'m Member) -> Option<(&'m Motion<'a>, &'m Move)> {
        self.motion.as_ref().zip(member.moved.as_ref())
    }

    /// A row per member, with the time of its last sample.
    pub fn durations(&self) -> Array2<f64> {
        rows(self.members.iter().map(Member::duration).collect(), 1)
    }

    /// A row per member: its sample for `time`, or zeros once it has finished.
    pub fn states(&self, track: Track, time: f64) -> Array2<f64> {
        self.measure(|member, row| {
            if self.is_going(member, time) {
                self.add_state(member, track, member.original_time(time), row);
            }
        })
    }

    /// A row per member: the statistic of its samples stamped after the window's start and up to its end.
    pub fn statistics(&self, track: Track, statistic: Statistic, [from, to]: [f64; 2]) -> Array2<f64> {
        self.measure(|member, row| {
            let Some(Retiming { pivot, duration }) = member.retiming.filter(|retiming| to > retiming.pivot)
            else {
                return self.write_statistic(member, track, statistic, [from, to], row);
            };
            if from >= duration {
                return;
            }
            let end = if to >= duration { f64::INFINITY } else { member.original_time(to) };
            if statistic != Statistic::Total {
                return self.write_or_sample(
                    member,
                    track,
                    statistic,
                    [member.original_time(from), end],
                    row,
                );
            }
            // The retimed part has as many samples as fit into it, at its old mean.
            let start = from.max(pivot);
            self.write_or_sample(member, track, Statistic::Mean, [member.original_time(start), end], row);
            let samples = (to.min(duration) - start).max(0.0) / self.sampling_interval(member);
            let mut earlier = vec![0.0; row.len()];
            self.write_statistic(member, track, statistic, [from.min(pivot), pivot], &mut earlier);
            row.iter_mut().zip(earlier).for_each(|(total, earlier)| *total = samples * *total + earlier);
        })
    }

    fn measure(&self, write: impl Fn(&Member, &mut [f64])) -> Array2<f64> {
        let width = self.runs.width;
        let mut values = vec![0.0; self.members.len() * width];
        self.members.iter().zip(values.chunks_mut(width)).for_each(|(member, row)| write(member, row));
        rows(values, width)
    }

    fn sampling_interval(&self, member: &Member) -> f64 {
        let run = &self.runs.all[member.run];
        match run.stamps() {
            times @ [first, _, .., last] if self.runs.counts.is_none() => {
                (last - first) / (times.len() - 1) as f64
            }
            _ => self.runs.clock.interval,
        }
    }

    // The rest take times from before the retiming.

    fn add_state(&self, member: &Member, track: Track, time: f64, sum: &mut [f64]) {
        match self.motion_of(member) {
            Some((motion, moved)) => motion.add_state(moved, track, time, sum),
            None => self.runs.add_nearest(member.run, track, time.min(member.original_duration), sum),
        }
    }

    /// A retimed window may have come from one that was too short to hold a sample.
    fn write_or_sample(
        &self,
        member: &Member,
        track: Track,
        statistic: Statistic,
        window: [f64; 2],
        row: &mut [f64],
    ) {
        if window[1].min(member.original_duration) - window[0] < self.sampling_interval(member) {
            self.add_state(member, track, window[1].min(member.original_duration), row);
        } else {
            self.write_statistic(member, track, statistic, window, row);
        }
    }

    /// `row` starts as zeros.
    fn write_statistic(
        &self,
        member: &Member,
        track: Track,
        statistic: Statistic,
        [from, to]: [f64; 2],
        row: &mut [f64],
    ) {
        let clock = self.runs.clock;
        let is_whole = [from, to] == WHOLE_RUN || from < clock.first && to >= member.original_duration;
        let Some((motion, moved)) = self.motion_of(member) else {
            return match statistic {
                Statistic::Peak | Statistic::Total if is_whole => {
                    row.copy_from_slice(self.runs.figures().of(member.run, track, statistic))
                }
                _ => self.runs.write_statistic(member.run, track, statistic, [from, to], row),
            };
        };
        // The moved run is sampled as often as the run itself was.
        let interval = self.sampling_interval(member);
        let stamp = |time: f64| ((time - clock.origin) / interval + 1e-9).floor().max(0.0);
        let samples = stamp(member.original_duration + interval / 2.0).max(1.0);
        let whole = |feature: usize| match statistic {
            Statistic::Mean => motion.figure(moved, track, Statistic::Total, feature) / samples,
            _ => motion.figure(moved, track, statistic, feature),
        };
        if is_whole {
            return row.iter_mut().enumerate().for_each(|(feature, value)| *value = whole(feature));
        }
        let before = stamp(from);
        let count = stamp(to).min(samples) - before;
        let readings = count.min(if statistic == Statistic::Peak { PEAK_READINGS } else { SUM_READINGS });
        let mut state = vec![0.0; row.len()];
        for reading in 0..readings as usize {
            state.fill(0.0);
            let time =
                clock.origin + interval * (before + ((reading as f64 + 0.5) * count / readings).ceil());
            motion.add_state(moved, track, time, &mut state);
            for (value, state) in row.iter_mut().zip(&state) {
                *value = match statistic {
                    Statistic::Peak if reading == 0 => *state,
                    Statistic::Peak => value.max(*state),
                    Statistic::Total => *value + state * count / readings,
                    Statistic::Mean => *value + state / readings,
                };
            }
        }
        // A part of the run has no more than the whole.
        let bounded = row
            .iter_mut()
            .enumerate()
            .filter(|(feature, _)| statistic != Statistic::Mean && !self.runs.is_signed[*feature]);
        bounded.for_each(|(feature, value)| *value = value.min(whole(feature)));
    }
}
