use ndarray::Axis;

use super::*;
use crate::linalg::largest_gap;
use crate::transport::full_tensor::FullTensor;
use crate::transport::synthetic::{TIGHT, USUAL, gaussian, random, weighted};
use crate::transport::{PairPlan, Unwatched, solve_pairs};

/// The clouds are the two ends, then each branch's in turn.
fn graph(clouds: &[Cloud], length: usize, epsilon: f64) -> SeriesParallel<'_> {
    let branches = clouds[2..].chunks(length).map(|branch| branch.iter().collect()).collect();
    SeriesParallel { first: &clouds[0], last: &clouds[1], branches, epsilon }
}

fn edges(count: usize, length: usize) -> Vec<(usize, usize)> {
    let branch = |start: usize| {
        let nodes: Vec<usize> = [0].into_iter().chain(start..start + length).chain([1]).collect();
        nodes.windows(2).map(|ends| (ends[0], ends[1])).collect::<Vec<_>>()
    };
    (2..count).step_by(length).flat_map(branch).collect()
}

fn plans(clouds: &[Cloud], length: usize, epsilon: f64, stopping: Stopping) -> Vec<Array2<f64>> {
    let graph = graph(clouds, length, epsilon);
    let (potentials, convergence) =
        graph.solve(stopping, &Unwatched).unwrap_or_else(|error| panic!("epsilon {epsilon}: {error}"));
    assert!(convergence.residual <= stopping.tolerance);
    (0..graph.branches.len()).flat_map(|branch| graph.plans(&potentials, branch)).collect()
}

fn assert_marginals(clouds: &[Cloud], length: usize, epsilon: f64) {
    for (plan, (from, to)) in plans(clouds, length, epsilon, USUAL).iter().zip(edges(clouds.len(), length)) {
        for (axis, node) in [(1, from), (0, to)] {
            for (sum, weight) in plan.sum_axis(Axis(axis)).iter().zip(clouds[node].weights()) {
                assert!((sum / weight - 1.0).abs() < 1e-8, "epsilon {epsilon}: {sum} is not {weight}");
            }
        }
    }
}

#[test]
fn unequal_clouds_match_the_full_tensor() {
    let cases: [(&[usize], usize); 4] =
        [(&[3, 4, 2, 3, 4, 2], 2), (&[4, 3, 3, 2, 5], 1), (&[1, 3, 2, 3, 2, 3, 1, 2], 3), (&[3, 2, 4, 3], 2)];
    for (seed, (sizes, length)) in (0..).zip(cases) {
        let mut random = random(seed);
        let clouds: Vec<Cloud> = sizes.iter().map(|&size| weighted(&mut random, size, 2)).collect();
        let edges = edges(clouds.len(), length);
        for epsilon in [1.0, 0.1, 0.02] {
            let tensor = FullTensor::solve(&clouds.iter().collect::<Vec<_>>(), &edges, epsilon);
            for (plan, &(from, to)) in plans(&clouds, length, epsilon, TIGHT).iter().zip(&edges) {
                assert!(largest_gap(plan, &tensor.plan(from, to)) < 1e-10, "{sizes:?} at {epsilon}");
            }
        }
    }
}

#[test]
fn the_cycles_change_the_plans() {
    let mut random = random(7);
    let clouds: Vec<Cloud> = (0..5).map(|_| weighted(&mut random, 4, 2)).collect();
    let (alone, _) = solve_pairs(&[(&clouds[0], &clouds[2])], 0.05, USUAL, &Unwatched).unwrap();
    let alone = PairPlan::new(&clouds[0], &clouds[2], 0.05, &alone[0]).to_dense();
    assert!(largest_gap(&plans(&clouds, 1, 0.05, USUAL)[0], &alone) > 1e-3);
}

#[test]
fn small_epsilon_is_stable() {
    for seed in 0..4 {
        let mut random = random(seed);
        let even: Vec<Cloud> = (0..8).map(|_| gaussian(&mut random, 5, 2)).collect();
        let uneven: Vec<Cloud> = (0..6).map(|node| weighted(&mut random, 3 + node % 3, 2)).collect();
        for epsilon in [1e-2, 1e-4] {
            assert_marginals(&even, 2, epsilon);
            assert_marginals(&uneven, 2, epsilon);
        }
    }
}

#[test]
fn long_branches_are_stable() {
    let mut random = random(8);
    let clouds: Vec<Cloud> = (0..2 + 2 * 150).map(|_| gaussian(&mut random, 12, 2)).collect();
    assert_marginals(&clouds, 150, 0.1);
}

#[test]
fn the_estimate_matches_the_measure_or_declines() {
    let mut random = random(9);
    let clouds: Vec<Cloud> = (0..2 + 3 * 4).map(|node| weighted(&mut random, 140 + node, 2)).collect();
    let steps = |epsilon: f64| {
        let graph = graph(&clouds, 4, epsilon);
        let (mut potentials, _) = graph.solve(Stopping { tolerance: 1e-2, ..USUAL }, &Unwatched).unwrap();
        (0..)
            .zip(&mut potentials.scalings)
            .for_each(|(point, scaling)| *scaling += 0.1 * f64::from(point).sin());
        let layout = Layout::new(&graph);
        let mut sweeper = Sweeper::new(&layout, &Unwatched);
        (sweeper.estimate(&potentials, epsilon, 1e-12), sweeper.measure(&potentials, epsilon).steps)
    };
    let (estimated, measured) = steps(1.0);
    assert!(
        estimated
            .unwrap()
            .iter()
            .zip(&measured)
            .all(|(estimated, measured)| (estimated - measured).abs() < 1e-10)
    );
    assert!(measured.iter().any(|step| step.abs() > 0.05));
    assert_eq!(steps(0.02).0, None);
    assert_marginals(&clouds, 4, 1.0);
}
