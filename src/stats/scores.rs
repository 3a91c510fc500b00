//! Scores of predicted quantiles against outcomes.

use std::sync::LazyLock;

/// The 5th, 95th and 99th percentile, and then the middles of twenty equal steps.
pub static SCORED_LEVELS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    [0.05, 0.95, 0.99].into_iter().chain((0..20).map(|step| (f64::from(step) + 0.5) / 20.0)).collect()
});

/// Sums over the outcomes scored so far.
#[derive(Clone, Debug, Default)]
pub struct Scorecard {
    pub values: usize,
    covered: usize,
    above: usize,
    /// By feature: the quantile loss, averaged over levels. That is half the continuous ranked probability score.
    losses: Vec<f64>,
}

impl Scorecard {
    /// `quantiles` has a row of features for each of [`SCORED_LEVELS`].
    pub fn add(&mut self, quantiles: &[Vec<f64>], outcome: &[f64]) {
        self.losses.resize(outcome.len(), 0.0);
        for (feature, (&value, loss)) in outcome.iter().zip(&mut self.losses).enumerate() {
            self.values += 1;
            self.covered += usize::from((quantiles[0][feature]..=quantiles[1][feature]).contains(&value));
            self.above += usize::from(value > quantiles[2][feature]);
            let steps = SCORED_LEVELS[3..].iter().zip(&quantiles[3..]);
            *loss += steps.map(|(&level, row)| pinball(level, value - row[feature])).sum::<f64>() / 20.0;
        }
    }

    pub fn join(&mut self, other: &Self) {
        self.values += other.values;
        self.covered += other.covered;
        self.above += other.above;
        self.losses.resize(self.losses.len().max(other.losses.len()), 0.0);
        self.losses.iter_mut().zip(&other.losses).for_each(|(loss, more)| *loss += more);
    }

    pub fn coverage_90(&self) -> f64 {
        self.covered as f64 / self.values.max(1) as f64
    }

    pub fn above_p99(&self) -> f64 {
        self.above as f64 / self.values.max(1) as f64
    }

    /// The mean over features of this loss over `peer`'s; one where the peer has none.
    pub fn loss_over(&self, peer: &Self) -> f64 {
        let ratios = self.losses.iter().zip(&peer.losses).map(|(ours, theirs)| ours / theirs);
        let ratios: Vec<f64> = ratios.filter(|ratio| ratio.is_finite()).collect();
        if ratios.is_empty() { 1.0 } else { ratios.iter().sum::<f64>() / ratios.len() as f64 }
    }
}

/// The quantile loss (Koenker and Bassett 1978) of an outcome that lies `miss` above the quantile at `level`.
pub fn pinball(level: f64, miss: f64) -> f64 {
    (level * miss).max((level - 1.0) * miss)
}
