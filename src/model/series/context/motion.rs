//! Runs on their way to one context. Only what a question reads of them is ever computed.

use std::sync::OnceLock;

use ndarray::Array2;

use super::ContextModel;
use super::alignment::{IDLE_PROGRESS, spans};
use super::response::{Part, ROW_MAJOR};
use crate::bridge::Track;
use crate::linalg::exp_in_place;
use crate::model::forecast::Statistic;
use crate::model::series::runs::Runs;
use crate::stats::{Input, LogScale, Posterior, lerp};

/// Outside the profiled ranges, logarithms get this much more deviation for each half of a range's width.
const EXTRAPOLATION_NOISE: f64 = 0.1;
/// A context counts as beyond the runs once a prediction there is this many times as uncertain as one for a left-out context.
const UNSUPPORTED: f64 = 3.0;

pub struct Motion<'a> {
    model: &'a ContextModel,
    runs: &'a Runs,
    input: Input,
    /// How far the context lies outside the profiled ranges.
    pub excess: f64,
    /// By process.
    posteriors: Vec<OnceLock<Posterior>>,
    /// By part: its mean at the context.
    means: Vec<OnceLock<Vec<f64>>>,
}

/// How one run moves.
#[derive(Clone)]
pub struct Move {
    run: usize,
    group: usize,
    /// How many times its group's residual it takes. Repeats take different multiples, and so spread the uncertainty of the mean.
    residual: f64,
    /// How many times the noise of extrapolating it takes.
    noise: f64,
    /// From its start to its last sample, once moved.
    length: f64,
    knots: OnceLock<Vec<f64>>,
}

impl<'a> Motion<'a> {
    pub fn new(model: &'a ContextModel, runs: &'a Runs, input: Input) -> Self {
        let squares = input.numbers.iter().map(|number| (number.abs() - 1.0 - 1e-9).max(0.0).powi(2));
        Self {
            model,
            runs,
            excess: squares.sum::<f64>().sqrt(),
            input,
            posteriors: model.processes.iter().map(|_| OnceLock::new()).collect(),
            means: (0..model.describer.layout.part_count()).map(|_| OnceLock::new()).collect(),
        }
    }

    /// `residual` and `noise` have a mean square of one over the runs.
    pub fn start(&self, run: usize, group: usize, residual: f64, noise: f64) -> Move {
        let mut moved = Move { run, group, residual, noise, length: 0.0, knots: OnceLock::new() };
        let length = self.model.describer.alignment.length(&self.runs.all[run]);
        moved.length = self.carry(&moved, Part::Duration, 0, LogScale::Offset(0.0), length);
        moved
    }

    /// The motion of the same runs to another context.
    pub fn towards(&self, input: Input) -> Self {
        Self::new(self.model, self.runs, input)
    }

    /// The move here of a run that was moved elsewhere.
    pub fn restart(&self, moved: &Move) -> Move {
        self.start(moved.run, moved.group, moved.residual, moved.noise)
    }

    fn posterior(&self, process: usize) -> &Posterior {
        self.posteriors[process]
            .get_or_init(|| self.model.processes[process].at(&self.model.groups.inputs, &self.input))
    }

    /// By the column within a part: μ − m + ρ·r. Here μ is the mean at the context, m the mean of the
    /// run's group, and r that group's left-out residual. A run varies about m by σ²(1 − 1/n), and
    /// should about μ by σ²(1 + v) for the variance v of μ, so ρ² is (v + 1/n) over the variance of r.
    #[inline]
    fn steps(&self, moved: &Move, part: Part) -> impl Fn(usize) -> f64 {
        let model = self.model;
        let layout = model.describer.layout;
        let process = layout.process(part);
        let posterior = self.posterior(process);
        let mean =
            self.means[layout.index(part)].get_or_init(|| model.weighted_mean(part, &posterior.weights));
        let wanted = posterior.variance + model.groups.sizes[moved.group].recip();
        let share =
            moved.residual * (wanted * model.processes[process].left_out_precision(moved.group)).sqrt();
        let of_group = |all: &'a Array2<f64>| {
            &all.as_slice().expect(ROW_MAJOR)[moved.group * all.ncols()..][layout.columns(part)]
        };
        let [means, residuals] = [&model.means, &model.residuals].map(of_group);
        move |column| mean[column] - means[column] + share * residuals[column]
    }

    #[inline]
    fn carry(&self, moved: &Move, part: Part, column: usize, scale: LogScale, value: f64) -> f64 {
        let noise =
            if scale.is_logarithmic() { moved.noise * EXTRAPOLATION_NOISE * self.excess } else { 0.0 };
        scale.shifted(value, self.steps(moved, part)(column) + noise)
    }

    /// The time of its last sample.
    pub fn duration(&self, moved: &Move) -> f64 {
        self.runs.clock.origin + moved.length
    }

    /// One feature's peak or total over the whole run.
    pub fn figure(&self, moved: &Move, track: Track, statistic: Statistic, feature: usize) -> f64 {
        let [peak_scale, total_scale] = self.model.describer.figure_scales[feature];
        let (part, scale) = match statistic {
            Statistic::Peak => (Part::Peaks(feature), peak_scale),
            _ => (Part::Totals(feature), total_scale),
        };
        let measured = self.runs.figures().of(moved.run, track, statistic)[feature];
        self.carry(moved, part, track.position(self.runs.cores()), scale, measured)
    }

    /// The rising times, at any scale, at which the moved run ends each place. `of_run` has its shares before the move.
    fn knots<'m>(&self, moved: &'m Move, of_run: &[f64]) -> &'m [f64] {
        moved.knots.get_or_init(|| {
            let step = self.steps(moved, Part::Pace);
            let mut knots: Vec<f64> = (0..of_run.len()).map(|place| step(place).clamp(-20.0, 20.0)).collect();
            exp_in_place(&mut knots);
            let mut sum = 0.0;
            for (knot, span) in knots.iter_mut().zip(spans(of_run)) {
                sum += span * *knot;
                *knot = sum;
            }
            knots
        })
    }

    /// The time by which the moved run has done a `share` of its work. Past one, it goes on at its mean pace.
    pub fn time_at_progress(&self, moved: &Move, share: f64) -> f64 {
        let Some(of_run) = self.model.describer.knots.get(moved.run).filter(|_| share < 1.0) else {
            return self.runs.clock.origin + share * moved.length;
        };
        let knots = self.knots(moved, of_run);
        let share_of_length = |axis: f64| {
            let position = axis * knots.len() as f64;
            let place = (position as usize).min(knots.len() - 1);
            let start = place.checked_sub(1).map_or(0.0, |before| knots[before]);
            lerp(start, knots[place], position - place as f64) / knots[knots.len() - 1]
        };
        // The axis has a little of the time in it, which one step of correction allows for.
        let axis = lerp(share, share_of_length(share), IDLE_PROGRESS);
        self.runs.clock.origin + share_of_length(axis) * moved.length
    }

    /// The place that the moved run has reached at a share of its length, and the share of its own length at which it was there.
    fn progress(&self, moved: &Move, share: f64) -> (usize, f64) {
        let places = self.model.describer.alignment.places;
        let Some(of_run) = self.model.describer.knots.get(moved.run) else {
            return (((share * places as f64) as usize).min(places - 1), share);
        };
        let knots = self.knots(moved, of_run);
        let reached = share * knots[places - 1];
        let place = knots.partition_point(|&knot| knot < reached).min(places - 1);
        let before = |knots: &[f64]| place.checked_sub(1).map_or(0.0, |before| knots[before]);
        let within = (reached - before(knots)) / (knots[place] - before(knots)).max(f64::MIN_POSITIVE);
        (place, lerp(before(of_run), of_run[place], within))
    }

    /// Adds the moved run's sample for `time` to `sum`. The run must be going then.
    pub fn add_state(&self, moved: &Move, track: Track, time: f64, sum: &mut [f64]) {
        let alignment = &self.model.describer.alignment;
        let run = &self.runs.all[moved.run];
        // It is the middles of the samples' intervals that correspond.
        let start = alignment.clock.origin + alignment.clock.interval / 2.0;
        let (place, share) = self.progress(moved, ((time - start) / moved.length).clamp(0.0, 1.0));
        let original_time = (start + share * alignment.length(run)).min(run.info.duration);
        for core in track.cores(self.runs.cores()) {
            let series = &run.cores[core];
            let row = series.nearest(original_time).map(|sample| series.row(sample, sum.len()));
            for (feature, sum) in sum.iter_mut().enumerate() {
                let measured = row.map_or(0.0, |row| row[feature]);
                let level = self.carry(
                    moved,
                    Part::Levels { feature, core },
                    place,
                    alignment.scales[feature],
                    measured,
                );
                *sum += level.min(self.figure(moved, Track::Core(core), Statistic::Peak, feature));
            }
        }
    }

    /// The share of a feature's variance, or else of the duration's, that comes from not knowing the mean at the context.
    pub fn uncertain_share(&self, feature: Option<usize>) -> f64 {
        let part = feature.map_or(Part::Duration, |feature| Part::Levels { feature, core: 0 });
        let variance = self.posterior(self.model.describer.layout.process(part)).variance;
        variance / (1.0 + variance)
    }

    /// Whether the context is outside the profiled ranges, or inside them but far from every profiled one.
    pub fn is_extrapolated(&self) -> bool {
        let groups = self.model.groups.sizes.len();
        let precision =
            (0..groups).map(|group| self.model.processes[0].left_out_precision(group)).sum::<f64>()
                / groups as f64;
        self.excess > 0.0 || self.posterior(0).variance * precision.min(1.0) > UNSUPPORTED.powi(2)
    }
}
