//! Whether a kind's latest jobs differ from those before them, apart from what their contexts explain.

use super::kind::KindModel;
use super::weighting::by_job;
use crate::stats::{RankTest, Ranks, select_quantile};

/// The latest third of the jobs is compared with the rest, but no more than so many, so that a recent change shows soon.
const LATEST_JOBS: usize = 50;
/// Of a thousand steady kinds with two resources each, about two are marked.
const FALSE_ALARMS: f64 = 0.001;
/// Among many jobs a smaller change is clear too, but changes no one's limits.
const LEAST_CHANGE: f64 = 0.05;

/// As a share of the earlier level. None unless a rank-sum test of the main trend's residuals finds it clear.
pub fn recent_change(kind: &KindModel, figure: usize) -> Option<f64> {
    let model = kind.regression.figures[figure].as_ref().filter(|_| kind.is_ordered)?;
    let mut residuals: Vec<f64> = by_job(&model.components[0].residuals).into_iter().map(f64::from).collect();
    let split = residuals.len() - (residuals.len() / 3).min(LATEST_JOBS);
    let (earlier, latest) = residuals.split_at_mut(split);
    let ranks = Ranks::new(earlier.iter().map(|&residual| (residual, 1.0)));
    let mut test = RankTest::default();
    test.add_batch(latest.iter().filter_map(|&residual| ranks.rank(residual)), earlier.len() as f64);
    // The residuals are of logarithms.
    let change = (select_quantile(latest, 0.5)? - select_quantile(earlier, 0.5)?).exp_m1();
    (test.p_value() <= FALSE_ALARMS && change.abs() >= LEAST_CHANGE && change.is_finite()).then_some(change)
}
