//! Stored forms, cut into rows that neither side has to hold twice.

use futures_util::TryStreamExt;
use sqlx::{Connection, PgConnection, Row};
use uuid::Uuid;

use super::StoreError;

const CHUNK_BYTES: usize = 4 << 20;

pub(super) struct Chunks {
    insert: &'static str,
    select: &'static str,
}

pub(super) const OF_PROFILE_SETS: Chunks = Chunks {
    insert: "INSERT INTO profile_set_chunks (owner, position, bytes) VALUES ($1, $2, $3)",
    select: "SELECT bytes FROM profile_set_chunks WHERE owner = $1 ORDER BY position",
};

pub(super) const OF_MODELS: Chunks = Chunks {
    insert: "INSERT INTO model_chunks (owner, position, bytes) VALUES ($1, $2, $3)",
    select: "SELECT bytes FROM model_chunks WHERE owner = $1 ORDER BY position",
};

impl Chunks {
    pub async fn write(
        &self,
        connection: &mut PgConnection,
        owner: Uuid,
        bytes: &[u8],
    ) -> Result<(), StoreError> {
        for (position, chunk) in (0_i32..).zip(bytes.chunks(CHUNK_BYTES)) {
            sqlx::query(self.insert).bind(owner).bind(position).bind(chunk).execute(&mut *connection).await?;
        }
        connection.shrink_buffers();
        Ok(())
    }

    /// One statement reads them all, so they belong together. Empty if the owner is gone.
    pub async fn read(&self, connection: &mut PgConnection, owner: Uuid) -> Result<Vec<u8>, StoreError> {
        let mut bytes = Vec::new();
        let mut rows = sqlx::query(self.select).bind(owner).fetch(&mut *connection);
        while let Some(row) = rows.try_next().await? {
            bytes.extend_from_slice(row.try_get(0)?);
        }
        drop(rows);
        connection.shrink_buffers();
        Ok(bytes)
    }
}
