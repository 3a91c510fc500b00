//! Draws the values that are known only by a lower bound, as those of a killed run are.
//!
//! A bound is replaced by a draw from the residuals above it. The trend under the residuals is fitted with each bound
//! replaced by its conditional mean, and the two are estimated in turn (Buckley and James 1979). A trend that was fitted
//! to the draws would follow their luck, round after round. The draws are spread evenly and not at random, so the same
//! runs always give the same model.

use super::survival::Survival;
use super::{Censored, range_of, stratified_chances};

/// Where most runs were cut short, the trend creeps up for so many rounds. It has settled when no value moves by more than
/// half a percent.
const MOST_ROUNDS: usize = 40;
const SETTLED: f64 = 0.005;
/// Beyond all that was seen, the chance of a draw halves at least each time that it is 1.6 times as large. A tail that
/// is fitted to a few runs may otherwise reach terabytes.
const LONGEST_TAIL: f64 = std::f64::consts::LN_2;
/// Runs of different sorts vary by different amounts. With so many exact values a sort shows its own spread to within a
/// quarter, and goes by that.
const ENOUGH_RESIDUALS: usize = 8;

/// Everything is on a [`super::LogScale`].
pub struct Imputation {
    sample: Vec<Censored>,
    /// The values that show a distribution of residuals, and the bounds that draw from it.
    strata: Vec<[Vec<usize>; 2]>,
    /// By value: the trend.
    expected: Vec<f64>,
}

impl Imputation {
    /// `sorts` has the indices of each sort of run, and `expected` a first trend.
    pub fn new(sample: Vec<Censored>, sorts: Vec<Vec<usize>>, expected: Vec<f64>) -> Self {
        let bounds =
            |runs: &[usize]| runs.iter().copied().filter(|&run| sample[run].is_bound).collect::<Vec<_>>();
        let (large, small): (Vec<_>, Vec<_>) =
            sorts.into_iter().partition(|runs| runs.len() - bounds(runs).len() >= ENOUGH_RESIDUALS);
        let mut strata: Vec<_> = large.into_iter().map(|runs| [runs.clone(), bounds(&runs)]).collect();
        strata.push([(0..sample.len()).collect(), bounds(&small.concat())]);
        strata.retain(|[_, bounds]| !bounds.is_empty());
        Self { sample, strata, expected }
    }

    /// `regress` gives the trend of the values that it is given.
    pub fn fit_trend(&mut self, regress: impl Fn(&[f64]) -> Option<Vec<f64>>) {
        for _ in 0..MOST_ROUNDS {
            let means = self.completed(|survival, bound, _, highest| {
                survival.mean_above(bound).min(highest + LONGEST_TAIL)
            });
            let Some(expected) = regress(&means) else { return };
            let before = std::mem::replace(&mut self.expected, expected);
            if before.iter().zip(&self.expected).all(|(before, now)| (before - now).abs() < SETTLED) {
                return;
            }
        }
    }

    /// Each exact value, and a draw for each bound. The bounds stay as they are if no value is exact.
    pub fn draws(&self) -> Vec<f64> {
        self.completed(|survival, bound, chance, highest| {
            survival.above(bound, chance).min(highest - LONGEST_TAIL * chance.ln())
        })
    }

    /// `above` is given the residuals' distribution, a bound's residual, its chance to draw with, and the highest residual.
    fn completed(&self, above: impl Fn(&Survival, f64, f64, f64) -> f64) -> Vec<f64> {
        let residual = |run: usize| self.sample[run].value - self.expected[run];
        let mut values: Vec<f64> = self.sample.iter().map(|each| each.value).collect();
        for [showing, bounds] in &self.strata {
            let residuals = showing.iter().map(|&run| Censored { value: residual(run), ..self.sample[run] });
            let [_, highest] = range_of(residuals.clone().map(|residual| residual.value));
            let Some(survival) = Survival::new(residuals.collect()) else { continue };
            let mut bounds = bounds.clone();
            bounds.sort_by(|&one, &other| residual(one).total_cmp(&residual(other)));
            for (run, chance) in stratified_chances(bounds) {
                values[run] = self.expected[run] + above(&survival, residual(run), chance, highest);
            }
        }
        values
    }
}
