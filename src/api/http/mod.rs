//! What all routes share: connections, access, reading requests, errors and load.

mod access;
mod admission;
mod body;
mod extractors;
mod fingerprint;
mod format;
mod middleware;
mod params;
mod problem;
mod server;
mod strict_json;

use axum::http::HeaderValue;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use serde::Serialize;

pub use access::{Access, is_open};
pub use admission::Admission;
pub use body::{JsonBody, Paced, from_json};
pub use extractors::{IdempotencyKey, ModelPath, PageParams, PathName, SetPath, next_cursor};
pub use fingerprint::Fingerprint;
pub use format::Format;
pub use middleware::wrap_request;
pub use params::{no_query, query, query_pair, read_query, read_query_pair};
pub use problem::{Problem, ProblemType};
pub use server::serve;
pub use strict_json::parse_json;

pub const CSV: &str = "text/csv; charset=utf-8";

/// Serialises on the calling thread, so large answers should be made off the runtime.
pub fn json_bytes(value: &impl Serialize) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::with_capacity(1_024);
    serde_json::to_writer(&mut bytes, value).map_err(Problem::internal)?;
    bytes.push(b'\n');
    Ok(bytes)
}

pub fn typed(content_type: &'static str, body: impl Into<axum::body::Body>) -> Response {
    ([(CONTENT_TYPE, HeaderValue::from_static(content_type))], body.into()).into_response()
}

pub fn json(value: &impl Serialize) -> Result<Response, Problem> {
    Ok(typed("application/json", json_bytes(value)?))
}
