//! Ranks in a weighted sample, and a test of whether new values rank like its own.

use super::normal::normal_cdf;
use super::{Atom, sorted_atoms};

/// A weighted sample, in which any value has a rank from 0 to 1. Ties count half.
pub struct Ranks {
    atoms: Vec<Atom>,
    /// The mass before each atom, and then all of it.
    before: Vec<f64>,
}

impl Ranks {
    pub fn new(sample: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let atoms = sorted_atoms(sample.clone().map(|(value, _)| value), sample.map(|(_, weight)| weight));
        let mut sum = 0.0;
        let before = [0.0]
            .into_iter()
            .chain(atoms.iter().map(|atom| {
                sum += atom.mass;
                sum
            }))
            .collect();
        Self { atoms, before }
    }

    /// None if the sample is empty.
    pub fn rank(&self, value: f64) -> Option<f64> {
        let under = self.before[self.atoms.partition_point(|atom| atom.value < value)];
        let reached = self.before[self.atoms.partition_point(|atom| atom.value <= value)];
        let total = self.before[self.atoms.len()];
        // Rounded, so that equal ranks stay equal whatever order their sums were made in.
        (total > 0.0).then(|| ((under + reached) / 2.0 / total * 1e9).round() / 1e9)
    }
}

/// Wilcoxon's rank-sum test, summed over batches that each have their own weight (van Elteren 1960).
/// A batch of m values that rank among n adds (m + m²/n)/12 to the variance of the sum of their ranks.
#[derive(Clone, Copy, Default)]
pub struct RankTest {
    /// Of the ranks, each less a half.
    sum: f64,
    pub count: f64,
    variance: f64,
}

impl RankTest {
    pub fn add_batch(&mut self, ranks: impl Iterator<Item = f64>, reference_size: f64) {
        let (sum, count) = ranks.fold((0.0, 0.0), |(sum, count), rank| (sum + rank - 0.5, count + 1.0));
        self.sum += sum;
        self.count += count;
        self.variance += (count + count * count / reference_size) / 12.0;
    }

    /// For batches whose references were all made from the same `size` values.
    pub fn share_reference(&mut self, size: f64) {
        self.variance += self.count * self.count / size / 12.0;
    }

    /// Positive if the new values are the larger.
    pub fn score(&self) -> f64 {
        if self.count > 0.0 { self.sum / self.variance.sqrt() } else { 0.0 }
    }

    /// Two-sided.
    pub fn p_value(&self) -> f64 {
        2.0 * normal_cdf(-self.score().abs())
    }

    /// The p-value if the new values had all but a few of the weight's under them.
    pub fn clear_p_value(&self) -> f64 {
        Self { sum: 0.45 * self.count, ..*self }.p_value()
    }
}
