//! What a task's retry says of the attempts that failed before it.

use rustc_hash::FxHashMap;

use crate::profiles::history::JobList;
use crate::profiles::{Job, Outcome};

/// A retry that needed at most this share of the failed attempt's memory shows that the memory was not the cause.
const WELL_UNDER: f64 = 0.5;

/// `tasks` has the task's name for each attempt's id.
pub fn judge_by_retries(JobList { schema, jobs }: &mut JobList, tasks: &FxHashMap<String, String>) {
    let Some(memory) = schema.features.iter().position(|feature| feature.name == "peak_rss") else { return };
    let task_of = |job: &Job| tasks.get(&*job.run);
    // Tasks may share a tag, and so a name. The largest of them then stands for the retry.
    let mut peaks = FxHashMap::<&String, f64>::default();
    for job in jobs.iter().filter(|job| job.outcome == Outcome::Completed) {
        if let Some((task, peak)) = task_of(job).zip(job.value(memory)) {
            peaks.entry(task).and_modify(|known| *known = known.max(peak)).or_insert(peak);
        }
    }
    for job in jobs {
        let Some((&peak, limit)) = task_of(job).and_then(|task| peaks.get(task)).zip(job.limit(memory))
        else {
            continue;
        };
        job.outcome = match job.outcome {
            Outcome::Failed | Outcome::Killed if peak > limit => Outcome::OutOfMemory,
            // The same signal ends a task whose machine is taken away.
            Outcome::OutOfMemory if peak <= WELL_UNDER * limit => Outcome::Requeued,
            stated => stated,
        };
    }
}
