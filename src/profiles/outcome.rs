//! How a run ended, in the words of schedulers and people.

use super::{ProfileError, excerpt};

/// The name of the context that tells a history's jobs apart.
pub const JOB: &str = "job";

const COMPLETED: [&str; 12] = [
    "completed",
    "complete",
    "cd",
    "cached",
    "ok",
    "success",
    "succeeded",
    "successful",
    "done",
    "finished",
    "passed",
    "pass",
];
const CUT_SHORT: [&str; 33] = [
    "killed",
    "cut_short",
    "failed",
    "fail",
    "failure",
    "f",
    "error",
    "crashed",
    "aborted",
    "terminated",
    "interrupted",
    "evicted",
    "cancelled",
    "canceled",
    "ca",
    "timeout",
    "timed_out",
    "timedout",
    "to",
    "deadline",
    "dl",
    "out_of_memory",
    "oom",
    "oomkilled",
    "oom_killed",
    "node_fail",
    "nf",
    "boot_fail",
    "preempted",
    "pr",
    "requeued",
    "revoked",
    "special_exit",
];
const GOING: [&str; 9] =
    ["running", "r", "suspended", "stopped", "completing", "resizing", "pending", "submitted", "new"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Completed,
    /// Killed, cancelled or failed: it would have gone on.
    CutShort,
    /// It had not ended when it was written down, which says as much as being cut short.
    StillGoing,
}

impl Ending {
    /// Slurm adds who cancelled a job, and ends a word that does not fit with `+`.
    pub fn of_word(text: &str) -> Option<Self> {
        let word = text.split(" by ").next()?.trim().to_ascii_lowercase().replace([' ', '-'], "_");
        let is_meant = |known: &&str| {
            word.strip_suffix('+').map_or(**known == word, |start| {
                start.len() > 3 && known.starts_with(start.trim_end_matches('_'))
            })
        };
        let lists =
            [(&COMPLETED[..], Self::Completed), (&CUT_SHORT, Self::CutShort), (&GOING, Self::StillGoing)];
        lists.into_iter().find(|(words, _)| words.iter().any(is_meant)).map(|(_, ending)| ending)
    }

    /// A number is an exit status.
    pub fn read(text: &str) -> Result<Self, ProfileError> {
        let of_status = |status: i64| if status == 0 { Self::Completed } else { Self::CutShort };
        Self::of_word(text).or(text.parse().ok().map(of_status)).ok_or_else(|| {
            ProfileError::invalid(format!(
                "the outcome {} is unknown; write completed or killed, or if this column is no outcome, add outcome_column=none",
                excerpt(text)
            ))
        })
    }
}
