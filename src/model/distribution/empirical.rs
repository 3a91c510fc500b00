//! A joint distribution with a curve for each point of a cloud.
//!
//! A draw picks a point by its weight, and one uniform number that places all its features within
//! their pieces. The points' ranks are so the copula, and the marginals are exactly those of [`Marginal`].

use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

use crate::linalg::dot;
use crate::stats::{Marginal, TailPrior, sorted_atoms};
use crate::table_cache::Cached;
use crate::transport::Cloud;

/// How a sample becomes the distribution of a new run.
#[derive(Clone, Copy)]
pub struct Extension<'a> {
    /// The number of independent runs behind the points.
    pub runs: f64,
    /// By feature.
    pub priors: &'a [TailPrior],
}

pub struct Empirical {
    pub(super) cloud: Cloud,
    /// By feature.
    pub(super) marginals: Vec<Marginal>,
    pub(super) mean: Vec<f64>,
    pub(super) covariance: Array2<f64>,
}

impl Empirical {
    /// With no `extension`, each point stays an atom.
    pub fn new(cloud: Cloud, extension: Option<Extension>) -> Self {
        let marginal = |feature: usize| {
            let atoms =
                sorted_atoms(cloud.points().column(feature).iter().copied(), cloud.weights().iter().copied());
            match extension {
                Some(Extension { runs, priors }) => Marginal::extended(&atoms, runs, priors[feature]),
                None => Marginal::measured(&atoms),
            }
        };
        let marginals: Vec<Marginal> = (0..cloud.dimension()).map(marginal).collect();
        let (mean, covariance) = moments(&marginals, cloud.weights());
        Self { cloud, marginals, mean, covariance }
    }

    /// Draws from a distribution whose moments are known, as is the range of the measurements behind it.
    pub(super) fn of_draws(
        cloud: Cloud,
        mean: Vec<f64>,
        covariance: Array2<f64>,
        measured_ranges: &[[f64; 2]],
    ) -> Self {
        let marginal = |(feature, &measured_range): (usize, &[f64; 2])| {
            let atoms =
                sorted_atoms(cloud.points().column(feature).iter().copied(), cloud.weights().iter().copied());
            let mut marginal = Marginal::measured(&atoms);
            marginal.measured_range = measured_range;
            marginal
        };
        let marginals = measured_ranges.par_iter().enumerate().map(marginal).collect();
        Self { cloud, marginals, mean, covariance }
    }

    pub(super) fn of_features(&self, features: &[usize]) -> Self {
        Self {
            cloud: Cloud::new(
                self.cloud.points().select(Axis(1), features).as_standard_layout().into_owned(),
                self.cloud.weights().to_vec(),
            ),
            marginals: features.iter().map(|&feature| self.marginals[feature].clone()).collect(),
            mean: features.iter().map(|&feature| self.mean[feature]).collect(),
            covariance: self.covariance.select(Axis(0), features).select(Axis(1), features),
        }
    }

    pub fn points(&self) -> ArrayView2<'_, f64> {
        self.cloud.points()
    }

    /// For each of `count` equal slices of the mass: the point at its middle, and that point's draw there.
    pub fn stratified(&self, count: usize) -> Vec<(usize, Vec<f64>)> {
        let mut draws = Vec::with_capacity(count);
        let mut start = 0.0;
        for (point, weight) in self.cloud.weights().iter().enumerate() {
            let slices = count as f64 * weight;
            while draws.len() as f64 + 0.5 < start + slices {
                let beyond = (draws.len() as f64 + 0.5 - start) / slices;
                draws.push((point, self.draw(point, beyond.max(f64::EPSILON)).collect()));
            }
            start += slices;
        }
        draws
    }

    pub(super) fn ranked_by(&self, feature: usize, other: usize) -> Vec<(f64, f64)> {
        let ranks = self.marginals[feature].pieces_of_sample();
        let mut points = Vec::from_iter(0..ranks.len());
        points.sort_unstable_by_key(|&point| std::cmp::Reverse(ranks[point]));
        points
            .into_iter()
            .map(|point| (self.cloud.weights()[point], self.marginals[other].piece(point).mean()))
            .collect()
    }

    /// The values of `point` that have the share `beyond` of it further from the medians.
    pub(super) fn draw(&self, point: usize, beyond: f64) -> impl Iterator<Item = f64> {
        self.marginals.iter().map(move |marginal| marginal.piece(point).value(beyond))
    }

    /// The chance of exceeding any of `limits`.
    pub(super) fn exceeds_any(&self, limits: &[(usize, f64)]) -> f64 {
        const OVER: u8 = 2;
        // Only one piece of a feature holds its limit. Those after it are wholly over, and those before it under.
        let mut states = vec![0_u8; self.cloud.size()];
        for &(feature, limit) in limits {
            let marginal = &self.marginals[feature];
            let started = marginal.pieces_started_at(limit) as u32;
            let state = |piece: u32| if piece >= started { OVER } else { u8::from(piece + 1 == started) };
            states
                .iter_mut()
                .zip(marginal.pieces_of_sample())
                .for_each(|(known, &piece)| *known |= state(piece));
        }
        let chance = |point: usize| {
            // Rising pieces go over at one end of the uniform number's range, and falling ones at the other.
            let mut ends = [0.0_f64; 2];
            for &(feature, limit) in limits {
                let piece = self.marginals[feature].piece(point);
                let end = &mut ends[usize::from(piece.falls())];
                *end = end.max(1.0 - piece.cdf(limit));
            }
            (ends[0] + ends[1]).min(1.0)
        };
        let chances: Vec<f64> = states
            .iter()
            .enumerate()
            .map(|(point, &state)| if state == 1 { chance(point) } else { f64::from(state >= OVER) })
            .collect();
        dot(&chances, self.cloud.weights())
    }
}

/// By the law of total covariance, over the points. Two even spreads of widths a and b have the covariance ab/12, so
/// all but the few points in a tail take only inner products.
fn moments(marginals: &[Marginal], weights: &[f64]) -> (Vec<f64>, Array2<f64>) {
    let count = weights.len();
    let mut in_tails = Vec::new();
    // By feature: each point's offset from the mean, and then each one's width.
    let mut terms = vec![0.0; 2 * count * marginals.len()];
    let centre = |(marginal, terms): (&Marginal, &mut [f64])| {
        let (offsets, widths) = terms.split_at_mut(count);
        let origin = marginal.piece(0).mean();
        for (point, (offset, width)) in offsets.iter_mut().zip(widths).enumerate() {
            let piece = marginal.piece(point);
            *offset = piece.mean() - origin;
            match piece.even_width() {
                Some(even) => *width = even,
                None => in_tails.push(point),
            }
        }
        let shift = dot(offsets, weights);
        offsets.iter_mut().for_each(|offset| *offset -= shift);
        origin + shift
    };
    let mean: Vec<f64> = marginals.iter().zip(terms.chunks_mut(2 * count)).map(centre).collect();
    in_tails.sort_unstable();
    in_tails.dedup();
    let mut factors: Vec<f64> =
        weights.iter().copied().chain(weights.iter().map(|weight| weight / 12.0)).collect();
    in_tails.iter().for_each(|&point| factors[count + point] = 0.0);
    let mut covariance = Array2::zeros((mean.len(), mean.len()));
    for (row, row_terms) in terms.chunks(2 * count).enumerate() {
        let weighted: Vec<f64> = row_terms.iter().zip(&factors).map(|(term, factor)| term * factor).collect();
        for (column, other) in terms.chunks(2 * count).enumerate().take(row + 1) {
            let within = |&point: &usize| {
                weights[point] * marginals[row].piece(point).covariance(marginals[column].piece(point))
            };
            let entry = dot(&weighted, other) + in_tails.iter().map(within).sum::<f64>();
            covariance[[row, column]] = entry;
            covariance[[column, row]] = entry;
        }
    }
    (mean, covariance)
}

impl Cached for Empirical {
    fn bytes(&self) -> usize {
        let numbers = self.cloud.size() * (self.cloud.dimension() + 1) + self.covariance.len();
        8 * numbers + self.marginals.iter().map(Marginal::bytes).sum::<usize>()
    }
}
