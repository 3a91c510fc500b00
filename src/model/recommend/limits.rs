//! The limits, and the retries, that reserve the least in expectation.
//!
//! An attempt reserves its limits whether it lives or dies. With c(L) the size of the limits L and S(L) the chance of
//! exceeding any of them, attempts L₁ ≤ L₂ ≤ … reserve c(L₁) + S(L₁)·c(L₂) + S(L₂)·c(L₃) + …. So the cheapest way on from
//! a kill at Lᵢ is V(i) = min over j > i of S(Lᵢ)·c(Lⱼ) + V(j), and the first attempt minimises c(Lᵢ) + V(i) within the
//! risk. With several resources, the Lᵢ lie on a path that always raises the limit that lowers S most for its size.
//!
//! A limit on a feature is held for as long as the run takes, and the largest runs are often the longest. So in V, but not
//! in the risk, S counts each run by its duration.

use std::sync::LazyLock;

use crate::model::distribution::Distribution;
use crate::model::error::Unanswered;
use crate::model::limits::MOST_RETRIES;
use crate::stats::lerp;

/// The limits that are tried are the quantiles at these levels: from 0.12 to 0.99999, evenly in log-odds.
static LEVELS: LazyLock<Vec<f64>> =
    LazyLock::new(|| (-5..=29).map(|step| 1.0 / (1.0 + (-0.4 * f64::from(step)).exp())).collect());
/// Each retry raises every limit by at least its factor here. A job that is killed against the odds shows that the
/// forecast missed something, so the steps that a thin tail would suggest are too small.
const LEAST_GROWTH: [f64; MOST_RETRIES] = [1.1, 1.5, 2.0];
/// After the first retry, none is planned for a chance under this.
const NEGLIGIBLE_RISK: f64 = 1e-4;
/// Nor is one that a ceiling would kill this often.
const HOPELESS: f64 = 0.9;
/// A quantile's own chance of being exceeded may be off by this share, from rounding.
const ROUNDING: f64 = 1e-6;

/// Among n runs, their own durations count by n/(n + this), and the mean for the rest. A few runs can show by chance that
/// the largest are the shortest.
const RUNS_OF_EVEN_TIME: f64 = 10.0;

/// What one resource's limit may be.
#[derive(Clone, Copy)]
pub struct Range {
    pub least: f64,
    pub most: f64,
    /// Above this the forecast is only a guess. The first limit goes no higher, and each retry from there doubles.
    pub believed: f64,
}

/// One resource's rising limits.
struct Ladder {
    limits: Vec<f64>,
    /// The chance of exceeding each.
    risks: Vec<f64>,
    /// The share of all time that the runs which exceed each take.
    time_shares: Vec<f64>,
    /// One over a typical need, which makes resources comparable.
    weight: f64,
}

/// The limits that are worth considering, by rising size.
pub struct Frontier<'a> {
    need: &'a Distribution,
    ranges: &'a [Range],
    risk: f64,
    ladders: Vec<Ladder>,
    /// For each point after the first: the resource whose limit rises there.
    path: Vec<usize>,
    /// By point: c, S as if the resources were independent, V, and the point that V goes on to.
    sizes: Vec<f64>,
    risks: Vec<f64>,
    after_kill: Vec<(f64, Option<usize>)>,
}

impl<'a> Frontier<'a> {
    /// `need` has a feature for each of the `ranges`, and perhaps one more. The one at the place `time` is the duration.
    pub fn new(
        need: &'a Distribution,
        time: usize,
        ranges: &'a [Range],
        risk: f64,
    ) -> Result<Self, Unanswered> {
        // The first of these is the least limit that one resource may have, and the second is safe for all of them.
        let mut levels = LEVELS.clone();
        levels.extend([1.0 - risk, 1.0 - risk / ranges.len() as f64].map(|level| level.max(LEVELS[0])));
        levels.sort_unstable_by(f64::total_cmp);
        let quantiles = need.quantiles(&levels)?;
        let median = &quantiles[levels.partition_point(|level| *level < 0.5)];
        let ladder = |(resource, range): (usize, &Range)| {
            let most = range.believed.max(range.least).min(range.most);
            let mut limits: Vec<f64> = quantiles
                .iter()
                .map(|by_resource| by_resource[resource].max(range.least).min(most))
                .collect();
            limits.dedup();
            let typical = median[resource].abs().max(0.01 * limits[limits.len() - 1].abs());
            let risks: Vec<f64> = limits.iter().map(|&limit| need.chance_over(resource, limit)).collect();
            let runs = if resource == time { Vec::new() } else { need.ranked_by(resource, time) };
            Ladder {
                time_shares: time_shares(&runs, &risks),
                risks,
                weight: if typical.is_normal() { typical.recip() } else { 1.0 },
                limits,
            }
        };
        let ladders: Vec<Ladder> = ranges.iter().enumerate().map(ladder).collect();
        let path = merged_path(&ladders);

        let mut rungs = vec![0; ladders.len()];
        let (mut sizes, mut risks) = (Vec::with_capacity(path.len() + 1), Vec::with_capacity(path.len() + 1));
        let mut time_shares = Vec::with_capacity(path.len() + 1);
        for raised in [None].into_iter().chain(path.iter().map(Some)) {
            raised.iter().for_each(|&&resource| rungs[resource] += 1);
            let at = || ladders.iter().zip(&rungs);
            sizes.push(
                at().map(|(ladder, &rung)| ladder.weight * (ladder.limits[rung] - ladder.limits[0].min(0.0)))
                    .sum(),
            );
            risks.push(1.0 - at().map(|(ladder, &rung)| 1.0 - ladder.risks[rung]).product::<f64>());
            time_shares
                .push(1.0 - at().map(|(ladder, &rung)| 1.0 - ladder.time_shares[rung]).product::<f64>());
        }
        let after_kill = cheapest_ways_on(&sizes, &time_shares);
        Ok(Self { need, ranges, risk, ladders, path, sizes, risks, after_kill })
    }

    fn limits_at(&self, point: usize) -> Vec<f64> {
        let rung = |resource: usize| self.path[..point].iter().filter(|raised| **raised == resource).count();
        self.ladders.iter().enumerate().map(|(resource, ladder)| ladder.limits[rung(resource)]).collect()
    }

    /// The first attempt's limits, and whether they keep the risk. If none do, they are the safest that there are.
    pub fn first(&self) -> (Vec<f64>, bool) {
        let Some(lowest) = self.lowest_safe_point() else { return (self.safest(), false) };
        let total = |point: &usize| self.sizes[*point] + self.after_kill[*point].0;
        let best = (lowest..self.sizes.len())
            .min_by(|one, other| total(one).total_cmp(&total(other)))
            .unwrap_or(lowest);
        let is_held_up = best == lowest && best > 0 && self.ladders.len() > 1 && self.risk < 1.0;
        (if is_held_up { self.just_safe_under(best) } else { self.limits_at(best) }, true)
    }

    fn is_safe(&self, chance: f64) -> bool {
        // Even at any risk, limits that kill every run are no answer.
        chance <= self.risk * (1.0 + ROUNDING) && chance < 1.0 - ROUNDING
    }

    /// It starts where independence would put it, and then goes by the joint distribution.
    fn lowest_safe_point(&self) -> Option<usize> {
        let is_safe = |point: usize| self.is_safe(chance_of_exceeding(self.need, &self.limits_at(point)));
        let start = self.risks.partition_point(|&chance| !self.is_safe(chance)).min(self.risks.len() - 1);
        let mut point = (start..self.risks.len()).find(|&point| is_safe(point))?;
        while point > 0 && point <= start && is_safe(point - 1) {
            point -= 1;
        }
        Some(point)
    }

    /// The limits between a safe point and the unsafe one before it at which the risk is nearly all used.
    fn just_safe_under(&self, point: usize) -> Vec<f64> {
        let [low, high] = [point - 1, point].map(|point| self.limits_at(point));
        let [over, under] = [&low, &high].map(|limits| chance_of_exceeding(self.need, limits));
        let share = ((over - self.risk) / (over - under)).clamp(0.0, 1.0);
        let between: Vec<f64> = low.iter().zip(&high).map(|(&low, &high)| lerp(low, high, share)).collect();
        if self.is_safe(chance_of_exceeding(self.need, &between)) { between } else { high }
    }

    /// The resources that cannot keep their share of the risk get their highest limits, and the others keep theirs.
    fn safest(&self) -> Vec<f64> {
        let share = self.risk.min(0.5) / self.ladders.len() as f64;
        let limit = |ladder: &Ladder| {
            ladder.limits[ladder
                .risks
                .partition_point(|&chance| chance > share * (1.0 + ROUNDING))
                .min(ladder.limits.len() - 1)]
        };
        self.ladders.iter().map(limit).collect()
    }

    /// The limits for the attempts after one with these. There are none if no limit that matters can rise.
    pub fn retries(&self, first: &[f64]) -> Vec<Vec<f64>> {
        let mut retries: Vec<Vec<f64>> = Vec::new();
        for growth in LEAST_GROWTH {
            let last = retries.last().map_or(first, Vec::as_slice);
            let exceeding = |resource: usize| self.need.chance_over(resource, last[resource]);
            let killed: f64 = (0..last.len()).map(exceeding).sum();
            let at_ceiling = (0..last.len()).filter(|&resource| last[resource] >= self.ranges[resource].most);
            if at_ceiling.map(exceeding).sum::<f64>() > HOPELESS * killed
                || !retries.is_empty() && killed < NEGLIGIBLE_RISK
            {
                break;
            }
            let planned = self.after_kill[self.highest_point_under(last)].1.map(|next| self.limits_at(next));
            let raised = |(resource, (range, last)): (usize, (&Range, &f64))| {
                let growth = if *last >= range.believed || planned.is_none() { 2.0 } else { growth };
                let planned = planned.as_ref().map_or(f64::MIN, |planned| planned[resource]);
                (last + (growth - 1.0) * last.abs()).max(planned).min(range.most)
            };
            let next: Vec<f64> = self.ranges.iter().zip(last).enumerate().map(raised).collect();
            if next == last {
                break;
            }
            retries.push(next);
        }
        retries
    }

    /// The last point that has no limit above these, or else the first.
    fn highest_point_under(&self, limits: &[f64]) -> usize {
        let mut rungs = vec![0; self.ladders.len()];
        let stays_under = |&&resource: &&usize| {
            rungs[resource] += 1;
            self.ladders[resource].limits[rungs[resource]] <= limits[resource]
        };
        self.path.iter().take_while(stays_under).count()
    }
}

/// The chance of exceeding any of the limits, of which there is one for each feature.
pub fn chance_of_exceeding(need: &Distribution, limits: &[f64]) -> f64 {
    match limits {
        [only] => need.chance_over(0, *only),
        _ => need.exceedance(&Vec::from_iter(limits.iter().copied().enumerate())).0,
    }
}

/// For each of some falling shares of the `runs`, from the first: its share of their time. Each run has its mass and its duration.
fn time_shares(runs: &[(f64, f64)], shares: &[f64]) -> Vec<f64> {
    let total: f64 = runs.iter().map(|(mass, time)| mass * time.max(0.0)).sum();
    if !total.is_normal() {
        return shares.to_vec();
    }
    let trust = runs.len() as f64 / (runs.len() as f64 + RUNS_OF_EVEN_TIME);
    let (mut next, mut mass_before, mut time_before) = (0, 0.0, 0.0);
    let mut found = vec![0.0; shares.len()];
    for (found, &share) in found.iter_mut().zip(shares).rev() {
        while next + 1 < runs.len() && mass_before + runs[next].0 < share {
            mass_before += runs[next].0;
            time_before += runs[next].0 * runs[next].1.max(0.0);
            next += 1;
        }
        let time = time_before + (share - mass_before) * runs[next].1.max(0.0);
        *found = lerp(share, time / total, trust).clamp(0.0, 1.0);
    }
    found
}

/// Every resource's steps, in the order of the risk that they remove for their size.
fn merged_path(ladders: &[Ladder]) -> Vec<usize> {
    let mut steps: Vec<(f64, usize)> = Vec::new();
    for (resource, ladder) in ladders.iter().enumerate() {
        // Steps that lead up to a better one are pooled with it, so that the gains fall (pool adjacent violators).
        let gain = |from: usize, to: usize| {
            (ladder.risks[from] - ladder.risks[to])
                / (ladder.weight * (ladder.limits[to] - ladder.limits[from]))
        };
        let mut corners = vec![0];
        for rung in 1..ladder.limits.len() {
            while let [.., before, last] = corners[..]
                && gain(before, last) <= gain(last, rung)
            {
                corners.pop();
            }
            corners.push(rung);
        }
        for &[from, to] in corners.array_windows() {
            steps.extend(std::iter::repeat_n((gain(from, to), resource), to - from));
        }
    }
    steps.sort_by(|one, other| other.0.total_cmp(&one.0));
    steps.into_iter().map(|(_, resource)| resource).collect()
}

/// By point: V, and the point that it goes on to. Beyond the last, a scheduler is taken to double.
fn cheapest_ways_on(sizes: &[f64], risks: &[f64]) -> Vec<(f64, Option<usize>)> {
    let last = sizes.len() - 1;
    let mut ways = vec![(risks[last] * 2.0 * sizes[last], None); sizes.len()];
    for point in (0..last).rev() {
        let (mut least, mut best) = (f64::MAX, last);
        for next in point + 1..=last {
            let reserved = risks[point] * sizes[next] + ways[next].0;
            if reserved < least {
                (least, best) = (reserved, next);
            }
        }
        ways[point] = (least, Some(best));
    }
    ways
}
