//! How far the model may be off at a context that was not profiled.
//!
//! All new runs of such a context share that error, so no number of them can tell it from a change in the program.

use ndarray::Array2;

use crate::model::series::context::ContextModel;
use crate::model::series::ensemble::Ensemble;
use crate::stats::{Input, mean_and_variance};

/// The error of the mean at the context is allowed this many of its standard deviations.
const DEVIATIONS: f64 = 2.0;
/// It is taken to be at least this share of the moved runs' variance. The regression is of logarithms, so it
/// understates the error of a mean that bursts decide.
const LEAST_UNCERTAIN_SHARE: f64 = 0.25;
/// A phase may come this share of the run earlier or later than the model has it. That is the shortest stretch that is
/// tested.
const TIMING_ERROR: f64 = 1.0 / 16.0;

/// The contexts at the ends of each number that has only two profiled values, with `input` between them. Two values
/// cannot show a bend, so the runs between may be like those of either.
pub fn unchecked_ends(contexts: &ContextModel, input: &Input) -> Vec<Input> {
    let is_end = |number: f64| number.abs() >= 1.0 - 1e-9;
    let is_unchecked = |&axis: &usize| {
        !is_end(input.numbers[axis]) && contexts.inputs().iter().all(|other| is_end(other.numbers[axis]))
    };
    let end = |axis: usize, number: f64| {
        let mut end = input.clone();
        end.numbers[axis] = number;
        end
    };
    (0..input.numbers.len()).filter(is_unchecked).flat_map(|axis| [end(axis, -1.0), end(axis, 1.0)]).collect()
}

/// By time: how far the mean of a `feature`, or else of the duration, may be off. `values` has a row for each of the
/// `model`'s members, and NaN where one has finished. `ends` has the same for each of [`unchecked_ends`].
pub fn tolerances(
    model: &Ensemble,
    feature: Option<usize>,
    values: &Array2<f64>,
    ends: &[(&Ensemble, Array2<f64>)],
) -> Vec<f64> {
    let share = model.motion.as_ref().map_or(0.0, |motion| motion.uncertain_share(feature));
    let moments = |ensemble: &Ensemble, values: &Array2<f64>, time: usize| {
        let weighted = values.column(time).into_iter().zip(&ensemble.members);
        mean_and_variance(
            weighted.map(|(&value, member)| (value, member.weight)).filter(|(value, _)| !value.is_nan()),
        )
    };
    let of_model: Vec<(f64, f64)> = (0..values.ncols()).map(|time| moments(model, values, time)).collect();
    let slip = (TIMING_ERROR * of_model.len() as f64).ceil() as usize;
    let at = |time: usize| {
        let (mean, variance) = of_model[time];
        let around = &of_model[time.saturating_sub(slip)..of_model.len().min(time + slip + 1)];
        let timing = around.iter().map(|(other, _)| (other - mean).abs()).fold(0.0, f64::max);
        let bend =
            ends.iter().map(|(end, values)| (moments(end, values, time).0 - mean).abs()).fold(0.0, f64::max);
        DEVIATIONS * (share.max(LEAST_UNCERTAIN_SHARE) * variance).sqrt() + timing + bend
    };
    (0..values.ncols()).map(at).collect()
}
