//! How far a new value may lie beyond a sample. Series, snapshots and histories all have this one tail.
//!
//! A new value exceeds n others once in n + 1 times. It then lies above them by a share of their level that has Pareto's
//! distribution, with the scale
//!
//! > s = prior + S·x/(1 + x), where x = 2e.
//!
//! Here e is the mean excess of the logarithms at the top of the sample alone, so a few tiny readings cannot widen the tail. S
//! is the longest tail that a sample can show: values that scatter a hundredfold are mostly of two sorts, and have no tail of
//! that length. The prior stands in for what a small sample cannot show.

use super::{Atom, Piece};
use crate::linalg::exp_in_place;

/// A scale that comes out too short costs more kills than one that is too long saves, so both of these lie above what fits a
/// known distribution. With them, ten runs keep a risk of 1% within a point, for normal and lognormal values and for the real
/// series that the manual scores.
const EXCESS_FACTOR: f64 = 2.0;
const LONGEST_OF_RUNS: f64 = 0.8;
/// A tail that is exponential in logarithms is Pareto's in the values, with the shape s. From a half on that has no
/// variance, so its shape stays at this while its scale grows.
const HEAVIEST_OF_RUNS: f64 = 0.25;
/// Most jobs that exceed their kind's largest do so by little, and a few by far. So their logarithms have a heavy tail of their
/// own. With this shape, both the 95th and the 99th percentile of real workflows hold; an exponential tail holds one or the other.
pub const SHAPE_OF_LOGARITHMS: f64 = 0.5;

/// One or two spacings are often tiny by chance. With this many, series of four to eight runs keep their 99th percentile.
const FEWEST_SPACINGS: f64 = 3.0;

/// The levels at which a variable's quantiles are held under those of one that is never the smaller.
pub const BOUNDED_LEVELS: [f64; 3] = [0.99, 0.999, 0.9999];
/// A value for each of those.
pub type Bounds = [f64; BOUNDED_LEVELS.len()];

/// What is known about a variable's tails from outside its sample.
#[derive(Clone, Copy, Debug)]
pub struct TailPrior {
    /// No value lies below it. If it is finite, a value's level is its distance from there.
    pub floor: f64,
    /// The prior and S of the formula.
    pub scale: f64,
    pub longest: f64,
    /// Whether the values are logarithms already.
    pub is_of_logarithms: bool,
    /// The quantiles of a variable that is never the smaller.
    pub bounds: Option<Bounds>,
    /// The share of the sample that was measured. The rest are copies, which show nothing more of the tails.
    pub measured_share: f64,
    /// Whether the values are of runs in the order in which they were recorded.
    pub is_in_a_row: bool,
}

impl TailPrior {
    /// For repeated measurements, which speak for themselves.
    pub fn above(floor: f64) -> Self {
        Self {
            floor,
            scale: 0.0,
            longest: LONGEST_OF_RUNS,
            is_of_logarithms: false,
            bounds: None,
            measured_share: 1.0,
            is_in_a_row: false,
        }
    }

    pub fn of_logarithms(scale: f64, longest: f64) -> Self {
        Self { scale, longest, is_of_logarithms: true, ..Self::above(f64::NEG_INFINITY) }
    }

    /// s, for the mean excess of logarithms.
    fn scale_at(self, excess: f64) -> f64 {
        let shown = EXCESS_FACTOR * excess;
        self.scale + self.longest * shown / (1.0 + shown)
    }
}

/// The two tails of one sample.
#[derive(Clone, Copy)]
pub(super) struct Tails {
    prior: TailPrior,
    /// In the values' own unit.
    lower_scale: f64,
    /// With a finite floor it is a share of the level, and otherwise in the values' own unit too.
    upper_scale: f64,
}

impl Tails {
    /// The sorted `atoms` stand for `size` independent values, and understate their spread by the factor `widening`.
    pub fn new(atoms: &[Atom], size: f64, widening: f64, prior: TailPrior) -> Self {
        let widening = if prior.is_of_logarithms { widening } else { widening * caution(size) };
        let distance = |outer: f64, inner: f64| widening * (outer - inner).abs();
        // This is close to the logarithm of their ratio, and stays finite where the inner value is on the floor.
        let ratio = |outer: f64, inner: f64| {
            if outer > inner {
                2.0 * distance(outer, inner) / (outer + inner - 2.0 * prior.floor)
            } else {
                0.0
            }
        };
        // Values that have no logarithm take the formula's limit for a small spread.
        let of_distances = |excess: f64| {
            if prior.is_of_logarithms {
                prior.scale_at(excess)
            } else {
                EXCESS_FACTOR * prior.longest * excess
            }
        };
        let upper_scale = if prior.floor.is_finite() {
            prior.scale_at(mean_excess(atoms.iter().rev(), size, ratio))
        } else {
            of_distances(mean_excess(atoms.iter().rev(), size, distance))
        };
        Self { prior, lower_scale: of_distances(mean_excess(atoms.iter(), size, distance)), upper_scale }
    }

    /// That of the upper tail in the values' own unit, if it starts at `origin`.
    pub fn upper_scale(self, origin: f64) -> f64 {
        self.upper_scale * if self.prior.floor.is_finite() { origin - self.prior.floor } else { 1.0 }
    }

    /// `reach` is the share of the piece that lies beyond its `origin`.
    pub fn upper(self, origin: f64, reach: f64) -> Piece {
        let shape = match self.prior {
            TailPrior { is_of_logarithms: true, .. } => SHAPE_OF_LOGARITHMS,
            TailPrior { floor, .. } if floor.is_finite() => self.upper_scale.min(HEAVIEST_OF_RUNS),
            _ => 0.0,
        };
        Piece::upper_tail(origin, self.upper_scale(origin), shape, reach)
    }

    /// It is exponential until it nears the floor.
    pub fn lower(self, origin: f64, reach: f64) -> Piece {
        Piece::lower_tail(origin, self.lower_scale, reach, self.prior.floor)
    }
}

/// Repeated runs show their tail ever better, so what [`EXCESS_FACTOR`] adds for its error fades from ten runs on, to about
/// the scale of a normal tail. A history's stays, since its next jobs may differ from all earlier ones.
fn caution(size: f64) -> f64 {
    (0.48 + 5.0 / size).min(1.0)
}

/// In an exponential tail the j-th spacing from the end, times j, has the tail's scale as its mean (Rényi 1953). This
/// averages those over the outer half, with the weights exp(−j/√n). `inward` starts at the tail's end.
fn mean_excess<'a>(
    inward: impl ExactSizeIterator<Item = &'a Atom> + Clone,
    size: f64,
    spacing: impl Fn(f64, f64) -> f64,
) -> f64 {
    let decay = size.sqrt();
    let last_rank = (size / 2.0).max(FEWEST_SPACINGS).min(7.0 * decay) + 1e-6;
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
        spacings += weight * rank * spacing(outer.value, inner.value);
        weights += weight * outer.mass * size;
    }
    // Atoms that together weigh less than one value must not pass for a whole spacing's worth.
    spacings / f64::max(weights, (-1.0 / decay).exp())
}
