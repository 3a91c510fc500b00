//! The ways in which a kind's jobs may count for a new one, and how well each predicts.
//!
//! A job's weight is its likeness times its recency. The constants were chosen on the real tables that the manual
//! scores. A stored model names a weighting by its index, so they belong to the stored format.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::jobs::KEPT_JOBS;
use super::space::Space;
use crate::stats::can_show_spread;

/// Likeness is 1/(1 + d²/b²) at a distance of d standard deviations, for each b here. The first makes all jobs alike.
pub const BANDWIDTHS: [f64; 3] = [f64::INFINITY, 0.6, 0.15];
/// Recency is (1 + age/a)⁻ᵖ for each (a, p) here, with age counted in the kind's own jobs. The first keeps them all,
/// and the last forgets a change within some twenty jobs.
const DECAYS: [(f64, f64); 4] = [(1.0, 0.0), (8.0, 0.5), (6.0, 1.0), (12.0, 3.0)];
pub const WEIGHTINGS: usize = BANDWIDTHS.len() * DECAYS.len();

/// The latest jobs are each predicted from the others. More would slow the fit, and follow a change more slowly.
const SCORED_JOBS: usize = 150;
/// With fewer jobs than this, the later ones help to predict the earlier, as there would be too little to go by.
const MANY_JOBS: usize = 20;
/// A job is submitted before those just ahead of it have ended. So each scored job misses this many, in turn. Without
/// that, the fastest decay wins on any cluster, and then fails in use.
const LAGS: [usize; 5] = [1, 3, 8, 20, 40];

/// By decay and age.
static RECENCY: LazyLock<[Vec<f64>; DECAYS.len()]> = LazyLock::new(|| {
    DECAYS.map(|(scale, power)| (0..KEPT_JOBS).map(|age| (1.0 + age as f64 / scale).powf(-power)).collect())
});

/// A number for each weighting: by bandwidth, and within that by decay.
pub type ByWeighting = [f64; WEIGHTINGS];

pub fn likeness(squared_distance: f64, bandwidth: f64) -> f64 {
    if bandwidth.is_infinite() { 1.0 } else { bandwidth.powi(2) / (bandwidth.powi(2) + squared_distance) }
}

/// A job's left-out residual, and its place among the jobs that have the figure.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Residual {
    pub value: f32,
    pub job: u16,
}

/// Each job's weight under a blend of the weightings, whose `shares` sum to one. So do the weights.
pub fn blended_weights(shares: &ByWeighting, squared_distances: &[f64]) -> Vec<f64> {
    let count = squared_distances.len();
    let mut weights = vec![0.0; count];
    let mut alike = vec![0.0; count];
    for (&bandwidth, shares) in BANDWIDTHS.iter().zip(shares.chunks(DECAYS.len())) {
        if shares.iter().all(|share| *share == 0.0) {
            continue;
        }
        // By age, so that each sum runs forward through both lists.
        alike
            .iter_mut()
            .zip(squared_distances.iter().rev())
            .for_each(|(weight, distance)| *weight = likeness(*distance, bandwidth));
        for (share, recency) in shares.iter().zip(&*RECENCY).filter(|(share, _)| **share > 0.0) {
            let factor = share / crate::linalg::dot(&alike, &recency[..count]);
            weights
                .iter_mut()
                .zip(alike.iter().zip(recency))
                .for_each(|(weight, (alike, recent))| *weight += factor * alike * recent);
        }
    }
    weights.reverse();
    weights
}

/// The mean loss of each trend under each weighting, and the number of jobs that were scored.
pub struct Losses {
    pub by_trend: Vec<ByWeighting>,
    pub scored: usize,
}

/// Scores each trend's sorted `residuals` of the jobs at `rows`. A weighting that cannot apply has an infinite loss.
pub fn losses(space: &Space, rows: &[u16], residuals: &[Vec<Residual>], is_ordered: bool) -> Losses {
    let count = rows.len();
    let scored = if count < MANY_JOBS || !is_ordered { 0..count } else { MANY_JOBS / 2..count };
    let scored: Vec<usize> = if is_ordered {
        scored.rev().take(SCORED_JOBS).collect()
    } else {
        crate::stats::thinned(&Vec::from_iter(scored), SCORED_JOBS)
    };
    let outcomes: Vec<Vec<f32>> = residuals.iter().map(|sorted| by_job(sorted)).collect();
    let mut by_trend = vec![[0.0; WEIGHTINGS]; residuals.len()];
    let mut weights = vec![[0.0_f32; WEIGHTINGS]; count];
    for &job in scored.iter().filter(|_| count > 1) {
        let lag = LAGS[job % LAGS.len()].min(job / 3).max(1);
        let age = |other: usize| match count < MANY_JOBS || !is_ordered {
            true => job.abs_diff(other).checked_sub(1),
            false => job.checked_sub(other + lag),
        };
        let point = space.point(rows[job].into());
        for (other, weights) in weights.iter_mut().enumerate() {
            *weights = age(other).map_or([0.0; WEIGHTINGS], |age| {
                weights_at(space.squared_distance(rows[other].into(), point), age)
            });
        }
        for ((sums, sorted), outcomes) in by_trend.iter_mut().zip(residuals).zip(&outcomes) {
            let scores = ranked_probability_scores(sorted, &weights, outcomes[job]);
            sums.iter_mut()
                .zip(scores)
                .for_each(|(sum, score)| *sum += f64::from(score) / scored.len() as f64);
        }
    }
    let applies = |weighting: usize| {
        let [bandwidth, decay] = [weighting / DECAYS.len(), weighting % DECAYS.len()];
        (bandwidth == 0 || !space.axes.is_empty())
            && (decay == 0 || is_ordered && can_show_spread(count as f64))
    };
    for weighting in (0..WEIGHTINGS).filter(|&weighting| !applies(weighting)) {
        by_trend.iter_mut().for_each(|losses| losses[weighting] = f64::INFINITY);
    }
    Losses { by_trend, scored: scored.len() }
}

pub fn by_job(sorted: &[Residual]) -> Vec<f32> {
    let mut values = vec![0.0; sorted.len()];
    sorted.iter().for_each(|residual| values[usize::from(residual.job)] = residual.value);
    values
}

#[inline]
fn weights_at(squared_distance: f64, age: usize) -> [f32; WEIGHTINGS] {
    let alike = BANDWIDTHS.map(|bandwidth| likeness(squared_distance, bandwidth));
    let recent = RECENCY.each_ref().map(|recency| recency[age]);
    std::array::from_fn(|weighting| {
        (alike[weighting / DECAYS.len()] * recent[weighting % DECAYS.len()]) as f32
    })
}

/// The continuous ranked probability score of a weighted sample at an outcome y, under every weighting at once. It is
/// E|X − y| − ½E|X − X′| (Gneiting and Raftery 2007), and over sorted values ½E|X − X′| is Σ wᵢxᵢ(2Fᵢ − wᵢ − 1), where
/// Fᵢ is the weight up to and with the i-th.
fn ranked_probability_scores(
    sorted: &[Residual],
    weights: &[[f32; WEIGHTINGS]],
    outcome: f32,
) -> [f32; WEIGHTINGS] {
    let [mut totals, mut distances, mut sums, mut ranked_sums] = [[0.0_f32; WEIGHTINGS]; 4];
    for residual in sorted {
        let offset = residual.value - outcome;
        for (index, &weight) in weights[usize::from(residual.job)].iter().enumerate() {
            totals[index] += weight;
            distances[index] += weight * offset.abs();
            sums[index] += weight * offset;
            ranked_sums[index] += weight * offset * (2.0 * totals[index] - weight);
        }
    }
    std::array::from_fn(|index| {
        let total = totals[index];
        ((distances[index] + sums[index] - ranked_sums[index] / total) / total).max(0.0)
    })
}
