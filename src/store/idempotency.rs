//! A request that is sent again with its key makes nothing new.

use sha2::{Digest, Sha256};
use sqlx::PgConnection;
use uuid::Uuid;

use super::StoreError;

pub(super) struct Idempotency {
    route: &'static str,
    key: String,
    fingerprint: Vec<u8>,
}

impl Idempotency {
    /// `parts` are what the request means, so a retry may differ in its form.
    pub fn new(route: &'static str, key: String, parts: &[&[u8]]) -> Self {
        let digest = parts.iter().fold(Sha256::new(), |digest, part| {
            digest.chain_update((part.len() as u64).to_le_bytes()).chain_update(part)
        });
        Self { route, key, fingerprint: digest.finalize().to_vec() }
    }
}

/// Takes the key for this transaction, waiting for any other that holds it. Returns what an
/// earlier request with the key made.
pub(super) async fn claim(
    transaction: &mut PgConnection,
    request: Option<&Idempotency>,
) -> Result<Option<Uuid>, StoreError> {
    let Some(request) = request else { return Ok(None) };
    let (fingerprint, made): (Vec<u8>, Option<Uuid>) = sqlx::query_as(
        "INSERT INTO idempotency_keys (route, key, fingerprint) VALUES ($1, $2, $3)
         ON CONFLICT (route, key) DO UPDATE SET route = excluded.route
         RETURNING fingerprint, coalesce(model, profile_set)",
    )
    .bind(request.route)
    .bind(&request.key)
    .bind(&request.fingerprint)
    .fetch_one(transaction)
    .await?;
    if fingerprint == request.fingerprint { Ok(made) } else { Err(StoreError::KeyReused) }
}

/// Records what a claimed key's request made.
pub(super) async fn settle(
    transaction: &mut PgConnection,
    request: Option<&Idempotency>,
    profile_set: Uuid,
    model: Option<Uuid>,
) -> Result<(), StoreError> {
    if let Some(request) = request {
        let update = sqlx::query(
            "UPDATE idempotency_keys SET profile_set = $3, model = $4 WHERE route = $1 AND key = $2",
        );
        update
            .bind(request.route)
            .bind(&request.key)
            .bind(profile_set)
            .bind(model)
            .execute(transaction)
            .await?;
    }
    Ok(())
}
