//! Profile sets.

use chrono::{DateTime, Utc};
use sqlx::{PgConnection, PgTransaction};
use tokio::task::block_in_place;
use uuid::Uuid;

use super::columns::Stored;
use super::idempotency::{self, Earlier, Idempotency};
use super::names::{as_id, searchable};
use super::runs::{Head, SetChange};
use super::{Page, Retention, Revision, Store, StoreError};
use crate::model::{Estimate, FORMAT_VERSION, Model, ModelError, Settings, StoredJson};
use crate::profiles::{JOB, Layout, ProfileSet, ReadOptions, Remembered, Shape, excerpt, listed};

#[derive(sqlx::FromRow)]
pub struct ProfileSetRecord {
    pub id: Uuid,
    pub name: String,
    pub(super) revision: i64,
    pub shape: Stored<Shape>,
    pub warnings: Vec<String>,
    /// None for a set of format version 1 or 2 that has not changed since.
    pub(super) head: Option<Stored<Head>>,
    #[sqlx(flatten)]
    pub retention: Retention,
    pub created_at: DateTime<Utc>,
}

/// Runs on their way into a set.
pub struct Addition {
    pub runs: ProfileSet,
    /// Those that they were read with, and the limits.
    pub options: ReadOptions,
    pub idempotency_key: Option<String>,
    /// Whether a model of the set's name is to follow it.
    pub follow: bool,
}

impl ProfileSetRecord {
    pub fn revision(&self) -> Revision {
        Revision { set: self.id, number: self.revision }
    }

    /// What more runs for this set are read with.
    pub fn remembered(&self) -> Remembered {
        match (self.shape.layout, &self.head) {
            (Layout::Series, _) => Remembered::default(),
            (Layout::History, Some(head)) => head.history.reading(),
            (Layout::History, None) => {
                let contexts: Vec<String> =
                    self.shape.contexts.keys().filter(|name| *name != JOB).cloned().collect();
                Remembered::default().for_history(&contexts, self.shape.contexts.contains_key(JOB))
            }
        }
    }

    /// Refuses wrong settings, and a fit that may need more than `memory` bytes.
    pub fn estimate(&self, settings: &Settings, memory: usize) -> Result<Estimate, ModelError> {
        match self.head {
            Some(_) => Model::estimate_in_rows(&self.shape, settings, memory),
            None => Model::estimate(&self.shape, settings, memory),
        }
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

impl Addition {
    /// The request that `target`, a set's name or id, should get these runs. None if it has no key.
    fn request(&self, route: &'static str, target: &[u8]) -> Result<Option<Idempotency>, StoreError> {
        let hash =
            |key: &String| block_in_place(|| Idempotency::of_runs(route, key.clone(), target, &self.runs));
        self.idempotency_key.as_ref().map(hash).transpose().map_err(StoreError::internal)
    }
}

/// Makes a set with no runs. None if the name is taken.
async fn insert_empty(transaction: &mut PgConnection, name: &str) -> sqlx::Result<Option<Uuid>> {
    let insert = sqlx::query_scalar(
        "INSERT INTO profile_sets (id, name, revision, format_version, shape, warnings, head) VALUES ($1, $2, 0, $3, $4, '{}', $5)
         ON CONFLICT (name) DO NOTHING RETURNING id",
    );
    let head = Head::default();
    let insert = insert.bind(Uuid::now_v7()).bind(name).bind(FORMAT_VERSION as i32);
    insert
        .bind(head.history.empty_shape().to_stored())
        .bind(head.to_stored())
        .fetch_optional(transaction)
        .await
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
        addition: Addition,
    ) -> Result<ProfileSetRecord, StoreError> {
        let request = addition.request("upload", name.as_bytes())?;
        let mut transaction = self.begin_by_index().await?;
        if let Some(earlier) = idempotency::claim(&mut transaction, request.as_ref()).await? {
            transaction.rollback().await?;
            return self.made_earlier(earlier, name, &addition.runs).await;
        }
        let id = insert_empty(&mut transaction, name).await?.ok_or_else(|| name_taken(name))?;
        self.add(transaction, id, addition, request).await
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

    pub async fn add_runs(&self, id: Uuid, addition: Addition) -> Result<ProfileSetRecord, StoreError> {
        let request = addition.request("runs", id.as_bytes())?;
        self.add_once(self.begin_by_index().await?, id, addition, request).await
    }

    /// The same for a set that had no row a moment ago. Another request may have made it since.
    pub async fn add_runs_to_new_set(
        &self,
        name: &str,
        addition: Addition,
    ) -> Result<ProfileSetRecord, StoreError> {
        let mut transaction = self.begin_by_index().await?;
        let Some(id) = insert_empty(&mut transaction, name).await? else {
            transaction.rollback().await?;
            return self.add_runs(self.profile_set(name).await?.id, addition).await;
        };
        let request = addition.request("runs", id.as_bytes())?;
        self.add_once(transaction, id, addition, request).await
    }

    async fn add_once(
        &self,
        mut transaction: PgTransaction<'static>,
        id: Uuid,
        addition: Addition,
        request: Option<Idempotency>,
    ) -> Result<ProfileSetRecord, StoreError> {
        if let Some(earlier) = idempotency::claim(&mut transaction, request.as_ref()).await? {
            transaction.rollback().await?;
            return self.made_earlier(earlier, &id.to_string(), &addition.runs).await;
        }
        self.add(transaction, id, addition, request).await
    }

    /// The `transaction` has claimed the request's key.
    async fn add(
        &self,
        transaction: PgTransaction<'static>,
        id: Uuid,
        Addition { runs, options, follow, .. }: Addition,
        request: Option<Idempotency>,
    ) -> Result<ProfileSetRecord, StoreError> {
        let mut change = SetChange::lock(self, transaction, id).await?;
        change.add(runs, &options).await?;
        change.settle(Some(&options.limits)).await?;
        idempotency::settle(&mut change.transaction, request.as_ref(), id, None).await?;
        change.commit(follow).await
    }

    /// The shape and the warnings that the set would have with these runs. Nothing is stored.
    pub async fn try_runs(
        &self,
        id: Uuid,
        runs: ProfileSet,
        options: &ReadOptions,
    ) -> Result<(Shape, Vec<String>), StoreError> {
        let mut change = SetChange::lock(self, self.begin_by_index().await?, id).await?;
        change.add(runs, options).await?;
        change.settle(Some(&options.limits)).await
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
        for statement in [
            "DELETE FROM models WHERE profile_set = $1",
            "DELETE FROM runs WHERE owner = $1",
            "DELETE FROM labels WHERE owner = $1",
            "DELETE FROM profile_sets WHERE id = $1",
        ] {
            sqlx::query(statement).bind(record.id).execute(&mut *transaction).await?;
        }
        transaction.commit().await?;
        // Failing that, the workers' housekeeping does it.
        _ = self.drop_unused_lineages().await;
        self.profiles.retain(|revision| revision.set != record.id);
        Ok(models.into_iter().map(|(id, _)| id).collect())
    }
}
