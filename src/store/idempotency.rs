//! A request that is sent again with its key makes nothing new.

use sqlx::PgConnection;
use uuid::Uuid;

use super::{Store, StoreError};

/// A request's key, and a hash of the request.
pub struct Idempotency {
    pub key: String,
    pub fingerprint: [u8; 32],
}

/// Takes the key on this `route` for this transaction, waiting for any other that holds it. Returns what an
/// earlier request with the key made.
pub(super) async fn claim(
    transaction: &mut PgConnection,
    route: &str,
    request: Option<&Idempotency>,
) -> Result<Option<Uuid>, StoreError> {
    let Some(request) = request else { return Ok(None) };
    let (fingerprint, made): (Vec<u8>, Option<Uuid>) = sqlx::query_as(
        "INSERT INTO idempotency_keys (route, key, fingerprint) VALUES ($1, $2, $3)
         ON CONFLICT (route, key) DO UPDATE SET route = excluded.route
         RETURNING fingerprint, coalesce(model, profile_set)",
    )
    .bind(route)
    .bind(&request.key)
    .bind(&request.fingerprint[..])
    .fetch_one(transaction)
    .await?;
    if fingerprint == request.fingerprint { Ok(made) } else { Err(StoreError::KeyReused) }
}

/// Records what a claimed key's request made.
pub(super) async fn settle(
    transaction: &mut PgConnection,
    route: &str,
    request: Option<&Idempotency>,
    profile_set: Uuid,
    model: Option<Uuid>,
) -> Result<(), StoreError> {
    if let Some(request) = request {
        let update = sqlx::query(
            "UPDATE idempotency_keys SET profile_set = $3, model = $4 WHERE route = $1 AND key = $2",
        );
        update.bind(route).bind(&request.key).bind(profile_set).bind(model).execute(transaction).await?;
    }
    Ok(())
}

impl Store {
    /// A week covers a scheduler that retries after a long weekend's outage.
    pub async fn drop_expired_keys(&self) -> Result<(), StoreError> {
        let delete = sqlx::query("DELETE FROM idempotency_keys WHERE created_at < now() - interval '7 days'");
        delete.execute(&self.pool).await?;
        Ok(())
    }
}
