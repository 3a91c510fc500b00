//! `/predict`, and a scheduler's questions below it.

use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::answer::{Answered, Asked, Planned, QuestionKind, Request, TogetherAnswer, TogetherRequest};
use super::http::{JsonBody, Problem, no_query, query_pair};
use crate::model::{DurationPrediction, DurationQuery, Prediction, Query, WindowPrediction, WindowQuery};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(get_prediction, post_prediction))
        .routes(routes!(get_duration, post_duration))
        .routes(routes!(get_window, post_window))
        .routes(routes!(post_together))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub(super) struct ModelParam {
    /// An id, `name@version`, or a name for its newest ready version.
    #[param(example = "demo")]
    pub model: String,
}

/// Predict
///
/// The joint distribution of the features on a core at a time, answered from memory.
#[utoipa::path(
    get, path = "/predict", tag = "Predictions",
    params(ModelParam, Query),
    responses((status = 200, description = "The prediction.", body = Answered<Prediction>)),
)]
async fn get_prediction(State(app): State<App>, uri: Uri) -> Result<Response, Problem> {
    let (ModelParam { model }, query) = query_pair(&uri)?;
    app.answer(Asked::Point(Planned::new(app.registry.get(&model).await?, query)?)).await
}

/// Predict, with a JSON body
#[utoipa::path(
    post, path = "/predict", tag = "Predictions",
    request_body(content = Request<Query>, example = json!({
        "model": "demo", "core": "0", "time": 0.25, "quantiles": [0.5, 0.99],
        "limits": {"page-faults": 400}, "given": {"time": 0.23, "values": {"context-switches": 5}},
    })),
    responses((status = 200, description = "The prediction.", body = Answered<Prediction>)),
)]
async fn post_prediction(State(app): State<App>, uri: Uri, body: JsonBody) -> Result<Response, Problem> {
    no_query(&uri)?;
    app.answer_body(QuestionKind::Point, body).await
}

/// Predict a duration
///
/// When a run ends, the chance that it meets a deadline, and with `given` how much longer it needs.
#[utoipa::path(
    get, path = "/predict/duration", tag = "Predictions",
    params(ModelParam, DurationQuery),
    responses((status = 200, description = "The duration's distribution.", body = Answered<DurationPrediction>)),
)]
async fn get_duration(State(app): State<App>, uri: Uri) -> Result<Response, Problem> {
    let (ModelParam { model }, query) = query_pair(&uri)?;
    app.answer(Asked::Duration(Planned::new(app.registry.get(&model).await?, query)?)).await
}

/// Predict a duration, with a JSON body
#[utoipa::path(
    post, path = "/predict/duration", tag = "Predictions",
    request_body(content = Request<DurationQuery>, example = json!({
        "model": "compress", "context": {"threads": 3, "megabytes": 11}, "deadline": 2.0, "quantiles": [0.5, 0.95],
        "given": {"time": 0.3},
    })),
    responses((status = 200, description = "The duration's distribution.", body = Answered<DurationPrediction>)),
)]
async fn post_duration(State(app): State<App>, uri: Uri, body: JsonBody) -> Result<Response, Problem> {
    no_query(&uri)?;
    app.answer_body(QuestionKind::Duration, body).await
}

/// Predict a peak, total or mean
///
/// Over the samples in a window of time, which by default is the whole run.
#[utoipa::path(
    get, path = "/predict/window", tag = "Predictions",
    params(ModelParam, WindowQuery),
    responses((status = 200, description = "The figure's distribution.", body = Answered<WindowPrediction>)),
)]
async fn get_window(State(app): State<App>, uri: Uri) -> Result<Response, Problem> {
    let (ModelParam { model }, query) = query_pair(&uri)?;
    app.answer(Asked::Window(Planned::new(app.registry.get(&model).await?, query)?)).await
}

/// Predict a peak, total or mean, with a JSON body
#[utoipa::path(
    post, path = "/predict/window", tag = "Predictions",
    request_body(content = Request<WindowQuery>, example = json!({
        "model": "demo", "core": "total", "of": "total", "quantiles": [0.5, 0.99],
        "given": {"time": 0.25, "totals": {"page-faults": 3900}},
    })),
    responses((status = 200, description = "The figure's distribution.", body = Answered<WindowPrediction>)),
)]
async fn post_window(State(app): State<App>, uri: Uri, body: JsonBody) -> Result<Response, Problem> {
    no_query(&uri)?;
    app.answer_body(QuestionKind::Window, body).await
}

/// Predict several jobs together
///
/// The sum over jobs, each at its own time, on the features that they all have, or with `of` the highest that
/// it gets from then on. It assumes that the jobs do not disturb each other. Where they do,
/// profile them under that load and state it as a context.
#[utoipa::path(
    post, path = "/predict/together", tag = "Predictions",
    request_body(content = TogetherRequest, example = json!({
        "jobs": [{"model": "demo", "core": "total", "time": 0.1}, {"model": "demo", "core": "total", "time": 0.4}],
        "quantiles": [0.5, 0.99], "limits": {"page-faults": 4000},
    })),
    responses((status = 200, description = "The sum's distribution.", body = TogetherAnswer)),
)]
async fn post_together(State(app): State<App>, uri: Uri, body: JsonBody) -> Result<Response, Problem> {
    no_query(&uri)?;
    app.answer_body(QuestionKind::Together, body).await
}
