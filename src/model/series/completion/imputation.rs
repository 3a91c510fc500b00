//! Draws the figures that are known only by a lower bound, or not at all.
//!
//! With contexts this is Buckley and James' regression (1979): the trend and the distribution of the residuals are
//! estimated in turn. The trend is fitted to conditional means, since it would follow the luck of draws, round after
//! round, wherever most runs were cut short.

use crate::model::series::context::Trend;
use crate::stats::{Censored, LogScale, Survival, stratified_chances};

/// The rounds with a straight trend, and then with a trend that is tuned anew for each entry.
const ROUNDS: [usize; 3] = [40, 8, 8];

/// Jobs of different kinds vary by different amounts. A kind with this many exact figures goes by its own residuals.
const ENOUGH_RESIDUALS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Knowledge {
    Exact,
    LowerBound,
}

/// The figures stay as they are if none is exact.
pub(super) fn impute(figures: &[(f64, Knowledge)], trend: Option<&Trend>) -> Vec<f64> {
    let stated = figures.iter().map(|(value, _)| *value);
    if figures.iter().all(|(_, knowledge)| *knowledge == Knowledge::Exact) {
        return stated.collect();
    }
    let scale = LogScale::of_figures(stated.clone());
    let observed: Vec<(f64, Knowledge)> =
        figures.iter().map(|&(value, knowledge)| (scale.apply(value), knowledge)).collect();
    let everyone: Vec<usize> = (0..figures.len()).collect();
    let has_enough = |runs: &Vec<usize>| {
        runs.iter().filter(|&&run| observed[run].1 == Knowledge::Exact).count() >= ENOUGH_RESIDUALS
    };
    let (large, small): (Vec<_>, Vec<_>) =
        trend.map_or_else(|| vec![everyone.clone()], Trend::strata).into_iter().partition(has_enough);
    let small = small.concat();
    let strata = large
        .iter()
        .map(|runs| Stratum::new(&observed, runs, runs))
        .chain([Stratum::new(&observed, &everyone, &small)]);
    let strata: Vec<Stratum> = strata.filter(|stratum| !stratum.inexact.is_empty()).collect();
    let mut means: Vec<f64> = observed.iter().map(|(value, _)| *value).collect();
    let mut draws = means.clone();
    let update = |expected: &[f64], means: &mut [f64], draws: &mut [f64]| {
        strata.iter().for_each(|stratum| stratum.update(expected, scale.is_logarithmic(), means, draws));
    };
    match trend {
        None => update(&vec![0.0; figures.len()], &mut means, &mut draws),
        Some(trend) => {
            for (stage, rounds) in ROUNDS.into_iter().enumerate() {
                // Tuning needs the noise, which the means lack.
                let Some(process) = (if stage == 0 { trend.straight() } else { trend.tuned(&draws) }) else {
                    continue;
                };
                for _ in 0..rounds {
                    update(&trend.left_out(&process, &means), &mut means, &mut draws);
                }
            }
        }
    }
    stated
        .zip(observed)
        .zip(draws)
        .map(|((value, (observed, _)), draw)| scale.shifted(value, draw - observed))
        .collect()
}

/// Runs that share a distribution of residuals.
struct Stratum<'a> {
    figures: &'a [(f64, Knowledge)],
    /// The runs that show the distribution.
    known: Vec<usize>,
    /// The runs that draw from it.
    inexact: Vec<usize>,
}

impl<'a> Stratum<'a> {
    fn new(figures: &'a [(f64, Knowledge)], showing: &[usize], drawing: &[usize]) -> Self {
        let inexact =
            drawing.iter().copied().filter(|&run| figures[run].1 == Knowledge::LowerBound).collect();
        Self { figures, known: showing.to_vec(), inexact }
    }

    /// Gives each inexact figure its conditional mean and a draw, about the `expected` ones.
    fn update(&self, expected: &[f64], is_logarithmic: bool, means: &mut [f64], draws: &mut [f64]) {
        let residual = |run: usize| self.figures[run].0 - expected[run];
        let censored = |&run: &usize| Censored {
            value: residual(run),
            is_bound: self.figures[run].1 == Knowledge::LowerBound,
        };
        let Some(survival) = Survival::new(self.known.iter().map(censored).collect(), is_logarithmic) else {
            return;
        };
        let mut runs = self.inexact.clone();
        runs.sort_by(|&one, &other| residual(one).total_cmp(&residual(other)));
        for (run, chance) in stratified_chances(runs) {
            let bound = residual(run);
            means[run] = expected[run] + survival.mean_above(bound);
            draws[run] = expected[run] + survival.above(bound, chance);
        }
    }
}
