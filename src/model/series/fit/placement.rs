//! Puts snapshots where the distribution changes.
//!
//! Each candidate time is described by a few quantiles of every feature on every core. The
//! snapshots are the knots of the broken line that follows that curve with the least squared error,
//! found by dynamic programming.

use ndarray::{Array2, Axis, s};
use rayon::prelude::*;

use crate::bridge::Track;
use crate::linalg::matmul;
use crate::model::bridged::default_count;
use crate::model::error::ModelError;
use crate::model::series::runs::Runs;
use crate::model::settings::Settings;
use crate::stats::thinned;
use crate::transport::Monitor;

/// These show a distribution's middle and its width, and are steady with few runs.
const LEVELS: [f64; 5] = [0.1, 0.3, 0.5, 0.7, 0.9];
/// This many runs tell where the distribution changes.
const RUNS: usize = 200;
/// The knots are chosen among at most so many times, since that takes their square.
const MAX_CANDIDATES: usize = 2_048;
/// The values that are read in all, which take about a second.
const BUDGET: usize = 60_000_000;
/// No interval is more than this many times as long as even spacing would make it.
const LONGEST_GAP: usize = 4;

pub(super) fn place(
    runs: &Runs,
    settings: &Settings,
    measured: &[f64],
    monitor: &dyn Monitor,
) -> Result<Vec<f64>, ModelError> {
    let (cores, features) = (runs.cores(), runs.width);
    let by_default = || {
        default_count(settings.graph, settings.bridged_runs(runs.len()), cores)
            .min(measured.len())
            .max(settings.graph.fewest_snapshots(cores))
    };
    let count = settings.snapshots.unwrap_or_else(by_default);
    if count >= measured.len() {
        return Ok(subdivided(measured, count));
    }
    let affordable = BUDGET / (cores * features * runs.len().clamp(64, RUNS));
    let candidates = affordable.min(MAX_CANDIDATES).min(64 * count).max(count).min(measured.len());
    let times: Vec<f64> =
        (0..candidates).map(|index| measured[index * (measured.len() - 1) / (candidates - 1)]).collect();
    if candidates == count {
        return Ok(times);
    }
    let curve = describe(runs, &times, monitor);
    let knots = best_knots(&matmul(curve.view(), curve.t()), &times, count);
    if monitor.cancelled() {
        return Err(ModelError::Cancelled);
    }
    Ok(knots.into_iter().map(|knot| times[knot]).collect())
}

/// Halves the longest intervals until there are `count` times.
fn subdivided(times: &[f64], count: usize) -> Vec<f64> {
    let mut times = times.to_vec();
    for _ in times.len()..count {
        let longest = (1..times.len())
            .max_by(|&a, &b| (times[a] - times[a - 1]).total_cmp(&(times[b] - times[b - 1])))
            .unwrap_or(1);
        times.insert(longest, times[longest - 1].midpoint(times[longest]));
    }
    times
}

/// A row of quantiles per time, centred, with each feature in units of its own overall spread.
fn describe(runs: &Runs, times: &[f64], monitor: &dyn Monitor) -> Array2<f64> {
    let (cores, features) = (runs.cores(), runs.width);
    let width = features * cores * LEVELS.len();
    let mut curve = Array2::zeros((times.len(), width));
    let rows = curve.as_slice_mut().unwrap_or_default().par_chunks_mut(width);
    rows.zip(times).filter(|_| !monitor.cancelled()).for_each(|(row, &time)| {
        let chosen = thinned(&runs.present_at(time), RUNS);
        for core in (0..cores).filter(|_| !chosen.is_empty()) {
            for (feature, column) in
                runs.values(&chosen, Track::Core(core), time).columns().into_iter().enumerate()
            {
                let mut values = column.to_vec();
                values.sort_unstable_by(f64::total_cmp);
                let quantiles = LEVELS.map(|level| values[(level * values.len() as f64) as usize]);
                row[(feature * cores + core) * LEVELS.len()..][..LEVELS.len()].copy_from_slice(&quantiles);
            }
        }
    });
    for feature in 0..features {
        let mut block = curve.slice_mut(s![.., feature * width / features..(feature + 1) * width / features]);
        // The spread includes that between runs, so noise in a steady feature counts for little.
        let mut squares = 0.0;
        for of_core in block.axis_chunks_iter(Axis(1), LEVELS.len()) {
            let first = of_core[[0, 0]];
            let offsets = &of_core - first;
            squares += (&offsets - offsets.mean().unwrap_or(0.0)).pow2().sum();
        }
        let origin = block.row(0).to_owned();
        block -= &origin;
        block *= if squares.is_normal() { squares.sqrt().recip() } else { 0.0 };
    }
    curve
}

/// The indices of `count` knots, both ends included. `gram` holds the products of the curve's points.
fn best_knots(gram: &Array2<f64>, times: &[f64], count: usize) -> Vec<usize> {
    let longest = (LONGEST_GAP * times.len()).div_ceil(count - 1).min(times.len() - 1);
    let diagonal = gram.diag().to_vec();
    let error = |from: usize, to: usize| {
        let (before, after, across) = (gram.row(from), gram.row(to), gram[[from, to]]);
        let misses = (from + 1..to).map(|at| {
            let late = (times[at] - times[from]) / (times[to] - times[from]);
            let early = 1.0 - late;
            let line =
                early * early * diagonal[from] + 2.0 * early * late * across + late * late * diagonal[to];
            diagonal[at] - 2.0 * (early * before[at] + late * after[at]) + line
        });
        // The tiny second term spaces knots evenly where nothing changes, and settles ties whatever the rounding.
        misses.sum::<f64>()
            + 1e-6
                * ((to - from) as f64 / times.len() as f64).powi(2)
                * (1.0 + 1e-2 * from as f64 / times.len() as f64)
    };
    // By end, and then by length less one.
    let errors: Vec<Vec<f64>> = (0..times.len())
        .into_par_iter()
        .map(|to| (1..=longest.min(to)).map(|gap| error(to - gap, to)).collect())
        .collect();

    let mut least = vec![f64::INFINITY; times.len()];
    least[0] = 0.0;
    let mut previous_knots = Vec::new();
    for _ in 1..count {
        let best_step = |to: usize| {
            let options =
                errors[to].iter().enumerate().map(|(gap, error)| (least[to - 1 - gap] + error, to - 1 - gap));
            options.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, 0))
        };
        let previous: Vec<usize>;
        (least, previous) = (0..times.len()).map(best_step).unzip();
        previous_knots.push(previous);
    }
    let mut knots = vec![times.len() - 1];
    previous_knots.iter().rev().for_each(|previous| knots.push(previous[knots[knots.len() - 1]]));
    knots.reverse();
    knots
}
