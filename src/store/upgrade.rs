//! Rewrites what earlier releases stored, once.
//!
//! Each set, model and lineage is rewritten in a transaction of its own, which also takes it off the list `outdated`. So a
//! process that is killed loses only the one that it was at.

use std::time::{Duration, Instant};

use anyhow::Context;
use rayon::prelude::*;
use sqlx::{PgConnection, PgPool, PgTransaction};
use tokio::task::block_in_place;
use uuid::Uuid;

use super::columns::Stored;
use super::runs::{SetCache, SetChange, State, locate};
use super::set_record::Head;
use super::{Revision, StoreError, chunks};
use crate::format::{self, Outline, to_json};
use crate::model::Report;
use crate::profiles::{ProfileSet, Runs, Series};

/// The migration that lists what is outdated. The one after it needs all of that rewritten.
pub(super) const LISTING_MIGRATION: i64 = 5;
const SET: i16 = 1;
const MODEL: i16 = 2;
/// So many kinds hold at most half a million jobs.
const KINDS_AT_A_TIME: usize = 256;
const LOG_INTERVAL: Duration = Duration::from_secs(5);

/// Says how far the upgrade has come, every few seconds.
struct UpgradeLog {
    done: usize,
    total: usize,
    last_line: Instant,
}

impl UpgradeLog {
    fn tick(&mut self, kinds_refitted: Option<usize>) {
        if self.last_line.elapsed() >= LOG_INTERVAL {
            self.last_line = Instant::now();
            tracing::info!(kinds_refitted, "upgraded {} of {} stored sets and models", self.done, self.total);
        }
    }
}

pub(super) async fn rewrite_outdated(pool: &PgPool) -> anyhow::Result<()> {
    if !sqlx::query_scalar::<_, bool>("SELECT to_regclass('outdated') IS NOT NULL").fetch_one(pool).await? {
        return Ok(());
    }
    let outdated: Vec<(i16, Uuid)> =
        sqlx::query_as("SELECT stage, id FROM outdated ORDER BY stage, id").fetch_all(pool).await?;
    if outdated.is_empty() {
        return Ok(());
    }
    let mut log = UpgradeLog { done: 0, total: outdated.len(), last_line: Instant::now() };
    tracing::info!(
        "upgrading {} stored sets and models; if this is stopped, the next start goes on with it",
        log.total
    );
    for (stage, id) in outdated {
        let mut transaction = pool
            .begin_with(concat!("BEGIN; SET LOCAL idle_in_transaction_session_timeout = 0; ", by_index!()))
            .await?;
        let take = sqlx::query("DELETE FROM outdated WHERE stage = $1 AND id = $2").bind(stage).bind(id);
        // The database may have committed it for a process that was killed a moment ago.
        if take.execute(&mut *transaction).await?.rows_affected() == 1 {
            match stage {
                SET => {
                    transaction =
                        rewrite_set(transaction, id).await.with_context(|| format!("the profile set {id}"))?
                }
                MODEL => match rewrite_model(&mut transaction, id).await {
                    Err(StoreError::Damaged(reason)) => fail_models(&mut transaction, id, &reason).await?,
                    outcome => outcome.with_context(|| format!("the model {id}"))?,
                },
                _ => match rewrite_lineage(&mut transaction, id, &mut log).await {
                    Err(StoreError::Damaged(reason)) => fail_models(&mut transaction, id, &reason).await?,
                    outcome => outcome.with_context(|| format!("the model {id}"))?,
                },
            }
        }
        transaction.commit().await?;
        log.done += 1;
        log.tick(None);
    }
    tracing::info!("upgraded all {} stored sets and models", log.total);
    Ok(())
}

/// The release before could not read it either. It can be fitted again, so it must not keep the service from starting.
async fn fail_models(
    transaction: &mut PgConnection,
    model_or_lineage: Uuid,
    reason: &str,
) -> sqlx::Result<()> {
    tracing::warn!(model = %model_or_lineage, reason, "a damaged model is marked as failed");
    let update = sqlx::query(
        "UPDATE models SET status = 'failed', error = $2, report = NULL, lineage = NULL, head = NULL WHERE $1 IN (id, lineage)",
    );
    update.bind(model_or_lineage).bind(format!("{reason}; fit it again")).execute(transaction).await.map(drop)
}

/// The newest revision and each that an unfinished fit was accepted with are either rows already, or one stream of bytes.
async fn rewrite_set(
    mut transaction: PgTransaction<'static>,
    set: Uuid,
) -> anyhow::Result<PgTransaction<'static>> {
    type OldState = (i64, String, Stored<Vec<String>>, Option<String>);
    let select =
        sqlx::query_as("SELECT revision, shape, warnings, head FROM profile_sets WHERE id = $1 FOR UPDATE");
    let Some((newest, shape, warnings, head)): Option<OldState> =
        select.bind(set).fetch_optional(&mut *transaction).await?
    else {
        return Ok(transaction);
    };
    let select =
        sqlx::query_as("SELECT revision, shape, warnings, head FROM superseded_heads WHERE owner = $1");
    let mut in_rows: Vec<OldState> = select.bind(set).fetch_all(&mut *transaction).await?;
    let select = sqlx::query_scalar(
        "SELECT DISTINCT revision::bigint FROM outdated_superseded_chunks WHERE owner = $1 AND revision < $2",
    );
    let mut in_chunks: Vec<i64> = select.bind(set).bind(newest).fetch_all(&mut *transaction).await?;

    // A change needs a row that it can read.
    let empty = Head::default();
    let clear =
        sqlx::query("UPDATE profile_sets SET shape = $2, warnings = '[]', head = $3 WHERE id = $1").bind(set);
    clear
        .bind(to_json(&empty.history.empty_shape()))
        .bind(to_json(&empty))
        .execute(&mut *transaction)
        .await?;
    match head {
        Some(_) => in_rows.push((newest, shape, warnings, head)),
        None => in_chunks.push(newest),
    }

    let mut states = Vec::new();
    for number in in_chunks {
        let state;
        (transaction, state) =
            move_into_rows(transaction, Revision { set, number }, number == newest).await?;
        states.push(state);
    }
    for (number, shape, warnings, head) in in_rows {
        let shape = format::upgrade_shape(&shape)?;
        let head = format::upgrade_head(&head.unwrap_or_default(), &shape)?;
        let warnings = format::upgrade_warnings(&warnings);
        let mut state = State { revision: Revision { set, number }, shape, warnings, head };
        if state.head.series.is_none() {
            state.head.history.tally = state.tally(&mut transaction).await?;
        }
        states.push(state);
    }
    for mut state in states {
        if let Some(mut series) = read_series(&mut transaction, state.clone()).await? {
            format::state_clocks(&mut series);
            (state.shape, state.head.series) = (series.shape, Some(series.head));
        }
        let statement = sqlx::query(if state.revision.number == newest {
            "UPDATE profile_sets SET shape = $3, warnings = $4, head = $5 WHERE id = $1 AND revision = $2"
        } else {
            "INSERT INTO superseded_heads (owner, revision, shape, warnings, head) VALUES ($1, $2, $3, $4, $5)
             ON CONFLICT (owner, revision) DO UPDATE SET shape = $3, warnings = $4, head = $5"
        });
        let statement = statement.bind(set).bind(state.revision.number).bind(to_json(&state.shape));
        statement
            .bind(to_json(&state.warnings))
            .bind(to_json(&state.head))
            .execute(&mut *transaction)
            .await?;
    }
    Ok(transaction)
}

/// Writes the runs of a revision from format version 1 or 2 as rows.
async fn move_into_rows(
    mut transaction: PgTransaction<'static>,
    revision: Revision,
    is_newest: bool,
) -> anyhow::Result<(PgTransaction<'static>, State)> {
    let select = sqlx::query_scalar(if is_newest {
        "SELECT bytes FROM outdated_chunks WHERE owner = $1 ORDER BY position"
    } else {
        "SELECT bytes FROM outdated_superseded_chunks WHERE owner = $1 AND revision = $2 ORDER BY position"
    });
    let bytes = chunks::read(&mut transaction, select.bind(revision.set).bind(revision.number)).await?;
    let runs: ProfileSet = block_in_place(move || format::upgrade_set(&mut &bytes[..]))?;
    let shape = runs.shape().clone();

    let no_cache = SetCache::new(0);
    let mut change = SetChange::lock(&no_cache, transaction, revision.set).await?;
    if is_newest {
        change.start_with(runs).await?;
        change.settle(None).await?;
    } else {
        // An earlier revision's rows go below those of all later ones, and are gone in the next.
        let first_ordinal = i64::MIN / 2 + (revision.number << 32);
        change.head.next_ordinal = first_ordinal;
        change.start_with(runs).await?;
        change.shape = shape;
        let remove = sqlx::query(
            "UPDATE runs SET removed_in = $2 + 1 WHERE owner = $1 AND ordinal >= $3 AND ordinal < $4",
        );
        let remove = remove
            .bind(revision.set)
            .bind(revision.number)
            .bind(first_ordinal)
            .bind(change.head.next_ordinal);
        remove.execute(&mut *change.transaction).await?;
    }
    let SetChange { transaction, shape, warnings, head, .. } = change;
    Ok((transaction, State { revision, shape, warnings, head }))
}

/// None for a history, which is not read.
async fn read_series(transaction: &mut PgConnection, state: State) -> Result<Option<Series>, StoreError> {
    if state.head.series.is_none() {
        return Ok(None);
    }
    Ok(match state.read(transaction).await?.into_runs() {
        Runs::Series(series) => Some(series),
        _ => None,
    })
}

async fn rewrite_model(transaction: &mut PgConnection, model: Uuid) -> Result<(), StoreError> {
    let select = sqlx::query_as("SELECT settings, report, profile_set FROM models WHERE id = $1 FOR UPDATE")
        .bind(model);
    let Some((settings, report, set)): Option<(String, Option<String>, Uuid)> =
        select.fetch_optional(&mut *transaction).await?
    else {
        return Ok(());
    };
    let settings = format::upgrade_settings(&settings).map_err(StoreError::internal)?;
    let update =
        sqlx::query("UPDATE models SET settings = $2 WHERE id = $1").bind(model).bind(to_json(&settings));
    update.execute(&mut *transaction).await?;
    let Some(report) = report else { return Ok(()) };

    let bytes = chunks::read_model(transaction, model).await?;
    let report = if bytes.is_empty() {
        format::upgrade_report(&report).map_err(StoreError::damaged)?
    } else {
        let series =
            if format::lacks_durations(&bytes) { newest_series(transaction, set).await? } else { None };
        let upgraded = block_in_place(move || format::upgrade_model(&bytes, series.as_ref()))
            .map_err(StoreError::damaged)?;
        sqlx::query("DELETE FROM model_chunks WHERE owner = $1")
            .bind(model)
            .execute(&mut *transaction)
            .await?;
        chunks::write(transaction, model, &upgraded.to_bytes()).await?;
        upgraded.report().clone()
    };
    sqlx::query("UPDATE models SET report = $2 WHERE id = $1")
        .bind(model)
        .bind(to_json(&report))
        .execute(transaction)
        .await?;
    Ok(())
}

async fn newest_series(transaction: &mut PgConnection, set: Uuid) -> Result<Option<Series>, StoreError> {
    let state = locate(transaction, Revision { set, number: i64::MAX }).await?;
    read_series(transaction, state).await
}

/// Fits each kind again from the jobs in its record. All versions of a lineage have the same columns.
async fn rewrite_lineage(
    transaction: &mut PgConnection,
    lineage: Uuid,
    log: &mut UpgradeLog,
) -> Result<(), StoreError> {
    let select = sqlx::query_as("SELECT head, report FROM models WHERE lineage = $1 LIMIT 1").bind(lineage);
    let Some((head, Stored(report))): Option<(Vec<u8>, Stored<Report>)> =
        select.fetch_optional(&mut *transaction).await?
    else {
        return Ok(());
    };
    let outline = Outline::read(&head, report).map_err(StoreError::damaged)?;
    let select = sqlx::query_scalar(
        "SELECT ctid::text FROM model_kinds WHERE lineage = $1 AND added_in IS NOT NULL FOR UPDATE",
    );
    let rows: Vec<String> = select.bind(lineage).fetch_all(&mut *transaction).await?;
    for (batch, rows) in rows.chunks(KINDS_AT_A_TIME).enumerate() {
        let select = sqlx::query_as(
            "SELECT ctid::text, name IS NULL, record FROM model_kinds WHERE ctid = ANY ($1::text[]::tid[])",
        );
        let kinds: Vec<(String, bool, Vec<u8>)> = select.bind(rows).fetch_all(&mut *transaction).await?;
        let refit =
            |(_, is_pool, record): &(String, bool, Vec<u8>)| format::upgrade_kind(record, &outline, *is_pool);
        let refitted: Result<(Vec<_>, Vec<_>), _> = block_in_place(|| kinds.par_iter().map(refit).collect());
        let (summaries, records) = refitted.map_err(StoreError::damaged)?;
        let update = sqlx::query(
            "UPDATE model_kinds SET summary = new.summary, record = new.record
             FROM unnest($1::text[]::tid[], $2::bytea[], $3::bytea[]) AS new (place, summary, record)
             WHERE ctid = ANY ($1::text[]::tid[]) AND ctid = new.place",
        );
        let places: Vec<&str> = kinds.iter().map(|(place, ..)| place.as_str()).collect();
        update.bind(places).bind(summaries).bind(records).execute(&mut *transaction).await?;
        log.tick(Some(batch * KINDS_AT_A_TIME + rows.len()));
    }
    Ok(())
}
