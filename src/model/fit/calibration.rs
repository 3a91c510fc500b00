//! Chooses the bridge's weight for each core and interval from held-out scores.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::scoring::{Hits, Losses, Outcome, STEPS, Trial};
use crate::model::bridge::Problem;
use crate::model::error::ModelError;
use crate::model::report::{Calibration, Scores};
use crate::model::runs::Source;
use crate::model::track::Track;
use crate::stats::thinned;
use crate::transport::Monitor;

const FEWEST_RUNS: usize = 4;
/// About this many folds are fitted in all, if each interval still gets its trial.
const FOLD_BUDGET: usize = 2_400;
const MOST_TRIALS_PER_INTERVAL: usize = 4;
/// The mixture is the safer of the two in the tails, so the bridge must be this many standard
/// errors better than nothing, and save this share of the loss.
const STANDARD_ERRORS: f64 = 3.0;
const LEAST_SAVING: f64 = 0.02;

pub(super) fn calibrate(
    problem: &Problem,
    source: &Source,
    measured: &[f64],
    monitor: &dyn Monitor,
) -> Result<Calibration, ModelError> {
    let trials = if source.runs < FEWEST_RUNS { Vec::new() } else { trials(problem, measured) };
    let folds = (FOLD_BUDGET / trials.len().max(1)).clamp(2, 5).min(source.runs);
    let run = |trial: &Trial| {
        let outcome = (!monitor.cancelled()).then(|| trial.run(problem, source, folds)).flatten();
        monitor.advanced(1.0 / trials.len() as f64);
        Some((*trial, outcome?))
    };
    let results: Vec<(Trial, Outcome)> = trials.par_iter().filter_map(run).collect();
    if monitor.cancelled() {
        return Err(ModelError::Cancelled);
    }

    let mut bridge_weights = IndexMap::new();
    let mut tallies: [Tally; 4] = std::array::from_fn(|_| Tally::default());
    for track in Track::measured(problem.snapshots.tracks.cores()) {
        let own: Vec<&(Trial, Outcome)> = results.iter().filter(|(trial, _)| trial.track == track).collect();
        let steps: Vec<usize> = (0..problem.snapshots.times.len() - 1)
            .map(|interval| choose(&evidence(&own, interval)))
            .collect();
        for (trial, outcome) in own.iter().filter(|_| track != Track::Total) {
            let chosen =
                steps[trial.ends[0]..trial.ends[1]].iter().sum::<usize>() / (trial.ends[1] - trial.ends[0]);
            for (tally, step) in tallies.iter_mut().zip([chosen, 0, STEPS]) {
                tally.add(outcome, outcome.blends[step], |losses| losses.blend(step as f64 / STEPS as f64));
            }
            tallies[3].add(outcome, outcome.nearest, |losses| losses.nearest);
        }
        bridge_weights.insert(
            source.selection.names.of_track(track).to_owned(),
            steps.iter().map(|&step| step as f64 / STEPS as f64).collect(),
        );
    }
    let held_out_snapshots = results.iter().filter(|(trial, _)| trial.track != Track::Total).count();
    let [held_out, mixture, bridge, nearest] = tallies.map(|tally| tally.scores());
    let baselines = [("nearest", nearest), ("mixture", mixture), ("widened_bridge", bridge)];
    let baselines =
        baselines.into_iter().filter_map(|(name, scores)| Some((name.to_owned(), scores?))).collect();
    Ok(Calibration { bridge_weights, held_out_snapshots, held_out, baselines })
}

/// Measured times inside an interval are the best test of it. An interval with none is tested by
/// leaving out the snapshot at either end.
fn trials(problem: &Problem, measured: &[f64]) -> Vec<Trial> {
    let times = &problem.snapshots.times;
    let tracks = Track::measured(problem.snapshots.tracks.cores());
    let each = (FOLD_BUDGET / (5 * tracks.clone().count() * times.len())).clamp(1, MOST_TRIALS_PER_INTERVAL);
    let inside = |ends: &[f64]| {
        // A time that differs from a snapshot's by jitter alone holds the same samples.
        let margin = (ends[1] - ends[0]) / 50.0;
        let range = measured.partition_point(|&time| time <= ends[0] + margin)
            ..measured.partition_point(|&time| time < ends[1] - margin);
        thinned(measured.get(range).unwrap_or_default(), each)
    };
    let inner: Vec<Vec<f64>> = times.windows(2).map(inside).collect();
    let between = inner
        .iter()
        .enumerate()
        .flat_map(|(interval, times)| times.iter().map(move |&time| ([interval, interval + 1], time)));
    let left_out =
        (1..times.len() - 1).filter(|&snapshot| inner[snapshot - 1].is_empty() || inner[snapshot].is_empty());
    let tests: Vec<([usize; 2], f64)> =
        between.chain(left_out.map(|snapshot| ([snapshot - 1, snapshot + 1], times[snapshot]))).collect();
    tracks.flat_map(|track| tests.iter().map(move |&(ends, time)| Trial { track, ends, time })).collect()
}

/// The trials inside an interval if there are any, and otherwise those across it.
fn evidence<'a>(results: &[&'a (Trial, Outcome)], interval: usize) -> Vec<&'a Outcome> {
    let across = || results.iter().filter(|(trial, _)| (trial.ends[0]..trial.ends[1]).contains(&interval));
    let shortest = across().map(|(trial, _)| trial.ends[1] - trial.ends[0]).min();
    across()
        .filter(|(trial, _)| Some(trial.ends[1] - trial.ends[0]) == shortest)
        .map(|(_, outcome)| outcome)
        .collect()
}

/// The weight, in steps, that minimises the blend's loss: ½ + (M − B)/2D.
fn choose(outcomes: &[&Outcome]) -> usize {
    let losses = || outcomes.iter().flat_map(|outcome| &outcome.losses);
    let distance: f64 = losses().map(|losses| losses.relative(losses.distance)).sum();
    let mixture: f64 = losses().map(|losses| losses.relative(losses.mixture)).sum();
    // One run's scores at different times are not independent, so the run is the unit of error.
    let mut by_run = BTreeMap::<usize, f64>::new();
    for outcome in outcomes {
        outcome
            .gains
            .iter()
            .for_each(|&(run, gain)| *by_run.entry(run).or_default() += gain / outcome.gains.len() as f64);
    }
    let (count, gain) = (by_run.len() as f64, by_run.values().sum::<f64>());
    let error = (by_run.values().map(|part| (part - gain / count).powi(2)).sum::<f64>() * count
        / (count - 1.0))
        .sqrt();
    let weight = (0.5 + gain / (2.0 * distance)).clamp(0.0, 1.0);
    let saving = weight * (gain + (1.0 - weight) * distance);
    let clear = gain + distance > STANDARD_ERRORS * error && saving > LEAST_SAVING * mixture;
    if clear { (weight * STEPS as f64).round() as usize } else { 0 }
}

/// One way of predicting, summed over trials.
#[derive(Default)]
struct Tally {
    hits: Hits,
    /// By feature: its mean loss and the mixture's.
    losses: Vec<(f64, f64)>,
}

impl Tally {
    fn add(&mut self, outcome: &Outcome, hits: Hits, loss: impl Fn(&Losses) -> f64) {
        self.hits = Hits {
            values: self.hits.values + hits.values,
            covered: self.hits.covered + hits.covered,
            above: self.hits.above + hits.above,
        };
        self.losses.resize(outcome.losses.len(), (0.0, 0.0));
        for ((own, mixture), losses) in self.losses.iter_mut().zip(&outcome.losses) {
            *own += loss(losses) / outcome.gains.len() as f64;
            *mixture += losses.mixture / outcome.gains.len() as f64;
        }
    }

    fn scores(&self) -> Option<Scores> {
        let ratios: Vec<f64> = self
            .losses
            .iter()
            .map(|(own, mixture)| own / mixture)
            .filter(|ratio| ratio.is_finite())
            .collect();
        let loss = if ratios.is_empty() { 1.0 } else { ratios.iter().sum::<f64>() / ratios.len() as f64 };
        let share = |count: usize| count as f64 / self.hits.values as f64;
        (self.hits.values > 0).then(|| Scores {
            coverage_90: share(self.hits.covered),
            above_p99: share(self.hits.above),
            loss,
        })
    }
}
