//! Models, as the API sees them.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::columns::Stored;
use super::idempotency::{self, Idempotency};
use super::names::searchable;
use super::{ModelReference, Page, Store, StoreError, chunks, fits, off_runtime, profile_sets};
use crate::model::{ConvergenceReport, Estimate, Model, Report, Settings, StoredJson, fingerprint_form};

/// Models with more chunks take turns to load, so that their peaks of memory do not add up.
const SMALL_MODEL_CHUNKS: i64 = 4;

/// Where a model's fit stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, sqlx::Type, utoipa::ToSchema)]
#[serde(rename_all = "lowercase")]
#[sqlx(type_name = "text", rename_all = "lowercase")]
pub enum Status {
    Queued,
    Running,
    Ready,
    Failed,
    Cancelled,
}

impl Status {
    pub fn has_ended(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }

    pub fn name(self) -> &'static str {
        ["queued", "running", "ready", "failed", "cancelled"][self as usize]
    }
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
    pub idempotency_key: Option<String>,
}

#[derive(Default)]
pub struct ModelFilter {
    pub name: Option<String>,
    pub profile_set: Option<Uuid>,
    pub status: Option<Status>,
}

fn not_found(reference: ModelReference) -> StoreError {
    StoreError::NotFound(format!("there is no model {reference}; GET /models lists them"))
}

impl Store {
    /// Stores the model and queues its fit, in one transaction.
    pub async fn create_model(&self, new: NewModel, max_queued: i64) -> Result<ModelRecord, StoreError> {
        let settings = fingerprint_form(&new.settings);
        let parts: [&[u8]; 3] = [new.name.as_bytes(), new.profile_set.as_bytes(), settings.as_bytes()];
        let request = new.idempotency_key.map(|key| Idempotency::new("fit", key, &parts));
        let mut transaction = self.begin().await?;
        if let Some(earlier) = idempotency::claim(&mut transaction, request.as_ref()).await? {
            transaction.rollback().await?;
            return self.model(ModelReference::Id(earlier.made)).await;
        }
        // The lock keeps runs from being added until the fit's revision is on record.
        let queued = sqlx::query_scalar(
            "SELECT (SELECT count(*) FROM models WHERE status = 'queued') FROM profile_sets WHERE id = $1 FOR SHARE",
        );
        match queued.bind(new.profile_set).fetch_optional(&mut *transaction).await? {
            None::<i64> => return Err(profile_sets::not_found(&new.profile_set.to_string())),
            Some(queued) if queued >= max_queued => return Err(StoreError::QueueFull(max_queued)),
            Some(_) => {}
        }
        let record: ModelRecord = sqlx::query_as(
            "WITH named AS (
                 INSERT INTO model_names (name, last_version) VALUES ($2, 1)
                 ON CONFLICT (name) DO UPDATE SET last_version = model_names.last_version + 1
                 RETURNING last_version
             )
             INSERT INTO models (id, name, version, profile_set, profile_revision, status, settings, estimate)
             SELECT $1, $2, last_version, $3, revision, 'queued', $4, $5 FROM named, profile_sets WHERE id = $3
             RETURNING *",
        )
        .bind(Uuid::now_v7())
        .bind(&new.name)
        .bind(new.profile_set)
        .bind(new.settings.to_stored())
        .bind(new.estimate.to_stored())
        .fetch_one(&mut *transaction)
        .await?;
        fits::enqueue(&mut transaction, record.id).await?;
        idempotency::settle(&mut transaction, request.as_ref(), new.profile_set, Some(record.id)).await?;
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
            ModelReference::Id(id) => sqlx::query_as("SELECT * FROM models WHERE id = $1").bind(id),
            ModelReference::Version(name, version) => {
                sqlx::query_as("SELECT * FROM models WHERE name = $1 AND version = $2")
                    .bind(searchable(name))
                    .bind(version)
            }
            ModelReference::Name(name) => {
                let query = sqlx::query_as(
                    "SELECT * FROM models WHERE name = $1 ORDER BY $2 AND status = 'ready' DESC, version DESC LIMIT 1",
                );
                query.bind(searchable(name)).bind(prefer_ready)
            }
        };
        query.fetch_optional(&self.pool).await?.ok_or_else(|| not_found(reference))
    }

    pub async fn models(&self, filter: &ModelFilter, page: &Page) -> Result<Vec<ModelRecord>, StoreError> {
        let query = sqlx::query_as(
            "SELECT * FROM models
             WHERE ($1::uuid IS NULL OR id < $1) AND ($3::text IS NULL OR name = $3)
               AND ($4::uuid IS NULL OR profile_set = $4) AND ($5::text IS NULL OR status = $5)
             ORDER BY id DESC LIMIT $2",
        );
        let query = query.bind(page.after).bind(i64::from(page.limit));
        let query = query
            .bind(filter.name.as_deref().map(searchable))
            .bind(filter.profile_set)
            .bind(filter.status.map(Status::name));
        Ok(query.fetch_all(&self.pool).await?)
    }

    /// The fitted form of a ready model.
    pub async fn fitted(&self, id: Uuid) -> Result<Model, StoreError> {
        if let Some(model) = self.handover.take(id) {
            return Ok(model);
        }
        let count = sqlx::query_scalar("SELECT count(*) FROM model_chunks WHERE owner = $1");
        let _turn = match count.bind(id).fetch_one(&self.pool).await? {
            ..=SMALL_MODEL_CHUNKS => None,
            _ => self.large_loads.acquire().await.ok(),
        };
        let select =
            sqlx::query_scalar("SELECT bytes FROM model_chunks WHERE owner = $1 ORDER BY position").bind(id);
        let bytes = chunks::read(&mut *self.pool.acquire().await?, select, chunks::whole).await?;
        let bytes = bytes.ok_or_else(|| not_found(ModelReference::Id(id)))?;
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

    pub async fn delete_model(&self, id: Uuid) -> Result<(), StoreError> {
        sqlx::query("DELETE FROM models WHERE id = $1").bind(id).execute(&self.pool).await?;
        Ok(())
    }

    /// The numbers of queued and of running fits.
    pub async fn queue_depth(&self) -> Result<(i64, i64), StoreError> {
        let query =
            "SELECT count(*) FILTER (WHERE status = 'queued'), count(*) FILTER (WHERE status = 'running')
                     FROM models WHERE status IN ('queued', 'running')";
        Ok(sqlx::query_as(query).fetch_one(&self.pool).await?)
    }
}
