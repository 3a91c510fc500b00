//! Limits that rise with time.
//!
//! For a penalty on kills, each stretch of time takes the level with the least reserved area plus penalty, and dynamic
//! programming finds the cuts. That counts a run once for each step that it exceeds, so each penalty's plan is then tried
//! on whole runs, for its true risk and for all that it reserves, the retry included.

mod runs;

use ndarray::Axis;
use runs::TrialRuns;

use super::source::RunSample;

/// The runs that plans are tried on. They resolve a risk down to about one in a thousand.
pub const SAMPLED_RUNS: usize = 2_048;
/// A course is read in at most so many cells. That is four to each cut, so that a shift in time moves it smoothly.
pub const FINE_CELLS: usize = 512;
/// A step's level is one that these shares of the runs have exceeded by its end.
const PASSING_SHARES: [f64; 15] =
    [0.5, 0.35, 0.25, 0.18, 0.12, 0.08, 0.055, 0.035, 0.022, 0.014, 0.009, 0.005, 0.003, 0.0015, 0.0];
/// The factors on a kill's own cost that are tried: the first, and then each this much more, to some ten thousand.
const LEAST_PENALTY: f64 = 0.15;
const PENALTY_RATIO: f64 = 1.5;
const PENALTIES: i32 = 28;
/// What a kill adds besides the attempt that it wastes, as a share of a whole run: the retry's wider limits.
const RETRY_EXCESS: f64 = 0.2;

pub struct Step {
    /// It holds for the samples stamped after this time.
    pub from: f64,
    /// By feature.
    pub limits: Vec<f64>,
}

pub struct Staircase {
    pub steps: Vec<Step>,
    /// The chance of exceeding any step, or the limit on time.
    pub risk: f64,
}

/// What a plan is judged by. Each list is by feature.
pub struct Terms<'a> {
    pub count: usize,
    pub risk: f64,
    /// The time that a run under way has had.
    pub now: f64,
    pub time_limit: f64,
    pub least: &'a [f64],
    pub most: &'a [f64],
    /// The one limit that the steps have to beat, and that of a retry.
    pub flat: &'a [f64],
    pub retry: &'a [f64],
}

/// Each step's first cell, and its limits.
type StepLimits = Vec<(usize, Vec<f64>)>;

struct Planner<'a> {
    runs: TrialRuns,
    terms: &'a Terms<'a>,
    /// By feature: one over its mean peak.
    weights: Vec<f64>,
    /// By cut, and then for the end: the mean time that runs go on for between now and then.
    reserved_times: Vec<f64>,
    /// By feature and cell: each level to try, and the share of the runs that have exceeded it by the cell's end.
    levels: Vec<Vec<[(f64, f64); PASSING_SHARES.len()]>>,
}

/// None if no steps within the risk reserve less than one limit does.
pub fn staircase(sample: &RunSample, terms: &Terms) -> Option<Staircase> {
    let planner = Planner::new(TrialRuns::new(sample), terms);
    let (mut least, _) = planner.outcome(&vec![(0, terms.flat.to_vec())]);
    let mut best = None;
    // Where no run of the sample is killed, the risk may still be that of one.
    let unseen = (SAMPLED_RUNS as f64 + 1.0).recip();
    for power in 0..PENALTIES {
        let plan = planner.plan(LEAST_PENALTY * PENALTY_RATIO.powi(power));
        let (reserved, killed) = planner.outcome(&plan);
        if (killed + unseen).min(1.0) <= terms.risk && reserved < least && plan.len() > 1 {
            (least, best) = (reserved, Some((plan, killed + unseen)));
        }
    }
    let (plan, risk) = best?;
    let step = |(cell, limits): (usize, Vec<f64>)| Step { from: planner.runs.cuts[cell], limits };
    Some(Staircase { steps: plan.into_iter().map(step).collect(), risk: risk.min(1.0) })
}

impl<'a> Planner<'a> {
    fn new(runs: TrialRuns, terms: &'a Terms<'a>) -> Self {
        let count = runs.durations.len() as f64;
        let reserved_until = |&end: &f64| {
            runs.durations.iter().map(|duration| (duration.min(end) - terms.now).max(0.0)).sum::<f64>()
                / count
        };
        let reserved_times = runs.cuts.iter().chain(&[f64::INFINITY]).map(reserved_until).collect();
        let (mut weights, mut levels) = (Vec::new(), Vec::new());
        for (feature, peaks) in runs.peaks.outer_iter().enumerate() {
            let mean_peak = peaks.column(peaks.ncols() - 1).mapv(f64::abs).sum() / count;
            weights.push(if mean_peak.is_normal() { mean_peak.recip() } else { 0.0 });
            let of_cell = |column: ndarray::ArrayView1<f64>| {
                let mut sorted = column.to_vec();
                sorted.sort_unstable_by(f64::total_cmp);
                PASSING_SHARES.map(|share| {
                    let level = sorted[sorted.len() - 1 - (share * count) as usize];
                    let level = level.max(terms.least[feature]).min(terms.most[feature]);
                    (level, 1.0 - sorted.partition_point(|&peak| peak <= level) as f64 / count)
                })
            };
            levels.push(peaks.axis_iter(Axis(1)).map(of_cell).collect());
        }
        Self { runs, terms, weights, reserved_times, levels }
    }

    /// For a step over the cells from `first` to `last`: a feature's best level, and what that costs.
    fn level(&self, feature: usize, [first, last]: [usize; 2], penalty: f64) -> (f64, f64) {
        let times = &self.reserved_times;
        let area = self.weights[feature] * (times[last + 1] - times[first]);
        // A run that is killed early has wasted little.
        let kill = penalty * (times[last + 1] + RETRY_EXCESS * times[times.len() - 1]);
        let mut best = (0.0, f64::INFINITY);
        for &(level, exceeding) in &self.levels[feature][last] {
            let cost = level * area + exceeding * kill;
            best = if cost <= best.1 { (level, cost) } else { best };
        }
        best
    }

    fn plan(&self, penalty: f64) -> StepLimits {
        let cells = self.runs.cuts.len();
        let features = 0..self.weights.len();
        // By steps allowed and cut: the least cost up to it, and where the last of those steps starts.
        let mut ways = vec![vec![(f64::INFINITY, 0); cells + 1]; self.terms.count + 1];
        ways.iter_mut().for_each(|way| way[0] = (0.0, 0));
        for last in 0..cells {
            for first in (0..=last).filter(|&first| first == 0 || self.runs.cuts[first] > self.terms.now) {
                let cost: f64 =
                    features.clone().map(|feature| self.level(feature, [first, last], penalty).1).sum();
                for steps in 1..ways.len() {
                    let total = ways[steps - 1][first].0 + cost;
                    if total < ways[steps][last + 1].0 {
                        ways[steps][last + 1] = (total, first);
                    }
                }
            }
        }
        let (mut plan, mut end): (StepLimits, usize) = (Vec::new(), cells);
        for way in ways.iter().rev() {
            if end == 0 {
                break;
            }
            let first = way[end].1;
            plan.push((
                first,
                features.clone().map(|feature| self.level(feature, [first, end - 1], penalty).0).collect(),
            ));
            end = first;
        }
        plan.reverse();
        for step in 1..plan.len() {
            features.clone().for_each(|feature| {
                plan[step].1[feature] = plan[step].1[feature].max(plan[step - 1].1[feature])
            });
        }
        plan.dedup_by(|later, earlier| later.1 == earlier.1);
        plan
    }

    /// What a plan reserves on average, with the retry of a killed run, and the share of the runs that it kills.
    fn outcome(&self, plan: &StepLimits) -> (f64, f64) {
        let TrialRuns { cuts, durations, peaks } = &self.runs;
        let size = |limits: &[f64]| crate::linalg::dot(limits, &self.weights);
        let sizes: Vec<f64> = plan.iter().map(|(_, limits)| size(limits)).collect();
        let retry_size = size(self.terms.retry).max(sizes[sizes.len() - 1]);
        let time_at = |cell: usize| cuts.get(cell).copied().unwrap_or(f64::INFINITY);
        let (mut reserved, mut killed) = (0.0, 0.0);
        for (run, &duration) in durations.iter().enumerate() {
            let mut is_killed = duration > self.terms.time_limit;
            for (step, (first, limits)) in plan.iter().enumerate() {
                let end = plan.get(step + 1).map_or(cuts.len(), |(next, _)| *next);
                let is_over = |cell: usize| {
                    limits.iter().enumerate().any(|(resource, &limit)| peaks[[resource, run, cell]] > limit)
                };
                let kill = if is_over(end - 1) { (*first..end).find(|&cell| is_over(cell)) } else { None };
                let until = time_at(kill.map_or(end, |cell| cell + 1)).min(duration);
                reserved += sizes[step] * (until - time_at(*first).max(self.terms.now)).max(0.0);
                if kill.is_some() {
                    is_killed = true;
                    break;
                }
            }
            if is_killed {
                killed += 1.0;
                reserved += retry_size * duration;
            }
        }
        (reserved / durations.len() as f64, killed / durations.len() as f64)
    }
}
