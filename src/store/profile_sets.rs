//! Profile sets.

use sqlx::{PgConnection, PgTransaction};
use uuid::Uuid;

use super::error::retrying_deadlock;
use super::idempotency::{self, Idempotency};
use super::names::{as_id, searchable};
use super::runs::SetChange;
use super::set_record::{Head, not_found};
use super::{Page, ProfileSetRecord, Store, StoreError};
use crate::format::to_json;
use crate::profiles::{ColumnRoles, ReadOptions, Reading, Shape, excerpt, listed};

/// Each route has idempotency keys of its own.
const UPLOAD: &str = "upload";
const ADDITION: &str = "runs";

/// Runs on their way into a set.
pub struct Addition {
    pub reading: Reading,
    /// Those that they were read with, and the limits.
    pub options: ReadOptions,
    pub idempotency: Option<Idempotency>,
    /// Whether a model of the set's name is to follow it.
    pub follow: bool,
}

fn name_taken(name: &str) -> StoreError {
    StoreError::NameTaken(format!(
        "a profile set is already named {}; choose another name, delete it, or add runs with POST /profile-sets/{{set}}/runs",
        excerpt(name)
    ))
}

/// Makes a set with no runs. None if the name is taken.
async fn insert_empty(transaction: &mut PgConnection, name: &str) -> sqlx::Result<Option<Uuid>> {
    let insert = sqlx::query_scalar(
        "INSERT INTO profile_sets (id, name, revision, shape, warnings, head) VALUES ($1, $2, 0, $3, '[]', $4)
         ON CONFLICT (name) DO NOTHING RETURNING id",
    );
    let head = Head::default();
    let insert = insert.bind(Uuid::now_v7()).bind(name);
    insert.bind(to_json(&head.history.empty_shape())).bind(to_json(&head)).fetch_optional(transaction).await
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
        let mut transaction = self.begin_by_index().await?;
        if let Some(earlier) =
            idempotency::claim(&mut transaction, UPLOAD, addition.idempotency.as_ref()).await?
        {
            transaction.rollback().await?;
            return self.profile_set(&earlier.to_string()).await;
        }
        let id = insert_empty(&mut transaction, name).await?.ok_or_else(|| name_taken(name))?;
        self.add(transaction, UPLOAD, id, addition).await
    }

    pub async fn add_runs(&self, id: Uuid, addition: Addition) -> Result<ProfileSetRecord, StoreError> {
        self.add_once(self.begin_by_index().await?, id, addition).await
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
        self.add_once(transaction, id, addition).await
    }

    async fn add_once(
        &self,
        mut transaction: PgTransaction<'static>,
        id: Uuid,
        addition: Addition,
    ) -> Result<ProfileSetRecord, StoreError> {
        if let Some(earlier) =
            idempotency::claim(&mut transaction, ADDITION, addition.idempotency.as_ref()).await?
        {
            transaction.rollback().await?;
            return self.profile_set(&earlier.to_string()).await;
        }
        self.add(transaction, ADDITION, id, addition).await
    }

    /// The `transaction` has claimed the request's key on this `route`.
    async fn add(
        &self,
        transaction: PgTransaction<'static>,
        route: &str,
        id: Uuid,
        Addition { reading, options, idempotency, follow }: Addition,
    ) -> Result<ProfileSetRecord, StoreError> {
        let mut change = SetChange::lock(&self.profiles, transaction, id).await?;
        change.add(reading, &options).await?;
        change.settle(Some(&options.limits)).await?;
        idempotency::settle(&mut change.transaction, route, idempotency.as_ref(), id, None).await?;
        change.commit(follow).await
    }

    /// The shape, the warnings and the columns that the set would have with these runs. Nothing is stored.
    pub async fn try_runs(
        &self,
        id: Uuid,
        reading: Reading,
        options: &ReadOptions,
    ) -> Result<(Shape, Vec<String>, ColumnRoles), StoreError> {
        let mut change = SetChange::lock(&self.profiles, self.begin_by_index().await?, id).await?;
        change.add(reading, options).await?;
        change.settle(Some(&options.limits)).await?;
        Ok((change.shape, change.warnings.in_words(), change.head.history.remembered.columns))
    }

    /// Returns the ids of the models that were deleted with it.
    pub async fn delete_profile_set(
        &self,
        record: &ProfileSetRecord,
        with_models: bool,
    ) -> Result<Vec<Uuid>, StoreError> {
        let models = retrying_deadlock(|| self.delete_rows_of(record, with_models)).await?;
        // Failing that, the workers' housekeeping does it.
        _ = self.drop_unused_lineages().await;
        self.profiles.retain(|revision| revision.set != record.id);
        Ok(models)
    }

    async fn delete_rows_of(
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
        Ok(models.into_iter().map(|(id, _)| id).collect())
    }
}
