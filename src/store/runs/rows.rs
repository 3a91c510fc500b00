//! Reads and writes the table `runs`, whatever its records mean.

use std::io::{self, Read, Write};

use futures_util::TryStreamExt;
use sqlx::PgConnection;
use tokio::task::block_in_place;
use uuid::Uuid;

use crate::store::copy::CopyRows;
use crate::store::{Revision, StoreError};

/// So many rows are named in one statement. It then takes a tenth of a second, and a few megabytes.
pub(super) const BATCH_ROWS: usize = 20_000;
/// The record of a series' run is cut into rows of this size. Its last row is shorter, even if that leaves it empty.
pub(super) const PIECE_BYTES: usize = 4 << 20;
/// Records are handed over once they make this many bytes.
const BATCH_BYTES: usize = 1 << 20;

pub(super) struct Row<'a> {
    pub name: &'a str,
    /// A job's key, and the Unix time by which it is ordered among that key's.
    pub place: Option<(&'a str, f64)>,
    pub dated: f64,
    pub record: &'a [u8],
}

/// Rows on their way into one set.
pub(super) struct NewRows {
    set: Uuid,
    pub copy: CopyRows,
}

impl NewRows {
    pub fn new(set: Uuid) -> Self {
        let statement =
            "COPY runs (owner, ordinal, name, kind, ended, dated, record) FROM STDIN (FORMAT binary)";
        Self { set, copy: CopyRows::new(statement) }
    }

    pub fn add(&mut self, next_ordinal: &mut i64, Row { name, place, dated, record }: Row) {
        let ended = place.map(|(_, ended)| ended.to_be_bytes());
        self.copy.add(&[
            Some(self.set.as_bytes()),
            Some(&next_ordinal.to_be_bytes()),
            Some(name.as_bytes()),
            place.map(|(kind, _)| kind.as_bytes()),
            ended.as_ref().map(|ended| &ended[..]),
            Some(&dated.to_be_bytes()),
            Some(record),
        ]);
        *next_ordinal += 1;
    }
}

/// Hands over each record of a revision, in the order of the rows. `take` runs off the async runtime.
pub(super) async fn for_each_record(
    connection: &mut PgConnection,
    revision: Revision,
    next_ordinal: i64,
    mut take: impl FnMut(Vec<u8>) -> io::Result<()>,
) -> Result<(), StoreError> {
    let select = sqlx::query_scalar(
        "SELECT record FROM runs WHERE owner = $1 AND ordinal < $3 AND coalesce(removed_in > $2, true) ORDER BY ordinal",
    );
    let mut rows = select.bind(revision.set).bind(revision.number).bind(next_ordinal).fetch(connection);
    loop {
        let (mut batch, mut bytes) = (Vec::<Vec<u8>>::new(), 0);
        while bytes < BATCH_BYTES
            && let Some(record) = rows.try_next().await?
        {
            batch.push(record);
            bytes += batch.last().map_or(0, Vec::len);
        }
        block_in_place(|| batch.into_iter().try_for_each(&mut take)).map_err(StoreError::damaged)?;
        if bytes < BATCH_BYTES {
            return Ok(());
        }
    }
}

/// Writes a record after its length, for a stream of them outside the database.
pub(super) fn write_part(output: &mut impl Write, part: &[u8]) -> io::Result<()> {
    output.write_all(&(part.len() as u32).to_le_bytes())?;
    output.write_all(part)
}

/// Reads what [`write_part`] wrote. None at the stream's end.
pub(super) fn next_part(input: &mut dyn Read) -> io::Result<Option<Vec<u8>>> {
    let mut length = [0; 4];
    match input.read_exact(&mut length) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(None),
        outcome => outcome?,
    }
    let mut part = vec![0; u32::from_le_bytes(length) as usize];
    input.read_exact(&mut part).map(|()| Some(part))
}
