//! Chooses the bridge's weight for each core and interval from held-out scores.

use rayon::prelude::*;

use super::scoring::Trial;
use crate::bridge::{Problem, TimeGrid, Track};
use crate::model::bridged::{TrialScores, bridge_weight};
use crate::model::error::ModelError;
use crate::model::series::runs::{GAP, Runs};
use crate::model::settings::Detail;
use crate::profiles::typical_gap;
use crate::stats::{can_show_spread, thinned};
use crate::transport::Monitor;

/// More runs than the folds can use.
const MOST_RUNS: usize = 1_280;
/// About this many folds are fitted in all, if each interval still gets its trial.
const FOLD_BUDGET: usize = 2_400;
const MOST_TRIALS_PER_INTERVAL: usize = 4;

/// By track and interval. `measured` are the times at which the runs were sampled.
pub(super) fn bridge_weights(
    problem: &Problem,
    runs: &Runs,
    measured: &TimeGrid,
    detail: Detail,
    monitor: &dyn Monitor,
) -> Result<Vec<Vec<f64>>, ModelError> {
    let runs = runs.subset(&thinned(&(0..runs.len()).collect::<Vec<_>>(), MOST_RUNS));
    let trials =
        if can_show_spread(runs.len() as f64) { trials(problem, measured, detail) } else { Vec::new() };
    let folds = (FOLD_BUDGET / trials.len().max(1)).clamp(2, 5).min(runs.len());
    let run = |trial: &Trial| {
        let result = (!monitor.cancelled()).then(|| trial.run(problem, &runs, detail, folds)).flatten();
        monitor.advanced(1.0 / trials.len() as f64);
        Some((*trial, result?))
    };
    let results: Vec<(Trial, TrialScores)> = trials.par_iter().filter_map(run).collect();
    if monitor.cancelled() {
        return Err(ModelError::Cancelled);
    }
    let of_track = |track| {
        let of_part: Vec<&(Trial, TrialScores)> =
            results.iter().filter(|(trial, _)| trial.track == track).collect();
        // The mixture is the safer of the two in the tails.
        let weight = |interval| bridge_weight(&evidence(&of_part, interval), 0.0);
        (0..problem.snapshots.times.len() - 1).map(weight).collect()
    };
    Ok(Track::measured(runs.cores()).map(of_track).collect())
}

/// Measured times inside an interval are the best test of it. An interval with none is tested by
/// leaving out the snapshot at either end. A model that knows every sample only ever crosses from one
/// sample to the next, so its trials span the neighbouring samples, or as much as a gap does.
fn trials(problem: &Problem, measured: &TimeGrid, detail: Detail) -> Vec<Trial> {
    let times = &problem.snapshots.times;
    let tracks = Track::measured(problem.snapshots.tracks.cores());
    let each = (FOLD_BUDGET / (5 * tracks.clone().count() * times.len())).clamp(1, MOST_TRIALS_PER_INTERVAL);
    let longest_step = GAP * typical_gap(measured).unwrap_or(0.0);
    let trial = |ends: [usize; 2], time: f64| {
        let sample = measured.locate(time).nearest();
        let span = match detail {
            Detail::Snapshots => ends.map(|snapshot| times[snapshot]),
            Detail::Samples => [measured[sample.checked_sub(1)?], *measured.get(sample + 1)?],
        };
        let time = if detail == Detail::Samples { measured[sample] } else { time };
        Some(Trial { track: Track::Total, ends, span, time })
    };
    let inside = |interval: usize| -> Vec<Trial> {
        let ends = [interval, interval + 1];
        let [start, end] = ends.map(|snapshot| times[snapshot]);
        let known =
            &measured[measured.locate(start).interval..=measured.locate(end.next_down()).interval + 1];
        let widest = known.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
        let gap = widest.filter(|step| detail == Detail::Samples && step[1] - step[0] > longest_step);
        let beside = gap.map_or_else(Vec::new, |gap| beside_gap(measured, [gap[0], gap[1]], ends));
        if !beside.is_empty() {
            return beside;
        }
        let inner = measured.strictly_between(start, end);
        thinned(inner, each).into_iter().filter_map(|time| trial(ends, time)).collect()
    };
    let inner: Vec<Vec<Trial>> = (0..times.len() - 1).map(inside).collect();
    let left_out = (1..times.len() - 1)
        .filter(|&snapshot| inner[snapshot - 1].is_empty() || inner[snapshot].is_empty())
        .filter_map(|snapshot| trial([snapshot - 1, snapshot + 1], times[snapshot]));
    let tests: Vec<Trial> = inner.iter().flatten().copied().chain(left_out).collect();
    tracks.flat_map(|track| tests.iter().map(move |&trial| Trial { track, ..trial })).collect()
}

/// Trials over the stretches before and after a gap that are as long as it is.
fn beside_gap(measured: &TimeGrid, [start, end]: [f64; 2], ends: [usize; 2]) -> Vec<Trial> {
    let trial = |span: [f64; 2]| {
        let [first, last] = span.map(|time| measured.locate(time).nearest());
        let span = [measured[first], measured[last]];
        (last > first + 1).then(|| Trial {
            track: Track::Total,
            ends,
            span,
            time: measured[first.midpoint(last)],
        })
    };
    [[start - (end - start), start], [end, end + (end - start)]].into_iter().filter_map(trial).collect()
}

/// The trials inside an interval if there are any, and otherwise those across it.
fn evidence<'a>(results: &[&'a (Trial, TrialScores)], interval: usize) -> Vec<&'a TrialScores> {
    let across = || results.iter().filter(|(trial, _)| (trial.ends[0]..trial.ends[1]).contains(&interval));
    let shortest = across().map(|(trial, _)| trial.ends[1] - trial.ends[0]).min();
    across()
        .filter(|(trial, _)| Some(trial.ends[1] - trial.ends[0]) == shortest)
        .map(|(_, result)| result)
        .collect()
}
