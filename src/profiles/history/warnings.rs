//! What the jobs of an upload, side by side, suggest is missing from it.

use super::{Job, Schema, Tally};
use crate::profiles::contents::MOST_WARNINGS;
use crate::profiles::piles::{HIDDEN, warnings_of_kills};
use crate::profiles::{Outcome, listed};

const STILL_GOING: &str = "some runs were still going, so they count as cut short";
pub const LACKING_CONTEXTS: &str = "some jobs have no value for these contexts, which was kept as a gap";

/// A peak this near to its limit has met it. A cgroup reclaims cache a few pages short of the limit, and tools round.
const AT_LIMIT: f64 = 0.98;
/// Kinds are named once this share of their completed jobs, and at least two, peak at their limit. A job that just
/// fits is rare by chance.
const MANY_AT_LIMIT: f64 = 0.25;

/// Whether a peak is its limit. Page cache counts towards both.
pub fn is_at_limit(peak: Option<f64>, limit: Option<f64>) -> bool {
    peak.zip(limit).is_some_and(|(peak, limit)| (AT_LIMIT * limit..=limit / AT_LIMIT).contains(&peak))
}

/// Those of a history's warnings that a model's user should see too.
pub fn limit_warnings(warnings: &[String]) -> impl Iterator<Item = &String> {
    warnings.iter().filter(|warning| warning.contains(HIDDEN))
}

/// A history that takes jobs for years keeps only the latest warning of each sort, and none that has ceased to hold.
/// What follows a warning's colon are the names that it applies to.
pub fn update_warnings(warnings: &mut Vec<String>, more: impl IntoIterator<Item = String>, tally: &Tally) {
    let sort = |warning: &str| warning.split(": ").next().map(str::to_owned);
    for warning in more {
        match warnings.iter_mut().find(|known| sort(known) == sort(&warning)) {
            Some(known) => *known = warning,
            None => warnings.push(warning),
        }
    }
    warnings.retain(|warning| warning != STILL_GOING || tally.running > 0);
    warnings.drain(..warnings.len().saturating_sub(MOST_WARNINGS));
}

pub fn of_jobs(schema: &Schema, jobs: &[Job]) -> Vec<String> {
    let mut warnings = Vec::new();
    if jobs.iter().any(|job| job.outcome == Outcome::Running) {
        warnings.push(STILL_GOING.to_owned());
    }
    let completed = || jobs.iter().filter(|job| job.outcome == Outcome::Completed);
    let has_gaps = |&(feature, _): &(usize, _)| completed().any(|job| job.value(feature).is_none());
    let unmeasured =
        listed(schema.features.iter().enumerate().filter(has_gaps).map(|(_, feature)| &feature.name));
    if !unmeasured.is_empty() {
        warnings.push(format!("these features have missing values, which were kept as gaps: {unmeasured}"));
    }
    let has_gaps = |&(index, _): &(usize, _)| jobs.iter().any(|job| job.context(index).is_none());
    let unstated = listed(schema.contexts.iter().enumerate().filter(has_gaps).map(|(_, name)| name));
    if !unstated.is_empty() {
        warnings.push(format!("{LACKING_CONTEXTS}: {unstated}"));
    }
    let memory =
        schema.features.iter().position(|feature| Some(&feature.name) == schema.memory_feature.as_ref());
    if let Some(memory) = memory {
        let name = &schema.features[memory].name;
        warnings.extend(page_cache_warning(jobs, memory, name));
        warnings.extend(unbounded_kills_warning(jobs, memory, name));
    }
    if jobs.iter().all(|job| job.outcome == Outcome::Completed) {
        let peaks = |feature| jobs.iter().filter_map(|job| job.value(feature)).collect();
        let features = schema.features.iter().map(|feature| &feature.name).zip((0..).map(peaks));
        warnings.extend(warnings_of_kills(jobs.iter().map(|job| job.time).collect(), features));
    }
    warnings
}

fn page_cache_warning(jobs: &[Job], memory: usize, name: &str) -> Option<String> {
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
    (!counts.is_empty()).then(|| {
        format!(
            "many completed jobs{whose} have a {name} at their limit; page cache fills whatever a job is given, so \
             they may need far less, and {HIDDEN}"
        )
    })
}

/// Whether so many of a kind's `completed` jobs peak at their limit that the peaks say little of its need.
pub fn are_many_at_limit(at_limit: usize, completed: usize) -> bool {
    at_limit >= 2 && at_limit as f64 >= MANY_AT_LIMIT * completed as f64
}

fn unbounded_kills_warning(jobs: &[Job], memory: usize, name: &str) -> Option<String> {
    let is_unbounded = |job: &Job| job.outcome == Outcome::OutOfMemory && job.limit(memory).is_none();
    jobs.iter().any(is_unbounded).then(|| {
        format!(
            "some jobs were killed for memory, but no limit says how much they had, so {HIDDEN} far above \
             their {name}; add sacct's ReqMem, Nextflow's memory or a column limit.{name}"
        )
    })
}
