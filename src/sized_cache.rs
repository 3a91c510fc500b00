//! A cache that is bounded in bytes.

use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{OptionsBuilder, Weighter};
use rustc_hash::FxBuildHasher;

/// A value, and its size in bytes.
type Entry<V> = (Arc<V>, usize);

/// A value over half the capacity would push out all the others, or not fit at all. So the newest such value is
/// held apart, beyond the capacity.
pub struct SizedCache<K, V: ?Sized> {
    entries: Cache<K, Entry<V>, BySize, FxBuildHasher>,
    oversized: Mutex<Option<(K, Entry<V>)>>,
}

#[derive(Clone)]
struct BySize;

impl<K, V> Weighter<K, (V, usize)> for BySize {
    fn weight(&self, _: &K, value: &(V, usize)) -> u64 {
        value.1 as u64 + 1
    }
}

impl<K: Eq + Hash + Clone, V: ?Sized> SizedCache<K, V> {
    /// It has one shard, since an entry has to fit in its shard.
    pub fn new(bytes: u64) -> Self {
        let options =
            OptionsBuilder::new().shards(1).estimated_items_capacity(4_096).weight_capacity(bytes).build();
        let options = options.expect("both capacities are set");
        let entries = Cache::with_options(options, BySize, FxBuildHasher, DefaultLifecycle::default());
        Self { entries, oversized: Mutex::default() }
    }

    fn oversized(&self) -> MutexGuard<'_, Option<(K, Entry<V>)>> {
        self.oversized.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_oversized(&self, bytes: usize) -> bool {
        bytes as u64 > self.entries.capacity() / 2
    }

    pub fn set_capacity(&self, bytes: u64) {
        self.entries.set_capacity(bytes);
    }

    pub fn get(&self, key: &K) -> Option<Arc<V>> {
        let apart =
            || self.oversized().as_ref().filter(|(held, _)| held == key).map(|(_, entry)| entry.clone());
        self.entries.get(key).or_else(apart).map(|(value, _)| value)
    }

    pub fn insert(&self, key: K, value: Arc<V>, bytes: usize) {
        if self.is_oversized(bytes) {
            // Freed once the lock is.
            let _earlier = self.oversized().replace((key, (value, bytes)));
        } else {
            self.entries.insert(key, (value, bytes));
        }
    }

    /// Callers that want one key share one `load`, and wait for no other key's.
    pub async fn get_or_load<E>(
        &self,
        key: K,
        load: impl Future<Output = Result<Entry<V>, E>>,
    ) -> Result<Arc<V>, E> {
        let placeholder = match self.entries.get_value_or_guard_async(&key).await {
            Ok((value, _)) => return Ok(value),
            Err(placeholder) => placeholder,
        };
        if let Some(value) = self.get(&key) {
            return Ok(value);
        }
        let (value, bytes) = load.await?;
        if self.is_oversized(bytes) {
            self.insert(key, value.clone(), bytes);
        } else {
            // It fails if the key was removed meanwhile.
            _ = placeholder.insert((value.clone(), bytes));
        }
        Ok(value)
    }

    pub fn remove(&self, key: &K) {
        self.entries.remove(key);
        let _removed = self.oversized().take_if(|(held, _)| held == key);
    }

    pub fn retain(&self, keep: impl Fn(&K) -> bool) {
        self.entries.retain(|key, _| keep(key));
        let _removed = self.oversized().take_if(|(key, _)| !keep(key));
    }

    pub fn values(&self) -> Vec<Arc<V>> {
        let apart = self.oversized().clone();
        self.entries.iter().chain(apart).map(|(_, (value, _))| value).collect()
    }

    pub fn bytes(&self) -> u64 {
        self.entries.weight() + self.oversized().as_ref().map_or(0, |(_, (_, bytes))| *bytes as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_of_any_size_is_kept_and_a_large_one_pushes_out_no_small_one() {
        for bytes in [400, 501, 990, 5_000] {
            let cache = SizedCache::new(1_000);
            cache.insert("small", Arc::new(1), 100);
            cache.insert("large", Arc::new(2), bytes);
            assert_eq!([cache.get(&"small"), cache.get(&"large")], [1, 2].map(|value| Some(Arc::new(value))));
            cache.remove(&"large");
            assert_eq!((cache.values().len(), cache.bytes()), (1, 101));
        }
    }
}
