//! A request that is sent again with its key makes nothing new.

use std::io::{self, BufWriter, Write};

use sha2::{Digest, Sha256};
use sqlx::PgConnection;
use uuid::Uuid;

use super::StoreError;
use crate::profiles::{Layout, ProfileSet};

/// It ends the fingerprint of a history's jobs. Before format version 3 they were read, and so hashed, as a series.
const HISTORY_MARK: u8 = 3;

pub(super) struct Idempotency {
    route: &'static str,
    key: String,
    fingerprint: Vec<u8>,
}

impl Idempotency {
    /// `parts` are what the request means, so a retry may differ in its form. Each is hashed after its length.
    pub fn new(route: &'static str, key: String, parts: &[&[u8]]) -> Self {
        Self { route, key, fingerprint: digest_of(parts).finalize().to_vec() }
    }

    /// The request that `target`, a set's name or id, should get these runs. They are a last part that is never held whole.
    pub fn of_runs(route: &'static str, key: String, target: &[u8], runs: &ProfileSet) -> io::Result<Self> {
        let mut length = 0_u64;
        runs.write_fingerprint_form(Sink(|bytes: &[u8]| length += bytes.len() as u64))?;
        let mut digest = digest_of(&[target]).chain_update(length.to_le_bytes());
        runs.write_fingerprint_form(BufWriter::new(Sink(|bytes: &[u8]| digest.update(bytes))))?;
        let mut fingerprint = digest.finalize().to_vec();
        if runs.shape().layout == Layout::History {
            fingerprint.push(HISTORY_MARK);
        }
        Ok(Self { route, key, fingerprint })
    }
}

fn digest_of(parts: &[&[u8]]) -> Sha256 {
    parts.iter().fold(Sha256::new(), |digest, part| {
        digest.chain_update((part.len() as u64).to_le_bytes()).chain_update(part)
    })
}

/// Hands what is written to a function.
struct Sink<F>(F);

impl<F: FnMut(&[u8])> Write for Sink<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// What an earlier request with the same key made.
pub(super) struct Earlier {
    pub made: Uuid,
    /// False if its fingerprint is of a form that the same request no longer has.
    pub is_verified: bool,
}

/// Takes the key for this transaction, waiting for any other that holds it. Returns what an
/// earlier request with the key made.
pub(super) async fn claim(
    transaction: &mut PgConnection,
    request: Option<&Idempotency>,
) -> Result<Option<Earlier>, StoreError> {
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
    let is_verified = fingerprint == request.fingerprint;
    if !is_verified && fingerprint.len() >= request.fingerprint.len() {
        return Err(StoreError::KeyReused);
    }
    Ok(made.map(|made| Earlier { made, is_verified }))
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
