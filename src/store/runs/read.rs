//! Whole sets: the newest revision of each, and those that unfinished fits were accepted with.

use std::io::{self, Read};
use std::sync::Arc;

use metrics::counter;
use sqlx::PgConnection;
use uuid::Uuid;

use super::Head;
use super::rows::for_each_record;
use super::series::join_pieces;
use crate::profiles::{ProfileSet, Shape};
use crate::store::columns::Stored;
use crate::store::profile_sets::not_found;
use crate::store::{Store, StoreError, chunks, off_runtime};

/// A set as it was between two changes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Revision {
    pub(in crate::store) set: Uuid,
    pub(in crate::store) number: i64,
}

/// What a set's row said at one revision.
pub(super) struct State {
    pub revision: Revision,
    pub shape: Shape,
    pub warnings: Vec<String>,
    pub head: Head,
}

/// Where a revision's runs are.
pub(super) enum Source {
    Rows(Box<State>),
    /// Format versions 1 and 2 have a whole set as one stream of bytes.
    Chunks {
        revision: Revision,
        is_superseded: bool,
    },
}

/// That revision if it is still kept, as it is for an unfinished fit, and otherwise the newest.
pub(super) async fn locate(snapshot: &mut PgConnection, wanted: Revision) -> Result<Source, StoreError> {
    type Found = (i64, Option<Stored<Shape>>, Option<Vec<String>>, Option<Stored<Head>>);
    let select = sqlx::query_as(
        "(SELECT revision, shape, warnings, head FROM superseded_heads WHERE owner = $1 AND revision = $2 AND EXISTS (
              SELECT FROM models WHERE profile_set = $1 AND profile_revision = $2 AND status IN ('queued', 'running')))
         UNION ALL (SELECT revision, NULL, NULL, NULL FROM superseded_chunks WHERE owner = $1 AND revision = $2 LIMIT 1)
         UNION ALL (SELECT revision, shape, warnings, head FROM profile_sets WHERE id = $1)",
    );
    let found: Vec<Found> = select.bind(wanted.set).bind(wanted.number).fetch_all(snapshot).await?;
    let best = found.into_iter().min_by_key(|(number, ..)| *number != wanted.number);
    let (number, shape, warnings, head) = best.ok_or_else(|| not_found(&wanted.set.to_string()))?;
    let revision = Revision { number, ..wanted };
    Ok(match (shape, head) {
        (Some(Stored(shape)), Some(Stored(head))) => {
            Source::Rows(State { revision, shape, warnings: warnings.unwrap_or_default(), head }.into())
        }
        (shape, _) => Source::Chunks { revision, is_superseded: shape.is_none() },
    })
}

impl Source {
    fn revision(&self) -> Revision {
        match self {
            Self::Rows(state) => state.revision,
            Self::Chunks { revision, .. } => *revision,
        }
    }

    pub async fn read(self, connection: &mut PgConnection) -> Result<ProfileSet, StoreError> {
        match self {
            Self::Rows(state) => state.read(connection).await,
            Self::Chunks { revision, is_superseded } => {
                read_chunks(connection, revision, is_superseded, |input| ProfileSet::read_stored(input)).await
            }
        }
    }
}

async fn read_chunks<T: Send + 'static>(
    connection: &mut PgConnection,
    Revision { set, number }: Revision,
    is_superseded: bool,
    decode: impl FnOnce(&mut dyn Read) -> io::Result<T> + Send + 'static,
) -> Result<T, StoreError> {
    let select = if is_superseded {
        sqlx::query_scalar(
            "SELECT bytes FROM superseded_chunks WHERE owner = $1 AND revision = $2 ORDER BY position",
        )
        .bind(set)
        .bind(number)
    } else {
        sqlx::query_scalar("SELECT bytes FROM profile_set_chunks WHERE owner = $1 ORDER BY position")
            .bind(set)
    };
    chunks::read(connection, select, decode).await?.ok_or_else(|| not_found(&set.to_string()))
}

impl State {
    pub async fn read(self, connection: &mut PgConnection) -> Result<ProfileSet, StoreError> {
        let Self { revision, shape, warnings, head } = self;
        if let Some(series) = head.series {
            let mut pieces = Vec::new();
            let take = |piece| {
                pieces.push(piece);
                Ok(())
            };
            for_each_record(connection, revision, head.next_ordinal, take).await?;
            let series = off_runtime(move || series.with_runs(shape, warnings, join_pieces(pieces))).await?;
            return series.map(ProfileSet::from).map_err(StoreError::damaged);
        }
        let (mut jobs, mut decoder) = (Vec::with_capacity(shape.runs), head.history.decoder());
        let take = |record: Vec<u8>| decoder.job(&record).map(|job| jobs.push(job));
        for_each_record(connection, revision, head.next_ordinal, take).await?;
        off_runtime(move || head.history.with_jobs(jobs, warnings).into()).await
    }
}

impl Store {
    /// That revision if it is still kept, as it is for an unfinished fit, and otherwise the newest.
    pub async fn samples(&self, revision: Revision) -> Result<Arc<ProfileSet>, StoreError> {
        let mut found = revision;
        let load = async {
            let mut snapshot = self.snapshot().await?;
            let source = locate(&mut snapshot, revision).await?;
            found = source.revision();
            let set = source.read(&mut snapshot).await?;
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

    /// The same as one stream of bytes, for another process. It is not cached.
    pub async fn stored_samples(&self, revision: Revision) -> Result<Vec<u8>, StoreError> {
        let mut snapshot = self.snapshot().await?;
        let set = match locate(&mut snapshot, revision).await? {
            Source::Rows(state) => state.read(&mut snapshot).await?,
            Source::Chunks { revision, is_superseded } => {
                return read_chunks(&mut snapshot, revision, is_superseded, chunks::whole).await;
            }
        };
        let mut bytes = Vec::new();
        off_runtime(move || set.write_stored(&mut bytes).map(|()| bytes)).await?.map_err(StoreError::internal)
    }

    /// Caches a set's newest revision, in place of its others.
    pub(super) fn remember(&self, revision: Revision, set: Arc<ProfileSet>) {
        self.profiles.retain(|other| other.set != revision.set);
        self.profiles.insert(revision, set.clone(), set.heap_bytes());
    }

    /// Deletes what was kept of earlier revisions for fits that have since ended.
    pub async fn drop_unneeded_revisions(&self) -> Result<(), StoreError> {
        let deletions = [
            "DELETE FROM superseded_chunks WHERE NOT EXISTS (
                 SELECT FROM models WHERE profile_set = owner AND profile_revision = revision AND status IN ('queued', 'running'))",
            "DELETE FROM superseded_heads WHERE NOT EXISTS (
                 SELECT FROM models WHERE profile_set = owner AND profile_revision = revision AND status IN ('queued', 'running'))",
            "DELETE FROM runs WHERE ctid = ANY (ARRAY(
                 SELECT ctid FROM runs WHERE removed_in IS NOT NULL AND NOT EXISTS (
                     SELECT FROM models WHERE profile_set = owner AND profile_revision < removed_in AND status IN ('queued', 'running'))
                 ORDER BY owner, removed_in LIMIT 100000 FOR UPDATE SKIP LOCKED))",
        ];
        let mut transaction = self.begin_by_index().await?;
        for statement in deletions {
            sqlx::query(statement).execute(&mut *transaction).await?;
        }
        Ok(transaction.commit().await?)
    }
}
