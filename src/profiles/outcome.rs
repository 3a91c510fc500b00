//! How a run ended, in the words of schedulers and people.

use serde::{Deserialize, Serialize};

use super::{ProfileError, excerpt};

/// How a run ended. After any outcome but the first, it would have gone on. It is stored as its place in this
/// list, so a new one goes at the end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Outcome {
    #[default]
    Completed,
    OutOfMemory,
    Timeout,
    Failed,
    Cancelled,
    /// It had not ended when it was written down.
    Running,
    /// Stopped for a cause that is not known.
    Killed,
    /// It lost its machine, or gave it up, and was to start again. No limit stopped it.
    Requeued,
}

impl Outcome {
    const ALL: [Self; 8] = [
        Self::Completed,
        Self::OutOfMemory,
        Self::Timeout,
        Self::Failed,
        Self::Cancelled,
        Self::Running,
        Self::Killed,
        Self::Requeued,
    ];

    /// The words that tools have for it, after its own name.
    fn words(self) -> &'static [&'static str] {
        match self {
            Self::Completed => &[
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
            ],
            Self::OutOfMemory => &["out_of_memory", "oom", "oomkilled", "oom_killed"],
            Self::Timeout => &["timeout", "timed_out", "timedout", "to", "deadline", "dl"],
            Self::Failed => &["failed", "fail", "failure", "f", "error", "crashed", "special_exit"],
            Self::Cancelled => &["cancelled", "canceled", "ca", "aborted", "interrupted", "revoked"],
            Self::Running => &[
                "running",
                "r",
                "suspended",
                "stopped",
                "completing",
                "resizing",
                "pending",
                "submitted",
                "new",
            ],
            Self::Requeued => &["requeued", "preempted", "pr", "evicted", "node_fail", "nf", "boot_fail"],
            Self::Killed => &["killed", "cut_short", "terminated"],
        }
    }

    pub fn name(self) -> &'static str {
        self.words()[0]
    }

    pub fn is_cut_short(self) -> bool {
        self != Self::Completed
    }

    pub(super) fn of_word(text: &str) -> Option<Self> {
        let word = plain_word(text);
        Self::ALL.into_iter().find(|outcome| is_among(&word, outcome.words()))
    }

    /// A number is an exit status.
    pub(super) fn read(text: &str) -> Result<Self, ProfileError> {
        Self::of_word(text).or(text.parse().ok().map(Self::of_exit_status)).ok_or_else(|| {
            ProfileError::invalid(format!(
                "the outcome {} is unknown; write completed, out_of_memory, timeout, failed, cancelled, requeued, running or \
                 killed, or if this column is no outcome, add outcome_column=none",
                excerpt(text)
            ))
        })
    }

    /// A shell gives 128 plus the number of the signal that ended a program, and Python its negative.
    pub(super) fn of_exit_status(status: i64) -> Self {
        match status {
            0 => Self::Completed,
            // What `timeout` returns.
            124 => Self::Timeout,
            // SIGKILL and SIGTERM.
            137 | 143 | -9 | -15 => Self::Killed,
            _ => Self::Failed,
        }
    }
}

/// Slurm adds who cancelled a job.
fn plain_word(text: &str) -> String {
    text.split(" by ").next().unwrap_or(text).trim().to_ascii_lowercase().replace([' ', '-'], "_")
}

/// Slurm ends a word that does not fit its column with `+`.
fn is_among(word: &str, known: &[&str]) -> bool {
    match word.strip_suffix('+') {
        Some(start) => {
            start.len() > 3 && known.iter().any(|known| known.starts_with(start.trim_end_matches('_')))
        }
        None => known.contains(&word),
    }
}
