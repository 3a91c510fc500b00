//! `/predict/batch`

use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::answer::{Answer, Asked, Models};
use super::http::{JsonBody, Problem, ProblemType, from_json, json, no_query};
use crate::model::{Progress, Work};

const LARGEST_BATCH: usize = 1_000;
/// Numbers in a batch's whole answer.
const LARGEST_BATCH_ANSWER: usize = 2_000_000;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(predict_batch))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct BatchRequest {
    /// Each is the JSON body of a prediction route. Its `kind` says which: `point` for `/predict`, which
    /// is the default, `duration`, `window`, `together` or `recommend`.
    #[schema(max_items = 1_000, value_type = Vec<Object>)]
    queries: Vec<Value>,
}

#[derive(Serialize, ToSchema)]
struct BatchResults {
    /// In the order of the queries. Each has its query's `kind`, or the kind `problem`.
    #[schema(value_type = Vec<Problem>)]
    results: Vec<BatchResult>,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum BatchResult {
    Problem(Problem),
    #[serde(untagged)]
    Answer(Box<Answer>),
}

/// Predict many times
///
/// A query that fails gives a problem in its place, and the others are still answered. A batch whose estimated
/// work exceeds the limit is refused, with the size to cut it to.
#[utoipa::path(
    post, path = "/predict/batch", tag = "Predictions",
    request_body(content = BatchRequest, example = json!({"queries": [
        {"model": "demo", "core": "total", "time": 0.1, "quantiles": [0.99]},
        {"kind": "duration", "model": "demo", "deadline": 0.55, "quantiles": [0.99]},
        {"model": "demo", "core": "0", "time": 99},
    ]})),
    responses((status = 200, description = "A result for each query.", body = BatchResults)),
)]
async fn predict_batch(State(app): State<App>, uri: Uri, body: JsonBody) -> Result<Response, Problem> {
    no_query(&uri)?;
    let BatchRequest { queries } = body.rest()?;
    if queries.len() > LARGEST_BATCH {
        let detail = format!("a batch takes at most {LARGEST_BATCH} queries, but has {}", queries.len());
        return Err(Problem::new(ProblemType::TooMuchWork, detail));
    }
    let mut models = Models::new(&app.registry);
    let mut questions = Vec::new();
    for query in queries {
        let read = async {
            let mut body = JsonBody(from_json("query", query)?);
            Asked::read(body.take("kind")?.unwrap_or_default(), body, &mut models).await
        };
        questions.push(read.await);
    }
    if questions.iter().flatten().map(Asked::answer_size).sum::<usize>() > LARGEST_BATCH_ANSWER {
        let detail = format!(
            "a batch's answer may hold {LARGEST_BATCH_ANSWER} numbers; ask for fewer queries, samples or bins"
        );
        return Err(Problem::new(ProblemType::TooMuchWork, detail));
    }
    let work: Work = questions.iter().flatten().map(Asked::work).sum();
    let excess = work.recurring_time().div_duration_f64(app.settings.max_batch_work);
    if excess > 1.0 && questions.len() > 1 {
        let detail = format!(
            "this batch would take about {:.1?} of a core, and the limit is {:?}; send at most {} such queries in one",
            work.recurring_time(),
            app.settings.max_batch_work,
            ((questions.len() as f64 / excess) as usize).max(1)
        );
        return Err(Problem::new(ProblemType::TooMuchWork, detail));
    }
    let answer_all = move |progress: &Progress| {
        let result = |question: Result<Asked, Problem>| {
            progress.check()?;
            let answer = question.and_then(|question| question.answer(progress));
            Ok(answer.map_or_else(BatchResult::Problem, |answer| BatchResult::Answer(Box::new(answer))))
        };
        json(&BatchResults { results: questions.into_iter().map(result).collect::<Result<_, Problem>>()? })
    };
    app.admission.run(work.time(), answer_all).await
}
