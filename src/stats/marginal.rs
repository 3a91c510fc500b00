//! The distribution of one variable, from a weighted sample of it.

use std::borrow::Cow;

use super::in_a_row::understated_spread;
use super::tails::Tails;
use super::{
    Atom, BOUNDED_LEVELS, Bounds, Piece, Probe, ROUNDING, TailPrior, effective_size, independent_share, lerp,
    sorted_atoms,
};

/// A value spreads at most this many of its neighbours' spacings into a gap, so that modes stay apart. Within one mode,
/// chance makes a spacing so long only one time in fifty.
const WIDEST_SPREAD: f64 = 4.0;
/// On each side of the gap.
const NEIGHBOURS: usize = 3;
/// A tail has no end, so levels nearer to 0 or 1 are taken as this near.
const LAST_LEVEL: f64 = 1e-9;

/// Pieces that do not overlap, by rising value.
#[derive(Clone)]
pub struct Marginal {
    pieces: Vec<Piece>,
    /// Where each piece starts.
    starts: Vec<f64>,
    /// The mass up to and including each piece.
    reached: Vec<f64>,
    /// For each value of the sample, in its first order.
    piece_of: Vec<u32>,
    /// The sample's smallest and largest value.
    pub measured_range: [f64; 2],
    /// Under one if the values came in a row, and so say less than as many independent ones.
    pub independent_share: f64,
}

/// Equal values, as a range of sorted atoms.
#[derive(Clone, Copy)]
struct Tie {
    start: usize,
    end: usize,
    mass: f64,
}

fn ties(atoms: &[Atom]) -> Vec<Tie> {
    let mut ties: Vec<Tie> = Vec::with_capacity(atoms.len());
    let mut last_value = f64::NAN;
    for (index, atom) in atoms.iter().enumerate() {
        match ties.last_mut() {
            Some(tie) if atom.value == last_value => (tie.end, tie.mass) = (index + 1, tie.mass + atom.mass),
            _ => ties.push(Tie { start: index, end: index + 1, mass: atom.mass }),
        }
        last_value = atom.value;
    }
    ties
}

impl Marginal {
    /// The sample as it stands. `atoms` are sorted, and their masses sum to one.
    pub fn measured(atoms: &[Atom]) -> Self {
        let mut marginal = Self::without_pieces(atoms);
        for Tie { start, end, mass } in ties(atoms) {
            marginal.push(&atoms[start..end], mass, Piece::atom(atoms[start].value));
        }
        marginal
    }

    /// The distribution of the next value, after `size` independent ones.
    ///
    /// A new value is equally likely to fall in each of the n + 1 gaps that n values leave, so the i-th
    /// smallest stands at level i/(n + 1) (Weibull's plotting position). Each value spreads evenly to
    /// where the line through those positions has the levels (i − 1)/n and i/n. The outermost 1/n at
    /// each end becomes a tail. A value that is repeated, or lies on the floor, stays an atom.
    pub fn extended(atoms: &[Atom], size: f64, prior: TailPrior) -> Self {
        let Worth { size, independent_share, tails } = Worth::of(atoms, size, prior);
        let measured_range = [atoms[0].value, atoms[atoms.len() - 1].value];
        Self {
            independent_share,
            measured_range,
            ..Self::with_tails(&moved_outwards(atoms, size), size, prior, tails)
        }
    }

    fn with_tails(atoms: &[Atom], size: f64, prior: TailPrior, tails: Tails) -> Self {
        let ties = ties(atoms);
        if let [Tie { mass, .. }] = ties[..] {
            let (mut marginal, value) = (Self::without_pieces(atoms), atoms[0].value);
            marginal.push(atoms, mass, tails.upper(value, (size + 1.0).recip()));
            return marginal;
        }
        let mut under = 0.0;
        let mut previous_end = f64::NEG_INFINITY;
        let spacings = spacings_around(atoms, prior.floor);
        let cell = |tie: &Tie| {
            let value = atoms[tie.start].value;
            let spreads = tie.end - tie.start == 1 && value != prior.floor;
            let spread = |Spacing { gap, limit }: Spacing, share: f64| {
                if spreads { smaller(share * gap, limit) } else { 0.0 }
            };
            let low = value - spread(spacings[tie.start], 1.0 - under);
            under += tie.mass;
            let cell = [
                smaller(if low > previous_end { low } else { previous_end }, value),
                value + spread(spacings[tie.end], under),
            ];
            previous_end = cell[1];
            cell
        };
        let cells: Vec<[f64; 2]> = ties.iter().map(cell).collect();

        let tail_mass = size.recip().min(0.5);
        let highest = Tail::new(ties[1..].iter().rev(), tail_mass);
        let first_high = ties.len() - highest.ties;
        let lowest = Tail::new(ties[..first_high].iter(), tail_mass);
        let origin =
            |tie: usize, side: usize, reach| lerp(atoms[ties[tie].start].value, cells[tie][side], reach);
        let lower = lowest.piece(|reach| tails.lower(origin(lowest.ties - 1, 1, reach), reach));
        let outermost = &atoms[ties[first_high].start..];
        let upper = highest.piece(|reach| tails.upper(origin(first_high, 0, reach), reach));
        let shares_left = BOUNDED_LEVELS.map(|level| (1.0 - level) / highest.mass);
        let upper = prior.bounds.map_or(upper, |bounds| upper.bounded(shares_left.into_iter().zip(bounds)));

        // A tail that starts on the floor would take an atom, such as the idle runs, away from it.
        let first_inner = if atoms[0].value == prior.floor { 0 } else { lowest.ties };
        let mut marginal = Self::without_pieces(atoms);
        let mut under: f64 = ties[..first_inner].iter().map(|tie| tie.mass).sum();
        if first_inner > 0 {
            marginal.push(&atoms[..ties[first_inner - 1].end], lowest.mass, lower);
        }
        for (tie, &[low, high]) in ties[first_inner..first_high].iter().zip(&cells[first_inner..]) {
            let is_upper_half = under + tie.mass / 2.0 >= 0.5 - 1e-9;
            under += tie.mass;
            // Pieces point away from the median, so a run that is extreme in two features is so in both at once.
            let piece = if is_upper_half { Piece::uniform(low, high) } else { Piece::uniform(high, low) };
            marginal.push(&atoms[tie.start..tie.end], tie.mass, piece);
        }
        marginal.push(outermost, highest.mass, upper);
        marginal
    }

    /// The same from values in any order, with weights at any scale.
    pub fn of_next(values: impl Iterator<Item = f64>, weights: &[f64], prior: TailPrior) -> Self {
        let total: f64 = weights.iter().sum();
        let atoms = sorted_atoms(values, weights.iter().map(|weight| weight / total));
        Self::extended(&atoms, effective_size(weights.iter().copied()), prior)
    }

    /// The quantiles of [`Self::of_next`] that bound a variable which is never the larger. They depend on the highest
    /// values alone, so all the others are taken as one.
    pub fn bounds_of_next(values: impl Iterator<Item = f64>, weights: &[f64], prior: TailPrior) -> Bounds {
        let total: f64 = weights.iter().sum();
        let atoms = sorted_atoms(values, weights.iter().map(|weight| weight / total));
        let Worth { size, tails, .. } = Worth::of(&atoms, effective_size(weights.iter().copied()), prior);
        let mut atoms = moved_outwards(&atoms, size).into_owned();
        let mut wanted = 2.0 * size.recip().max(1.0 - BOUNDED_LEVELS[0]);
        let last_needed = atoms.iter().rposition(|atom| {
            wanted -= atom.mass;
            wanted < 0.0
        });
        let lowest =
            last_needed.map_or(0, |last| atoms.partition_point(|atom| atom.value < atoms[last].value));
        let first = lowest.saturating_sub(NEIGHBOURS + 2);
        atoms[first].mass += atoms[..first].iter().map(|atom| atom.mass).sum::<f64>();
        atoms[first..].iter_mut().zip(0..).for_each(|(atom, index)| atom.index = index);
        let top = Self::with_tails(&atoms[first..], size, prior, tails);
        BOUNDED_LEVELS.map(|level| top.quantile(level))
    }

    /// Where the upper tail begins.
    pub fn last_start(&self) -> f64 {
        self.starts[self.starts.len() - 1]
    }

    fn without_pieces(atoms: &[Atom]) -> Self {
        Self {
            pieces: Vec::with_capacity(atoms.len()),
            starts: Vec::with_capacity(atoms.len()),
            reached: Vec::with_capacity(atoms.len()),
            piece_of: vec![0; atoms.len()],
            measured_range: [atoms[0].value, atoms[atoms.len() - 1].value],
            independent_share: 1.0,
        }
    }

    /// Adds the next piece, which these `atoms` become.
    #[inline(always)]
    fn push(&mut self, atoms: &[Atom], mass: f64, piece: Piece) {
        atoms.iter().for_each(|atom| self.piece_of[atom.index as usize] = self.pieces.len() as u32);
        self.reached.push(self.reached.last().unwrap_or(&0.0) + mass);
        self.pieces.push(piece);
        self.starts.push(piece.bounds()[0]);
    }

    /// What the sample's value number `index` became.
    #[inline]
    pub fn piece(&self, index: usize) -> Piece {
        self.pieces[self.piece_of[index] as usize]
    }

    fn mass_before(&self, piece: usize) -> f64 {
        piece.checked_sub(1).map_or(0.0, |before| self.reached[before])
    }

    /// The smallest value whose cumulative mass reaches `level`.
    pub fn quantile(&self, level: f64) -> f64 {
        let index = self.reached.partition_point(|&mass| mass < level - ROUNDING).min(self.pieces.len() - 1);
        let before = self.mass_before(index);
        let within = (level.clamp(LAST_LEVEL, 1.0 - LAST_LEVEL) - before) / (self.reached[index] - before);
        self.pieces[index].quantile(within.clamp(f64::EPSILON, 1.0 - f64::EPSILON))
    }

    /// For each value of the sample: the rank of its piece.
    pub fn pieces_of_sample(&self) -> &[u32] {
        &self.piece_of
    }

    /// The number of pieces that start at or under `value`.
    pub fn pieces_started_at(&self, value: f64) -> usize {
        self.starts.partition_point(|&start| start <= value)
    }

    pub fn probe(&self, value: f64) -> Probe {
        let started = self.pieces_started_at(value);
        let next = self.starts.get(started).copied().unwrap_or(f64::INFINITY);
        let Some(index) = started.checked_sub(1) else { return Probe { over: next, ..Probe::EMPTY } };
        let piece = self.pieces[index];
        let end = piece.bounds()[1];
        Probe {
            mass: lerp(self.mass_before(index), self.reached[index], piece.cdf(value)),
            under: value.min(end),
            over: if value < end { value.next_up() } else { next },
        }
    }

    pub fn bytes(&self) -> usize {
        self.pieces.capacity() * (size_of::<Piece>() + 16) + 4 * self.piece_of.len()
    }
}

/// What a sample says of the tails.
struct Worth {
    /// The number of independent measurements in it.
    size: f64,
    independent_share: f64,
    tails: Tails,
}

impl Worth {
    fn of(atoms: &[Atom], size: f64, prior: TailPrior) -> Self {
        let independent_share = if prior.is_in_a_row { independent_share(atoms) } else { 1.0 };
        let widening = understated_spread(atoms.len() as f64, independent_share);
        let size = (size * prior.measured_share * independent_share).max(size.min(1.0));
        Self { size, independent_share, tails: Tails::new(atoms, size, widening, prior) }
    }
}

/// Weibull's position lies (F − ½)/n further out than a value's own level F. A value that spreads over its own mass gets that
/// far if the mass is 1/n. Lighter ones are moved the rest of the way, along the line through the others.
fn moved_outwards(atoms: &[Atom], size: f64) -> Cow<'_, [Atom]> {
    let full_mass = (1.0 - ROUNDING) / size;
    if atoms.iter().all(|atom| atom.mass >= full_mass) {
        return atoms.into();
    }
    let ties = ties(atoms);
    let mut under = 0.0;
    let middle = |tie: &Tie| {
        under += tie.mass;
        under - tie.mass / 2.0
    };
    let levels: Vec<f64> = ties.iter().map(middle).collect();
    let (mut moved, mut after) = (atoms.to_vec(), 1);
    for (tie, level) in ties.iter().zip(&levels).filter(|(tie, _)| tie.mass < full_mass) {
        let wanted = level + (level - 0.5) * (full_mass - tie.mass);
        while after + 1 < levels.len() && levels[after] < wanted {
            after += 1;
        }
        let share = (wanted - levels[after - 1]) / (levels[after] - levels[after - 1]).max(f64::MIN_POSITIVE);
        let [low, high] = [after - 1, after].map(|tie| atoms[ties[tie].start].value);
        let value = lerp(low, high, share.max(0.0)).min(high);
        moved[tie.start..tie.end].iter_mut().for_each(|atom| atom.value = value);
    }
    moved.into()
}

/// The gap before an atom, and how far a value may spread into it at most.
#[derive(Clone, Copy, Default)]
struct Spacing {
    gap: f64,
    limit: f64,
}

/// One for each atom, and one for after the last. There is none beyond the ends.
fn spacings_around(atoms: &[Atom], floor: f64) -> Vec<Spacing> {
    let spacing = |after: usize| {
        let gap = atoms[after].value - atoms[after - 1].value;
        let first = (after - 1).saturating_sub(NEIGHBOURS);
        let last = (after + NEIGHBOURS).min(atoms.len() - 1);
        let around = (atoms[after - 1].value - atoms[first].value) + (atoms[last].value - atoms[after].value);
        let limit = match last - first - 1 {
            0 if atoms[0].value == floor => 0.0,
            0 => gap,
            spacings => WIDEST_SPREAD * around / spacings as f64,
        };
        Spacing { gap, limit }
    };
    let mut spacings = vec![Spacing::default(); atoms.len() + 1];
    (1..atoms.len()).for_each(|after| spacings[after] = spacing(after));
    spacings
}

/// One instruction, where `f64::min` takes several to pass over a NaN.
fn smaller(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

/// The outermost values, which share one piece.
struct Tail {
    ties: usize,
    mass: f64,
    wanted: f64,
}

impl Tail {
    /// Takes at least one of `inward`, and as many as bring the mass nearest to `wanted`.
    fn new<'a>(inward: impl Iterator<Item = &'a Tie>, wanted: f64) -> Self {
        let mut tail = Self { ties: 0, mass: 0.0, wanted };
        for tie in inward {
            if tail.ties > 0 && tail.mass + tie.mass / 2.0 > wanted {
                break;
            }
            tail.ties += 1;
            tail.mass += tie.mass;
        }
        tail
    }

    /// `piece` is told what share of the mass belongs beyond its origin.
    fn piece(&self, piece: impl FnOnce(f64) -> Piece) -> Piece {
        let reach = self.wanted / self.mass;
        piece(if reach > 1.0 - 1e-9 { 1.0 } else { reach })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn bounds_are_the_quantiles_of_the_whole_sample(sample in prop::collection::vec((0..400_u32, 0.1..3.0_f64), 1..300)) {
            let (values, weights): (Vec<f64>, Vec<f64>) = sample.into_iter().map(|(value, weight)| (f64::from(value), weight)).unzip();
            let whole = Marginal::of_next(values.iter().copied(), &weights, TailPrior::above(0.0));
            let bounds = Marginal::bounds_of_next(values.into_iter(), &weights, TailPrior::above(0.0));
            for (bound, level) in bounds.into_iter().zip(BOUNDED_LEVELS) {
                prop_assert!((bound - whole.quantile(level)).abs() < 1e-6, "{bound} at {level}");
            }
        }
    }
}
