//! A cache that is bounded in bytes.

use std::hash::Hash;
use std::sync::Arc;

use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{OptionsBuilder, Weighter};
use rustc_hash::FxBuildHasher;

/// Each value carries its size in bytes.
pub type SizedCache<K, V> = Cache<K, (Arc<V>, usize), BySize, FxBuildHasher>;

#[derive(Clone)]
pub struct BySize;

impl<K, V> Weighter<K, (V, usize)> for BySize {
    fn weight(&self, _: &K, value: &(V, usize)) -> u64 {
        value.1 as u64 + 1
    }
}

/// It has one shard, since an entry has to fit in its shard.
pub fn sized_cache<K: Eq + Hash, V: ?Sized>(bytes: u64) -> SizedCache<K, V> {
    let options =
        OptionsBuilder::new().shards(1).estimated_items_capacity(4_096).weight_capacity(bytes).build();
    let options = options.expect("both capacities are set");
    Cache::with_options(options, BySize, FxBuildHasher, DefaultLifecycle::default())
}
