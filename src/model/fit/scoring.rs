//! Scores the widened bridge and the mixture on one held-out snapshot, by cross-validation over runs.
//!
//! The loss is the continuous ranked probability score, ∫(F − step)². For the blend
//! w·bridge + (1 − w)·mixture it is w·B + (1 − w)·M − w(1 − w)·D, where D = ∫(bridge − mixture)².

use ndarray::{Array2, Axis};

use crate::model::bridge::Problem;
use crate::model::distribution::{Plan, Stretch, blend_atoms, bridge_atoms};
use crate::model::runs::Source;
use crate::model::track::Track;
use crate::stats::{PairedCdf, thinned};
use crate::transport::{Cloud, PairPlan, Stopping, Unwatched, solve_pairs};

/// The bridge's weight is a multiple of one over this.
pub(super) const STEPS: usize = 10;
/// Bounds on the work of one fold.
const FITTED_RUNS: usize = 256;
const SCORED_RUNS: usize = 200;
const BRIDGE_ATOMS: usize = 1_024;
const STOPPING: Stopping = Stopping { tolerance: 1e-2, max_iterations: 500 };

/// Predict `track` at `time` from its snapshots `ends`.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub track: Track,
    pub ends: [usize; 2],
    pub time: f64,
}

/// Sums over the scored runs, for one feature.
#[derive(Clone, Copy, Default)]
pub(super) struct Losses {
    pub bridge: f64,
    pub mixture: f64,
    pub distance: f64,
    pub nearest: f64,
}

/// Counts of scored values.
#[derive(Clone, Copy, Default)]
pub(super) struct Hits {
    pub values: usize,
    pub covered: usize,
    pub above: usize,
}

pub(super) struct Outcome {
    pub losses: Vec<Losses>,
    /// For each scored run: the mixture's loss less the bridge's, each feature relative to the mixture's mean.
    pub gains: Vec<(usize, f64)>,
    /// By the bridge's weight.
    pub blends: [Hits; STEPS + 1],
    pub nearest: Hits,
}

impl Hits {
    /// `below` and `up_to` are the predicted masses under the value, and under or at it.
    fn count(&mut self, below: f64, up_to: f64) {
        const ROUNDING: f64 = 1e-9;
        self.values += 1;
        self.covered += usize::from(up_to >= 0.05 - ROUNDING && below < 0.95 - ROUNDING);
        self.above += usize::from(below >= 0.99 - ROUNDING);
    }
}

impl Trial {
    /// None if no fold could be fitted and scored.
    pub fn run(self, problem: &Problem, source: &Source, folds: usize) -> Option<Outcome> {
        let features = problem.scale.len();
        let mut outcome = Outcome {
            losses: vec![Losses::default(); features],
            gains: Vec::new(),
            blends: Default::default(),
            nearest: Hits::default(),
        };
        let [start, end] = self.ends.map(|snapshot| problem.snapshots.times[snapshot]);
        let share = (self.time - start) / (end - start);
        let (present, mut scored_runs, mut gains) = (source.runs_at(self.time), Vec::new(), Vec::new());
        for fold in 0..folds {
            let scored = thinned(
                &present.iter().copied().filter(|&run| fold_of(run, folds) == fold).collect::<Vec<_>>(),
                SCORED_RUNS,
            );
            let [Some(from), Some(to)] =
                self.ends.map(|snapshot| self.fitted_cloud(problem, snapshot, fold, folds))
            else {
                continue;
            };
            let Some(bridge) = widened_bridge(problem, &from, &to, share).filter(|_| !scored.is_empty())
            else {
                continue;
            };
            let mixture = blend_atoms(&[(&from, 1.0 - share), (&to, share)]);
            let (nearest, actual) =
                (if share <= 0.5 { &from } else { &to }, source.values(&scored, self.track, self.time));
            let mut fold_gains = Array2::zeros(actual.dim());
            for feature in 0..features {
                let (rivals, nearest) = (
                    PairedCdf::new([&bridge, &mixture], feature),
                    PairedCdf::new([nearest, nearest], feature),
                );
                let (bridge_loss, mixture_loss, nearest_loss) =
                    (rivals.scorer(0), rivals.scorer(1), nearest.scorer(0));
                let losses = &mut outcome.losses[feature];
                losses.distance += rivals.distance() * scored.len() as f64;
                for (&value, gain) in actual.column(feature).iter().zip(fold_gains.column_mut(feature)) {
                    let (bridge, mixture) = (bridge_loss(value), mixture_loss(value));
                    *gain = mixture - bridge;
                    losses.bridge += bridge;
                    losses.mixture += mixture;
                    losses.nearest += nearest_loss(value);
                    let [below, up_to] = rivals.masses_around(value);
                    for (step, hits) in outcome.blends.iter_mut().enumerate() {
                        let blended = |masses: [f64; 2]| {
                            masses[1] + (masses[0] - masses[1]) * step as f64 / STEPS as f64
                        };
                        hits.count(blended(below), blended(up_to));
                    }
                    let [below, up_to] = nearest.masses_around(value);
                    outcome.nearest.count(below[0], up_to[0]);
                }
            }
            gains.extend(fold_gains);
            scored_runs.extend(scored);
        }
        let count = scored_runs.len() as f64;
        let relative = |gains: &[f64]| {
            gains.iter().zip(&outcome.losses).map(|(gain, losses)| losses.relative(gain * count)).sum()
        };
        outcome.gains = scored_runs.into_iter().zip(gains.chunks(features).map(relative)).collect();
        (count > 0.0).then_some(outcome)
    }

    /// A snapshot without the fold's runs.
    fn fitted_cloud(self, problem: &Problem, time: usize, fold: usize, folds: usize) -> Option<Cloud> {
        let snapshot = &problem.snapshots.tracks[self.track][time];
        let rows = problem.snapshots.runs[time].iter().zip(&snapshot.point_of_row);
        let points: Vec<usize> =
            rows.filter(|(run, _)| fold_of(**run, folds) != fold).map(|(_, point)| *point).collect();
        let points = snapshot.cloud.points().select(Axis(0), &thinned(&points, FITTED_RUNS));
        (!points.is_empty()).then(|| Cloud::merged(points.view()).0)
    }
}

impl Losses {
    /// A sum over the scored runs, as a share of the mixture's loss; zero where that is nothing.
    pub fn relative(&self, sum: f64) -> f64 {
        if self.mixture.is_normal() { sum / self.mixture } else { 0.0 }
    }

    pub fn blend(&self, weight: f64) -> f64 {
        (weight * self.bridge + (1.0 - weight) * self.mixture - weight * (1.0 - weight) * self.distance)
            .max(0.0)
    }
}

/// Runs often alternate between conditions, so each block of runs is dealt out from a scrambled start.
fn fold_of(run: usize, folds: usize) -> usize {
    (run + (((run / folds) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize) % folds
}

/// The pair bridge stands in for the model's own: once widened, the graphs' bridges differ little.
fn widened_bridge(problem: &Problem, from: &Cloud, to: &Cloud, share: f64) -> Option<Cloud> {
    let scaled = (&from.scaled(&problem.scale), &to.scaled(&problem.scale));
    let (potentials, _) = solve_pairs(&[scaled], problem.epsilon, STOPPING, &Unwatched).ok()?;
    let plan = Plan::Pair(Box::new(PairPlan::new(scaled.0, scaled.1, problem.epsilon, &potentials[0])));
    let atoms = bridge_atoms([from, to], &plan, share, BRIDGE_ATOMS);
    let (centres, variances) = (atoms.mean(), atoms.variances());
    let wanted = from.variances() * (1.0 - share) + to.variances() * share;
    let stretches: Vec<Stretch> = (0..from.dimension())
        .map(|axis| {
            Stretch::widening(
                centres[axis],
                variances[axis],
                wanted[axis],
                [from.range(axis)[0], to.range(axis)[0]],
                share,
            )
        })
        .collect();
    Some(Stretch::apply_all(&stretches, &atoms))
}
