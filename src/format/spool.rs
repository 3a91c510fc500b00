//! The kinds that a fit has made, until they are stored. Ten million jobs make a gigabyte of them.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexMap;
use tempfile::SpooledTempFile;

use super::parts::KindParts;
use crate::model::Report;

/// Past this many bytes the records go to a temporary file. A refit of a few kinds stays well under it.
const IN_MEMORY: usize = 8 << 20;

/// A fitted model, as the parts that have to be stored.
pub struct NewParts {
    pub report: Report,
    pub head: Vec<u8>,
    /// Whether it has the earlier version's other kinds too.
    pub extends_earlier: bool,
    pub kinds: Arc<KindSpool>,
    /// Names of the earlier version's kinds.
    pub removed: Vec<String>,
    /// Whether any earlier pool is given up, and the scores are new.
    pub renews_pool: bool,
    pub pool: Option<Vec<u8>>,
}

pub struct KindSpool {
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
    pub fn new() -> Self {
        Self { records: Mutex::new(SpooledTempFile::new(IN_MEMORY)), kinds: IndexMap::new(), length: 0 }
    }

    /// All kinds are added before any is read.
    pub fn add(&mut self, name: &str, summary: Vec<u8>, record: &[u8]) -> io::Result<()> {
        self.records.get_mut().unwrap_or_else(PoisonError::into_inner).write_all(record)?;
        self.kinds
            .insert(name.to_owned(), SpooledKind { summary, offset: self.length, length: record.len() });
        self.length += record.len() as u64;
        Ok(())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.kinds.keys().map(String::as_str)
    }

    pub fn position(&self, name: &str) -> Option<usize> {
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
