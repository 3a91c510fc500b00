//! Stored forms, cut into rows, so that neither side has to hold a whole one.

use std::io::{self, BufWriter, Cursor, Read, Write};

use futures_util::{TryStreamExt, stream};
use sqlx::postgres::PgArguments;
use sqlx::query::QueryScalar;
use sqlx::{Connection, PgConnection, Postgres};
use tokio::sync::mpsc;
use tokio_util::io::{StreamReader, SyncIoBridge};
use uuid::Uuid;

use super::{StoreError, off_runtime};

const CHUNK_BYTES: usize = 4 << 20;

/// A table of chunks, by the statement that adds one.
pub(super) struct Chunks(&'static str);

pub(super) const OF_PROFILE_SETS: Chunks =
    Chunks("INSERT INTO profile_set_chunks (owner, position, bytes) VALUES ($1, $2, $3)");
pub(super) const OF_MODELS: Chunks =
    Chunks("INSERT INTO model_chunks (owner, position, bytes) VALUES ($1, $2, $3)");

pub(super) struct ChunkSender(mpsc::Sender<Vec<u8>>);

impl Write for ChunkSender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = &bytes[..bytes.len().min(CHUNK_BYTES)];
        self.0.blocking_send(chunk.to_vec()).map(|()| chunk.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Chunks {
    /// Stores what `encode` writes, as it is written.
    pub async fn write(
        &self,
        connection: &mut PgConnection,
        owner: Uuid,
        encode: impl FnOnce(&mut BufWriter<ChunkSender>) -> io::Result<()> + Send + 'static,
    ) -> Result<(), StoreError> {
        let (sender, mut chunks) = mpsc::channel(1);
        let encoding = tokio::task::spawn_blocking(move || {
            let mut output = BufWriter::with_capacity(CHUNK_BYTES, ChunkSender(sender));
            encode(&mut output).and_then(|()| output.flush())
        });
        for position in 0_i32.. {
            let Some(chunk) = chunks.recv().await else { break };
            sqlx::query(self.0).bind(owner).bind(position).bind(chunk).execute(&mut *connection).await?;
        }
        connection.shrink_buffers();
        encoding.await.map_err(StoreError::internal)?.map_err(StoreError::internal)
    }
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
