//! Request bodies, bounded in size and in time.

use std::time::Duration;

use axum::body::{Body, BodyDataStream, Bytes, HttpBody};
use axum::extract::{FromRequest, Request};
use futures_util::StreamExt;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tokio::time::{Instant, timeout_at};

use super::{Problem, ProblemType, parse_json};
use crate::api::App;

const LARGEST_JSON: u64 = 1 << 20;
/// A body may take the client timeout, and a second more for each so many bytes.
const SLOWEST_RATE: u64 = 4_096;

/// A body that must keep coming, and must end.
pub struct Paced {
    chunks: BodyDataStream,
    received: u64,
    limit: u64,
    timeout: Duration,
    waited: Duration,
}

impl Paced {
    /// Refuses at once a body that says it is over `limit`.
    pub fn new(body: Body, limit: u64, timeout: Duration) -> Result<Self, Problem> {
        let declared = body.size_hint().lower();
        let paced =
            Self { chunks: body.into_data_stream(), received: 0, limit, timeout, waited: Duration::ZERO };
        if declared > limit { Err(paced.too_large()) } else { Ok(paced) }
    }

    fn too_large(&self) -> Problem {
        Problem::new(
            ProblemType::TooLarge,
            format!("the body is larger than {} bytes, which is the limit", self.limit),
        )
    }

    pub async fn next(&mut self) -> Result<Option<Bytes>, Problem> {
        let earned = self.timeout + Duration::from_secs(self.received / SLOWEST_RATE);
        let started = Instant::now();
        let chunk =
            timeout_at(started + earned.saturating_sub(self.waited).min(self.timeout), self.chunks.next())
                .await;
        self.waited += started.elapsed();
        let chunk = chunk.map_err(|_| {
            Problem::new(
                ProblemType::TooSlow,
                format!("the body stalled or came at under {SLOWEST_RATE} bytes a second"),
            )
        })?;
        let chunk = chunk.transpose().map_err(|error| {
            Problem::new(ProblemType::Unreadable, format!("the body was cut short: {error}"))
        })?;
        self.received += chunk.as_ref().map_or(0, |chunk| chunk.len() as u64);
        if self.received > self.limit { Err(self.too_large()) } else { Ok(chunk) }
    }
}

/// A JSON object, whatever the `Content-Type`. An empty body is an empty object.
pub struct JsonBody(pub serde_json::Map<String, Value>);

impl FromRequest<App> for JsonBody {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &App) -> Result<Self, Problem> {
        let (mut body, mut bytes) =
            (Paced::new(request.into_body(), LARGEST_JSON, app.settings.client_timeout)?, Vec::new());
        while let Some(chunk) = body.next().await? {
            bytes.extend_from_slice(&chunk);
        }
        let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes).trim_ascii_end();
        match parse_json(if text.is_empty() { b"{}" } else { text }) {
            Ok(Value::Object(fields)) => Ok(Self(fields)),
            Ok(_) => Err(Problem::invalid("the body must be a JSON object")),
            Err(error) if error.is_data() => Err(Problem::invalid(error)),
            Err(error) => {
                Err(Problem::new(ProblemType::Unreadable, format!("the body is not valid JSON: {error}")))
            }
        }
    }
}

impl JsonBody {
    /// Takes one field out, so that the rest can be read as a type that does not know it.
    pub fn take<T: DeserializeOwned>(&mut self, name: &str) -> Result<Option<T>, Problem> {
        self.0.shift_remove(name).map_or(Ok(None), |value| from_json(name, value))
    }

    pub fn require<T: DeserializeOwned>(&mut self, name: &str) -> Result<T, Problem> {
        self.take(name)?.ok_or_else(|| {
            let found = crate::profiles::listed(self.0.keys());
            Problem::invalid(format!("the field {name} is required; the other fields are [{found}]"))
        })
    }

    /// A null field is as good as none.
    pub fn rest<T: DeserializeOwned>(mut self) -> Result<T, Problem> {
        self.0.retain(|_, value| !value.is_null());
        from_json("", Value::Object(self.0))
    }
}

/// `place` is where the value stands in the request.
pub fn from_json<T: DeserializeOwned>(place: &str, value: Value) -> Result<T, Problem> {
    serde_path_to_error::deserialize(value).map_err(|error| {
        let path = format!("{place}.{}", error.path());
        match path.trim_matches('.') {
            "" => Problem::invalid(error.inner()),
            path => Problem::invalid(format!("{path}: {}", error.inner())),
        }
    })
}
