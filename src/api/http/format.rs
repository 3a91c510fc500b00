//! Lists that come as JSON or as CSV.

use axum::http::HeaderMap;
use headers::HeaderMapExt;
use headers_accept::Accept;
use mediatype::media_type;
use serde::Deserialize;
use utoipa::ToSchema;

#[derive(Clone, Copy, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Json,
    Csv,
}

impl Format {
    /// CSV if `Accept` ranks it above JSON.
    pub fn preferred(headers: &HeaderMap) -> Self {
        let offered = [media_type!(APPLICATION / JSON), media_type!(TEXT / CSV)];
        let chosen = headers.typed_get::<Accept>().and_then(|accept| accept.negotiate(&offered));
        if chosen == offered.last() { Self::Csv } else { Self::Json }
    }
}
