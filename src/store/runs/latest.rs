//! A history's latest jobs kind by kind, as they were at the revision that a fit was accepted with.

use rustc_hash::FxHashMap;

use super::read::{State, locate};
use crate::format::JobDecoder;
use crate::profiles::{Job, Layout, Place, Shape, Warnings, natural_key, order_of_ending};
use crate::store::{Revision, Store, StoreError, off_runtime};

/// One revision of a history. Its jobs stay in the database.
pub struct StoredHistory(State);

pub struct KindJobs {
    pub name: String,
    /// How many jobs it has in all.
    pub count: usize,
    /// From the first to end to the last.
    pub latest: Vec<Job>,
}

/// One kind's rows, column by column.
#[derive(sqlx::FromRow)]
struct LatestRows {
    name: String,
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

    pub fn contexts(&self) -> &[String] {
        &self.0.head.history.schema.contexts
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

    /// At least the kinds that had changed after the revision `since`, each with at least its number of jobs.
    pub async fn kinds(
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

    /// Up to `most` of the latest jobs of each name that has any.
    pub async fn latest_jobs(
        &self,
        StoredHistory(state): &StoredHistory,
        names: &[String],
        most: usize,
    ) -> Result<Vec<KindJobs>, StoreError> {
        let Revision { set, number } = state.revision;
        let mut snapshot = self.snapshot().await?;
        let select = sqlx::query_as(
            "SELECT names.name, ends, ordinals, records FROM unnest($4::text[]) AS names (name), LATERAL (
                 SELECT array_agg(ended) AS ends, array_agg(ordinal) AS ordinals, array_agg(record) AS records FROM (
                     SELECT ended, ordinal, record FROM runs
                     WHERE owner = $1 AND kind = names.name AND ordinal + 0 < $3 AND coalesce(removed_in > $2, true)
                     ORDER BY ended DESC, ordinal DESC LIMIT $5
                 ) AS latest
             ) AS lists WHERE ends IS NOT NULL",
        );
        let select =
            select.bind(set).bind(number).bind(state.head.next_ordinal).bind(names).bind(most as i64);
        let rows: Vec<LatestRows> = select.fetch_all(&mut *snapshot).await?;

        // A kind's count is the one that it has now, less the jobs that came since and plus those that went.
        let full: Vec<&str> =
            rows.iter().filter(|row| row.ends.len() == most).map(|row| &*row.name).collect();
        let mut counts = FxHashMap::<String, i64>::default();
        if !full.is_empty() {
            let select = sqlx::query_as(
                "SELECT label, sum(jobs)::bigint FROM (
                     (SELECT label, jobs FROM labels WHERE owner = $1 AND context = 0 AND key = ANY ($4))
                     UNION ALL (SELECT coalesce(kind, ''), -1 FROM runs WHERE owner = $1 AND ordinal >= $3 AND removed_in IS NULL)
                     UNION ALL (SELECT coalesce(kind, ''), 1 FROM runs WHERE owner = $1 AND removed_in > $2 AND ordinal + 0 < $3 ORDER BY removed_in)
                 ) AS steps GROUP BY label",
            );
            let keys: Vec<Vec<u8>> = full.into_iter().map(natural_key).collect();
            let select = select.bind(set).bind(number).bind(state.head.next_ordinal).bind(keys);
            counts.extend::<Vec<(String, i64)>>(select.fetch_all(&mut *snapshot).await?);
        }
        drop(snapshot);

        let mut decoder = JobDecoder::new(&state.head.history.schema);
        let of_kind = move |LatestRows { name, ends, ordinals, records }| {
            let jobs: Vec<Job> =
                records.iter().map(|record| decoder.job(record)).collect::<Result<_, _>>()?;
            let count =
                if jobs.len() == most { counts.get(&name).map_or(0, |count| *count as usize) } else { 0 };
            Ok(KindJobs {
                name,
                count: count.max(jobs.len()),
                latest: in_order_of_ending(jobs, ends, ordinals),
            })
        };
        let kinds: std::io::Result<_> = off_runtime(move || rows.into_iter().map(of_kind).collect()).await?;
        kinds.map_err(StoreError::damaged)
    }
}

fn in_order_of_ending(jobs: Vec<Job>, ends: Vec<f64>, ordinals: Vec<i64>) -> Vec<Job> {
    let places = ends.into_iter().zip(ordinals).map(|(ended, row)| Place { ended, row });
    let mut placed: Vec<(Place, Job)> = places.zip(jobs).collect();
    placed.sort_by(|one, other| order_of_ending((one.0, &one.1), (other.0, &other.1)));
    placed.into_iter().map(|(_, job)| job).collect()
}
