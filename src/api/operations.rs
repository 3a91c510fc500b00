//! Health and metrics.

use std::time::Duration;

use axum::extract::State;
use axum::response::Response;
use metrics::{counter, describe_counter, describe_gauge, describe_histogram, gauge};
use metrics_exporter_prometheus::formatting::sanitize_label_value;
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::http::{Problem, ProblemType, json, typed};
use crate::store::Lag;

const BUCKETS: [f64; 14] =
    [1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 1_000.0];

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(get_health))
        .routes(routes!(get_readiness))
        .routes(routes!(get_metrics))
}

/// Starts collecting this process's metrics.
pub fn install_metrics() -> anyhow::Result<PrometheusHandle> {
    let handle = PrometheusBuilder::new().set_buckets(&BUCKETS)?.install_recorder()?;
    describe_histogram!("msbp_request_seconds", "Time to answer, by method, route and status");
    describe_histogram!("msbp_queue_wait_seconds", "Time from a fit's request to its start");
    describe_histogram!("msbp_solve_seconds", "Time from snapshots in memory to converged potentials");
    describe_counter!("msbp_fits_total", "Fits that this process ended, by status");
    describe_gauge!("msbp_queue_depth", "Fits that are queued, in the whole database");
    describe_gauge!("msbp_fits_running", "Fits that are running, in the whole database");
    describe_gauge!("msbp_cache_bytes", "Memory held by loaded models, and by the tables made from them");
    describe_gauge!("msbp_cache_models", "Models that are loaded");
    describe_counter!("msbp_cache_misses_total", "Models and profile sets loaded, and tables built");
    describe_counter!("msbp_refusals_total", "Requests refused for overload, by queue");
    // Samples pile up until they are sorted into buckets.
    let upkeep = handle.clone();
    std::thread::Builder::new().name("metrics".into()).spawn(move || {
        loop {
            std::thread::sleep(Duration::from_millis(250));
            upkeep.run_upkeep();
        }
    })?;
    Ok(handle)
}

#[derive(Serialize, ToSchema)]
struct Health {
    status: &'static str,
}

/// Check that the service is alive
///
/// Touches nothing.
#[utoipa::path(get, path = "/healthz", tag = "Operations", responses((status = 200, description = "Alive.", body = Health)))]
async fn get_health() -> Response {
    typed("application/json", "{\"status\":\"ok\"}\n")
}

/// Check that the service is ready
///
/// It is not if the database cannot be reached, or if it has been told to stop.
#[utoipa::path(get, path = "/readyz", tag = "Operations", responses((status = 200, description = "Ready.", body = Health)))]
async fn get_readiness(State(app): State<App>) -> Result<Response, Problem> {
    if app.shutdown.is_cancelled() {
        return Err(Problem::new(
            ProblemType::Stopping,
            "this replica is stopping; send requests to another",
        ));
    }
    if app.store.is_reachable().await {
        return json(&Health { status: "ok" });
    }
    Err(Problem::new(
        ProblemType::Unavailable,
        "the database cannot be reached; models that are loaded still answer /predict",
    ))
}

/// Get Prometheus metrics
#[utoipa::path(
    get, path = "/metrics", tag = "Operations",
    responses((status = 200, description = "The text format.", body = String, content_type = "text/plain")),
)]
async fn get_metrics(State(app): State<App>) -> Response {
    if let Ok(Ok((queued, running))) =
        tokio::time::timeout(Duration::from_secs(1), app.store.queue_depth()).await
    {
        gauge!("msbp_queue_depth").set(queued as f64);
        gauge!("msbp_fits_running").set(running as f64);
    }
    let ((models, model_bytes), (table_bytes, builds)) =
        (app.registry.size(), crate::table_cache::cache_statistics());
    gauge!("msbp_cache_models").set(models as f64);
    gauge!("msbp_cache_bytes", "cache" => "models").set(model_bytes as f64);
    gauge!("msbp_cache_bytes", "cache" => "tables").set(table_bytes as f64);
    counter!("msbp_cache_misses_total", "cache" => "tables").absolute(builds);
    let lags = tokio::time::timeout(Duration::from_secs(1), app.store.lags()).await;
    typed(PROMETHEUS, app.metrics.render() + &lag_gauges(&lags.ok().and_then(Result::ok).unwrap_or_default()))
}

/// Written anew each time, since the recorder would keep a gauge after its model has stopped following.
fn lag_gauges(lags: &[Lag]) -> String {
    let gauge = |name: &str, help: &str, value: fn(&Lag) -> f64| {
        let line =
            |lag: &Lag| format!("{name}{{model=\"{}\"}} {}\n", sanitize_label_value(&lag.name), value(lag));
        format!("# HELP {name} {help}\n# TYPE {name} gauge\n{}\n", String::from_iter(lags.iter().map(line)))
    };
    let changes =
        gauge("msbp_follow_lag_changes", "Changes to its set that a following model's answers lack", |lag| {
            lag.changes as f64
        });
    changes
        + &gauge("msbp_follow_lag_seconds", "Time since the first of those changes", |lag| {
            lag.seconds.max(0.0)
        })
}

const PROMETHEUS: &str = "text/plain; version=0.0.4; charset=utf-8";

/// The routes of a process that has workers alone.
pub fn worker_router(metrics: PrometheusHandle, access: super::Access) -> axum::Router {
    let access = std::sync::Arc::new(access);
    let render = async move |request: axum::extract::Request| {
        access.check(&request, "/metrics").map(|()| typed(PROMETHEUS, metrics.render()))
    };
    axum::Router::new()
        .route("/healthz", axum::routing::get(get_health))
        .route("/metrics", axum::routing::get(render))
}
