//! One cache, bounded in bytes, for all that models derive from what they store.
//!
//! Every entry is a pure function of its model, so answers never depend on what is cached.

use std::any::Any;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use super::error::{ModelError, invalid};
use super::track::Track;
use crate::sized_cache::SizedCache;

const DEFAULT_BUDGET: u64 = 256 << 20;
/// What an entry costs beyond its value.
const ENTRY_BYTES: usize = 256;

/// What is cached for one track's interval, or for one of its times.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Endpoints,
    Plan,
    PlanTables,
    /// A sample of the plan's pairs.
    Pairs,
    /// The distribution at the interval's start.
    Snapshot,
    /// The runs at one of their own times, by the number of the time whose tail priors they have.
    SortedRuns(usize),
    /// The runs between two of their own times, likewise, and by whether they move.
    SortedPairs(usize, bool),
    /// By the bits of the quantile's level.
    QuantileLines(u64),
    /// A history's backtest, by the question's fields.
    Backtest(String),
    /// A kind of job whose model was loaded on demand.
    StoredJobs,
    /// A kind of job's regression on some of its contexts, among the jobs with some labels.
    Regression {
        contexts: Vec<usize>,
        labels: Vec<(usize, Box<str>)>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Key {
    model: u64,
    track: Track,
    interval: usize,
    kind: Kind,
}

pub trait Cached: Any + Send + Sync {
    fn bytes(&self) -> usize;
}

static ENTRIES: LazyLock<SizedCache<Key, dyn Any + Send + Sync>> =
    LazyLock::new(|| SizedCache::new(DEFAULT_BUDGET));
static MODELS: AtomicU64 = AtomicU64::new(0);
static BUILDS: AtomicU64 = AtomicU64::new(0);

pub(crate) fn set_cache_budget(bytes: u64) {
    ENTRIES.set_capacity(bytes);
}

/// The bytes held, and the number of entries built so far.
pub(crate) fn cache_statistics() -> (u64, u64) {
    (ENTRIES.bytes(), BUILDS.load(Relaxed))
}

/// Owns one model's entries, which are removed when it is dropped.
pub struct CacheOwner {
    model: u64,
    is_in_use: bool,
}

impl CacheOwner {
    pub fn new() -> Self {
        Self { model: MODELS.fetch_add(1, Relaxed), is_in_use: true }
    }

    /// For a model that will have no entries of its own. Dropping it then costs no pass over all entries.
    pub fn unused() -> Self {
        Self { model: MODELS.fetch_add(1, Relaxed), is_in_use: false }
    }

    pub fn cache(&self) -> Cache {
        Cache { model: self.model, may_build: true }
    }
}

impl Drop for CacheOwner {
    fn drop(&mut self) {
        if self.is_in_use {
            ENTRIES.retain(|key| key.model != self.model);
        }
    }
}

/// Why a query has no answer.
#[derive(Debug)]
pub enum Unanswered {
    Refused(ModelError),
    /// Only with [`Cache::lookups_only`].
    NotCached,
}

impl From<ModelError> for Unanswered {
    fn from(error: ModelError) -> Self {
        Self::Refused(error)
    }
}

impl From<Unanswered> for ModelError {
    fn from(reason: Unanswered) -> Self {
        match reason {
            Unanswered::Refused(error) => error,
            Unanswered::NotCached => invalid("the answer needs tables that have not been built"),
        }
    }
}

/// Access to one model's entries.
#[derive(Clone, Copy)]
pub struct Cache {
    model: u64,
    may_build: bool,
}

impl Cache {
    /// Entries of their own, which are only removed to make room. Removing an owner's takes a pass over all.
    pub fn unowned() -> Self {
        Self { model: MODELS.fetch_add(1, Relaxed), may_build: true }
    }

    pub fn may_build(self) -> bool {
        self.may_build
    }

    /// For a thread that must not do long work.
    pub fn lookups_only(self) -> Self {
        Self { may_build: false, ..self }
    }

    pub fn slot(self, track: Track, interval: usize) -> Slot {
        Slot { cache: self, track, interval }
    }
}

/// Access to the entries of one track's interval.
#[derive(Clone, Copy)]
pub struct Slot {
    cache: Cache,
    track: Track,
    interval: usize,
}

impl Slot {
    fn key(self, kind: Kind) -> Key {
        Key { model: self.cache.model, track: self.track, interval: self.interval, kind }
    }

    pub fn may_build(self) -> bool {
        self.cache.may_build
    }

    pub fn has(self, kind: Kind) -> bool {
        ENTRIES.get(&self.key(kind)).is_some()
    }

    pub fn get<T: Cached>(self, kind: Kind) -> Option<Arc<T>> {
        ENTRIES.get(&self.key(kind))?.downcast().ok()
    }

    pub fn put<T: Cached>(self, kind: Kind, value: T) -> Arc<T> {
        let bytes = value.bytes() + ENTRY_BYTES;
        let value = Arc::new(value);
        BUILDS.fetch_add(1, Relaxed);
        ENTRIES.insert(self.key(kind), value.clone(), bytes);
        value
    }

    /// Two threads may both build an entry: one that waited could deadlock a pool that steals work.
    pub fn fetch<T: Cached>(self, kind: Kind, build: impl FnOnce() -> T) -> Result<Arc<T>, Unanswered> {
        match self.get(kind.clone()) {
            Some(entry) => Ok(entry),
            None if self.may_build() => Ok(self.put(kind, build())),
            None => Err(Unanswered::NotCached),
        }
    }
}
