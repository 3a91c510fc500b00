//! `/models/{model}/contexts` and `/models/{model}/gaps`

use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::http::{Params, PathName, Problem, json};
use super::openapi::ModelPath;
use crate::model::{Gap, ProfiledContext};

const DEFAULT_GAPS: usize = 5;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_contexts)).routes(routes!(list_gaps))
}

#[derive(Serialize, ToSchema)]
struct Items<Item> {
    items: Vec<Item>,
}

/// List the profiled contexts
///
/// Each distinct context among the model's runs. The list is empty if they have none.
#[utoipa::path(
    get, path = "/models/{model}/contexts", tag = "Models", params(ModelPath),
    responses((status = 200, description = "All of them.", body = Items<ProfiledContext>)),
)]
async fn list_contexts(
    State(app): State<App>,
    PathName(model): PathName,
    uri: Uri,
) -> Result<Response, Problem> {
    Params::none(&uri)?;
    let loaded = app.registry.get(&model).await?;
    app.heavy.enter().await?.run(move || json(&Items { items: loaded.model.profiled_contexts() })).await
}

/// List the contexts to profile next
///
/// Those where the model is least sure, inside the profiled ranges, and in whole numbers where all profiled values
/// are whole. Each assumes that those before it get profiled, so the list can be run as it stands.
#[utoipa::path(
    get, path = "/models/{model}/gaps", tag = "Models",
    params(
        ("model" = String, Path, description = "An id, `name@version`, or a name for its newest ready version.", example = "compress"),
        ("count" = Option<usize>, Query, description = "How many at most; by default 5.", minimum = 1, maximum = 100, example = 2),
    ),
    responses((status = 200, description = "The best first.", body = Items<Gap>)),
)]
async fn list_gaps(State(app): State<App>, PathName(model): PathName, uri: Uri) -> Result<Response, Problem> {
    let count = Params::new(&uri, &[&["count"]])?.count("count")?.unwrap_or(DEFAULT_GAPS);
    let loaded = app.registry.get(&model).await?;
    app.heavy.enter().await?.run(move || json(&Items { items: loaded.model.gaps(count)? })).await
}
