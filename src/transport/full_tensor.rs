//! The tests' reference: Sinkhorn on the whole joint distribution, with no use of the graph's shape.

use ndarray::Array2;

use super::Cloud;

const TOLERANCE: f64 = 1e-13;
const MAX_ROUNDS: usize = 5_000;
const SWEEPS_PER_ROUND: usize = 40;

/// The bridge over a small graph. It has an entry for every way to pick one point from each cloud.
pub(crate) struct FullTensor {
    sizes: Vec<usize>,
    mass: Vec<f64>,
}

impl FullTensor {
    /// Each edge names two of the `clouds`. Panics if plain Sinkhorn does not converge.
    pub(crate) fn solve(clouds: &[&Cloud], edges: &[(usize, usize)], epsilon: f64) -> Self {
        let sizes: Vec<usize> = clouds.iter().map(|cloud| cloud.size()).collect();
        let mass = vec![0.0; sizes.iter().product()];
        let mut tensor = Self { sizes, mass };
        let mut slack: Vec<f64> =
            (0..tensor.mass.len()).map(|entry| tensor.cost(clouds, edges, entry)).collect();
        // Lowering epsilon by halves keeps every point's mass from underflowing.
        let mut stage = slack.iter().copied().fold(epsilon, f64::max);
        while stage > epsilon {
            tensor.round(clouds, &mut slack, stage);
            stage /= 2.0;
        }
        let converged = (0..MAX_ROUNDS).any(|_| tensor.round(clouds, &mut slack, epsilon));
        assert!(converged, "the full tensor did not converge");
        tensor
    }

    /// The joint distribution of any two nodes, with a row per point of `from`.
    pub(crate) fn plan(&self, from: usize, to: usize) -> Array2<f64> {
        let mut plan = Array2::zeros((self.sizes[from], self.sizes[to]));
        for (entry, mass) in self.mass.iter().enumerate() {
            plan[[self.point(entry, from), self.point(entry, to)]] += mass;
        }
        plan
    }

    fn stride(&self, node: usize) -> usize {
        self.sizes[..node].iter().product()
    }

    fn point(&self, entry: usize, node: usize) -> usize {
        entry / self.stride(node) % self.sizes[node]
    }

    fn cost(&self, clouds: &[&Cloud], edges: &[(usize, usize)], entry: usize) -> f64 {
        let at = |node: usize| clouds[node].points().row(self.point(entry, node)).to_vec();
        let distance = |&(from, to): &(usize, usize)| -> f64 {
            let coordinates = at(from).into_iter().zip(at(to));
            coordinates.map(|(from, to)| (from - to).powi(2)).sum()
        };
        edges.iter().map(distance).sum()
    }

    /// Sweeps from `slack`, the costs less the potentials, and updates it. True once converged.
    fn round(&mut self, clouds: &[&Cloud], slack: &mut [f64], epsilon: f64) -> bool {
        for (mass, slack) in self.mass.iter_mut().zip(&*slack) {
            *mass = (-slack / epsilon).exp();
        }
        let mut scalings: Vec<Vec<f64>> = self.sizes.iter().map(|&size| vec![1.0; size]).collect();
        let converged = (0..SWEEPS_PER_ROUND).any(|_| {
            let steps =
                (0..clouds.len()).map(|node| self.rescale(node, clouds[node].weights(), &mut scalings[node]));
            steps.fold(0.0, f64::max) < TOLERANCE
        });
        for (node, scaling) in scalings.iter().enumerate() {
            let points = (0..scaling.len()).cycle();
            for (run, point) in slack.chunks_mut(self.stride(node)).zip(points) {
                let potential = epsilon * scaling[point].ln();
                run.iter_mut().for_each(|slack| *slack -= potential);
            }
        }
        converged
    }

    /// Gives one node its weights, and returns the size of that step.
    fn rescale(&mut self, node: usize, weights: &[f64], scaling: &mut [f64]) -> f64 {
        let (stride, points) = (self.stride(node), (0..weights.len()).cycle());
        let mut marginal = vec![0.0; weights.len()];
        for (run, point) in self.mass.chunks(stride).zip(points.clone()) {
            marginal[point] += run.iter().sum::<f64>();
        }
        let ratios: Vec<f64> = weights.iter().zip(marginal).map(|(w, m)| w / m).collect();
        assert!(ratios.iter().all(|ratio| ratio.is_finite()));
        for (run, point) in self.mass.chunks_mut(stride).zip(points) {
            run.iter_mut().for_each(|mass| *mass *= ratios[point]);
        }
        for (scaling, ratio) in scaling.iter_mut().zip(&ratios) {
            *scaling *= ratio;
        }
        let steps = ratios.iter().map(|ratio| ratio.ln().abs());
        steps.fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::linalg::largest_gap;

    #[test]
    fn two_points_a_side_match_the_closed_form() {
        let cloud = Cloud::uniform(array![[0.0], [1.0]]);
        for epsilon in [2.0, 0.3, 1e-3] {
            let plan = FullTensor::solve(&[&cloud, &cloud], &[(0, 1)], epsilon).plan(0, 1);
            let stay = 0.5 / (1.0 + (-1.0 / epsilon).exp());
            let expected = array![[stay, 0.5 - stay], [0.5 - stay, stay]];
            assert!(largest_gap(&plan, &expected) < 1e-12);
        }
    }

    #[test]
    fn a_chain_comes_apart_into_its_edges() {
        let first = Cloud::new(array![[0.0], [1.0]], vec![1.0, 3.0]);
        let middle = Cloud::new(array![[0.2], [0.5], [1.4]], vec![2.0, 1.0, 4.0]);
        let last = Cloud::uniform(array![[0.9], [0.1], [0.4], [0.6]]);
        let chain = FullTensor::solve(&[&first, &middle, &last], &[(0, 1), (2, 1)], 0.1);
        let edge = FullTensor::solve(&[&last, &middle], &[(0, 1)], 0.1);
        assert!(largest_gap(&chain.plan(2, 1), &edge.plan(0, 1)) < 1e-11);
    }
}
