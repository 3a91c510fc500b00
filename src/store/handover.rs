//! Passes a model from a worker to the API in the same process, which then need not read and rebuild it.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use uuid::Uuid;

use super::Store;
use crate::model::Model;

/// The API takes a model as soon as it hears that it is ready. If nothing has by now, nothing will.
const LIFETIME: Duration = Duration::from_secs(5);

/// It holds only the newest model, so that a backlog of fits cannot fill the memory.
#[derive(Default)]
pub(super) struct Handover(Mutex<Option<(Uuid, Model)>>);

impl Handover {
    fn slot(&self) -> MutexGuard<'_, Option<(Uuid, Model)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn take(&self, id: Uuid) -> Option<Model> {
        self.slot().take_if(|(held, _)| *held == id).map(|(_, model)| model)
    }
}

impl Store {
    /// Call before the model is stored, so that whoever hears that it is ready finds it.
    pub fn offer_model(&self, id: Uuid, model: Model) {
        let _unclaimed = self.handover.slot().replace((id, model));
        let handover = self.handover.clone();
        tokio::spawn(async move {
            tokio::time::sleep(LIFETIME).await;
            handover.take(id);
        });
    }
}
