//! Models that get a new version whenever their set changes.
//!
//! A change moves the name's newest version on to its own revision if that is a refit which has not started, and queues
//! a refit otherwise. So a name has at most one refit waiting, however fast the changes come, and since it waits in
//! turn with users' own fits, neither can starve the other.

use std::time::Duration;

use serde::Serialize;
use sqlx::PgConnection;
use uuid::Uuid;

use super::columns::Stored;
use super::versions::{NewVersion, insert_version};
use super::{Revision, Status, Store, StoreError};
use crate::format::to_json;
use crate::model::{Estimate, Model, Settings};
use crate::profiles::{Shape, excerpt};

/// Of the versions that following made, so many ready ones stay unless the user says otherwise.
pub const USUAL_KEEP: i32 = 3;
/// A refit starts only after a pause as long as the fit before it took, within these bounds in seconds. So a stream of
/// reports takes at most half of one worker, and at most ten versions a second, while a lone report waits for little.
const PAUSE: [f64; 2] = [0.1, 1.0];

/// The version of a following model that has some runs, or is to have them.
#[derive(Serialize, utoipa::ToSchema, sqlx::FromRow)]
pub struct FollowingVersion {
    pub id: Uuid,
    pub name: String,
    pub version: i32,
    pub status: Status,
    /// Why its fit failed. The last ready version goes on answering.
    #[schema(required)]
    pub error: Option<String>,
}

/// How far a following model is behind its set.
#[derive(sqlx::FromRow)]
pub struct Lag {
    pub name: String,
    /// The set's changes that its newest ready version lacks.
    pub changes: i64,
    /// Since the first of those.
    pub seconds: f64,
}

#[derive(sqlx::FromRow)]
struct Follower {
    name: String,
    settings: Stored<Settings>,
    /// Whether its newest version has the revision already.
    is_current: bool,
}

/// Makes the name follow the set with these settings, or with no `keep` ends any following.
pub(super) async fn set_following(
    transaction: &mut PgConnection,
    name: &str,
    set: Uuid,
    settings: &Settings,
    keep: Option<i32>,
) -> sqlx::Result<()> {
    let statement = sqlx::query(match keep {
        Some(_) => {
            "INSERT INTO followers (name, profile_set, settings, keep) VALUES ($1, $2, $3, $4)
             ON CONFLICT (name) DO UPDATE SET profile_set = $2, settings = $3, keep = $4"
        }
        None => "DELETE FROM followers WHERE name = $1",
    });
    statement.bind(name).bind(set).bind(to_json(&settings)).bind(keep).execute(transaction).await.map(drop)
}

/// Sees that each model which follows the locked set has a version of this `revision`. The name `new_follower` follows it from now on.
pub(super) async fn bring_up_to(
    transaction: &mut PgConnection,
    revision: Revision,
    shape: &Shape,
    new_follower: Option<&str>,
) -> Result<(), StoreError> {
    let mut followers = followers_of(transaction, revision).await?;
    if let Some(name) = new_follower.filter(|name| followers.iter().all(|follower| follower.name != *name)) {
        start_following(transaction, name, revision.set).await?;
        followers = followers_of(transaction, revision).await?;
    }
    for Follower { name, settings, .. } in followers.into_iter().filter(|follower| !follower.is_current) {
        // If the settings no longer suit the set, the refit fails and says why.
        let estimate = Model::estimate_in_rows(shape, &settings, usize::MAX);
        let estimate = estimate.unwrap_or(Estimate { memory_bytes: 0, operations: 0.0 });
        let share = sqlx::query(
            "UPDATE models SET profile_revision = $3, estimate = $4
             WHERE name = $1 AND version = (SELECT last_version FROM model_names WHERE name = $1)
                 AND profile_set = $2 AND is_refit AND status = 'queued'",
        );
        let share = share.bind(&name).bind(revision.set).bind(revision.number).bind(to_json(&estimate));
        if share.execute(&mut *transaction).await?.rows_affected() == 0 {
            insert_version(
                transaction,
                NewVersion { name: &name, revision, settings: &settings, estimate, is_refit: true },
            )
            .await?;
        }
    }
    Ok(())
}

/// The lock makes a user's fit under one of the names come wholly before or after the refit.
async fn followers_of(transaction: &mut PgConnection, revision: Revision) -> sqlx::Result<Vec<Follower>> {
    let select = sqlx::query_as(
        "SELECT name, settings, coalesce((
             SELECT (profile_set, profile_revision) = ($1, $2) FROM models WHERE name = followers.name ORDER BY version DESC LIMIT 1
         ), false) AS is_current
         FROM followers WHERE profile_set = $1 FOR SHARE",
    );
    select.bind(revision.set).bind(revision.number).fetch_all(transaction).await
}

/// With the settings that the name was last fitted with on this set, if it ever was.
async fn start_following(transaction: &mut PgConnection, name: &str, set: Uuid) -> Result<(), StoreError> {
    let insert = sqlx::query(
        "INSERT INTO followers (name, profile_set, keep, settings) VALUES ($1, $2, $3, coalesce((
             SELECT settings FROM models WHERE name = $1 AND profile_set = $2 AND status <> 'failed' ORDER BY version DESC LIMIT 1), $4))
         ON CONFLICT (name) DO NOTHING",
    );
    let insert = insert.bind(name).bind(set).bind(USUAL_KEEP).bind(to_json(&Settings::default()));
    if insert.execute(transaction).await?.rows_affected() == 1 {
        return Ok(());
    }
    Err(StoreError::NameTaken(format!(
        "the model {} follows another profile set; delete it, or fit this set under another name with \"follow\": true",
        excerpt(name)
    )))
}

/// How long a queued refit still has to wait for the versions before it. None if it need not, or is no refit.
pub(super) async fn delay_of(
    transaction: &mut PgConnection,
    model: Option<Uuid>,
) -> sqlx::Result<Option<Duration>> {
    let select = sqlx::query_scalar(
        "SELECT max(
             least(greatest(extract(epoch FROM coalesce(earlier.finished_at, now()) - earlier.started_at)::float8, $2), $3)
             - extract(epoch FROM now() - coalesce(earlier.finished_at, now()))::float8)
         FROM models AS refit JOIN models AS earlier ON earlier.name = refit.name AND earlier.version < refit.version
         WHERE refit.id = $1 AND refit.is_refit AND refit.status = 'queued'",
    );
    let seconds: Option<f64> =
        select.bind(model).bind(PAUSE[0]).bind(PAUSE[1]).fetch_one(transaction).await?;
    Ok(seconds.filter(|seconds| *seconds > 0.0).map(|seconds| Duration::from_secs_f64(seconds.min(PAUSE[1]))))
}

/// Comes when the refit `model` has ended. It takes the place of the refits before it that never became ready, and
/// of the ready ones beyond those that the name keeps.
pub(super) async fn prune(transaction: &mut PgConnection, model: Uuid) -> sqlx::Result<()> {
    let prune = sqlx::query(
        "WITH ended AS (SELECT name, version, keep FROM models JOIN followers USING (name) WHERE id = $1),
         kept AS (
             SELECT id FROM models JOIN ended USING (name) WHERE is_refit AND status = 'ready'
             ORDER BY models.version DESC LIMIT (SELECT keep FROM ended)
         ),
         pruned AS (
             DELETE FROM models WHERE id IN (
                 SELECT id FROM models JOIN ended USING (name)
                 WHERE is_refit AND models.version < ended.version AND finished_at IS NOT NULL AND id NOT IN (SELECT id FROM kept)
                 FOR UPDATE OF models SKIP LOCKED)
             RETURNING status, behind_since
         )
         UPDATE models SET behind_since = least(behind_since, (SELECT min(behind_since) FROM pruned WHERE status <> 'ready'))
         WHERE id = $1 AND status = 'failed'",
    );
    prune.bind(model).execute(transaction).await.map(drop)
}

impl Store {
    /// For each model that follows the set, the version that is nearest to answering with this revision's runs.
    pub async fn following_versions(&self, revision: Revision) -> Result<Vec<FollowingVersion>, StoreError> {
        let select = sqlx::query_as(
            "SELECT DISTINCT ON (name) id, name, version, status, error FROM followers JOIN models USING (name, profile_set)
             WHERE profile_set = $1 AND profile_revision >= $2
             ORDER BY name, status = 'ready' DESC, finished_at IS NULL DESC, version DESC",
        );
        Ok(select.bind(revision.set).bind(revision.number).fetch_all(&self.pool).await?)
    }

    pub async fn lags(&self) -> Result<Vec<Lag>, StoreError> {
        let select = sqlx::query_as(
            "SELECT followers.name, revision - coalesce(ready.profile_revision, 0) AS changes, coalesce((
                 SELECT extract(epoch FROM now() - min(coalesce(behind_since, created_at)))::float8 FROM models
                 WHERE name = followers.name AND version > coalesce(ready.version, 0) AND revision > coalesce(ready.profile_revision, 0)
             ), 0) AS seconds
             FROM followers JOIN profile_sets ON id = profile_set LEFT JOIN LATERAL (
                 SELECT version, profile_revision FROM models
                 WHERE name = followers.name AND profile_set = followers.profile_set AND status = 'ready' ORDER BY version DESC LIMIT 1
             ) AS ready ON true
             ORDER BY followers.name",
        );
        Ok(select.fetch_all(&self.pool).await?)
    }
}
