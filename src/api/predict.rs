//! `/predict`

use std::sync::Arc;

use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use indexmap::IndexMap;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;
use uuid::Uuid;

use super::http::{JsonBody, Params, Problem, ProblemType, finite, from_json, json, parse_json};
use super::registry::Loaded;
use super::{App, Service};
use crate::model::{Prediction, Query};
use crate::profiles::excerpt;

const LARGEST_BATCH: usize = 1_000;
/// Numbers in a batch's whole answer.
const LARGEST_BATCH_ANSWER: usize = 2_000_000;

pub const QUERY_PARAMS: &[&str] =
    &["core", "time", "quantiles", "confidence", "samples", "seed", "bins", "mode", "limits"];

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(get_prediction, post_prediction)).routes(routes!(predict_batch))
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "documents what `read_query` reads")]
pub struct QueryParams {
    /// A core, or `total` for the sum over cores. May be left out when there is only one.
    #[param(example = "0")]
    core: Option<String>,
    /// In the data's unit.
    #[param(example = 0.25)]
    time: f64,
    /// Levels from 0 to 1, with commas between them; by default `0.05,0.5,0.95,0.99`.
    #[param(example = "0.5,0.99")]
    quantiles: Option<String>,
    /// Adds each quantile's interval from having only so many runs, at this level: 0.95, for example.
    #[param(exclusive_minimum = 0, exclusive_maximum = 1)]
    confidence: Option<f64>,
    /// How many joint draws to add.
    #[param(maximum = 100_000)]
    samples: Option<usize>,
    /// Seeds the draws.
    seed: Option<u64>,
    /// Adds a histogram of this many bins for each feature.
    #[param(minimum = 1, maximum = 1_000)]
    bins: Option<usize>,
    /// Adds the most likely joint state.
    mode: Option<bool>,
    /// Adds the chance of going over: `feature:value,feature:value`, or a JSON object.
    limits: Option<String>,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "documents what `read_request` reads")]
struct PredictionRequest {
    /// An id, `name@version`, or a name for its newest ready version.
    model: String,
    #[serde(flatten)]
    query: Query,
}

/// A prediction, and the model that made it.
#[derive(Serialize, ToSchema)]
struct ModelPrediction {
    model: Uuid,
    #[serde(flatten)]
    prediction: Prediction,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "documents what `predict_batch` reads")]
struct BatchRequest {
    #[schema(max_items = 1_000)]
    queries: Vec<PredictionRequest>,
}

#[derive(Serialize, ToSchema)]
struct BatchResults {
    /// In the order of the queries.
    results: Vec<BatchResult>,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum BatchResult {
    Prediction(Box<ModelPrediction>),
    Problem(Problem),
}

/// Predict
///
/// The joint distribution of the features on a core at a time, answered from memory.
#[utoipa::path(
    get, path = "/predict", tag = "Predictions",
    params(
        ("model" = String, Query, description = "An id, `name@version`, or a name for its newest ready version.", example = "demo"),
        QueryParams,
        ("given" = Option<String>, Query, description = "An earlier observation, as the JSON object that POST takes."),
    ),
    responses((status = 200, description = "The prediction.", body = ModelPrediction)),
)]
async fn get_prediction(State(app): State<App>, uri: Uri) -> Result<Response, Problem> {
    let params = Params::new(&uri, &[&["model", "given"], QUERY_PARAMS])?;
    app.predict(Params::required("model", params.text("model"))?, read_query(&params)?).await
}

/// Predict, with a JSON body
#[utoipa::path(
    post, path = "/predict", tag = "Predictions",
    request_body(content = PredictionRequest, example = json!({
        "model": "demo", "core": "0", "time": 0.25, "quantiles": [0.5, 0.99],
        "limits": {"page-faults": 400}, "given": {"time": 0.23, "values": {"context-switches": 5}},
    })),
    responses((status = 200, description = "The prediction.", body = ModelPrediction)),
)]
async fn post_prediction(State(app): State<App>, uri: Uri, body: JsonBody) -> Result<Response, Problem> {
    Params::none(&uri)?;
    let (model, query) = read_request(body)?;
    app.predict(&model, query).await
}

/// Predict many times
///
/// A query that fails gives a problem in its place, and the others are still answered.
#[utoipa::path(
    post, path = "/predict/batch", tag = "Predictions",
    request_body(content = BatchRequest, example = json!({"queries": [
        {"model": "demo", "core": "total", "time": 0.1, "quantiles": [0.99]}, {"model": "demo", "core": "0", "time": 99},
    ]})),
    responses((status = 200, description = "A result for each query.", body = BatchResults)),
)]
async fn predict_batch(State(app): State<App>, uri: Uri, mut body: JsonBody) -> Result<Response, Problem> {
    #[derive(serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Nothing {}

    Params::none(&uri)?;
    let queries: Vec<Value> = body.require("queries")?;
    body.rest::<Nothing>()?;
    if queries.len() > LARGEST_BATCH {
        return Err(Problem::new(
            ProblemType::TooMuchWork,
            format!("a batch takes at most {LARGEST_BATCH} queries, but has {}", queries.len()),
        ));
    }
    let turn = app.heavy.enter().await?;
    // A name means one version throughout the batch.
    let mut models = IndexMap::<String, Result<Arc<Loaded>, Problem>>::new();
    let mut work = Vec::new();
    for query in queries {
        let prepare = async {
            let (model, query) = read_request(JsonBody(from_json("query", query)?))?;
            if !models.contains_key(&model) {
                models.insert(model.clone(), app.registry.get(&model).await.map_err(Problem::from));
            }
            Ok::<_, Problem>((models[&model].clone()?, query))
        };
        work.push(prepare.await);
    }
    let sizes = work.iter().flatten().filter_map(|(loaded, query)| loaded.model.answer_size(query));
    if sizes.sum::<usize>() > LARGEST_BATCH_ANSWER {
        return Err(Problem::new(
            ProblemType::TooMuchWork,
            format!(
                "a batch's answer may hold {LARGEST_BATCH_ANSWER} numbers; ask for fewer queries, samples or bins"
            ),
        ));
    }
    let result = |item: Result<(Arc<Loaded>, Query), Problem>| match item
        .and_then(|(loaded, query)| predict(&loaded, &query))
    {
        Ok(prediction) => BatchResult::Prediction(Box::new(prediction)),
        Err(problem) => BatchResult::Problem(problem),
    };
    turn.run(move || json(&BatchResults { results: work.into_iter().map(result).collect() })).await
}

impl Service {
    async fn predict(&self, model: &str, query: Query) -> Result<Response, Problem> {
        let loaded = self.registry.get(model).await?;
        // A table lookup costs less than a change of thread.
        if let Some(prediction) = loaded.model.predict_if_quick(&query)? {
            return json(&ModelPrediction { model: loaded.id, prediction });
        }
        Box::pin(async move {
            self.predictions.enter().await?.run(move || json(&predict(&loaded, &query)?)).await
        })
        .await
    }
}

fn predict(loaded: &Loaded, query: &Query) -> Result<ModelPrediction, Problem> {
    Ok(ModelPrediction { model: loaded.id, prediction: loaded.model.predict(query)? })
}

fn read_request(mut body: JsonBody) -> Result<(String, Query), Problem> {
    Ok((body.require("model")?, body.rest()?))
}

pub fn read_query(params: &Params) -> Result<Query, Problem> {
    let pair = |pair: &str| {
        pair.rsplit_once(':').and_then(|(feature, limit)| Some((feature.to_owned(), finite(limit)?)))
    };
    let limits = match params.text("limits") {
        Some(text) if text.starts_with('{') => embedded_json(params, "limits")?,
        _ => {
            let expected = "feature:value pairs with commas between them, or a JSON object";
            params
                .read("limits", expected, |text| text.split(',').map(pair).collect())?
                .map(distinct_limits)
                .transpose()?
        }
    };
    Ok(Query {
        core: params.text("core").map(Into::into),
        time: Params::required("time", params.number("time")?)?,
        quantiles: params.numbers("quantiles")?,
        confidence: params.number("confidence")?,
        samples: params.count("samples")?,
        seed: params.count("seed")?.unwrap_or(0),
        bins: params.count("bins")?,
        mode: params.flag("mode")?,
        limits,
        given: embedded_json(params, "given")?,
    })
}

fn distinct_limits(pairs: Vec<(String, f64)>) -> Result<IndexMap<String, f64>, Problem> {
    let mut limits = IndexMap::new();
    for (feature, limit) in pairs {
        if limits.contains_key(&feature) {
            return Err(Problem::invalid(format!("limits: {} is given twice", excerpt(&feature))));
        }
        limits.insert(feature, limit);
    }
    Ok(limits)
}

fn embedded_json<T: DeserializeOwned>(params: &Params, name: &str) -> Result<Option<T>, Problem> {
    let read = |text: &str| {
        let value = parse_json(text.as_bytes())
            .map_err(|error| Problem::invalid(format!("{name} must be a JSON object: {error}")))?;
        from_json(name, value)
    };
    params.text(name).map(read).transpose()
}
