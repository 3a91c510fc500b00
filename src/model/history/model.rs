//! All that the fit of a history keeps for its predictions.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use rayon::prelude::*;

use super::columns::Columns;
use super::directory::Directory;
use super::entry::{Entry, KindStorage};
use super::jobs::{JobTable, KEPT_JOBS};
use super::kind::KindModel;
use super::tail_rule::TailRule;
use crate::model::error::{ModelError, Unanswered, invalid};
use crate::model::settings::Tails;
use crate::stats::scattered;
use crate::table_cache::{Cache, TableKey};

/// Fetches a stored kind by its key. It may block.
pub type KindLoader = Arc<dyn Fn(&str, &Columns) -> Result<KindModel, ModelError> + Send + Sync>;

pub struct HistoryModel {
    pub columns: Columns,
    pub tails: Tails,
    /// It has at least one kind.
    pub directory: Arc<Directory>,
    /// By figure: the scale of the tails that its kinds' first jobs showed.
    pub tail_scales: Vec<f64>,
    /// A sample of all jobs, for a question that names no kind or a new one. None if there is one kind.
    pub pool: Option<Arc<Entry>>,
    /// For what is derived from all kinds.
    pub cache: Cache,
    /// None if every kind is held in memory. It only reads, so a panic leaves nothing half done.
    loader: Option<AssertUnwindSafe<KindLoader>>,
}

impl HistoryModel {
    /// It has no pool yet.
    pub fn new(columns: Columns, tails: Tails, directory: Directory) -> Result<Self, ModelError> {
        if directory.kinds().is_empty() {
            return Err(invalid("the set has no jobs, so there is nothing to fit"));
        }
        let shown = |figure: usize| {
            let distances =
                directory.kinds().iter().filter_map(|entry| entry.summary.first_distances[figure]);
            TailRule::of(&columns, figure).shown_by(distances)
        };
        let tail_scales = (0..columns.figures()).map(shown).collect();
        Ok(Self::with_tail_scales(columns, tails, Arc::new(directory), tail_scales))
    }

    pub fn with_tail_scales(
        columns: Columns,
        tails: Tails,
        directory: Arc<Directory>,
        tail_scales: Vec<f64>,
    ) -> Self {
        Self { columns, tails, directory, tail_scales, pool: None, cache: Cache::unowned(), loader: None }
    }

    pub fn tail_rule(&self, figure: usize) -> TailRule {
        TailRule::of(&self.columns, figure).at_least(self.tail_scales[figure])
    }

    pub fn loader(&self) -> Option<&KindLoader> {
        self.loader.as_deref()
    }

    pub fn set_loader(&mut self, loader: KindLoader) {
        self.loader = Some(AssertUnwindSafe(loader));
    }

    /// What a job of any kind is like.
    pub fn any_kind(&self) -> &Arc<Entry> {
        self.pool.as_ref().unwrap_or(&self.directory.kinds()[0])
    }

    /// For a pass over many kinds, which should push nothing out of the cache.
    pub fn read(&self, entry: &Entry) -> Result<Arc<KindModel>, ModelError> {
        entry.held().map_or_else(|| self.load(entry).map(Arc::new), |kind| Ok(kind.clone()))
    }

    /// For a question. It loads the kind on first use, unless this is a thread that must not wait.
    pub fn kind(&self, entry: &Entry, may_load: bool) -> Result<Arc<KindModel>, Unanswered> {
        let (cache, key) = match &entry.place {
            KindStorage::Held(kind) => return Ok(kind.clone()),
            KindStorage::Stored(cache) => (*cache, TableKey::from([])),
            KindStorage::Pooled(_) => (self.cache, entry.key.to_string().into()),
        };
        match cache.get(key.clone()) {
            Some(kind) => Ok(kind),
            None if may_load => Ok(cache.put(key, self.load(entry)?)),
            None => Err(Unanswered::NotCached),
        }
    }

    fn load(&self, entry: &Entry) -> Result<KindModel, ModelError> {
        if let KindStorage::Pooled(kinds) = &entry.place {
            return self.pooled(kinds);
        }
        let loader = self.loader().ok_or_else(|| ModelError::Corrupt("a kind is missing".to_owned()))?;
        loader(&entry.key, &self.columns)
    }

    /// Fits the pool of all kinds, unless there is only one.
    pub fn renew_pool(&mut self) -> Result<(), ModelError> {
        let kinds = self.directory.kinds();
        let pool = (kinds.len() > 1).then(|| self.pooled(kinds)).transpose()?;
        self.pool = pool.map(|pool| Entry::holding("".into(), pool, &self.columns));
        Ok(())
    }

    /// A sample of the jobs of some `kinds`, as one kind. Each has about its share of those that are kept.
    fn pooled(&self, kinds: &[Arc<Entry>]) -> Result<KindModel, ModelError> {
        let (mut starts, mut kept) = (Vec::new(), 0);
        for entry in kinds {
            starts.push(kept);
            kept += entry.summary.kept as u32;
        }
        let kind_of = |job: u32| starts.partition_point(|start| *start <= job) - 1;
        let chosen = scattered(&Vec::from_iter(0..kept), KEPT_JOBS);
        let sample = |jobs: &[u32]| {
            let index = kind_of(jobs[0]);
            let kind = self.read(&kinds[index])?;
            let rows: Vec<_> = jobs.iter().map(|job| (&kind.jobs, (job - starts[index]) as usize)).collect();
            Ok(JobTable::of_rows(&rows))
        };
        let by_kind = chosen.par_chunk_by(|&one, &other| kind_of(one) == kind_of(other));
        let samples: Vec<JobTable> = by_kind.map(sample).collect::<Result<_, ModelError>>()?;
        let rows: Vec<_> =
            samples.iter().flat_map(|table| (0..table.len()).map(move |job| (table, job))).collect();
        let count = kinds.iter().map(|entry| entry.summary.count).sum();
        Ok(KindModel::fit(JobTable::of_rows(&rows), count, &self.columns, false))
    }

    pub fn heap_bytes(&self) -> usize {
        self.directory.heap_bytes() + self.pool.as_ref().map_or(0, |pool| pool.heap_bytes())
    }
}
