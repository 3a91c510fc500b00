//! An allocation for each stretch of a run's progress.
//!
//! For a price λ on time, each phase takes the candidate with the least rate × mean time + λ × cautious time, and dynamic
//! programming finds the cuts. λ is raised until the deadline holds. A run that is slow in one phase is taken to be as
//! slow in all, so the quantiles of the phases' times add up. A switch of allocation is taken to be free.

use std::cell::RefCell;
use std::collections::hash_map::Entry;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::candidates::Candidates;
use super::outlook::{Goal, Outlook};
use super::source::{Paces, RunForecaster};
use crate::model::error::{Unanswered, check_cancelled};
use crate::stats::{Marginal, QuantileCurve, TailPrior, lerp};
use crate::transport::Monitor;

/// The rest of the run is cut into this many equal stretches of progress. A cut is then within 1% of the run of its best place.
pub const STRETCHES: usize = 64;
/// The price on time is searched from this share of the cheapest rate to as many times the dearest, in so many halvings.
const PRICE_RANGE: f64 = 1e4;
const HALVINGS: usize = 16;
/// Each round of improvement moves one cut, or joins the start of one plan to the end of another.
const MOST_IMPROVEMENTS: usize = 8;
/// A switch must save this share of the whole, which is a quarter of what one stretch costs, so that none is made for
/// noise.
const LEAST_SAVING: f64 = 0.004;

/// By stretch: the place of its candidate among those to choose from.
type PhaseChoices = [usize; STRETCHES];

pub struct Phases {
    /// Each phase's candidate, and the progress at which it starts.
    pub starts: Vec<(usize, f64)>,
    pub cost: f64,
    /// Of the time at which the run ends.
    pub end: QuantileCurve,
    pub is_on_time: bool,
}

struct Planner<'a> {
    source: &'a dyn RunForecaster,
    candidates: &'a Candidates,
    options: &'a [&'a Outlook],
    goal: &'a Goal<'a>,
    shares: Vec<f64>,
    /// By option and stretch.
    mean_times: Vec<Vec<f64>>,
    /// By option: the quantile of its whole time at the asked risk, over the mean.
    cautions: Vec<f64>,
    /// By option, for those that a plan has used.
    paces: RefCell<FxHashMap<usize, Paces>>,
    /// By option and the stretches that it takes.
    quantiles: RefCell<FxHashMap<(usize, [usize; 2]), f64>>,
}

/// The cheapest plan of at most `count` phases that is on time, or else the quickest. None if no progress is left.
pub fn plan(
    source: &dyn RunForecaster,
    candidates: &Candidates,
    options: &[&Outlook],
    goal: &Goal,
    count: usize,
    monitor: &dyn Monitor,
) -> Result<Option<Phases>, Unanswered> {
    let progress = source.progress()?;
    let start = progress.done / progress.total;
    if start.is_nan() || start >= 1.0 {
        return Ok(None);
    }
    let shares: Vec<f64> =
        (0..=STRETCHES).map(|cut| lerp(start, 1.0, cut as f64 / STRETCHES as f64)).collect();
    let summarise = |option: &&Outlook| {
        check_cancelled(monitor)?;
        let paces = source.paces(&candidates.context(option.candidate), &shares)?;
        let total: f64 = paces.weights.iter().sum();
        let means = paces.times.t().dot(&ndarray::aview1(&paces.weights)) / total;
        let caution = time_of(&paces, [0, STRETCHES]).quantile(safe_level(goal))
            / means[STRETCHES].max(f64::MIN_POSITIVE);
        Ok(((0..STRETCHES).map(|stretch| means[stretch + 1] - means[stretch]).collect(), caution))
    };
    let summaries: Vec<(Vec<f64>, f64)> =
        options.par_iter().map(summarise).collect::<Result<_, Unanswered>>()?;
    let (mean_times, cautions) = summaries.into_iter().unzip();
    let (paces, quantiles) = Default::default();
    let planner =
        Planner { source, candidates, options, goal, shares, mean_times, cautions, paces, quantiles };

    let (plan, is_on_time) = planner.search(count)?;
    let times: Vec<Marginal> = phases_of(&plan)
        .map(|(option, stretches)| planner.time(option, stretches))
        .collect::<Result<_, _>>()?;
    let start_of = |(option, [first, _]): (usize, [usize; 2])| {
        (options[option].candidate, if first == 0 { 0.0 } else { planner.shares[first] * progress.total })
    };
    Ok(Some(Phases {
        starts: phases_of(&plan).map(start_of).collect(),
        cost: planner.cost(&plan),
        end: QuantileCurve::of(|level| goal.now + times.iter().map(|time| time.quantile(level)).sum::<f64>()),
        is_on_time,
    }))
}

fn safe_level(goal: &Goal) -> f64 {
    (1.0 - goal.risk).max(0.01)
}

/// Each phase's option, its first stretch and the one after its last.
fn phases_of(plan: &PhaseChoices) -> impl Iterator<Item = (usize, [usize; 2])> {
    plan.chunk_by(|one, other| one == other).scan(0, |end, phase| {
        *end += phase.len();
        Some((phase[0], [*end - phase.len(), *end]))
    })
}

fn time_of(paces: &Paces, [first, end]: [usize; 2]) -> Marginal {
    let times = paces.times.outer_iter().map(|run| run[end] - run[first]);
    Marginal::of_next(times, &paces.weights, TailPrior::above(0.0))
}

impl Planner<'_> {
    fn search(&self, count: usize) -> Result<(PhaseChoices, bool), Unanswered> {
        let cheapest = self.at_price(0.0, count);
        if self.is_on_time(&cheapest)? {
            return Ok((cheapest, true));
        }
        let rates = || self.options.iter().map(|option| option.rate.max(f64::MIN_POSITIVE));
        let mut prices =
            [rates().fold(f64::MAX, f64::min) / PRICE_RANGE, rates().fold(0.0, f64::max) * PRICE_RANGE];
        let [mut late, mut best] = [cheapest, self.at_price(prices[1], count)];
        if !self.is_on_time(&best)? {
            return Ok((best, false));
        }
        for _ in 0..HALVINGS {
            let price = prices[0].sqrt() * prices[1].sqrt();
            let plan = self.at_price(price, count);
            if self.is_on_time(&plan)? {
                prices[1] = price;
                best = if self.cost(&plan) < self.cost(&best) { plan } else { best };
            } else {
                (prices[0], late) = (price, plan);
            }
        }
        // Among few candidates, no price may give a plan that uses all the time there is.
        for _ in 0..MOST_IMPROVEMENTS {
            match self.improved(&best, &late, count)? {
                Some(better) => best = better,
                None => break,
            }
        }
        Ok((best, true))
    }

    /// Viterbi's algorithm, with the number of switches so far in its state.
    fn at_price(&self, price: f64, count: usize) -> PhaseChoices {
        let options = self.options.len();
        let weights: Vec<f64> =
            (0..options).map(|option| self.options[option].rate + price * self.cautions[option]).collect();
        let whole = |option: usize| weights[option] * self.mean_times[option].iter().sum::<f64>();
        let switch_cost = LEAST_SAVING * (0..options).map(whole).fold(f64::MAX, f64::min);
        // By switches allowed and option: the least cost so far, and the stretch at which that option took over.
        let mut states = vec![vec![(0.0, 0); options]; count];
        // By stretch and switches allowed: the best option to end with before it, and where that took over.
        let mut ends = vec![vec![(0.0, 0, 0); count]; STRETCHES + 1];
        for stretch in 0..STRETCHES {
            for (switches, states) in states.iter_mut().enumerate() {
                let entry = switches
                    .checked_sub(1)
                    .filter(|_| stretch > 0)
                    .map(|fewer| ends[stretch][fewer].0 + switch_cost);
                let mut best = (f64::INFINITY, 0, 0);
                for (option, (cost, since)) in states.iter_mut().enumerate() {
                    if let Some(entry) = entry.filter(|entry| entry < cost) {
                        (*cost, *since) = (entry, stretch);
                    }
                    *cost += weights[option] * self.mean_times[option][stretch];
                    best = if *cost < best.0 { (*cost, option, *since) } else { best };
                }
                ends[stretch + 1][switches] = best;
            }
        }
        let (mut plan, mut end) = ([0; STRETCHES], STRETCHES);
        for switches in (0..count).rev() {
            let (_, option, since) = ends[end][switches];
            plan[since..end].fill(option);
            end = since;
        }
        plan
    }

    /// The cheapest plan that is one change from `best` and still on time, if any is cheaper.
    fn improved(
        &self,
        best: &PhaseChoices,
        late: &PhaseChoices,
        count: usize,
    ) -> Result<Option<PhaseChoices>, Unanswered> {
        let mut changed = Vec::new();
        for cut in 1..STRETCHES {
            for [head, tail] in [[best, late], [late, best]] {
                changed.push(std::array::from_fn(
                    |stretch| if stretch < cut { head[stretch] } else { tail[stretch] },
                ));
            }
            for (option, [first, end]) in phases_of(best) {
                let mut grown = *best;
                grown[first.min(cut)..end.max(cut)].fill(option);
                changed.push(grown);
            }
        }
        let to_beat = (1.0 - LEAST_SAVING) * self.cost(best);
        let mut cheaper: Vec<(f64, PhaseChoices)> =
            changed.into_iter().map(|plan| (self.cost(&plan), plan)).collect();
        cheaper.retain(|(cost, plan)| *cost < to_beat && phases_of(plan).count() <= count);
        cheaper.sort_by(|one, other| one.0.total_cmp(&other.0));
        for (_, plan) in cheaper {
            if self.is_on_time(&plan)? {
                return Ok(Some(plan));
            }
        }
        Ok(None)
    }

    fn cost(&self, plan: &PhaseChoices) -> f64 {
        plan.iter()
            .enumerate()
            .map(|(stretch, &option)| self.options[option].rate * self.mean_times[option][stretch])
            .sum()
    }

    fn is_on_time(&self, plan: &PhaseChoices) -> Result<bool, Unanswered> {
        let mut end = self.goal.now;
        for phase @ (option, stretches) in phases_of(plan) {
            let known = self.quantiles.borrow().get(&phase).copied();
            let time = match known {
                Some(time) => time,
                None => self.time(option, stretches)?.quantile(safe_level(self.goal)),
            };
            self.quantiles.borrow_mut().insert(phase, time);
            end += time;
        }
        Ok(end <= self.goal.latest_end())
    }

    /// The distribution of the time that an option takes for some stretches.
    fn time(&self, option: usize, stretches: [usize; 2]) -> Result<Marginal, Unanswered> {
        let mut known = self.paces.borrow_mut();
        let paces = match known.entry(option) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(
                self.source.paces(&self.candidates.context(self.options[option].candidate), &self.shares)?,
            ),
        };
        Ok(time_of(paces, stretches))
    }
}
