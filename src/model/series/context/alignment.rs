//! Puts runs on a common axis of progress. A context changes when things happen, so runs that are
//! compared at equal times would blur every phase.

use crate::model::series::runs::{Clock, CoreSamples, Run, Runs};
use crate::stats::{LogScale, lerp, select_quantile, thinned};

/// A run's progress is cut into at most so many parts. Each is a column of every regression, and a shorter phase still
/// moves with its run.
const MOST_PLACES: usize = 128;
/// A feature measures progress if its total varies by less than this share of what the duration does.
const STEADY_TOTAL: f64 = 0.25;
/// Progress never quite stops: it is made at this share of its mean rate while the feature is zero.
pub const IDLE_PROGRESS: f64 = 0.02;
/// Enough runs to choose the axis and the scales.
const EXAMINED_RUNS: usize = 512;

pub struct Alignment {
    pub clock: Clock,
    /// The number of equal parts of the axis.
    pub places: usize,
    /// The feature whose running share of its total is the axis. With none, the axis is the share of the duration.
    pub progress: Option<usize>,
    /// By feature.
    pub scales: Vec<LogScale>,
    /// A run that took no time is taken to have taken this long.
    shortest: f64,
}

impl Alignment {
    pub fn new(runs: &Runs) -> Self {
        let examined: Vec<&Run> =
            thinned(&runs.all.iter().map(|run| &**run).collect::<Vec<_>>(), EXAMINED_RUNS);
        let mut samples: Vec<f64> = examined.iter().map(|run| run.stamps().len() as f64).collect();
        let places =
            select_quantile(&mut samples, 0.5).map_or(1, |median| (median as usize).clamp(1, MOST_PLACES));
        let scale = |feature: usize| {
            let values = examined
                .iter()
                .flat_map(|run| &run.cores)
                .flat_map(|series| series.column(feature, runs.width));
            if runs.is_signed[feature] { LogScale::Linear(1.0) } else { LogScale::of_samples(values) }
        };
        let lengths =
            runs.all.iter().map(|run| run.info.duration - runs.clock.origin).filter(|length| *length > 0.0);
        let mut alignment = Self {
            clock: runs.clock,
            places,
            progress: None,
            scales: (0..runs.width).map(scale).collect(),
            shortest: lengths.reduce(f64::min).unwrap_or(1.0) / 2.0,
        };
        alignment.progress = alignment.steadiest_feature(&examined).filter(|_| places > 2 && !runs.sparse);
        alignment
    }

    /// The time from a run's start to its last sample. It is positive.
    pub fn length(&self, run: &Run) -> f64 {
        (run.info.duration - self.clock.origin).max(self.shortest)
    }

    /// A count of work, such as instructions, has nearly the same total however fast the work is done.
    fn steadiest_feature(&self, runs: &[&Run]) -> Option<usize> {
        let deviation = |figure: &dyn Fn(&Run) -> f64| {
            let logarithms: Vec<f64> = runs.iter().map(|run| figure(run).ln()).collect();
            let median = select_quantile(&mut logarithms.clone(), 0.5).unwrap_or(0.0);
            logarithms.iter().map(|logarithm| (logarithm - median).abs()).sum::<f64>()
        };
        let limit = STEADY_TOTAL * deviation(&|run| self.length(run));
        let counts = (0..self.scales.len()).filter(|&feature| self.scales[feature].is_logarithmic());
        let deviations =
            counts.map(|feature| (deviation(&|run| self.work(run, feature).iter().sum()), feature));
        let steadiest = deviations
            .filter(|(deviation, _)| *deviation < limit)
            .min_by(|one, other| one.0.total_cmp(&other.0));
        steadiest.map(|(_, feature)| feature)
    }

    /// For each of the run's stamps: the feature on all cores, times the length of the interval that ends there.
    fn work(&self, run: &Run, feature: usize) -> Vec<f64> {
        let width = self.scales.len();
        let mut start = self.clock.origin;
        let in_interval = |&time: &f64| {
            let rates =
                run.cores.iter().filter_map(|series| Some(series.row(series.nearest(time)?, width)[feature]));
            rates.sum::<f64>() * (time - std::mem::replace(&mut start, time))
        };
        run.stamps().iter().map(in_interval).collect()
    }

    /// The rising shares of the run's length at which each place ends.
    pub fn knots(&self, run: &Run) -> Vec<f64> {
        let even = || (1..=self.places).map(|place| place as f64 / self.places as f64).collect();
        let Some(feature) = self.progress else { return even() };
        let work = self.work(run, feature);
        let total: f64 = work.iter().sum();
        let stamps = run.stamps();
        let Some(span) = stamps.last().map(|last| last - self.clock.origin).filter(|_| total > 0.0) else {
            return even();
        };
        let mut knots = Vec::with_capacity(self.places);
        let mut start = 0.0;
        let mut done = 0.0;
        for (stamp, work) in stamps.iter().zip(work) {
            let end = (stamp - self.clock.origin) / span;
            let step = lerp(work / total, end - start, IDLE_PROGRESS) * self.places as f64;
            while knots.len() + 1 < self.places && done + step > (knots.len() + 1) as f64 {
                knots.push(lerp(start, end, ((knots.len() + 1) as f64 - done) / step));
            }
            done += step;
            start = end;
        }
        knots.resize(self.places, 1.0);
        knots
    }

    /// Writes each place's mean of one feature, on its scale. A core is at zero once it is idle.
    pub fn write_levels(
        &self,
        run: &Run,
        series: &CoreSamples,
        feature: usize,
        knots: &[f64],
        levels: &mut [f64],
    ) {
        let scale = self.scales[feature];
        let length = self.length(run);
        let lasts = series.end >= run.info.duration;
        let last = series.times.len().saturating_sub(1);
        let end_of = |sample: usize| {
            if lasts && sample == last {
                f64::MAX
            } else {
                (series.times[sample] - self.clock.origin) / length
            }
        };
        let samples = series
            .column(feature, self.scales.len())
            .enumerate()
            .map(|(sample, value)| (end_of(sample), scale.apply(value)));
        let mut steps = samples.chain([(f64::INFINITY, scale.apply(0.0))]).peekable();
        let mut start = 0.0;
        for (level, &knot) in levels.iter_mut().zip(knots) {
            let width = knot - start;
            let mut sum = 0.0;
            while let Some((end, value)) = steps.next_if(|(end, _)| *end < knot) {
                sum += value * (end - start).max(0.0);
                start = end.max(start);
            }
            let current = steps.peek().map_or(0.0, |(_, value)| *value);
            *level = if width > 0.0 { (sum + current * (knot - start)) / width } else { current };
            start = knot;
        }
    }
}

/// The share of a run's length that each place takes.
pub fn spans(knots: &[f64]) -> impl Iterator<Item = f64> {
    knots.iter().scan(0.0, |start, &knot| Some((knot - std::mem::replace(start, knot)).max(1e-12)))
}
