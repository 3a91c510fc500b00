//! `/models/{model}/evaluate`

use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use serde::Deserialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::http::{JsonBody, ModelPath, Problem, json, no_query};
use crate::model::{CoreName, Evaluation, Scope};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(evaluate_model))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct EvaluationRequest {
    /// By default measured times; for a model of snapshots, those between them.
    times: Option<Vec<f64>>,
    /// By default all of the model's. May include `total`.
    cores: Option<Vec<CoreName>>,
    /// The measurements to score against; by default those that were fitted.
    profile_set: Option<String>,
}

/// Score a model
///
/// Compares predictions with measurements, beside three simpler ways of predicting. On the fitted
/// set, each run is scored by a new fit on other runs; `summary.held_out` says what was left out.
#[utoipa::path(
    post, path = "/models/{model}/evaluate", tag = "Models", params(ModelPath),
    request_body(content = Option<EvaluationRequest>, example = json!({"times": [0.25], "cores": ["0"]})),
    responses((status = 200, description = "A row per core and time.", body = Evaluation)),
)]
async fn evaluate_model(
    State(app): State<App>,
    ModelPath { model }: ModelPath,
    uri: Uri,
    body: JsonBody,
) -> Result<Response, Problem> {
    no_query(&uri)?;
    let EvaluationRequest { times, cores, profile_set } = body.rest()?;
    let loaded = app.registry.get(&model).await?;
    let record =
        app.store.profile_set(&profile_set.unwrap_or_else(|| loaded.profile_set.to_string())).await?;
    let scope = Scope { times, cores, is_training_set: record.id == loaded.profile_set };
    scope.check_memory(loaded.model.report(), &record.shape, app.settings.evaluation_memory)?;
    let permit = app.admission.evaluations.admit().await?;
    let samples = app.store.samples(record.revision()).await?;
    permit.run(move |progress| json(&loaded.model.evaluate(&samples, &scope, progress)?)).await
}
