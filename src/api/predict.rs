//! `/predict`, and a scheduler's questions below it.

use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::answer::{Answered, Kind, Request, TogetherAnswer};
use super::http::{JsonBody, Params, Problem};
use super::question::{
    CONDITION_PARAMS, ConditionParams, JOINT_PARAMS, JointParams, POINT_PARAMS, PointParams, QUANTILE_PARAMS,
    QuantileParams, from_params,
};
use crate::model::{
    DurationPrediction, DurationQuery, Given, Job, Prediction, Query, Statistic, TogetherQuery,
    WindowPrediction, WindowQuery,
};
use crate::profiles::ContextValue;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(get_prediction, post_prediction))
        .routes(routes!(get_duration, post_duration))
        .routes(routes!(get_window, post_window))
        .routes(routes!(post_together))
}

/// `context`, `extrapolate` and `given` hold for each job that does not have its own.
#[derive(ToSchema)]
#[expect(dead_code, reason = "documents what `Question::read` reads")]
pub struct TogetherRequest {
    #[schema(min_items = 1, max_items = 1_000)]
    jobs: Vec<Request<Job>>,
    context: Option<std::collections::HashMap<String, ContextValue>>,
    extrapolate: Option<bool>,
    given: Option<Given>,
    #[serde(flatten)]
    query: TogetherQuery,
}

/// `own` are the parameters that the question has besides those of all.
fn read_params(uri: &Uri, own: &[&[&str]]) -> Result<JsonBody, Problem> {
    let params = Params::new(uri, &[&[&["model"][..]], own, &[CONDITION_PARAMS, QUANTILE_PARAMS]].concat())?;
    let model = Params::required("model", params.text("model"))?;
    if own.contains(&POINT_PARAMS) {
        Params::required("time", params.text("time"))?;
    }
    let mut body = from_params(&params)?;
    body.0.insert("model".to_owned(), model.into());
    Ok(body)
}

/// Predict
///
/// The joint distribution of the features on a core at a time, answered from memory.
#[utoipa::path(
    get, path = "/predict", tag = "Predictions",
    params(
        ("model" = String, Query, description = "An id, `name@version`, or a name for its newest ready version.", example = "demo"),
        PointParams, ConditionParams, QuantileParams, JointParams,
    ),
    responses((status = 200, description = "The prediction.", body = Answered<Prediction>)),
)]
async fn get_prediction(State(app): State<App>, uri: Uri) -> Result<Response, Problem> {
    app.answer(Kind::Point, read_params(&uri, &[POINT_PARAMS, JOINT_PARAMS])?).await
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
    Params::none(&uri)?;
    app.answer(Kind::Point, body).await
}

/// Predict a duration
///
/// When a run ends, the chance that it meets a deadline, and with `given` how much longer it needs.
#[utoipa::path(
    get, path = "/predict/duration", tag = "Predictions",
    params(
        ("model" = String, Query, description = "An id, `name@version`, or a name for its newest ready version.", example = "demo"),
        ("deadline" = Option<f64>, Query, description = "Adds `on_time`, the chance of ending by then.", example = 0.55),
        ("core" = Option<String>, Query, description = "The core on which `given` was observed; by default the total."),
        ("bins" = Option<usize>, Query, description = "Adds a histogram of this many bins.", minimum = 1, maximum = 1000),
        ConditionParams, QuantileParams,
    ),
    responses((status = 200, description = "The duration's distribution.", body = Answered<DurationPrediction>)),
)]
async fn get_duration(State(app): State<App>, uri: Uri) -> Result<Response, Problem> {
    app.answer(Kind::Duration, read_params(&uri, &[&["deadline", "core", "bins"]])?).await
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
    Params::none(&uri)?;
    app.answer(Kind::Duration, body).await
}

/// Predict a peak, total or mean
///
/// Over the samples in a window of time, which by default is the whole run.
#[utoipa::path(
    get, path = "/predict/window", tag = "Predictions",
    params(
        ("model" = String, Query, description = "An id, `name@version`, or a name for its newest ready version.", example = "demo"),
        ("core" = Option<String>, Query, description = "A core, or `total`. May be left out when there is only one.", example = "total"),
        ("from" = Option<f64>, Query, description = "The window holds the samples stamped after this time."),
        ("to" = Option<f64>, Query, description = "And up to this one."),
        ("of" = Option<Statistic>, Query, description = "By default the peak."),
        ConditionParams, QuantileParams, JointParams,
    ),
    responses((status = 200, description = "The figure's distribution.", body = Answered<WindowPrediction>)),
)]
async fn get_window(State(app): State<App>, uri: Uri) -> Result<Response, Problem> {
    app.answer(Kind::Window, read_params(&uri, &[&["core", "from", "to", "of"], JOINT_PARAMS])?).await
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
    Params::none(&uri)?;
    app.answer(Kind::Window, body).await
}

/// Predict several jobs together
///
/// The sum over jobs, each at its own time, on the features that they all have. It assumes that the jobs do not
/// disturb each other. Where they do, profile them under that load and state it as a context.
#[utoipa::path(
    post, path = "/predict/together", tag = "Predictions",
    request_body(content = TogetherRequest, example = json!({
        "jobs": [{"model": "demo", "core": "total", "time": 0.1}, {"model": "demo", "core": "total", "time": 0.4}],
        "quantiles": [0.5, 0.99], "limits": {"page-faults": 4000},
    })),
    responses((status = 200, description = "The sum's distribution.", body = TogetherAnswer)),
)]
async fn post_together(State(app): State<App>, uri: Uri, body: JsonBody) -> Result<Response, Problem> {
    Params::none(&uri)?;
    app.answer(Kind::Together, body).await
}
