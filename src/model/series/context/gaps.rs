//! The contexts that are most worth profiling next.

use indexmap::IndexSet;
use ndarray::Array1;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::ContextModel;
use super::response::Part;
use super::space::Axis;
use crate::profiles::ContextValue;
use crate::stats::{GaussianProcess, Input, Kernel, Posterior};

/// So many contexts are compared, which puts one within a few percent of any place on two axes.
const CANDIDATES: usize = 600;
/// Runs that agree exactly are still taken to vary by this share.
const LEAST_NOISE: f64 = 1e-3;

/// One process's view of the candidates, as chosen ones are added to the profiled.
struct View {
    kernel: Kernel,
    /// σ², and each candidate's variance in units of it.
    noise: f64,
    variances: Array1<f64>,
    posteriors: Vec<Posterior>,
    /// For each chosen candidate: its covariance with every other, over its own deviation.
    factors: Vec<Array1<f64>>,
}

impl ContextModel {
    /// Up to `count` contexts that were not profiled, each with the relative error that is expected of the
    /// mean prediction there. Each is the most uncertain once those before it have been profiled.
    pub fn gaps(&self, count: usize) -> Vec<(Vec<ContextValue>, f64)> {
        let known = &self.groups.inputs;
        let (values, inputs): (Vec<_>, Vec<Input>) = self.candidates().into_iter().unzip();
        let layout = self.describer.layout;
        let scales = self.describer.figure_scales.iter().enumerate().take(3);
        let peaks =
            scales.filter(|(_, [scale, _])| scale.is_logarithmic()).map(|(feature, _)| Part::Peaks(feature));
        let fitted = [Part::Duration].into_iter().chain(peaks).map(|part| {
            let process = &self.processes[layout.process(part)];
            let residuals = self.residuals.column(layout.columns(part).end - 1);
            let squares = residuals
                .iter()
                .enumerate()
                .map(|(group, residual)| residual.powi(2) * process.left_out_precision(group));
            let noise = (squares.sum::<f64>() / known.len() as f64).max(LEAST_NOISE.powi(2));
            let wary = GaussianProcess::new(process.kernel.with_unseen_bends(), known, &self.groups.sizes);
            View::new(wary.as_ref().unwrap_or(process), noise, known, &inputs)
        });
        let mut views: Vec<View> = fitted.collect();

        let mut open: Vec<usize> = (0..inputs.len()).collect();
        let mut gaps = Vec::new();
        while gaps.len() < count {
            let variance = |candidate: usize| {
                views.iter().map(|view| view.noise * view.variances[candidate]).sum::<f64>()
            };
            let Some(&best) = open.iter().max_by(|&&one, &&other| variance(one).total_cmp(&variance(other)))
            else {
                break;
            };
            gaps.push((values[best].clone(), (variance(best).max(0.0) / views.len() as f64).sqrt()));
            open.retain(|&candidate| candidate != best);
            views.iter_mut().for_each(|view| view.observe(best, known, &inputs));
        }
        gaps
    }

    /// A seeded sample of the contexts inside the profiled ranges, with some on their edges, and none that was profiled.
    fn candidates(&self) -> Vec<(Vec<ContextValue>, Input)> {
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let mut value = |axis: &Axis| match axis {
            Axis::Numbers(axis) => {
                ContextValue::Number(axis.number_at(random.random_range(-0.1..1.1_f64).clamp(0.0, 1.0)))
            }
            Axis::Labels(labels) => ContextValue::Label(labels[random.random_range(0..labels.len())].clone()),
        };
        let drawn: IndexSet<Vec<ContextValue>> =
            (0..8 * CANDIDATES).map(|_| self.space.axes.values().map(&mut value).collect()).collect();
        let with_input = drawn.into_iter().filter_map(|values| {
            let input = self.space.input(&values, false).ok()?;
            (!self.groups.inputs.contains(&input)).then_some((values, input))
        });
        with_input.take(CANDIDATES).collect()
    }
}

impl View {
    fn new(process: &GaussianProcess, noise: f64, known: &[Input], candidates: &[Input]) -> Self {
        let posteriors: Vec<Posterior> = candidates.iter().map(|input| process.at(known, input)).collect();
        let variances = posteriors.iter().map(|posterior| posterior.variance).collect();
        Self { kernel: process.kernel.clone(), noise, variances, posteriors, factors: Vec::new() }
    }

    /// As if one run were made at a candidate: a step of Cholesky's factorisation of their covariance.
    fn observe(&mut self, chosen: usize, known: &[Input], candidates: &[Input]) {
        let with_chosen = |input: &Input| self.kernel.covariance(input, &candidates[chosen]);
        let to_known: Array1<f64> = known.iter().map(with_chosen).collect();
        let covariance = |(input, posterior): (&Input, &Posterior)| {
            with_chosen(input) - posterior.weights.dot(&to_known) + posterior.multiplier
        };
        let mut covariances: Array1<f64> = candidates.iter().zip(&self.posteriors).map(covariance).collect();
        self.factors.iter().for_each(|factor| covariances.scaled_add(-factor[chosen], factor));
        let factor = covariances / (self.variances[chosen].max(0.0) + 1.0).sqrt();
        self.variances -= &factor.pow2();
        self.factors.push(factor);
    }
}
