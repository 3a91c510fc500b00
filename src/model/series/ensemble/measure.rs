//! Turns members into vectors: their samples at a time, or a figure over a window.

use ndarray::Array2;

use super::{Ensemble, Member, Retiming};
use crate::bridge::{Crossing, Track};
use crate::model::forecast::Statistic;
use crate::model::series::runs::{WHOLE_RUN, rows};

/// A moved run is read at no more than so many times for its peak in a window, and for its total or mean.
pub const PEAK_READINGS: f64 = 1_024.0;
pub const SUM_READINGS: f64 = 128.0;

impl Ensemble<'_> {
    /// A row per member, with the time of its last sample.
    pub fn durations(&self) -> Array2<f64> {
        rows(self.members.iter().map(Member::duration).collect(), 1)
    }

    /// A row per member: its nearest sample to `time`, or zeros once it has finished.
    pub fn states(&self, track: Track, time: f64) -> Array2<f64> {
        self.measure(|member, row| {
            if self.is_going(member, time) {
                self.write_state(member, track, time, row);
            }
        })
    }

    /// The same for some features, each as a list.
    pub fn values(&self, track: Track, time: f64, features: impl Iterator<Item = usize>) -> Vec<Vec<f64>> {
        let is_retimed = self.members.iter().any(|member| member.retiming.is_some());
        if let Some(known) = self.known_at(time).filter(|_| !is_retimed) {
            let width = self.runs.width;
            return features
                .map(|feature| {
                    self.members.iter().map(|member| known[member.run * width + feature]).collect()
                })
                .collect();
        }
        let states = self.states(track, time);
        features.map(|feature| states.column(feature).to_vec()).collect()
    }

    /// A row for each of the model's runs.
    #[inline]
    fn known_at(&self, time: f64) -> Option<&[f64]> {
        self.known
            .iter()
            .find(|(known_time, _)| *known_time == time)
            .and_then(|(_, runs)| runs.points().to_slice())
    }

    /// Adds a run's sample to `sum`, if it is known for that time.
    #[inline]
    fn add_known(&self, run: usize, time: f64, sum: &mut [f64]) -> bool {
        let Some(known) = self.known_at(time) else { return false };
        let row = &known[run * sum.len()..];
        sum.iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
        true
    }

    /// A row per member: the sample next to the one that it has at `time`, which is the one before if there is one.
    pub fn adjacent_states(&self, track: Track, time: f64) -> Array2<f64> {
        let clock = self.runs.clock;
        self.measure(|member, row| {
            let original = member.original_time(clock.origin, time).min(member.original_duration);
            let step =
                if original - clock.interval / 2.0 > clock.first { -clock.interval } else { clock.interval };
            self.add_state(member, track, original + step, row);
        })
    }

    /// A row per member: the statistic of its samples stamped after the window's start and up to its end.
    pub fn statistics(&self, track: Track, statistic: Statistic, window: [f64; 2]) -> Array2<f64> {
        self.statistics_of(self.members.iter(), track, statistic, window)
    }

    /// The same for some members, or copies of them.
    pub fn statistics_of<'m>(
        &self,
        members: impl ExactSizeIterator<Item = &'m Member> + Clone,
        track: Track,
        statistic: Statistic,
        window: [f64; 2],
    ) -> Array2<f64> {
        let (width, cores) = (self.runs.width, track.cores(self.runs.cores()));
        let is_as_measured =
            || self.motion.is_none() && members.clone().all(|member| member.retiming.is_none());
        if statistic == Statistic::Peak && window != WHOLE_RUN && cores.len() == 1 && is_as_measured() {
            return rows(self.runs.peaks(members.map(|member| member.run), cores.start, window), width);
        }
        let mut values = vec![0.0; members.len() * width];
        for (member, row) in members.zip(values.chunks_mut(width)) {
            self.write_figure(member, track, statistic, window, row);
        }
        rows(values, width)
    }

    fn measure(&self, write: impl Fn(&Member, &mut [f64])) -> Array2<f64> {
        let width = self.runs.width;
        let mut values = vec![0.0; self.members.len() * width];
        self.members.iter().zip(values.chunks_mut(width)).for_each(|(member, row)| write(member, row));
        rows(values, width)
    }

    // Each of the rest writes over zeros.

    /// The member must be going at `time`.
    pub fn write_state(&self, member: &Member, track: Track, time: f64, row: &mut [f64]) {
        self.add_state(member, track, member.original_time(self.runs.clock.origin, time), row);
        member.rescale(time, row);
    }

    /// The same as two samples, and how much of the way between them it has gone. A moved run is always at a sample.
    pub fn write_samples(
        &self,
        member: &Member,
        track: Track,
        time: f64,
        crossing: Crossing,
        [from, to]: [&mut [f64]; 2],
    ) -> f64 {
        if self.motion.is_some() {
            self.write_state(member, track, time, from);
            to.copy_from_slice(from);
            return 0.0;
        }
        let original_time = member.original_time(self.runs.clock.origin, time);
        let fraction = if self.add_known(member.run, original_time, from) {
            to.copy_from_slice(from);
            0.0
        } else {
            let sampled =
                self.runs.sampled_time(member.run, original_time).unwrap_or(member.original_duration);
            self.runs.add_samples(member.run, track, sampled, crossing, [from, to])
        };
        member.rescale(time, from);
        member.rescale(time, to);
        fraction
    }

    pub fn write_figure(
        &self,
        member: &Member,
        track: Track,
        statistic: Statistic,
        [from, to]: [f64; 2],
        row: &mut [f64],
    ) {
        let Some(Retiming { pivot, duration, earlier_work, .. }) = member.retiming else {
            return self.write_statistic(member, track, statistic, [from, to], row);
        };
        let origin = self.runs.clock.origin;
        let original = |time: f64| member.original_time(origin, time);
        if to <= pivot {
            self.write_statistic(member, track, statistic, [original(from), original(to)], row);
            if statistic == Statistic::Total {
                row.iter_mut().for_each(|total| *total *= earlier_work);
            }
            return;
        }
        if from >= duration {
            return;
        }
        let end = if to >= duration { f64::INFINITY } else { original(to) };
        let start = from.max(pivot);
        let later_time = (to.min(duration) - start).max(0.0);
        // The figure of the part after the pivot, before and after its rescaling.
        let later = |statistic| {
            let mut plain = vec![0.0; self.runs.width];
            self.write_or_sample(member, track, statistic, [original(start), end], &mut plain);
            let mut rescaled = plain.clone();
            member.rescale(to, &mut rescaled);
            plain.into_iter().zip(rescaled)
        };
        if statistic == Statistic::Total {
            // The later part has as many samples as fit into it, at its old mean.
            self.write_figure(member, track, statistic, [from.min(pivot), pivot], row);
            let samples = later_time / self.sampling_interval(member);
            return row
                .iter_mut()
                .zip(later(Statistic::Mean))
                .for_each(|(total, (_, mean))| *total += samples * mean);
        }
        self.write_or_sample(member, track, statistic, [original(from), end], row);
        if from >= pivot {
            member.rescale(to, row);
        } else if statistic == Statistic::Peak && [from, to] == WHOLE_RUN {
            // The peak is taken to lie ahead, which errs on the high side, and spares a pass over the run.
            member.raise(row);
        } else if !member.rescalings.is_empty() {
            let later_share = later_time / (later_time + pivot - from.max(origin)).max(f64::MIN_POSITIVE);
            for (figure, (plain, rescaled)) in row.iter_mut().zip(later(statistic)) {
                *figure = match statistic {
                    Statistic::Peak => figure.max(rescaled),
                    _ => *figure + later_share * (rescaled - plain),
                };
            }
        }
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
            None if time <= member.original_duration && self.add_known(member.run, time, sum) => {}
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
        let length = window[1].min(member.original_duration) - window[0];
        if length.is_finite() && length < self.sampling_interval(member) {
            self.add_state(member, track, window[1].min(member.original_duration), row);
        } else {
            self.write_statistic(member, track, statistic, window, row);
        }
    }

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
