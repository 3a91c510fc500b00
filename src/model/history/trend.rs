//! How a figure follows the numeric contexts within one kind.

use serde::{Deserialize, Serialize};

use super::space::Space;
use crate::stats::{
    LogScale, about_median, huber_fit, is_clearly_better, range_of, rising_order, select_quantile, thinned,
};

/// A slope is shrunk as if one more job, 5% off in that context, had shown no change. It keeps a context that barely
/// varied from giving a wild one.
const RIDGE: f64 = 0.05 * 0.05;
/// A figure is tried as proportional to each of this many contexts, with and without a plateau. Each costs a scoring of all
/// jobs, and real exports have an input, CPUs and nodes.
const PROPORTIONAL_AXES: usize = 3;
/// A plateau and the rise before it each need this many jobs, and the context must grow by this factor along the
/// plateau. With less, the largest few jobs of a steady rise pass for one, and larger jobs then get too little.
const FEWEST_BESIDE_KNEE: usize = 3;
const SHORTEST_PLATEAU: f64 = 2.0;
/// So many places are tried for the knee. It need not be exact, since the two medians then say where it is.
const KNEES: usize = 16;
/// The ceiling lies above a plateau by this many times its largest residual, and under no job. Where all jobs scatter alike,
/// even three on the plateau then leave the others' residuals nearly whole.
const CEILING_IN_SCATTERS: f64 = 4.0;
/// Beyond the jobs' range a figure changes by at most this power of the context. Steeper slopes in real workflows
/// came from a few jobs, and did not go on.
const STEEPEST_EXTRAPOLATION: f64 = 1.5;

/// A prediction of a figure's logarithm from a point of a [`Space`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Trend {
    /// a + b·u for the places u, which are logarithms. With no slopes it is a constant.
    PowerLaw { intercept: f64, slopes: Vec<f64> },
    /// ln max(a + b·eᵘ, floor). Memory is often a fixed part plus a multiple of the input, which a power law misses.
    Line { intercept: f64, slopes: Vec<f64>, floor: f64 },
    /// min(a + b·u, plateau). A program that sorts or caches takes memory in proportion to its input until its buffer is full.
    /// Jobs on the rise may scatter far more than those on the plateau, so none is moved above the `ceiling`.
    Saturating { intercept: f64, slopes: Vec<f64>, plateau: f64, ceiling: f64 },
}

/// A trend, and each job's logarithm less that. Where slopes were fitted, it is the trend of the other jobs.
pub struct FittedTrend {
    pub trend: Trend,
    pub residuals: Vec<f64>,
}

impl FittedTrend {
    pub fn error(&self) -> f64 {
        self.residuals.iter().map(|residual| residual.abs()).sum()
    }
}

/// One figure of some of a space's rows.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    pub space: &'a Space,
    pub rows: &'a [u16],
    pub logarithms: &'a [f64],
}

impl Trend {
    pub fn at(&self, point: &[f64]) -> f64 {
        let rise = |slopes: &[f64]| slopes.iter().zip(point).map(|(slope, place)| slope * place).sum::<f64>();
        match self {
            Self::PowerLaw { intercept, slopes } => intercept + rise(slopes),
            Self::Saturating { intercept, slopes, plateau, .. } => (intercept + rise(slopes)).min(*plateau),
            Self::Line { intercept, slopes, floor } => {
                let rise: f64 = slopes.iter().zip(point).map(|(slope, place)| slope * place.exp()).sum();
                (intercept + rise).max(*floor).ln()
            }
        }
    }

    /// At a `point` that may lie beyond the jobs' range, within which `nearest` is closest to it.
    pub fn extrapolated(&self, point: &[f64], nearest: &[f64]) -> f64 {
        let reach = STEEPEST_EXTRAPOLATION
            * point.iter().zip(nearest).map(|(far, near)| (far - near).abs()).sum::<f64>();
        let within = self.at(nearest);
        // `max` and `min` also pass over the NaN of a line that overflows.
        if reach == 0.0 { within } else { self.at(point).max(within - reach).min(within + reach) }
    }

    /// The highest logarithm that a job is moved to.
    pub fn ceiling(&self) -> Option<f64> {
        match self {
            Self::Saturating { ceiling, .. } => Some(*ceiling),
            _ => None,
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self, Self::PowerLaw { slopes, .. } if slopes.is_empty())
    }
}

impl Sample<'_> {
    /// Every trend that there are enough jobs to try, the constant first.
    pub fn trends(self) -> Vec<FittedTrend> {
        let axes = 0..self.space.axes.len().min(PROPORTIONAL_AXES);
        let mut trends: Vec<FittedTrend> = [self.constant(), self.power_law(), self.line()]
            .into_iter()
            .chain(axes.clone().map(|axis| self.proportional(axis)))
            .flatten()
            .collect();
        // The search for the knee flatters a plateau's residuals, so it has to be clearly better than every other trend.
        let beats_all = |plateau: &FittedTrend| {
            trends.iter().all(|other| {
                is_clearly_better(
                    other
                        .residuals
                        .iter()
                        .zip(&plateau.residuals)
                        .map(|(other, own)| other.abs() - own.abs()),
                )
            })
        };
        let plateaus: Vec<FittedTrend> =
            axes.filter_map(|axis| self.saturating(axis)).filter(beats_all).collect();
        trends.extend(plateaus);
        trends
    }

    fn points(&self) -> impl Iterator<Item = &[f64]> {
        self.rows.iter().map(|&row| self.space.point(row.into()))
    }

    /// With one job left out, the others must still leave a residual.
    fn can_fit_slopes(self) -> bool {
        let axes = self.space.axes.len();
        axes > 0 && self.rows.len() >= axes + 3
    }

    pub fn constant(self) -> Option<FittedTrend> {
        let (intercept, residuals) = about_median(self.logarithms)?;
        Some(FittedTrend { trend: Trend::PowerLaw { intercept, slopes: Vec::new() }, residuals })
    }

    /// A slope of one in a single context, such as the requested time, needs no learning.
    fn proportional(self, axis: usize) -> Option<FittedTrend> {
        let ratios: Vec<f64> = self
            .logarithms
            .iter()
            .zip(self.points())
            .map(|(logarithm, point)| logarithm - point[axis])
            .collect();
        let (intercept, residuals) = about_median(&ratios).filter(|_| ratios.len() > 1)?;
        Some(FittedTrend { trend: Trend::PowerLaw { intercept, slopes: unit_slope(axis) }, residuals })
    }

    /// Proportional to one context up to a knee, and constant from there on.
    fn saturating(self, axis: usize) -> Option<FittedTrend> {
        let places: Vec<f64> = self.points().map(|point| point[axis]).collect();
        let order: Vec<usize> = rising_order(&places).into_iter().map(|job| job as usize).collect();
        let values: Vec<f64> = order.iter().map(|&job| self.logarithms[job]).collect();
        let ratios: Vec<f64> = order.iter().map(|&job| self.logarithms[job] - places[job]).collect();
        let knee = best_knee(&ratios, &values)?;
        let ((intercept, _), (plateau, on_plateau)) =
            (about_median(&ratios[..knee])?, about_median(&values[knee..])?);
        let plateau_length = places[*order.last()?] - (plateau - intercept);
        if plateau_length < SHORTEST_PLATEAU.ln() {
            return None;
        }
        let mut residuals = vec![0.0; values.len()];
        for (rank, &job) in order.iter().enumerate() {
            residuals[job] = (ratios[rank] - intercept).max(values[rank] - plateau);
        }
        let scatter = on_plateau.iter().fold(0.0, |most, residual: &f64| residual.abs().max(most));
        let ceiling = values.iter().copied().fold(plateau + CEILING_IN_SCATTERS * scatter, f64::max);
        let trend = Trend::Saturating { intercept, slopes: unit_slope(axis), plateau, ceiling };
        Some(FittedTrend { trend, residuals })
    }

    pub fn power_law(self) -> Option<FittedTrend> {
        let inputs: Vec<f64> = self.can_fit_slopes().then(|| self.points().flatten().copied().collect())?;
        let fit = huber_fit(&inputs, self.logarithms, &vec![1.0; self.rows.len()], RIDGE)?;
        Some(FittedTrend {
            trend: Trend::PowerLaw { intercept: fit.intercept, slopes: fit.slopes },
            residuals: fit.left_out_residuals,
        })
    }

    /// Errors are relative, so each job's precision is one over its squared value.
    fn line(self) -> Option<FittedTrend> {
        let inputs: Vec<f64> =
            self.can_fit_slopes().then(|| self.points().flatten().map(|place| place.exp()).collect())?;
        let unit = self.logarithms.iter().sum::<f64>() / self.rows.len() as f64;
        let values: Vec<f64> = self.logarithms.iter().map(|logarithm| (logarithm - unit).exp()).collect();
        let precisions: Vec<f64> = values.iter().map(|value| value.powi(-2)).collect();
        let fit = huber_fit(&inputs, &values, &precisions, 1e-9)?;
        let floor = range_of(values.iter().copied())[0] / 2.0;
        let residual = |(value, miss): (&f64, &f64)| (value / (value - miss).max(floor)).ln();
        let residuals: Vec<f64> = values.iter().zip(&fit.left_out_residuals).map(residual).collect();
        let in_units = |number: f64| number * unit.exp();
        let trend = Trend::Line {
            intercept: in_units(fit.intercept),
            slopes: fit.slopes.into_iter().map(in_units).collect(),
            floor: in_units(floor),
        };
        residuals.iter().all(|residual| residual.is_finite()).then_some(FittedTrend { trend, residuals })
    }
}

/// How many jobs lie before the knee that gives the least absolute error. The lists are y − u and y, by rising place u.
/// The residual y − min(a + u, plateau) is the larger of y − u − a and y − plateau.
fn best_knee(ratios: &[f64], values: &[f64]) -> Option<usize> {
    let with_error = |knee: usize| {
        let intercept = select_quantile(&mut ratios[..knee].to_vec(), 0.5)?;
        let plateau = select_quantile(&mut values[knee..].to_vec(), 0.5)?;
        let error = |(ratio, value): (&f64, &f64)| (ratio - intercept).max(value - plateau).abs();
        Some((knee, ratios.iter().zip(values).map(error).sum::<f64>()))
    };
    let possible = Vec::from_iter(FEWEST_BESIDE_KNEE..=values.len().checked_sub(FEWEST_BESIDE_KNEE)?);
    let tried = thinned(&possible, KNEES).into_iter().filter_map(with_error);
    tried.min_by(|one, other| one.1.total_cmp(&other.1)).map(|(knee, _)| knee)
}

/// A slope of one along this axis, and none along the others.
fn unit_slope(axis: usize) -> Vec<f64> {
    (0..=axis).map(|other| f64::from(other == axis)).collect()
}

/// The logarithms of `values`, and the scale that they are on.
pub fn logarithms_of(values: &[f64]) -> (LogScale, Vec<f64>) {
    let scale = LogScale::of(values.iter().copied());
    (scale, values.iter().map(|value| scale.apply(*value)).collect())
}
