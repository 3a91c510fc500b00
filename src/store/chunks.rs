//! Stored forms, cut into rows, so that neither side has to hold a whole one.

use std::io::{self, Cursor, Read};

use futures_util::{TryStreamExt, stream};
use sqlx::postgres::PgArguments;
use sqlx::query::QueryScalar;
use sqlx::{Connection, PgConnection, Postgres};
use tokio::sync::mpsc;
use tokio_util::io::{StreamReader, SyncIoBridge};
use uuid::Uuid;

use super::{StoreError, off_runtime};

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

/// Hands the chunks that `select` finds to `decode`, as they come. None if there are none.
pub(super) async fn read<T: Send + 'static>(
    connection: &mut PgConnection,
    select: QueryScalar<'static, Postgres, Vec<u8>, PgArguments>,
    decode: impl FnOnce(&mut dyn Read) -> io::Result<T> + Send + 'static,
) -> Result<Option<T>, StoreError> {
    let (sender, mut chunks) = mpsc::channel::<io::Result<Cursor<Vec<u8>>>>(1);
    let mut input =
        SyncIoBridge::new(StreamReader::new(stream::poll_fn(move |context| chunks.poll_recv(context))));
    let fetch = async move {
        let mut rows = select.fetch(&mut *connection);
        let mut found = false;
        while let Some(chunk) = rows.try_next().await? {
            found = true;
            // If the decoder has stopped, it says why.
            _ = sender.send(Ok(Cursor::new(chunk))).await;
        }
        drop(rows);
        connection.shrink_buffers();
        Ok::<_, StoreError>(found)
    };
    let (found, decoded) = tokio::join!(fetch, off_runtime(move || decode(&mut input)));
    if found? { decoded?.map(Some).map_err(StoreError::damaged) } else { Ok(None) }
}

/// A decoder that keeps the bytes as they are.
pub fn whole(input: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes).map(|_| bytes)
}
