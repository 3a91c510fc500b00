//! Why the store could not do what was asked.

use graphile_worker_queries::errors::GraphileWorkerError;

use crate::profiles::ProfileError;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("{0}")]
    NotFound(String),
    #[error("{0}")]
    NameTaken(String),
    #[error("{0}")]
    InUse(String),
    #[error("{0}")]
    NotReady(String),
    #[error("{0}")]
    AlreadyEnded(String),
    #[error("this Idempotency-Key was used for a different request; use a new key for each request")]
    KeyReused,
    #[error("{0} fits are queued, which is the limit; try again when some have ended")]
    QueueFull(i64),
    #[error(transparent)]
    Profile(#[from] ProfileError),
    #[error("the database cannot be reached: {0}")]
    Unavailable(String),
    /// The database undid the transaction, so it is safe to try again.
    #[error("the request was undone, since it and another were waiting for each other; try again")]
    Deadlock,
    #[error("the database's disk is full; free some space there, and try again")]
    DiskFull,
    /// Trying again cannot help.
    #[error("what was stored cannot be read: {0}")]
    Damaged(String),
    #[error("{0}")]
    Internal(String),
}

impl StoreError {
    pub(super) fn damaged(error: impl std::fmt::Display) -> Self {
        Self::Damaged(error.to_string())
    }

    pub(super) fn internal(error: impl std::fmt::Display) -> Self {
        Self::Internal(error.to_string())
    }
}

/// The codes in PostgreSQL's appendix on errors.
const DISK_FULL: &str = "53100";
const DEADLOCK: &str = "40P01";

/// Runs a transaction, and once more if it lost a deadlock. The winner has its locks by then, so the second try only waits.
pub(super) async fn retrying_deadlock<T, F: Future<Output = Result<T, StoreError>>>(
    transaction: impl Fn() -> F,
) -> Result<T, StoreError> {
    match transaction().await {
        Err(StoreError::Deadlock) => transaction().await,
        outcome => outcome,
    }
}

pub(super) fn has_code(error: &sqlx::Error, codes: &[&str]) -> bool {
    error.as_database_error().and_then(|error| error.code()).is_some_and(|code| codes.contains(&&*code))
}

/// Whether trying again later may help.
pub(super) fn is_outage(error: &sqlx::Error) -> bool {
    match error {
        // Connection faults, rollbacks, lack of resources, and shutdowns.
        sqlx::Error::Database(error) => error
            .code()
            .is_some_and(|code| ["08", "40", "53", "57"].iter().any(|class| code.starts_with(class))),
        other => matches!(
            other,
            sqlx::Error::Io(_)
                | sqlx::Error::PoolTimedOut
                | sqlx::Error::PoolClosed
                | sqlx::Error::Protocol(_)
        ),
    }
}

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        match error {
            sqlx::Error::ColumnDecode { .. } => Self::damaged(error),
            _ if has_code(&error, &[DISK_FULL]) => Self::DiskFull,
            _ if has_code(&error, &[DEADLOCK]) => Self::Deadlock,
            _ if is_outage(&error) => Self::Unavailable(error.to_string()),
            _ => Self::internal(error),
        }
    }
}

/// The queue keeps too little of an error to tell an outage from any other.
impl From<GraphileWorkerError> for StoreError {
    fn from(error: GraphileWorkerError) -> Self {
        let text = error.to_string();
        if text.contains("No space left on device") { Self::DiskFull } else { Self::Unavailable(text) }
    }
}
