//! Bounds on one fit and on one request. The operations manual lists them.

pub(crate) const DEFAULT_FIT_MEMORY: usize = 4 << 30;
/// Arithmetic operations in one pass over a fit's graph: about a minute on two cores.
pub(super) const MAX_WORK: f64 = 2e12;
pub(super) const MAX_SNAPSHOTS: usize = 2_000;
pub(super) const MAX_FEATURES: usize = 256;
pub(super) const MAX_ITERATIONS: usize = 1_000_000;
pub(super) const MAX_BARYCENTER_SIZE: usize = 5_000;

pub(super) const MAX_QUANTILES: usize = 1_000;
pub(super) const MAX_SAMPLES: usize = 100_000;
pub(super) const MAX_BINS: usize = 1_000;
/// Numbers in one answer.
pub(super) const MAX_ANSWER: usize = 4_200_000;
pub(super) const MAX_STEPS: usize = 5_000;
/// Quantiles and means in one timeline.
pub(super) const MAX_TIMELINE: usize = 500_000;
/// Jobs in one sum.
pub(crate) const MAX_JOBS: usize = 1_000;
/// Contexts in one list of gaps.
pub(super) const MAX_GAPS: usize = 100;
/// In one recommendation: the resources, the combinations to choose from, and the steps or phases.
pub(super) const MAX_RESOURCES: usize = 16;
pub(super) const MAX_CANDIDATES: usize = 4_096;
pub(super) const MAX_PARTS: usize = 16;
/// The attempts that a recommendation plans after the first.
pub const MOST_RETRIES: usize = 3;
