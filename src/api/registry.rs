//! Ready models in memory, so that a prediction needs no database.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock};

use metrics::counter;
use uuid::Uuid;

use crate::model::Model;
use crate::sized_cache::SizedCache;
use crate::store::{Change, ModelChange, ModelRecord, ModelReference, Status, Store, StoreError};

/// Past this many, all are forgotten and looked up again.
const MAX_REFERENCES: usize = 50_000;

pub struct Loaded {
    pub id: Uuid,
    pub name: String,
    pub version: i32,
    pub profile_set: Uuid,
    pub model: Model,
}

/// What each reference was last found to mean.
#[derive(Default)]
struct References {
    meanings: HashMap<String, (Uuid, i32)>,
    /// Rises with every change, so that a lookup that raced with one is not kept.
    generation: u64,
}

pub struct Registry {
    store: Store,
    models: SizedCache<Uuid, Loaded>,
    references: RwLock<References>,
}

impl Registry {
    /// Follows the changes on all replicas for as long as the runtime lasts.
    pub fn start(store: Store, bytes: u64) -> Arc<Self> {
        let mut subscription = store.changes().subscribe();
        let registry =
            Arc::new(Self { store, models: SizedCache::new(bytes), references: RwLock::default() });
        let follower = registry.clone();
        tokio::spawn(async move {
            loop {
                follower.apply(subscription.next().await);
            }
        });
        registry
    }

    fn apply(self: &Arc<Self>, change: Change) {
        match change {
            Change::Unknown => {
                self.edit(HashMap::clear);
                tokio::spawn(self.clone().drop_deleted());
            }
            Change::Model(change) if change.status.is_none() => self.forget(change.id),
            // A name that follows a set changes all the time, so its questions must not wait for each load.
            Change::Model(change) if change.status == Some(Status::Ready) && change.is_refit => {
                tokio::spawn(self.clone().load_then_switch(change));
            }
            Change::Model(change) if change.status == Some(Status::Ready) => {
                self.supersede(&change.name, change.version);
                // Loading it now makes its first prediction quick, and possible with the database away.
                let registry = self.clone();
                tokio::spawn(async move { drop(registry.get(&change.name).await) });
            }
            Change::Model(_) => {}
        }
    }

    async fn load_then_switch(self: Arc<Self>, ModelChange { id, name, version, .. }: ModelChange) {
        if self.load(ModelReference::Id(id)).await.is_err() {
            return self.supersede(&name, version);
        }
        self.edit(|meanings| {
            if let Some(meaning) = meanings.get_mut(&name).filter(|(_, known)| *known < version) {
                *meaning = (id, version);
            }
        });
    }

    /// Deletions that were missed must not come back in the next outage.
    async fn drop_deleted(self: Arc<Self>) {
        let ids: Vec<Uuid> = self.models.values().iter().map(|loaded| loaded.id).collect();
        self.store.deleted_among(&ids).await.into_iter().flatten().for_each(|id| self.forget(id));
    }

    fn edit(&self, edit: impl FnOnce(&mut HashMap<String, (Uuid, i32)>)) {
        let mut references = self.references.write().unwrap_or_else(PoisonError::into_inner);
        references.generation += 1;
        edit(&mut references.meanings);
    }

    fn lookup(&self, reference: &str) -> (Option<(Uuid, i32)>, u64) {
        let references = self.references.read().unwrap_or_else(PoisonError::into_inner);
        (references.meanings.get(reference).copied(), references.generation)
    }

    pub fn forget(&self, id: Uuid) {
        self.edit(|meanings| meanings.retain(|_, (meant, _)| *meant != id));
        self.models.remove(&id);
    }

    /// A client that has seen a version ready must get it by name, even before the notification comes.
    pub fn observe(&self, name: &str, version: i32, status: Status) {
        if status == Status::Ready && self.lookup(name).0.is_none_or(|(_, known)| known < version) {
            self.supersede(name, version);
        }
    }

    fn supersede(&self, name: &str, version: i32) {
        self.edit(|meanings| {
            if meanings.get(name).is_some_and(|(_, known)| *known < version) {
                meanings.remove(name);
            }
        });
    }

    /// `reference` is an id, `name@version`, or a name for its newest ready version.
    pub async fn get(self: &Arc<Self>, reference: &str) -> Result<Arc<Loaded>, StoreError> {
        let (meaning, generation) = self.lookup(reference);
        match meaning.and_then(|(id, _)| self.models.get(&id)) {
            Some(loaded) => Ok(loaded),
            // Boxed, so that the usual case has a small future.
            None => Box::pin(self.resolve(reference, generation)).await,
        }
    }

    async fn resolve(self: &Arc<Self>, text: &str, generation: u64) -> Result<Arc<Loaded>, StoreError> {
        let reference = ModelReference::parse(text);
        let from_memory = async {
            self.store.changes().disconnected().await;
            self.search(reference)
        };
        // An outage may begin while the lookup waits for a connection.
        let looked_up = tokio::select! {
            biased;
            Some(loaded) = from_memory => return Ok(loaded),
            looked_up = self.load(reference) => looked_up,
        };
        let loaded = match looked_up {
            Err(outage @ StoreError::Unavailable(_)) => return self.search(reference).ok_or(outage),
            outcome => outcome?,
        };
        let mut references = self.references.write().unwrap_or_else(PoisonError::into_inner);
        if references.meanings.len() >= MAX_REFERENCES {
            references.meanings.clear();
        }
        if references.generation == generation && text.len() <= 1_024 {
            references.meanings.insert(text.to_owned(), (loaded.id, loaded.version));
        }
        Ok(loaded)
    }

    async fn load(self: &Arc<Self>, reference: ModelReference<'_>) -> Result<Arc<Loaded>, StoreError> {
        let mut missing = None;
        loop {
            let record = self.store.ready_model(reference).await?;
            let id = Some(record.id);
            match self.load_version(record).await {
                // Later refits may have taken its place meanwhile.
                Err(StoreError::NotFound(_)) if missing != id => missing = id,
                outcome => return outcome,
            }
        }
    }

    async fn load_version(self: &Arc<Self>, record: ModelRecord) -> Result<Arc<Loaded>, StoreError> {
        let ModelRecord { id, name, version, profile_set, .. } = record;
        let this = self.clone();
        let load = async move {
            let read = async {
                let model = this.store.fitted(id).await?;
                counter!("msbp_cache_misses_total", "cache" => "models").increment(1);
                let bytes = model.heap_bytes();
                Ok((Arc::new(Loaded { id, name, version, profile_set, model }), bytes))
            };
            this.models.get_or_load(id, read).await
        };
        // A client that gives up must not take the load with it, or one with a short timeout would never get the model.
        tokio::spawn(load).await.map_err(|error| StoreError::Internal(error.to_string()))?
    }

    /// The best answer from memory alone.
    fn search(&self, reference: ModelReference) -> Option<Arc<Loaded>> {
        let matches = |loaded: &Arc<Loaded>| match reference {
            ModelReference::Id(id) => loaded.id == id,
            ModelReference::Version(name, version) => loaded.name == name && loaded.version == version,
            ModelReference::Name(name) => loaded.name == name,
        };
        self.models.values().into_iter().filter(matches).max_by_key(|loaded| loaded.version)
    }

    /// The number of loaded models, and their bytes.
    pub fn size(&self) -> (usize, u64) {
        (self.models.values().len(), self.models.bytes())
    }
}
