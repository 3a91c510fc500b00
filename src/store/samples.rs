//! The samples of profile sets: the newest revision of each, and those that unfinished fits were accepted with.

use std::io::{self, Read};
use std::sync::Arc;

use metrics::counter;
use sqlx::PgConnection;
use uuid::Uuid;

use super::chunks::{self, OF_PROFILE_SETS};
use super::profile_sets::not_found;
use super::{Store, StoreError};
use crate::profiles::ProfileSet;

/// A set as it was between two additions of runs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Revision {
    pub(super) set: Uuid,
    pub(super) number: i32,
}

pub(super) async fn read_newest<T: Send + 'static>(
    connection: &mut PgConnection,
    set: Uuid,
    decode: impl FnOnce(&mut dyn Read) -> io::Result<T> + Send + 'static,
) -> Result<T, StoreError> {
    let select =
        sqlx::query_scalar("SELECT bytes FROM profile_set_chunks WHERE owner = $1 ORDER BY position")
            .bind(set);
    chunks::read(connection, select, decode).await?.ok_or_else(|| not_found(&set.to_string()))
}

/// Makes `samples` the newest revision. The one before is kept if a fit needs it, so the set's row must be locked.
pub(super) async fn write(
    transaction: &mut PgConnection,
    set: Uuid,
    samples: Arc<ProfileSet>,
) -> Result<(), StoreError> {
    let keep = "INSERT INTO superseded_chunks (owner, revision, position, bytes)
        SELECT owner, revision, position, bytes FROM profile_set_chunks JOIN profile_sets ON id = owner
        WHERE owner = $1 AND revision IN (SELECT profile_revision FROM models WHERE profile_set = $1 AND status IN ('queued', 'running'))";
    for statement in [keep, "DELETE FROM profile_set_chunks WHERE owner = $1"] {
        sqlx::query(statement).bind(set).execute(&mut *transaction).await?;
    }
    OF_PROFILE_SETS.write(transaction, set, move |output| samples.write_stored(output)).await
}

impl Store {
    /// That revision if it is still kept, as it is for an unfinished fit, and otherwise the newest.
    pub async fn samples(&self, revision: Revision) -> Result<Arc<ProfileSet>, StoreError> {
        let mut found = revision;
        let load = async {
            let set;
            (found, set) = self.read_samples(revision, |input| ProfileSet::read_stored(input)).await?;
            counter!("msbp_cache_misses_total", "cache" => "profile_sets").increment(1);
            let bytes = set.heap_bytes();
            Ok::<_, StoreError>((Arc::new(set), bytes))
        };
        let set = self.profiles.get_or_load(revision, load).await?;
        if found != revision {
            self.remember(found, set.clone());
            self.profiles.remove(&revision);
        }
        Ok(set)
    }

    /// The same, in the stored form.
    pub async fn stored_samples(&self, revision: Revision) -> Result<Vec<u8>, StoreError> {
        self.read_samples(revision, chunks::whole).await.map(|(_, bytes)| bytes)
    }

    async fn read_samples<T: Send + 'static>(
        &self,
        wanted: Revision,
        decode: impl FnOnce(&mut dyn Read) -> io::Result<T> + Send + 'static,
    ) -> Result<(Revision, T), StoreError> {
        let Revision { set, number } = wanted;
        let gone = || not_found(&set.to_string());
        let mut snapshot = self.pool.begin_with("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY").await?;
        let state = sqlx::query_as(
            "SELECT revision, EXISTS (SELECT FROM superseded_chunks WHERE owner = $1 AND revision = $2) FROM profile_sets WHERE id = $1",
        );
        let (newest, is_superseded) =
            state.bind(set).bind(number).fetch_optional(&mut *snapshot).await?.ok_or_else(gone)?;
        if is_superseded {
            let select = sqlx::query_scalar(
                "SELECT bytes FROM superseded_chunks WHERE owner = $1 AND revision = $2 ORDER BY position",
            );
            return Ok((
                wanted,
                chunks::read(&mut snapshot, select.bind(set).bind(number), decode).await?.ok_or_else(gone)?,
            ));
        }
        Ok((Revision { set, number: newest }, read_newest(&mut snapshot, set, decode).await?))
    }

    /// Caches a set's newest revision, in place of its others.
    pub(super) fn remember(&self, revision: Revision, set: Arc<ProfileSet>) {
        self.profiles.retain(|other| other.set != revision.set);
        self.profiles.insert(revision, set.clone(), set.heap_bytes());
    }

    pub async fn drop_unneeded_revisions(&self) -> Result<(), StoreError> {
        let delete = "DELETE FROM superseded_chunks WHERE NOT EXISTS (
            SELECT FROM models WHERE profile_set = owner AND profile_revision = revision AND status IN ('queued', 'running'))";
        Ok(sqlx::query(delete).execute(&self.pool).await.map(drop)?)
    }
}
