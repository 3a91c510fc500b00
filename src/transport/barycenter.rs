//! The equal-weight, free-support Wasserstein barycenter.

use ndarray::{Array1, Array2, Axis};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::exact::Simplex;
use super::{Cloud, Monitor, SolveError};

const MAX_ROUNDS: usize = 100;
/// Rounds end when the points' mean squared move is this small a share of the clouds' variance.
const SETTLED: f64 = 1e-7;

/// Places `size` points of equal weight at a local minimum of the mean squared distance to
/// `clouds`, a row each.
///
/// Each round solves the exact plan to every cloud, from the last round's basis, and moves each
/// point to the mean of where its mass goes.
pub fn barycenter(
    clouds: &[&Cloud],
    size: usize,
    seed: u64,
    monitor: &dyn Monitor,
) -> Result<Array2<f64>, SolveError> {
    let variance = |cloud: &Cloud| cloud.variances().sum();
    let widest = clouds
        .iter()
        .fold(clouds[0], |widest, &cloud| if variance(cloud) > variance(widest) { cloud } else { widest });
    if !variance(widest).is_finite() {
        return Err(SolveError::OutOfRange);
    }
    let start = Cloud::uniform(widest.points().select(Axis(0), &resample(widest, size, seed)));
    let mut points = start.centred();
    let mut solvers: Vec<_> =
        clouds.iter().map(|cloud| (Simplex::new(&start, cloud), cloud.centred())).collect();
    for _ in 0..MAX_ROUNDS {
        solvers.par_iter_mut().for_each(|(simplex, _)| {
            simplex.move_sources(&points);
            simplex.optimise(monitor);
        });
        if monitor.cancelled() {
            return Err(SolveError::Cancelled);
        }
        let mut moved = Array2::zeros(points.dim());
        for (simplex, targets) in &solvers {
            for (point, target, mass) in simplex.plan() {
                moved
                    .row_mut(point)
                    .scaled_add(mass * size as f64 / clouds.len() as f64, &targets.row(target));
            }
        }
        let movement = (&moved - &points).pow2().sum() / size as f64;
        points = moved;
        if movement <= SETTLED * variance(widest) {
            break;
        }
    }
    let centre =
        clouds.iter().fold(Array1::<f64>::zeros(widest.dimension()), |sum, cloud| sum + cloud.mean());
    monitor.advanced(1.0);
    Ok(points + centre / clouds.len() as f64)
}

/// Systematic sampling: each point is taken its share of `size` times, rounded up or down.
fn resample(cloud: &Cloud, size: usize, seed: u64) -> Vec<usize> {
    let offset = ChaCha8Rng::seed_from_u64(seed).random_range(0.01..0.99);
    let (mut chosen, mut reached) = (Vec::with_capacity(size), 0.0);
    for (point, weight) in cloud.weights().iter().enumerate() {
        reached += weight * size as f64;
        while chosen.len() < size && chosen.len() as f64 + offset < reached {
            chosen.push(point);
        }
    }
    chosen
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::transport::synthetic::{gaussian, random};
    use crate::transport::{Unwatched, wasserstein};

    #[test]
    fn shifted_copies_meet_at_the_mean_shift() {
        let cloud = gaussian(&mut random(1), 50, 2);
        let shifted = |x: f64, y: f64| Cloud::uniform(&cloud.points() + &array![x, y]);
        for size in [50, 100] {
            let found =
                barycenter(&[&shifted(9.0, 0.0), &shifted(0.0, 3.0), &cloud], size, 0, &Unwatched).unwrap();
            assert!(wasserstein(&Cloud::uniform(found), &shifted(3.0, 1.0), &Unwatched) < 1e-6);
        }
    }

    #[test]
    fn in_one_dimension_quantiles_are_averaged() {
        let mut random = random(2);
        let (left, right) = (gaussian(&mut random, 30, 1), gaussian(&mut random, 60, 1).scaled(&[3.0]));
        let quantile =
            |cloud: &Cloud, rank: usize| cloud.points()[[cloud.order_along(0)[rank * cloud.size() / 60], 0]];
        let expected = Array2::from_shape_fn((60, 1), |(rank, _)| {
            (quantile(&left, rank) + quantile(&right, rank)) / 2.0
        });
        let found = barycenter(&[&left, &right], 60, 5, &Unwatched).unwrap();
        assert!(wasserstein(&Cloud::uniform(found), &Cloud::uniform(expected), &Unwatched) < 1e-6);
    }

    #[test]
    fn a_seed_fixes_the_result_which_beats_every_cloud() {
        let mut random = random(3);
        let clouds = [40, 55, 1].map(|size| gaussian(&mut random, size, 3));
        let find = || Cloud::uniform(barycenter(&clouds.each_ref(), 64, 9, &Unwatched).unwrap());
        assert_eq!(find(), find());
        let objective = |centre: &Cloud| {
            clouds.iter().map(|cloud| wasserstein(centre, cloud, &Unwatched).powi(2)).sum::<f64>()
        };
        assert!(clouds.iter().all(|cloud| objective(&find()) < objective(cloud)));
    }
}
