//! Seeded synthetic clouds for tests.

use ndarray::Array2;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Cloud, Stopping};

pub(crate) const TIGHT: Stopping = Stopping { tolerance: 1e-12, max_iterations: 10_000 };
pub(crate) const USUAL: Stopping = Stopping { tolerance: 1e-9, max_iterations: 10_000 };

pub(crate) fn random(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub(crate) fn normal(random: &mut ChaCha8Rng) -> f64 {
    let radius = (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt();
    radius * (std::f64::consts::TAU * random.random::<f64>()).cos()
}

/// Points in the unit cube, with unequal weights.
pub(crate) fn weighted(random: &mut ChaCha8Rng, size: usize, dimension: usize) -> Cloud {
    let points = Array2::from_shape_simple_fn((size, dimension), || random.random());
    Cloud::new(points, (0..size).map(|_| random.random_range(0.2..1.0)).collect())
}

pub(crate) fn gaussian(random: &mut ChaCha8Rng, size: usize, dimension: usize) -> Cloud {
    Cloud::uniform(Array2::from_shape_simple_fn((size, dimension), || normal(random)))
}
