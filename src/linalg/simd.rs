//! Vector building blocks. The instruction set is chosen at run time.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};
use std::ops::{Deref, DerefMut};

use pulp::{Arch, Simd, WithSimd, bytemuck};

/// Rows are padded to a multiple of this: four of the widest vectors.
const GROUP: usize = 32;

/// No exponential is smaller than e to this. Products of the result with bounded scalings then
/// stay clear of subnormal numbers, which are slow.
const EXP_FLOOR: f64 = -400.0;

pub(crate) fn padded(length: usize) -> usize {
    length.next_multiple_of(GROUP)
}

/// A buffer that starts on a cache line.
#[derive(Default)]
pub(crate) struct Aligned {
    storage: Vec<f64>,
    start: usize,
    length: usize,
}

impl Aligned {
    pub fn zeros(length: usize) -> Self {
        let mut buffer = Self::default();
        buffer.resize(length);
        buffer
    }

    /// `values`, then `filler` up to the padded length.
    pub fn padding(values: &[f64], filler: f64) -> Self {
        let mut buffer = Self::zeros(padded(values.len()));
        buffer[..values.len()].copy_from_slice(values);
        buffer[values.len()..].fill(filler);
        buffer
    }

    /// Leaves the contents unspecified.
    pub fn resize(&mut self, length: usize) {
        if self.storage.len() < length + 8 {
            self.storage = Vec::new();
            self.storage = vec![0.0; length + 8];
            self.start = self.storage.as_ptr().align_offset(64).min(8);
        }
        self.length = length;
    }
}

impl Deref for Aligned {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.storage[self.start..][..self.length]
    }
}

impl DerefMut for Aligned {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..][..self.length]
    }
}

/// A padded row as groups of four vectors.
#[inline(always)]
pub(crate) fn groups<S: Simd>(row: &[f64]) -> &[[S::f64s; 4]] {
    S::as_simd_f64s(row).0.as_chunks().0
}

#[inline(always)]
pub(crate) fn groups_mut<S: Simd>(row: &mut [f64]) -> &mut [[S::f64s; 4]] {
    S::as_mut_simd_f64s(row).0.as_chunks_mut().0
}

/// 2^r on [−½, ½], highest power first: one plus r times the Chebyshev fit of (2^r − 1)/r.
const POLYNOMIAL: [f64; 11] = [
    7.070977866508138e-09,
    1.0205905413765595e-07,
    1.3215451633221434e-06,
    1.5252672924850737e-05,
    0.00015403530424776529,
    0.0013333558200794592,
    0.009618129107618665,
    0.05550410866465167,
    0.24022650695910075,
    0.6931471805599462,
    1.0,
];

/// 2^x to a few units in the last place, for x up to 1023. Four at once hide the polynomial's latency.
#[inline(always)]
pub(crate) fn exp2<S: Simd>(simd: S, arguments: [S::f64s; 4]) -> [S::f64s; 4] {
    // Adding this leaves the nearest integer in the low bits.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

    let (mut rounded, mut rest) = (arguments, arguments);
    for lane in 0..4 {
        let x = simd.max_f64s(arguments[lane], simd.splat_f64s(EXP_FLOOR * LOG2_E));
        rounded[lane] = simd.add_f64s(x, simd.splat_f64s(ROUNDER));
        rest[lane] = simd.sub_f64s(x, simd.sub_f64s(rounded[lane], simd.splat_f64s(ROUNDER)));
    }
    // The odd and the even powers are summed apart, which halves the chain of dependent steps.
    let mut result = rest;
    for (result, rest) in result.iter_mut().zip(rest) {
        let square = simd.mul_f64s(rest, rest);
        let [mut even, mut odd] = [simd.splat_f64s(POLYNOMIAL[0]), simd.splat_f64s(POLYNOMIAL[1])];
        for step in 1..5 {
            even = simd.mul_add_e_f64s(even, square, simd.splat_f64s(POLYNOMIAL[2 * step]));
            odd = simd.mul_add_e_f64s(odd, square, simd.splat_f64s(POLYNOMIAL[2 * step + 1]));
        }
        *result =
            simd.mul_add_e_f64s(simd.mul_add_e_f64s(even, rest, odd), rest, simd.splat_f64s(POLYNOMIAL[10]));
    }
    let exponents: &[u64] = bytemuck::cast_slice(&rounded);
    let bits: &mut [u64] = bytemuck::cast_slice_mut(&mut result);
    for (bits, exponent) in bits.iter_mut().zip(exponents) {
        *bits = bits.wrapping_add(exponent << 52);
    }
    result
}

/// Replaces each x of a padded row with e^(x + shift), and returns their sum.
#[inline(always)]
pub(crate) fn exp_row<S: Simd>(simd: S, row: &mut [f64], shift: f64) -> f64 {
    let (shift, mut totals) = (simd.splat_f64s(shift), [simd.splat_f64s(0.0); 4]);
    for group in groups_mut::<S>(row) {
        let mut shifted = *group;
        for vector in &mut shifted {
            *vector = simd.mul_f64s(simd.add_f64s(*vector, shift), simd.splat_f64s(LOG2_E));
        }
        *group = exp2(simd, shifted);
        for lane in 0..4 {
            totals[lane] = simd.add_f64s(totals[lane], group[lane]);
        }
    }
    sum(simd, totals)
}

#[inline(always)]
pub(crate) fn sum<S: Simd>(simd: S, [a, b, c, d]: [S::f64s; 4]) -> f64 {
    simd.reduce_sum_f64s(simd.add_f64s(simd.add_f64s(a, b), simd.add_f64s(c, d)))
}

/// Replaces each x, which must be at most 709, with e^x.
pub fn exp_in_place(values: &mut [f64]) {
    Arch::new().dispatch(ExpInPlace(values));
}

struct ExpInPlace<'a>(&'a mut [f64]);

impl WithSimd for ExpInPlace<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (whole, tail) = self.0.split_at_mut(self.0.len() / GROUP * GROUP);
        exp_row(simd, whole, 0.0);
        if !tail.is_empty() {
            let mut last = [0.0; GROUP];
            last[..tail.len()].copy_from_slice(tail);
            exp_row(simd, &mut last, 0.0);
            tail.copy_from_slice(&last[..tail.len()]);
        }
    }
}

/// Replaces each x with its natural logarithm, to a few units in the last place.
pub(crate) fn ln_in_place(values: &mut [f64]) {
    Arch::new().dispatch(LnInPlace(values));
}

struct LnInPlace<'a>(&'a mut [f64]);

impl WithSimd for LnInPlace<'_> {
    type Output = ();

    /// The loops have no branches, so the compiler gives them the instruction set's vectors.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let all_normal =
            self.0.iter().fold(true, |all, &x| all & (f64::MIN_POSITIVE..=f64::MAX).contains(&x));
        for value in self.0 {
            *value = if all_normal { ln_of_normal(*value) } else { value.ln() };
        }
    }
}

/// With x = 2^e·m for m in [√½, √2), and s = (m − 1)/(m + 1): ln x = e·ln 2 + 2(s + s³/3 + s⁵/5 + …).
#[inline(always)]
fn ln_of_normal(x: f64) -> f64 {
    // Its low bits hold an integer that is added to it.
    const SHIFTER: f64 = (1u64 << 52) as f64;

    let least = FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits() + (1.0_f64.to_bits() - least);
    let exponent = f64::from_bits(bits >> 52 | SHIFTER.to_bits()) - (SHIFTER + 1023.0);
    let mantissa = f64::from_bits((bits & ((1 << 52) - 1)) + least);
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let mut series = 0.0;
    for power in [19.0, 17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0] {
        series = (series + 2.0 / power) * (s * s);
    }
    exponent * LN_2 + (2.0 * s + s * series)
}

/// The inner product of two slices of one length.
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_tail), (right, right_tail)) = (left.as_chunks::<8>(), right.as_chunks::<8>());
    let mut totals = [0.0; 8];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..8 {
            totals[lane] += left[lane] * right[lane];
        }
    }
    let tail = left_tail.iter().zip(right_tail).map(|(left, right)| left * right);
    totals.into_iter().chain(tail).sum()
}

/// Every instruction set that this machine can run, the portable one first.
#[cfg(test)]
pub(crate) fn instruction_sets() -> Vec<Arch> {
    let mut sets = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
    sets.dedup_by_key(|set| std::mem::discriminant(set));
    sets
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_matches_the_standard_library_on_every_instruction_set() {
        let arguments: Vec<f64> = (0..20_011).map(|step| -399.0 + f64::from(step) * 0.0553).collect();
        for set in instruction_sets() {
            let mut values = arguments.clone();
            set.dispatch(ExpInPlace(&mut values));
            for (x, value) in arguments.iter().zip(values) {
                // The error grows as that of a rounded argument does.
                assert!((value / x.exp() - 1.0).abs() < 2e-16 * (5.0 + x.abs()), "{set:?} at {x}");
            }
        }
    }

    #[test]
    fn ln_matches_the_standard_library_on_every_instruction_set() {
        let wide = (-7_000..7_000).map(|step| (f64::from(step) * 0.1011).exp());
        let near_one = (-50..50).map(|step| 1.0 + f64::from(step) * 1e-13);
        let normal: Vec<f64> = wide.chain(near_one).chain([f64::MIN_POSITIVE, f64::MAX]).collect();
        for set in instruction_sets() {
            for arguments in [&normal[..], &[0.0, 5e-324, 2.0, f64::INFINITY]] {
                let mut values = arguments.to_vec();
                set.dispatch(LnInPlace(&mut values));
                for (x, value) in arguments.iter().zip(values) {
                    assert!(value == x.ln() || (value / x.ln() - 1.0).abs() < 1e-15, "{set:?} at {x}");
                }
            }
        }
    }

    #[test]
    fn exp_is_exact_at_zero_and_has_a_floor() {
        let mut values = [0.0, -1e300, f64::NEG_INFINITY];
        exp_in_place(&mut values);
        assert_eq!(values[0], 1.0);
        assert!(values[1..].iter().all(|value| (1e-175..1e-173).contains(value)));
    }
}
