//! Weights the runs by how like a running program they were.
//!
//! A plan pairs points that are close, not points of one run, so this works from the fitted runs'
//! own trajectories. Each run gets a Gaussian weight by how close it was to the observed state, and
//! the plain prediction counts as a few more runs. The bandwidth and that number are chosen by
//! leaving each run out in turn.

use std::array::from_fn;

use ndarray::{ArrayView1, aview_mut1};

use crate::linalg::exp_in_place;
use crate::model::cache::Cached;
use crate::model::forecast::Observation;
use crate::model::series::runs::Runs;
use crate::model::series::states::{SortedRuns, States};
use crate::model::track::Track;
use crate::stats::{lerp, mean_and_variance, thinned};

/// In standard deviations of the observed features.
const BANDWIDTHS: [f64; 9] = [2.0, 1.2, 0.7, 0.4, 0.25, 0.15, 0.08, 0.04, 0.02];
const PRIOR_RUNS: [f64; 4] = [9.0, 3.0, 1.0, 0.3];
/// A squared distance, in bandwidths, at which a run weighs under 10⁻³⁰.
const FARTHEST: f64 = 138.0;
/// Bounds on the work of choosing among them.
const POOL: usize = 500;
const SCORED_VALUES: usize = 750;

/// All bandwidths are scored in one pass over the runs.
type ByBandwidth = [f64; BANDWIDTHS.len()];

/// How runs are weighted, from one time to another.
pub struct Smoothing {
    /// For each observed feature: one over the bandwidth in its units. Empty if observing does not help.
    sharpness: Vec<f64>,
    pub prior_runs: f64,
}

impl Cached for Smoothing {
    fn bytes(&self) -> usize {
        16 * self.sharpness.len()
    }
}

impl Smoothing {
    pub fn heeds_observations(&self) -> bool {
        !self.sharpness.is_empty()
    }

    /// For each of so many `runs`, from 0 to 1: how like the observed state it was, and 0 if it is not among the
    /// `states`. Between two samples, a run is at either or on its way.
    pub fn likeness(&self, runs: usize, states: Option<States>, given: &Observation) -> Vec<f64> {
        let mut likeness = vec![0.0; runs];
        let Some(states) = states else { return likeness };
        for (row, (&run, &fraction)) in states.runs.iter().zip(&states.fractions).enumerate() {
            let kernel = |fraction: f64| {
                let offset = |(&(feature, value), sharpness): (&(usize, f64), &f64)| {
                    (lerp(states.pairs.from[[row, feature]], states.pairs.to[[row, feature]], fraction)
                        - value)
                        * sharpness
                };
                let distance: f64 = given.values.iter().zip(&self.sharpness).map(offset).map(|z| z * z).sum();
                if distance < FARTHEST { (-0.5 * distance).exp() } else { 0.0 }
            };
            likeness[run] = match fraction {
                0.0 => kernel(0.0),
                _ => lerp(lerp(kernel(0.0), kernel(1.0), fraction), kernel(fraction), states.crossing.moving),
            };
        }
        likeness
    }

    /// The same where every run is at a sample. Only those that are `going` count.
    pub fn likeness_in(
        &self,
        runs: usize,
        sorted: &SortedRuns,
        going: impl Fn(usize) -> bool,
        given: &Observation,
    ) -> Vec<f64> {
        let points = sorted.distribution.cloud().points();
        let mut distances = vec![0.0; points.nrows()];
        for (&(feature, observed), sharpness) in given.values.iter().zip(&self.sharpness) {
            let add = |distance: &mut f64, value: &f64| *distance += ((value - observed) * sharpness).powi(2);
            aview_mut1(&mut distances).zip_mut_with(&points.column(feature), add);
        }
        let mut kernels: Vec<f64> = distances.iter().map(|distance| -0.5 * distance).collect();
        exp_in_place(&mut kernels);
        let mut likeness = vec![0.0; runs];
        for ((&run, distance), kernel) in sorted.runs.iter().zip(distances).zip(kernels) {
            likeness[run] = if distance < FARTHEST && going(run) { kernel } else { 0.0 };
        }
        likeness
    }

    /// For predicting at `to` from the `observed` features at `from`. `scale` stands in for one over
    /// the deviation of a feature on which all runs agree, which can still show a state unlike any seen.
    pub fn choose(
        runs: &Runs,
        track: Track,
        [from, to]: [f64; 2],
        observed: &[usize],
        scale: &[f64],
    ) -> Self {
        let going = runs.going_at(from);
        let states = runs.values(&going, track, from);
        let unit = |&feature: &usize| match mean_and_variance(
            states.column(feature).iter().map(|&value| (value, 1.0)),
        ) {
            (_, variance) if variance.is_normal() => variance.sqrt().recip(),
            _ => scale[feature],
        };
        let units: Vec<f64> = observed.iter().map(unit).collect();
        let pool =
            thinned(&going.into_iter().filter(|&run| runs.counts_at(run, to)).collect::<Vec<_>>(), POOL);
        let before = runs.values(&pool, track, from);
        let after = runs.values(&pool, track, to);
        let later: Vec<LaterValues> =
            after.columns().into_iter().map(|column| LaterValues::new(column.iter().copied())).collect();

        // By feature: the plain prediction's loss, and that of each candidate.
        let mut losses = vec![(0.0, [[0.0; PRIOR_RUNS.len()]; BANDWIDTHS.len()]); later.len()];
        let scored = thinned(&(0..pool.len()).collect::<Vec<_>>(), (SCORED_VALUES / later.len()).max(50));
        for left_out in scored.into_iter().filter(|_| pool.len() > 2) {
            let distance = |state: ArrayView1<f64>| -> f64 {
                observed
                    .iter()
                    .zip(&units)
                    .map(|(&axis, unit)| ((state[axis] - before[[left_out, axis]]) * unit).powi(2))
                    .sum()
            };
            let rates = BANDWIDTHS.map(|bandwidth| -0.5 / (bandwidth * bandwidth));
            let mut weights: Vec<ByBandwidth> = before
                .outer_iter()
                .map(distance)
                .map(|distance| rates.map(|rate| (rate * distance).max(-69.0)))
                .collect();
            exp_in_place(weights.as_flattened_mut());
            weights[left_out].fill(0.0);
            let totals = weights
                .iter()
                .fold([0.0; BANDWIDTHS.len()], |sums, weights| from_fn(|at| sums[at] + weights[at]));
            for (later, (plain_loss, losses)) in later.iter().zip(&mut losses) {
                let (similar, cross, plain) = later.integrals(left_out, &weights, totals);
                *plain_loss += plain;
                for (candidate, losses) in losses.iter_mut().enumerate() {
                    for (loss, prior_runs) in losses.iter_mut().zip(PRIOR_RUNS) {
                        let weight = totals[candidate] / (totals[candidate] + prior_runs);
                        *loss += weight * weight * similar[candidate]
                            + 2.0 * weight * (1.0 - weight) * cross[candidate]
                            + (1.0 - weight).powi(2) * plain;
                    }
                }
            }
        }
        losses.retain(|(plain, _)| plain.is_normal());
        let (mut least, mut best) =
            (losses.len() as f64 * (1.0 - 1e-9), Smoothing { sharpness: Vec::new(), prior_runs: 1.0 });
        for (candidate, bandwidth) in BANDWIDTHS.into_iter().enumerate() {
            for (prior, prior_runs) in PRIOR_RUNS.into_iter().enumerate() {
                let loss: f64 = losses.iter().map(|(plain, losses)| losses[candidate][prior] / plain).sum();
                if loss < least {
                    (least, best) = (
                        loss * (1.0 - 1e-9),
                        Smoothing {
                            sharpness: units.iter().map(|unit| unit / bandwidth).collect(),
                            prior_runs,
                        },
                    );
                }
            }
        }
        best
    }
}

/// One feature's later values: each with its run, rising.
struct LaterValues(Vec<(f64, usize)>);

impl LaterValues {
    fn new(values: impl Iterator<Item = f64>) -> Self {
        let mut sorted: Vec<(f64, usize)> = values.zip(0..).collect();
        sorted.sort_by(|left, right| left.0.total_cmp(&right.0));
        Self(sorted)
    }

    /// ∫S², ∫SP and ∫P², where S and P are the weighted and the plain distribution function of the
    /// other runs, each less the step at the left-out run's value.
    fn integrals(
        &self,
        left_out: usize,
        weights: &[ByBandwidth],
        totals: ByBandwidth,
    ) -> (ByBandwidth, ByBandwidth, f64) {
        let (per_weight, per_run) = (totals.map(f64::recip), ((self.0.len() - 1) as f64).recip());
        let [mut similar, mut squares, mut products] = [[0.0; BANDWIDTHS.len()]; 3];
        let (mut plain, mut plain_squares) = (0.0, 0.0);
        for pair in self.0.windows(2) {
            let (run, width) = (pair[0].1, pair[1].0 - pair[0].0);
            if run == left_out {
                (similar, plain) = (similar.map(|level| level - 1.0), plain - 1.0);
            } else {
                (similar, plain) =
                    (from_fn(|at| similar[at] + weights[run][at] * per_weight[at]), plain + per_run);
            }
            for at in 0..BANDWIDTHS.len() {
                squares[at] += width * similar[at] * similar[at];
                products[at] += width * similar[at] * plain;
            }
            plain_squares += width * plain * plain;
        }
        (squares, products, plain_squares)
    }
}
