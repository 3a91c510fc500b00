//! Hears from the database when a fit ends or a model is deleted, on any replica.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use serde::Deserialize;
use sqlx::PgPool;
use sqlx::postgres::{PgListener, PgPoolOptions};
use tokio::sync::broadcast;
use tokio::time::{sleep, timeout};
use uuid::Uuid;

use super::{Status, Store};

/// A connection that is silent this long is tested, and must answer within as long again.
const SILENCE: Duration = Duration::from_millis(400);
const RETRY: Duration = Duration::from_millis(100);

#[derive(Clone, Debug, Deserialize)]
pub struct ModelChange {
    pub id: Uuid,
    pub name: String,
    pub version: i32,
    /// None if the model was deleted.
    pub status: Option<Status>,
}

#[derive(Clone, Debug)]
pub enum Change {
    Model(ModelChange),
    /// Changes may have been missed.
    Unknown,
}

#[derive(Clone)]
pub struct Changes {
    sender: broadcast::Sender<Change>,
    connected: Arc<AtomicBool>,
}

pub struct Subscription(broadcast::Receiver<Change>);

impl Subscription {
    pub async fn next(&mut self) -> Change {
        match self.0.recv().await {
            Ok(change) => change,
            Err(broadcast::error::RecvError::Lagged(_)) => Change::Unknown,
            Err(broadcast::error::RecvError::Closed) => std::future::pending().await,
        }
    }
}

impl Changes {
    /// Listens, and reconnects, for as long as the runtime lasts.
    pub fn listen(store: &Store) -> Self {
        let changes = Self { sender: broadcast::channel(1_024).0, connected: Arc::default() };
        let (options, this) = ((*store.pool.connect_options()).clone(), changes.clone());
        tokio::spawn(async move {
            loop {
                // A pool of its own: a dead connection must not hold up the next.
                let pool = PgPoolOptions::new()
                    .max_connections(1)
                    .acquire_timeout(Duration::from_secs(1))
                    .connect_lazy_with(options.clone());
                let Err(error) = this.relay(&pool).await;
                if this.connected.swap(false, Relaxed) {
                    tracing::warn!(%error, "lost the database's notifications; reconnecting");
                }
                sleep(RETRY).await;
            }
        });
        changes
    }

    async fn relay(&self, pool: &PgPool) -> anyhow::Result<std::convert::Infallible> {
        let mut listener = PgListener::connect_with(pool).await?;
        listener.eager_reconnect(false);
        listener.listen("msbp_models").await?;
        self.connected.store(true, Relaxed);
        let mut change = Some(Change::Unknown);
        loop {
            // It is no fault if nobody is subscribed.
            change.take().map(|change| self.sender.send(change));
            match timeout(SILENCE, listener.try_recv()).await {
                Ok(received) => {
                    let notification = received?.ok_or_else(|| anyhow::anyhow!("the connection closed"))?;
                    change = Some(
                        serde_json::from_str(notification.payload()).map_or(Change::Unknown, Change::Model),
                    );
                }
                Err(_) => _ = timeout(SILENCE, sqlx::query("SELECT").execute(&mut listener)).await??,
            }
        }
    }

    pub fn subscribe(&self) -> Subscription {
        Subscription(self.sender.subscribe())
    }

    pub fn is_connected(&self) -> bool {
        self.connected.load(Relaxed)
    }
}
