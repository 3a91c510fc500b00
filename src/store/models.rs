//! Models, as the API sees them.

use chrono::{DateTime, Utc};
use uuid::Uuid;

use super::columns::Stored;
use super::idempotency::{self, Idempotency};
use super::names::searchable;
use super::versions::{NewVersion, insert_version};
use super::{
    ModelReference, Page, Revision, Status, Store, StoreError, chunks, following, off_runtime, set_record,
};
use crate::model::{ConvergenceReport, Estimate, Model, Report, Settings};

/// Models with more chunks take turns to load, so that their peaks of memory do not add up.
const SMALL_MODEL_CHUNKS: i64 = 4;

/// A statement for [`ModelRecord`]s, from its `WHERE` on.
macro_rules! select_models {
    ($rest:literal) => {
        sqlx::query_as(concat!(
            "SELECT *, (SELECT keep FROM followers WHERE name = models.name) FROM models ",
            $rest
        ))
    };
}

#[derive(sqlx::FromRow)]
pub struct ModelRecord {
    pub id: Uuid,
    pub name: String,
    pub version: i32,
    pub profile_set: Uuid,
    pub status: Status,
    pub progress: f64,
    /// As requested.
    pub settings: Stored<Settings>,
    pub estimate: Stored<Estimate>,
    pub convergence: Option<Stored<ConvergenceReport>>,
    pub report: Option<Stored<Report>>,
    pub error: Option<String>,
    /// How many refits its name keeps. None unless the name follows a set.
    pub keep: Option<i32>,
    pub created_at: DateTime<Utc>,
    pub started_at: Option<DateTime<Utc>>,
    pub finished_at: Option<DateTime<Utc>>,
}

impl ModelRecord {
    fn reference(&self) -> ModelReference<'_> {
        ModelReference::Version(&self.name, self.version)
    }
}

pub struct NewModel {
    pub name: String,
    pub profile_set: Uuid,
    pub settings: Settings,
    pub estimate: Estimate,
    /// If the name is to follow the set: how many refits it keeps.
    pub keep: Option<i32>,
    pub idempotency: Option<Idempotency>,
}

#[derive(Default)]
pub struct ModelFilter {
    pub name: Option<String>,
    pub profile_set: Option<Uuid>,
    pub status: Option<Status>,
    /// Only the newest version of each name.
    pub is_newest: bool,
}

fn not_found(reference: ModelReference) -> StoreError {
    StoreError::NotFound(format!("there is no model {reference}; GET /models lists them"))
}

impl Store {
    /// Stores the model and queues its fit, in one transaction.
    pub async fn create_model(&self, new: NewModel, max_queued: i64) -> Result<ModelRecord, StoreError> {
        let request = new.idempotency.as_ref();
        let mut transaction = self.begin().await?;
        if let Some(earlier) = idempotency::claim(&mut transaction, "fit", request).await? {
            transaction.rollback().await?;
            return self.model(ModelReference::Id(earlier)).await;
        }
        // The lock keeps runs from being added until the fit's revision is on record.
        let state = sqlx::query_as(
            "SELECT revision, (SELECT count(*) FROM models WHERE status = 'queued' AND NOT is_refit) FROM profile_sets WHERE id = $1 FOR SHARE",
        );
        let set = new.profile_set;
        let state: Option<(i64, i64)> = state.bind(set).fetch_optional(&mut *transaction).await?;
        let (number, queued) = state.ok_or_else(|| set_record::not_found(&set.to_string()))?;
        if queued >= max_queued {
            return Err(StoreError::QueueFull(max_queued));
        }
        let NewModel { name, settings, estimate, .. } = &new;
        following::set_following(&mut transaction, name, set, settings, new.keep).await?;
        let version = NewVersion {
            name,
            revision: Revision { set, number },
            settings,
            estimate: *estimate,
            is_refit: false,
        };
        let id = insert_version(&mut transaction, version).await?;
        let record: ModelRecord =
            select_models!("WHERE id = $1").bind(id).fetch_one(&mut *transaction).await?;
        idempotency::settle(&mut transaction, "fit", request, new.profile_set, Some(record.id)).await?;
        transaction.commit().await?;
        Ok(record)
    }

    /// A name means its newest version.
    pub async fn model(&self, reference: ModelReference<'_>) -> Result<ModelRecord, StoreError> {
        self.find_model(reference, false).await
    }

    /// A name means its newest ready version.
    pub async fn ready_model(&self, reference: ModelReference<'_>) -> Result<ModelRecord, StoreError> {
        let record = self.find_model(reference, true).await?;
        let advice = match (record.status, &record.error) {
            (Status::Ready, _) => return Ok(record),
            (Status::Queued | Status::Running, _) => "GET /models/{model}?wait=30 waits for it",
            (_, error) => error.as_deref().unwrap_or("fit it again"),
        };
        Err(StoreError::NotReady(format!(
            "the model {} is not ready: its status is {}; {advice}",
            record.reference(),
            record.status.name()
        )))
    }

    async fn find_model(
        &self,
        reference: ModelReference<'_>,
        prefer_ready: bool,
    ) -> Result<ModelRecord, StoreError> {
        let query = match reference {
            ModelReference::Id(id) => select_models!("WHERE id = $1").bind(id),
            ModelReference::Version(name, version) => {
                select_models!("WHERE name = $1 AND version = $2").bind(searchable(name)).bind(version)
            }
            ModelReference::Name(name) => {
                let query = select_models!(
                    "WHERE name = $1 ORDER BY $2 AND status = 'ready' DESC, version DESC LIMIT 1"
                );
                query.bind(searchable(name)).bind(prefer_ready)
            }
        };
        query.fetch_optional(&self.pool).await?.ok_or_else(|| not_found(reference))
    }

    pub async fn models(&self, filter: &ModelFilter, page: &Page) -> Result<Vec<ModelRecord>, StoreError> {
        let query = select_models!(
            "WHERE ($1::uuid IS NULL OR id < $1) AND ($3::text IS NULL OR name = $3)
               AND ($4::uuid IS NULL OR profile_set = $4) AND ($5::text IS NULL OR status = $5)
               AND NOT ($6 AND EXISTS (SELECT FROM models later WHERE later.name = models.name AND later.version > models.version))
             ORDER BY id DESC LIMIT $2"
        );
        let query = query.bind(page.after).bind(i64::from(page.limit));
        let query = query
            .bind(filter.name.as_deref().map(searchable))
            .bind(filter.profile_set)
            .bind(filter.status.map(Status::name))
            .bind(filter.is_newest);
        Ok(query.fetch_all(&self.pool).await?)
    }

    /// The fitted form of a ready model.
    pub async fn fitted(&self, id: Uuid) -> Result<Model, StoreError> {
        if let Some(model) = self.handover.take(id) {
            return Ok(model);
        }
        let mut snapshot = self.snapshot().await?;
        let in_parts = sqlx::query_as(
            "SELECT lineage, version, head, report FROM models WHERE id = $1 AND lineage IS NOT NULL",
        );
        let in_parts: Option<(Uuid, i32, Vec<u8>, Stored<Report>)> =
            in_parts.bind(id).fetch_optional(&mut *snapshot).await?;
        if let Some((lineage, version, head, Stored(report))) = in_parts {
            return self.assemble(&mut snapshot, (lineage, version), &head, report).await;
        }
        drop(snapshot);
        let count = sqlx::query_scalar("SELECT count(*) FROM model_chunks WHERE owner = $1");
        let _turn = match count.bind(id).fetch_one(&self.pool).await? {
            ..=SMALL_MODEL_CHUNKS => None,
            _ => self.large_loads.acquire().await.ok(),
        };
        let bytes = chunks::read_model(&mut *self.pool.acquire().await?, id).await?;
        if bytes.is_empty() {
            return Err(not_found(ModelReference::Id(id)));
        }
        off_runtime(move || Model::from_bytes(&bytes)).await?.map_err(StoreError::damaged)
    }

    /// Those of the models that have been deleted.
    pub async fn deleted_among(&self, ids: &[Uuid]) -> Result<Vec<Uuid>, StoreError> {
        let query =
            sqlx::query_scalar("SELECT unnest($1::uuid[]) EXCEPT SELECT id FROM models WHERE id = ANY($1)");
        Ok(query.bind(ids).fetch_all(&self.pool).await?)
    }

    /// The worker notices at its next report of progress.
    pub async fn cancel_model(&self, id: Uuid) -> Result<ModelRecord, StoreError> {
        let cancel = "UPDATE models SET status = 'cancelled', lease = NULL, finished_at = now() WHERE id = $1 AND status IN ('queued', 'running')";
        sqlx::query(cancel).bind(id).execute(&self.pool).await?;
        let record = self.model(ModelReference::Id(id)).await?;
        if record.status == Status::Cancelled {
            return Ok(record);
        }
        Err(StoreError::AlreadyEnded(format!(
            "the fit of {} has already ended: its status is {}",
            record.reference(),
            record.status.name()
        )))
    }

    /// Deleting a name's newest version ends its following. Returns the id.
    pub async fn delete_model(&self, reference: ModelReference<'_>) -> Result<Uuid, StoreError> {
        let record = self.model(reference).await?;
        let mut transaction = self.begin().await?;
        // A refit may have been queued since the name was looked up.
        let unfollow = sqlx::query(
            "DELETE FROM followers WHERE name = $1 AND ($3 OR $2 >= (SELECT max(version) FROM models WHERE name = $1))",
        );
        let unfollow = unfollow
            .bind(&record.name)
            .bind(record.version)
            .bind(matches!(reference, ModelReference::Name(_)));
        unfollow.execute(&mut *transaction).await?;
        sqlx::query("DELETE FROM models WHERE id = $1").bind(record.id).execute(&mut *transaction).await?;
        transaction.commit().await?;
        // Failing that, the workers' housekeeping does it.
        _ = self.drop_unused_lineages().await;
        Ok(record.id)
    }

    /// The numbers of queued and of running fits.
    pub async fn queue_depth(&self) -> Result<(i64, i64), StoreError> {
        let query =
            "SELECT count(*) FILTER (WHERE status = 'queued'), count(*) FILTER (WHERE status = 'running')
                     FROM models WHERE status IN ('queued', 'running')";
        Ok(sqlx::query_as(query).fetch_one(&self.pool).await?)
    }
}
