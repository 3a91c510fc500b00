//! Gaussian process regression of many outputs on the same few inputs.
//!
//! Each output is an unknown constant, plus a process with covariance σ²k, plus noise of variance σ²/n
//! where an input was observed n times. σ² is the output's own and cancels from every weight, so all
//! outputs share one factorisation. See Rasmussen and Williams, *Gaussian Processes for Machine
//! Learning*: section 2.7 for the constant, 4.2 for the kernel, and 5.4 for tuning and leaving one out.

use ndarray::{Array1, Array2, ArrayView2, Axis, Zip};
use serde::{Deserialize, Serialize};

use crate::linalg::{invert, matmul};

/// The squared distance between two labels, where numbers run from −1 to 1. That is twice a number's whole range, so
/// another label shares a bend only faintly.
const LABEL_DISTANCE: f64 = 16.0;
/// With more numbers than this, they share one length. The contexts of a sweep are too few to tune more.
const SEPARATE_LENGTHS: usize = 6;
/// Times the amplitude's square, on the diagonal: it bounds the condition number.
const JITTER: f64 = 1e-8;
/// Normal priors on the logarithms of the kernel's parameters, as means and deviations. Two or three
/// inputs cannot show curvature, so these decide how much is expected.
const AMPLITUDE_PRIOR: [f64; 2] = [0.0, 5.0];
const CURVATURE_PRIOR: [f64; 2] = [-1.0, 1.0];
const LENGTH_PRIOR: [f64; 2] = [0.5, 1.0];
/// The search stays within a factor of a thousand, and ends with steps of a quarter, which change no prediction visibly.
const LARGEST_LOGARITHM: f64 = 7.0;
const SEARCH_STEPS: [f64; 4] = [2.0, 1.0, 0.5, 0.25];
/// An output's variance is steadied with this share of the mean over outputs, so that one which hardly varies cannot decide
/// the kernel.
const POOLED_SHARE: f64 = 0.05;

#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    /// From −1 to 1 over the observed inputs.
    pub numbers: Vec<f64>,
    pub labels: Vec<usize>,
}

impl Input {
    fn mismatches(&self, other: &Self) -> f64 {
        self.labels.iter().zip(&other.labels).filter(|(ours, theirs)| ours != theirs).count() as f64
    }

    /// Comparing the vectors would call `memcmp`, which on empty ones took 4% of a prediction.
    pub fn has_labels_of(&self, other: &Self) -> bool {
        self.mismatches(other) == 0.0
    }

    pub fn squared_distance(&self, other: &Self) -> f64 {
        let squares = self.numbers.iter().zip(&other.numbers).map(|(ours, theirs)| (ours - theirs).powi(2));
        squares.sum::<f64>() + LABEL_DISTANCE * self.mismatches(other)
    }
}

/// k(x, y) = a²·((1 + m)·x·y + m + c²·M(r)), where m is the share of labels that match, M is Matérn's
/// function of order 5/2, and r is the distance in lengths. So each label has a level and a slope of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Kernel {
    /// a: the size of the effects, in deviations of the noise.
    pub amplitude: f64,
    /// c: the size of what is not linear, beside what is.
    pub curvature: f64,
    /// For each number, or one for all.
    pub lengths: Vec<f64>,
}

/// Outputs that were observed at the inputs, each perhaps several times.
pub struct Observed<'a> {
    pub inputs: &'a [Input],
    /// By input: the number of observations.
    pub sizes: &'a [f64],
    /// By input and output.
    pub means: ArrayView2<'a, f64>,
    /// By output: the sum of squares about those means.
    pub scatter: &'a [f64],
    /// The number of independent outputs that would say as much.
    pub effective_outputs: f64,
}

impl Kernel {
    /// The priors' medians, with effects that are clearly larger than the noise.
    pub fn typical() -> Self {
        Self::of_logarithms(&[2.0, CURVATURE_PRIOR[0], LENGTH_PRIOR[0]])
    }

    /// Linear effects of any size, and no others.
    pub fn straight() -> Self {
        Self { amplitude: 100.0, curvature: 0.0, ..Self::typical() }
    }

    /// This kernel, if it bent at least as much as is typical, and over short stretches too. Tuning cannot see a
    /// bend where there are no inputs.
    pub fn with_unseen_bends(&self) -> Self {
        let typical = Self::typical();
        let short = (LENGTH_PRIOR[0] - LENGTH_PRIOR[1]).exp();
        Self {
            amplitude: self.amplitude.max(typical.amplitude),
            curvature: self.curvature.max(typical.curvature),
            lengths: self.lengths.iter().map(|length| length.min(short)).collect(),
        }
    }

    fn of_logarithms(logarithms: &[f64]) -> Self {
        let lengths = logarithms[2..].iter().map(|length| length.exp()).collect();
        Self { amplitude: logarithms[0].exp(), curvature: logarithms[1].exp(), lengths }
    }

    #[inline]
    pub fn covariance(&self, one: &Input, other: &Input) -> f64 {
        let mut product = 0.0;
        let mut squares = 0.0;
        for ((x, y), length) in one.numbers.iter().zip(&other.numbers).zip(self.lengths.iter().cycle()) {
            product += x * y;
            squares += ((x - y) / length).powi(2);
        }
        let mismatches = one.mismatches(other);
        let matching = if one.labels.is_empty() { 0.0 } else { 1.0 - mismatches / one.labels.len() as f64 };
        let distance = (5.0 * (squares + LABEL_DISTANCE * mismatches)).sqrt();
        let matern = (1.0 + distance + distance * distance / 3.0) * (-distance).exp();
        self.amplitude.powi(2) * ((1.0 + matching) * product + matching + self.curvature.powi(2) * matern)
    }

    /// The most probable kernel, by a search along each logarithm in turn with shrinking steps.
    pub fn tune(observed: &Observed) -> Self {
        let numbers = observed.inputs[0].numbers.len();
        let lengths = if numbers > SEPARATE_LENGTHS { 1 } else { numbers };
        let priors = [vec![AMPLITUDE_PRIOR, CURVATURE_PRIOR], vec![LENGTH_PRIOR; lengths]].concat();
        let cost = |logarithms: &[f64]| {
            let prior = |(value, [mean, deviation]): (&f64, &[f64; 2])| ((value - mean) / deviation).powi(2);
            observed.deviance(Self::of_logarithms(logarithms))
                + logarithms.iter().zip(&priors).map(prior).sum::<f64>()
        };
        let mut best: Vec<f64> = priors.iter().map(|[mean, _]| *mean).collect();
        best[0] = 1.0;
        let mut least = cost(&best);
        let moves = |step: f64| (0..priors.len()).flat_map(move |index| [(index, step), (index, -step)]);
        for (index, step) in SEARCH_STEPS.into_iter().flat_map(moves) {
            loop {
                let mut trial = best.clone();
                trial[index] += step;
                let found =
                    if trial[index].abs() <= LARGEST_LOGARITHM { cost(&trial) } else { f64::INFINITY };
                if found >= least - 1e-6 {
                    break;
                }
                best = trial;
                least = found;
            }
        }
        Self::of_logarithms(&best)
    }
}

impl Observed<'_> {
    /// −2 ln of the restricted likelihood, with each output's σ² at its best:
    /// (N − 1)·ln(yᵀPy + scatter) + ln det K + ln 1ᵀK⁻¹1, for N observations in all.
    fn deviance(&self, kernel: Kernel) -> f64 {
        let Some(process) = GaussianProcess::new(kernel, self.inputs, self.sizes) else { return f64::MAX };
        let squares = (matmul(process.precision.view(), self.means) * self.means).sum_axis(Axis(0));
        let squares: Vec<f64> =
            squares.iter().zip(self.scatter).map(|(between, within)| between.max(0.0) + within).collect();
        let pooled = POOLED_SHARE * squares.iter().sum::<f64>() / squares.len() as f64;
        if !pooled.is_normal() {
            return 0.0;
        }
        let misfit = squares.iter().map(|square| (square + pooled).ln()).sum::<f64>() / squares.len() as f64;
        let observations: f64 = self.sizes.iter().map(|size| size.max(1.0)).sum();
        self.effective_outputs * ((observations - 1.0) * misfit + process.log_determinant)
    }
}

pub struct GaussianProcess {
    pub kernel: Kernel,
    /// P = K⁻¹ − K⁻¹11ᵀK⁻¹/s, for s = 1ᵀK⁻¹1.
    precision: Array2<f64>,
    /// K⁻¹1/s: the weights that estimate the constant.
    constant_weights: Array1<f64>,
    /// 1/s.
    constant_variance: f64,
    /// ln det K + ln s.
    log_determinant: f64,
}

/// What the process says at a new input.
pub struct Posterior {
    /// The mean of any output is the sum of its observed means, times these.
    pub weights: Array1<f64>,
    /// The variance of that mean, in units of σ².
    pub variance: f64,
    /// The constant's Lagrange multiplier: the mean's covariance with that at y is k(x, y) − weights·k(y) + this.
    pub multiplier: f64,
}

impl GaussianProcess {
    pub fn new(kernel: Kernel, inputs: &[Input], sizes: &[f64]) -> Option<Self> {
        let entry = |row: usize, column: usize| {
            let noise =
                if row == column { sizes[row].recip() + JITTER * kernel.amplitude.powi(2) } else { 0.0 };
            kernel.covariance(&inputs[row], &inputs[column]) + noise
        };
        let (mut precision, log_determinant) = invert(inputs.len(), entry)?;
        let sums = precision.sum_axis(Axis(0));
        let total = Some(sums.sum()).filter(|total| *total > 0.0)?;
        let constant_weights = &sums / total;
        Zip::from(precision.rows_mut())
            .and(&sums)
            .for_each(|mut row, &sum| row.scaled_add(-sum, &constant_weights));
        Some(Self {
            kernel,
            precision,
            constant_weights,
            constant_variance: total.recip(),
            log_determinant: log_determinant + total.ln(),
        })
    }

    /// `inputs` are those that the process was made with.
    pub fn at(&self, inputs: &[Input], input: &Input) -> Posterior {
        let covariances: Array1<f64> =
            inputs.iter().map(|known| self.kernel.covariance(known, input)).collect();
        let weights = self.precision.dot(&covariances) + &self.constant_weights;
        let multiplier = self.constant_variance - covariances.dot(&self.constant_weights);
        let variance = self.kernel.covariance(input, input) - covariances.dot(&weights) + multiplier;
        Posterior { weights, variance: variance.max(0.0), multiplier }
    }

    /// One over the variance of an input's residual when it is left out, in units of σ².
    pub fn left_out_precision(&self, input: usize) -> f64 {
        self.precision[[input, input]].max(0.0)
    }

    /// Each mean, less what the other inputs predict for it: (Py)ᵢ/Pᵢᵢ. Zero for a lone input.
    pub fn left_out_residuals(&self, means: ArrayView2<f64>) -> Array2<f64> {
        let mut residuals = matmul(self.precision.view(), means);
        for (input, mut row) in residuals.outer_iter_mut().enumerate() {
            let precision = self.left_out_precision(input);
            row *= if means.nrows() > 1 && precision > 0.0 { precision.recip() } else { 0.0 };
        }
        residuals
    }

    pub fn heap_bytes(&self) -> usize {
        8 * self.precision.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(number: f64) -> Input {
        Input { numbers: vec![number], labels: Vec::new() }
    }

    #[test]
    fn the_closed_form_for_leaving_one_out_matches_a_refit() {
        let inputs = [-1.0, -0.4, 0.1, 0.5, 1.0].map(at);
        let sizes = [1.0, 3.0, 2.0, 1.0, 5.0];
        let means = ndarray::arr2(&[[0.3], [-1.0], [0.7], [2.0], [1.1]]);
        let whole = GaussianProcess::new(Kernel::typical(), &inputs, &sizes).unwrap();
        let rest = GaussianProcess::new(Kernel::typical(), &inputs[1..], &sizes[1..]).unwrap();
        let posterior = rest.at(&inputs[1..], &inputs[0]);
        let predicted = posterior.weights.dot(&means.column(0).slice(ndarray::s![1..]));
        assert!((whole.left_out_residuals(means.view())[[0, 0]] - (0.3 - predicted)).abs() < 1e-9);
        assert!((whole.left_out_precision(0) * (posterior.variance + 1.0) - 1.0).abs() < 1e-5);
        assert!((posterior.weights.sum() - 1.0).abs() < 1e-9);
    }

    #[test]
    fn tuning_follows_a_curve_and_ignores_noise() {
        let inputs: Vec<Input> = (0..15).map(|step| at(f64::from(step) / 7.0 - 1.0)).collect();
        let predict = |output: &dyn Fn(usize) -> f64, scatter: f64| {
            let means = Array2::from_shape_fn((15, 1), |(row, _)| output(row));
            let sizes = [4.0; 15];
            let observed = Observed {
                inputs: &inputs,
                sizes: &sizes,
                means: means.view(),
                scatter: &[scatter],
                effective_outputs: 1.0,
            };
            let process = GaussianProcess::new(Kernel::tune(&observed), &inputs, &sizes).unwrap();
            process.at(&inputs, &at(0.5)).weights.dot(&means.column(0))
        };
        assert!((predict(&|row| (3.0 * inputs[row].numbers[0]).sin(), 1e-3) - 1.5_f64.sin()).abs() < 0.01);
        assert!(predict(&|row| if row % 4 < 2 { -0.5 } else { 0.5 }, 45.0).abs() < 0.1);
    }
}
