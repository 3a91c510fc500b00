//! One cache, bounded in bytes, for all that models derive from their potentials.
//!
//! Every entry is a pure function of its model, so answers never depend on what is cached.

use std::any::Any;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{OptionsBuilder, Weighter};
use rustc_hash::FxBuildHasher;

const DEFAULT_BUDGET: u64 = 256 << 20;

/// What is cached for one track's interval.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Mixture,
    Plan,
    Bridge,
    /// By the bits of the quantile's level.
    Lines(u64),
    /// From the interval's first snapshot to snapshot `to`, by the features observed.
    Smoothing {
        to: usize,
        observed: Vec<usize>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key {
    model: u64,
    track: usize,
    interval: usize,
    kind: Kind,
}

pub(super) trait Cached: Any + Send + Sync {
    fn bytes(&self) -> usize;
}

type Entry = (Arc<dyn Any + Send + Sync>, u64);

#[derive(Clone)]
struct ByBytes;

impl Weighter<Key, Entry> for ByBytes {
    fn weight(&self, _: &Key, entry: &Entry) -> u64 {
        entry.1
    }
}

static CACHE: LazyLock<Cache<Key, Entry, ByBytes, FxBuildHasher>> = LazyLock::new(|| {
    // One shard, since an entry has to fit in its shard.
    let options = OptionsBuilder::new()
        .shards(1)
        .estimated_items_capacity(4_096)
        .weight_capacity(DEFAULT_BUDGET)
        .build();
    let options = options.expect("both capacities are set");
    Cache::with_options(options, ByBytes, FxBuildHasher, DefaultLifecycle::default())
});
static MODELS: AtomicU64 = AtomicU64::new(0);
static BUILDS: AtomicU64 = AtomicU64::new(0);

pub(crate) fn set_cache_budget(bytes: u64) {
    CACHE.set_capacity(bytes);
}

/// The bytes held, and the number of entries built so far.
pub(crate) fn cache_statistics() -> (u64, u64) {
    (CACHE.weight(), BUILDS.load(Relaxed))
}

/// One model's part of the cache, which is emptied when the model is dropped.
pub(super) struct Handle(u64);

impl Handle {
    pub fn new() -> Self {
        Self(MODELS.fetch_add(1, Relaxed))
    }

    pub fn key(&self, track: usize, interval: usize, kind: Kind) -> Key {
        Key { model: self.0, track, interval, kind }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        CACHE.retain(|key, _| key.model != self.0);
    }
}

impl Key {
    pub fn get<T: Cached>(&self) -> Option<Arc<T>> {
        CACHE.get(self)?.0.downcast().ok()
    }

    pub fn put<T: Cached>(self, value: T) -> Arc<T> {
        let (bytes, value) = (value.bytes() as u64 + 256, Arc::new(value));
        BUILDS.fetch_add(1, Relaxed);
        CACHE.insert(self, (value.clone(), bytes));
        value
    }

    /// Two threads may both build an entry: one that waited could deadlock a pool that steals work.
    pub fn get_or<T: Cached>(self, build: impl FnOnce() -> T) -> Arc<T> {
        self.get().unwrap_or_else(|| self.put(build()))
    }
}
