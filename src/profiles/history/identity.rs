//! When two rows are records of the same job, and which of them a history keeps.

use super::{Attempt, Identity, Job, MaybeNumber};
use crate::profiles::Outcome;

/// What becomes of a new row. An index is one of those given to [`place`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Placement {
    Add,
    Replace(usize),
    /// The history knows as much already.
    Discard,
}

/// What a job is filed under. An export without ids numbers the attempts at one job, as in `123#2`.
pub(crate) fn filing_name(job: &Job) -> &str {
    match job.run.rsplit_once('#').filter(|_| job.identity == Identity::Name) {
        Some((id, number)) if number.bytes().all(|byte| byte.is_ascii_digit()) => id,
        _ => &job.run,
    }
}

/// Decides about a `new` row, given the jobs with the same [`filing_name`], each with an index. An id `is_shared` if one upload
/// had several ended rows with it, as an array's tasks do. Only a row that is the same in all else is then the same job.
pub(crate) fn place<'a>(
    namesakes: impl Iterator<Item = (usize, &'a Job)>,
    new: &Job,
    is_shared: bool,
) -> Placement {
    let is_other_task = |known: &Job| {
        is_shared && known != new && [known, new].iter().all(|job| job.outcome != Outcome::Running)
    };
    let same = namesakes.filter(|(_, known)| !is_other_task(known) && is_same_job(known, new));
    let likeness = |known: &Job| (known.time == new.time, known.outcome != Outcome::Running);
    let Some((index, known)) = same.max_by_key(|(_, known)| likeness(known)) else { return Placement::Add };
    let is_stale =
        new.outcome == Outcome::Running && (known.outcome != Outcome::Running || known.time > new.time);
    if is_stale || says_the_same(known, new) { Placement::Discard } else { Placement::Replace(index) }
}

/// An attempt's number depends on where an export begins, so it is no news.
fn says_the_same(known: &Job, new: &Job) -> bool {
    let is_superseded =
        |job: &Job| matches!(&job.identity, Identity::Attempt(attempt) if attempt.is_superseded);
    (known.identity == Identity::Name) == (new.identity == Identity::Name)
        && is_superseded(known) >= is_superseded(new)
        && *known == Job { identity: known.identity.clone(), ..new.clone() }
}

fn is_same_job(known: &Job, new: &Job) -> bool {
    match (&known.identity, &new.identity) {
        (_, Identity::Name) => false,
        // An export without ids has a job that was still going as killed.
        (Identity::Name, _) => {
            let has_gone_on = known.outcome == Outcome::Killed && known.time <= new.time;
            may_be_one_kind(known, new) && (known.time == new.time || has_gone_on)
        }
        (Identity::Attempt(ours), Identity::Attempt(theirs)) => is_same_attempt((known, ours), (new, theirs)),
        _ => true,
    }
}

fn may_be_one_kind(one: &Job, other: &Job) -> bool {
    one.kind.is_none() || other.kind.is_none() || one.kind == other.kind
}

fn is_same_attempt(one: (&Job, &Attempt), other: (&Job, &Attempt)) -> bool {
    let stamps =
        |(job, attempt): (&Job, &Attempt)| [attempt.start, attempt.submit, job.end].map(MaybeNumber::get);
    let [ours, theirs] = [one, other].map(stamps);
    let agreement =
        [0, 1, 2].map(|stamp| ours[stamp].zip(theirs[stamp]).map(|(ours, theirs)| ours == theirs));
    match agreement {
        _ if agreement.contains(&Some(false)) => return false,
        [Some(true), ..] => return true,
        [None, None, None] if !may_be_one_kind(one.0, other.0) => return false,
        _ => {}
    }
    // Without a start, only the lengths and the order of the attempts are left to go by.
    let became = |running: (&Job, &Attempt), ended: (&Job, &Attempt)| {
        !ended.1.is_superseded || running.0.time <= ended.0.time && running.1.number <= ended.1.number
    };
    match [one.0, other.0].map(|job| job.outcome == Outcome::Running) {
        [true, true] => true,
        [true, false] => became(one, other),
        [false, true] => became(other, one),
        [false, false] => one.0.time == other.0.time || !(one.1.is_superseded || other.1.is_superseded),
    }
}
