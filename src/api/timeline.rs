//! `/models/{model}/timeline`

use std::collections::HashMap;

use axum::extract::State;
use axum::http::header::{ACCEPT, VARY};
use axum::http::{HeaderMap, Uri};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::http::{CSV, Params, PathName, Problem, json, typed};
use super::openapi::ModelPath;
use super::question::{CONDITION_PARAMS, ConditionParams, QUANTILE_PARAMS, from_params};
use crate::model::TimelineQuery;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(get_timeline))
}

#[derive(PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Format {
    Json,
    Csv,
}

/// One feature on one core at one time. Each quantile is a further field, such as `p5` or `p99.9`.
#[derive(ToSchema)]
#[expect(dead_code, reason = "documents what a timeline serialises")]
struct TimelineRow {
    time: f64,
    core: String,
    feature: String,
    mean: f64,
    std: f64,
    /// The share of runs still going.
    active: f64,
    #[serde(flatten)]
    quantiles: HashMap<String, f64>,
}

/// Predict over time
///
/// Flat rows for charts, as JSON or, by `Accept` or `format`, as CSV.
#[utoipa::path(
    get, path = "/models/{model}/timeline", tag = "Predictions",
    params(
        ModelPath,
        ("core" = Option<String>, Query, description = "A core or `total`; by default every core.", example = "0"),
        ("from" = Option<f64>, Query, description = "By default the model's first time."),
        ("to" = Option<f64>, Query, description = "By default the model's last time."),
        ("steps" = Option<usize>, Query, description = "How many evenly spaced times, both ends included; by default 101.", minimum = 1, maximum = 5000, example = 2),
        ("quantiles" = Option<String>, Query, description = "Levels with commas between them; by default `0.05,0.5,0.95,0.99`."),
        ("confidence" = Option<f64>, Query, description = "Adds each quantile's interval at this level, as in `p99_low` and `p99_high`, and the fields of `support`.", exclusive_minimum = 0, exclusive_maximum = 1),
        ("support" = Option<bool>, Query, description = "Adds `runs`, and `extrapolated` as 0 or 1."),
        ConditionParams,
        ("format" = inline(Option<Format>), Query, description = "Overrides `Accept`."),
    ),
    responses((status = 200, description = "A row per core, time and feature.", content((Vec<TimelineRow> = "application/json"), (String = "text/csv")))),
)]
async fn get_timeline(
    State(app): State<App>,
    PathName(model): PathName,
    uri: Uri,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let params = Params::new(
        &uri,
        &[&["core", "from", "to", "steps", "support", "format"], CONDITION_PARAMS, QUANTILE_PARAMS],
    )?;
    let query: TimelineQuery = from_params(&params)?.rest()?;
    let format = params.choice("format")?.unwrap_or_else(|| preferred(&headers));
    let loaded = app.registry.get(&model).await?;
    let answer = move || {
        let timeline = loaded.model.timeline(&query)?;
        if format == Format::Json {
            return json(&timeline);
        }
        let mut csv = Vec::new();
        timeline.write_csv(&mut csv).map_err(Problem::internal)?;
        Ok(typed(CSV, csv))
    };
    Ok(([(VARY, "Accept")], app.heavy.enter().await?.run(answer).await?).into_response())
}

/// CSV if `Accept` ranks it above JSON.
fn preferred(headers: &HeaderMap) -> Format {
    let accepted = headers.get(ACCEPT).and_then(|value| value.to_str().ok()).unwrap_or("");
    let quality = |kind: &str| {
        let range = accepted.split(',').find(|range| range.trim().starts_with(kind));
        range.map_or(0.0, |range| {
            range.split_once("q=").and_then(|(_, quality)| quality.trim().parse().ok()).unwrap_or(1.0)
        })
    };
    if quality("text/csv") > quality("application/json") { Format::Csv } else { Format::Json }
}
