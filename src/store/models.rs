//! Models, as the API sees them.

use chrono::{DateTime, Utc};
use serde::de::IntoDeserializer;
use serde::{Deserialize, Serialize};
use sqlx::Row;
use sqlx::postgres::PgRow;
use uuid::Uuid;

use super::chunks::OF_MODELS;
use super::idempotency::{self, Idempotency};
use super::names::searchable;
use super::{ModelReference, Page, Store, StoreError, fits, off_runtime, profile_sets};
use crate::model::{ConvergenceReport, Estimate, Model, Report, Settings, StoredJson, fingerprint_form};

/// Where a model's fit stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "lowercase")]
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

pub struct ModelRecord {
    pub id: Uuid,
    pub name: String,
    pub version: i32,
    pub profile_set: Uuid,
    pub status: Status,
    pub progress: f64,
    /// As requested.
    pub settings: Settings,
    pub estimate: Estimate,
    pub convergence: Option<ConvergenceReport>,
    pub report: Option<Report>,
    pub error: Option<String>,
    pub created_at: DateTime<Utc>,
    pub started_at: Option<DateTime<Utc>>,
    pub finished_at: Option<DateTime<Utc>>,
}

impl ModelRecord {
    pub(super) fn read(row: &PgRow) -> Result<Self, StoreError> {
        fn optional<T: StoredJson>(json: Option<&str>) -> serde_json::Result<Option<T>> {
            json.map(T::from_stored).transpose()
        }
        let status: serde::de::value::StrDeserializer<serde_json::Error> =
            row.try_get::<&str, _>("status")?.into_deserializer();
        Ok(Self {
            id: row.try_get("id")?,
            name: row.try_get("name")?,
            version: row.try_get("version")?,
            profile_set: row.try_get("profile_set")?,
            status: Status::deserialize(status)?,
            progress: row.try_get("progress")?,
            settings: Settings::from_stored(row.try_get("settings")?)?,
            estimate: Estimate::from_stored(row.try_get("estimate")?)?,
            convergence: optional(row.try_get("convergence")?)?,
            report: optional(row.try_get("report")?)?,
            error: row.try_get("error")?,
            created_at: row.try_get("created_at")?,
            started_at: row.try_get("started_at")?,
            finished_at: row.try_get("finished_at")?,
        })
    }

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
        let mut transaction = self.pool.begin().await?;
        if let Some(earlier) = idempotency::claim(&mut transaction, request.as_ref()).await? {
            transaction.rollback().await?;
            return self.model(ModelReference::Id(earlier)).await;
        }
        let queued = sqlx::query_scalar(
            "SELECT (SELECT count(*) FROM models WHERE status = 'queued') FROM profile_sets WHERE id = $1 FOR KEY SHARE",
        );
        match queued.bind(new.profile_set).fetch_optional(&mut *transaction).await? {
            None::<i64> => return Err(profile_sets::not_found(&new.profile_set.to_string())),
            Some(queued) if queued >= max_queued => return Err(StoreError::QueueFull(max_queued)),
            Some(_) => {}
        }
        let row = sqlx::query(
            "WITH named AS (
                 INSERT INTO model_names (name, last_version) VALUES ($2, 1)
                 ON CONFLICT (name) DO UPDATE SET last_version = model_names.last_version + 1
                 RETURNING last_version
             )
             INSERT INTO models (id, name, version, profile_set, status, settings, estimate)
             SELECT $1, $2, last_version, $3, 'queued', $4, $5 FROM named
             RETURNING *",
        )
        .bind(Uuid::now_v7())
        .bind(&new.name)
        .bind(new.profile_set)
        .bind(new.settings.to_stored())
        .bind(new.estimate.to_stored())
        .fetch_one(&mut *transaction)
        .await?;
        let record = ModelRecord::read(&row)?;
        fits::enqueue(&self.pool, &mut transaction, record.id).await?;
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
            ModelReference::Id(id) => sqlx::query("SELECT * FROM models WHERE id = $1").bind(id),
            ModelReference::Version(name, version) => {
                sqlx::query("SELECT * FROM models WHERE name = $1 AND version = $2")
                    .bind(searchable(name))
                    .bind(version)
            }
            ModelReference::Name(name) => {
                let query = sqlx::query(
                    "SELECT * FROM models WHERE name = $1 ORDER BY $2 AND status = 'ready' DESC, version DESC LIMIT 1",
                );
                query.bind(searchable(name)).bind(prefer_ready)
            }
        };
        ModelRecord::read(&query.fetch_optional(&self.pool).await?.ok_or_else(|| not_found(reference))?)
    }

    pub async fn models(&self, filter: &ModelFilter, page: &Page) -> Result<Vec<ModelRecord>, StoreError> {
        let query = sqlx::query(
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
        query.fetch_all(&self.pool).await?.iter().map(ModelRecord::read).collect()
    }

    /// The fitted form of a ready model.
    pub async fn fitted(&self, id: Uuid) -> Result<Model, StoreError> {
        let bytes = OF_MODELS.read(&mut *self.pool.acquire().await?, id).await?;
        if bytes.is_empty() {
            return Err(not_found(ModelReference::Id(id)));
        }
        off_runtime(move || Model::from_bytes(&bytes)).await?.map_err(StoreError::internal)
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
