//! What all routes share: connections, access, reading requests, errors and load.

mod access;
mod body;
mod front_door;
mod lane;
mod params;
mod problem;
mod server;
mod strict_json;

use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, HeaderValue};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

pub use access::{Access, is_open};
pub use body::{JsonBody, Paced, from_json};
pub use front_door::front_door;
pub use lane::Lane;
pub use params::{ANY_CONTEXT, Params, PathName, finite, next_cursor};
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

pub fn idempotency_key(headers: &HeaderMap) -> Result<Option<String>, Problem> {
    let Some(value) = headers.get("idempotency-key") else { return Ok(None) };
    let key = value.to_str().ok().filter(|key| (1..=255).contains(&key.len()));
    key.map(|key| Some(key.to_owned()))
        .ok_or_else(|| Problem::invalid("Idempotency-Key must have from 1 to 255 ASCII characters"))
}
