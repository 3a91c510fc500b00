//! A joint distribution with a curve for each point of a cloud.
//!
//! A draw picks a point by its weight, and one uniform number that places all its features within
//! their pieces. The points' ranks are so the copula, and the marginals are exactly those of [`Marginal`].

use ndarray::Array2;
use rayon::prelude::*;

use crate::model::cache::Cached;
use crate::stats::{Marginal, Piece, TailPrior, sorted_atoms};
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
            let points = cloud.points();
            let atoms = sorted_atoms(points.column(feature).iter().copied(), cloud.weights().iter().copied());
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

    /// The values of `point` that have the share `beyond` of it further from the medians.
    pub(super) fn draw(&self, point: usize, beyond: f64) -> impl Iterator<Item = f64> {
        self.marginals.iter().map(move |marginal| marginal.piece(point).value(beyond))
    }

    /// The chance of going over any of `limits`.
    pub(super) fn exceeds_any(&self, limits: &[(usize, f64)]) -> f64 {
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
        self.cloud.weights().iter().enumerate().map(|(point, weight)| weight * chance(point)).sum()
    }
}

/// By the law of total covariance, over the points.
fn moments(marginals: &[Marginal], weights: &[f64]) -> (Vec<f64>, Array2<f64>) {
    let pieces: Vec<Vec<Piece>> = marginals
        .iter()
        .map(|marginal| (0..weights.len()).map(|point| marginal.piece(point)).collect())
        .collect();
    let mut offsets: Vec<Vec<f64>> =
        pieces.iter().map(|pieces| pieces.iter().map(|piece| piece.mean()).collect()).collect();
    let centre = |means: &mut Vec<f64>| {
        let mean = means[0] + means.iter().zip(weights).map(|(mean, w)| w * (mean - means[0])).sum::<f64>();
        means.iter_mut().for_each(|own| *own -= mean);
        mean
    };
    let mean: Vec<f64> = offsets.iter_mut().map(centre).collect();
    let mut covariance = Array2::zeros((mean.len(), mean.len()));
    for row in 0..mean.len() {
        for column in 0..=row {
            let within = pieces[row].iter().zip(&pieces[column]).map(|(one, other)| one.covariance(*other));
            let between = offsets[row].iter().zip(&offsets[column]).map(|(one, other)| one * other);
            let entry =
                within.zip(between).zip(weights).map(|((within, between), w)| w * (within + between)).sum();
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
