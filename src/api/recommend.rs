//! `/recommend` and `/models/{model}/recommendations`

use axum::extract::State;
use axum::http::header::{LINK, VARY};
use axum::http::{HeaderMap, HeaderValue, Uri};
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;
use uuid::Uuid;

use super::App;
use super::answer::{Answered, Asked, ForModel, Kind, Request};
use super::contexts::{start_of_page, write_cursor};
use super::http::{CSV, Format, JsonBody, ModelPath, Problem, json, no_query, query_pair, typed};
use super::predict::ModelParam;
use crate::model::{
    Backtest, ContextCursor, KindRecommendation, KindsQuery, Progress, RecommendQuery, Recommendation, Sizing,
};

const DEFAULT_PAGE: usize = 100;
const LARGEST_PAGE: usize = 10_000;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(get_recommendation, post_recommendation))
        .routes(routes!(list_recommendations))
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
    app.answer(Asked::Recommend(Box::new(ForModel::new(app.registry.get(&model).await?, query)?))).await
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
    app.answer_body(Kind::Recommend, body).await
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ListParams {
    /// Only the kinds with this in their name, in any letter case.
    job: Option<String>,
    /// The `next` of the page before.
    cursor: Option<String>,
    /// Items in the page; by default 100, and as CSV 10,000.
    #[param(minimum = 1, maximum = 10_000)]
    limit: Option<usize>,
    /// `false` leaves out the backtest, which takes up to some seconds the first time.
    backtest: Option<bool>,
    /// Overrides `Accept`.
    #[param(inline)]
    format: Option<Format>,
}

#[derive(Serialize, ToSchema)]
struct RecommendationList {
    model: Uuid,
    /// By name.
    items: Vec<KindRecommendation>,
    /// The `cursor` of the next page.
    #[schema(required)]
    next: Option<String>,
    /// Of all kinds, whichever are listed.
    #[serde(skip_serializing_if = "Option::is_none")]
    backtest: Option<Backtest>,
}

/// List a recommendation for each kind of job
///
/// With what the jobs asked for and used, and a backtest of the recommendations on the latest of them. As CSV, a `Link`
/// header leads to the next page.
#[utoipa::path(
    get, path = "/models/{model}/recommendations", tag = "Decisions",
    params(
        ("model" = String, Path, description = "An id, `name@version`, or a name for its newest ready version.", example = "accounting"),
        Sizing, ListParams,
    ),
    responses((status = 200, description = "One page.", content((RecommendationList = "application/json"), (String = "text/csv")))),
)]
async fn list_recommendations(
    State(app): State<App>,
    ModelPath { model }: ModelPath,
    uri: Uri,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let (sizing, params): (Sizing, ListParams) = query_pair(&uri)?;
    let is_csv = params.format.unwrap_or_else(|| Format::preferred(&headers)) == Format::Csv;
    let limit = params.limit.unwrap_or(if is_csv { LARGEST_PAGE } else { DEFAULT_PAGE });
    if !(1..=LARGEST_PAGE).contains(&limit) {
        return Err(Problem::invalid(format!("limit must be from 1 to {LARGEST_PAGE}, but is {limit}")));
    }
    let start = start_of_page(params.cursor.as_deref())?.kind;
    let has_backtest = !is_csv && params.backtest != Some(false);
    let query = KindsQuery { sizing, search: params.job, start, limit, has_backtest };
    let asked = ForModel::new(app.registry.get(&model).await?, query)?;
    let cost = asked.cost().total();
    let answer = move |progress: &Progress| {
        let Answered { model, answer: page } = asked.answer(progress)?;
        let next = page.next.clone().map(|kind| write_cursor(&ContextCursor { kind, skipped: 0 }));
        if !is_csv {
            return json(&RecommendationList { model, items: page.items, next, backtest: page.backtest });
        }
        let mut csv = Vec::new();
        page.write_csv(&mut csv).map_err(Problem::internal)?;
        let mut response = typed(CSV, csv);
        response
            .headers_mut()
            .extend(next.and_then(|next| link_to_page(&uri, &next)).map(|link| (LINK, link)));
        Ok(response)
    };
    Ok(([(VARY, "Accept")], app.admission.run(cost, answer).await?).into_response())
}

/// The same request with another cursor.
fn link_to_page(uri: &Uri, cursor: &str) -> Option<HeaderValue> {
    let others =
        form_urlencoded::parse(uri.query().unwrap_or("").as_bytes()).filter(|(name, _)| name != "cursor");
    let query = form_urlencoded::Serializer::new(String::new())
        .extend_pairs(others)
        .append_pair("cursor", cursor)
        .finish();
    format!("<?{query}>; rel=\"next\"").try_into().ok()
}
