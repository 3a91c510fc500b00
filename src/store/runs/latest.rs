//! A history's latest jobs kind by kind, as they were at the revision that a fit was accepted with.

use std::io;

use futures_util::TryStreamExt;
use rustc_hash::FxHashMap;

use super::read::{State, locate};
use crate::format::JobDecoder;
use crate::profiles::{Job, KindKeys, Layout, Place, Schema, Shape, Warnings, order_of_ending};
use crate::store::{Revision, Store, StoreError, off_runtime};

/// One revision of a history. Its jobs stay in the database.
pub struct StoredHistory(State);

pub struct KindJobs {
    pub key: String,
    /// How many jobs it has in all.
    pub count: usize,
    /// From the first to end to the last.
    pub latest: Vec<Job>,
    /// The most that any before those used, if they were not fetched.
    pub earlier_peaks: Option<Job>,
}

/// One key's rows, column by column.
#[derive(sqlx::FromRow)]
struct LatestRows {
    key: String,
    ends: Vec<f64>,
    ordinals: Vec<i64>,
    records: Vec<Vec<u8>>,
}

impl StoredHistory {
    pub fn shape(&self) -> &Shape {
        &self.0.shape
    }

    pub fn warnings(&self) -> &Warnings {
        &self.0.warnings
    }

    pub fn schema(&self) -> &Schema {
        &self.0.head.history.schema
    }

    /// How many jobs had ever come or gone.
    pub fn changed_jobs(&self) -> i64 {
        self.0.head.changed_jobs
    }

    pub fn has_lost_a_kind_since(&self, revision: i64) -> bool {
        self.0.head.kind_gone_in > revision
    }
}

impl Store {
    /// None unless it is a history.
    pub async fn stored_history(&self, revision: Revision) -> Result<Option<StoredHistory>, StoreError> {
        let state = locate(&mut *self.snapshot().await?, revision).await?;
        Ok((state.shape.layout == Layout::History).then_some(StoredHistory(state)))
    }

    /// At least the keys that had changed after the revision `since`, each with at least its number of jobs.
    pub async fn keys(
        &self,
        StoredHistory(state): &StoredHistory,
        since: i64,
    ) -> Result<Vec<(String, usize)>, StoreError> {
        let select = sqlx::query_as(
            "(SELECT label, jobs FROM labels WHERE owner = $1 AND changed_in > $2 ORDER BY changed_in)
             UNION ALL (SELECT kind, 1 FROM runs WHERE owner = $1 AND removed_in > $3 ORDER BY removed_in)",
        );
        let select = select.bind(state.revision.set).bind(since).bind(state.revision.number);
        let rows: Vec<(Option<String>, i64)> = select.fetch_all(&mut *self.snapshot().await?).await?;
        let mut kinds = FxHashMap::<String, usize>::default();
        for (name, jobs) in rows.into_iter().filter_map(|(name, jobs)| Some((name?, jobs))) {
            *kinds.entry(name).or_default() += jobs as usize;
        }
        let mut kinds = Vec::from_iter(kinds);
        kinds.sort_unstable();
        Ok(kinds)
    }

    /// Up to `most` of the latest jobs of each key that the `kinds` have. A kind with none is left out.
    pub async fn latest_jobs(
        &self,
        StoredHistory(state): &StoredHistory,
        kinds: &[KindKeys],
        most: usize,
    ) -> Result<Vec<KindJobs>, StoreError> {
        let Revision { set, number } = state.revision;
        let mut snapshot = self.snapshot().await?;
        let select = sqlx::query_as(
            "SELECT key, ends, ordinals, records FROM unnest($4::text[]) AS keys (key), LATERAL (
                 SELECT array_agg(ended) AS ends, array_agg(ordinal) AS ordinals, array_agg(record) AS records FROM (
                     SELECT ended, ordinal, record FROM runs
                     WHERE owner = $1 AND kind = keys.key AND ordinal + 0 < $3 AND coalesce(removed_in > $2, true)
                     ORDER BY ended DESC, ordinal DESC LIMIT $5
                 ) AS latest
             ) AS lists WHERE ends IS NOT NULL",
        );
        let keys: Vec<&String> = kinds.iter().flat_map(|kind| &kind.members).collect();
        let select = select.bind(set).bind(number).bind(state.head.next_ordinal).bind(keys).bind(most as i64);
        let rows: Vec<LatestRows> = select.fetch_all(&mut *snapshot).await?;
        let mut rows: FxHashMap<String, LatestRows> =
            rows.into_iter().map(|row| (row.key.clone(), row)).collect();

        let mut decoder = JobDecoder::new(&state.head.history.schema);
        let mut found = Vec::new();
        for kind in kinds {
            let rows: Vec<LatestRows> = kind.members.iter().filter_map(|key| rows.remove(key)).collect();
            let mut jobs =
                KindJobs { key: kind.key.clone(), count: 0, latest: Vec::new(), earlier_peaks: None };
            for full in rows.iter().filter(|rows| rows.ends.len() == most) {
                // They are only passed over, for their number and their peaks.
                let select = sqlx::query_scalar(
                    "SELECT record FROM runs WHERE owner = $1 AND kind = $4 AND ordinal + 0 < $3 AND coalesce(removed_in > $2, true)
                     ORDER BY ended DESC, ordinal DESC OFFSET $5",
                );
                let select = select.bind(set).bind(number).bind(state.head.next_ordinal).bind(&full.key);
                let mut earlier = select.bind(most as i64).fetch(&mut *snapshot);
                while let Some::<Vec<u8>>(record) = earlier.try_next().await? {
                    jobs.count += 1;
                    jobs.earlier_peaks
                        .get_or_insert_default()
                        .raise_to(&decoder.job(&record).map_err(StoreError::damaged)?);
                }
            }
            found.push((jobs, rows));
        }
        drop(snapshot);
        let with_latest = move |(jobs, rows): (KindJobs, Vec<LatestRows>)| {
            let latest = in_order_of_ending(rows, &mut decoder)?;
            Ok(KindJobs { count: jobs.count + latest.len(), latest, ..jobs })
        };
        let found = found.into_iter().filter(|(_, rows)| !rows.is_empty());
        off_runtime(move || found.map(with_latest).collect::<io::Result<_>>())
            .await?
            .map_err(StoreError::damaged)
    }
}

fn in_order_of_ending(rows: Vec<LatestRows>, decoder: &mut JobDecoder) -> io::Result<Vec<Job>> {
    let mut placed = Vec::new();
    for LatestRows { ends, ordinals, records, .. } in rows {
        for ((ended, row), record) in ends.into_iter().zip(ordinals).zip(records) {
            placed.push((Place { ended, row }, decoder.job(&record)?));
        }
    }
    placed.sort_by(|one, other| order_of_ending((one.0, &one.1), (other.0, &other.1)));
    Ok(placed.into_iter().map(|(_, job)| job).collect())
}
