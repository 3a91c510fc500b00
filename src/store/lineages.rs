//! A history's model as a row for each kind. A refit adds rows only for the kinds that changed, and shares the others
//! with the versions before it, which together are a *lineage*.

use std::sync::Arc;
use std::time::Duration;

use sqlx::PgConnection;
use tokio::runtime::Handle;
use uuid::Uuid;

use super::copy::CopyRows;
use super::{Fit, Store, StoreError, off_runtime};
use crate::format::{KindIndex, KindParts, NewParts, Outline, PartChanges, RecordReader};
use crate::model::{Model, ModelError, Report};

/// The version that a refit starts from.
#[derive(Clone, sqlx::FromRow)]
pub struct Tip {
    pub id: Uuid,
    lineage: Uuid,
    /// Of the set that it was fitted on.
    pub revision: i64,
    /// How many jobs had come or gone in the set when its pool was made.
    pub pooled_at: i64,
}

/// A history's fit, ready to be stored.
pub struct FittedParts {
    pub parts: NewParts,
    pub tip: Option<Tip>,
    /// How many jobs had come or gone in its set.
    pub changed_jobs: i64,
}

/// The kinds of the latest version of a lineage that this process has loaded.
pub(super) struct KnownKinds {
    version: i32,
    index: KindIndex,
}

/// Stores the parts of `fit`, and returns their lineage. None if the version that they extend is gone.
pub(super) async fn write(
    transaction: &mut PgConnection,
    fit: &Fit,
    fitted: &FittedParts,
) -> Result<Option<Uuid>, StoreError> {
    let parts = &fitted.parts;
    let lineage = match fitted.tip.as_ref().filter(|_| parts.extends_earlier) {
        Some(tip) if extend(transaction, tip, fit.version, fitted).await? => tip.lineage,
        Some(_) => return Ok(None),
        None => {
            let insert = sqlx::query("INSERT INTO model_lineages (id, tip, pooled_at) VALUES ($1, $2, $3)");
            insert
                .bind(fit.model)
                .bind(fit.version)
                .bind(fitted.changed_jobs)
                .execute(&mut *transaction)
                .await?;
            fit.model
        }
    };
    let mut rows = CopyRows::new(
        "COPY model_kinds (lineage, added_in, name, summary, record) FROM STDIN (FORMAT binary)",
    );
    let (owner, version) = (Some(&lineage.as_bytes()[..]), fit.version.to_be_bytes());
    if let Some(pool) = &parts.pool {
        rows.add(&[owner, Some(&version), None, Some(&[]), Some(pool)]);
    }
    for position in 0.. {
        let Some(KindParts { name, summary, record }) =
            parts.kinds.get(position).map_err(StoreError::damaged)?
        else {
            break;
        };
        rows.add(&[owner, Some(&version), Some(name.as_bytes()), Some(&summary), record.as_deref()]);
        if rows.is_full() {
            rows.send(transaction).await?;
        }
    }
    rows.send(transaction).await?;
    Ok(Some(lineage))
}

/// Makes `version` the tip, and ends the rows that it does not share. Returns whether `tip` still was the tip.
async fn extend(
    transaction: &mut PgConnection,
    tip: &Tip,
    version: i32,
    fitted: &FittedParts,
) -> sqlx::Result<bool> {
    let parts = &fitted.parts;
    // While the earlier version is locked, its lineage cannot be taken for unused.
    let advance = sqlx::query(
        "UPDATE model_lineages SET tip = $3, pooled_at = coalesce($4, pooled_at)
         WHERE id = $1 AND tip = (SELECT version FROM models WHERE id = $2 FOR KEY SHARE)",
    );
    let advance = advance
        .bind(tip.lineage)
        .bind(tip.id)
        .bind(version)
        .bind(parts.renews_pool.then_some(fitted.changed_jobs));
    if advance.execute(&mut *transaction).await?.rows_affected() == 0 {
        return Ok(false);
    }
    let names: Vec<&str> = parts.kinds.names().chain(parts.removed.iter().map(String::as_str)).collect();
    let end = sqlx::query(
        "WITH pool AS (
             UPDATE model_kinds SET removed_in = $2, removed_at = now() WHERE $4 AND lineage = $1 AND name IS NULL AND removed_in IS NULL
         )
         UPDATE model_kinds SET removed_in = $2, removed_at = now() WHERE lineage = $1 AND name = ANY ($3) AND removed_in IS NULL",
    );
    end.bind(tip.lineage).bind(version).bind(names).bind(parts.renews_pool).execute(transaction).await?;
    Ok(true)
}

impl Store {
    /// What the refit can start from: the last version of a lineage with its name, its set and its settings.
    pub async fn tip(&self, fit: &Fit) -> Result<Option<Tip>, StoreError> {
        let select = sqlx::query_as(
            "SELECT earlier.id, earlier.lineage, earlier.profile_revision AS revision, pooled_at
             FROM models AS refit JOIN models AS earlier USING (name, profile_set, settings)
             JOIN model_lineages ON model_lineages.id = earlier.lineage AND tip = earlier.version
             WHERE refit.id = $1 AND refit.is_refit AND earlier.version < refit.version ORDER BY earlier.version DESC LIMIT 1",
        );
        Ok(select.bind(fit.model).fetch_optional(&self.pool).await?)
    }

    /// Reads only what differs from the version that this process loaded last. `snapshot` has the model's own row.
    pub(super) async fn assemble(
        &self,
        snapshot: &mut PgConnection,
        (lineage, version): (Uuid, i32),
        head: &[u8],
        report: Report,
    ) -> Result<Model, StoreError> {
        let outline = Arc::new(Outline::read(head, report).map_err(StoreError::damaged)?);
        let latest = self.known_kinds.get(&lineage);
        let nothing = Arc::new(KnownKinds { version: 0, index: KindIndex::default() });
        // The row of a kind that went long ago may be gone too, and then all kinds have to be read.
        for known in latest.clone().filter(|known| known.version <= version).into_iter().chain([nothing]) {
            let changes =
                changes_between(snapshot, lineage, [known.version, version], outline.is_small()).await?;
            let shared = outline.clone();
            let index = off_runtime(move || shared.index(&known.index, changes)).await?;
            let Some(index) = index.map_err(StoreError::damaged)? else { continue };
            let model = outline.model(&index, self.record_reader(lineage, version));
            if latest.is_none_or(|latest| latest.version < version) {
                let bytes = index.heap_bytes();
                self.known_kinds.insert(lineage, Arc::new(KnownKinds { version, index }), bytes);
            }
            return model.map_err(StoreError::damaged);
        }
        Err(StoreError::damaged("some of the model's kinds are missing"))
    }

    fn record_reader(&self, lineage: Uuid, version: i32) -> RecordReader {
        let (pool, changes, runtime) = (self.pool.clone(), self.changes.clone(), Handle::current());
        Arc::new(move |name| {
            let select = sqlx::query_scalar(
                "SELECT record FROM model_kinds WHERE lineage = $1 AND name = $2 AND added_in + 0 <= $3 AND coalesce(removed_in > $3, true)",
            );
            // In an outage, the threads that answer questions must not wait for a connection.
            let found = runtime.block_on(async {
                tokio::select! {
                    found = select.bind(lineage).bind(name).bind(version).fetch_optional(&pool) => found.map_err(|error| error.to_string()),
                    () = changes.lost() => Err("it does not answer".to_owned()),
                }
            });
            found.and_then(|record| record.ok_or_else(|| "the version has been deleted".to_owned())).map_err(
                |cause| {
                    ModelError::Unavailable(format!(
                        "this kind of job could not be loaded from the database: {cause}"
                    ))
                },
            )
        })
    }

    /// Deletes the kinds of lineages that have no version left.
    pub async fn drop_unused_lineages(&self) -> Result<(), StoreError> {
        let delete = sqlx::query(
            "WITH unused AS (
                 DELETE FROM model_lineages WHERE NOT EXISTS (SELECT FROM models WHERE lineage = model_lineages.id) RETURNING id
             )
             DELETE FROM model_kinds WHERE lineage = ANY (ARRAY(SELECT id FROM unused)) AND added_in IS NOT NULL",
        );
        let mut transaction = self.begin_by_index().await?;
        delete.execute(&mut *transaction).await?;
        Ok(transaction.commit().await?)
    }

    /// Deletes the kinds that no version has. Those replaced within `grace` stay, for the questions that are under way.
    pub async fn drop_unused_kinds(&self, grace: Duration) -> Result<(), StoreError> {
        let delete = sqlx::query(
            "DELETE FROM model_kinds WHERE ctid = ANY (ARRAY(
                 SELECT ctid FROM model_kinds AS kind
                 WHERE removed_in IS NOT NULL AND removed_at < now() - $1 * interval '1 second' AND NOT EXISTS (
                     SELECT FROM models WHERE lineage = kind.lineage AND version >= added_in AND version < removed_in)
                 FOR UPDATE SKIP LOCKED))",
        );
        let mut transaction = self.begin_by_index().await?;
        delete.bind(grace.as_secs_f64()).execute(&mut *transaction).await?;
        Ok(transaction.commit().await?)
    }
}

async fn changes_between(
    snapshot: &mut PgConnection,
    lineage: Uuid,
    [earlier, version]: [i32; 2],
    with_records: bool,
) -> sqlx::Result<PartChanges> {
    type Found = (Option<String>, Option<Vec<u8>>, Option<Vec<u8>>);
    let select = sqlx::query_as(
        "(SELECT name, summary, CASE WHEN $4 OR name IS NULL THEN record END FROM model_kinds
          WHERE lineage = $1 AND added_in > $2 AND added_in <= $3 AND coalesce(removed_in > $3, true))
         UNION ALL (SELECT name, NULL, NULL FROM model_kinds WHERE $2 > 0 AND lineage = $1 AND removed_in > $2 AND removed_in <= $3)",
    );
    let rows: Vec<Found> =
        select.bind(lineage).bind(earlier).bind(version).bind(with_records).fetch_all(snapshot).await?;
    let mut changes = PartChanges::default();
    for row in rows {
        match row {
            (Some(name), Some(summary), record) => changes.added.push(KindParts { name, summary, record }),
            (Some(name), None, _) => changes.removed.push(name),
            (None, Some(_), record) => changes.new_pool = record,
            (None, None, _) => {}
        }
    }
    Ok(changes)
}
