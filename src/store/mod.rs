//! All the SQL, and the private PostgreSQL.
//!
//! Every transaction takes its locks in one order: the set, its followers, the job in the queue, and the model.

/// Statistics lag behind a table that is loaded in bulk, and a plan made from them may read every row of a set to find
/// one. With these settings a statement uses the index whose order it asks for.
macro_rules! by_index {
    () => {
        "SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; SET LOCAL enable_sort = off; SET LOCAL jit = off"
    };
}

mod changes;
mod chunks;
mod columns;
mod copy;
mod error;
mod fits;
mod following;
mod handover;
mod idempotency;
mod lineages;
mod models;
mod names;
mod private;
mod profile_sets;
mod runs;
mod set_record;
mod start;
mod upgrade;
mod versions;

use std::sync::Arc;
use std::time::Duration;

use graphile_worker_queries::task_identifiers::{TaskDetails, get_tasks_details};
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, PgPool, PgTransaction};
use tokio::sync::Semaphore;
use uuid::Uuid;

use crate::sized_cache::SizedCache;
pub use changes::{Change, Changes, ModelChange, Subscription};
pub use error::StoreError;
pub use fits::{Claim, FitOutcome, FitProgress, Offer};
pub use following::{FollowingVersion, Lag, USUAL_KEEP};
use handover::Handover;
pub use idempotency::Idempotency;
use lineages::KnownKinds;
pub use lineages::{FittedParts, Tip};
pub use models::{ModelFilter, ModelRecord, NewModel};
pub use names::{ModelReference, check_name};
pub use private::{PrivateOptions, PrivatePostgres, default_data_dir, has_no_room};
pub use profile_sets::Addition;
pub use runs::{JobExport, KindJobs, LISTED_LABELS, RunFilter, StoredHistory, read_packed_set};
pub use set_record::{ProfileSetRecord, Retention, Revision};
pub use versions::{Fit, Status};

/// How long a request waits for a connection before it is told that the database is away.
const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(3);
const PROFILE_CACHE_BYTES: u64 = 128 << 20;
/// It holds the list of 100,000 kinds twice over. What it holds is mostly shared with loaded models.
const KNOWN_KINDS_BYTES: u64 = 128 << 20;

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
    profiles: Arc<runs::SetCache>,
    /// By lineage.
    known_kinds: Arc<SizedCache<Uuid, KnownKinds>>,
    large_loads: Arc<Semaphore>,
    large_exports: Arc<Semaphore>,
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
            tasks: get_tasks_details(&pool, versions::QUEUE_SCHEMA, vec![versions::FIT_TASK.to_owned()])
                .await?,
            changes: Changes::listen(&pool),
            profiles: Arc::new(SizedCache::new(PROFILE_CACHE_BYTES)),
            known_kinds: Arc::new(SizedCache::new(KNOWN_KINDS_BYTES)),
            large_loads: Arc::new(Semaphore::new(1)),
            large_exports: Arc::new(Semaphore::new(1)),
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

    /// The same, for work on the large tables.
    async fn begin_by_index(&self) -> sqlx::Result<PgTransaction<'static>> {
        self.pool
            .begin_with(concat!(
                "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '30s'; ",
                by_index!()
            ))
            .await
    }

    /// For reads of the large tables that have to agree with each other.
    async fn snapshot(&self) -> sqlx::Result<PgTransaction<'static>> {
        self.pool.begin_with(concat!("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ", by_index!())).await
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
