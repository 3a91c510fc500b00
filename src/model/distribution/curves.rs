//! A quantile curve for each variable, joined by the ranks of a sample.
//!
//! A draw picks one row of the sample, and then each variable anywhere within that row's slice of its mass. That is
//! the empirical checkerboard copula (Li, Mikusiński and Taylor 1998), and it leaves every curve exactly as it is.

use std::sync::Arc;

use ndarray::Array2;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::stats::{QuantileCurve, rising_order};

/// The rank of each row of a sample in one variable, among the rows that have a value.
#[derive(Debug)]
pub struct RankColumn {
    ranks: Vec<Option<u16>>,
    ranked: usize,
}

impl RankColumn {
    pub fn new(values: &[Option<f64>]) -> Self {
        let (rows, known): (Vec<usize>, Vec<f64>) =
            values.iter().enumerate().filter_map(|(row, value)| Some((row, (*value)?))).unzip();
        let mut ranks = vec![None; values.len()];
        for (rank, index) in rising_order(&known).into_iter().enumerate() {
            ranks[rows[index as usize]] = Some(rank as u16);
        }
        Self { ranks, ranked: known.len() }
    }

    /// The levels between which a row lies. One with no value may lie anywhere.
    fn slice(&self, row: usize) -> [f64; 2] {
        let level = |rank: u16| f64::from(rank) / self.ranked as f64;
        self.ranks[row].map_or([0.0, 1.0], |rank| [level(rank), level(rank + 1)])
    }

    /// The share of a row's slice that lies at or under `level`.
    fn share_under(&self, row: usize, level: f64) -> f64 {
        let [low, high] = self.slice(row);
        ((level - low) / (high - low)).clamp(0.0, 1.0)
    }
}

#[derive(Clone)]
pub struct Variable {
    pub curve: QuantileCurve,
    /// The smallest and the largest value behind the curve, before its tails were added.
    pub measured_range: [f64; 2],
    /// Every variable of a distribution has the same rows, and at least one.
    pub ranks: Arc<RankColumn>,
}

#[derive(Clone)]
pub struct Curves(pub Vec<Variable>);

/// Conditioning keeps at least this many rows, since fewer would pin the other variables to a narrow slice.
const FEWEST_ROWS: usize = 5;

impl Curves {
    fn rows(&self) -> usize {
        self.0.first().map_or(0, |variable| variable.ranks.ranks.len())
    }

    /// Given its row the variables are independent, so two covary only through the means of their slices.
    pub(super) fn moments(&self) -> (Vec<f64>, Vec<Vec<f64>>) {
        let (mean, variances): (Vec<f64>, Vec<f64>) =
            self.0.iter().map(|variable| variable.curve.mean_and_variance()).unzip();
        let offsets = |(variable, mean): (&Variable, &f64)| {
            let means = variable.curve.slice_means(variable.ranks.ranked);
            let offset = |rank: &Option<u16>| rank.map_or(0.0, |rank| means[usize::from(rank)] - mean);
            variable.ranks.ranks.iter().map(offset).collect::<Vec<f64>>()
        };
        let offsets: Vec<_> = self.0.iter().zip(&mean).filter(|_| mean.len() > 1).map(offsets).collect();
        let entry = |one: usize, other: usize| match one == other {
            true => variances[one],
            false => crate::linalg::dot(&offsets[one], &offsets[other]) / self.rows() as f64,
        };
        let covariance =
            (0..mean.len()).map(|one| (0..mean.len()).map(|other| entry(one, other)).collect()).collect();
        (mean, covariance)
    }

    pub(super) fn exceedance(&self, limits: &[(usize, f64)]) -> (f64, Vec<f64>) {
        let levels: Vec<(&RankColumn, f64)> = limits
            .iter()
            .map(|&(index, limit)| (&*self.0[index].ranks, self.0[index].curve.cdf(limit)))
            .collect();
        let each: Vec<f64> = levels.iter().map(|(_, level)| 1.0 - level).collect();
        if let [only] = each[..] {
            return (only, each);
        }
        let stays_under =
            |row| levels.iter().map(|(ranks, level)| ranks.share_under(row, *level)).product::<f64>();
        let any = 1.0 - (0..self.rows()).map(stays_under).sum::<f64>() / self.rows() as f64;
        (each.iter().fold(any.min(1.0), |any, chance| any.max(*chance)), each)
    }

    pub(super) fn ranked_by(&self, index: usize, other: usize) -> Vec<(f64, f64)> {
        let [chosen, other] = [index, other].map(|index| &self.0[index]);
        let means = other.curve.slice_means(other.ranks.ranked);
        let mut rows = vec![(0.0, 0.0); chosen.ranks.ranked];
        for (rank, its_rank) in chosen.ranks.ranks.iter().zip(&other.ranks.ranks) {
            if let Some(rank) = rank {
                let mean =
                    its_rank.map_or_else(|| other.curve.quantile(0.5), |rank| means[usize::from(rank)]);
                rows[chosen.ranks.ranked - 1 - usize::from(*rank)] =
                    ((chosen.ranks.ranked as f64).recip(), mean);
            }
        }
        rows
    }

    pub(super) fn samples(&self, count: usize, seed: u64) -> Vec<Vec<f64>> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let draw = |_| {
            let row = random.random_range(0..self.rows());
            self.0.iter().map(|variable| variable.value_in(row, random.random())).collect()
        };
        (0..count).map(draw).collect()
    }

    /// At least `count` draws of equal weight, spread evenly over the rows and within each slice.
    pub(super) fn stratified(&self, count: usize) -> Array2<f64> {
        let each = count.div_ceil(self.rows());
        Array2::from_shape_fn((self.rows() * each, self.0.len()), |(draw, index)| {
            // Each variable starts from another step, so that they do not rise together within a row.
            let step = (draw + index * (draw / each + each / 2)) % each;
            self.0[index].value_in(draw / each, (step as f64 + 0.5) / each as f64)
        })
    }

    /// Weights the other variables by the rows in which the one at `index` lies above `level`.
    pub fn follow_rows_above(&mut self, index: usize, level: f64) {
        let leader = self.0[index].ranks.clone();
        let lowest = level.min(1.0 - FEWEST_ROWS as f64 / leader.ranked.max(1) as f64);
        if lowest <= 0.0 || self.0.len() == 1 {
            return;
        }
        let rows: Vec<usize> = (0..self.rows()).filter(|&row| leader.slice(row)[1] > lowest).collect();
        for (other, variable) in self.0.iter_mut().enumerate() {
            if other != index {
                variable.reweight(&rows);
            }
            let ranks: Vec<_> = rows.iter().map(|&row| variable.ranks.ranks[row].map(f64::from)).collect();
            variable.ranks = Arc::new(RankColumn::new(&ranks));
        }
    }
}

impl Variable {
    fn value_in(&self, row: usize, share: f64) -> f64 {
        let [low, high] = self.ranks.slice(row);
        self.curve.quantile(low + share * (high - low))
    }

    /// Gives each of `rows` an equal mass. One more such share stays spread over all, as the next row may lie anywhere.
    fn reweight(&mut self, rows: &[usize]) {
        let slices = self.ranks.ranked.max(1);
        let unranked = rows.iter().filter(|&&row| self.ranks.ranks[row].is_none()).count();
        let mut masses = vec![(1 + unranked) as f64 / slices as f64; slices];
        rows.iter()
            .filter_map(|&row| self.ranks.ranks[row])
            .for_each(|rank| masses[usize::from(rank)] += 1.0);
        let old_level = |level: f64| {
            let mut left = level * (rows.len() + 1) as f64;
            for (slice, mass) in masses.iter().enumerate() {
                if left <= *mass {
                    return (slice as f64 + left / mass) / slices as f64;
                }
                left -= mass;
            }
            1.0
        };
        self.curve = QuantileCurve::of(|level| self.curve.quantile(old_level(level)));
    }
}
