//! Hears from the database when a fit is queued or ends, or a model is deleted, on any replica.

use std::time::Duration;

use serde::Deserialize;
use sqlx::PgPool;
use sqlx::postgres::{PgListener, PgPoolOptions};
use tokio::sync::{broadcast, watch};
use tokio::time::{sleep, timeout};
use uuid::Uuid;

use super::Status;

/// A connection that is silent this long is tested, and must answer within as long again.
const SILENCE: Duration = Duration::from_millis(400);
const RETRY: Duration = Duration::from_millis(100);
/// A notification that takes longer than this is taken to be lost.
const DELIVERY_TIME: Duration = Duration::from_secs(2);
/// Where none arrive, changes are assumed so often, and so many times before notifications are tried again.
const POLL_INTERVAL: Duration = Duration::from_secs(1);
const POLLS: usize = 60;

const MODELS_CHANNEL: &str = "msbp_models";
/// The name is graphile_worker's.
pub(super) const QUEUE_CHANNEL: &str = "jobs:insert";

#[derive(Clone, Debug, Deserialize)]
pub struct ModelChange {
    pub id: Uuid,
    pub name: String,
    pub version: i32,
    /// Following made it.
    pub is_refit: bool,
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
    queued: watch::Sender<()>,
    connected: watch::Sender<bool>,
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
    pub(super) fn listen(shared: &PgPool) -> Self {
        let changes = Self {
            sender: broadcast::channel(1_024).0,
            queued: watch::Sender::default(),
            connected: watch::Sender::default(),
        };
        tokio::spawn(changes.clone().keep_listening(shared.clone()));
        changes
    }

    async fn keep_listening(self, shared: PgPool) {
        let mut has_warned = false;
        loop {
            // A pool of its own: a dead connection must not hold up the next.
            let separate = PgPoolOptions::new().max_connections(1).acquire_timeout(Duration::from_secs(1));
            let separate = separate.connect_lazy_with((*shared.connect_options()).clone());
            let session = async {
                let mut listener = PgListener::connect_with(&separate).await?;
                listener.eager_reconnect(false);
                let is_heard = timeout(3 * DELIVERY_TIME, is_heard(&mut listener, &shared)).await??;
                self.connected.send_replace(true);
                if is_heard {
                    return self.relay(&mut listener).await;
                }
                if !std::mem::replace(&mut has_warned, true) {
                    tracing::warn!(
                        "the database's notifications do not arrive, as behind a pooler in transaction mode; polling instead"
                    );
                }
                self.poll(&mut listener).await
            };
            if let Err(error) = session.await {
                if self.connected.send_replace(false) {
                    tracing::warn!(%error, "lost the database's notifications; reconnecting");
                }
                sleep(RETRY).await;
            }
        }
    }

    async fn relay(&self, listener: &mut PgListener) -> anyhow::Result<()> {
        timeout(DELIVERY_TIME, listener.listen_all([MODELS_CHANNEL, QUEUE_CHANNEL])).await??;
        self.assume_changes();
        loop {
            let Ok(received) = timeout(SILENCE, listener.try_recv()).await else {
                ping(listener).await?;
                continue;
            };
            let notification = received?.ok_or_else(|| anyhow::anyhow!("the connection closed"))?;
            if notification.channel() == QUEUE_CHANNEL {
                self.queued.send_replace(());
            } else {
                // It is no fault if nobody is subscribed.
                _ = self.sender.send(
                    serde_json::from_str(notification.payload()).map_or(Change::Unknown, Change::Model),
                );
            }
        }
    }

    async fn poll(&self, listener: &mut PgListener) -> anyhow::Result<()> {
        for _ in 0..POLLS {
            self.assume_changes();
            sleep(POLL_INTERVAL).await;
            ping(listener).await?;
        }
        Ok(())
    }

    fn assume_changes(&self) {
        _ = self.sender.send(Change::Unknown);
        self.queued.send_replace(());
    }

    /// Changes whenever a fit may have been queued.
    pub fn queued(&self) -> watch::Receiver<()> {
        self.queued.subscribe()
    }

    pub fn subscribe(&self) -> Subscription {
        Subscription(self.sender.subscribe())
    }

    /// Returns as soon as the database is out of touch, which may be now.
    pub async fn disconnected(&self) {
        _ = self.connected.subscribe().wait_for(|connected| !connected).await;
    }

    /// The same, but only once it has been out of touch for longer than it takes to reconnect.
    pub(super) async fn lost(&self) {
        self.disconnected().await;
        sleep(3 * RETRY).await;
        self.disconnected().await;
    }
}

/// Whether a notification from another connection arrives. A pooler may accept `LISTEN` and deliver nothing.
async fn is_heard(listener: &mut PgListener, other: &PgPool) -> sqlx::Result<bool> {
    let channel = format!("msbp_probe_{}", Uuid::now_v7().simple());
    listener.listen(&channel).await?;
    sqlx::query("SELECT pg_notify($1, '')").bind(&channel).execute(other).await?;
    let received = timeout(DELIVERY_TIME, listener.recv()).await.ok().transpose()?;
    Ok(received.is_some_and(|notification| notification.channel() == channel))
}

async fn ping(listener: &mut PgListener) -> anyhow::Result<()> {
    Ok(timeout(SILENCE, sqlx::raw_sql("SELECT").execute(listener)).await?.map(drop)?)
}
