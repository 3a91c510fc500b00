//! The HTTP interface: a file per resource, over the plumbing in `http`.

mod answer;
mod batch;
mod context_ranges;
mod contexts;
mod coupling;
mod evaluate;
mod http;
mod kinds;
mod models;
mod openapi;
mod operations;
mod predict;
mod profile_sets;
mod recommend;
mod registry;
mod runs;
mod samples;
mod timeline;
mod upload;
mod waiting;
mod web;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use axum::middleware::from_fn_with_state;
use axum::response::IntoResponse;
use metrics_exporter_prometheus::PrometheusHandle;
use tokio_util::sync::CancellationToken;
use tower_http::catch_panic::CatchPanicLayer;
use utoipa_axum::router::OpenApiRouter;

pub use http::{Access, read_query, serve};
use http::{Admission, Problem, ProblemType};
pub use kinds::{ListFormat, ListQuery};
pub use openapi::openapi_yaml;
pub use operations::{install_metrics, worker_router};
use registry::Registry;
pub use upload::UploadParams;

use crate::profiles::Limits;
use crate::store::Store;

pub struct ApiSettings {
    pub access: Access,
    pub upload_limits: Limits,
    /// The most memory that one fit may need, in bytes.
    pub fit_memory: usize,
    /// The same for one evaluation.
    pub evaluation_memory: usize,
    pub max_queued_fits: i64,
    /// Of each kind, so many may run or wait at once.
    pub max_heavy_requests: usize,
    /// The largest estimated cost of one batch.
    pub max_batch_work: Duration,
    /// For loaded models, in bytes.
    pub model_memory: u64,
    /// How long a client may be silent.
    pub client_timeout: Duration,
    /// Where the private database lives, if there is one.
    pub database_folder: Option<PathBuf>,
}

/// What the handlers share.
pub struct Service {
    settings: ApiSettings,
    store: Store,
    registry: Arc<Registry>,
    admission: Admission,
    metrics: PrometheusHandle,
    shutdown: CancellationToken,
}

type App = Arc<Service>;

fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .merge(profile_sets::routes())
        .merge(runs::routes())
        .merge(samples::routes())
        .merge(models::routes())
        .merge(predict::routes())
        .merge(batch::routes())
        .merge(recommend::routes())
        .merge(kinds::routes())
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
) -> anyhow::Result<axum::Router> {
    let app = Arc::new(Service {
        registry: Registry::start(store.clone(), settings.model_memory),
        admission: Admission::new(settings.max_heavy_requests)?,
        settings,
        store,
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
        .layer(from_fn_with_state(app.clone(), http::wrap_request));
    Ok(match app.settings.access.cors() {
        Some(cors) => router.layer(cors).with_state(app),
        None => router.with_state(app),
    })
}
