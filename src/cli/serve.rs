//! `msbp serve` and `msbp worker`.

use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::time::Duration;

use anyhow::{Context, ensure};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use sqlx::postgres::PgConnectOptions;
use tokio_util::sync::CancellationToken;

use super::{demo, flags, start_logging, stop_signal};
use crate::api::{self, Access, ApiSettings};
use crate::profiles::Limits;
use crate::store::{PrivateOptions, PrivatePostgres, Store, default_data_dir};
use crate::worker;

pub fn serve(flags: flags::Serve) -> anyhow::Result<()> {
    let shared = &flags.shared;
    start_logging(shared.log_format, &shared.log)?;
    let access = shared.access()?;
    let (listener, has_keys) = (listen(&flags.listen, &access, shared)?, access.has_keys());
    let address = listener.local_addr()?;
    let private = shared.database_url().is_none().then(|| start_private(&flags)).transpose()?;
    let database =
        private.as_ref().map_or_else(|| external(shared), |private| Ok(private.connect_options()))?;

    crate::table_cache::set_cache_budget(flags.cache_size);
    let settings = ApiSettings {
        access,
        upload_limits: Limits {
            bytes: flags.max_upload,
            values: flags.max_values,
            jobs: flags.max_jobs,
            kinds: flags.max_kinds,
            ..Limits::default()
        },
        fit_memory: shared.max_fit_memory as usize,
        evaluation_memory: flags.max_evaluation_memory.min(shared.max_fit_memory) as usize,
        max_batch_work: flags.max_batch_work,
        max_queued_fits: flags.max_queued_fits as i64,
        max_heavy_requests: flags.max_heavy_requests,
        model_memory: flags.cache_size,
        client_timeout: flags.client_timeout,
        database_folder: private.as_ref().and_then(|_| flags.data_dir.clone().or(default_data_dir().ok())),
    };
    with_store(database, shared, async |store, shutdown| {
        // Queued first, so that the example's names exist by the first request.
        let examples = if flags.demo { Some(demo::load(&store).await?) } else { None };
        let router = api::router(store.clone(), settings, api::install_metrics()?, shutdown.clone())?;
        let server = tokio::spawn(api::serve(
            tokio::net::TcpListener::from_std(listener)?,
            router,
            flags.client_timeout,
            delayed(shutdown.clone(), flags.drain_delay.unwrap_or_default()),
        ));
        tracing::info!("listening on http://{address}");
        if let Some(models) = examples {
            tokio::spawn(demo::announce(store.clone(), models, address, has_keys));
        }
        if shared.workers > 0 {
            worker::work(store, shared.worker_settings(), shutdown).await;
        }
        Ok(server.await?)
    })
}

pub fn worker(flags: flags::Worker) -> anyhow::Result<()> {
    let shared = &flags.shared;
    start_logging(shared.log_format, &shared.log)?;
    ensure!(shared.workers > 0, "--workers must be at least 1");
    let access = shared.access()?;
    let listener =
        flags.metrics_listen.as_ref().map(|address| listen(address, &access, shared)).transpose()?;
    with_store(external(shared)?, shared, async |store, shutdown| {
        if let Some(listener) = listener {
            tracing::info!("listening on http://{}", listener.local_addr()?);
            let router = api::worker_router(api::install_metrics()?, access);
            tokio::spawn(api::serve(
                tokio::net::TcpListener::from_std(listener)?,
                router,
                Duration::from_secs(30),
                shutdown.clone(),
            ));
        }
        tracing::info!(workers = shared.workers, "waiting for fits");
        worker::work(store, shared.worker_settings(), shutdown).await;
        Ok(())
    })
}

/// A token that is cancelled `delay` after `first`.
fn delayed(first: CancellationToken, delay: Duration) -> CancellationToken {
    let later = CancellationToken::new();
    let guard = later.clone().drop_guard();
    tokio::spawn(async move {
        first.cancelled().await;
        tokio::time::sleep(delay).await;
        drop(guard);
    });
    later
}

/// Runs `main` on a new runtime, with the store open and a token that a signal cancels.
fn with_store(
    database: PgConnectOptions,
    shared: &flags::Shared,
    main: impl AsyncFnOnce(Store, CancellationToken) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(async {
        let shutdown = stop_signal()?;
        let Some(store) =
            shutdown.run_until_cancelled(Store::open(database, shared.database_connections as u32)).await
        else {
            return Ok(());
        };
        main(store?, shutdown).await.inspect(|()| tracing::info!("stopped"))
    });
    runtime.shutdown_timeout(Duration::from_secs(1));
    outcome
}

fn external(shared: &flags::Shared) -> anyhow::Result<PgConnectOptions> {
    let url = shared
        .database_url()
        .context("a worker needs the API's database: give --database-url or DATABASE_URL")?;
    ensure!(
        url.starts_with("postgres://") || url.starts_with("postgresql://"),
        "the database URL must start with postgres://"
    );
    url.parse().context("the database URL is malformed")
}

fn start_private(flags: &flags::Serve) -> anyhow::Result<PrivatePostgres> {
    let data_dir = flags.data_dir.clone().map_or_else(default_data_dir, Ok)?;
    let options = PrivateOptions {
        data_dir,
        binaries: flags.postgres_bin.clone(),
        mirror: flags.postgres_mirror.clone(),
    };
    let private = PrivatePostgres::start(&options)?;
    tracing::info!(data_dir = %options.data_dir.display(), socket = %private.socket_folder().display(), "started a private PostgreSQL");
    Ok(private)
}

fn listen(address: &str, access: &Access, shared: &flags::Shared) -> anyhow::Result<TcpListener> {
    let resolved = address
        .to_socket_addrs()
        .with_context(|| format!("{address:?} is not an address and port, such as 127.0.0.1:8080"))?;
    let addresses: Vec<SocketAddr> = resolved.collect();
    ensure!(
        access.has_keys()
            || shared.allow_unauthenticated
            || addresses.iter().all(|address| address.ip().is_loopback()),
        "{address} is not a loopback address, and there are no keys; set MSBP_API_KEYS, or let anyone in with --allow-unauthenticated"
    );
    // Each connection takes a file descriptor. If the limit cannot be raised, fewer are taken.
    let maximum = getrlimit(Resource::Nofile).maximum;
    _ = setrlimit(
        Resource::Nofile,
        Rlimit { current: Some(maximum.unwrap_or(u64::MAX).min(65_536)), maximum },
    );
    let listener = TcpListener::bind(&*addresses)
        .with_context(|| format!("cannot listen on {address}; choose another with --listen"))?;
    // The standard library's backlog of 128 drops a burst of new clients.
    rustix::net::listen(&listener, 4_096)?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}
