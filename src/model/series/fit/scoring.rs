//! Scores the widened bridge and the mixture on one held-out time, by cross-validation over runs.
//!
//! The loss is the continuous ranked probability score, ∫(F − step)². For the blend
//! w·bridge + (1 − w)·mixture it is w·B + (1 − w)·M − w(1 − w)·D, where D = ∫(bridge − mixture)².

use ndarray::Array2;

use crate::bridge::{CorePlan, Pairs, Problem, Stretch, Track};
use crate::model::series::runs::Runs;
use crate::model::settings::Detail;
use crate::stats::{PairedCdf, fold_of, thinned};
use crate::transport::{Cloud, PairPlan, Stopping, Unwatched, solve_pairs};

/// Bounds on the work of one fold.
const FITTED_RUNS: usize = 256;
const SCORED_RUNS: usize = 200;
const BRIDGE_ATOMS: usize = 1_024;
const STOPPING: Stopping = Stopping { tolerance: 1e-2, max_iterations: 500 };

/// Predict `track` at `time` from the two times of `span`, as evidence for the intervals between the snapshots `ends`.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub track: Track,
    pub ends: [usize; 2],
    pub span: [f64; 2],
    pub time: f64,
}

/// Sums over the scored runs, for one feature.
#[derive(Clone, Copy, Default)]
pub(super) struct Losses {
    pub mixture: f64,
    pub distance: f64,
}

pub(super) struct TrialResult {
    pub losses: Vec<Losses>,
    /// For each scored run: the mixture's loss less the bridge's, each feature relative to the mixture's mean.
    pub gains: Vec<(usize, f64)>,
}

impl Trial {
    /// None if no fold could be fitted and scored.
    pub fn run(self, problem: &Problem, runs: &Runs, detail: Detail, folds: usize) -> Option<TrialResult> {
        let features = runs.width;
        let mut result = TrialResult { losses: vec![Losses::default(); features], gains: Vec::new() };
        let [start, end] = self.span;
        let fraction = (self.time - start) / (end - start);
        // A run's end is known, and is never blended.
        let going = runs.going_at(end);
        let mut scored_runs = Vec::new();
        let mut gains = Vec::new();
        for fold in 0..folds {
            let (scored, fitted): (Vec<usize>, Vec<usize>) =
                going.iter().partition(|&&run| fold_of(run, folds) == fold);
            let scored = thinned(&scored, SCORED_RUNS);
            let fitted = thinned(&fitted, FITTED_RUNS);
            if scored.is_empty() || fitted.is_empty() {
                continue;
            }
            let rows = self.span.map(|time| runs.values(&fitted, self.track, time));
            let [from, to] = rows.each_ref().map(|rows| Cloud::merged(rows.view()).0);
            let bridge = if detail == Detail::Samples {
                let [from, to] = rows;
                Pairs { from, to, weights: vec![1.0; fitted.len()] }.displaced_by(fraction, true)
            } else if let Some(bridge) = widened_bridge(problem, &from, &to, fraction) {
                bridge
            } else {
                continue;
            };
            let mixture = Cloud::mixture(&[(&from, 1.0 - fraction), (&to, fraction)]);
            let actual = runs.values(&scored, self.track, self.time);
            let mut fold_gains = Array2::zeros(actual.dim());
            for (feature, losses) in result.losses.iter_mut().enumerate() {
                let rivals = PairedCdf::new([&bridge, &mixture], feature);
                let [bridge_loss, mixture_loss] = [0, 1].map(|side| rivals.scorer(side));
                losses.distance += rivals.distance() * scored.len() as f64;
                for (&value, gain) in actual.column(feature).iter().zip(fold_gains.column_mut(feature)) {
                    let mixture = mixture_loss(value);
                    *gain = mixture - bridge_loss(value);
                    losses.mixture += mixture;
                }
            }
            gains.extend(fold_gains);
            scored_runs.extend(scored);
        }
        let count = scored_runs.len() as f64;
        let relative = |gains: &[f64]| {
            gains.iter().zip(&result.losses).map(|(gain, losses)| losses.relative(gain * count)).sum()
        };
        result.gains = scored_runs.into_iter().zip(gains.chunks(features).map(relative)).collect();
        (count > 0.0).then_some(result)
    }
}

impl Losses {
    /// A sum over the scored runs, as a share of the mixture's loss; zero where that is nothing.
    pub fn relative(&self, sum: f64) -> f64 {
        if self.mixture.is_normal() { sum / self.mixture } else { 0.0 }
    }
}

/// The pair bridge stands in for the model's own: once widened, the graphs' bridges differ little.
fn widened_bridge(problem: &Problem, from: &Cloud, to: &Cloud, fraction: f64) -> Option<Cloud> {
    let scaled = (&from.scaled(&problem.scale), &to.scaled(&problem.scale));
    let (potentials, _) = solve_pairs(&[scaled], problem.epsilon, STOPPING, &Unwatched).ok()?;
    let plan = CorePlan::Pair(Box::new(PairPlan::new(scaled.0, scaled.1, problem.epsilon, &potentials[0])));
    let pairs = plan.pairs([from, to], BRIDGE_ATOMS);
    let atoms = pairs.displaced_by(fraction, false);
    let (centres, variances) = (atoms.mean(), atoms.variances());
    let wanted = from.variances() * (1.0 - fraction) + to.variances() * fraction;
    let stretches: Vec<Stretch> = (0..from.dimension())
        .map(|axis| {
            Stretch::widening(
                centres[axis],
                variances[axis],
                wanted[axis],
                [from.range(axis)[0], to.range(axis)[0]],
                fraction,
            )
        })
        .collect();
    let hits_floor = stretches.iter().any(|stretch| stretch.hits_floor);
    Some(if hits_floor { pairs.displaced_by(fraction, true) } else { Stretch::apply_all(&stretches, &atoms) })
}
