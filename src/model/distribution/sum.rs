//! The sum of independent variables, as an even sample of it.
//!
//! Each term is a table of stratified draws in a shuffled order. The sum has several blocks of as many rows,
//! and in each block every table starts from another row. So each block is a Latin hypercube sample
//! (McKay, Beckman and Conover 1979), and adding a term is one pass over adjacent memory.

use ndarray::{Array2, Axis, s};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Distribution, Empirical, Mixture, SharedError};
use crate::transport::Cloud;

/// With this many rows, a quantile's level has a standard error of about 0.001 at the median, and a fifth of that at 0.99.
const ROWS: usize = 1 << 17;
/// Rows are halved until the sum holds no more numbers than this.
const MOST_NUMBERS: usize = 1 << 21;
/// The errors of many terms' tables cancel, so those may be shorter.
const TABLE_ROWS: [usize; 2] = [1 << 14, 1 << 11];
const MANY_TERMS: usize = 16;

pub struct Sum {
    rows: Array2<f64>,
    table_rows: usize,
    mean: Vec<f64>,
    covariance: Array2<f64>,
    measured_ranges: Vec<[f64; 2]>,
    random: ChaCha8Rng,
}

impl Sum {
    pub fn rows(dimension: usize) -> usize {
        ROWS.min(1 << (MOST_NUMBERS / dimension).ilog2())
    }

    pub fn new(terms: usize, dimension: usize) -> Self {
        let rows = Self::rows(dimension);
        Self {
            rows: Array2::zeros((rows, dimension)),
            table_rows: TABLE_ROWS[usize::from(terms >= MANY_TERMS)].min(rows),
            mean: vec![0.0; dimension],
            covariance: Array2::zeros((dimension, dimension)),
            measured_ranges: vec![[0.0; 2]; dimension],
            random: ChaCha8Rng::seed_from_u64(0),
        }
    }

    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// Adds these `features` of so many independent `copies` of a term.
    pub fn add(&mut self, term: &Distribution, features: &[usize], copies: usize) {
        let (mean, covariance) = term.moments();
        let times = copies as f64;
        for (row, &feature) in features.iter().enumerate() {
            self.mean[row] += times * mean[feature];
            for (column, &other) in features.iter().enumerate() {
                self.covariance[[row, column]] += times * covariance[feature][other];
            }
            let ends = self.measured_ranges[row].iter_mut().zip(term.measured_range(feature));
            ends.for_each(|(sum, end)| *sum += times * end);
        }
        let draws = match term {
            Distribution::Mixture(mixture) => mixture.stratified(self.table_rows),
            Distribution::Curves(curves) => curves.stratified(self.table_rows),
            Distribution::Interpolation(exact) => {
                Mixture::single(Empirical::new(exact.atoms(4 * self.table_rows), None))
                    .stratified(self.table_rows)
            }
        };
        for _ in 0..copies {
            let mut order: Vec<usize> = (0..draws.nrows()).collect();
            order.shuffle(&mut self.random);
            order.truncate(self.table_rows);
            let table = Array2::from_shape_fn((order.len(), features.len()), |(row, column)| {
                draws[[order[row], features[column]]]
            });
            self.add_table(&table);
        }
    }

    /// Adds each feature's share of an error that some of the terms have in common.
    pub fn add_error(&mut self, error: &SharedError, shares: &[f64]) {
        if let Some((draws, covariance)) = error.draws(shares, &mut self.random) {
            self.covariance += &covariance;
            self.add_table(&draws);
        }
    }

    fn add_table(&mut self, table: &Array2<f64>) {
        let length = table.nrows().min(self.rows.nrows());
        for block in self.rows.axis_chunks_iter_mut(Axis(0), length) {
            let start = self.random.random_range(0..length);
            let (mut head, mut tail) = block.split_at(Axis(0), length - start);
            head += &table.slice(s![start..length, ..]);
            tail += &table.slice(s![..start, ..]);
        }
    }

    /// Its moments are the terms' exact ones, added up. No value lies under its feature's floor.
    pub fn finish(mut self, floors: &[f64]) -> Distribution {
        self.rows.iter_mut().zip(floors.iter().cycle()).for_each(|(value, floor)| *value = value.max(*floor));
        Distribution::Mixture(Mixture::single(Empirical::of_draws(
            Cloud::uniform(self.rows),
            self.mean,
            self.covariance,
            &self.measured_ranges,
        )))
    }
}
