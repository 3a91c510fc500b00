//! The distribution of one variable, from a weighted sample of it.

use super::{Atom, Piece, Probe, ROUNDING, TailPrior, lerp, tail_scales};

/// A value spreads at most this many of its neighbours' spacings into a gap, so that modes stay apart.
const WIDEST_SPREAD: f64 = 4.0;
/// On each side of the gap.
const NEIGHBOURS: usize = 3;
/// A tail has no end, so levels nearer to 0 or 1 are taken as this near.
const LAST_LEVEL: f64 = 1e-9;

/// Pieces that do not overlap, by rising value.
pub struct Marginal {
    pieces: Vec<Piece>,
    /// The mass up to and including each piece.
    reached: Vec<f64>,
    /// For each value of the sample, in its first order.
    piece_of: Vec<u32>,
    /// The sample's smallest and largest value.
    pub measured_range: [f64; 2],
}

/// Equal values, as a range of sorted atoms.
#[derive(Clone, Copy)]
struct Tie {
    start: usize,
    end: usize,
    mass: f64,
}

fn ties(atoms: &[Atom]) -> Vec<Tie> {
    let mut end = 0;
    let tie = |equal: &[Atom]| {
        end += equal.len();
        Tie { start: end - equal.len(), end, mass: equal.iter().map(|atom| atom.mass).sum() }
    };
    atoms.chunk_by(|left, right| left.value == right.value).map(tie).collect()
}

impl Marginal {
    /// The sample as it stands. `atoms` are sorted, and their masses sum to one.
    pub fn measured(atoms: &[Atom]) -> Self {
        let pieces = ties(atoms).into_iter().map(|tie| (tie, Piece::atom(atoms[tie.start].value)));
        Self::of_pieces(atoms, pieces)
    }

    /// The distribution of the next value, after `size` independent ones.
    ///
    /// A new value is equally likely to fall in each of the n + 1 gaps that n values leave, so the i-th
    /// smallest stands at level i/(n + 1) (Weibull's plotting position). Each value spreads evenly to
    /// where the line through those positions has the levels (i − 1)/n and i/n. The outermost 1/n at
    /// each end becomes an exponential tail. A value that is repeated, or lies on the floor, stays an atom.
    pub fn extended(atoms: &[Atom], size: f64, prior: TailPrior) -> Self {
        let ties = ties(atoms);
        if ties.len() == 1 {
            return Self::measured(atoms);
        }
        let mut under = 0.0;
        let mut cells: Vec<[f64; 2]> = Vec::with_capacity(ties.len());
        for tie in &ties {
            let value = atoms[tie.start].value;
            let spreads = tie.end - tie.start == 1 && value != prior.floor;
            let down = if spreads { spread(atoms, tie.start, 1.0 - under, prior.floor) } else { 0.0 };
            under += tie.mass;
            let up = if spreads { spread(atoms, tie.end, under, prior.floor) } else { 0.0 };
            let low = cells.last().map_or(value, |before| (value - down).max(before[1]));
            cells.push([low.min(value), value + up]);
        }

        let tail_mass = size.recip().min(0.5);
        let highest = Tail::new(ties[1..].iter().rev(), tail_mass);
        let first_high = ties.len() - highest.ties;
        let lowest = Tail::new(ties[..first_high].iter(), tail_mass);
        let [lower_scale, upper_scale] = tail_scales(atoms, size);
        let upper_scale = prior.upper_scale(upper_scale, atoms[atoms.len() - 1].value, size);
        let origin =
            |tie: usize, side: usize, reach| lerp(atoms[ties[tie].start].value, cells[tie][side], reach);
        let lower = lowest.piece(|reach| {
            Piece::lower_tail(origin(lowest.ties - 1, 1, reach), lower_scale, reach, prior.floor)
        });
        let upper =
            highest.piece(|reach| Piece::upper_tail(origin(first_high, 0, reach), upper_scale, reach));

        // A tail that starts on the floor would take an atom, such as the idle runs, away from it.
        let first_inner = if atoms[0].value == prior.floor { 0 } else { lowest.ties };
        let mut under: f64 = ties[..first_inner].iter().map(|tie| tie.mass).sum();
        let inner = (first_inner..first_high).map(|index| {
            let [low, high] = cells[index];
            let is_upper_half = under + ties[index].mass / 2.0 >= 0.5;
            under += ties[index].mass;
            // Pieces point away from the median, so a run that is extreme in two features is so in both at once.
            (ties[index], if is_upper_half { Piece::uniform(low, high) } else { Piece::uniform(high, low) })
        });
        let bottom = (first_inner > 0)
            .then(|| (Tie { start: 0, end: ties[first_inner - 1].end, mass: lowest.mass }, lower));
        let top = (Tie { start: ties[first_high].start, end: atoms.len(), mass: highest.mass }, upper);
        Self::of_pieces(atoms, bottom.into_iter().chain(inner).chain([top]))
    }

    fn of_pieces(atoms: &[Atom], pieces: impl Iterator<Item = (Tie, Piece)>) -> Self {
        let mut marginal = Self {
            pieces: Vec::with_capacity(atoms.len()),
            reached: Vec::with_capacity(atoms.len()),
            piece_of: vec![0; atoms.len()],
            measured_range: [atoms[0].value, atoms[atoms.len() - 1].value],
        };
        let mut reached = 0.0;
        for (tie, piece) in pieces {
            for atom in &atoms[tie.start..tie.end] {
                marginal.piece_of[atom.index as usize] = marginal.pieces.len() as u32;
            }
            reached += tie.mass;
            marginal.pieces.push(piece);
            marginal.reached.push(reached);
        }
        marginal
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

    pub fn probe(&self, value: f64) -> Probe {
        let started = self.pieces.partition_point(|piece| piece.bounds()[0] <= value);
        let next = self.pieces.get(started).map_or(f64::INFINITY, |piece| piece.bounds()[0]);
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
        self.pieces.capacity() * (size_of::<Piece>() + 8) + 4 * self.piece_of.len()
    }
}

/// How far a value spreads into the gap before `atoms[after]`, of which it may take `share`.
fn spread(atoms: &[Atom], after: usize, share: f64, floor: f64) -> f64 {
    if after == 0 || after == atoms.len() {
        return 0.0;
    }
    let gap = atoms[after].value - atoms[after - 1].value;
    let first = (after - 1).saturating_sub(NEIGHBOURS);
    let last = (after + NEIGHBOURS).min(atoms.len() - 1);
    match last - first - 1 {
        0 if atoms[0].value == floor => 0.0,
        0 => share * gap,
        spacings => {
            let around =
                (atoms[after - 1].value - atoms[first].value) + (atoms[last].value - atoms[after].value);
            (share * gap).min(WIDEST_SPREAD * around / spacings as f64).max(0.0)
        }
    }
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
