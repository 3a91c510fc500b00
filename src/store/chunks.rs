//! A model's bytes, cut into rows of a few megabytes.

use futures_util::TryStreamExt;
use sqlx::postgres::PgArguments;
use sqlx::query::QueryScalar;
use sqlx::{Connection, PgConnection, Postgres};
use uuid::Uuid;

const CHUNK_BYTES: usize = 4 << 20;

/// Stores a model's bytes.
pub(super) async fn write(connection: &mut PgConnection, model: Uuid, bytes: &[u8]) -> sqlx::Result<()> {
    for (position, chunk) in (0_i32..).zip(bytes.chunks(CHUNK_BYTES)) {
        let insert = sqlx::query("INSERT INTO model_chunks (owner, position, bytes) VALUES ($1, $2, $3)");
        insert.bind(model).bind(position).bind(chunk).execute(&mut *connection).await?;
    }
    connection.shrink_buffers();
    Ok(())
}

/// Joins the chunks that `select` finds. It is empty if there are none.
pub(super) async fn read(
    connection: &mut PgConnection,
    select: QueryScalar<'_, Postgres, Vec<u8>, PgArguments>,
) -> sqlx::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut chunks = select.fetch(&mut *connection);
    while let Some(chunk) = chunks.try_next().await? {
        bytes.extend(chunk);
    }
    drop(chunks);
    connection.shrink_buffers();
    Ok(bytes)
}

/// Empty if there is no such model.
pub(super) async fn read_model(connection: &mut PgConnection, model: Uuid) -> sqlx::Result<Vec<u8>> {
    read(
        connection,
        sqlx::query_scalar("SELECT bytes FROM model_chunks WHERE owner = $1 ORDER BY position").bind(model),
    )
    .await
}
