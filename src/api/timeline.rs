//! `/models/{model}/timeline`

use axum::extract::State;
use axum::http::header::VARY;
use axum::http::{HeaderMap, Uri};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::answer::Planned;
use super::http::{CSV, Format, ModelPath, Problem, json, query_pair, typed};
use crate::model::{Progress, TimelineQuery, TimelineRow};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(get_timeline))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct FormatParam {
    /// Overrides `Accept`.
    #[param(inline)]
    format: Option<Format>,
}

/// Predict over time
///
/// Flat rows for charts, as JSON or, by `Accept` or `format`, as CSV.
#[utoipa::path(
    get, path = "/models/{model}/timeline", tag = "Predictions",
    params(ModelPath, TimelineQuery, FormatParam),
    responses((status = 200, description = "A row per core, time and feature.", content((Vec<TimelineRow> = "application/json"), (String = "text/csv")))),
)]
async fn get_timeline(
    State(app): State<App>,
    ModelPath { model }: ModelPath,
    uri: Uri,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let (query, FormatParam { format }): (TimelineQuery, _) = query_pair(&uri)?;
    let format = format.unwrap_or_else(|| Format::preferred(&headers));
    let asked = Planned::new(app.registry.get(&model).await?, query)?;
    let time = asked.work.time();
    let answer = move |progress: &Progress| {
        let timeline = asked.answer(progress)?;
        if format == Format::Json {
            return json(&timeline.rows);
        }
        let mut csv = Vec::new();
        timeline.write_csv(&mut csv).map_err(Problem::internal)?;
        Ok(typed(CSV, csv))
    };
    Ok(([(VARY, "Accept")], app.admission.run(time, answer).await?).into_response())
}
