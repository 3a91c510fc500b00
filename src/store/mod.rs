//! All the SQL, and the private PostgreSQL.

mod changes;
mod chunks;
mod error;
mod fits;
mod idempotency;
mod models;
mod names;
mod private;
mod profile_sets;

use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use graphile_worker::WorkerUtils;
use sqlx::migrate::MigrateError;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, Connection, PgPool};
use tokio::time::Instant;
use uuid::Uuid;

use crate::profiles::ProfileSet;
use crate::sized_cache::{SizedCache, sized_cache};
pub use changes::{Change, Changes, Subscription};
pub use error::StoreError;
pub use fits::{Claim, FIT_TASK, FitOutcome, Lease, QUEUE_SCHEMA};
pub use models::{ModelFilter, ModelRecord, NewModel, Status};
pub use names::{ModelReference, check_name};
pub use private::{PrivateOptions, PrivatePostgres, default_data_dir};
pub use profile_sets::ProfileSetRecord;

/// How long a request waits for a connection before it is told that the database is away.
const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(3);
/// How long a start waits for a database that is itself starting.
const START_TIMEOUT: Duration = Duration::from_secs(30);
const PROFILE_CACHE_BYTES: u64 = 128 << 20;
/// "msbp" in ASCII.
const MIGRATION_LOCK: i64 = 0x6d73_6270;

/// One page of a list, newest first.
pub struct Page {
    /// Only items older than this one.
    pub after: Option<Uuid>,
    pub limit: u32,
}

#[derive(Clone)]
pub struct Store {
    pool: PgPool,
    /// By id and revision.
    profiles: Arc<SizedCache<(Uuid, i32), ProfileSet>>,
}

impl Store {
    /// Waits for the database, and brings its schema up to date.
    pub async fn open(options: PgConnectOptions, connections: u32) -> anyhow::Result<Self> {
        let options = options.application_name("msbp").disable_statement_logging();
        let mut connection = first_connection(&options).await?;
        let pool = PgPoolOptions::new()
            .max_connections(connections)
            .acquire_timeout(ACQUIRE_TIMEOUT)
            // A process that freezes inside a transaction must not keep its locks, the queue's among them.
            .after_connect(|connection, _| {
                Box::pin(async {
                    sqlx::query("SET idle_in_transaction_session_timeout = '30s'")
                        .execute(connection)
                        .await
                        .map(drop)
                })
            })
            .connect_lazy_with(options);
        // Replicas that start together take turns. The lock ends with the connection.
        sqlx::query("SELECT pg_advisory_lock($1)").bind(MIGRATION_LOCK).execute(&mut connection).await?;
        match sqlx::migrate!().run(&mut connection).await {
            Err(MigrateError::VersionMissing(version)) => anyhow::bail!(
                "the database is from a newer release of msbp (it has migration {version}); upgrade msbp, or restore an older backup"
            ),
            outcome => outcome.context("the database could not be migrated")?,
        }
        WorkerUtils::new(pool.clone(), QUEUE_SCHEMA)
            .migrate()
            .await
            .context("the job queue could not be migrated")?;
        connection.close().await?;
        Ok(Self { pool, profiles: Arc::new(sized_cache(PROFILE_CACHE_BYTES)) })
    }

    /// For the job queue, which brings its own SQL.
    pub fn pool(&self) -> &PgPool {
        &self.pool
    }

    pub async fn is_reachable(&self) -> bool {
        let answer =
            tokio::time::timeout(Duration::from_secs(1), sqlx::query("SELECT 1").execute(&self.pool)).await;
        matches!(answer, Ok(Ok(_)))
    }
}

async fn first_connection(options: &PgConnectOptions) -> anyhow::Result<sqlx::PgConnection> {
    let deadline = Instant::now() + START_TIMEOUT;
    let place = format!("cannot connect to PostgreSQL at {}:{}", options.get_host(), options.get_port());
    let mut warned = false;
    loop {
        let error = match tokio::time::timeout_at(deadline, options.connect()).await.context(place.clone())? {
            Ok(connection) => return Ok(connection),
            Err(error) => error,
        };
        let bad_certificate =
            matches!(&error, sqlx::Error::Io(error) if error.kind() == std::io::ErrorKind::InvalidData);
        if bad_certificate || !error::is_outage(&error) || Instant::now() + Duration::from_secs(1) > deadline
        {
            anyhow::bail!("{place}: {error}");
        }
        if !std::mem::replace(&mut warned, true) {
            tracing::warn!("{place} yet ({error}); waiting up to {} s", START_TIMEOUT.as_secs());
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
}

/// Runs work that is too long for the async runtime's threads.
async fn off_runtime<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, StoreError> {
    tokio::task::spawn_blocking(work).await.map_err(StoreError::internal)
}
