//! A history's model in parts, each with its own checksum: a head, a pool, and a summary and a record for each kind.
//! Versions of a model share the parts that they have in common.

use std::sync::Arc;

use super::history_model::{HeadRecord, KindRecord};
use super::sealed::{append, decode, sealed, unsealed};
use crate::model::fitted::Fitted;
use crate::model::history::HistoryModel;
use crate::model::history::columns::Columns;
use crate::model::history::directory::Directory;
use crate::model::history::entry::{Entry, KindStorage, Summary};
use crate::model::history::kind::KindModel;
use crate::model::{Model, ModelError, Report};
use crate::table_cache::Cache;

/// A model of up to so many numbers, or about 20 MB, is loaded whole, so that it answers with the database away.
const SMALL_MODEL: usize = 400_000;
/// A kind takes as much memory as this many of its jobs.
const KIND_IN_JOBS: usize = 20;

/// Fetches the record of a kind by its name. It may block.
pub type RecordReader = Arc<dyn Fn(&str) -> Result<Vec<u8>, ModelError> + Send + Sync>;

/// A kind's stored parts.
pub struct KindParts {
    pub name: String,
    pub summary: Vec<u8>,
    /// None for a kind that is to be loaded on demand.
    pub record: Option<Vec<u8>>,
}

/// How a version's parts differ from those of an earlier one.
#[derive(Default)]
pub struct PartChanges {
    pub added: Vec<KindParts>,
    /// Names of kinds.
    pub removed: Vec<String>,
    pub new_pool: Option<Vec<u8>>,
}

/// The kinds of one version, from which those of a later one are made.
#[derive(Default)]
pub struct KindIndex {
    directory: Arc<Directory>,
    pool: Option<Arc<Entry>>,
}

impl KindIndex {
    pub fn heap_bytes(&self) -> usize {
        self.directory.heap_bytes()
    }
}

/// A model that does not have its kinds yet.
pub struct Outline {
    head: HeadRecord,
    pub(super) columns: Columns,
    report: Report,
}

impl Outline {
    pub fn read(head: &[u8], report: Report) -> Result<Self, ModelError> {
        let head: HeadRecord = decode(unsealed(head)?)?;
        Ok(Self { columns: head.columns(&report), head, report })
    }

    /// Whether its kinds should come with their records.
    pub fn is_small(&self) -> bool {
        let columns = self.columns.figures() + self.report.contexts.len();
        (self.report.runs + KIND_IN_JOBS * self.head.kinds) * columns <= SMALL_MODEL
    }

    /// None if the `changes` lack the removal of some kind.
    pub fn index(&self, earlier: &KindIndex, changes: PartChanges) -> Result<Option<KindIndex>, ModelError> {
        let entry = |KindParts { name, summary, record }| {
            let place = match record {
                Some(record) => KindStorage::Held(Arc::new(read_kind(&record, &self.columns)?)),
                None => KindStorage::Stored(Cache::unowned()),
            };
            Ok(Entry::new(name.into(), decode(unsealed(&summary)?)?, place))
        };
        let added = changes.added.into_iter().map(entry).collect::<Result<_, ModelError>>()?;
        let directory = Arc::new(earlier.directory.changed(added, &changes.removed));
        let pool = match changes.new_pool {
            Some(record) => Some(decode::<KindRecord>(unsealed(&record)?)?.revive_pool(&self.columns)),
            None => earlier.pool.clone().filter(|_| self.head.kinds > 1),
        };
        Ok((directory.kinds().len() == self.head.kinds).then_some(KindIndex { directory, pool }))
    }

    pub fn model(&self, index: &KindIndex, reader: RecordReader) -> Result<Model, ModelError> {
        let mut model = self.head.revive(&self.report, index.directory.clone(), index.pool.clone())?;
        model.set_loader(Arc::new(move |name, columns| read_kind(&reader(name)?, columns)));
        Ok(Model::new(Fitted::History(model), self.report.clone()))
    }
}

pub fn write_head(model: &HistoryModel) -> Vec<u8> {
    sealed(append(Vec::new(), &HeadRecord::new(model)))
}

pub fn write_summary(summary: &Summary) -> Vec<u8> {
    sealed(append(Vec::new(), summary))
}

pub fn write_kind(kind: &KindModel) -> Vec<u8> {
    sealed(append(Vec::new(), &KindRecord::new(kind)))
}

pub fn read_kind(record: &[u8], columns: &Columns) -> Result<KindModel, ModelError> {
    Ok(decode::<KindRecord>(unsealed(record)?)?.revive(columns, true))
}
