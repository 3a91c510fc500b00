//! The bundled examples. `demo/README.md` says how they were recorded.

use std::io::Write;
use std::net::SocketAddr;
use std::time::Duration;

use uuid::Uuid;

use crate::model::{DEFAULT_FIT_MEMORY, Graph, Settings};
use crate::profiles::{ReadOptions, Reader};
use crate::store::{Addition, ModelReference, NewModel, Status, Store, StoreError};

const EXAMPLES: [(&str, &[u8], Graph); 4] = [
    ("demo", include_bytes!("../../demo/example.tar.gz"), Graph::Path),
    ("compress", include_bytes!("../../demo/compress.tar.gz"), Graph::Path),
    ("accounting", include_bytes!("../../demo/sacct.txt"), Graph::Path),
    ("snapshots", include_bytes!("../../demo/snapshots.csv.gz"), Graph::Barycentric),
];

/// Stores the profiles and queues their fits, unless an earlier start has. Returns the models.
pub async fn load(store: &Store) -> anyhow::Result<Vec<Uuid>> {
    let mut models = Vec::new();
    for (name, profiles, graph) in EXAMPLES {
        models.extend(load_one(store, name, profiles, graph).await?);
    }
    Ok(models)
}

async fn load_one(
    store: &Store,
    name: &str,
    profiles: &'static [u8],
    graph: Graph,
) -> anyhow::Result<Option<Uuid>> {
    let read = move || {
        let mut reader = Reader::new(ReadOptions::default())?;
        reader.add("", profiles)?;
        reader.finish_reading()
    };
    let reading = tokio::task::spawn_blocking(read).await??;
    let features = reading.runs.shape().features.clone();
    let addition = Addition { reading, options: ReadOptions::default(), idempotency: None, follow: false };
    let set = match store.create_profile_set(name, addition).await {
        Err(StoreError::NameTaken(_)) => store.profile_set(name).await?,
        outcome => outcome?,
    };
    if set.shape.features != features {
        tracing::warn!("the example {name} was not loaded, since a profile set of yours has its name");
        return Ok(None);
    }
    if let Ok(model) = store.model(ModelReference::Name(name)).await
        && !matches!(model.status, Status::Failed | Status::Cancelled)
    {
        return Ok(Some(model.id));
    }
    let settings = Settings { graph, ..Settings::default() };
    let estimate = set.estimate(&settings, DEFAULT_FIT_MEMORY)?;
    let new = NewModel {
        name: name.to_owned(),
        profile_set: set.id,
        settings,
        estimate,
        keep: None,
        idempotency: None,
    };
    Ok(Some(store.create_model(new, i64::MAX).await?.id))
}

/// Prints requests to try, once they will work.
pub async fn announce(store: Store, models: Vec<Uuid>, address: SocketAddr, has_keys: bool) {
    for model in models {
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
    }
    let host = if address.ip().is_unspecified() {
        format!("localhost:{}", address.port())
    } else {
        address.to_string()
    };
    let key = if has_keys { "-H \"Authorization: Bearer $KEY\" " } else { "" };
    _ = writeln!(
        std::io::stdout(),
        "\nThe example is ready. Open http://{host}/ or try:\n\n  curl {key}'http://{host}/predict?model=demo&core=0&time=0.25&quantiles=0.5,0.99'\n  \
         curl {key}'http://{host}/recommend?model=compress&context.megabytes=11&choose.threads=1,2,3,4&deadline=2.2&risk=0.05'\n"
    );
}
