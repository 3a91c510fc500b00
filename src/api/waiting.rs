//! The parameter `wait`.

use std::time::Duration;

use tokio::time::Instant;

use super::Service;
use super::http::Problem;
use crate::store::{
    Change, FollowingVersion, ModelRecord, ModelReference, Revision, StoreError, Subscription,
};

const LONGEST_WAIT: f64 = 3_600.0;

/// How long a request is willing to wait.
pub fn patience(wait: Option<f64>) -> Result<Option<Duration>, Problem> {
    match wait {
        Some(seconds) if !(0.0..=LONGEST_WAIT).contains(&seconds) => Err(Problem::invalid(format!(
            "wait must be from 0 to {LONGEST_WAIT} seconds, but is {seconds:?}"
        ))),
        seconds => Ok(seconds.map(|seconds| Duration::from_secs_f64(seconds.abs()))),
    }
}

impl Service {
    /// Returns once a model of this `name` may have changed, or at the `deadline`. False if it is too late to wait at all.
    async fn wait_for_news(&self, changes: &mut Subscription, name: &str, deadline: Instant) -> bool {
        if Instant::now() >= deadline || self.shutdown.is_cancelled() {
            return false;
        }
        let news =
            async { while matches!(changes.next().await, Change::Model(change) if change.name != name) {} };
        self.shutdown.run_until_cancelled(tokio::time::timeout_at(deadline, news)).await;
        true
    }

    /// `changes` must be from before `record` was read, so that no end is missed.
    pub(super) async fn wait_for_end(
        &self,
        mut record: ModelRecord,
        mut changes: Subscription,
        patience: Option<Duration>,
    ) -> Result<ModelRecord, Problem> {
        let deadline = Instant::now() + patience.unwrap_or_default();
        while !record.status.has_ended() && self.wait_for_news(&mut changes, &record.name, deadline).await {
            match self.store.model(ModelReference::Id(record.id)).await {
                Ok(newer) => record = newer,
                // The fit was accepted, and an outage must not say otherwise.
                Err(StoreError::Unavailable(_)) => {}
                Err(error) => return Err(error.into()),
            }
        }
        self.registry.observe(&record.name, record.version, record.status);
        Ok(record)
    }

    /// The versions that have a set's `revision` or are to have it. The change is stored, so nothing here is an error: if the
    /// database stays away, they are unknown.
    pub(super) async fn wait_for_followers(
        &self,
        revision: Revision,
        patience: Option<Duration>,
    ) -> Option<Vec<FollowingVersion>> {
        let deadline = Instant::now() + patience.unwrap_or_default();
        let mut changes = self.store.changes().subscribe();
        let mut versions = self.store.following_versions(revision).await.ok();
        loop {
            let awaited = match &versions {
                Some(versions) => {
                    versions.iter().find(|version| !version.status.has_ended()).map(|version| &*version.name)
                }
                // The end of an outage is news to all.
                None => Some(""),
            };
            match awaited {
                Some(name) if self.wait_for_news(&mut changes, name, deadline).await => {}
                _ => break,
            }
            versions = self.store.following_versions(revision).await.ok().or(versions);
        }
        for FollowingVersion { name, version, status, .. } in versions.iter().flatten() {
            self.registry.observe(name, *version, *status);
        }
        versions
    }
}
