//! One feature's plan, with both sides sorted and each row accumulated.
//!
//! The atoms under a value then lie to one side of a staircase through the table, so one value of
//! the distribution function at any time costs O(n).

use super::widening::Stretch;
use crate::stats::{Probe, lerp};
use crate::transport::Cloud;

/// A side with more distinct values is cut into groups of at most this share of the mass. A walk
/// then misplaces only parts of the groups that its staircase crosses.
const GROUPS: usize = 1_024;

/// One side's values, and the place of each of the cloud's points among them.
pub(super) struct Side {
    pub values: Vec<f64>,
    pub place_of_point: Vec<u32>,
    pub grouped: bool,
}

impl Side {
    pub fn new(cloud: &Cloud, feature: usize) -> Self {
        let (order, points) = (cloud.order_along(feature), cloud.points());
        let value = |point: usize| points[[point, feature]];
        let atoms: Vec<&[usize]> = order.chunk_by(|&left, &right| value(left) == value(right)).collect();
        let mass = |atom: &[usize]| atom.iter().map(|&point| cloud.weights()[point]).sum::<f64>();
        let grouped = atoms.len() > GROUPS;
        let largest = if grouped { 1.0 / GROUPS as f64 } else { 0.0 };
        let mut side = Self { values: Vec::new(), place_of_point: vec![0; cloud.size()], grouped };
        let mut rest = &atoms[..];
        while !rest.is_empty() {
            let mut held = 0.0;
            let fitting = rest.iter().take_while(|atom| {
                held += mass(atom);
                held <= largest
            });
            let group;
            (group, rest) = rest.split_at(fitting.count().max(1));
            group
                .iter()
                .copied()
                .flatten()
                .for_each(|&point| side.place_of_point[point] = side.values.len() as u32);
            // Rounding the middle up and down in turn leaves no bias.
            side.values.push(value(group[(group.len() - side.values.len() % 2) / 2][0]));
        }
        side
    }
}

pub(super) struct CumulativeTable {
    from: Vec<f64>,
    to: Vec<f64>,
    /// For each row: zero, and then its mass up to each column.
    masses: Vec<f32>,
    pub grouped: bool,
}

impl CumulativeTable {
    pub fn empty(from: &Side, to: &Side) -> Self {
        let masses = vec![0.0; from.values.len() * (to.values.len() + 1)];
        Self { from: from.values.clone(), to: to.values.clone(), masses, grouped: from.grouped || to.grouped }
    }

    /// Adds one row of the plan. `scratch` is any buffer.
    pub fn add_row(&mut self, place: u32, to: &Side, masses: &[f64], scratch: &mut Vec<f64>) {
        scratch.clear();
        scratch.resize(self.to.len(), 0.0);
        to.place_of_point.iter().zip(masses).for_each(|(&place, mass)| scratch[place as usize] += mass);
        let mut reached = 0.0;
        for (entry, mass) in self.masses[place as usize * (self.to.len() + 1) + 1..].iter_mut().zip(&*scratch)
        {
            reached += mass;
            *entry += reached as f32;
        }
    }

    pub fn bytes(&self) -> usize {
        4 * self.masses.len() + 8 * self.steps()
    }

    /// The length of a walk.
    pub fn steps(&self) -> usize {
        self.from.len() + self.to.len()
    }

    /// The mass of the atoms that are `inside`, which must hold for all atoms left of and above one
    /// that is. `at_edge` hears each row's value and how many of its atoms are inside.
    #[inline]
    fn walk(&self, inside: impl Fn(f64, f64) -> bool, mut at_edge: impl FnMut(f64, usize)) -> f64 {
        let (mut columns, mut mass) = (self.to.len(), 0.0);
        for (&from, masses) in self.from.iter().zip(self.masses.chunks_exact(self.to.len() + 1)) {
            while columns > 0 && !inside(from, self.to[columns - 1]) {
                columns -= 1;
            }
            mass += f64::from(masses[columns]);
            at_edge(from, columns);
            if columns == 0 {
                break;
            }
        }
        mass
    }

    pub fn mass_where(&self, inside: impl Fn(f64, f64) -> bool) -> f64 {
        self.walk(inside, |_, _| {})
    }

    pub fn probe(&self, fraction: f64, stretch: Stretch, value: f64) -> Probe {
        let (mut under, mut over) = (f64::NEG_INFINITY, f64::INFINITY);
        let mass = self.walk(
            |from, to| stretch.apply(lerp(from, to, fraction)) <= value,
            |from, columns| {
                under = columns
                    .checked_sub(1)
                    .map_or(under, |last| under.max(lerp(from, self.to[last], fraction)));
                over = self.to.get(columns).map_or(over, |&to| over.min(lerp(from, to, fraction)));
            },
        );
        let stretched = |atom: f64| if atom.is_finite() { stretch.apply(atom) } else { atom };
        Probe { mass, under: stretched(under), over: stretched(over) }
    }
}
