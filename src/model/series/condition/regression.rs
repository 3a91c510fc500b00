//! The regression that carries members to a live run, with the error that it has in a context that was not profiled.
//!
//! Runs that share a context are near copies, so a run that is left out is predicted well by its twins. A live run whose
//! context is not stated may be from one between theirs. Leaving out whole contexts shows the error there.

use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::stats::{Adjustment, Covariate, mean_and_variance};

pub struct Regression {
    adjustment: Adjustment,
    unstated: Option<UnstatedContext>,
}

/// A member's row and its weight.
type Weighted = (usize, f64);

struct UnstatedContext {
    /// By context. There are several.
    members: Vec<Vec<Weighted>>,
    weights: Vec<f64>,
    /// The regression with each context's mean as one run. None if they are too few for one.
    between: Option<Adjustment>,
    /// Zero if the live run is like those of a profiled context, and one if it is as far from them as the next context is.
    strangeness: f64,
}

impl Regression {
    /// `contexts` has each member's, unless they all stand for one. None if the members are too few.
    pub fn new(
        covariates: &[Covariate],
        weights: &[f64],
        contexts: impl Iterator<Item = impl Hash + Eq>,
    ) -> Option<Self> {
        let adjustment = Adjustment::new(covariates, weights)?;
        let mut members = IndexMap::<_, Vec<Weighted>, FxBuildHasher>::default();
        contexts
            .enumerate()
            .for_each(|(row, context)| members.entry(context).or_default().push((row, weights[row])));
        let has_twins = (2..weights.len()).contains(&members.len());
        let unstated =
            has_twins.then(|| UnstatedContext::new(members.into_values().collect(), covariates, weights));
        Some(Self { adjustment, unstated })
    }

    /// The step that carries each output to the live run. None if the covariates do not help.
    pub fn steps(&self, outputs: &[f64]) -> Option<Vec<f64>> {
        let mut steps = self.adjustment.steps(outputs)?;
        if let Some(unstated) = &self.unstated {
            for (members, error) in unstated.members.iter().zip(unstated.errors(outputs)) {
                members.iter().for_each(|&(row, _)| steps[row] += unstated.strangeness * error);
            }
        }
        Some(steps)
    }
}

impl UnstatedContext {
    fn new(members: Vec<Vec<Weighted>>, covariates: &[Covariate], run_weights: &[f64]) -> Self {
        let of_means = |covariate: &Covariate| {
            covariate
                .with_values(members.iter().map(|members| moments(members, &covariate.values).0).collect())
        };
        let means: Vec<Covariate> = covariates.iter().map(of_means).collect();
        let weights: Vec<f64> =
            members.iter().map(|members| members.iter().map(|(_, weight)| weight).sum()).collect();

        // Distances are squared, and in each covariate's standard deviations.
        let units =
            Vec::from_iter(covariates.iter().map(|covariate| covariate.centre_and_unit(run_weights).1));
        let sum = |square: &dyn Fn(usize) -> f64| {
            units.iter().enumerate().map(|(axis, unit)| unit * unit * square(axis)).sum::<f64>()
        };
        let to_live =
            |context: usize| sum(&|axis| (means[axis].values[context] - covariates[axis].reached()).powi(2));
        let contexts = 0..members.len();
        let nearest =
            contexts.clone().min_by(|&one, &other| to_live(one).total_cmp(&to_live(other))).unwrap_or(0);
        let to_other =
            |other: usize| sum(&|axis| (means[axis].values[nearest] - means[axis].values[other]).powi(2));
        let gap = contexts.filter(|&other| other != nearest).map(to_other).fold(f64::MAX, f64::min);
        let scatter = sum(&|axis| moments(&members[nearest], &covariates[axis].values).1);
        let beyond = (to_live(nearest) - scatter).max(0.0);
        let strangeness = if beyond < gap { (beyond / gap).sqrt() } else { 1.0 };
        Self { between: Adjustment::new(&means, &weights), members, weights, strangeness }
    }

    /// By context: its mean of the `outputs`, less what the other contexts predict for it.
    fn errors(&self, outputs: &[f64]) -> Vec<f64> {
        let mut carried: Vec<f64> = self.members.iter().map(|members| moments(members, outputs).0).collect();
        let steps = self.between.as_ref().and_then(|between| between.steps(&carried));
        carried.iter_mut().zip(steps.unwrap_or_default()).for_each(|(mean, step)| *mean += step);
        let (centre, _) = mean_and_variance(carried.iter().copied().zip(self.weights.iter().copied()));
        carried.into_iter().map(|mean| mean - centre).collect()
    }
}

/// The mean and the variance of some members' `values`.
fn moments(members: &[Weighted], values: &[f64]) -> (f64, f64) {
    mean_and_variance(members.iter().map(|&(row, weight)| (values[row], weight)))
}
