//! Optimal transport with no entropy, by linear programming.

mod reduce;
mod simplex;
mod tree;

use super::edge::{Edge, NO_COLUMN};
use super::{Cloud, Monitor};
use crate::linalg::dot;
use crate::linalg::simd::Aligned;
pub(super) use simplex::Simplex;

/// The sizes to which a large cloud is reduced, tried in turn.
const REDUCED_SIZES: [usize; 3] = [1_500, 4_000, 12_000];

/// The exact 2-Wasserstein distance. Here and below, the figure means nothing once `monitor` has cancelled.
pub fn wasserstein(from: &Cloud, to: &Cloud, monitor: &dyn Monitor) -> f64 {
    solved(from, to, monitor).cost(from, to).sqrt()
}

/// The 2-Wasserstein distance from a cloud too large to solve for, to within 5%.
///
/// The cloud is reduced to the centroids of cells. Sending each cell where its centroid goes bounds
/// the distance from above, and the program's dual solution bounds it from below. The cells are
/// refined until the middle of these bounds is within 4% of both, or the largest size is reached.
pub fn bracketed_wasserstein(large: &Cloud, other: &Cloud, monitor: &dyn Monitor) -> f64 {
    let mut middle = 0.0;
    for size in REDUCED_SIZES.into_iter().take_while(|_| !monitor.cancelled()) {
        if large.size() <= 2 * size {
            return wasserstein(large, other, monitor);
        }
        let (reduced, lost) = reduce::reduce(large, size);
        let simplex = solved(&reduced, other, monitor);
        let upper = (simplex.cost(&reduced, other) + lost).sqrt();
        let lower = dual_bound(large, other, simplex.sink_potentials()).max(0.0).sqrt();
        middle = (upper + lower) / 2.0;
        if upper - lower <= 0.08 * lower {
            break;
        }
    }
    middle
}

fn solved(from: &Cloud, to: &Cloud, monitor: &dyn Monitor) -> Simplex {
    let mut simplex = Simplex::new(from, to);
    simplex.optimise(monitor);
    simplex
}

/// E|x − y|² ≥ E|x|² + E|y|² − E max_k(2x·y[k] + v[k]) + E v, for any potentials v and any plan.
fn dual_bound(from: &Cloud, to: &Cloud, potentials: &[f64]) -> f64 {
    let edge = Edge::new(from, to);
    let (bias, mut logits) = (Aligned::padding(potentials, NO_COLUMN), Aligned::zeros(edge.width()));
    let peaks = (from.weights().iter().enumerate())
        .map(|(row, weight)| weight * edge.fill_logits(row, 2.0, &bias, &mut logits));
    let spread = from.variances().sum() + to.variances().sum() + (from.mean() - to.mean()).pow2().sum();
    spread - peaks.sum::<f64>() + dot(potentials, to.weights())
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, array};

    use super::*;
    use crate::transport::Unwatched;
    use crate::transport::synthetic::{gaussian, random, weighted};

    /// The clouds of `benches/peers/wasserstein_reference.py`, which prints POT's distances for them.
    fn lattice(size: usize, phase: f64) -> Cloud {
        let points =
            Array2::from_shape_fn((size, 3), |(row, axis)| (phase * ((row + 1) * (axis + 2)) as f64).sin());
        Cloud::new(points, (0..size).map(|row| (1 + row % 4) as f64).collect())
    }

    #[test]
    fn distances_match_pot() {
        for (rows, columns, expected) in [
            (1, 6, 1.7617070656395),
            (7, 5, 0.7526120606244),
            (60, 90, 0.5364223748447),
            (400, 150, 0.4302680254410),
        ] {
            let found = wasserstein(&lattice(rows, 1.3), &lattice(columns, 0.7), &Unwatched);
            assert!((found - expected).abs() < 1e-10, "{rows} by {columns}: {found}");
        }
    }

    #[test]
    fn the_dual_proves_each_solution_optimal() {
        for seed in 0..40 {
            let (mut random, size) = (random(seed), 1 + seed as usize);
            let (from, to) = (weighted(&mut random, size, 2), gaussian(&mut random, 1 + size * 7 % 31, 2));
            let simplex = solved(&from, &to, &Unwatched);
            let gap = simplex.cost(&from, &to) - dual_bound(&from, &to, simplex.sink_potentials());
            assert!(gap.abs() < 1e-10, "seed {seed}: {gap}");
        }
    }

    #[test]
    fn ties_and_copies_are_no_trouble() {
        let grid =
            Cloud::uniform(Array2::from_shape_fn((100, 2), |(row, axis)| [row % 5, row / 20][axis] as f64));
        assert_eq!(wasserstein(&grid, &grid, &Unwatched), 0.0);
        let shifted = Cloud::uniform(&grid.points() + &array![3.0, 4.0]);
        assert!((wasserstein(&grid, &shifted, &Unwatched) - 5.0).abs() < 1e-12);
    }

    #[test]
    fn reducing_moves_the_distance_by_under_five_percent() {
        for dimension in [1, 3, 6] {
            let mut random = random(dimension as u64);
            let (large, other) =
                (gaussian(&mut random, 9_000, dimension), gaussian(&mut random, 100, dimension));
            let ratio =
                bracketed_wasserstein(&large, &other, &Unwatched) / wasserstein(&large, &other, &Unwatched);
            assert!((ratio - 1.0).abs() < 0.05, "{dimension} dimensions: {ratio}");
        }
    }
}
