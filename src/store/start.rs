//! Waits for the database, checks that it can serve, and migrates it.

use std::time::Duration;

use anyhow::{Context, ensure};
use sqlx::migrate::MigrateError;
use sqlx::postgres::PgConnectOptions;
use sqlx::{ConnectOptions, Connection, PgConnection, PgPool, Row};
use tokio::time::Instant;

use super::versions::QUEUE_SCHEMA;
use super::{error, upgrade};

const INSUFFICIENT_PRIVILEGE: &str = "42501";
const PRIVILEGES: &str =
    "msbp's role needs CREATE on its database and on the schema public, and must own msbp's tables";

/// The oldest release that the job queue supports.
pub(super) const OLDEST_MAJOR: u32 = 12;
/// How long a start waits for a database that is itself starting.
const START_TIMEOUT: Duration = Duration::from_secs(30);
/// Between tries for the lock. A start with nothing to migrate holds it for about as long.
const TURN_PAUSE: Duration = Duration::from_millis(50);
const NOTICE_INTERVAL: Duration = Duration::from_secs(5);

pub(super) async fn prepare(pool: &PgPool) -> anyhow::Result<()> {
    let options = pool.connect_options();
    let mut connection = first_connection(&options).await?;
    let major = connection.server_version_num().map_or(OLDEST_MAJOR, |number| number / 10_000);
    ensure!(
        major >= OLDEST_MAJOR,
        "the database is PostgreSQL {major}, and msbp needs {OLDEST_MAJOR} or later"
    );
    // Replicas that start together take turns. One that waits holds no connection, of which a pooler may have only two.
    let mut notice_at = Instant::now() + NOTICE_INTERVAL;
    while !try_to_lock(&mut connection).await? {
        if Instant::now() >= notice_at {
            tracing::info!("waiting for another process to upgrade the database");
            notice_at += NOTICE_INTERVAL;
        }
        connection.close().await?;
        tokio::time::sleep(TURN_PAUSE).await;
        connection = first_connection(&options).await?;
    }
    check_prepared_statements(pool).await?;
    migrate(pool, upgrade::LISTING_MIGRATION).await?;
    upgrade::rewrite_outdated(pool).await.context("what an earlier release stored could not be upgraded")?;
    migrate(pool, i64::MAX).await?;
    graphile_worker_migrations::migrate(pool, QUEUE_SCHEMA)
        .await
        .context("the job queue could not be migrated")?;
    sqlx::raw_sql("COMMIT").execute(&mut connection).await?;
    Ok(connection.close().await?)
}

/// Applies the migrations up to the `last`.
async fn migrate(pool: &PgPool, last: i64) -> anyhow::Result<()> {
    match sqlx::migrate!().set_locking(false).run_to(last, pool).await {
        Err(MigrateError::VersionMissing(version)) => anyhow::bail!(
            "the database is from a newer release of msbp (it has migration {version}); upgrade msbp, or restore an older backup"
        ),
        Err(MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _))
            if error::has_code(&error, &[INSUFFICIENT_PRIVILEGE]) =>
        {
            anyhow::bail!("the database could not be migrated ({error}); {PRIVILEGES}")
        }
        outcome => outcome.context("the database could not be migrated"),
    }
}

/// If it gets the lock, the connection stays in the transaction that holds it. A session's lock would outlive us behind a
/// pooler. Nothing is prepared, since it is not yet known that the pooler allows that.
async fn try_to_lock(connection: &mut PgConnection) -> sqlx::Result<bool> {
    // The key is "msbp" in ASCII.
    let statements = "BEGIN; SET LOCAL idle_in_transaction_session_timeout = 0; SELECT pg_try_advisory_xact_lock(1836278384)";
    let has_lock = sqlx::raw_sql(statements).fetch_all(&mut *connection).await?.iter().any(|row| row.get(0));
    if !has_lock {
        sqlx::raw_sql("ROLLBACK").execute(connection).await?;
    }
    Ok(has_lock)
}

/// Two clients name their first statements alike. They clash if a pooler gives both one session without renaming them.
/// In session mode a pooler resets the session between them.
async fn check_prepared_statements(pool: &PgPool) -> anyhow::Result<()> {
    /// `duplicate_prepared_statement` and `invalid_sql_statement_name`.
    const CLASHES: [&str; 2] = ["42P05", "26000"];
    // PgBouncer hands out the session that was used last.
    for _ in 0..2 {
        let mut client = pool.connect_options().connect().await?;
        match sqlx::query("SELECT $1").bind(true).execute(&mut client).await {
            Err(clash) if error::has_code(&clash, &CLASHES) => anyhow::bail!(
                "the database does not keep prepared statements; a pooler must be in session mode, or be PgBouncer 1.21 or later \
                 with max_prepared_statements above 0: {clash}"
            ),
            outcome => outcome
                .context("a second connection to the database failed; a pooler must allow at least two")?,
        };
        client.close().await?;
    }
    Ok(())
}

async fn first_connection(options: &PgConnectOptions) -> anyhow::Result<PgConnection> {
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
