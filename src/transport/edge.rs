//! The geometry between two clouds, laid out for vector instructions.
//!
//! −|x − y|²/ε differs from the *logit* 2x·y/ε only by terms in x alone and in y alone, which the
//! potentials take up. So does shifting either cloud, and both are centred to keep logits small.

use std::f64::consts::LOG2_E;

use ndarray::{Array2, Axis};
use pulp::{Arch, Simd, WithSimd};

use super::{Cloud, SolveError};
use crate::linalg::simd::{self, Aligned, groups, groups_mut};

/// Beyond this, rounding in the logits would show in a plan's sixth digit.
const LARGEST_LOGIT: f64 = 1e10;

/// Pads a bias so that the extra columns never hold a row's peak.
pub(super) const NO_COLUMN: f64 = -1e300;

pub(super) struct Edge {
    /// A row per point.
    pub from: Array2<f64>,
    pub to: Array2<f64>,
    /// `to` again, as a padded row per coordinate.
    coordinates: Aligned,
    /// A padded row of logits per row, for an edge that has no points. Otherwise empty.
    given: Aligned,
    /// The length of each row's point, times the greatest length among the columns' points.
    reaches: Vec<f64>,
}

impl Edge {
    pub fn new(from: &Cloud, to: &Cloud) -> Self {
        Self::between(from.centred(), to.centred())
    }

    /// Takes the points as they are.
    fn between(from: Array2<f64>, to: Array2<f64>) -> Self {
        let width = simd::padded(to.nrows());
        let mut coordinates = Aligned::zeros(width * to.ncols());
        for ((point, axis), value) in to.indexed_iter() {
            coordinates[axis * width + point] = *value;
        }
        let lengths = |points: &Array2<f64>| points.pow2().sum_axis(Axis(1)).sqrt();
        let radius = lengths(&to).fold(0.0, |most, &length| length.max(most));
        let reaches = (lengths(&from) * radius).to_vec();
        Self {
            from: from.as_standard_layout().into_owned(),
            to,
            coordinates,
            given: Aligned::zeros(0),
            reaches,
        }
    }

    /// An edge whose logits are `logits` at any epsilon.
    pub fn of_logits(logits: &Array2<f64>) -> Self {
        let mut edge = Self::between(Array2::zeros((logits.nrows(), 0)), Array2::zeros((logits.ncols(), 0)));
        let width = edge.width();
        edge.given.resize(logits.nrows() * width);
        for (padded, row) in edge.given.chunks_mut(width).zip(logits.outer_iter()) {
            padded.iter_mut().zip(row).for_each(|(padded, logit)| *padded = *logit);
        }
        edge
    }

    pub fn rows(&self) -> usize {
        self.from.nrows()
    }

    pub fn columns(&self) -> usize {
        self.to.nrows()
    }

    /// False for an edge made of logits alone.
    pub fn has_points(&self) -> bool {
        self.given.is_empty()
    }

    /// The length of a padded row.
    pub fn width(&self) -> usize {
        simd::padded(self.columns())
    }

    /// No logit at epsilon 1 is larger.
    pub fn reach(&self) -> f64 {
        2.0 * self.reaches.iter().fold(0.0, |most, &reach| reach.max(most))
    }

    /// No logit of the row is further from zero, at a gain of one.
    pub fn row_reach(&self, row: usize) -> f64 {
        if self.has_points() { self.reaches[row] } else { f64::INFINITY }
    }

    pub fn check_range(&self, epsilon: f64) -> Result<(), SolveError> {
        let usable = self.reach() / epsilon <= LARGEST_LOGIT && (2.0 / epsilon).is_finite();
        usable.then_some(()).ok_or(SolveError::OutOfRange)
    }

    /// Writes gain·x[row]·y[k] + bias[k] for every k, and returns the largest. Both slices are padded.
    #[inline(always)]
    pub fn logits<S: Simd>(&self, simd: S, row: usize, gain: f64, bias: &[f64], out: &mut [f64]) -> f64 {
        if let Some(given) = self.given.get(row * out.len()..(row + 1) * out.len()) {
            out.iter_mut().zip(given).zip(bias).for_each(|((out, logit), bias)| *out = logit + bias);
            return out.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        }
        let point = self.from.row(row);
        let point = point.as_slice().unwrap_or_default();
        let (coordinates, out) = (groups::<S>(&self.coordinates), groups_mut::<S>(out));
        let (count, gain) = (out.len(), simd.splat_f64s(gain));
        let mut peaks = [simd.splat_f64s(f64::NEG_INFINITY); 4];
        for (group, (out, bias)) in out.iter_mut().zip(groups::<S>(bias)).enumerate() {
            let mut products = [simd.splat_f64s(0.0); 4];
            for (axis, &value) in point.iter().enumerate() {
                let (value, columns) = (simd.splat_f64s(value), &coordinates[axis * count + group]);
                for lane in 0..4 {
                    products[lane] = simd.mul_add_e_f64s(value, columns[lane], products[lane]);
                }
            }
            for lane in 0..4 {
                out[lane] = simd.mul_add_e_f64s(products[lane], gain, bias[lane]);
                peaks[lane] = simd.max_f64s(peaks[lane], out[lane]);
            }
        }
        let [a, b, c, d] = peaks;
        simd.reduce_max_f64s(simd.max_f64s(simd.max_f64s(a, b), simd.max_f64s(c, d)))
    }

    /// Writes the exponential of each logit plus `shift` in one sweep, and returns their sum.
    #[inline(always)]
    pub fn exponentials<S: Simd>(
        &self,
        simd: S,
        row: usize,
        gain: f64,
        bias: &[f64],
        shift: f64,
        out: &mut [f64],
    ) -> f64 {
        let (point, out) = (self.from.row(row), groups_mut::<S>(out));
        let (point, coordinates, count) =
            (point.as_slice().unwrap_or_default(), groups::<S>(&self.coordinates), out.len());
        let (gain, shift, log2_e) = (gain * LOG2_E, simd.splat_f64s(shift * LOG2_E), simd.splat_f64s(LOG2_E));
        let mut totals = [simd.splat_f64s(0.0); 4];
        for (group, (out, bias)) in out.iter_mut().zip(groups::<S>(bias)).enumerate() {
            let mut powers = *bias;
            for power in &mut powers {
                *power = simd.mul_add_e_f64s(*power, log2_e, shift);
            }
            for (axis, &value) in point.iter().enumerate() {
                let (value, columns) = (simd.splat_f64s(value * gain), &coordinates[axis * count + group]);
                for lane in 0..4 {
                    powers[lane] = simd.mul_add_e_f64s(value, columns[lane], powers[lane]);
                }
            }
            *out = simd::exp2(simd, powers);
            for lane in 0..4 {
                totals[lane] = simd.add_f64s(totals[lane], out[lane]);
            }
        }
        simd::sum(simd, totals)
    }

    /// [`Self::logits`], for callers outside a vector loop.
    pub fn fill_logits(&self, row: usize, gain: f64, bias: &[f64], out: &mut [f64]) -> f64 {
        Arch::new().dispatch(FillRow { edge: self, row, gain, bias, out, exponentiate: false })
    }

    /// Writes the exponential of each logit less the largest, and returns their sum.
    pub fn fill_exponentials(&self, row: usize, gain: f64, bias: &[f64], out: &mut [f64]) -> f64 {
        Arch::new().dispatch(FillRow { edge: self, row, gain, bias, out, exponentiate: true })
    }
}

struct FillRow<'a> {
    edge: &'a Edge,
    row: usize,
    gain: f64,
    bias: &'a [f64],
    out: &'a mut [f64],
    exponentiate: bool,
}

impl WithSimd for FillRow<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let peak = self.edge.logits(simd, self.row, self.gain, self.bias, self.out);
        if self.exponentiate { simd::exp_row(simd, self.out, -peak) } else { peak }
    }
}
