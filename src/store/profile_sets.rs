//! Profile sets.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use sqlx::postgres::PgRow;
use sqlx::{PgConnection, Row};
use uuid::Uuid;

use super::chunks::OF_PROFILE_SETS;
use super::idempotency::{self, Idempotency};
use super::names::{as_id, searchable};
use super::{Page, Store, StoreError, off_runtime};
use crate::profiles::{Limits, ProfileSet, Shape, excerpt, listed};

pub struct ProfileSetRecord {
    pub id: Uuid,
    pub name: String,
    revision: i32,
    pub shape: Shape,
    pub warnings: Vec<String>,
    pub created_at: DateTime<Utc>,
}

impl ProfileSetRecord {
    fn read(row: PgRow) -> Result<Self, StoreError> {
        Ok(Self {
            id: row.try_get("id")?,
            name: row.try_get("name")?,
            revision: row.try_get("revision")?,
            shape: Shape::from_stored(row.try_get("shape")?)?,
            warnings: row.try_get("warnings")?,
            created_at: row.try_get("created_at")?,
        })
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

fn stored_form(set: &ProfileSet) -> Result<Vec<u8>, StoreError> {
    let mut bytes = Vec::with_capacity(set.heap_bytes());
    set.write_stored(&mut bytes).map_err(StoreError::internal)?;
    Ok(bytes)
}

/// The request that `target`, a set's name or id, should get these runs.
fn idempotent(
    route: &'static str,
    key: Option<String>,
    target: &[u8],
    runs: &ProfileSet,
) -> Result<Option<Idempotency>, StoreError> {
    let Some(key) = key else { return Ok(None) };
    let mut bytes = Vec::new();
    runs.write_fingerprint_form(&mut bytes).map_err(StoreError::internal)?;
    Ok(Some(Idempotency::new(route, key, &[target, &bytes])))
}

async fn read_samples(connection: &mut PgConnection, id: Uuid) -> Result<ProfileSet, StoreError> {
    let bytes = OF_PROFILE_SETS.read(connection, id).await?;
    if bytes.is_empty() {
        return Err(not_found(&id.to_string()));
    }
    off_runtime(move || ProfileSet::read_stored(&bytes[..])).await?.map_err(StoreError::internal)
}

impl Store {
    /// `reference` is an id or a name.
    pub async fn profile_set(&self, reference: &str) -> Result<ProfileSetRecord, StoreError> {
        let query = sqlx::query("SELECT * FROM profile_sets WHERE id = $1 OR name = $2")
            .bind(as_id(reference))
            .bind(searchable(reference));
        ProfileSetRecord::read(query.fetch_optional(&self.pool).await?.ok_or_else(|| not_found(reference))?)
    }

    pub async fn profile_sets(&self, page: &Page) -> Result<Vec<ProfileSetRecord>, StoreError> {
        let query = sqlx::query(
            "SELECT * FROM profile_sets WHERE $1::uuid IS NULL OR id < $1 ORDER BY id DESC LIMIT $2",
        );
        query
            .bind(page.after)
            .bind(i64::from(page.limit))
            .fetch_all(&self.pool)
            .await?
            .into_iter()
            .map(ProfileSetRecord::read)
            .collect()
    }

    /// At least as new as `record`.
    pub async fn samples(&self, record: &ProfileSetRecord) -> Result<Arc<ProfileSet>, StoreError> {
        if let Some((set, _)) = self.profiles.get(&(record.id, record.revision)) {
            return Ok(set);
        }
        let set = read_samples(&mut *self.pool.acquire().await?, record.id).await?;
        Ok(self.remember(record, set))
    }

    fn remember(&self, record: &ProfileSetRecord, set: ProfileSet) -> Arc<ProfileSet> {
        let (bytes, set) = (set.heap_bytes(), Arc::new(set));
        self.profiles.remove(&(record.id, record.revision - 1));
        self.profiles.insert((record.id, record.revision), (set.clone(), bytes));
        set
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
        let owned_name = name.to_owned();
        let (bytes, request, set) = off_runtime(move || {
            let request = idempotent("upload", key, owned_name.as_bytes(), &set)?;
            Ok::<_, StoreError>((stored_form(&set)?, request, set))
        })
        .await??;
        let mut transaction = self.pool.begin().await?;
        if let Some(earlier) = idempotency::claim(&mut transaction, request.as_ref()).await? {
            transaction.rollback().await?;
            return self.profile_set(&earlier.to_string()).await;
        }
        let row = sqlx::query(
            "INSERT INTO profile_sets (id, name, format_version, shape, warnings) VALUES ($1, $2, $3, $4, $5)
             ON CONFLICT (name) DO NOTHING RETURNING *",
        )
        .bind(Uuid::now_v7())
        .bind(name)
        .bind(set.format_version() as i32)
        .bind(set.shape().to_stored()?)
        .bind(set.warnings())
        .fetch_optional(&mut *transaction)
        .await?;
        let record = ProfileSetRecord::read(row.ok_or_else(|| name_taken(name))?)?;
        OF_PROFILE_SETS.write(&mut transaction, record.id, &bytes).await?;
        idempotency::settle(&mut transaction, request.as_ref(), record.id, None).await?;
        transaction.commit().await?;
        self.remember(&record, set);
        Ok(record)
    }

    pub async fn add_runs(
        &self,
        id: Uuid,
        more: ProfileSet,
        limits: Limits,
        key: Option<String>,
    ) -> Result<ProfileSetRecord, StoreError> {
        let (request, more) =
            off_runtime(move || idempotent("runs", key, id.as_bytes(), &more).map(|request| (request, more)))
                .await??;
        let mut transaction = self.pool.begin().await?;
        if idempotency::claim(&mut transaction, request.as_ref()).await?.is_some() {
            transaction.rollback().await?;
            return self.profile_set(&id.to_string()).await;
        }
        // Additions to one set take turns.
        sqlx::query("SELECT FROM profile_sets WHERE id = $1 FOR NO KEY UPDATE")
            .bind(id)
            .execute(&mut *transaction)
            .await?;
        let mut set = read_samples(&mut transaction, id).await?;
        let (bytes, set) = off_runtime(move || {
            set.append(more, &limits)?;
            stored_form(&set).map(|bytes| (bytes, set))
        })
        .await??;
        sqlx::query("DELETE FROM profile_set_chunks WHERE owner = $1")
            .bind(id)
            .execute(&mut *transaction)
            .await?;
        OF_PROFILE_SETS.write(&mut transaction, id, &bytes).await?;
        let row = sqlx::query("UPDATE profile_sets SET revision = revision + 1, format_version = $2, shape = $3, warnings = $4 WHERE id = $1 RETURNING *")
            .bind(id)
            .bind(set.format_version() as i32)
            .bind(set.shape().to_stored()?)
            .bind(set.warnings())
            .fetch_one(&mut *transaction)
            .await?;
        idempotency::settle(&mut transaction, request.as_ref(), id, None).await?;
        transaction.commit().await?;
        let record = ProfileSetRecord::read(row)?;
        self.remember(&record, set);
        Ok(record)
    }

    /// Returns the ids of the models that were deleted with it.
    pub async fn delete_profile_set(
        &self,
        record: &ProfileSetRecord,
        with_models: bool,
    ) -> Result<Vec<Uuid>, StoreError> {
        let mut transaction = self.pool.begin().await?;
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
        self.profiles.remove(&(record.id, record.revision));
        Ok(models.into_iter().map(|(id, _)| id).collect())
    }
}
