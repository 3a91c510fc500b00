//! What each candidate would cost, and how likely it is to be on time.

use super::candidates::{Candidates, Scaling};
use super::source::{Resource, RunForecaster, TIME};
use crate::model::error::{Unanswered, check_cancelled};
use crate::profiles::{Context, ContextValue};
use crate::transport::Monitor;

/// The level of a time that a candidate may well achieve. A lower one keeps more candidates on trial for longer.
const HOPEFUL_LEVEL: f64 = 0.25;
/// Chances and costs that differ by less are equal but for rounding.
const ROUNDING: f64 = 1e-9;

/// What a choice has to meet.
pub struct Goal<'a> {
    pub resources: &'a [Resource],
    pub risk: f64,
    pub deadline: Option<f64>,
    /// The time that a run under way has had; otherwise zero.
    pub now: f64,
}

impl Goal<'_> {
    /// The earlier of the deadline and the longest time limit.
    pub fn latest_end(&self) -> f64 {
        let longest = self
            .resources
            .iter()
            .find(|resource| resource.figure == TIME)
            .map_or(f64::INFINITY, |resource| resource.most);
        self.deadline.map_or(longest, |deadline| deadline.min(longest))
    }
}

#[derive(Clone)]
pub struct Outlook {
    pub candidate: usize,
    /// The expected time from now on, and the cost of each unit of it.
    pub time: f64,
    pub rate: f64,
    pub hopeful_time: f64,
    /// With a deadline: the chance of meeting it.
    pub on_time: Option<f64>,
    /// The chance of exceeding a feature's ceiling.
    pub too_large: f64,
    /// That or the chance of ending too late, whichever is higher.
    pub failure: f64,
    /// Whether all its values lie among those that were tried.
    pub is_in_range: bool,
}

impl Outlook {
    pub fn cost(&self) -> f64 {
        self.rate * self.time
    }

    pub fn is_feasible(&self, goal: &Goal) -> bool {
        self.failure <= goal.risk + ROUNDING && self.failure < 1.0
    }
}

/// The values of the chosen contexts that runs have had.
pub struct Experience {
    /// Each combination, with its number of runs.
    tried: Vec<(Vec<ContextValue>, usize)>,
    /// By axis: the smallest and the largest number.
    ranges: Vec<Option<[f64; 2]>>,
}

impl Experience {
    pub fn new(source: &dyn RunForecaster, candidates: &Candidates) -> Result<Self, Unanswered> {
        let names: Vec<&str> = candidates.axes.iter().map(|axis| &*axis.name).collect();
        let tried = if names.is_empty() { Vec::new() } else { source.tried(&names)? };
        let range = |axis: usize| {
            let numbers = tried.iter().filter_map(|(values, _)| match values[axis] {
                ContextValue::Number(number) => Some([number; 2]),
                _ => None,
            });
            numbers.reduce(|[low, high], [number, _]| [low.min(number), high.max(number)])
        };
        Ok(Self { ranges: (0..names.len()).map(range).collect(), tried })
    }

    pub fn runs_with(&self, values: &[ContextValue]) -> usize {
        self.tried.iter().find(|(tried, _)| tried == values).map_or(0, |(_, runs)| *runs)
    }

    /// The axes on which no runs lay around the value.
    pub fn outside<'a>(&'a self, values: &'a [ContextValue]) -> impl Iterator<Item = usize> + 'a {
        (0..values.len()).filter(|&axis| match (&values[axis], self.ranges[axis]) {
            (ContextValue::Number(number), Some([low, high])) => !(low..=high).contains(number),
            (value, _) => self.tried.iter().all(|(tried, _)| tried[axis] != *value),
        })
    }

    /// A context that never varied has no trend. The model is asked about its one value, and the answer is scaled for the worst.
    pub fn stand_in(&self, candidates: &Candidates, candidate: usize) -> (Context, Scaling) {
        let values = candidates.values(candidate);
        let known = |(value, range): (&ContextValue, &Option<[f64; 2]>)| match range {
            Some([low, high]) if low == high => ContextValue::Number(*low),
            _ => value.clone(),
        };
        let known: Vec<ContextValue> = values.iter().zip(&self.ranges).map(known).collect();
        let scaling = Scaling::between(&known, &values);
        (candidates.named(known), scaling)
    }
}

/// By candidate.
pub fn outlooks(
    source: &dyn RunForecaster,
    candidates: &Candidates,
    experience: &Experience,
    goal: &Goal,
    monitor: &dyn Monitor,
) -> Result<Vec<Outlook>, Unanswered> {
    // A feature counts in the choice only if it has a ceiling or a price.
    let counts =
        |resource: &&Resource| resource.figure != TIME && (resource.most.is_finite() || resource.price > 0.0);
    let features: Vec<&Resource> = goal.resources.iter().filter(counts).collect();
    let figures: Vec<usize> =
        [TIME].into_iter().chain(features.iter().map(|resource| resource.figure)).collect();
    let outlook = |candidate: usize| {
        check_cancelled(monitor)?;
        let (context, scaling) = experience.stand_in(candidates, candidate);
        let need = source.forecast(&context, &figures)?.distribution;
        let time_left = |time: f64| (time - goal.now).max(0.0) * scaling.fewer;
        let late_for = |end: f64| match end > goal.now {
            true => need.chance_over(0, goal.now + (end - goal.now) / scaling.fewer),
            false => 1.0,
        };
        let quantiles = need.quantiles(&[HOPEFUL_LEVEL, 1.0 - goal.risk.min(0.5)])?;
        let features = || features.iter().zip(1..);
        let feature_rates = features().map(|(resource, place)| {
            resource.price * (scaling.more * quantiles[1][place]).min(resource.most)
        });
        let capped = features().filter(|(resource, _)| resource.most.is_finite());
        let ceilings: Vec<(usize, f64)> =
            capped.map(|(resource, place)| (place, resource.most / scaling.more)).collect();
        let too_large = if ceilings.is_empty() { 0.0 } else { need.exceedance(&ceilings).0 };
        let too_late = if goal.latest_end().is_finite() { late_for(goal.latest_end()) } else { 0.0 };
        Ok(Outlook {
            candidate,
            time: time_left(need.moments().0[0]),
            rate: candidates.rate(candidate) + feature_rates.sum::<f64>(),
            hopeful_time: time_left(quantiles[0][0]),
            on_time: goal.deadline.map(|deadline| 1.0 - late_for(deadline)),
            too_large,
            failure: too_large.max(too_late),
            is_in_range: experience.outside(&candidates.values(candidate)).next().is_none(),
        })
    };
    (0..candidates.count()).map(outlook).collect()
}

/// The candidates to choose from without exploring. Those beyond what was tried count only if they alone will do.
pub fn trusted<'a>(outlooks: &'a [Outlook], goal: &Goal) -> Vec<&'a Outlook> {
    let in_range = || outlooks.iter().filter(|outlook| outlook.is_in_range);
    if in_range().next().is_none() {
        return outlooks.iter().collect();
    }
    let one_will_do = in_range().any(|outlook| outlook.is_feasible(goal));
    outlooks
        .iter()
        .filter(|outlook| outlook.is_in_range || !one_will_do && outlook.is_feasible(goal))
        .collect()
}

/// The cheapest that is feasible, or else the safest, and of those the quickest. There must be one to choose from.
pub fn best<'a>(outlooks: &[&'a Outlook], goal: &Goal) -> &'a Outlook {
    let rank = |outlook: &Outlook| match outlook.is_feasible(goal) {
        true => [0.0, outlook.cost(), outlook.time],
        false => [1.0 + (outlook.failure / ROUNDING).round(), outlook.time, outlook.cost()],
    };
    outlooks.iter().fold(outlooks[0], |best, outlook| if rank(outlook) < rank(best) { outlook } else { best })
}

/// By rising cost: those that no other beats in both the cost and the chance of being on time, or with no deadline, the time.
pub fn undominated(outlooks: &[&Outlook]) -> Vec<Outlook> {
    let merit = |outlook: &Outlook| outlook.on_time.unwrap_or(-outlook.time);
    let mut sorted = outlooks.to_vec();
    sorted
        .sort_by(|one, other| one.cost().total_cmp(&other.cost()).then(merit(other).total_cmp(&merit(one))));
    let mut kept: Vec<Outlook> = Vec::new();
    for outlook in sorted {
        if kept.last().is_none_or(|last| merit(outlook) > merit(last)) {
            kept.push(outlook.clone());
        }
    }
    kept
}
