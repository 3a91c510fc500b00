//! One pass over a pair's kernel does both halves of a Sinkhorn iteration.

use std::cell::Cell;
use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::Pair;
use crate::linalg::simd::{self, Aligned, exp_row, groups, groups_mut, ln_in_place};
use crate::linalg::{dot, exp_in_place};
use crate::transport::Monitor;
use crate::transport::anderson::Objective;
use crate::transport::edge::{Edge, NO_COLUMN};

/// A kernel with more entries would not stay in any cache, and computing an entry is as quick as
/// fetching it from memory. So it is never stored, and its rows are shared out among threads.
const LARGE: usize = 1 << 22;
/// The entries that one thread takes at a time from a large kernel.
const BAND: usize = 1 << 20;
/// How far potentials may move before they are absorbed into the kernel.
const LARGEST_DRIFT: f64 = 100.0;
/// A row whose logits are all within this of zero takes the largest bias for its peak, and saves the search.
const MILD_LOGIT: f64 = 40.0;
/// A pass over a stored kernel takes this many rows at a time, which share the loads of the sums and the scalings.
const ROWS: usize = 2;

thread_local! {
    /// Fresh pages cost more than filling them, so each thread reuses its kernel's buffer.
    static BUFFER: Cell<Aligned> = Cell::default();
}

pub(super) fn is_large(rows: usize, columns: usize) -> bool {
    rows * simd::padded(columns) > LARGE
}

pub(super) fn memory(size: usize) -> usize {
    let entries = size * simd::padded(size);
    8 * (entries.min(LARGE) + (entries / BAND + 32) * size)
}

/// Entry (i, k) is exp(logit[i, k] + absorbed[k] − peaks[i]), so no row's largest is far from one.
pub(super) struct Kernel<'a> {
    pub(super) pair: Pair<'a>,
    pub(super) arch: Arch,
    pub(super) stored: bool,
    entries: Aligned,
    /// 2/ε of the entries, or NaN before the first pass.
    gain: f64,
    absorbed: Aligned,
    peaks: Vec<f64>,
    /// At most how far the potentials have moved since the peaks were found.
    drift: f64,
    /// exp(potentials − absorbed)
    scaling: Aligned,
    /// Each row's product with `scaling`.
    totals: Vec<f64>,
}

/// The plan that meets its row weights exactly, at some potentials.
pub(super) struct Projection {
    pub column_sums: Vec<f64>,
    pub objective: Objective,
}

impl<'a> Kernel<'a> {
    pub fn new(pair: Pair<'a>) -> Self {
        let (rows, width) = (pair.edge.rows(), pair.edge.width());
        Self {
            pair,
            arch: Arch::new(),
            stored: !is_large(rows, width),
            entries: BUFFER.take(),
            gain: f64::NAN,
            absorbed: Aligned::padding(pair.to, NO_COLUMN),
            peaks: vec![0.0; rows],
            drift: 0.0,
            scaling: Aligned::zeros(width),
            totals: vec![0.0; rows],
        }
    }

    /// A cancelled pass ends early, with a result that means nothing.
    pub fn project(&mut self, epsilon: f64, potentials: &[f64], monitor: &dyn Monitor) -> Projection {
        let (edge, columns) = (self.pair.edge, potentials.len());
        let mut largest_drift = 0.0_f64;
        for ((drift, now), then) in self.scaling.iter_mut().zip(potentials).zip(&*self.absorbed) {
            *drift = now - then;
            largest_drift = largest_drift.max(drift.abs());
        }
        // A kernel that is not stored absorbs its potentials on every pass, but keeps its peaks.
        self.drift = largest_drift + if self.stored { 0.0 } else { self.drift };
        let new_peaks =
            self.drift > LARGEST_DRIFT || self.gain != 2.0 / epsilon || !(self.stored || edge.has_points());
        if new_peaks {
            self.drift = 0.0;
        }
        let rebuild = new_peaks || !self.stored;
        if rebuild {
            self.gain = 2.0 / epsilon;
            self.absorbed[..columns].copy_from_slice(potentials);
            self.scaling[..columns].fill(0.0);
        }
        let drift_gain = dot(&self.scaling[..columns], self.pair.to);
        exp_in_place(&mut self.scaling[..columns]);

        let (height, kept_per_band) = match self.stored {
            true => (edge.rows(), edge.rows() * edge.width()),
            false => (BAND.div_ceil(edge.width()), 1),
        };
        self.entries.resize(edge.rows().div_ceil(height) * kept_per_band);
        let bands = self.entries.par_chunks_mut(kept_per_band);
        let bands = bands.zip(self.peaks.par_chunks_mut(height)).zip(self.totals.par_chunks_mut(height));
        let partial_sums: Vec<Aligned> = bands
            .enumerate()
            .map(|(band, ((entries, peaks), totals))| {
                if !self.stored && monitor.cancelled() {
                    return Aligned::zeros(edge.width());
                }
                self.arch.dispatch(Pass {
                    edge,
                    weights: self.pair.from,
                    rows: band * height..band * height + peaks.len(),
                    rebuild: rebuild.then_some((self.gain, &*self.absorbed)),
                    new_peaks,
                    scaling: &self.scaling,
                    entries: self.stored.then_some(entries),
                    peaks,
                    totals,
                })
            })
            .collect();
        let mut column_sums = vec![0.0; columns];
        for sums in &partial_sums {
            column_sums.iter_mut().zip(&**sums).for_each(|(total, sum)| *total += sum);
        }
        column_sums.iter_mut().zip(&*self.scaling).for_each(|(sum, scaling)| *sum *= scaling);
        Projection { column_sums, objective: self.objective(drift_gain) }
    }

    /// Σ b·potentials − Σ a·log(row sum). The absorbed part is summed apart, so that it rounds the
    /// same way on every pass.
    fn objective(&self, drift_gain: f64) -> Objective {
        let Pair { from, to, .. } = self.pair;
        let (gained, lost) = (dot(&self.absorbed[..to.len()], to), dot(&self.peaks, from));
        let mut logarithms = self.totals.clone();
        ln_in_place(&mut logarithms);
        let rows = dot(&logarithms, from);
        Objective {
            value: (gained - lost) + (drift_gain - rows),
            noise: 1e-14 * (1.0 + gained.abs() + lost.abs() + drift_gain.abs() + rows.abs()),
        }
    }

    /// The log scalings of the rows in the last pass.
    pub fn row_potentials(&self) -> Vec<f64> {
        let rows = self.pair.from.iter().zip(&self.totals).zip(&self.peaks);
        rows.map(|((weight, total), peak)| (weight / total).ln() - peak).collect()
    }

    /// A row of the last pass's plan, over its weight. Needs a stored kernel.
    pub fn conditional(&self, row: usize) -> impl Iterator<Item = f64> {
        let entries = &self.entries[row * self.pair.edge.width()..][..self.pair.to.len()];
        let factor = self.totals[row].recip();
        entries.iter().zip(&*self.scaling).map(move |(entry, scaling)| entry * scaling * factor)
    }
}

impl Drop for Kernel<'_> {
    fn drop(&mut self) {
        BUFFER.set(std::mem::take(&mut self.entries));
    }
}

/// Scales a band of rows to their weights, and sums the columns.
struct Pass<'a> {
    edge: &'a Edge,
    weights: &'a [f64],
    rows: Range<usize>,
    /// The gain and the bias, if the entries are to be computed first.
    rebuild: Option<(f64, &'a [f64])>,
    new_peaks: bool,
    scaling: &'a [f64],
    entries: Option<&'a mut [f64]>,
    peaks: &'a mut [f64],
    totals: &'a mut [f64],
}

impl WithSimd for Pass<'_> {
    type Output = Aligned;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Aligned {
        let (width, weights) = (self.edge.width(), &self.weights[self.rows.clone()]);
        let mut sums = Aligned::zeros(width);
        let mut scratch = Aligned::zeros(if self.entries.is_some() { 0 } else { width });
        let stride = if self.entries.is_some() { width } else { 0 };
        let entries = self.entries.unwrap_or(&mut scratch);
        if let Some((gain, bias)) = self.rebuild {
            let largest_bias = bias.iter().copied().fold(NO_COLUMN, f64::max);
            for (index, row) in self.rows.enumerate() {
                let entries = &mut entries[index * stride..][..width];
                if self.new_peaks {
                    self.peaks[index] = largest_bias;
                }
                self.totals[index] = if self.new_peaks && gain * self.edge.row_reach(row) > MILD_LOGIT {
                    self.peaks[index] = self.edge.logits(simd, row, gain, bias, entries);
                    exp_row(simd, entries, -self.peaks[index])
                } else {
                    self.edge.exponentials(simd, row, gain, bias, -self.peaks[index], entries)
                };
                add_scaled(simd, &mut sums, entries, weights[index] / self.totals[index]);
            }
            return sums;
        }
        // Rows are added while the next ones stream in, so memory never stalls the loop.
        let block = |first: usize| -> [&[f64]; ROWS] {
            std::array::from_fn(|row| &entries[(first + row).min(weights.len() - 1) * width..][..width])
        };
        let mut factors = [0.0; ROWS];
        for first in (0..weights.len() + ROWS).step_by(ROWS) {
            let totals = add_and_dot(
                simd,
                &mut sums,
                block(first.saturating_sub(ROWS)),
                factors,
                block(first),
                self.scaling,
            );
            factors.fill(0.0);
            for (index, total) in (first..weights.len()).zip(totals) {
                self.totals[index] = total;
                factors[index - first] = weights[index] / total;
            }
        }
        sums
    }
}

#[inline(always)]
fn add_scaled<S: Simd>(simd: S, sums: &mut [f64], row: &[f64], factor: f64) {
    let factor = simd.splat_f64s(factor);
    for (sums, row) in groups_mut::<S>(sums).iter_mut().zip(groups::<S>(row)) {
        for lane in 0..4 {
            sums[lane] = simd.mul_add_e_f64s(row[lane], factor, sums[lane]);
        }
    }
}

/// Adds each row of `behind`, times its factor, to `sums`. Returns the product of each row of `ahead` with `scaling`.
#[inline(always)]
fn add_and_dot<S: Simd>(
    simd: S,
    sums: &mut [f64],
    behind: [&[f64]; ROWS],
    factors: [f64; ROWS],
    ahead: [&[f64]; ROWS],
    scaling: &[f64],
) -> [f64; ROWS] {
    let sums = groups_mut::<S>(sums);
    let count = sums.len();
    let (behind, ahead) =
        (behind.map(|row| &groups::<S>(row)[..count]), ahead.map(|row| &groups::<S>(row)[..count]));
    let scaling = &groups::<S>(scaling)[..count];
    let mut totals = [[simd.splat_f64s(0.0); 4]; ROWS];
    for group in 0..count {
        for lane in 0..4 {
            let mut sum = sums[group][lane];
            for row in 0..ROWS {
                totals[row][lane] =
                    simd.mul_add_e_f64s(ahead[row][group][lane], scaling[group][lane], totals[row][lane]);
                sum = simd.mul_add_e_f64s(behind[row][group][lane], simd.splat_f64s(factors[row]), sum);
            }
            sums[group][lane] = sum;
        }
    }
    let mut products = [0.0; ROWS];
    for (product, totals) in products.iter_mut().zip(totals) {
        *product = simd::sum(simd, totals);
    }
    products
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transport::Unwatched;
    use crate::transport::synthetic::{random, weighted};

    #[test]
    fn every_instruction_set_stored_or_not_matches_the_formula() {
        for (rows, columns, dimension) in [(1, 1, 1), (2, 33, 3), (37, 5, 7), (64, 64, 2)] {
            let mut random = random(1);
            let (from, to) =
                (weighted(&mut random, rows, dimension), weighted(&mut random, columns, dimension));
            let edge = Edge::new(&from, &to);
            let potentials: Vec<f64> = (0..columns).map(|column| (column as f64).sin()).collect();
            let mut plan = (edge.from.dot(&edge.to.t()) * 20.0 + ndarray::aview1(&potentials)).exp();
            for (mut row, weight) in plan.outer_iter_mut().zip(from.weights()) {
                row *= weight / row.sum();
            }
            for (arch, stored) in
                simd::instruction_sets().into_iter().flat_map(|arch| [(arch, true), (arch, false)])
            {
                let mut kernel = Kernel::new(Pair { edge: &edge, from: from.weights(), to: to.weights() });
                (kernel.arch, kernel.stored) = (arch, stored);
                kernel.project(0.1, &vec![0.0; columns], &Unwatched);
                let sums = kernel.project(0.1, &potentials, &Unwatched).column_sums;
                for (sum, column) in sums.iter().zip(plan.columns()) {
                    assert!((sum / column.sum() - 1.0).abs() < 1e-13, "{arch:?}, stored: {stored}");
                }
            }
        }
    }
}
