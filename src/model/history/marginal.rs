//! The distribution of one figure of a new job.
//!
//! Each trend gives the quantiles of its weighted residuals, with tails, and the trends' quantiles are averaged by
//! their shares. All of it is in logarithms. The constants were chosen on the real tables that the manual scores.

use std::sync::LazyLock;

use super::regression::{Component, FigureModel};
use super::space::Space;
use super::weighting::{Residual, blended_weights};
use crate::stats::{KNOT_LEVELS, KNOTS, QuantileCurve, lerp, normal_quantile};

/// A tail's scale is this share of the mean excess of the outer residuals, which overstates a normal-like tail, plus
/// this many standard deviations over the number of jobs.
const EXCESS_SHARE: f64 = 0.55;
const DEVIATIONS_FOR_FEW: f64 = 1.2;
/// With this scale, a tail's p99 is eleven times its p95.
const LONGEST_TAIL: f64 = 1.5;
/// No quantile lies more than a hundred times beyond the jobs. It keeps the mean of a heavy tail finite and sensible.
const FURTHEST: f64 = 4.6;
/// A kind with only bounds exceeds twice the highest of them one time in four.
const BOUND_TAIL: f64 = 0.5;

/// For each knot, what depends on its level p alone.
struct Knot {
    level: f64,
    /// ln p and ln(1 − p).
    log_under: f64,
    log_over: f64,
    /// About the quantile of Student's t with four degrees of freedom, by the first term of Cornish and Fisher.
    score: f64,
}

static KNOT_TERMS: LazyLock<[Knot; KNOTS]> = LazyLock::new(|| {
    KNOT_LEVELS.map(|level| {
        let normal = normal_quantile(level);
        Knot {
            level,
            log_under: level.ln(),
            log_over: (-level).ln_1p(),
            score: normal * (1.0 + (normal * normal + 1.0) / 16.0),
        }
    })
});

/// Where a new job stands in a regression's space.
pub struct Position {
    pub point: Vec<f64>,
    /// The nearest point within the jobs' ranges.
    pub nearest: Vec<f64>,
}

pub struct Marginal {
    pub curve: QuantileCurve,
    /// That of the jobs, once they are moved to the new one's context.
    pub measured_range: [f64; 2],
    /// The number of equally weighted jobs that would say as much.
    pub runs: f64,
}

impl FigureModel {
    /// `doubt` is a standard deviation that the jobs themselves cannot show.
    pub fn marginal(&self, space: &Space, position: &Position, doubt: f64) -> Marginal {
        let distances: Vec<f64> =
            self.rows.iter().map(|&row| space.squared_distance(row.into(), &position.nearest)).collect();
        let mut blend = Quantiles { values: [0.0; KNOTS], range: [0.0; 2], runs: 0.0 };
        for Component { share, trend, weightings, residuals } in &self.components {
            let level = trend.extrapolated(&position.point, &position.nearest);
            let held = trend.ceiling().map(|ceiling| held_under(residuals, ceiling - level));
            let residuals = held.as_ref().unwrap_or(residuals);
            let of_kind = Quantiles::of(residuals, &blended_weights(weightings, &distances));
            let sums = blend.values.iter_mut().chain(&mut blend.range);
            sums.zip(of_kind.values.iter().chain(&of_kind.range))
                .for_each(|(sum, residual)| *sum += share * (level + residual));
            blend.runs += share * of_kind.runs;
        }
        blend.widen(doubt);
        Marginal {
            curve: QuantileCurve::new(blend.values.map(|logarithm| self.warp.invert(logarithm))),
            measured_range: blend.range.map(|logarithm| self.warp.invert(logarithm)),
            runs: blend.runs.min(self.rows.len() as f64),
        }
    }
}

fn held_under(residuals: &[Residual], most: f64) -> Vec<Residual> {
    residuals
        .iter()
        .map(|residual| Residual { value: residual.value.min(most as f32), ..*residual })
        .collect()
}

/// For a figure of which it is only known that it exceeds `bound`.
pub fn beyond_bound(bound: f64, runs: f64) -> Marginal {
    let values = KNOT_TERMS
        .each_ref()
        .map(|knot| bound + bound.abs() * (-BOUND_TAIL * knot.log_over).min(FURTHEST).exp_m1());
    Marginal { curve: QuantileCurve::new(values), measured_range: [bound; 2], runs }
}

struct Quantiles {
    values: [f64; KNOTS],
    range: [f64; 2],
    runs: f64,
}

impl Quantiles {
    /// Among n jobs a new one falls under the i-th with the chance i/(n + 1), which gives each residual its level
    /// (Weibull 1939). Here n is Kish's effective size. Beyond the outermost levels the tails are exponential.
    fn of(residuals: &[Residual], weights: &[f64]) -> Self {
        let sample = WeightedSample::new(residuals, weights);
        let runs = sample.runs;
        let edge = 1.0 / (runs + 1.0);
        let [lower_scale, upper_scale] = sample.tail_scales();
        let range = [0.5 / runs, 1.0 - 0.5 / runs].map(|mass| sample.quantile(mass));
        let log_edge = edge.ln();
        let mut cursor = 0;
        let values = KNOT_TERMS.each_ref().map(|knot| {
            // Jobs of little weight may lie further out than the tail does.
            if knot.level < edge {
                (range[0] + lower_scale * (knot.log_under - log_edge))
                    .min(sample.quantile_from(&mut cursor, knot.level.min(0.5 / runs)))
            } else if knot.level > 1.0 - edge {
                (range[1] + upper_scale * (log_edge - knot.log_over))
                    .max(sample.quantile_from(&mut cursor, knot.level.max(1.0 - 0.5 / runs)))
            } else {
                sample.quantile_from(&mut cursor, ((runs + 1.0) * knot.level - 0.5) / runs)
            }
        });
        Self { values, range, runs }
    }

    /// Adds an independent error of this standard deviation, as variances add: (Q − m)² grows by (doubt × score)².
    fn widen(&mut self, doubt: f64) {
        let middle = KNOT_TERMS.partition_point(|knot| knot.level < 0.5);
        let median = self.values[middle];
        for (value, knot) in self.values.iter_mut().zip(&*KNOT_TERMS) {
            let widened = median
                + ((*value - median).powi(2) + (doubt * knot.score).powi(2)).sqrt().copysign(knot.score);
            let within = widened.clamp(self.range[0].min(median), self.range[1].max(median));
            // The excess x becomes x/√(1 + x²/c²), which is about x at first and never exceeds c.
            let excess = widened - within;
            *value = within + excess / (1.0 + (excess / FURTHEST).powi(2)).sqrt();
        }
    }
}

/// Sorted residuals, each at the middle of its share of the mass.
struct WeightedSample<'a> {
    residuals: &'a [Residual],
    weights: &'a [f64],
    middles: Vec<f64>,
    runs: f64,
    deviation: f64,
}

impl<'a> WeightedSample<'a> {
    /// The `weights` are by job, and sum to one.
    fn new(residuals: &'a [Residual], weights: &'a [f64]) -> Self {
        let [mut mass, mut mean, mut square] = [0.0; 3];
        let middle = |residual: &Residual| {
            let (value, weight) = (f64::from(residual.value), weights[usize::from(residual.job)]);
            mass += weight;
            mean += weight * value;
            square += weight * value * value;
            mass - weight / 2.0
        };
        let middles = residuals.iter().map(middle).collect();
        let runs = crate::linalg::dot(weights, weights).recip().max(1.0);
        Self { residuals, weights, middles, runs, deviation: (square - mean * mean).max(0.0).sqrt() }
    }

    fn quantile(&self, mass: f64) -> f64 {
        self.quantile_from(&mut 0, mass)
    }

    /// The search starts at the `cursor`, which moves on. So the masses must not fall.
    fn quantile_from(&self, cursor: &mut usize, mass: f64) -> f64 {
        *cursor += self.middles[*cursor..].partition_point(|middle| *middle < mass);
        let [before, after] = [cursor.saturating_sub(1), (*cursor).min(self.middles.len() - 1)];
        let width = self.middles[after] - self.middles[before];
        let share = if width > 0.0 { (mass - self.middles[before]) / width } else { 0.0 };
        lerp(self.residuals[before].value.into(), self.residuals[after].value.into(), share.clamp(0.0, 1.0))
    }

    /// The mean excess over a threshold estimates an exponential tail's scale. It is taken over the outer √n jobs.
    fn tail_scales(&self) -> [f64; 2] {
        let outer = self.runs.sqrt().recip().min(0.5);
        let [low, high] = [outer, 1.0 - outer].map(|mass| self.quantile(mass));
        let weighted = |residual: &Residual, excess: f64| self.weights[usize::from(residual.job)] * excess;
        let under = self.residuals.iter().take_while(|residual| f64::from(residual.value) < low);
        let over = self.residuals.iter().rev().take_while(|residual| f64::from(residual.value) > high);
        let excesses: [f64; 2] = [
            under.map(|residual| weighted(residual, low - f64::from(residual.value))).sum(),
            over.map(|residual| weighted(residual, f64::from(residual.value) - high)).sum(),
        ];
        excesses.map(|excess| {
            (EXCESS_SHARE * excess / outer + DEVIATIONS_FOR_FEW * self.deviation / self.runs)
                .min(LONGEST_TAIL)
        })
    }
}
