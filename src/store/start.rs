//! Waits for the database, checks that it can serve, and migrates it.

use std::time::Duration;

use anyhow::{Context, ensure};
use sqlx::migrate::MigrateError;
use sqlx::postgres::PgConnectOptions;
use sqlx::{ConnectOptions, Connection, PgPool};
use tokio::time::Instant;

use super::error;
use super::fits::QUEUE_SCHEMA;

/// The oldest release that the job queue supports.
pub(super) const OLDEST_MAJOR: u32 = 12;
/// How long a start waits for a database that is itself starting.
const START_TIMEOUT: Duration = Duration::from_secs(30);
/// "msbp" in ASCII.
const MIGRATION_LOCK: i64 = 0x6d73_6270;

pub(super) async fn prepare(pool: &PgPool) -> anyhow::Result<()> {
    let mut connection = first_connection(&pool.connect_options()).await?;
    let major = connection.server_version_num().map_or(OLDEST_MAJOR, |number| number / 10_000);
    ensure!(
        major >= OLDEST_MAJOR,
        "the database is PostgreSQL {major}, and msbp needs {OLDEST_MAJOR} or later"
    );
    // Replicas that start together take turns. A session's lock would outlive us behind a pooler.
    let mut turn = connection.begin_with("BEGIN; SET LOCAL idle_in_transaction_session_timeout = 0").await?;
    let lock = sqlx::query("SELECT pg_advisory_xact_lock($1)").persistent(false);
    lock.bind(MIGRATION_LOCK).execute(&mut *turn).await?;
    check_prepared_statements(pool).await?;
    match sqlx::migrate!().set_locking(false).run(pool).await {
        Err(MigrateError::VersionMissing(version)) => anyhow::bail!(
            "the database is from a newer release of msbp (it has migration {version}); upgrade msbp, or restore an older backup"
        ),
        outcome => outcome.context("the database could not be migrated")?,
    }
    graphile_worker_migrations::migrate(pool, QUEUE_SCHEMA)
        .await
        .context("the job queue could not be migrated")?;
    turn.commit().await?;
    Ok(connection.close().await?)
}

/// Two clients name their first statements alike. They clash if a pooler gives both one session without renaming them.
async fn check_prepared_statements(pool: &PgPool) -> anyhow::Result<()> {
    let mut clients = Vec::new();
    for _ in 0..2 {
        let mut client = pool.connect_options().connect().await?;
        sqlx::query("SELECT $1").bind(true).execute(&mut client).await.context(
            "the database does not keep prepared statements; a pooler must be in session mode, or be PgBouncer 1.21 or later with \
             max_prepared_statements above 0",
        )?;
        clients.push(client);
    }
    for client in clients {
        client.close().await?;
    }
    Ok(())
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
