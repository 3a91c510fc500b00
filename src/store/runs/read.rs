//! Whole sets: the newest revision of each, and those that unfinished fits were accepted with.

use std::io::{self, Read};
use std::sync::Arc;

use metrics::counter;
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;

use super::rows::{PIECE_BYTES, for_each_record, next_part, write_part};
use crate::format::{JobDecoder, SetDecoder, to_json};
use crate::profiles::{Layout, ProfileSet, Shape, Tally, Warnings};
use crate::sized_cache::SizedCache;
use crate::store::columns::Stored;
use crate::store::set_record::{Head, not_found};
use crate::store::{Revision, Store, StoreError, off_runtime};

pub(in crate::store) type SetCache = SizedCache<Revision, ProfileSet>;

/// What a set's row said at one revision.
#[derive(Clone, Serialize, Deserialize)]
pub(in crate::store) struct State {
    pub revision: Revision,
    pub shape: Shape,
    pub warnings: Warnings,
    pub head: Head,
}

/// That revision if it is still kept, as it is for an unfinished fit, and otherwise the newest.
pub(in crate::store) async fn locate(
    snapshot: &mut PgConnection,
    wanted: Revision,
) -> Result<State, StoreError> {
    let select = sqlx::query_as(
        "(SELECT revision, shape, warnings, head FROM superseded_heads WHERE owner = $1 AND revision = $2 AND EXISTS (
             SELECT FROM models WHERE profile_set = $1 AND profile_revision = $2 AND status IN ('queued', 'running')))
         UNION ALL (SELECT revision, shape, warnings, head FROM profile_sets WHERE id = $1)",
    );
    let found: Vec<(i64, _, _, _)> = select.bind(wanted.set).bind(wanted.number).fetch_all(snapshot).await?;
    let best = found.into_iter().min_by_key(|(number, ..)| *number != wanted.number);
    let (number, Stored(shape), Stored(warnings), Stored(head)) =
        best.ok_or_else(|| not_found(&wanted.set.to_string()))?;
    Ok(State { revision: Revision { number, ..wanted }, shape, warnings, head })
}

/// Turns a revision's rows into its set.
struct RowDecoder {
    set: SetDecoder,
    is_series: bool,
    /// The pieces so far of a run that takes several rows.
    pending: Vec<u8>,
}

impl RowDecoder {
    fn new(State { shape, warnings, head, .. }: State) -> Self {
        let is_series = head.series.is_some();
        let set = match head.series {
            Some(series) => SetDecoder::of_series(shape, warnings, series),
            None if shape.layout == Layout::Snapshots => SetDecoder::of_snapshots(shape, warnings),
            None => SetDecoder::of_history(shape, warnings, head.history),
        };
        Self { set, is_series, pending: Vec::new() }
    }

    fn add(&mut self, row: &[u8]) -> io::Result<()> {
        self.pending.extend_from_slice(row);
        if !self.is_series || row.len() < PIECE_BYTES {
            self.set.add(&self.pending)?;
            self.pending.clear();
        }
        Ok(())
    }
}

impl State {
    /// Counts a history's jobs, one by one.
    pub async fn tally(&self, connection: &mut PgConnection) -> Result<Tally, StoreError> {
        let (mut tally, mut decoder) = (Tally::default(), JobDecoder::new(&self.head.history.schema));
        let count = |record: Vec<u8>| decoder.job(&record).map(|job| tally.add(&job));
        for_each_record(connection, self.revision, self.head.next_ordinal, count).await?;
        Ok(tally)
    }

    pub async fn read(self, connection: &mut PgConnection) -> Result<ProfileSet, StoreError> {
        let (revision, next_ordinal) = (self.revision, self.head.next_ordinal);
        let mut decoder = RowDecoder::new(self);
        for_each_record(connection, revision, next_ordinal, |row| decoder.add(&row)).await?;
        off_runtime(move || decoder.set.finish()).await?.map_err(StoreError::damaged)
    }
}

/// Reads what [`Store::packed_set`] made.
pub fn read_packed_set(input: &mut dyn Read) -> io::Result<ProfileSet> {
    let state = next_part(input)?.ok_or(io::ErrorKind::UnexpectedEof)?;
    let mut decoder = RowDecoder::new(serde_json::from_slice(&state)?);
    while let Some(row) = next_part(input)? {
        decoder.add(&row)?;
    }
    decoder.set.finish()
}

/// Caches a set's newest revision, in place of its others.
pub(super) fn remember(cache: &SetCache, revision: Revision, set: Arc<ProfileSet>) {
    cache.retain(|other| other.set != revision.set);
    cache.insert(revision, set.clone(), set.heap_bytes());
}

impl Store {
    /// That revision if it is still kept, as it is for an unfinished fit, and otherwise the newest.
    pub async fn samples(&self, revision: Revision) -> Result<Arc<ProfileSet>, StoreError> {
        let mut found = revision;
        let load = async {
            let mut snapshot = self.snapshot().await?;
            let state = locate(&mut snapshot, revision).await?;
            found = state.revision;
            let set = state.read(&mut snapshot).await?;
            counter!("msbp_cache_misses_total", "cache" => "profile_sets").increment(1);
            let bytes = set.heap_bytes();
            Ok::<_, StoreError>((Arc::new(set), bytes))
        };
        let set = self.profiles.get_or_load(revision, load).await?;
        if found != revision {
            remember(&self.profiles, found, set.clone());
            self.profiles.remove(&revision);
        }
        Ok(set)
    }

    /// The same as one stream of bytes, for another process: its state, and then its rows. It is not cached.
    pub async fn packed_set(&self, revision: Revision) -> Result<Vec<u8>, StoreError> {
        let mut snapshot = self.snapshot().await?;
        let state = locate(&mut snapshot, revision).await?;
        let mut bytes = Vec::new();
        write_part(&mut bytes, to_json(&state).as_bytes()).map_err(StoreError::internal)?;
        for_each_record(&mut snapshot, state.revision, state.head.next_ordinal, |row| {
            write_part(&mut bytes, &row)
        })
        .await?;
        Ok(bytes)
    }

    /// Deletes what was kept of earlier revisions for fits that have since ended.
    pub async fn drop_unneeded_revisions(&self) -> Result<(), StoreError> {
        let deletions = [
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
