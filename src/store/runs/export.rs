//! A history as CSV, by way of a temporary file. So a slow client holds neither a connection nor the jobs in memory.

use std::io::{self, BufReader, BufWriter, Seek};

use tempfile::SpooledTempFile;

use super::read::locate;
use super::rows::{for_each_record, next_part, write_part};
use crate::format::JobDecoder;
use crate::profiles::{JobCsv, JobSurvey, Layout, ProfileError, Tally};
use crate::store::{Revision, Store, StoreError};

/// A smaller history needs no file.
const IN_MEMORY: usize = 1 << 20;
/// Larger histories take turns, so that they cannot take all connections.
const MANY_JOBS: usize = 100_000;

pub struct JobExport {
    /// Each record after its length.
    records: BufReader<SpooledTempFile>,
    decoder: JobDecoder,
    tally: Tally,
    csv: JobCsv,
}

impl Store {
    /// The newest revision of a set of about so many `jobs`. None unless it is a history.
    pub async fn export_jobs(
        &self,
        revision: Revision,
        jobs: usize,
        is_full: bool,
    ) -> Result<Option<JobExport>, StoreError> {
        let _turn = if jobs > MANY_JOBS { self.large_exports.acquire().await.ok() } else { None };
        let mut snapshot = self.snapshot().await?;
        let state = locate(&mut snapshot, revision).await?;
        if state.shape.layout != Layout::History {
            return Ok(None);
        }
        let history = state.head.history;
        let (mut decoder, mut survey) = (JobDecoder::new(&history.schema), JobSurvey::default());
        let mut file = BufWriter::new(SpooledTempFile::new(IN_MEMORY));
        let mut no_room = None;
        let take = |record: Vec<u8>| {
            survey.note(&decoder.job(&record)?);
            let written = write_part(&mut file, &record);
            written.map_err(|error| io::Error::other(no_room.insert(ProfileError::of_spool(error)).clone()))
        };
        let outcome = for_each_record(&mut snapshot, state.revision, state.head.next_ordinal, take).await;
        no_room.map_or(outcome, |error| Err(error.into()))?;
        let mut file = file.into_inner().map_err(|failure| ProfileError::of_spool(failure.into_error()))?;
        file.rewind().map_err(StoreError::internal)?;
        Ok(Some(JobExport {
            records: BufReader::new(file),
            csv: survey.into_csv(&history.schema, is_full),
            tally: history.tally,
            decoder,
        }))
    }
}

impl JobExport {
    /// None after the last. It blocks.
    pub fn next_piece(&mut self) -> io::Result<Option<Vec<u8>>> {
        let Self { records, decoder, tally, csv } = self;
        let mut next_job = || {
            let Some(record) = next_part(records)? else { return Ok(None) };
            let mut job = decoder.job(&record)?;
            tally.open_placeholders(&mut job);
            Ok(Some(job))
        };
        csv.next_piece(std::iter::from_fn(|| next_job().transpose()))
    }
}
