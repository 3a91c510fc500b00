//! Removes runs on request, and by a set's retention.

use uuid::Uuid;

use super::SetChange;
use crate::profiles::Layout;
use crate::store::names::searchable;
use crate::store::{ProfileSetRecord, Retention, Store, StoreError};

const DAY_SECONDS: f64 = 86_400.0;

/// The runs that meet all of these.
#[derive(Default)]
pub struct RunFilter {
    /// A Unix time. A run that does not say when it ended goes by its upload.
    pub before: Option<f64>,
    /// A run's name, or a job's id.
    pub run: Option<String>,
    /// The name of a kind.
    pub job: Option<String>,
}

impl SetChange<'_> {
    async fn remove(&mut self, filter: &RunFilter, most: usize) -> Result<(), StoreError> {
        match self.shape.layout {
            Layout::Series => self.remove_from_series(filter, most).await,
            Layout::History => self.remove_from_history(filter, most).await,
            Layout::Snapshots => self.remove_from_snapshots(filter, most).await,
        }
    }

    pub(super) async fn remove_rows(&mut self, ordinals: &[i64]) -> Result<(), StoreError> {
        let statement = sqlx::query(match self.is_pinned {
            true => "UPDATE runs SET removed_in = $3 WHERE owner = $1 AND ordinal = ANY ($2)",
            false => "DELETE FROM runs WHERE owner = $1 AND ordinal = ANY ($2)",
        });
        let revision = self.next_revision();
        statement
            .bind(revision.set)
            .bind(ordinals)
            .bind(revision.number)
            .execute(&mut *self.transaction)
            .await?;
        self.has_changed_runs |= !ordinals.is_empty();
        Ok(())
    }

    pub(super) async fn apply_retention(&mut self) -> Result<(), StoreError> {
        if let Some(days) = self.retention.keep_days {
            let expired = RunFilter { before: Some(self.now - days * DAY_SECONDS), ..RunFilter::default() };
            self.remove(&expired, usize::MAX).await?;
        }
        let excess = self.retention.keep_runs.map_or(0, |kept| self.runs().saturating_sub(kept as usize));
        if excess > 0 {
            self.remove(&RunFilter::default(), excess).await?;
        }
        Ok(())
    }
}

impl Store {
    pub async fn remove_runs(&self, set: Uuid, filter: &RunFilter) -> Result<ProfileSetRecord, StoreError> {
        let mut change = SetChange::lock(&self.profiles, self.begin_by_index().await?, set).await?;
        let is_possible = |name: &String| searchable(name) == name;
        if filter.run.iter().chain(&filter.job).all(is_possible) {
            change.remove(filter, usize::MAX).await?;
        }
        change.settle(None).await?;
        change.commit(false).await
    }

    /// Applies the retention as `edit` leaves it.
    pub async fn edit_retention(
        &self,
        set: Uuid,
        edit: impl FnOnce(&mut Retention),
    ) -> Result<ProfileSetRecord, StoreError> {
        let mut change = SetChange::lock(&self.profiles, self.begin_by_index().await?, set).await?;
        edit(&mut change.retention);
        change.settle(None).await?;
        change.commit(false).await
    }

    /// The sets that have runs older than they keep.
    pub async fn sets_with_expired_runs(&self) -> Result<Vec<Uuid>, StoreError> {
        let select = sqlx::query_scalar(
            "SELECT id FROM profile_sets WHERE keep_days IS NOT NULL AND extract(epoch FROM now())::float8 - keep_days * $1 > (
                 SELECT dated FROM runs WHERE owner = id AND dated IS NOT NULL AND removed_in IS NULL ORDER BY dated LIMIT 1)",
        );
        Ok(select.bind(DAY_SECONDS).fetch_all(&mut *self.snapshot().await?).await?)
    }
}
