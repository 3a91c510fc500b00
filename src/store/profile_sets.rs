//! Profile sets.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use uuid::Uuid;

use super::columns::Stored;
use super::idempotency::{self, Earlier, Idempotency};
use super::names::{as_id, searchable};
use super::samples::{self, Revision};
use super::{Page, Store, StoreError, off_runtime};
use crate::model::StoredJson;
use crate::profiles::{Limits, ProfileSet, Shape, excerpt, listed};

#[derive(sqlx::FromRow)]
pub struct ProfileSetRecord {
    pub id: Uuid,
    pub name: String,
    revision: i32,
    pub shape: Stored<Shape>,
    pub warnings: Vec<String>,
    pub created_at: DateTime<Utc>,
}

impl ProfileSetRecord {
    pub fn revision(&self) -> Revision {
        Revision { set: self.id, number: self.revision }
    }
}

pub(super) fn not_found(reference: &str) -> StoreError {
    StoreError::NotFound(format!(
        "there is no profile set {}; GET /profile-sets lists them",
        excerpt(reference)
    ))
}

fn name_taken(name: &str) -> StoreError {
    StoreError::NameTaken(format!(
        "a profile set is already named {}; choose another name, delete it, or add runs with POST /profile-sets/{{set}}/runs",
        excerpt(name)
    ))
}

/// Hashes the request off the runtime, and hands `runs` back.
async fn idempotent(
    route: &'static str,
    key: Option<String>,
    target: Vec<u8>,
    runs: ProfileSet,
) -> Result<(Option<Idempotency>, ProfileSet), StoreError> {
    let hash =
        move || Ok((key.map(|key| Idempotency::of_runs(route, key, &target, &runs)).transpose()?, runs));
    off_runtime(hash).await?.map_err(|error: std::io::Error| StoreError::internal(error))
}

impl Store {
    /// `reference` is an id or a name.
    pub async fn profile_set(&self, reference: &str) -> Result<ProfileSetRecord, StoreError> {
        let query = sqlx::query_as("SELECT * FROM profile_sets WHERE id = $1 OR name = $2");
        let found =
            query.bind(as_id(reference)).bind(searchable(reference)).fetch_optional(&self.pool).await?;
        found.ok_or_else(|| not_found(reference))
    }

    pub async fn profile_sets(&self, page: &Page) -> Result<Vec<ProfileSetRecord>, StoreError> {
        let query = sqlx::query_as(
            "SELECT * FROM profile_sets WHERE $1::uuid IS NULL OR id < $1 ORDER BY id DESC LIMIT $2",
        );
        Ok(query.bind(page.after).bind(i64::from(page.limit)).fetch_all(&self.pool).await?)
    }

    /// Spares the sender of a long upload a late refusal.
    pub async fn check_name_is_free(&self, name: &str) -> Result<(), StoreError> {
        match self.profile_set(name).await {
            Ok(_) => Err(name_taken(name)),
            Err(StoreError::NotFound(_)) => Ok(()),
            Err(other) => Err(other),
        }
    }

    pub async fn create_profile_set(
        &self,
        name: &str,
        set: ProfileSet,
        key: Option<String>,
    ) -> Result<ProfileSetRecord, StoreError> {
        let (request, set) = idempotent("upload", key, name.into(), set).await?;
        let set = Arc::new(set);
        let mut transaction = self.begin().await?;
        if let Some(earlier) = idempotency::claim(&mut transaction, request.as_ref()).await? {
            transaction.rollback().await?;
            return self.made_earlier(earlier, name, &set).await;
        }
        let record: ProfileSetRecord = sqlx::query_as(
            "INSERT INTO profile_sets (id, name, format_version, shape, warnings) VALUES ($1, $2, $3, $4, $5)
             ON CONFLICT (name) DO NOTHING RETURNING *",
        )
        .bind(Uuid::now_v7())
        .bind(name)
        .bind(set.format_version() as i32)
        .bind(set.shape().to_stored())
        .bind(set.warnings())
        .fetch_optional(&mut *transaction)
        .await?
        .ok_or_else(|| name_taken(name))?;
        samples::write(&mut transaction, record.id, set.clone()).await?;
        idempotency::settle(&mut transaction, request.as_ref(), record.id, None).await?;
        transaction.commit().await?;
        self.remember(record.revision(), set);
        Ok(record)
    }

    /// The answer to a retry. One whose fingerprint cannot be compared counts as one if its `target`, a name or an id,
    /// holds its runs.
    async fn made_earlier(
        &self,
        earlier: Earlier,
        target: &str,
        runs: &ProfileSet,
    ) -> Result<ProfileSetRecord, StoreError> {
        let record = self.profile_set(&earlier.made.to_string()).await?;
        let is_target = record.name == target || record.id.to_string() == target;
        if earlier.is_verified || is_target && self.samples(record.revision()).await?.has_runs_like(runs) {
            return Ok(record);
        }
        Err(StoreError::KeyReused)
    }

    pub async fn add_runs(
        &self,
        id: Uuid,
        more: ProfileSet,
        limits: Limits,
        key: Option<String>,
    ) -> Result<ProfileSetRecord, StoreError> {
        let (request, more) = idempotent("runs", key, id.into(), more).await?;
        let mut transaction = self.begin().await?;
        if let Some(earlier) = idempotency::claim(&mut transaction, request.as_ref()).await? {
            transaction.rollback().await?;
            return self.made_earlier(earlier, &id.to_string(), &more).await;
        }
        // Additions to one set take turns, with each other and with new fits.
        sqlx::query("SELECT FROM profile_sets WHERE id = $1 FOR NO KEY UPDATE")
            .bind(id)
            .execute(&mut *transaction)
            .await?;
        let mut set =
            samples::read_newest(&mut transaction, id, |input| ProfileSet::read_stored(input)).await?;
        let set = off_runtime(move || set.append(more, &limits).map(|()| Arc::new(set))).await??;
        samples::write(&mut transaction, id, set.clone()).await?;
        let record: ProfileSetRecord = sqlx::query_as("UPDATE profile_sets SET revision = revision + 1, format_version = $2, shape = $3, warnings = $4 WHERE id = $1 RETURNING *")
            .bind(id)
            .bind(set.format_version() as i32)
            .bind(set.shape().to_stored())
            .bind(set.warnings())
            .fetch_one(&mut *transaction)
            .await?;
        idempotency::settle(&mut transaction, request.as_ref(), id, None).await?;
        transaction.commit().await?;
        self.remember(record.revision(), set);
        Ok(record)
    }

    /// Returns the ids of the models that were deleted with it.
    pub async fn delete_profile_set(
        &self,
        record: &ProfileSetRecord,
        with_models: bool,
    ) -> Result<Vec<Uuid>, StoreError> {
        let mut transaction = self.begin().await?;
        // No model can be added to a locked set.
        sqlx::query("SELECT FROM profile_sets WHERE id = $1 FOR UPDATE")
            .bind(record.id)
            .execute(&mut *transaction)
            .await?;
        let query = sqlx::query_as(
            "SELECT id, name || '@' || version FROM models WHERE profile_set = $1 ORDER BY id",
        );
        let models: Vec<(Uuid, String)> = query.bind(record.id).fetch_all(&mut *transaction).await?;
        if !models.is_empty() && !with_models {
            return Err(StoreError::InUse(format!(
                "the profile set {} is used by the models {}; delete them first, or add cascade=true to delete them too",
                excerpt(&record.name),
                listed(models.iter().map(|(_, name)| name))
            )));
        }
        sqlx::query("DELETE FROM models WHERE profile_set = $1")
            .bind(record.id)
            .execute(&mut *transaction)
            .await?;
        sqlx::query("DELETE FROM profile_sets WHERE id = $1")
            .bind(record.id)
            .execute(&mut *transaction)
            .await?;
        transaction.commit().await?;
        self.profiles.retain(|revision| revision.set != record.id);
        Ok(models.into_iter().map(|(id, _)| id).collect())
    }
}
