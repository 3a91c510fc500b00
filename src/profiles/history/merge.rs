//! Exports of a history overlap, and a job that was still going in one has ended in the next.

use super::identity::{Placement, filing_name, place};
use super::{Identity, Job};
use crate::profiles::{Outcome, Warning, Warnings};

/// Decides about the jobs from `first_new` on, in their order. A newer record stands where its own row does. A new
/// row whose name is taken, and is no id, is named by its number, counted from `first_number`. Returns for each job
/// whether it is kept. An old one that is not has been replaced.
pub(crate) fn keep_each_once(
    jobs: &mut [Job],
    first_new: usize,
    first_number: usize,
    warnings: &mut Warnings,
) -> Vec<bool> {
    let mut order: Vec<usize> = (0..jobs.len()).collect();
    order.sort_by_key(|&index| filing_name(&jobs[index]));
    let mut is_kept = vec![true; jobs.len()];
    let mut renamed = Vec::new();
    let groups = order.chunk_by(|&one, &other| filing_name(&jobs[one]) == filing_name(&jobs[other]));
    for group in groups.filter(|group| group.len() > 1) {
        let (old, new) = group.split_at(group.partition_point(|&index| index < first_new));
        let mut kept = old.to_vec();
        let has_several_ended = |rows: &[usize]| {
            rows.iter()
                .filter(|&&row| jobs[row].identity == Identity::Key && jobs[row].outcome != Outcome::Running)
                .count()
                > 1
        };
        let is_shared = has_several_ended(old) || has_several_ended(new);
        for &index in new {
            let job = &jobs[index];
            if job.identity == Identity::Name {
                // Each upload may count its rows from one.
                if old.iter().rev().take(MOST_COMPARED).any(|&known| jobs[known].run == job.run) {
                    renamed.push(index);
                }
                continue;
            }
            let latest = kept.iter().rev().take(MOST_COMPARED);
            match place(latest.map(|&known| (known, &jobs[known])), job, is_shared) {
                Placement::Add => kept.push(index),
                Placement::Replace(known) => {
                    is_kept[known] = false;
                    kept.retain(|&other| other != known);
                    kept.push(index);
                }
                Placement::Discard => is_kept[index] = false,
            }
        }
    }
    for index in renamed {
        jobs[index].run = (first_number + index - first_new).to_string().into();
    }
    if is_kept.contains(&false) {
        warnings.add(Warning::RepeatedJobs, "");
    }
    is_kept
}

/// A row is compared with this many earlier ones of its id. No scheduler requeues a job so often, and a file that
/// has one id throughout must not take quadratic time.
pub(crate) const MOST_COMPARED: usize = 1_000;
