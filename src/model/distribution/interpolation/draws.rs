//! Points from an interpolation: random draws and its atoms.

use ndarray::{Axis, Zip, concatenate};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Interpolation;
use crate::model::distribution::{Pairs, Plan, Stretch};
use crate::stats::{Categorical, lerp};
use crate::transport::Cloud;

/// Atoms this light, against an even share, change no distance.
const NEGLIGIBLE: f64 = 1e-9;

/// The pair that each two shares pick: the first a row, and the second a column within it.
fn pick_pairs(from: &Cloud, plan: &Plan, shares: &[[f64; 2]]) -> Vec<(usize, usize)> {
    let rows = Categorical::new(from.weights().iter().copied());
    let mut draws_of_row = vec![Vec::new(); from.size()];
    shares.iter().enumerate().for_each(|(draw, shares)| draws_of_row[rows.pick(shares[0])].push(draw));
    let mut pairs = vec![(0, 0); shares.len()];
    plan.visit_rows((0..from.size()).filter(|&row| !draws_of_row[row].is_empty()), |row, masses| {
        let columns = Categorical::new(masses.iter().copied());
        draws_of_row[row].iter().for_each(|&draw| pairs[draw] = (row, columns.pick(shares[draw][1])));
    });
    pairs
}

fn pairs_of([from, to]: [&Cloud; 2], pairs: &[(usize, usize)], weights: Vec<f64>) -> Pairs {
    let (rows, columns): (Vec<usize>, Vec<usize>) = pairs.iter().copied().unzip();
    Pairs { from: from.points().select(Axis(0), &rows), to: to.points().select(Axis(0), &columns), weights }
}

/// The pairs that a plan gives mass to; of more than `limit`, that many spread evenly over its mass.
pub fn plan_pairs(ends: [&Cloud; 2], plan: &Plan, limit: usize) -> Pairs {
    let entries = ends[0].size() * ends[1].size();
    if entries > limit {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let lattice: Vec<[f64; 2]> = (0..limit)
            .map(|draw| [(draw as f64 + 0.5) / limit as f64, ((draw as f64 + 0.5) * GOLDEN).fract()])
            .collect();
        return pairs_of(ends, &pick_pairs(ends[0], plan, &lattice), vec![1.0; limit]);
    }
    let (mut pairs, mut weights) = (Vec::new(), Vec::new());
    plan.visit_rows(0..ends[0].size(), |row, masses| {
        for (column, &mass) in
            masses.iter().enumerate().filter(|(_, mass)| **mass > NEGLIGIBLE / entries as f64)
        {
            pairs.push((row, column));
            weights.push(mass);
        }
    });
    pairs_of(ends, &pairs, weights)
}

/// The clouds as one, each with its mass. At least one mass is positive.
pub fn blend_atoms(parts: &[(&Cloud, f64)]) -> Cloud {
    let parts = || parts.iter().filter(|(_, mass)| *mass > 1e-100);
    let points: Vec<_> = parts().map(|(cloud, _)| cloud.points()).collect();
    let weights = parts().flat_map(|(cloud, mass)| cloud.weights().iter().map(move |weight| weight * mass));
    Cloud::new(concatenate(Axis(0), &points).unwrap_or_default(), weights.collect())
}

impl Interpolation {
    /// Independent joint draws.
    pub fn samples(&self, count: usize, seed: u64) -> Vec<Vec<f64>> {
        let clouds: Vec<(&Cloud, f64)> = self.clouds().map(|(end, mass)| (&*end.cloud, mass)).collect();
        let pickers: Vec<Categorical> =
            clouds.iter().map(|(cloud, _)| Categorical::new(cloud.weights().iter().copied())).collect();
        let parts = Categorical::new(
            clouds.iter().map(|(_, mass)| *mass).chain(self.bridge.iter().map(|part| part.mass)),
        );
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (mut samples, mut bridge_draws, mut shares) = (vec![Vec::new(); count], Vec::new(), Vec::new());
        for (draw, sample) in samples.iter_mut().enumerate() {
            let (part, own): (usize, [f64; 2]) = (parts.pick(random.random()), random.random());
            if let Some((cloud, _)) = clouds.get(part) {
                *sample = cloud.points().row(pickers[part].pick(own[0])).to_vec();
            } else {
                bridge_draws.push(draw);
                shares.push(own);
            }
        }
        if let Some(part) = &self.bridge {
            let ends = self.ends.clouds();
            let Pairs { from, to, .. } =
                pairs_of(ends, &pick_pairs(ends[0], &part.tables.plan, &shares), Vec::new());
            let points = Zip::from(&from).and(&to).map_collect(|&from, &to| lerp(from, to, self.fraction));
            for (draw, point) in bridge_draws.into_iter().zip(points.outer_iter()) {
                samples[draw] =
                    point.iter().zip(&part.stretches).map(|(&value, stretch)| stretch.apply(value)).collect();
            }
        }
        samples
    }

    /// The whole distribution as one cloud, with at most `limit` atoms for the bridge.
    pub fn atoms(&self, limit: usize) -> Cloud {
        let bridge = self.bridge.as_ref().map(|part| {
            let atoms =
                plan_pairs(self.ends.clouds(), &part.tables.plan, limit).displaced_by(self.fraction, false);
            (Stretch::apply_all(&part.stretches, &atoms), part.mass)
        });
        let clouds = self.clouds().map(|(end, mass)| (&*end.cloud, mass));
        blend_atoms(&clouds.chain(bridge.iter().map(|(atoms, mass)| (atoms, *mass))).collect::<Vec<_>>())
    }
}
