//! About the nanoseconds that each step takes on one core of a current server.
//!
//! The benchmark `costs` compares their sums with the clock. Those are meant to be right within a factor of five, which
//! is all that admitting a request needs.

/// What any answer takes, what reading the runs adds however few they are, and what a regression on a live run adds.
pub const ANSWER: f64 = 5_000.0;
pub const ENSEMBLE: f64 = 4_000.0;
pub const REGRESSION: f64 = 12_000.0;
/// Searching for one quantile of a mixture of several samples.
pub const MIXED_QUANTILE: f64 = 2_500.0;
/// Making one member of an ensemble, and moving it to a context.
pub const MEMBER: f64 = 15.0;
pub const MOVED_MEMBER: f64 = 100.0;
/// Finding one core's sample for a time, and moving one value of it.
pub const LOOKUP: f64 = 40.0;
pub const MOVED_VALUE: f64 = 50.0;
/// Moving one place on a member's axis of progress.
pub const PLACE: f64 = 3.0;
/// Passing over one value of a window, or over one entry of a table.
pub const SAMPLE: f64 = 1.0;
/// Comparing a context with one that was profiled.
pub const KERNEL: f64 = 40.0;
/// Sorting one value, and making it a piece of a distribution.
pub const VALUE: f64 = 60.0;
/// One value in a regression, for each covariate and for itself.
pub const REGRESSED_VALUE: f64 = 10.0;
/// One entry of a plan: making it, and comparing it with one limit.
pub const PLAN_ENTRY: f64 = 2.0;
pub const LIMIT_ENTRY: f64 = 1.0;
/// Adding one entry of a plan to one feature's table.
pub const TABLE_ENTRY: f64 = 4.0;
/// Comparing one point with one candidate for a mode.
pub const MODE_PAIR: f64 = 10.0;
/// One figure of a job: its curve, each job behind it, and its covariance with another figure.
pub const CURVE: f64 = 3_000.0;
pub const JOB: f64 = 20.0;
pub const COPULA_PAIR: f64 = 30.0;
/// A mode of such curves is read from this many points, and their joint limits from fewer.
pub const CURVE_POINTS: f64 = 1_024.0;
/// The longest walk through a plan's table.
pub const LONGEST_WALK: f64 = 2_048.0;
