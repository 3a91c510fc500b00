//! Bounds on what one profile set may hold.

use super::ProfileError;

pub(super) const MAX_LINE_BYTES: usize = 1 << 20;
pub(super) const MAX_NAME_BYTES: usize = 512;
/// Names in a context.
pub(super) const MAX_CONTEXTS: usize = 64;
/// Each compression, archive and workbook is one layer.
pub(super) const MAX_LAYERS: usize = 7;

/// Past any of these, reading stops at once.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes of input, before and after decompression.
    pub bytes: u64,
    /// Files and archive entries.
    pub files: usize,
    /// Runs in a series.
    pub runs: usize,
    /// Jobs in a history.
    pub jobs: usize,
    /// Names of jobs in a history.
    pub kinds: usize,
    /// Cores in the set.
    pub cores: usize,
    /// Features in the set.
    pub features: usize,
    /// Numbers in a series or in one upload of jobs, times included. This bounds memory: see the operations manual.
    pub values: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            bytes: 2 << 30,
            files: 100_000,
            runs: 100_000,
            jobs: 10_000_000,
            kinds: 100_000,
            cores: 4_096,
            features: 1_024,
            values: 50_000_000,
        }
    }
}

impl Limits {
    pub(crate) fn check_jobs(&self, count: usize) -> Result<(), ProfileError> {
        within(count, self.jobs, "jobs").map_err(|_| {
            ProfileError::too_large(format!(
                "the history would have more than {} jobs, which is the limit (--max-jobs); remove old ones, or let \
                 `keep_days` or `keep_runs` do that",
                self.jobs
            ))
        })
    }

    pub(crate) fn check_kinds(&self, count: usize) -> Result<(), ProfileError> {
        within(count, self.kinds, "names of jobs").map_err(|_| {
            ProfileError::too_large(format!(
                "the history would have more than {} names of jobs, which is the limit (--max-kinds); `job_pattern` \
                 takes the part that jobs of one kind share",
                self.kinds
            ))
        })
    }

    pub(super) fn too_many_job_values(&self) -> ProfileError {
        ProfileError::too_large(format!(
            "these jobs count as more than {} values, which is the limit on one upload (--max-values); send them in parts",
            self.values
        ))
    }
}

/// Refuses a `count` of `things` above `limit`.
pub(super) fn within(count: usize, limit: usize, things: &str) -> Result<(), ProfileError> {
    if count > limit {
        return Err(ProfileError::too_large(format!(
            "there are more than {limit} {things}, which is the limit"
        )));
    }
    Ok(())
}
