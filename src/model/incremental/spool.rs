//! The kinds that a fit has made, until they are stored. Ten million jobs make a gigabyte of them.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use indexmap::IndexMap;
use tempfile::SpooledTempFile;

use crate::model::storage::parts::KindParts;

/// Past this many bytes the records go to a temporary file. A refit of a few kinds stays well under it.
const IN_MEMORY: usize = 8 << 20;

pub(crate) struct KindSpool {
    records: Mutex<SpooledTempFile>,
    /// By name.
    kinds: IndexMap<String, SpooledKind>,
    length: u64,
}

struct SpooledKind {
    summary: Vec<u8>,
    offset: u64,
    length: usize,
}

impl KindSpool {
    pub(super) fn new() -> Self {
        Self { records: Mutex::new(SpooledTempFile::new(IN_MEMORY)), kinds: IndexMap::new(), length: 0 }
    }

    /// All kinds are added before any is read.
    pub(super) fn add(&mut self, name: &str, summary: Vec<u8>, record: &[u8]) -> io::Result<()> {
        self.records.get_mut().unwrap_or_else(PoisonError::into_inner).write_all(record)?;
        self.kinds
            .insert(name.to_owned(), SpooledKind { summary, offset: self.length, length: record.len() });
        self.length += record.len() as u64;
        Ok(())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.kinds.keys().map(String::as_str)
    }

    pub(super) fn position(&self, name: &str) -> Option<usize> {
        self.kinds.get_index_of(name)
    }

    /// With its record. None past the last.
    pub fn get(&self, position: usize) -> io::Result<Option<KindParts>> {
        let Some((name, kind)) = self.kinds.get_index(position) else { return Ok(None) };
        let mut records = self.records.lock().unwrap_or_else(PoisonError::into_inner);
        let mut record = vec![0; kind.length];
        records.seek(SeekFrom::Start(kind.offset))?;
        records.read_exact(&mut record)?;
        Ok(Some(KindParts { name: name.clone(), summary: kind.summary.clone(), record: Some(record) }))
    }
}
