//! The limits, and the retries, that reserve the least in expectation.
//!
//! An attempt reserves its limit whether it lives or dies. With S(L) the chance of exceeding the limit L, attempts
//! L₁ ≤ L₂ ≤ … reserve L₁ + S(L₁)·L₂ + S(L₂)·L₃ + …. So the cheapest way on from a kill at Lᵢ is V(i) = min over j > i of
//! S(Lᵢ)·Lⱼ + V(j), and the first attempt minimises Lᵢ + V(i) among the limits that keep the risk. A lower risk only takes
//! limits away from that choice, so it never gives a lower one.
//!
//! Several resources each get the same part of the risk, and are then sized one by one. A limit on a feature is held for as
//! long as the run takes, and the largest runs are often the longest. So in V, but not in the risk, S counts each run by its
//! duration.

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
/// A resource's part of the risk is searched down to this, in so many halvings of its logarithm, which finds it within 0.1%.
const LEAST_PART: f64 = 1e-8;
const HALVINGS: usize = 15;
/// Where ceilings alone take nearly all of the risk, the other limits still get this share of what those do.
const BESIDE_CEILINGS: f64 = 0.25;

/// No first limit goes above this quantile only because that is cheap. It would save under 1%, on a guess about the far tail,
/// and a smaller input could then get more than a larger one.
const HIGHEST_FOR_SAVING: f64 = 0.99;

/// What one resource's limit may be.
#[derive(Clone, Copy)]
pub struct Range {
    pub least: f64,
    /// The first limit goes no higher, and each retry from there doubles.
    pub held: f64,
    /// No limit goes higher.
    pub most: f64,
}

/// One resource's rising limits.
struct Ladder {
    limits: Vec<f64>,
    /// By limit: V, and the limit that V goes on to.
    after_kill: Vec<(f64, Option<usize>)>,
}

impl Ladder {
    /// The cheapest first limit from `least` on.
    fn cheapest(&self, least: f64) -> f64 {
        let total = |rung: usize| self.limits[rung] + self.after_kill[rung].0;
        let above = self.limits.partition_point(|limit| *limit < least);
        let Some(best) =
            (above..self.limits.len()).min_by(|&one, &other| total(one).total_cmp(&total(other)))
        else {
            return least;
        };
        let Some(below) = above.checked_sub(1) else { return self.limits[best] };
        let share = (least - self.limits[below]) / (self.limits[above] - self.limits[below]);
        if lerp(total(below), total(above), share) <= total(best) { least } else { self.limits[best] }
    }

    /// The cheapest limit after a kill at this one. None from the last on.
    fn next(&self, killed_at: f64) -> Option<f64> {
        let rung = self.limits.partition_point(|limit| *limit <= killed_at).saturating_sub(1);
        Some(self.limits[self.after_kill[rung].1?])
    }
}

/// The limits that are worth considering, by resource.
pub struct Ladders<'a> {
    need: &'a Distribution,
    ranges: &'a [Range],
    ladders: Vec<Ladder>,
}

impl<'a> Ladders<'a> {
    /// `need` has a feature for each of the `ranges`, and perhaps one more. The one at the place `time` is the duration.
    pub fn new(need: &'a Distribution, time: usize, ranges: &'a [Range]) -> Result<Self, Unanswered> {
        let quantiles = need.quantiles(&LEVELS)?;
        let median = &quantiles[LEVELS.partition_point(|level| *level < 0.5)];
        let ladder = |(resource, range): (usize, &Range)| {
            // Schedulers take a limit of zero for none at all.
            let mut limits: Vec<f64> =
                quantiles.iter().map(|row| row[resource]).filter(|limit| *limit > 0.0).collect();
            if limits.is_empty() {
                limits.push(range.held);
            }
            limits.iter_mut().for_each(|limit| *limit = range.of_first(*limit));
            limits.dedup();
            let risks: Vec<f64> = limits.iter().map(|&limit| need.chance_over(resource, limit)).collect();
            let runs = if resource == time { Vec::new() } else { need.ranked_by(resource, time) };
            // A retry also reserves the other resources again, each of which counts as much as this one's usual need.
            let others = (ranges.len() - 1) as f64 * median[resource].max(0.0);
            Ladder { after_kill: cheapest_ways_on(&limits, &time_shares(&runs, &risks), others), limits }
        };
        Ok(Self { need, ranges, ladders: ranges.iter().enumerate().map(ladder).collect() })
    }

    /// The first attempt's limits. Where a hold or a ceiling lets none keep the `risk`, they are the safest that there are.
    pub fn first(&self, risk: f64) -> Result<Vec<f64>, Unanswered> {
        let least = self.quantiles_above(self.part_of(risk)?)?;
        let highest = self.quantiles_above(1.0 - HIGHEST_FOR_SAVING)?;
        let first = |(resource, (ladder, range)): (usize, (&Ladder, &Range))| {
            let [least, highest] =
                [&least, &highest].map(|limits| range.of_first(limits[resource]).max(ladder.limits[0]));
            ladder.cheapest(least).min(highest).max(least)
        };
        Ok(self.ladders.iter().zip(self.ranges).enumerate().map(first).collect())
    }

    /// By resource: what is exceeded with this chance.
    fn quantiles_above(&self, chance: f64) -> Result<Vec<f64>, Unanswered> {
        let mut quantiles = self.need.quantiles(&[(1.0 - chance).max(LEVELS[0])])?.swap_remove(0);
        quantiles.truncate(self.ranges.len());
        Ok(quantiles)
    }

    /// The most that each resource may risk for all of them together to keep the `risk`, also under their ceilings.
    fn part_of(&self, risk: f64) -> Result<f64, Unanswered> {
        if self.ranges.len() == 1 || risk == 1.0 {
            return Ok(risk);
        }
        let ceilings: Vec<f64> = self.ranges.iter().map(|range| range.most.min(f64::MAX)).collect();
        let under_ceilings = risk.max((1.0 + BESIDE_CEILINGS) * chance_of_exceeding(self.need, &ceilings));
        let [mut safe, mut unsafe_part] = [LEAST_PART, 1.0];
        for _ in 0..HALVINGS {
            let part = (safe * unsafe_part).sqrt();
            let free = self.quantiles_above(part)?;
            let capped: Vec<f64> = free.iter().zip(&ceilings).map(|(limit, most)| limit.min(*most)).collect();
            let is_safe = chance_of_exceeding(self.need, &free) <= risk
                && (capped == free || chance_of_exceeding(self.need, &capped) <= under_ceilings);
            *if is_safe { &mut safe } else { &mut unsafe_part } = part;
        }
        Ok(safe)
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
            let raised = |((ladder, range), &last): ((&Ladder, &Range), &f64)| {
                ladder.next(last).map_or(2.0 * last, |planned| planned.max(growth * last)).min(range.most)
            };
            let next: Vec<f64> = self.ladders.iter().zip(self.ranges).zip(last).map(raised).collect();
            if next == last {
                break;
            }
            retries.push(next);
        }
        retries
    }
}

impl Range {
    fn of_first(&self, limit: f64) -> f64 {
        limit.min(self.held).max(self.least).min(self.most)
    }
}

/// Even at any `risk`, limits that kill every run are no answer.
pub fn keeps_risk(chance: f64, risk: f64) -> bool {
    chance <= risk * (1.0 + ROUNDING) && chance < 1.0 - ROUNDING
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

/// By limit: V, and the limit that it goes on to. Beyond the last, a scheduler is taken to double. Each retry reserves
/// the `others` too.
fn cheapest_ways_on(limits: &[f64], risks: &[f64], others: f64) -> Vec<(f64, Option<usize>)> {
    let last = limits.len() - 1;
    let mut ways = vec![(risks[last] * (2.0 * limits[last] + others), None); limits.len()];
    for rung in (0..last).rev() {
        let (mut least, mut best) = (f64::MAX, last);
        for next in rung + 1..=last {
            let reserved = risks[rung] * (limits[next] + others) + ways[next].0;
            if reserved < least {
                (least, best) = (reserved, next);
            }
        }
        ways[rung] = (least, Some(best));
    }
    ways
}
