//! The bundled example. `demo/README.md` says how it was recorded.

use std::io::Write;
use std::net::SocketAddr;
use std::time::Duration;

use uuid::Uuid;

use crate::model::{DEFAULT_FIT_MEMORY, Settings};
use crate::profiles::ProfileSet;
use crate::store::{ModelReference, NewModel, Status, Store, StoreError};

const NAME: &str = "demo";
const PROFILES: &[u8] = include_bytes!("../../demo/example.tar.gz");

/// Stores the profiles and queues their fit, unless an earlier start has. Returns the model.
pub async fn load(store: &Store) -> anyhow::Result<Uuid> {
    let profiles = tokio::task::spawn_blocking(|| ProfileSet::read(PROFILES)).await??;
    let set = match store.create_profile_set(NAME, profiles, None).await {
        Err(StoreError::NameTaken(_)) => store.profile_set(NAME).await?,
        outcome => outcome?,
    };
    if let Ok(model) = store.model(ModelReference::Name(NAME)).await
        && !matches!(model.status, Status::Failed | Status::Cancelled)
    {
        return Ok(model.id);
    }
    let settings = Settings::default();
    let estimate = settings.check(&set.shape, DEFAULT_FIT_MEMORY)?;
    let new =
        NewModel { name: NAME.to_owned(), profile_set: set.id, settings, estimate, idempotency_key: None };
    Ok(store.create_model(new, i64::MAX).await?.id)
}

/// Prints a request to try, once it will work.
pub async fn announce(store: Store, model: Uuid, address: SocketAddr, has_keys: bool) {
    loop {
        match store.model(ModelReference::Id(model)).await {
            Ok(record) if record.status == Status::Ready => break,
            Ok(record) if record.status.has_ended() => {
                return tracing::warn!(error = record.error, "the example was not fitted");
            }
            Err(StoreError::NotFound(_)) => return,
            _ => tokio::time::sleep(Duration::from_millis(50)).await,
        }
    }
    let host = if address.ip().is_unspecified() {
        format!("localhost:{}", address.port())
    } else {
        address.to_string()
    };
    let key = if has_keys { "-H \"Authorization: Bearer $KEY\" " } else { "" };
    _ = writeln!(
        std::io::stdout(),
        "\nThe example is ready. Open http://{host}/ or try:\n\n  curl {key}'http://{host}/predict?model={NAME}&core=0&time=0.25&quantiles=0.5,0.99'\n"
    );
}
