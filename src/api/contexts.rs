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
use super::http::{ModelPath, Problem, json, query};
use crate::model::{ContextCursor, ContextPage, Gap, ProfiledContext, Progress};
use crate::profiles::excerpt;

const DEFAULT_GAPS: usize = 5;
/// A series has no more runs than this, so its contexts come on one page unless a `limit` is given.
const LARGEST_PAGE: usize = 100_000;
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

#[derive(Serialize, ToSchema)]
struct ContextList {
    items: Vec<ProfiledContext>,
    /// The `cursor` of the next page.
    #[schema(required)]
    next: Option<String>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum Grouping {
    Job,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ContextParams {
    /// The `next` of the page before.
    cursor: Option<String>,
    /// Items in the page; by default 100,000.
    #[param(minimum = 1, maximum = 100_000)]
    limit: Option<usize>,
    /// For a history: one item for each name, whatever other contexts its jobs had.
    #[param(inline)]
    by: Option<Grouping>,
}

impl ContextParams {
    fn page(self) -> Result<ContextPage, Problem> {
        let limit = self.limit.unwrap_or(LARGEST_PAGE);
        if !(1..=LARGEST_PAGE).contains(&limit) {
            return Err(Problem::invalid(format!("limit must be from 1 to {LARGEST_PAGE}, but is {limit}")));
        }
        Ok(ContextPage {
            start: start_of_page(self.cursor.as_deref())?,
            limit,
            is_by_kind: self.by.is_some(),
        })
    }
}

/// The name is in hexadecimal, so that a cursor goes into a URL as it is.
pub(super) fn write_cursor(ContextCursor { kind, skipped }: &ContextCursor) -> String {
    let digits: Vec<String> = kind.bytes().map(|byte| format!("{byte:02x}")).collect();
    format!("{skipped}-{}", digits.concat())
}

pub(super) fn start_of_page(cursor: Option<&str>) -> Result<ContextCursor, Problem> {
    let Some(text) = cursor else { return Ok(ContextCursor::default()) };
    let refusal = || format!("cursor must be the `next` of an earlier page, but is {}", excerpt(text));
    read_cursor(text).ok_or_else(|| Problem::invalid(refusal()))
}

fn read_cursor(text: &str) -> Option<ContextCursor> {
    let (skipped, digits) = text.split_once('-')?;
    let byte = |start: usize| u8::from_str_radix(digits.get(start..start + 2)?, 16).ok();
    let bytes: Vec<u8> = (0..digits.len()).step_by(2).map(byte).collect::<Option<_>>()?;
    Some(ContextCursor { kind: String::from_utf8(bytes).ok()?, skipped: skipped.parse().ok()? })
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
/// Each distinct context among the model's runs, in a history kind by kind. The list is empty if they have none.
#[utoipa::path(
    get, path = "/models/{model}/contexts", tag = "Models", params(ModelPath, ContextParams),
    responses((status = 200, description = "One page.", body = ContextList)),
)]
async fn list_contexts(
    State(app): State<App>,
    ModelPath { model }: ModelPath,
    uri: Uri,
) -> Result<Response, Problem> {
    let page = query::<ContextParams>(&uri)?.page()?;
    let loaded = app.registry.get(&model).await?;
    let cost = RUN_COST * loaded.model.report().runs as u32;
    let list = move |_: &Progress| {
        let (items, next) = loaded.model.profiled_contexts(&page)?;
        json(&ContextList { items, next: next.as_ref().map(write_cursor) })
    };
    app.admission.run(cost, list).await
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
