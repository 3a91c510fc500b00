//! All the SQL, and the private PostgreSQL.

mod changes;
mod chunks;
mod columns;
mod error;
mod fits;
mod handover;
mod idempotency;
mod models;
mod names;
mod private;
mod profile_sets;
mod samples;
mod start;

use std::sync::Arc;
use std::time::Duration;

use graphile_worker_queries::task_identifiers::{TaskDetails, get_tasks_details};
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, PgPool, PgTransaction};
use tokio::sync::Semaphore;
use uuid::Uuid;

use crate::profiles::ProfileSet;
use crate::sized_cache::SizedCache;
pub use changes::{Change, Changes, Subscription};
pub use error::StoreError;
pub use fits::{Claim, FitOutcome, FitProgress};
use handover::Handover;
pub use models::{ModelFilter, ModelRecord, NewModel, Status};
pub use names::{ModelReference, check_name};
pub use private::{PrivateOptions, PrivatePostgres, default_data_dir};
pub use profile_sets::ProfileSetRecord;
pub use samples::Revision;

/// How long a request waits for a connection before it is told that the database is away.
const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(3);
const PROFILE_CACHE_BYTES: u64 = 128 << 20;

/// One page of a list, newest first.
pub struct Page {
    /// Only items older than this one.
    pub after: Option<Uuid>,
    pub limit: u32,
}

#[derive(Clone)]
pub struct Store {
    pool: PgPool,
    changes: Changes,
    /// The queue's own number for the task of fitting.
    tasks: TaskDetails,
    profiles: Arc<SizedCache<Revision, ProfileSet>>,
    large_loads: Arc<Semaphore>,
    handover: Arc<Handover>,
}

impl Store {
    /// Waits for the database, and brings its schema up to date.
    pub async fn open(options: PgConnectOptions, connections: u32) -> anyhow::Result<Self> {
        // Poolers refuse `extra_float_digits`, and numbers travel in binary anyway.
        let options = options.application_name("msbp").extra_float_digits(None).disable_statement_logging();
        let pool = PgPoolOptions::new()
            .max_connections(connections)
            .acquire_timeout(ACQUIRE_TIMEOUT)
            .connect_lazy_with(options);
        start::prepare(&pool).await?;
        Ok(Self {
            tasks: get_tasks_details(&pool, fits::QUEUE_SCHEMA, vec![fits::FIT_TASK.to_owned()]).await?,
            changes: Changes::listen(&pool),
            profiles: Arc::new(SizedCache::new(PROFILE_CACHE_BYTES)),
            large_loads: Arc::new(Semaphore::new(1)),
            handover: Arc::default(),
            pool,
        })
    }

    pub fn changes(&self) -> &Changes {
        &self.changes
    }

    /// A process that freezes inside a transaction must not keep its locks. The setting is the transaction's own,
    /// since behind a pooler a session is shared.
    async fn begin(&self) -> sqlx::Result<PgTransaction<'static>> {
        self.pool.begin_with("BEGIN; SET LOCAL idle_in_transaction_session_timeout = '30s'").await
    }

    pub async fn is_reachable(&self) -> bool {
        let answer =
            tokio::time::timeout(Duration::from_secs(1), sqlx::query("SELECT 1").execute(&self.pool)).await;
        matches!(answer, Ok(Ok(_)))
    }
}

/// Runs work that is too long for the async runtime's threads.
async fn off_runtime<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, StoreError> {
    tokio::task::spawn_blocking(work).await.map_err(StoreError::internal)
}
