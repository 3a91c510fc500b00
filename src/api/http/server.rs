//! Accepts connections, drops the idle and the stalled, and drains on shutdown.

use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

const MAX_CONNECTIONS: u32 = 10_000;
/// Bounds a request's line and headers, and what is read ahead of a body.
const BUFFER_BYTES: usize = 256 << 10;
/// With a drain delay of 5 s, within the 30 s that Kubernetes allows by default.
const DRAIN_TIME: Duration = Duration::from_secs(20);
const LINGER_TIME: Duration = Duration::from_secs(5);

/// Returns after `shutdown`, when the requests under way have been answered.
pub async fn serve(
    listener: TcpListener,
    router: axum::Router,
    client_timeout: Duration,
    shutdown: CancellationToken,
) {
    let places = Arc::new(Semaphore::new(MAX_CONNECTIONS as usize));
    let accept = async || (places.clone().acquire_owned().await, listener.accept().await);
    while let Some((place, accepted)) = shutdown.run_until_cancelled(accept()).await {
        match accepted {
            Ok((stream, _)) => {
                let connection = converse(stream, router.clone(), client_timeout, shutdown.clone());
                tokio::spawn(async move {
                    connection.await;
                    drop(place);
                });
            }
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
    drop(listener);
    if timeout(DRAIN_TIME, places.acquire_many(MAX_CONNECTIONS)).await.is_err() {
        tracing::warn!("some requests were still under way after {} s", DRAIN_TIME.as_secs());
    }
}

async fn converse(
    mut stream: TcpStream,
    router: axum::Router,
    client_timeout: Duration,
    shutdown: CancellationToken,
) {
    _ = stream.set_nodelay(true);
    // Drops a client that stops reading its answer.
    #[cfg(target_os = "linux")]
    let _ = rustix::net::sockopt::set_tcp_user_timeout(&stream, client_timeout.as_millis() as u32);
    {
        let mut builder = http1::Builder::new();
        builder.timer(TokioTimer::new()).header_read_timeout(client_timeout).max_buf_size(BUFFER_BYTES);
        let mut connection = std::pin::pin!(
            builder.serve_connection(TokioIo::new(&mut stream), TowerToHyperService::new(router))
        );
        // A child token keeps connections from contending for the parent's lock.
        if shutdown.child_token().run_until_cancelled(connection.as_mut()).await.is_none() {
            connection.as_mut().graceful_shutdown();
            _ = connection.await;
            return;
        }
    }
    // Closing on a client that is still sending would reset the connection, and lose our refusal.
    _ = stream.shutdown().await;
    shutdown
        .run_until_cancelled(timeout(LINGER_TIME, tokio::io::copy(&mut stream, &mut tokio::io::sink())))
        .await;
}
