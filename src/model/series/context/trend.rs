//! The regression of one figure of each run on its context.

use indexmap::IndexMap;
use ndarray::{Array2, Axis};

use super::Space;
use super::groups::Groups;
use super::response::tune;
use crate::model::series::runs::Runs;
use crate::stats::{GaussianProcess, Kernel};

pub struct Trend(Groups);

impl Trend {
    /// None if the runs have only one context, or more labels than a model takes.
    pub fn new(runs: &Runs) -> Option<Self> {
        // With equal lengths no run is an outlier. One that was cut short would pass for one.
        let mut groups = Groups::new(runs, &Space::new(runs), &vec![1.0; runs.len()])?;
        groups.sizes = groups.runs.iter().map(|runs| runs.len() as f64).collect();
        (groups.runs.len() > 1).then_some(Self(groups))
    }

    /// The runs of each combination of labels.
    pub fn strata(&self) -> Vec<Vec<usize>> {
        let mut strata = IndexMap::<_, Vec<usize>>::new();
        self.0
            .inputs
            .iter()
            .zip(&self.0.runs)
            .for_each(|(input, runs)| strata.entry(&input.labels).or_default().extend(runs));
        strata.into_values().collect()
    }

    /// By group: the mean of the runs' `figures`, and their sum of squares about it.
    fn summarise(&self, figures: &[f64]) -> [Array2<f64>; 2] {
        let mean = |runs: &[usize]| runs.iter().map(|&run| figures[run]).sum::<f64>() / runs.len() as f64;
        let means = Array2::from_shape_fn((self.0.runs.len(), 1), |(group, _)| mean(&self.0.runs[group]));
        let squares = |(group, _): (usize, usize)| {
            self.0.runs[group].iter().map(|&run| (figures[run] - means[[group, 0]]).powi(2)).sum()
        };
        let scatter = Array2::from_shape_fn(means.dim(), squares);
        [means, scatter]
    }

    /// A process with no bends, which carries a slope on through contexts in which every run was cut short.
    pub fn straight(&self) -> Option<GaussianProcess> {
        GaussianProcess::new(Kernel::straight(), &self.0.inputs, &self.0.sizes)
    }

    pub fn tuned(&self, figures: &[f64]) -> Option<GaussianProcess> {
        let [means, scatter] = self.summarise(figures);
        GaussianProcess::new(tune(&self.0, [&means, &scatter], &[0], false), &self.0.inputs, &self.0.sizes)
    }

    /// For each run, what the other runs predict of its figure.
    pub fn left_out(&self, process: &GaussianProcess, figures: &[f64]) -> Vec<f64> {
        let [means, _] = self.summarise(figures);
        let residuals = process.left_out_residuals(means.view()).remove_axis(Axis(1));
        let mut predicted = figures.to_vec();
        for (group, runs) in self.0.runs.iter().enumerate() {
            // The fit at a group's n runs gives its mean the weight 1 − P/n, for the left-out precision P.
            let pull = process.left_out_precision(group) / runs.len() as f64;
            let fitted = means[[group, 0]] - pull * residuals[group];
            let leverage = (1.0 - pull) / runs.len() as f64;
            runs.iter()
                .for_each(|&run| predicted[run] -= (figures[run] - fitted) / (1.0 - leverage).max(1e-6));
        }
        predicted
    }
}
