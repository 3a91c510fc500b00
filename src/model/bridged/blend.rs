//! Chooses the bridge's share of a prediction, from scores on held-out values.
//!
//! The loss is the continuous ranked probability score, ∫(F − step)². For the blend
//! w·bridge + (1 − w)·mixture it is w·B + (1 − w)·M − w(1 − w)·D, where D = ∫(bridge − mixture)².

use std::collections::BTreeMap;

use ndarray::Array2;

use crate::bridge::{CorePlan, Stretch};
use crate::stats::{PairedCdf, is_clearly_better};
use crate::transport::{Cloud, Stopping, Unwatched};

/// Bounds on the work of one fold, which keep it to a few milliseconds. A weight is only wanted to the nearest tenth, so a
/// rough plan will do.
pub const FITTED_RUNS: usize = 256;
pub const SCORED_RUNS: usize = 200;
const BRIDGE_ATOMS: usize = 1_024;
const STOPPING: Stopping = Stopping { tolerance: 1e-2, max_iterations: 500 };
/// The bridge's weight is a multiple of one over this.
const STEPS: f64 = 10.0;
/// A blend costs each prediction more work, so it must also save this share of the loss.
const LEAST_SAVING: f64 = 0.02;

/// Sums over the scored runs, for one feature.
#[derive(Clone, Copy, Default)]
struct Losses {
    mixture: f64,
    distance: f64,
}

impl Losses {
    /// A sum over the scored runs, as a share of the mixture's loss; zero where that is nothing.
    fn relative(&self, sum: f64) -> f64 {
        if self.mixture.is_normal() { sum / self.mixture } else { 0.0 }
    }
}

/// How the bridge and the mixture did at one held-out time.
pub struct TrialScores {
    losses: Vec<Losses>,
    runs: Vec<usize>,
    /// By scored run and feature: the mixture's loss less the bridge's.
    gains: Vec<f64>,
}

impl TrialScores {
    pub fn new(features: usize) -> Self {
        Self { losses: vec![Losses::default(); features], runs: Vec::new(), gains: Vec::new() }
    }

    /// `actual` has a row for each of the `runs`.
    pub fn add(
        &mut self,
        bridge: &Cloud,
        mixture: &Cloud,
        actual: &Array2<f64>,
        runs: impl IntoIterator<Item = usize>,
    ) {
        let mut gains = Array2::zeros(actual.dim());
        for (feature, losses) in self.losses.iter_mut().enumerate() {
            let rivals = PairedCdf::new([bridge, mixture], feature);
            let [bridge_loss, mixture_loss] = [0, 1].map(|side| rivals.scorer(side));
            losses.distance += rivals.distance() * actual.nrows() as f64;
            for (&value, gain) in actual.column(feature).iter().zip(gains.column_mut(feature)) {
                let mixture = mixture_loss(value);
                *gain = mixture - bridge_loss(value);
                losses.mixture += mixture;
            }
        }
        self.gains.extend(gains);
        self.runs.extend(runs);
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }
}

/// The weight that minimises the blend's loss, ½ + (M − B)/2D, if that is clearly better than the `presumed` one.
pub fn bridge_weight(trials: &[&TrialScores], presumed: f64) -> f64 {
    let losses = || trials.iter().flat_map(|trial| &trial.losses);
    let distance: f64 = losses().map(|losses| losses.relative(losses.distance)).sum();
    let mixture: f64 = losses().map(|losses| losses.relative(losses.mixture)).sum();
    // One run's scores at different times are not independent, so the run is the unit of error.
    let mut by_run = BTreeMap::<usize, f64>::new();
    for trial in trials {
        for (&run, gains) in trial.runs.iter().zip(trial.gains.chunks(trial.losses.len())) {
            let relative = gains.iter().zip(&trial.losses).map(|(&gain, losses)| losses.relative(gain));
            *by_run.entry(run).or_default() += relative.sum::<f64>();
        }
    }
    let gain: f64 = by_run.values().sum();

    let best = (0.5 + gain / (2.0 * distance)).clamp(0.0, 1.0);
    let saving = |weight: f64| weight * (gain + (1.0 - weight) * distance);
    // What each run gains from a small step from the presumed weight towards the best.
    let of_blending = (1.0 - 2.0 * presumed) * distance / by_run.len() as f64;
    let gains = by_run.values().map(|gain| (best - presumed).signum() * (gain + of_blending));
    if is_clearly_better(gains) && saving(best) - saving(presumed) > LEAST_SAVING * mixture {
        (best * STEPS).round() / STEPS
    } else {
        presumed
    }
}

/// The pair bridge stands in for the model's own: once widened, the graphs' bridges differ little.
pub fn widened_bridge(scale: &[f64], epsilon: f64, from: &Cloud, to: &Cloud, fraction: f64) -> Option<Cloud> {
    let plan = CorePlan::between([from, to], scale, epsilon, STOPPING, &Unwatched).ok()?;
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
