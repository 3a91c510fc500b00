use ndarray::{Array2, Axis, array};
use proptest::prelude::*;
use rand::RngExt;

use super::*;
use crate::linalg::largest_gap;
use crate::transport::Unwatched;
use crate::transport::full_tensor::FullTensor;
use crate::transport::synthetic::{TIGHT, USUAL, gaussian, normal, random, weighted};

fn plan(from: &Cloud, to: &Cloud, epsilon: f64, stopping: Stopping) -> Array2<f64> {
    let (potentials, convergence) = solve_pairs(&[(from, to)], epsilon, stopping, &Unwatched)
        .unwrap_or_else(|error| panic!("{} by {} at epsilon {epsilon}: {error}", from.size(), to.size()));
    assert!(convergence.residual <= stopping.tolerance);
    PairPlan::new(from, to, epsilon, &potentials[0]).to_dense()
}

fn assert_marginals(plan: &Array2<f64>, from: &Cloud, to: &Cloud, tolerance: f64) {
    for (axis, cloud) in [(1, from), (0, to)] {
        for (sum, weight) in plan.sum_axis(Axis(axis)).iter().zip(cloud.weights()) {
            assert!((sum / weight - 1.0).abs() < tolerance, "{sum} is not {weight}");
        }
    }
}

#[test]
fn a_path_matches_the_full_tensor() {
    let mut random = random(3);
    let clouds = [4, 2, 5, 3].map(|size| weighted(&mut random, size, 2));
    let tensor = FullTensor::solve(&clouds.each_ref(), &[(0, 1), (1, 2), (2, 3)], 0.05);
    for node in 0..3 {
        let ours = plan(&clouds[node], &clouds[node + 1], 0.05, TIGHT);
        assert!(largest_gap(&ours, &tensor.plan(node, node + 1)) < 1e-11);
    }
}

#[test]
fn gaussians_have_the_closed_form_covariance() {
    let grid = |deviation: f64| {
        let steps = Array2::from_shape_fn((401, 1), |(step, _)| (step as f64 - 200.0) / 25.0);
        Cloud::new(&steps * deviation, steps.iter().map(|z| (-z * z / 2.0).exp()).collect())
    };
    let (from, to) = (grid(1.0), grid(2.0));
    for epsilon in [10.0_f64, 1.0, 0.1] {
        let covariance = from.points().t().dot(&plan(&from, &to, epsilon, USUAL)).dot(&to.points());
        let expected = (4.0 + epsilon * epsilon / 16.0).sqrt() - epsilon / 4.0;
        assert!((covariance[[0, 0]] - expected).abs() < 1e-7, "epsilon {epsilon}");
    }
}

#[test]
fn sharp_plans_converge() {
    for (seed, size, dimension) in [(1, 3, 2), (2, 12, 1), (3, 40, 3), (4, 150, 2)] {
        let mut random = random(seed);
        let (from, to) = (gaussian(&mut random, size, dimension), gaussian(&mut random, size, dimension));
        let uneven = weighted(&mut random, size + 3, dimension);
        for epsilon in [1e-2, 1e-4, 1e-7] {
            assert_marginals(&plan(&from, &to, epsilon, USUAL), &from, &to, 1e-6);
            assert_marginals(&plan(&from, &uneven, epsilon, USUAL), &from, &uneven, 1e-6);
        }
    }
}

#[test]
fn distant_clusters_and_outliers_converge() {
    for seed in 0..6 {
        let mut random = random(seed);
        let mut clustered = |size: usize| {
            let mut points = Array2::from_shape_simple_fn((size, 2), || 0.05 * normal(&mut random));
            points.outer_iter_mut().for_each(|mut point| point += f64::from(random.random_range(0..4)));
            points[[0, 1]] += 300.0;
            Cloud::uniform(points)
        };
        let (from, to) = (clustered(60), clustered(60 + seed as usize % 2));
        for epsilon in [10.0, 0.1, 1e-3] {
            assert_marginals(&plan(&from, &to, epsilon, USUAL), &from, &to, 1e-6);
        }
    }
}

#[test]
fn clusters_converge_quickly_beyond_the_size_of_newtons_method() {
    let mut random = random(9);
    let mut clustered = || {
        let centre =
            |row: usize, axis: usize| ((row * row % 7 + row % 400 / 399 * 9) * (axis + 1) % 11) as f64;
        Cloud::uniform(Array2::from_shape_fn((2_050, 2), |(row, axis)| {
            centre(row, axis) + 0.1 * normal(&mut random)
        }))
    };
    let (from, to) = (clustered(), clustered());
    assert_marginals(&plan(&from, &to, 0.15, Stopping { max_iterations: 100, ..USUAL }), &from, &to, 1e-8);
}

#[test]
fn single_points_and_constant_coordinates_work() {
    let idle = Cloud::uniform(array![[0.0, 0.0]]);
    let flat = Cloud::uniform(array![[7.0, 1.0], [7.0, 2.0], [7.0, 2.0]]);
    for (from, to) in [(&idle, &idle), (&idle, &flat), (&flat, &idle), (&flat, &flat)] {
        for epsilon in [1e300, 1.0, 1e-6] {
            assert_marginals(&plan(from, to, epsilon, USUAL), from, to, 1e-8);
        }
    }
}

#[test]
fn a_kernel_shared_among_threads_gives_one_result_on_any_pool() {
    let mut random = random(5);
    let (from, to) = (gaussian(&mut random, 2_100, 2), gaussian(&mut random, 2_050, 2));
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| plan(&from, &to, 2.0, USUAL))
    };
    let alone = on(1);
    assert_marginals(&alone, &from, &to, 1e-8);
    assert!(alone == on(3));
}

#[test]
fn failures_are_typed() {
    struct Cancelled;
    impl Monitor for Cancelled {
        fn cancelled(&self) -> bool {
            true
        }
    }
    let mut random = random(6);
    let (from, to) = (gaussian(&mut random, 20, 2), gaussian(&mut random, 20, 2));
    let failure = |epsilon, max_iterations, monitor: &dyn Monitor| {
        solve_pairs(&[(&from, &to)], epsilon, Stopping { max_iterations, ..USUAL }, monitor).unwrap_err()
    };
    assert!(
        matches!(failure(0.01, 3, &Unwatched), SolveError::NotConverged(ended) if ended.history.len() == 3)
    );
    assert_eq!(failure(1e-14, 100, &Unwatched), SolveError::OutOfRange);
    assert_eq!(failure(1.0, 100, &Cancelled), SolveError::Cancelled);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn plans_meet_their_marginals_whatever_the_origin_units_and_order(
        seed: u64, rows in 1..40_usize, columns in 1..40_usize, dimension in 1..5_usize, power in -3.0..1.0,
    ) {
        let (mut random, epsilon) = (random(seed), 10_f64.powf(power));
        let (from, to) = (weighted(&mut random, rows, dimension), weighted(&mut random, columns, dimension));
        let expected = plan(&from, &to, epsilon, USUAL);
        assert_marginals(&expected, &from, &to, 1e-8);

        let order: Vec<usize> = (0..rows).rev().collect();
        let weights = order.iter().map(|&row| from.weights()[row]).collect();
        let moved = Cloud::new((from.points().select(Axis(0), &order) + 50.0) * 1e6, weights);
        let found = plan(&moved, &to.scaled(&vec![1e6; dimension]), epsilon * 1e12, USUAL);
        prop_assert!(largest_gap(&found.select(Axis(0), &order), &expected) < 1e-8);
    }
}
