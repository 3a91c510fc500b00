//! Rows in the binary format of `COPY`, as PostgreSQL's manual gives it under "Binary Format".

use sqlx::{Connection, PgConnection};

/// The signature, the flags and the length of the header's extension.
const HEADER: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";
/// Rows are sent once they make this many bytes, so that neither side holds many.
const BATCH_BYTES: usize = 4 << 20;

pub(super) struct CopyRows {
    /// A `COPY … FROM STDIN (FORMAT binary)`.
    statement: &'static str,
    bytes: Vec<u8>,
}

impl CopyRows {
    pub fn new(statement: &'static str) -> Self {
        Self { statement, bytes: HEADER.to_vec() }
    }

    /// Each field is in its type's binary form, which for a number is big-endian. None is null.
    pub fn add(&mut self, fields: &[Option<&[u8]>]) {
        self.bytes.extend((fields.len() as i16).to_be_bytes());
        for field in fields {
            self.bytes.extend(field.map_or(-1, |bytes| bytes.len() as i32).to_be_bytes());
            self.bytes.extend_from_slice(field.unwrap_or_default());
        }
    }

    pub fn is_full(&self) -> bool {
        self.bytes.len() >= BATCH_BYTES
    }

    /// Stores the rows so far, after which more can be added.
    pub async fn send(&mut self, connection: &mut PgConnection) -> sqlx::Result<()> {
        if self.bytes.len() == HEADER.len() {
            return Ok(());
        }
        self.bytes.extend((-1_i16).to_be_bytes());
        let mut copy = connection.copy_in_raw(self.statement).await?;
        copy.send(&self.bytes[..]).await?;
        copy.finish().await?;
        connection.shrink_buffers();
        self.bytes.truncate(HEADER.len());
        Ok(())
    }
}
