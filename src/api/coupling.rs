//! `/models/{model}/coupling`

use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::http::{Params, PathName, Problem, json};
use super::openapi::ModelPath;
use crate::model::{CoreName, Coupling};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(get_coupling))
}

/// Get a plan
///
/// The joint distribution of one core's snapshots `interval` and `interval + 1`.
#[utoipa::path(
    get, path = "/models/{model}/coupling", tag = "Models",
    params(
        ModelPath,
        ("core" = Option<String>, Query, description = "A core, `total`, or `barycenter` in a barycentric model.", example = "0"),
        ("interval" = usize, Query, description = "Counted from 0.", example = 0),
    ),
    responses((status = 200, description = "The plan and its two ends.", body = Coupling)),
)]
async fn get_coupling(
    State(app): State<App>,
    PathName(model): PathName,
    uri: Uri,
) -> Result<Response, Problem> {
    let params = Params::new(&uri, &[&["core", "interval"]])?;
    let (core, interval) =
        (params.text("core").map(CoreName::from), Params::required("interval", params.count("interval")?)?);
    let loaded = app.registry.get(&model).await?;
    app.heavy.enter().await?.run(move || json(&loaded.model.coupling(core.as_ref(), interval)?)).await
}
