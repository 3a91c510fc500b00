//! One cache, bounded in bytes, for all the tables that models derive from what they store.
//!
//! Every table is a pure function of its model, so answers never depend on what is cached.

use std::any::{Any, TypeId};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use crate::sized_cache::SizedCache;

const DEFAULT_BUDGET: u64 = 256 << 20;
/// What an entry costs beyond its value.
const ENTRY_BYTES: usize = 256;

static ENTRIES: LazyLock<SizedCache<EntryKey, dyn Any + Send + Sync>> =
    LazyLock::new(|| SizedCache::new(DEFAULT_BUDGET));
static OWNERS: AtomicU64 = AtomicU64::new(0);
static BUILDS: AtomicU64 = AtomicU64::new(0);

pub trait Cached: Any + Send + Sync {
    fn bytes(&self) -> usize;
}

/// Tells a table from its owner's others of the same type.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum TableKey {
    Numbers([usize; 4]),
    Text(String),
}

impl<const N: usize> From<[usize; N]> for TableKey {
    fn from(numbers: [usize; N]) -> Self {
        let mut padded = [0; 4];
        padded[..N].copy_from_slice(&numbers);
        Self::Numbers(padded)
    }
}

impl From<String> for TableKey {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct EntryKey {
    owner: u64,
    table_type: TypeId,
    table: TableKey,
}

pub fn set_cache_budget(bytes: u64) {
    ENTRIES.set_capacity(bytes);
}

/// The bytes held, and the number of tables built so far.
pub fn cache_statistics() -> (u64, u64) {
    (ENTRIES.bytes(), BUILDS.load(Relaxed))
}

/// A table was missing, and [`Cache::lookups_only`] forbade building it.
#[derive(Debug)]
pub struct NotCached;

/// Access to one owner's tables.
#[derive(Clone, Copy)]
pub struct Cache {
    owner: u64,
    may_build: bool,
}

impl Cache {
    /// Tables that are only ever removed to make room. Removing an owner's takes a pass over all.
    pub fn unowned() -> Self {
        Self { owner: OWNERS.fetch_add(1, Relaxed), may_build: true }
    }

    pub fn may_build(self) -> bool {
        self.may_build
    }

    /// For a thread that must not do long work.
    pub fn lookups_only(self) -> Self {
        Self { may_build: false, ..self }
    }

    fn entry_key<T: Cached>(self, table: TableKey) -> EntryKey {
        EntryKey { owner: self.owner, table_type: TypeId::of::<T>(), table }
    }

    pub fn get<T: Cached>(self, key: impl Into<TableKey>) -> Option<Arc<T>> {
        ENTRIES.get(&self.entry_key::<T>(key.into()))?.downcast().ok()
    }

    pub fn put<T: Cached>(self, key: impl Into<TableKey>, table: T) -> Arc<T> {
        let bytes = table.bytes() + ENTRY_BYTES;
        let table = Arc::new(table);
        BUILDS.fetch_add(1, Relaxed);
        ENTRIES.insert(self.entry_key::<T>(key.into()), table.clone(), bytes);
        table
    }

    /// Two threads may both build a table: one that waited could deadlock a pool that steals work.
    pub fn fetch<T: Cached>(
        self,
        key: impl Into<TableKey>,
        build: impl FnOnce() -> T,
    ) -> Result<Arc<T>, NotCached> {
        let key = key.into();
        match self.get(key.clone()) {
            Some(table) => Ok(table),
            None if self.may_build => Ok(self.put(key, build())),
            None => Err(NotCached),
        }
    }
}

/// Owns one model's tables, which are removed when it is dropped.
pub struct CacheOwner {
    cache: Cache,
    is_in_use: bool,
}

impl CacheOwner {
    pub fn new() -> Self {
        Self { cache: Cache::unowned(), is_in_use: true }
    }

    /// For a model that will have no tables here. Dropping it then costs no pass over all entries.
    pub fn unused() -> Self {
        Self { cache: Cache::unowned(), is_in_use: false }
    }

    pub fn cache(&self) -> Cache {
        self.cache
    }
}

impl Drop for CacheOwner {
    fn drop(&mut self) {
        if self.is_in_use {
            ENTRIES.retain(|key| key.owner != self.cache.owner);
        }
    }
}
