//! `/models/{model}/coupling`

use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::answer::Planned;
use super::http::{ModelPath, Problem, json, query};
use crate::model::{Coupling, CouplingQuery};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(get_coupling))
}

/// Get a plan
///
/// The joint distribution of one core's snapshots `interval` and `interval + 1`.
#[utoipa::path(
    get, path = "/models/{model}/coupling", tag = "Models",
    params(ModelPath, CouplingQuery),
    responses((status = 200, description = "The plan and its two ends.", body = Coupling)),
)]
async fn get_coupling(
    State(app): State<App>,
    ModelPath { model }: ModelPath,
    uri: Uri,
) -> Result<Response, Problem> {
    let query: CouplingQuery = query(&uri)?;
    let asked = Planned::new(app.registry.get(&model).await?, query)?;
    app.admission.run(asked.work.time(), move |progress| json(&asked.answer(progress)?)).await
}
