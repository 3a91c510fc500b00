//! `/models/{model}/contexts` and `/models/{model}/gaps`

use std::time::Duration;

use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::http::{ModelPath, Problem, json, no_query, query};
use crate::model::{Gap, ProfiledContext};

const DEFAULT_GAPS: usize = 5;
/// Both lists take about this long for each of the model's runs, and one of gaps takes this much more for each gap.
const RUN_COST: Duration = Duration::from_micros(1);
const GAP_COST: Duration = Duration::from_millis(5);

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_contexts)).routes(routes!(list_gaps))
}

#[derive(Serialize, ToSchema)]
struct Items<Item> {
    items: Vec<Item>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct GapParams {
    /// How many at most; by default 5.
    #[param(minimum = 1, maximum = 100, example = 2)]
    count: Option<usize>,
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
    ModelPath { model }: ModelPath,
    uri: Uri,
) -> Result<Response, Problem> {
    no_query(&uri)?;
    let loaded = app.registry.get(&model).await?;
    let cost = RUN_COST * loaded.model.report().runs as u32;
    app.admission.run(cost, move |_| json(&Items { items: loaded.model.profiled_contexts() })).await
}

/// List the contexts to profile next
///
/// Those where the model is least sure, inside the profiled ranges, and in whole numbers where all profiled values
/// are whole. Each assumes that those before it get profiled, so the list can be run as it stands.
#[utoipa::path(
    get, path = "/models/{model}/gaps", tag = "Models",
    params(
        ("model" = String, Path, description = "An id, `name@version`, or a name for its newest ready version.", example = "compress"),
        GapParams,
    ),
    responses((status = 200, description = "The best first.", body = Items<Gap>)),
)]
async fn list_gaps(
    State(app): State<App>,
    ModelPath { model }: ModelPath,
    uri: Uri,
) -> Result<Response, Problem> {
    let count = query::<GapParams>(&uri)?.count.unwrap_or(DEFAULT_GAPS);
    let loaded = app.registry.get(&model).await?;
    let cost = RUN_COST * loaded.model.report().runs as u32 + GAP_COST.saturating_mul(count as u32);
    app.admission.run(cost, move |_| json(&Items { items: loaded.model.gaps(count)? })).await
}
