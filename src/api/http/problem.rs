//! Errors as RFC 9457 problem details.

use std::fmt::Display;
use std::time::Duration;

use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::model::ModelError;
use crate::profiles::{ProfileError, ProfileErrorKind};
use crate::store::StoreError;

/// Messages may quote a request, but never much of it.
const LONGEST_DETAIL: usize = 2_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ProblemType {
    Unreadable,
    Unauthenticated,
    Forbidden,
    NotFound,
    MethodNotAllowed,
    TooSlow,
    NotReady,
    NameTaken,
    InUse,
    AlreadyEnded,
    TooLarge,
    Invalid,
    TooMuchWork,
    KeyReused,
    Busy,
    Internal,
    Unavailable,
    Stopping,
    DiskFull,
}

impl ProblemType {
    /// The status, the stable `type` and the title.
    fn describe(self) -> (u16, &'static str, &'static str) {
        match self {
            Self::Unreadable => (400, "urn:msbp:unreadable", "The request cannot be read"),
            Self::Unauthenticated => (401, "urn:msbp:unauthenticated", "A valid key is needed"),
            Self::Forbidden => (403, "urn:msbp:forbidden", "This is not allowed"),
            Self::NotFound => (404, "urn:msbp:not-found", "Not found"),
            Self::MethodNotAllowed => (405, "urn:msbp:method-not-allowed", "Method not allowed"),
            Self::TooSlow => (408, "urn:msbp:too-slow", "The request came too slowly"),
            Self::NotReady => (409, "urn:msbp:not-ready", "The model is not ready"),
            Self::NameTaken => (409, "urn:msbp:name-taken", "The name is taken"),
            Self::InUse => (409, "urn:msbp:in-use", "The profile set is in use"),
            Self::AlreadyEnded => (409, "urn:msbp:already-ended", "The fit has already ended"),
            Self::TooLarge => (413, "urn:msbp:too-large", "The request is too large"),
            Self::Invalid => (422, "urn:msbp:invalid", "The request is wrong"),
            Self::TooMuchWork => (422, "urn:msbp:too-much-work", "The work would exceed a limit"),
            Self::KeyReused => (422, "urn:msbp:key-reused", "The Idempotency-Key was used before"),
            Self::Busy => (429, "urn:msbp:busy", "The service is busy"),
            Self::Internal => (500, "urn:msbp:internal", "The service failed"),
            Self::Unavailable => (503, "urn:msbp:unavailable", "The database is unavailable"),
            Self::Stopping => (503, "urn:msbp:stopping", "The service is stopping"),
            Self::DiskFull => (507, "urn:msbp:disk-full", "There is no room to store this"),
        }
    }
}

/// An error, as RFC 9457 has it.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Problem {
    /// Stable: programs may act on it.
    #[serde(rename = "type")]
    kind: &'static str,
    title: &'static str,
    status: u16,
    /// What was found, what was expected, and where.
    detail: String,
    /// In seconds.
    #[serde(skip)]
    retry_after: u32,
}

impl Problem {
    pub fn new(kind: ProblemType, detail: impl Display) -> Self {
        let ((status, kind, title), mut detail) = (kind.describe(), detail.to_string());
        detail.truncate(detail.floor_char_boundary(LONGEST_DETAIL));
        Self { kind, title, status, detail, retry_after: 1 }
    }

    pub fn invalid(detail: impl Display) -> Self {
        Self::new(ProblemType::Invalid, detail)
    }

    /// There should be room again after `wait`.
    pub fn busy(detail: impl Display, wait: Duration) -> Self {
        Self {
            retry_after: (wait.as_secs_f64().ceil() as u32).max(1),
            ..Self::new(ProblemType::Busy, detail)
        }
    }

    /// The same problem, in a part of the request.
    pub fn within(self, place: &str) -> Self {
        Self { detail: format!("{place}: {}", self.detail), ..self }
    }

    /// The cause goes to the log, not to the client.
    pub fn internal(cause: impl Display) -> Self {
        tracing::error!(cause = cause.to_string(), "a request failed");
        Self::new(
            ProblemType::Internal,
            "the service failed; its log has the cause under this answer's X-Request-Id",
        )
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let body = serde_json::to_string(&self).unwrap_or_default() + "\n";
        let mut response = super::typed("application/problem+json", body);
        *response.status_mut() =
            StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        match self.status {
            401 => response.headers_mut().insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer")),
            429 | 503 => response.headers_mut().insert(RETRY_AFTER, self.retry_after.into()),
            _ => None,
        };
        response
    }
}

impl From<ProfileError> for Problem {
    fn from(error: ProfileError) -> Self {
        let kind = match error.kind() {
            ProfileErrorKind::Unreadable => ProblemType::Unreadable,
            ProfileErrorKind::TooLarge => ProblemType::TooLarge,
            ProfileErrorKind::NoSpace => ProblemType::DiskFull,
            ProfileErrorKind::Unrecognised | ProfileErrorKind::Invalid => ProblemType::Invalid,
        };
        Self::new(kind, error)
    }
}

impl From<ModelError> for Problem {
    fn from(error: ModelError) -> Self {
        match error {
            ModelError::Invalid(_) | ModelError::NotConverged(_) => Self::invalid(error),
            ModelError::TooLarge(_) => Self::new(ProblemType::TooMuchWork, error),
            // Only a client that has left is told this.
            ModelError::Cancelled => Self::new(ProblemType::TooSlow, "the request was abandoned"),
            ModelError::Corrupt(_) => Self::internal(error),
            ModelError::Unavailable(cause) => StoreError::Unavailable(cause).into(),
        }
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        let kind = match error {
            StoreError::NotFound(_) => ProblemType::NotFound,
            StoreError::NameTaken(_) => ProblemType::NameTaken,
            StoreError::InUse(_) => ProblemType::InUse,
            StoreError::NotReady(_) => ProblemType::NotReady,
            StoreError::AlreadyEnded(_) => ProblemType::AlreadyEnded,
            StoreError::KeyReused => ProblemType::KeyReused,
            StoreError::QueueFull(_) | StoreError::Deadlock => ProblemType::Busy,
            StoreError::DiskFull => ProblemType::DiskFull,
            StoreError::Profile(error) => return error.into(),
            StoreError::Internal(_) | StoreError::Damaged(_) => return Self::internal(error),
            StoreError::Unavailable(cause) => {
                tracing::warn!(cause, "the database cannot be reached");
                return Self::new(
                    ProblemType::Unavailable,
                    "the database cannot be reached; try again shortly",
                );
            }
        };
        Self::new(kind, error)
    }
}
