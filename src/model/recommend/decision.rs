//! One decision: first the choice, or its phases, and then the limits under it.

use super::outlook::{Experience, Goal, Outlook, best, outlooks, trusted, undominated};
use super::phases::Phases;
use super::request::{Decision, Request};
use super::sizing::Sizer;
use super::source::RunForecaster;
use super::{explore, phases};
use crate::model::error::Unanswered;
use crate::transport::Monitor;

pub fn decide(
    source: &dyn RunForecaster,
    request: &Request,
    monitor: &dyn Monitor,
) -> Result<Decision, Unanswered> {
    let Request { resources, candidates, risk, deadline, now, .. } = *request;
    let goal = Goal { resources, risk, deadline, now };
    let experience = Experience::new(source, candidates)?;
    let sizer = Sizer { source, request, experience: &experience };
    if candidates.axes.is_empty() && deadline.is_none() {
        return sizer.of_candidate(0, None);
    }
    let all = outlooks(source, candidates, &experience, &goal, monitor)?;
    let trusted = trusted(&all, &goal);
    let best = best(&trusted, &goal);
    let trial = explore::trial(&all, best, (candidates, &experience), &goal, request.explore);
    let chosen = trial.unwrap_or(best);

    let phases = match trial {
        None if request.phases > 1 => better_phases(source, request, &trusted, best, &goal, monitor)?,
        _ => None,
    };
    let mut decision = match &phases {
        Some(phases) => sizer.of_phases(phases)?,
        None => sizer.of_candidate(chosen.candidate, trial.map(|_| best.candidate))?,
    };
    decision.is_feasible &= phases.as_ref().map_or(chosen.is_feasible(&goal), |phases| phases.is_on_time);
    decision.on_time = match &phases {
        Some(phases) => deadline.map(|deadline| if deadline > now { phases.end.cdf(deadline) } else { 0.0 }),
        None => chosen.on_time,
    };
    decision.is_trial = trial.is_some();
    if !candidates.axes.is_empty() {
        decision.cost = Some(phases.map_or(chosen.cost(), |phases| phases.cost));
        decision.choices = undominated(&trusted);
    }
    Ok(decision)
}

/// None unless several phases do better than the `best` single choice.
fn better_phases(
    source: &dyn RunForecaster,
    request: &Request,
    trusted: &[&Outlook],
    best: &Outlook,
    goal: &Goal,
    monitor: &dyn Monitor,
) -> Result<Option<Phases>, Unanswered> {
    let options: Vec<&Outlook> = trusted
        .iter()
        .copied()
        .filter(|candidate| candidate.is_in_range && candidate.too_large <= goal.risk)
        .collect();
    if options.len() < 2 {
        return Ok(None);
    }
    let is_better = |phases: &Phases| match (phases.is_on_time, best.is_feasible(goal)) {
        (true, true) => phases.cost < best.cost(),
        (false, false) => 1.0 - phases.end.cdf(goal.latest_end()) < best.failure,
        (is_on_time, _) => is_on_time,
    };
    let phases = phases::plan(source, request.candidates, &options, goal, request.phases, monitor)?;
    Ok(phases.filter(|phases| phases.starts.len() > 1 && is_better(phases)))
}
