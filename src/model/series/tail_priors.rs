//! What a model's other times say about the tail at one time.
//!
//! A few runs show a tail's length poorly, but they show it at many times. Three things carry over:
//! the scale at neighbouring times; how far the largest run lay beyond the others, against what they
//! predicted; and the runs' peaks, which no value at one time can exceed. Nor can a part of a run exceed the whole.

use rayon::prelude::*;

use super::runs::Runs;
use crate::bridge::{ByTrack, TimeGrid, Track};
use crate::model::forecast::Statistic;
use crate::model::settings::Tails;
use crate::stats::{
    Atom, Bounds, Marginal, TailPrior, select_quantile, sorted_atoms, thinned, upper_tail_scale,
};

/// More runs show their tail well enough at each time.
const MOST_RUNS: usize = 200;
const MOST_TIMES: usize = 1_024;
/// On each side.
const NEIGHBOURS: usize = 4;
/// The widening makes this share of the left-out excesses as rare as it should be.
const MATCHED_SHARE: f64 = 0.3;
const FEWEST_EXCESSES: usize = 6;
const LARGEST_WIDENING: f64 = 2.5;

pub struct TailPriors {
    times: TimeGrid,
    /// By feature.
    tracks: ByTrack<Vec<Course>>,
}

/// One feature's tail over time.
struct Course {
    prior: TailPrior,
    /// Those of the whole runs' totals. The prior has those of their peaks.
    total_bounds: Option<Bounds>,
    /// By time: the mean scale around it. Empty where there are many runs.
    neighbours: Vec<f64>,
}

impl TailPriors {
    pub fn new(runs: &Runs, grid: &TimeGrid, tails: Tails) -> Self {
        let times = TimeGrid(thinned(grid, MOST_TIMES));
        let tracks: Vec<Track> = Track::measured(runs.cores()).collect();
        let courses = tracks
            .into_par_iter()
            .map(|track| bounded(courses(runs, track, &times, tails), runs, track, tails))
            .collect();
        Self { tracks: ByTrack::new(runs.cores(), courses), times }
    }

    /// Times with the same number have the same priors.
    pub fn nearest(&self, time: f64) -> usize {
        self.times.locate(time).nearest()
    }

    /// By feature.
    pub fn at(&self, track: Track, time: f64) -> Vec<TailPrior> {
        let nearest = self.nearest(time);
        let prior = |course: &Course| TailPrior {
            neighbours: course.neighbours.get(nearest).copied(),
            ..course.prior
        };
        self.tracks[track].iter().map(prior).collect()
    }

    /// By feature: those of a statistic of the whole run, or of a part.
    pub fn of_window(&self, track: Track, statistic: Statistic, is_whole: bool) -> Vec<TailPrior> {
        let prior = |course: &Course| {
            let plain = course.plain();
            match statistic {
                Statistic::Peak if is_whole => course.of_peaks(),
                Statistic::Peak => TailPrior { bounds: course.prior.bounds, ..course.of_peaks() },
                Statistic::Total if is_whole => plain,
                Statistic::Total => TailPrior { bounds: course.total_bounds, ..plain },
                Statistic::Mean => TailPrior { bounds: course.prior.bounds, ..plain },
            }
        };
        self.tracks[track].iter().map(prior).collect()
    }

    pub fn heap_bytes(&self) -> usize {
        self.tracks
            .items()
            .iter()
            .flatten()
            .map(|course| 8 * course.neighbours.len() + size_of::<Course>())
            .sum()
    }
}

impl Course {
    /// Tails that are longer than they look at each time are so at the peak too.
    fn of_peaks(&self) -> TailPrior {
        TailPrior { widening: self.prior.widening, ..self.plain() }
    }

    fn plain(&self) -> TailPrior {
        TailPrior { measured_share: self.prior.measured_share, ..TailPrior::above(self.prior.floor) }
    }
}

/// A model of snapshots does not know the whole runs, and so has no bounds.
fn bounded(mut courses: Vec<Course>, runs: &Runs, track: Track, tails: Tails) -> Vec<Course> {
    if runs.sparse || tails == Tails::Measured {
        return courses;
    }
    let weights = vec![1.0; runs.len()];
    for (feature, course) in courses.iter_mut().enumerate() {
        let bounds = |statistic, prior| {
            let figures = (0..runs.len()).map(|run| runs.figures().of(run, track, statistic)[feature]);
            Marginal::bounds_of_next(figures, &weights, prior)
        };
        course.prior.bounds = Some(bounds(Statistic::Peak, course.of_peaks()));
        // With negative samples, a part's total may well exceed the whole's.
        course.total_bounds =
            (course.prior.floor == 0.0).then(|| bounds(Statistic::Total, TailPrior::above(0.0)));
    }
    courses
}

fn courses(runs: &Runs, track: Track, times: &[f64], tails: Tails) -> Vec<Course> {
    let is_signed = |feature| {
        runs.is_signed[feature]
            && runs
                .all
                .iter()
                .flat_map(|run| run.on(track))
                .any(|series| series.column(feature, runs.width).any(|value| value < 0.0))
    };
    let plain = (0..runs.width).map(|feature| TailPrior {
        measured_share: runs.measured_share(feature),
        ..TailPrior::above(if is_signed(feature) { f64::NEG_INFINITY } else { 0.0 })
    });
    if runs.len() > MOST_RUNS || tails == Tails::Measured {
        return plain.map(|prior| Course { prior, total_bounds: None, neighbours: Vec::new() }).collect();
    }
    // By feature and time.
    let mut samples: Vec<Vec<Sample>> = vec![Vec::new(); runs.width];
    for &time in times {
        let values = runs.values(&runs.present_at(time), track, time);
        for (samples, column) in samples.iter_mut().zip(values.columns()) {
            samples.push(Sample::new(column.iter().copied()));
        }
    }
    let peaks: Vec<&[f64]> =
        (0..runs.len()).map(|run| runs.figures().of(run, track, Statistic::Peak)).collect();
    let course = |(feature, (prior, samples)): (usize, (TailPrior, Vec<Sample>))| {
        let peaks = Sample::new(peaks.iter().map(|peak| peak[feature]));
        Course {
            prior: TailPrior {
                widening: widening(&samples),
                ceiling: Some([peaks.largest, peaks.scale]),
                ..prior
            },
            total_bounds: None,
            neighbours: moving_average(&samples.iter().map(|sample| sample.scale).collect::<Vec<_>>()),
        }
    };
    plain.zip(samples).enumerate().map(course).collect()
}

/// The upper tail of equally weighted values.
#[derive(Clone, Default)]
struct Sample {
    largest: f64,
    scale: f64,
    /// With the largest left out: how far it lies beyond the rest, and their scale.
    excess: f64,
    others_scale: f64,
}

impl Sample {
    fn new(values: impl Iterator<Item = f64>) -> Self {
        let mut atoms = sorted_atoms(values, std::iter::repeat(1.0));
        let scale = |atoms: &mut [Atom]| {
            let size = atoms.len() as f64;
            atoms.iter_mut().for_each(|atom| atom.mass = size.recip());
            upper_tail_scale(atoms, size)
        };
        let Some(largest) = atoms.last().map(|atom| atom.value) else { return Self::default() };
        let whole = Self { largest, scale: scale(&mut atoms), ..Self::default() };
        atoms.pop();
        let Some(next) = atoms.last().map(|atom| atom.value) else { return whole };
        Self { excess: largest - next, others_scale: scale(&mut atoms), ..whole }
    }
}

/// In an exponential tail, the share q of the excesses is over ln(1/q) scales. Never below one, since
/// runs that are alike at all times can make a tail look shorter by chance, but seldom longer.
fn widening(samples: &[Sample]) -> f64 {
    let around = moving_average(&samples.iter().map(|sample| sample.others_scale).collect::<Vec<_>>());
    let ratio = |(sample, around): (&Sample, f64)| {
        let prior = TailPrior { neighbours: Some(around), ..TailPrior::above(0.0) };
        sample.excess / prior.upper_scale(sample.others_scale, 0.0, 1.0)
    };
    let mut ratios: Vec<f64> =
        samples.iter().zip(around).map(ratio).filter(|ratio| ratio.is_finite()).collect();
    let enough = ratios.len() >= FEWEST_EXCESSES;
    let matched = select_quantile(&mut ratios, 1.0 - MATCHED_SHARE).filter(|_| enough);
    matched.map_or(1.0, |ratio| (ratio / -MATCHED_SHARE.ln()).clamp(1.0, LARGEST_WIDENING))
}

fn moving_average(values: &[f64]) -> Vec<f64> {
    let around = |index: usize| {
        let window = &values[index.saturating_sub(NEIGHBOURS)..values.len().min(index + NEIGHBOURS + 1)];
        window.iter().sum::<f64>() / window.len() as f64
    };
    (0..values.len()).map(around).collect()
}
