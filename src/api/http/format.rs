//! Lists that come as JSON or as CSV.

use axum::http::HeaderMap;
use axum::http::header::ACCEPT;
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
        let accepted = headers.get(ACCEPT).and_then(|value| value.to_str().ok()).unwrap_or("");
        let quality = |kind: &str| {
            let range = accepted.split(',').find(|range| range.trim().starts_with(kind));
            range.map_or(0.0, |range| {
                range.split_once("q=").and_then(|(_, quality)| quality.trim().parse().ok()).unwrap_or(1.0)
            })
        };
        if quality("text/csv") > quality("application/json") { Self::Csv } else { Self::Json }
    }
}
