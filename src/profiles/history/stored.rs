//! A history as one stream of bytes: a version, a JSON header and then each job's record, all but the version after
//! their lengths.

use std::io::{self, Read, Write};

use serde::{Deserialize, Serialize};

use super::record::SchemaRecord;
use super::{History, Job, KindPool};
use crate::profiles::shape::ShapeRecord;

/// Versions 1 and 2 are a series'.
pub const VERSION: u32 = 3;

#[derive(Serialize, Deserialize)]
struct Header {
    shape: ShapeRecord,
    schema: SchemaRecord,
    warnings: Vec<String>,
}

impl History {
    pub(in crate::profiles) fn write_stored(&self, mut output: impl Write) -> io::Result<()> {
        let header = Header {
            shape: (&self.shape).into(),
            schema: self.schema.clone().into(),
            warnings: self.warnings.clone(),
        };
        output.write_all(&VERSION.to_le_bytes())?;
        write_part(&mut output, &serde_json::to_vec(&header)?)?;
        self.write_jobs(output)
    }

    fn write_jobs(&self, mut output: impl Write) -> io::Result<()> {
        self.jobs.iter().try_for_each(|job| write_part(&mut output, &job.to_record()))?;
        output.flush()
    }

    /// Reads what follows the version.
    pub(in crate::profiles) fn read_stored(mut input: impl Read) -> io::Result<Self> {
        let mut part = Vec::new();
        read_part(&mut input, &mut part)?;
        let Header { shape, schema, warnings } = serde_json::from_slice(&part)?;
        let mut history = Self { shape: shape.into(), schema: schema.into(), jobs: Vec::new(), warnings };
        let mut kinds = KindPool::default();
        for _ in 0..history.shape.runs {
            read_part(&mut input, &mut part)?;
            history.jobs.push(Job::from_record(&part, &mut kinds)?);
        }
        Ok(history)
    }
}

fn write_part(output: &mut impl Write, part: &[u8]) -> io::Result<()> {
    let length = u32::try_from(part.len()).map_err(io::Error::other)?;
    output.write_all(&length.to_le_bytes())?;
    output.write_all(part)
}

fn read_part(input: &mut impl Read, part: &mut Vec<u8>) -> io::Result<()> {
    let mut length = [0; 4];
    input.read_exact(&mut length)?;
    let length = u64::from(u32::from_le_bytes(length));
    part.clear();
    if input.take(length).read_to_end(part)? as u64 == length {
        Ok(())
    } else {
        Err(io::ErrorKind::UnexpectedEof.into())
    }
}
