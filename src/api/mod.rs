//! The HTTP interface: a file per resource, over the plumbing in `http`.

mod answer;
mod batch;
mod contexts;
mod coupling;
mod evaluate;
mod http;
mod models;
mod openapi;
mod operations;
mod predict;
mod profile_sets;
mod question;
mod registry;
mod timeline;
mod upload;
mod web;

use std::sync::Arc;
use std::time::Duration;

use axum::middleware::from_fn_with_state;
use axum::response::IntoResponse;
use metrics_exporter_prometheus::PrometheusHandle;
use tokio_util::sync::CancellationToken;
use tower_http::catch_panic::CatchPanicLayer;
use utoipa_axum::router::OpenApiRouter;

pub use http::{Access, serve};
use http::{Lane, Problem, ProblemType};
pub use openapi::openapi_yaml;
pub use operations::{install_metrics, worker_router};
use registry::Registry;

use crate::profiles::Limits;
use crate::store::{Changes, Store};

/// Predictions that may wait for a thread. They are short, so many can.
const WAITING_PREDICTIONS: usize = 2_048;
/// Each upload that is being read holds its samples in memory.
const UPLOADS_AT_ONCE: usize = 4;

pub struct ApiSettings {
    pub access: Access,
    pub upload_limits: Limits,
    /// The most memory that one fit may need, in bytes.
    pub fit_memory: usize,
    pub max_queued_fits: i64,
    /// Uploads, and apart from them other long requests, that may run or wait at once.
    pub max_heavy_requests: usize,
    /// For loaded models, in bytes.
    pub model_memory: u64,
    /// How long a client may be silent.
    pub client_timeout: Duration,
}

/// What the handlers share.
pub struct Service {
    settings: ApiSettings,
    store: Store,
    changes: Changes,
    registry: Arc<Registry>,
    predictions: Lane,
    heavy: Lane,
    uploads: Lane,
    metrics: PrometheusHandle,
    shutdown: CancellationToken,
}

type App = Arc<Service>;

fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .merge(profile_sets::routes())
        .merge(models::routes())
        .merge(predict::routes())
        .merge(batch::routes())
        .merge(contexts::routes())
        .merge(timeline::routes())
        .merge(coupling::routes())
        .merge(evaluate::routes())
        .merge(operations::routes())
}

/// The whole interface. Requests that wait are answered at once on `shutdown`.
pub fn router(
    store: Store,
    settings: ApiSettings,
    metrics: PrometheusHandle,
    shutdown: CancellationToken,
) -> axum::Router {
    let (changes, cores) =
        (Changes::listen(&store), std::thread::available_parallelism().map_or(2, usize::from));
    let app = Arc::new(Service {
        registry: Registry::start(store.clone(), changes.clone(), settings.model_memory),
        predictions: Lane::new("predictions", 2 * cores, WAITING_PREDICTIONS),
        heavy: Lane::new("long requests", cores.max(2), settings.max_heavy_requests),
        uploads: Lane::new("uploads", UPLOADS_AT_ONCE, settings.max_heavy_requests),
        settings,
        store,
        changes,
        metrics,
        shutdown,
    });
    let router = axum::Router::from(routes())
        .merge(web::routes())
        .fallback(async || Problem::new(ProblemType::NotFound, "there is no such route; /docs lists them"))
        .method_not_allowed_fallback(async || {
            Problem::new(
                ProblemType::MethodNotAllowed,
                "this route takes other methods; see the Allow header",
            )
        })
        .layer(CatchPanicLayer::custom(|_| Problem::internal("a handler panicked").into_response()))
        .layer(from_fn_with_state(app.clone(), http::front_door));
    match app.settings.access.cors() {
        Some(cors) => router.layer(cors).with_state(app),
        None => router.with_state(app),
    }
}
