//! How far a new value may lie beyond a sample.

use super::Atom;
use crate::linalg::exp_in_place;

/// The mean excess of the largest values overstates that of the very last, in all but exponential tails.
const EXCESS_SHARE: f64 = 0.75;
/// The standard deviation, times this over the sample's size, stands in for the spacings that a small sample lacks.
const DEVIATION_SHARE: f64 = 2.0;
/// Related samples may make a scale at most this many times as large, so that a constant stays constant.
const NEIGHBOURS_LIMIT: f64 = 8.0;

/// The levels at which a variable's quantiles are held under those of one that is never the smaller.
pub const BOUNDED_LEVELS: [f64; 3] = [0.99, 0.999, 0.9999];
/// A value for each of those.
pub type Bounds = [f64; BOUNDED_LEVELS.len()];

/// The scales of the exponential tails below and above `atoms`, which stand for `size` independent values.
///
/// Each is 0.75·e + 2σ/n. In an exponential tail the j-th spacing from the end, times j, has the
/// tail's scale as its mean (Rényi 1953). e averages these over the outer half, with weights exp(−j/√n).
pub fn tail_scales(atoms: &[Atom], size: f64) -> [f64; 2] {
    let allowance = allowance_for_few(atoms, size);
    [mean_excess(atoms.iter(), size), mean_excess(atoms.iter().rev(), size)]
        .map(|excess| EXCESS_SHARE * excess + allowance)
}

/// The second of those alone.
pub fn upper_tail_scale(atoms: &[Atom], size: f64) -> f64 {
    EXCESS_SHARE * mean_excess(atoms.iter().rev(), size) + allowance_for_few(atoms, size)
}

fn allowance_for_few(atoms: &[Atom], size: f64) -> f64 {
    // About the median, one pass loses no precision.
    let middle = atoms.get(atoms.len() / 2).map_or(0.0, |atom| atom.value);
    let [mut total, mut sum, mut squares] = [0.0; 3];
    for Atom { value, mass, .. } in atoms {
        total += mass;
        sum += mass * (value - middle);
        squares += mass * (value - middle).powi(2);
    }
    let variance = (squares / total - (sum / total).powi(2)).max(0.0);
    DEVIATION_SHARE / size * (variance * size / (size - 1.0).max(1e-9)).sqrt()
}

/// `inward` starts at the tail's end.
fn mean_excess<'a>(inward: impl ExactSizeIterator<Item = &'a Atom> + Clone, size: f64) -> f64 {
    let decay = size.sqrt();
    let last_rank = (size / 2.0).min(7.0 * decay) + 1e-6;
    let mut rank = 0.0;
    let ranks = inward.clone().take(inward.len().saturating_sub(1)).map(|atom| {
        rank += atom.mass * size;
        rank
    });
    let mut kept = Vec::with_capacity(inward.len());
    kept.extend(ranks.take_while(|rank| *rank <= last_rank));
    let mut decays: Vec<f64> = kept.iter().map(|rank| -rank / decay).collect();
    exp_in_place(&mut decays);
    let mut spacings = 0.0;
    let mut weights = 0.0;
    for ((outer, inner), (rank, weight)) in inward.clone().zip(inward.skip(1)).zip(kept.iter().zip(decays)) {
        spacings += weight * rank * (outer.value - inner.value).abs();
        weights += weight * outer.mass * size;
    }
    // Atoms that together weigh less than one value must not pass for a whole spacing's worth.
    spacings / f64::max(weights, (-1.0 / decay).exp())
}

/// What is known about a variable's tails from outside its sample.
#[derive(Clone, Copy, Debug)]
pub struct TailPrior {
    /// No value lies below it.
    pub floor: f64,
    /// The upper tail's scale in related samples.
    pub neighbours: Option<f64>,
    /// How much longer upper tails turned out than their scales said.
    pub widening: f64,
    /// The largest value and the tail's scale of another variable, which is never the smaller.
    pub ceiling: Option<[f64; 2]>,
    /// The quantiles of such a variable.
    pub bounds: Option<Bounds>,
    /// Whether values were rounded to a grid, so that a few may be equal by chance.
    pub is_rounded: bool,
    /// The share of the sample that was measured. The rest are copies, which show nothing more of the tails.
    pub measured_share: f64,
}

impl TailPrior {
    pub fn above(floor: f64) -> Self {
        Self {
            floor,
            neighbours: None,
            widening: 1.0,
            ceiling: None,
            bounds: None,
            is_rounded: false,
            measured_share: 1.0,
        }
    }

    /// For durations, which are rounded to the times of samples.
    pub fn rounded_above(floor: f64) -> Self {
        Self { is_rounded: true, ..Self::above(floor) }
    }

    /// The upper tail's scale for a sample of `size` values up to `largest`, whose `measured` estimate it steadies.
    pub fn upper_scale(self, measured: f64, largest: f64, size: f64) -> f64 {
        let pooled = self
            .neighbours
            .map_or(measured, |scale| measured.midpoint(scale.min(NEIGHBOURS_LIMIT * measured)));
        let scale = self.widening * pooled;
        // The 99th percentile lies ln(100/n) scales beyond the sample, and should not exceed the ceiling's.
        self.ceiling.map_or(scale, |[top, its_scale]| {
            scale.min(self.widening * its_scale + (top - largest).max(0.0) / (100.0 / size).ln().max(1.0))
        })
    }
}
