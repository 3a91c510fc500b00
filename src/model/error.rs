//! Why a fit or a prediction has no answer.

use std::fmt::Display;

use super::report::ConvergenceReport;
use crate::table_cache::NotCached;
use crate::transport::{Monitor, SolveError};

/// Each message says what to change.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// A setting or a query is wrong.
    #[error("{0}")]
    Invalid(String),
    /// The work or its memory would exceed a limit.
    #[error("{0}")]
    TooLarge(String),
    /// The solver missed its tolerance.
    #[error(
        "the fit did not converge: the residual was {:.1e} after {} iterations; raise epsilon (or leave it and \
         scale at \"auto\"), max_iterations or tolerance", .0.residual, .0.iterations
    )]
    NotConverged(ConvergenceReport),
    /// The fit was stopped from outside.
    #[error("the fit was cancelled")]
    Cancelled,
    /// The bytes are not a model that this release can read.
    #[error("the stored model cannot be read: {0}")]
    Corrupt(String),
    /// A part of a model that the service keeps in its database could not be fetched. Trying again may help.
    #[error("{0}")]
    Unavailable(String),
}

pub(super) fn invalid(message: impl Display) -> ModelError {
    ModelError::Invalid(message.to_string())
}

pub(crate) fn check_cancelled(monitor: &dyn Monitor) -> Result<(), ModelError> {
    if monitor.cancelled() { Err(ModelError::Cancelled) } else { Ok(()) }
}

/// Refuses a `value` of `field` outside `range`.
pub(super) fn check_range<T: PartialOrd + Display>(
    field: &str,
    value: T,
    range: std::ops::RangeInclusive<T>,
) -> Result<(), ModelError> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(invalid(format!("{field} must be from {} to {}, but is {value}", range.start(), range.end())))
}

pub(super) fn check_time(field: &str, time: f64, [from, to]: [f64; 2], what: &str) -> Result<(), ModelError> {
    if (from..=to).contains(&time) {
        return Ok(());
    }
    Err(invalid(format!("{field} {time:?} is outside {what}, which run from {from} to {to}")))
}

impl From<SolveError> for ModelError {
    fn from(error: SolveError) -> Self {
        match error {
            SolveError::Cancelled => Self::Cancelled,
            SolveError::NotConverged(convergence) => {
                Self::NotConverged(ConvergenceReport::new(convergence, false))
            }
            SolveError::OutOfRange => {
                invalid(format!("{error}; raise epsilon or lower scale, or leave both at \"auto\""))
            }
        }
    }
}

/// Why a question has no answer.
#[derive(Debug)]
pub enum Unanswered {
    Refused(ModelError),
    /// Only on a thread that may not build tables.
    NotCached,
}

impl From<ModelError> for Unanswered {
    fn from(error: ModelError) -> Self {
        Self::Refused(error)
    }
}

impl From<NotCached> for Unanswered {
    fn from(_: NotCached) -> Self {
        Self::NotCached
    }
}

impl From<Unanswered> for ModelError {
    fn from(reason: Unanswered) -> Self {
        match reason {
            Unanswered::Refused(error) => error,
            Unanswered::NotCached => invalid("the answer needs tables that have not been built"),
        }
    }
}
