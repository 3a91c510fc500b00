//! Adds jobs to a history, and removes some. Only the rows of their ids are looked at.

use tokio::task::block_in_place;

use super::rows::{BATCH_ROWS, NewRows, Row, for_each_record};
use super::{RunFilter, SetChange};
use crate::format::{JobDecoder, job_record};
use crate::profiles::{
    History, Job, Limits, MOST_COMPARED, Tally, keep_each_once, time_of_ending, withdraw_warnings,
};
use crate::store::StoreError;

impl SetChange<'_> {
    /// A job with a known id replaces its earlier record.
    pub(super) async fn add_jobs(&mut self, more: History, limits: &Limits) -> Result<(), StoreError> {
        let (jobs, mut warnings) = block_in_place(|| self.head.history.take_in(more, limits))?;
        let (first_new, jobs_before) = (self.head.next_ordinal, self.runs());
        let mut jobs = jobs.into_iter();
        while jobs.len() > 0 {
            let new: Vec<Job> = jobs.by_ref().take(BATCH_ROWS).collect();
            let (ordinals, mut batch) = self.namesakes(&new, first_new).await?;
            batch.extend(new);
            let first_number = self.head.next_ordinal as usize + 1;
            let is_kept =
                block_in_place(|| keep_each_once(&mut batch, ordinals.len(), first_number, &mut warnings));
            let (old_is_kept, new_is_kept) = is_kept.split_at(ordinals.len());
            let replaced = ordinals.iter().zip(old_is_kept).filter(|(_, is_kept)| !**is_kept);
            self.remove_jobs(&Vec::from_iter(replaced.map(|(ordinal, _)| *ordinal)), false).await?;
            let new = batch.into_iter().skip(ordinals.len()).zip(new_is_kept);
            self.write_jobs(new.filter(|(_, is_kept)| **is_kept).map(|(job, _)| job).collect()).await?;
            // Retention may yet make room.
            if !self.retention.is_set() && self.runs() > jobs_before {
                limits.check_jobs(self.runs())?;
            }
        }
        self.warnings.add_all(warnings);
        withdraw_warnings(&mut self.warnings, &self.head.history.tally);
        Ok(())
    }

    /// The jobs before the ordinal `first_new` that any of the `new` ones may be a record of, or shares its name with.
    async fn namesakes(&mut self, new: &[Job], first_new: i64) -> Result<(Vec<i64>, Vec<Job>), StoreError> {
        // An export without ids names the attempts at a job `ID#2` and so on, which sort before `ID$`.
        let end = |job: &Job| format!("{}{}", job.run, if job.has_id() { '$' } else { '\u{1}' });
        let (starts, ends): (Vec<&str>, Vec<String>) = new.iter().map(|job| (&*job.run, end(job))).unzip();
        let select = sqlx::query_as(
            "SELECT ordinal, record FROM (SELECT DISTINCT * FROM unnest($2::text[], $3::text[]) AS names (start, stop)) AS names, LATERAL (
                 SELECT ordinal, record FROM runs
                 WHERE owner = $1 AND name >= start AND name < stop AND removed_in IS NULL AND ordinal + 0 < $4
                 ORDER BY name DESC LIMIT $5
             ) AS found",
        );
        let select =
            select.bind(self.before.id).bind(starts).bind(ends).bind(first_new).bind(MOST_COMPARED as i64);
        let mut rows: Vec<(i64, Vec<u8>)> = select.fetch_all(&mut *self.transaction).await?;
        rows.sort_unstable_by_key(|(ordinal, _)| *ordinal);
        rows.dedup_by_key(|(ordinal, _)| *ordinal);
        let mut decoder = JobDecoder::new(&self.head.history.schema);
        let jobs: Result<_, _> =
            block_in_place(|| rows.iter().map(|(_, record)| decoder.job(record)).collect());
        Ok((rows.into_iter().map(|(ordinal, _)| ordinal).collect(), jobs.map_err(StoreError::damaged)?))
    }

    /// The jobs are in the head's columns, and none is in the set.
    pub(super) async fn write_jobs(&mut self, jobs: Vec<Job>) -> Result<(), StoreError> {
        let (mut rows, key_of) = (NewRows::new(self.before.id), self.head.history.schema.keys());
        let mut jobs = jobs.into_iter();
        while jobs.len() > 0 {
            block_in_place(|| {
                while !rows.copy.is_full()
                    && let Some(job) = jobs.next()
                {
                    self.write_job(&job, &key_of(&job), &mut rows);
                }
            });
            rows.copy.send(&mut self.transaction).await?;
        }
        Ok(())
    }

    fn write_job(&mut self, job: &Job, key: &str, rows: &mut NewRows) {
        let head = &mut self.head;
        let ended = time_of_ending(job, &mut head.latest_end);
        let place = Some((key, ended));
        let record = &job_record(job, &head.history.schema);
        rows.add(
            &mut head.next_ordinal,
            Row { name: &job.run, place, dated: job.end.get().unwrap_or(self.now), record },
        );
        head.history.tally.add(job);
        head.changed_jobs += 1;
        self.labels.count(job, key, 1);
        self.has_changed_runs = true;
    }

    /// With `prefers_ids`, those of the jobs that have an id, if any has. The others only have its digits as their row's number.
    async fn remove_jobs(&mut self, ordinals: &[i64], prefers_ids: bool) -> Result<(), StoreError> {
        let mut decoder = JobDecoder::new(&self.head.history.schema);
        for ordinals in ordinals.chunks(BATCH_ROWS) {
            let select = sqlx::query_as(
                "SELECT ordinal, kind, record FROM runs WHERE owner = $1 AND ordinal = ANY ($2)",
            );
            let rows: Vec<(i64, String, Vec<u8>)> =
                select.bind(self.before.id).bind(ordinals).fetch_all(&mut *self.transaction).await?;
            let decode =
                |(ordinal, key, record): (i64, String, Vec<u8>)| Ok((ordinal, key, decoder.job(&record)?));
            let jobs: std::io::Result<Vec<_>> = block_in_place(|| rows.into_iter().map(decode).collect());
            let mut jobs = jobs.map_err(StoreError::damaged)?;
            if prefers_ids && jobs.iter().any(|(.., job)| job.has_id()) {
                jobs.retain(|(.., job)| job.has_id());
            }
            for (_, key, job) in &jobs {
                self.head.history.tally.remove(job);
                self.head.changed_jobs += 1;
                self.labels.count(job, key, -1);
            }
            self.remove_rows(&Vec::from_iter(jobs.iter().map(|(ordinal, ..)| *ordinal))).await?;
        }
        Ok(())
    }

    /// Removes up to `most` of the jobs that the filter picks. Unless it has a name, those are the oldest.
    /// A key's user follows the character 31.
    pub(super) async fn remove_from_history(
        &mut self,
        filter: &RunFilter,
        most: usize,
    ) -> Result<(), StoreError> {
        let select = sqlx::query_scalar(match filter {
            RunFilter { run: Some(_), .. } => {
                "SELECT ordinal FROM runs WHERE owner = $1 AND name = $2 AND removed_in IS NULL
                     AND coalesce(split_part(kind, chr(31), 1) = $3, true) AND dated + 0 < $4 LIMIT $5"
            }
            RunFilter { job: Some(_), .. } => {
                "SELECT ordinal FROM runs WHERE owner = $1 AND kind >= $3 AND kind < $3 || ' ' AND split_part(kind, chr(31), 1) = $3
                 AND removed_in IS NULL AND dated + 0 < $4 ORDER BY kind, ended, ordinal LIMIT $5"
            }
            _ => "SELECT ordinal FROM runs WHERE owner = $1 AND dated < $4 AND removed_in IS NULL ORDER BY dated, ordinal LIMIT $5",
        });
        let select = select.bind(self.before.id).bind(&filter.run).bind(&filter.job);
        let select = select.bind(filter.before.unwrap_or(f64::INFINITY)).bind(i64::try_from(most).ok());
        let mut ordinals: Vec<i64> = select.fetch_all(&mut *self.transaction).await?;
        ordinals.sort_unstable();
        self.remove_jobs(&ordinals, filter.run.is_some()).await?;
        if !ordinals.is_empty() {
            withdraw_warnings(&mut self.warnings, &self.head.history.tally);
        }
        Ok(())
    }

    pub(super) async fn remove_all_jobs(&mut self) -> Result<(), StoreError> {
        self.remove_from_history(&RunFilter::default(), usize::MAX).await?;
        self.settle_jobs().await
    }

    /// Brings the labels and the shape up to date.
    pub(super) async fn settle_jobs(&mut self) -> Result<(), StoreError> {
        let revision = self.next_revision();
        if self.head.history.tally.has_lost_a_range() || self.labels.are_miscounted(&self.head.history) {
            self.count_again().await?;
        }
        if self.labels.store(&mut self.transaction, revision).await? {
            self.head.kind_gone_in = revision.number;
        }
        let history = &mut self.head.history;
        history.forget_unused_columns(self.labels.list(None).count > 0);
        self.shape = history.tally.shape(&history.schema, |context| self.labels.list(context));
        Ok(())
    }

    /// The one step that takes longer in a larger history. It is needed when a context turns from numbers to labels or
    /// back, and when dozens of the largest or the smallest numbers have gone in a row.
    async fn count_again(&mut self) -> Result<(), StoreError> {
        let revision = self.next_revision();
        self.labels.forget_contexts(&mut self.transaction, revision.set, &self.head.history).await?;
        let (mut tally, mut decoder) = (Tally::default(), JobDecoder::new(&self.head.history.schema));
        let count = |record: Vec<u8>| {
            let job = decoder.job(&record)?;
            tally.add(&job);
            self.labels.count_contexts(&job, 1);
            Ok(())
        };
        for_each_record(&mut self.transaction, revision, self.head.next_ordinal, count).await?;
        self.head.history.tally = tally;
        Ok(())
    }
}
