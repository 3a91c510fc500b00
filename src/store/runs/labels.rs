//! How many of a history's jobs have each name and each label. The set's shape lists only the first of them.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use sqlx::PgConnection;
use uuid::Uuid;

use super::rows::BATCH_ROWS;
use crate::profiles::{ContextRange, ContextValue, HistoryHead, JOB, Job, LabelList, Shape, natural_key};
use crate::store::Revision;

/// A history's shape lists this many labels of a context.
pub const LISTED_LABELS: usize = 1_000;

/// The table's `context` for the names of jobs, and for their keys. The head's contexts follow from 1.
const NAMES: i16 = -1;
const KEYS: i16 = 0;

/// What one change does to the table `labels`.
pub(super) struct LabelChanges {
    /// The jobs that have no name count under the empty one, which is not listed.
    names: Labels,
    keys: Labels,
    /// By the head's context.
    contexts: Vec<Labels>,
}

#[derive(Default)]
struct Labels {
    /// Whether the table has this context's values, as it does unless they are numbers. None while no job has one.
    is_counted: Option<bool>,
    /// By label: the jobs that came, less those that went.
    changes: FxHashMap<String, i64>,
    list: LabelList,
}

impl LabelChanges {
    /// For a history that has this `head` and `shape` so far.
    pub fn new(head: &HistoryHead, shape: &Shape) -> Self {
        let labels = |name: &str, is_counted| {
            let list = match shape.contexts.get(name).filter(|_| head.tally.jobs > 0) {
                Some(ContextRange::Labels(first)) => {
                    LabelList { first: first.clone(), count: shape.label_count(name).unwrap_or(0) }
                }
                _ => LabelList::default(),
            };
            Labels { is_counted, changes: FxHashMap::default(), list }
        };
        let contexts = head.schema.contexts.iter().enumerate();
        Self {
            names: labels(JOB, Some(true)),
            keys: Labels::default(),
            contexts: contexts.map(|(index, name)| labels(name, head.tally.has_labels(index))).collect(),
        }
    }

    /// `step` is 1 for a job that comes, and −1 for one that goes.
    pub fn count(&mut self, job: &Job, key: &str, step: i64) {
        self.keys.count(key, step);
        self.names.count(job.kind.as_deref().unwrap_or(""), step);
        self.count_contexts(job, step);
    }

    pub fn count_contexts(&mut self, job: &Job, step: i64) {
        if self.contexts.len() < job.context.len() {
            self.contexts.resize_with(job.context.len(), Labels::default);
        }
        for (labels, value) in self.contexts.iter_mut().zip(&job.context) {
            let Some(value) = value else { continue };
            if *labels.is_counted.get_or_insert(matches!(value, ContextValue::Label(_))) {
                let label = match value {
                    ContextValue::Label(label) => Cow::Borrowed(&**label),
                    number => Cow::Owned(number.to_string()),
                };
                labels.count(&label, step);
            }
        }
    }

    /// Whether a context has turned from numbers to labels, or back.
    pub fn are_miscounted(&self, head: &HistoryHead) -> bool {
        let mut contexts = self.contexts.iter().enumerate();
        contexts.any(|(index, labels)| {
            head.tally.has_labels(index).is_some_and(|has| labels.is_counted != Some(has))
        })
    }

    /// Comes before the contexts of all jobs are counted again.
    pub async fn forget_contexts(
        &mut self,
        transaction: &mut PgConnection,
        set: Uuid,
        head: &HistoryHead,
    ) -> sqlx::Result<()> {
        sqlx::query("DELETE FROM labels WHERE owner = $1 AND context > 0")
            .bind(set)
            .execute(transaction)
            .await?;
        for (index, labels) in self.contexts.iter_mut().enumerate() {
            *labels = Labels { is_counted: head.tally.has_labels(index), ..Labels::default() };
        }
        Ok(())
    }

    /// Returns whether a key has lost its last job.
    pub async fn store(&mut self, transaction: &mut PgConnection, revision: Revision) -> sqlx::Result<bool> {
        for (context, labels) in (1..).zip(&mut self.contexts) {
            labels.store(transaction, revision, context).await?;
        }
        self.names.store(transaction, revision, NAMES).await?;
        self.keys.store(transaction, revision, KEYS).await
    }

    /// Those of a context by its index, or the names. It holds what was last stored.
    pub fn list(&self, context: Option<usize>) -> LabelList {
        let labels = context.map_or(Some(&self.names), |index| self.contexts.get(index));
        labels.map(|labels| labels.list.clone()).unwrap_or_default()
    }
}

impl Labels {
    fn count(&mut self, label: &str, step: i64) {
        match self.changes.get_mut(label) {
            Some(change) => *change += step,
            None => _ = self.changes.insert(label.to_owned(), step),
        }
    }

    /// Returns whether a label has lost its last job.
    async fn store(
        &mut self,
        transaction: &mut PgConnection,
        revision: Revision,
        context: i16,
    ) -> sqlx::Result<bool> {
        let changes = std::mem::take(&mut self.changes);
        let (mut has_new, mut has_lost) = (false, false);
        for batch in Vec::from_iter(&changes).chunks(BATCH_ROWS) {
            let keys: Vec<Vec<u8>> = batch.iter().map(|(label, _)| natural_key(label)).collect();
            let (labels, steps): (Vec<&str>, Vec<i64>) =
                batch.iter().map(|(label, step)| (label.as_str(), **step)).unzip();
            let upsert = sqlx::query_as(
                "INSERT INTO labels (owner, context, changed_in, key, label, jobs)
                 SELECT $1, $2, $3, * FROM unnest($4::bytea[], $5::text[], $6::bigint[])
                 ON CONFLICT (owner, context, key) DO UPDATE SET jobs = labels.jobs + excluded.jobs, changed_in = excluded.changed_in
                 RETURNING label, jobs",
            );
            let upsert =
                upsert.bind(revision.set).bind(context).bind((context == KEYS).then_some(revision.number));
            let counts: Vec<(String, i64)> =
                upsert.bind(keys).bind(labels).bind(steps).fetch_all(&mut *transaction).await?;
            for (label, jobs) in counts.iter().filter(|(label, _)| !label.is_empty()) {
                let had_jobs = *jobs > changes.get(label).copied().unwrap_or(0);
                self.list.count =
                    (self.list.count + usize::from(*jobs > 0)).saturating_sub(usize::from(had_jobs));
                has_new |= *jobs > 0 && !had_jobs;
            }
            let lost: Vec<Vec<u8>> =
                counts.iter().filter(|(_, jobs)| *jobs <= 0).map(|(label, _)| natural_key(label)).collect();
            if !lost.is_empty() {
                let delete =
                    sqlx::query("DELETE FROM labels WHERE owner = $1 AND context = $2 AND key = ANY ($3)");
                delete.bind(revision.set).bind(context).bind(lost).execute(&mut *transaction).await?;
                has_lost = true;
            }
        }
        if (has_new || has_lost) && context != KEYS {
            let select = sqlx::query_scalar(
                "SELECT ARRAY(SELECT label FROM labels WHERE owner = $1 AND context = $2 AND label <> '' ORDER BY key LIMIT $3)",
            );
            self.list.first = select
                .bind(revision.set)
                .bind(context)
                .bind(LISTED_LABELS as i64)
                .fetch_one(transaction)
                .await?;
        }
        Ok(has_lost)
    }
}
