//! The distribution of one figure of a new job. All of it is in logarithms.
//!
//! Each trend gives the quantiles of its weighted residuals, with tails, and the trends' quantiles are averaged by
//! their shares.

use super::regression::{Component, FigureModel};
use super::space::Space;
use super::weighting::{Residual, blended_weights};
use crate::stats::{
    Atom, KNOT_LEVELS, KNOTS, LogScale, Marginal, Piece, QuantileCurve, SHAPE_OF_LOGARITHMS, TailPrior,
    effective_size, lerp, thinned,
};
use crate::table_cache::Cached;

/// A tail ends a hundred times beyond the jobs. Its mean would otherwise be infinite, and no limit goes so far.
const FURTHEST: f64 = 4.6;
/// Real workflows show a tail's shape until this share of it is left, which is the 99th percentile of a kind of five jobs.
const SHOWN_SHARE: f64 = 0.05;
/// A kind forgets its older jobs, but a workflow's next run has its large samples again. So a quantile at a level of n/(n + 1)
/// or more lies above all n jobs, however old. That holds from this level on, or real 95th percentiles would be too high.
const COVERING_LEVEL: f64 = 0.98;
/// A figure that rises with a context is found at so many of its values. With more, real workflows were predicted no better.
const RISING_STEPS: usize = 16;

/// The distribution at one point of a space.
#[derive(Clone)]
pub struct Quantiles {
    /// At the knots of a [`QuantileCurve`].
    values: [f64; KNOTS],
    /// That of the jobs, once they are moved to the point.
    range: [f64; 2],
    /// The number of equally weighted jobs that would say as much.
    pub runs: f64,
}

impl Quantiles {
    /// For a figure of which it is only known that it exceeds `bound`, in so many `runs`.
    pub fn above(bound: f64, scale: f64, runs: f64) -> Self {
        let tail = Piece::upper_tail(bound, scale, SHAPE_OF_LOGARITHMS, 1.0);
        let values = KNOT_LEVELS.map(|level| tail.quantile(level).min(bound + FURTHEST));
        Self { values, range: [bound; 2], runs }
    }

    /// `weights` are by job, and sum to one. They count as no more than `most_runs` jobs. With `is_any_job`, no context
    /// sets the new job apart from any of them.
    fn of_residuals(
        residuals: &[Residual],
        weights: &[f64],
        prior: TailPrior,
        most_runs: f64,
        is_any_job: bool,
    ) -> Self {
        let atom = |residual: &Residual| Atom {
            value: residual.value.into(),
            index: residual.job.into(),
            mass: weights[usize::from(residual.job)],
        };
        let atoms: Vec<Atom> = match residuals {
            // Two atoms give a lone job a tail on each side.
            [only] => Vec::from([0, 1].map(|index| Atom {
                value: f64::from(index) * f64::EPSILON + f64::from(only.value),
                index,
                mass: 0.5,
            })),
            _ => residuals.iter().map(atom).collect(),
        };
        let runs = effective_size(weights.iter().copied()).clamp(1.0, most_runs);
        let marginal = Marginal::extended(&atoms, runs, prior);
        let [low, high] = marginal.measured_range;
        let covered_mass =
            if is_any_job { (1.0 - COVERING_LEVEL).min((atoms.len() as f64 + 1.0).recip()) } else { 0.0 };
        let above_all = Piece::upper_tail(high, prior.scale, 0.0, covered_mass);
        let quantile = |level: f64| {
            let least = if 1.0 - level <= covered_mass { above_all.quantile(level) } else { low - FURTHEST };
            far_quantile(&marginal, level, runs).max(least).min(high + FURTHEST)
        };
        Self {
            values: KNOT_LEVELS.map(quantile),
            range: [0.5 / runs, 1.0 - 0.5 / runs].map(|level| marginal.quantile(level).clamp(low, high)),
            runs,
        }
    }

    fn numbers(&mut self) -> impl Iterator<Item = &mut f64> {
        self.values.iter_mut().chain(&mut self.range)
    }

    /// Each of its numbers the share `fraction` of the way to the other's.
    fn towards(mut self, mut other: Self, fraction: f64) -> Self {
        self.numbers().zip(other.numbers()).for_each(|(own, other)| *own = lerp(*own, *other, fraction));
        Self { runs: lerp(self.runs, other.runs, fraction), ..self }
    }

    /// Moves the middle by the `usual` step, and the ends by the `lowest` and the `highest`.
    pub fn shift(&mut self, [lowest, usual, highest]: [f64; 3]) {
        // The doubt sets in late, which predicted real jobs best: an eighth of it at p75, and half at p90.
        let doubt = |level: f64| (2.0 * level - 1.0).max(0.0).powi(3);
        self.numbers().for_each(|number| *number += usual);
        for (value, &level) in self.values.iter_mut().zip(&*KNOT_LEVELS) {
            *value += doubt(level) * (highest - usual) + doubt(1.0 - level) * (lowest - usual);
        }
    }

    /// In the figure's own unit: the curve, and the range of the jobs.
    pub fn off_scale(&self, scale: LogScale) -> (QuantileCurve, [f64; 2]) {
        (
            QuantileCurve::new(self.values.map(|value| scale.invert(value))),
            self.range.map(|end| scale.invert(end)),
        )
    }
}

impl FigureModel {
    /// At a `point` within the jobs' ranges.
    pub fn quantiles(&self, space: &Space, point: &[f64], prior: TailPrior, most_runs: f64) -> Quantiles {
        let distances: Vec<f64> =
            self.rows.iter().map(|&row| space.squared_distance(row.into(), point)).collect();
        let mut blend = Quantiles { values: [0.0; KNOTS], range: [0.0; 2], runs: 0.0 };
        for Component { share, trend, weightings, residuals } in &self.components {
            let level = trend.at(point);
            let held = trend.ceiling().map(|ceiling| held_under(residuals, ceiling - level));
            let weights = blended_weights(weightings, &distances);
            let mut of_trend = Quantiles::of_residuals(
                held.as_ref().unwrap_or(residuals),
                &weights,
                prior,
                most_runs,
                space.axes.is_empty(),
            );
            blend
                .numbers()
                .zip(of_trend.numbers())
                .for_each(|(sum, residual)| *sum += share * (level + *residual));
            blend.runs += share * of_trend.runs;
        }
        Quantiles { runs: blend.runs.min(self.rows.len() as f64), ..blend }
    }

    /// The mean of the trends at a `point`, which may lie beyond the `nearest` one within the jobs' ranges.
    pub fn level(&self, point: &[f64], nearest: &[f64]) -> f64 {
        self.components.iter().map(|each| each.share * each.trend.extrapolated(point, nearest)).sum()
    }
}

/// The tail's heavy shape is known only as far as real jobs show it. From there on it is exponential, or events that no one
/// will see would decide the variance.
fn far_quantile(marginal: &Marginal, level: f64, runs: f64) -> f64 {
    let last_known = SHOWN_SHARE / runs;
    if 1.0 - level >= last_known {
        return marginal.quantile(level);
    }
    let [before, last] =
        [std::f64::consts::E * last_known, last_known].map(|beyond| marginal.quantile(1.0 - beyond));
    last + (last - before) * (last_known / (1.0 - level)).ln()
}

fn held_under(residuals: &[Residual], most: f64) -> Vec<Residual> {
    residuals
        .iter()
        .map(|residual| Residual { value: residual.value.min(most as f32), ..*residual })
        .collect()
}

/// The distributions along an axis with which a figure rises.
///
/// Jobs count by their likeness, so one odd job would lift the answer for its own input above that for a larger one. Here
/// each level's quantiles are sorted along the axis, which can only bring them nearer to any rising truth (Chernozhukov,
/// Fernández-Val and Galichon 2009).
pub struct Rise(Vec<Step>);

struct Step {
    place: f64,
    level: f64,
    quantiles: Quantiles,
}

impl Rise {
    /// On the other axes it is at the `point`. `quantiles` gives the distribution at any point.
    pub fn new(
        model: &FigureModel,
        space: &Space,
        axis: usize,
        point: &[f64],
        quantiles: impl Fn(&[f64]) -> Quantiles,
    ) -> Self {
        let mut places: Vec<f64> = model.rows.iter().map(|&row| space.point(row.into())[axis]).collect();
        places.sort_unstable_by(f64::total_cmp);
        places.dedup();
        let ends = space.axes[axis].range.map(|end| space.axes[axis].place(end));
        let mut places = [&ends[..1], &thinned(&places, RISING_STEPS), &ends[1..]].concat();
        places.dedup();
        let step = |place: f64| {
            let mut point = point.to_vec();
            point[axis] = place;
            Step { place, level: model.level(&point, &point), quantiles: quantiles(&point) }
        };
        let mut steps: Vec<Step> = places.into_iter().map(step).collect();
        for knot in 0..KNOTS {
            let mut values: Vec<f64> = steps.iter().map(|step| step.quantiles.values[knot]).collect();
            values.sort_unstable_by(f64::total_cmp);
            steps.iter_mut().zip(values).for_each(|(step, value)| step.quantiles.values[knot] = value);
        }
        Self(steps)
    }

    /// At a `place` on the axis where the trends have this `level`. Between two steps it follows the trends' bend.
    pub fn at(&self, place: f64, level: f64) -> Quantiles {
        let after = self.0.partition_point(|step| step.place < place).clamp(1, self.0.len() - 1);
        let [from, to] = [&self.0[after - 1], &self.0[after]];
        let fraction = if to.level > from.level + 1e-9 {
            (level - from.level) / (to.level - from.level)
        } else {
            (place - from.place) / (to.place - from.place)
        };
        from.quantiles.clone().towards(to.quantiles.clone(), fraction.clamp(0.0, 1.0))
    }
}

impl Cached for Rise {
    fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}
