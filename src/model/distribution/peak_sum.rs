//! The highest that a sum of independent courses gets, as a sample of it.
//!
//! Time is cut into cells. Each row of the sample takes one course of every term, adds them up cell by cell, and keeps
//! the largest sum.

use ndarray::Array2;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;

use super::{Distribution, Empirical, Mixture};
use crate::transport::Cloud;

/// With this many rows, the level of the 99th percentile has a standard error of 0.0016.
const ROWS: usize = 1 << 12;
/// Cells are made longer until the sums hold no more numbers than this, which take 32 MB.
const MOST_NUMBERS: usize = 1 << 22;
/// Finer cells would change a peak only where bursts are shorter than a five-hundredth of the run.
const MOST_CELLS: usize = 512;

pub struct PeakSum {
    cells: usize,
    dimension: usize,
    /// By row, feature and cell.
    sums: Vec<f64>,
    random: ChaCha8Rng,
}

impl PeakSum {
    pub const ROWS: usize = ROWS;

    pub fn most_cells(dimension: usize) -> usize {
        (MOST_NUMBERS / ROWS / dimension).clamp(1, MOST_CELLS)
    }

    pub fn new(cells: usize, dimension: usize) -> Self {
        Self {
            cells,
            dimension,
            sums: vec![0.0; ROWS * dimension * cells],
            random: ChaCha8Rng::seed_from_u64(0),
        }
    }

    /// Adds these `features` of so many `copies` of a term. `course` gives a point of `peaks` by feature and cell. Each
    /// row scales its course to a draw of that point's peaks, so a sum has the same tails as its terms' peaks.
    pub fn add(
        &mut self,
        peaks: &Empirical,
        course: impl Fn(usize) -> Array2<f64>,
        features: &[usize],
        copies: usize,
    ) {
        let mut draws = peaks.stratified(ROWS);
        let mut courses = FxHashMap::<usize, Vec<Shape>>::default();
        for (point, _) in &draws {
            courses.entry(*point).or_insert_with(|| {
                let course = course(*point);
                features.iter().map(|&feature| Shape::new(course.row(feature).to_vec())).collect()
            });
        }
        for _ in 0..copies {
            draws.shuffle(&mut self.random);
            for (row, (point, peak)) in self.sums.chunks_mut(self.dimension * self.cells).zip(&draws) {
                for ((sums, shape), &feature) in row.chunks_mut(self.cells).zip(&courses[point]).zip(features)
                {
                    shape.add_to(sums, peak[feature]);
                }
            }
        }
    }

    pub fn finish(self) -> Distribution {
        let peaks = self.sums.chunks(self.cells).map(highest).collect();
        let rows = Array2::from_shape_vec((ROWS, self.dimension), peaks).expect("each row has every feature");
        Distribution::Mixture(Mixture::single(Empirical::new(Cloud::uniform(rows), None)))
    }
}

/// One feature of one course.
struct Shape {
    /// By cell.
    values: Vec<f64>,
    peak: f64,
}

impl Shape {
    fn new(values: Vec<f64>) -> Self {
        Self { peak: highest(&values), values }
    }

    /// A course that cannot be scaled to the `peak` is shifted to it.
    fn add_to(&self, sums: &mut [f64], peak: f64) {
        let factor = peak / self.peak;
        let (factor, shift) = if self.peak > 0.0 && peak >= 0.0 && factor.is_finite() {
            (factor, 0.0)
        } else {
            (1.0, peak - self.peak)
        };
        sums.iter_mut().zip(&self.values).for_each(|(sum, value)| *sum += factor * value + shift);
    }
}

fn highest(values: &[f64]) -> f64 {
    values.iter().fold(f64::MIN, |highest, &value| if value > highest { value } else { highest })
}
