//! One change to a set, from its lock to its next revision.

use std::sync::Arc;

use sqlx::PgTransaction;
use tokio::task::block_in_place;
use uuid::Uuid;

use super::labels::LabelChanges;
use super::read::{SetCache, State, remember};
use crate::format::to_json;
use crate::profiles::{
    History, HistoryHead, JOB, Layout, Limits, ProfileSet, ReadOptions, Reading, Runs, Shape, Warnings,
};
use crate::store::set_record::{Head, not_found};
use crate::store::{ProfileSetRecord, Retention, Revision, StoreError, following};

pub(in crate::store) struct SetChange<'a> {
    pub(super) cache: &'a SetCache,
    pub transaction: PgTransaction<'static>,
    pub(super) before: ProfileSetRecord,
    pub head: Head,
    /// A history's is brought up to date at the end.
    pub shape: Shape,
    pub warnings: Warnings,
    pub retention: Retention,
    /// The whole set, once it has been loaded. A history never is.
    pub(super) loaded: Option<ProfileSet>,
    pub(super) labels: LabelChanges,
    /// Whether an unfinished fit may need the rows that this change removes.
    pub(super) is_pinned: bool,
    /// By the database's clock, as a Unix time.
    pub(super) now: f64,
    pub(super) has_changed_runs: bool,
}

impl<'a> SetChange<'a> {
    /// Changes to one set take turns, with each other and with new fits. The `transaction` is one that goes by index.
    pub async fn lock(
        cache: &'a SetCache,
        mut transaction: PgTransaction<'static>,
        set: Uuid,
    ) -> Result<Self, StoreError> {
        let lock = sqlx::query_as("SELECT * FROM profile_sets WHERE id = $1 FOR NO KEY UPDATE").bind(set);
        let before: ProfileSetRecord =
            lock.fetch_optional(&mut *transaction).await?.ok_or_else(|| not_found(&set.to_string()))?;
        // A statement of its own sees the fits that were accepted while the lock was awaited.
        let state = sqlx::query_as(
            "SELECT EXISTS (SELECT FROM models WHERE profile_set = $1 AND status IN ('queued', 'running')),
                 extract(epoch FROM clock_timestamp())::float8",
        );
        let (is_pinned, now) = state.bind(set).fetch_one(&mut *transaction).await?;
        let head = before.head.clone();
        Ok(Self {
            labels: LabelChanges::new(&head.history, &before.shape),
            shape: before.shape.clone(),
            warnings: before.warnings.clone(),
            retention: before.retention,
            loaded: None,
            has_changed_runs: false,
            cache,
            transaction,
            before,
            head,
            is_pinned,
            now,
        })
    }

    /// The revision that it makes, if it changes any run.
    pub(super) fn next_revision(&self) -> Revision {
        let Revision { set, number } = self.before.revision();
        Revision { set, number: number + 1 }
    }

    /// Adds runs, and remembers how they were read.
    pub async fn add(&mut self, reading: Reading, options: &ReadOptions) -> Result<(), StoreError> {
        let Reading { runs: more, columns, .. } = reading;
        if let Runs::History(History { jobs, warnings, .. }) = more.runs()
            && jobs.is_empty()
        {
            self.head.history.remembered.learn(options);
            self.warnings.add_all(warnings.clone());
            return Ok(());
        }
        if self.runs() == 0 {
            self.start_with(more).await?;
        } else if self.shape.layout == Layout::Snapshots {
            self.add_to_snapshots(more, &options.limits).await?;
        } else if self.shape.layout == Layout::Series {
            self.add_to_series(more, &options.limits).await?;
        } else {
            match block_in_place(|| more.into_jobs()) {
                Runs::History(more) => self.add_jobs(more, &options.limits).await?,
                Runs::Series(more) => self.become_series(more.into(), &options.limits).await?,
                Runs::Snapshots(more) => self.become_series(more.into(), &options.limits).await?,
            }
        }
        if self.is_history() {
            self.head.history.remembered.learn(options);
        }
        self.head.history.remembered.learn_roles(&columns);
        Ok(())
    }

    pub(super) fn runs(&self) -> usize {
        if self.is_history() { self.head.history.tally.jobs } else { self.shape.runs }
    }

    fn is_history(&self) -> bool {
        self.shape.layout == Layout::History
    }

    /// Fills a set that has no runs, whatever columns it once had.
    pub async fn start_with(&mut self, runs: ProfileSet) -> Result<(), StoreError> {
        self.forget_columns();
        match runs.into_runs() {
            Runs::Series(series) => self.write_runs(series, 0).await,
            Runs::Snapshots(set) => {
                self.write_points(&set.clouds, set.shape.features.len(), self.now).await?;
                self.put_snapshots(set);
                Ok(())
            }
            Runs::History(history) => {
                (self.head.history.schema, self.warnings) = (history.schema, history.warnings);
                self.write_jobs(history.jobs).await
            }
        }
    }

    /// Makes it a history of no jobs. Its rows must have been removed.
    pub(super) fn forget_columns(&mut self) {
        let remembered = std::mem::take(&mut self.head.history.remembered).with_columns(None);
        self.head.history = HistoryHead { remembered, ..HistoryHead::default() };
        (self.head.series, self.loaded, self.head.latest_end) = (None, None, None);
        self.shape = self.head.history.empty_shape();
        self.labels = LabelChanges::new(&self.head.history, &self.shape);
        self.warnings = Warnings::default();
    }

    /// Runs of one sample each were taken for jobs, and longer ones now show that they were not.
    async fn become_series(&mut self, more: ProfileSet, limits: &Limits) -> Result<(), StoreError> {
        self.head.history.tally.check_can_become_series(limits)?;
        let mut runs = self.read_runs().await?;
        block_in_place(|| runs.append(more, limits))?;
        self.remove_all_jobs().await?;
        self.start_with(runs).await
    }

    /// The set as this change has left it so far.
    pub(super) async fn read_runs(&mut self) -> Result<ProfileSet, StoreError> {
        let Self { shape, warnings, head, .. } = self;
        let (shape, warnings, head) = (shape.clone(), warnings.clone(), head.clone());
        State { revision: self.next_revision(), shape, warnings, head }.read(&mut self.transaction).await
    }

    /// The same from memory, if it is there. It has to be put back.
    pub(super) async fn take_loaded(&mut self) -> Result<ProfileSet, StoreError> {
        if let Some(set) = self.loaded.take() {
            return Ok(set);
        }
        let revision = self.before.revision();
        let Some(cached) = self.cache.get(&revision).filter(|_| !self.has_changed_runs) else {
            return self.read_runs().await;
        };
        self.cache.remove(&revision);
        Ok(block_in_place(|| Arc::unwrap_or_clone(cached)))
    }

    /// Applies the retention, and brings the shape up to date. Nothing is stored before [`Self::commit`].
    pub async fn settle(&mut self, limits: Option<&Limits>) -> Result<(), StoreError> {
        self.apply_retention().await?;
        if self.is_history() {
            self.settle_jobs().await?;
        }
        // A set that is past a limit which was lowered may still shrink, and have its jobs replaced.
        if let Some(limits) = limits.filter(|_| self.is_history()) {
            let [before, after] = [&self.before.shape, &self.shape];
            if after.runs > before.runs {
                limits.check_jobs(after.runs)?;
            }
            if after.label_count(JOB) > before.label_count(JOB) {
                limits.check_kinds(after.label_count(JOB).unwrap_or(0))?;
            }
        }
        Ok(())
    }

    /// Comes after [`Self::settle`]. Queues the refits of the models that follow the set, and with `follow` makes one do so.
    pub async fn commit(mut self, follow: bool) -> Result<ProfileSetRecord, StoreError> {
        let earlier = self.before.revision();
        let revision = if self.has_changed_runs { self.next_revision() } else { earlier };
        let new_follower = follow.then_some(&*self.before.name);
        following::bring_up_to(&mut self.transaction, revision, &self.shape, new_follower).await?;
        let update = sqlx::query(
            "WITH kept AS (
                 INSERT INTO superseded_heads (owner, revision, shape, warnings, head)
                 SELECT id, revision, shape, warnings, head FROM profile_sets
                 WHERE id = $1 AND revision < $2  AND EXISTS (
                     SELECT FROM models WHERE profile_set = $1 AND profile_revision = revision AND status IN ('queued', 'running'))
             )
             UPDATE profile_sets
             SET revision = $2, shape = $3, warnings = $4, head = $5, keep_days = $6, keep_runs = $7
             WHERE id = $1",
        );
        let update = update.bind(revision.set).bind(revision.number);
        let update =
            update.bind(to_json(&self.shape)).bind(to_json(&self.warnings)).bind(to_json(&self.head));
        update
            .bind(self.retention.keep_days)
            .bind(self.retention.keep_runs)
            .execute(&mut *self.transaction)
            .await?;
        self.transaction.commit().await?;
        match self.loaded {
            Some(set) => remember(self.cache, revision, Arc::new(set)),
            None if revision != earlier => self.cache.remove(&earlier),
            None => {}
        }
        Ok(ProfileSetRecord {
            revision: revision.number,
            shape: self.shape,
            warnings: self.warnings,
            head: self.head,
            retention: self.retention,
            ..self.before
        })
    }
}
