//! Many runs like those of a sample, to try limits on.
//!
//! A few runs do not show how early or how high a new one may climb. So each draw shifts its course in time and in level,
//! by Laplace noise in logarithms, which gives the sample exponential tails like those of every other answer.

use ndarray::Array3;

use crate::model::recommend::source::{Course, RunSample};
use crate::stats::{select_quantile, thinned};

/// Steps start at no more than so many times. Planning takes the square of this, and a finer cut would save under 1% of the
/// run.
const MOST_CUTS: usize = 128;
/// With thirty runs, the noise's scale is this share of their own standard deviation, and it falls with the fourth root of their
/// number. At 0.35 the steps of five real programs killed up to 1.6 points more than they stated, and at 0.8 they reserved 3% more.
const NOISE_SHARE: f64 = 0.5;
const USUAL_RUNS: f64 = 30.0;
/// How runs differ in their timing is read from when they reach these shares of their peaks.
const TIMED_SHARES: [f64; 4] = [0.3, 0.5, 0.7, 0.9];
/// A time of fewer cells is too coarse to show that.
const FEWEST_TIMED_CELLS: f64 = 8.0;
/// The spreads are estimated from so many draws.
const EXAMINED_DRAWS: usize = 128;
/// A normal distribution's standard deviation, over its interquartile range.
const DEVIATION_PER_QUARTILES: f64 = 0.741;

pub struct TrialRuns {
    /// The times that cut the runs into cells. The first is their start, and the last cell has no end.
    pub cuts: Vec<f64>,
    /// By run.
    pub durations: Vec<f64>,
    /// By feature, run and cell: the peak from the run's start to the cell's end.
    pub peaks: Array3<f64>,
}

/// A course's running peak, as a share of its whole peak, by cell.
struct Shape(Vec<f64>);

impl Shape {
    /// A course that is never above zero has no shape to scale, and is taken to be at its peak throughout.
    fn new(course: &Course, feature: usize) -> Self {
        let mut so_far = 0.0;
        let running = course.peaks.row(feature).into_iter().map(|&peak| {
            so_far = peak.max(so_far);
            so_far
        });
        let running: Vec<f64> = running.collect();
        Self(running.iter().map(|total| if so_far > 0.0 { total / so_far } else { 1.0 }).collect())
    }

    /// After so many cells, which need not be a whole number.
    fn after(&self, cells: f64) -> f64 {
        self.0[((cells - 1e-9).ceil() as usize).clamp(1, self.0.len()) - 1]
    }
}

impl TrialRuns {
    pub fn new(sample: &RunSample) -> Self {
        let (features, fine_cells) = sample.courses[0].peaks.dim();
        let stride = fine_cells.div_ceil(MOST_CUTS);
        let cells = fine_cells.div_ceil(stride);
        let end_of = |cell: usize| ((cell + 1) * stride) as f64;
        let noise_share = NOISE_SHARE * (USUAL_RUNS / sample.runs.max(1.0)).powf(0.25);
        let examined =
            thinned(&sample.draws.iter().map(|(course, _)| *course).collect::<Vec<_>>(), EXAMINED_DRAWS);

        let mut peaks = Array3::zeros((features, sample.draws.len(), cells));
        for (feature, mut peaks) in peaks.outer_iter_mut().enumerate() {
            let shapes: Vec<Shape> =
                sample.courses.iter().map(|course| Shape::new(course, feature)).collect();
            let examined = || examined.iter().map(|&course| &shapes[course]);
            let timing_noise = noise_share * timing_spread(examined());
            let level_spread = |cell| log_spread(examined().map(|shape| shape.after(end_of(cell))));
            let level_noises: Vec<f64> = (0..cells).map(|cell| noise_share * level_spread(cell)).collect();
            for (draw, (mut peaks, (course, figures))) in
                peaks.outer_iter_mut().zip(&sample.draws).enumerate()
            {
                let [timing, level] = laplace_pair(draw);
                let length = |duration: f64| (duration - sample.origin).max(sample.cell_length);
                let pace = length(sample.courses[*course].duration) / length(figures[0])
                    * (timing * timing_noise).exp();
                let mut share = 0.0_f64;
                for (cell, peak) in peaks.iter_mut().enumerate() {
                    // Whatever the runs' spread, a sample may slip into the cell before.
                    let reached = shapes[*course].after(end_of(cell) * pace + timing / 2.0);
                    share = share.max(reached * (level * level_noises[cell]).exp()).min(1.0);
                    let has_ended =
                        cell + 1 == cells || end_of(cell) * sample.cell_length >= length(figures[0]);
                    let whole = figures[feature + 1];
                    *peak = if has_ended || whole < 0.0 { whole } else { share * whole };
                }
            }
        }
        Self {
            cuts: (0..cells)
                .map(|cell| sample.origin + (cell * stride) as f64 * sample.cell_length)
                .collect(),
            durations: sample.draws.iter().map(|(_, figures)| figures[0]).collect(),
            peaks,
        }
    }
}

/// Two standard Laplace scores. Those of any draws next to each other cover the plane evenly (Roberts' R₂ sequence).
fn laplace_pair(draw: usize) -> [f64; 2] {
    [0.754_877_666_246_692_7, 0.569_840_290_998_053_2].map(|step: f64| {
        let offset = (0.5 + step * (draw + 1) as f64).fract() - 0.5;
        -(1.0 - 2.0 * offset.abs()).max(1e-9).ln().copysign(offset)
    })
}

/// The standard deviation of the logarithm of the time at which runs reach a level: the median over some levels.
fn timing_spread<'a>(shapes: impl Iterator<Item = &'a Shape> + Clone) -> f64 {
    let of_share = |&share: &f64| {
        let times =
            shapes.clone().map(|shape| (shape.0.partition_point(|&reached| reached < share) + 1) as f64);
        let usual = select_quantile(&mut times.clone().collect::<Vec<_>>(), 0.5)?;
        (usual >= FEWEST_TIMED_CELLS).then(|| log_spread(times))
    };
    select_quantile(&mut TIMED_SHARES.iter().filter_map(of_share).collect::<Vec<_>>(), 0.5).unwrap_or(0.0)
}

/// It goes by the narrower half of the values, so that runs on two sides of a jump do not pass for noise.
fn log_spread(values: impl Iterator<Item = f64>) -> f64 {
    let mut logarithms: Vec<f64> = values.map(|value| value.max(1e-9).ln()).collect();
    logarithms.sort_unstable_by(f64::total_cmp);
    let halves = logarithms.iter().zip(&logarithms[logarithms.len() / 2..]);
    DEVIATION_PER_QUARTILES * halves.map(|(low, high)| high - low).fold(f64::MAX, f64::min)
}
