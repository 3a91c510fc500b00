//! Points from a prediction: random draws, and its atoms.

use ndarray::Zip;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::prediction::Interpolation;
use super::widening::{Pairs, Stretch};
use crate::stats::{Categorical, lerp};
use crate::transport::Cloud;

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
            let (part, within_part): (usize, [f64; 2]) = (parts.pick(random.random()), random.random());
            if let Some((cloud, _)) = clouds.get(part) {
                *sample = cloud.points().row(pickers[part].pick(within_part[0])).to_vec();
            } else {
                bridge_draws.push(draw);
                shares.push(within_part);
            }
        }
        if let Some(part) = &self.bridge {
            let Pairs { from, to, .. } = part.tables.plan.pick(self.ends.clouds(), &shares);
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
            let atoms = part.tables.plan.pairs(self.ends.clouds(), limit).displaced_by(self.fraction, false);
            (Stretch::apply_all(&part.stretches, &atoms), part.mass)
        });
        let clouds = self.clouds().map(|(end, mass)| (&*end.cloud, mass));
        Cloud::mixture(&clouds.chain(bridge.iter().map(|(atoms, mass)| (atoms, *mass))).collect::<Vec<_>>())
    }
}
