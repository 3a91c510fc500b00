//! How a figure follows the numeric contexts within one kind.

use super::space::Space;
use super::warp::{Warp, range_of};
use crate::stats::{huber_fit, median_fit};

/// A slope is shrunk as if one more job, 5% off in that context, had shown no change. It keeps a context that barely
/// varied from giving a wild one.
const RIDGE: f64 = 0.05 * 0.05;
/// A figure is tried as proportional to each of this many contexts.
const PROPORTIONAL_AXES: usize = 3;
/// Beyond the jobs' range a figure changes by at most this power of the context. Steeper slopes in real workflows
/// came from a few jobs, and did not go on.
const STEEPEST_EXTRAPOLATION: f64 = 1.5;

/// A prediction of a figure's logarithm from a point of a [`Space`].
#[derive(Clone, Debug, PartialEq)]
pub enum Trend {
    /// a + b·u for the places u, which are logarithms. With no slopes it is a constant.
    PowerLaw { intercept: f64, slopes: Vec<f64> },
    /// ln max(a + b·eᵘ, floor). Memory is often a fixed part plus a multiple of the input, which a power law misses.
    Line { intercept: f64, slopes: Vec<f64>, floor: f64 },
}

/// A trend, and each job's logarithm less what the other jobs' trend predicts for it.
pub struct FittedTrend {
    pub trend: Trend,
    pub residuals: Vec<f64>,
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
        match self {
            Self::PowerLaw { intercept, slopes } => {
                intercept + slopes.iter().zip(point).map(|(slope, place)| slope * place).sum::<f64>()
            }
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

    pub fn is_constant(&self) -> bool {
        matches!(self, Self::PowerLaw { slopes, .. } if slopes.is_empty())
    }
}

impl Sample<'_> {
    /// Every trend that there are enough jobs to try, the constant first.
    pub fn trends(self) -> Vec<FittedTrend> {
        let proportional =
            (0..self.space.axes.len().min(PROPORTIONAL_AXES)).map(|axis| self.proportional(axis));
        [self.constant(), self.power_law(), self.line()].into_iter().chain(proportional).flatten().collect()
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
        let fit = median_fit(self.logarithms)?;
        Some(FittedTrend {
            trend: Trend::PowerLaw { intercept: fit.intercept, slopes: Vec::new() },
            residuals: fit.left_out_residuals,
        })
    }

    /// A slope of one in a single context, such as the requested time, needs no learning.
    fn proportional(self, axis: usize) -> Option<FittedTrend> {
        let ratios: Vec<f64> =
            self.logarithms.iter().zip(self.points()).map(|(own, point)| own - point[axis]).collect();
        let fit = median_fit(&ratios).filter(|_| ratios.len() > 1)?;
        let slopes = (0..=axis).map(|other| f64::from(other == axis)).collect();
        Some(FittedTrend {
            trend: Trend::PowerLaw { intercept: fit.intercept, slopes },
            residuals: fit.left_out_residuals,
        })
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

/// The logarithms of `values`, and the scale that they are on.
pub fn logarithms_of(values: &[f64]) -> (Warp, Vec<f64>) {
    let warp = Warp::of(values.iter().copied());
    (warp, values.iter().map(|value| warp.apply(*value)).collect())
}
