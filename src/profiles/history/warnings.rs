//! What the jobs of an upload, side by side, suggest is missing from it.

use super::{Job, Schema, Tally};
use crate::profiles::piles::warn_of_kills;
use crate::profiles::{Outcome, Warning, Warnings, listed};

/// A peak this near to its limit has met it. A cgroup reclaims cache a few pages short of the limit, and tools round.
const AT_LIMIT: f64 = 0.98;
/// Kinds are named once this share of their completed jobs, and at least two, peak at their limit. A job that just
/// fits is rare by chance.
const MANY_AT_LIMIT: f64 = 0.25;

/// Whether a peak is its limit. Page cache counts towards both.
pub fn is_at_limit(peak: Option<f64>, limit: Option<f64>) -> bool {
    peak.zip(limit).is_some_and(|(peak, limit)| (AT_LIMIT * limit..=limit / AT_LIMIT).contains(&peak))
}

pub fn warn_of_jobs(schema: &Schema, jobs: &[Job], warnings: &mut Warnings) {
    if jobs.iter().any(|job| job.outcome == Outcome::Running) {
        warnings.add(Warning::StillGoing, "");
    }
    let completed = || jobs.iter().filter(|job| job.outcome == Outcome::Completed);
    let has_gaps = |&(feature, _): &(usize, _)| completed().any(|job| job.value(feature).is_none());
    let unmeasured = schema.features.iter().enumerate().filter(has_gaps);
    warnings.add_about(Warning::JobGaps, unmeasured.map(|(_, feature)| &feature.name));
    let has_gaps = |&(index, _): &(usize, _)| jobs.iter().any(|job| job.context(index).is_none());
    let unstated = schema.contexts.iter().enumerate().filter(has_gaps);
    warnings.add_about(Warning::ContextGaps, unstated.map(|(_, name)| name));
    if let Some(memory) = schema.memory() {
        let name = &schema.features[memory].name;
        warn_of_page_cache(jobs, memory, name, warnings);
        if jobs.iter().any(|job| job.outcome == Outcome::OutOfMemory && job.limit(memory).is_none()) {
            warnings.add(Warning::KillsWithoutLimit, name);
        }
    }
    if jobs.iter().all(|job| job.outcome == Outcome::Completed) {
        let peaks = |feature| jobs.iter().filter_map(|job| job.value(feature)).collect();
        let features = schema.features.iter().map(|feature| &feature.name).zip((0..).map(peaks));
        warn_of_kills(jobs.iter().map(|job| job.time).collect(), features, warnings);
    }
}

/// Takes back what has ceased to hold, now that jobs have come or gone.
pub fn withdraw_warnings(warnings: &mut Warnings, tally: &Tally) {
    if tally.running == 0 {
        warnings.remove(Warning::StillGoing);
    }
}

fn warn_of_page_cache(jobs: &[Job], memory: usize, name: &str, warnings: &mut Warnings) {
    // By kind: the jobs that peak at their limit, and all that completed.
    let mut counts = indexmap::IndexMap::<Option<&str>, [usize; 2]>::new();
    for job in jobs.iter().filter(|job| job.outcome == Outcome::Completed) {
        let [at_limit, all] = counts.entry(job.kind.as_deref()).or_default();
        *at_limit += usize::from(is_at_limit(job.value(memory), job.limit(memory)));
        *all += 1;
    }
    counts.retain(|_, [at_limit, all]| are_many_at_limit(*at_limit, *all));
    let kinds = listed(counts.keys().flatten());
    let whose = if kinds.is_empty() { String::new() } else { format!(" of {kinds}") };
    if !counts.is_empty() {
        warnings.add(Warning::PeaksAtLimit, format!("{whose} have a {name}"));
    }
}

/// Whether so many of a kind's `completed` jobs peak at their limit that the peaks say little of its need.
pub fn are_many_at_limit(at_limit: usize, completed: usize) -> bool {
    at_limit >= 2 && at_limit as f64 >= MANY_AT_LIMIT * completed as f64
}
