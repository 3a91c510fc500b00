//! `/recommend`

use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::answer::{Answered, Asked, Planned, QuestionKind, Request};
use super::http::{JsonBody, Problem, no_query, query_pair};
use super::predict::ModelParam;
use crate::model::{RecommendQuery, Recommendation};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(get_recommendation, post_recommendation))
}

/// Recommend
///
/// What to give the next run: limits at a joint risk, the retries that waste the least, and with `choose` the cheapest
/// allocation that meets a deadline. `choose.cpus=1,2,4` and `max=memory:64000` are short for their JSON.
#[utoipa::path(
    get, path = "/recommend", tag = "Decisions",
    params(ModelParam, RecommendQuery),
    responses((status = 200, description = "The decision.", body = Answered<Recommendation>)),
)]
async fn get_recommendation(State(app): State<App>, uri: Uri) -> Result<Response, Problem> {
    let (ModelParam { model }, query) = query_pair(&uri)?;
    app.answer(Asked::Recommend(Box::new(Planned::new(app.registry.get(&model).await?, query)?))).await
}

/// Recommend, with a JSON body
#[utoipa::path(
    post, path = "/recommend", tag = "Decisions",
    request_body(content = Request<RecommendQuery>, example = json!({
        "model": "compress", "context": {"megabytes": 11}, "choose": {"threads": [1, 2, 3, 4]}, "deadline": 2.5, "risk": 0.05,
    })),
    responses((status = 200, description = "The decision.", body = Answered<Recommendation>)),
)]
async fn post_recommendation(State(app): State<App>, uri: Uri, body: JsonBody) -> Result<Response, Problem> {
    no_query(&uri)?;
    app.answer_body(QuestionKind::Recommend, body).await
}
