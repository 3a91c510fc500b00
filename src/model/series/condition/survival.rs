//! Leaves the members that would still be going when the live run was.

use crate::model::series::ensemble::{Ensemble, Retiming};
use crate::stats::{can_show_spread, effective_size, lerp, raise_above};

/// Shifts each member so that `now` finds it where it was at its own time in `reached`.
pub fn align(ensemble: &mut Ensemble, now: f64, reached: &[f64]) {
    for (member, &original_pivot) in ensemble.members.iter_mut().zip(reached) {
        let duration = now + (member.duration() - original_pivot);
        member.retiming = Some(Retiming { pivot: now, original_pivot, earlier_work: 1.0, duration });
    }
}

/// If too few members last until `now` to go by them, all are slowed down instead. Then it returns how many did.
pub fn keep_survivors(ensemble: &mut Ensemble, now: f64) -> Option<f64> {
    let members = &ensemble.members;
    let going: Vec<usize> = (0..members.len()).filter(|&row| ensemble.is_going(&members[row], now)).collect();
    if going.len() == members.len() {
        return None;
    }
    if !can_show_spread(effective_size(going.iter().map(|&row| members[row].weight))) {
        return Some(prolong(ensemble, now));
    }
    ensemble.keep(&going);
    None
}

/// Slows every member down, from its start, so that it outlasts `now`. Returns how many did by themselves.
fn prolong(ensemble: &mut Ensemble, now: f64) -> f64 {
    let clock = ensemble.runs.clock;
    let mut durations: Vec<f64> = ensemble.members.iter().map(|member| member.duration()).collect();
    let survivors = raise_above(&mut durations, &ensemble.weights(), now, clock.interval);
    for (member, duration) in ensemble.members.iter_mut().zip(durations) {
        member.retiming = None;
        let length = (duration - clock.origin).max(clock.interval);
        member.retiming = Some(Retiming {
            pivot: now,
            original_pivot: lerp(clock.origin, member.duration(), (now - clock.origin) / length),
            earlier_work: length / (member.duration() - clock.origin).max(clock.interval),
            duration,
        });
    }
    survivors
}
