//! What happens around every request: its id, the access check, metrics and the log.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use axum::body::HttpBody;
use axum::extract::{MatchedPath, Request, State};
use axum::http::header::{CONNECTION, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderName, HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use tracing::Instrument;

use super::Problem;
use crate::api::App;
use crate::store::{StoreError, has_no_room};

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
/// Labels come from this list and from our own routes, never from a request.
const METHODS: [&str; 6] = ["GET", "POST", "PATCH", "DELETE", "HEAD", "OPTIONS"];

/// Starts at random, so that replicas' ids differ.
static NEXT_ID: LazyLock<AtomicU64> = LazyLock::new(|| AtomicU64::new(uuid::Uuid::now_v7().as_u64_pair().1));

pub async fn wrap_request(State(app): State<App>, request: Request, next: Next) -> Response {
    let started = Instant::now();
    let matched = request.extensions().get::<MatchedPath>().cloned();
    let route = matched.as_ref().map_or("unmatched", MatchedPath::as_str);
    let method = METHODS.into_iter().find(|known| *known == request.method()).unwrap_or("other");
    let id = request_id(&request);
    let span = tracing::error_span!("request", request_id = id.to_str().unwrap_or(""));

    let has_body = !request.body().is_end_stream();
    let access = app.settings.access.check(&request, route);
    let is_question = route.starts_with("/predict") || route == "/recommend";
    let reads_body_first = access.is_ok() && is_question;
    let mut response = match access {
        Ok(()) => next.run(request).instrument(span.clone()).await,
        Err(refusal) => refusal.into_response(),
    };
    // PostgreSQL stops when it has no room for its log, and can then not say so itself.
    if response.status() == StatusCode::SERVICE_UNAVAILABLE
        && !app.shutdown.is_cancelled()
        && app.settings.database_folder.as_deref().is_some_and(has_no_room)
    {
        response = Problem::from(StoreError::DiskFull).into_response();
    }
    response.headers_mut().insert(REQUEST_ID, id);
    response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));

    let (status, seconds) = (response.status().as_u16(), started.elapsed().as_secs_f64());
    // A body that was left unread ends its connection. A client that is not told so sends its next request into the void.
    if has_body && status >= 400 && (!reads_body_first || matches!(status, 405 | 408 | 413)) {
        response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
    }
    metrics::histogram!("msbp_request_seconds", "method" => method, "route" => route.to_owned(), "status" => status.to_string()).record(seconds);
    // Successful polls and predictions would drown the rest.
    if status < 400 && (method == "GET" || is_question) {
        tracing::debug!(parent: &span, method, route, status, seconds, "answered");
    } else {
        tracing::info!(parent: &span, method, route, status, seconds, "answered");
    }
    response
}

/// The caller's own if it is harmless in a log, and otherwise a new one.
fn request_id(request: &Request) -> HeaderValue {
    let harmless = |id: &&HeaderValue| {
        (1..=64).contains(&id.len())
            && id.as_bytes().iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(byte))
    };
    request.headers().get(REQUEST_ID).filter(harmless).cloned().unwrap_or_else(|| {
        HeaderValue::try_from(format!("{:016x}", NEXT_ID.fetch_add(1, Relaxed)))
            .unwrap_or(HeaderValue::from_static("0"))
    })
}
