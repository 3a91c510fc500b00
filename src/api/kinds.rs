//! A history's kinds of job: `/models/{model}/recommendations` and `/models/{model}/jobs`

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
use super::answer::Planned;
use super::contexts::{start_of_page, write_cursor};
use super::http::{CSV, Format, ModelPath, Problem, json, query, read_query_pair, typed};
use crate::model::{
    Backtest, ContextCursor, KindRecommendation, KindsPage, KindsQuery, PastJobs, PastJobsQuery, Progress,
    Sizing,
};
use crate::profiles::Context;
use crate::schedulers::{nextflow_config, snakemake_profile};

const DEFAULT_PAGE: usize = 100;
const LARGEST_PAGE: usize = 10_000;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(list_recommendations)).routes(routes!(list_past_jobs))
}

#[derive(Clone, Copy, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum ListFormat {
    Json,
    Csv,
    Snakemake,
    Nextflow,
}

impl ListFormat {
    pub fn name(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Csv => "csv",
            Self::Snakemake => "snakemake",
            Self::Nextflow => "nextflow",
        }
    }

    /// The kinds alone, without the backtest.
    pub fn write(self, page: &KindsPage) -> anyhow::Result<String> {
        Ok(match self {
            Self::Json => serde_json::to_string(&page.items)?,
            Self::Csv => {
                let mut csv = Vec::new();
                page.write_csv(&mut csv)?;
                String::from_utf8(csv)?
            }
            Self::Snakemake => snakemake_profile(page)?,
            Self::Nextflow => nextflow_config(page)?,
        })
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ListParams {
    /// Only the kinds with this in their name, in any letter case.
    job: Option<String>,
    /// What each kind's next job comes with. With `job`, only that kind is listed.
    #[param(value_type = Option<String>)]
    context: Option<Context>,
    /// The `next` of the page before.
    cursor: Option<String>,
    /// Items in the page; by default 100, and as CSV 10,000.
    #[param(minimum = 1, maximum = 10_000)]
    limit: Option<usize>,
    /// `false` leaves out the backtest, which takes up to some seconds the first time.
    backtest: Option<bool>,
    /// Overrides `Accept`. `snakemake` is a profile and `nextflow` a configuration, each with all kinds on one page.
    #[param(inline)]
    format: Option<ListFormat>,
}

/// The route's query string.
pub struct ListQuery(Sizing, ListParams);

impl ListQuery {
    pub fn read(query: &str) -> Result<Self, String> {
        read_query_pair(query).map(|(sizing, params)| Self(sizing, params))
    }

    pub fn for_all_kinds(self, format: ListFormat) -> KindsQuery {
        let Self(sizing, params) = self;
        KindsQuery {
            sizing,
            context: params.context.unwrap_or_default(),
            search: params.job,
            start: String::new(),
            limit: usize::MAX,
            is_by_name: matches!(format, ListFormat::Snakemake | ListFormat::Nextflow),
            has_backtest: format == ListFormat::Json && params.backtest != Some(false),
            has_formulas: format == ListFormat::Snakemake,
        }
    }

    fn for_page(self, format: ListFormat) -> Result<KindsQuery, Problem> {
        let ListParams { limit, cursor, .. } = &self.1;
        let limit = match format {
            ListFormat::Json => limit.unwrap_or(DEFAULT_PAGE),
            ListFormat::Csv => limit.unwrap_or(LARGEST_PAGE),
            _ if limit.is_none() && cursor.is_none() => return Ok(self.for_all_kinds(format)),
            _ => {
                return Err(Problem::invalid(
                    "this format has all kinds on one page; leave out limit and cursor",
                ));
            }
        };
        if !(1..=LARGEST_PAGE).contains(&limit) {
            return Err(Problem::invalid(format!("limit must be from 1 to {LARGEST_PAGE}, but is {limit}")));
        }
        Ok(KindsQuery { start: start_of_page(cursor.as_deref())?.kind, limit, ..self.for_all_kinds(format) })
    }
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
    responses((status = 200, description = "One page.", content((RecommendationList = "application/json"), (String = "text/csv"), (String = "text/plain")))),
)]
async fn list_recommendations(
    State(app): State<App>,
    ModelPath { model }: ModelPath,
    uri: Uri,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let query = ListQuery::read(uri.query().unwrap_or("")).map_err(Problem::invalid)?;
    let format = query.1.format.unwrap_or_else(|| match Format::preferred(&headers) {
        Format::Json => ListFormat::Json,
        Format::Csv => ListFormat::Csv,
    });
    let query = query.for_page(format)?;
    let loaded = app.registry.get(&model).await?;
    let model = loaded.id;
    let asked = Planned::new(loaded, query)?;
    let time = asked.work.time();
    let answer = move |progress: &Progress| {
        if matches!(format, ListFormat::Snakemake | ListFormat::Nextflow) {
            let mut text = String::new();
            for page in asked.question.pages(|query| asked.ask(query, progress)) {
                text += &format.write(&page?).map_err(Problem::invalid)?;
            }
            return Ok(typed("text/plain; charset=utf-8", text));
        }
        let page = asked.answer(progress)?;
        let next = page.next.clone().map(|kind| write_cursor(&ContextCursor { kind, skipped: 0 }));
        if format == ListFormat::Json {
            return json(&RecommendationList { model, items: page.items, next, backtest: page.backtest });
        }
        let mut response = typed(CSV, format.write(&page).map_err(Problem::invalid)?);
        response
            .headers_mut()
            .extend(next.and_then(|next| link_to_page(&uri, &next)).map(|link| (LINK, link)));
        Ok(response)
    };
    Ok(([(VARY, "Accept")], app.admission.run(time, answer).await?).into_response())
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

/// List the jobs of one kind
///
/// Those that the model's answers about the kind rest on, with what each used and asked for.
#[utoipa::path(
    get, path = "/models/{model}/jobs", tag = "Decisions",
    params(
        ("model" = String, Path, description = "An id, `name@version`, or a name for its newest ready version.", example = "accounting"),
        PastJobsQuery,
    ),
    responses((status = 200, description = "The jobs.", body = PastJobs)),
)]
async fn list_past_jobs(
    State(app): State<App>,
    ModelPath { model }: ModelPath,
    uri: Uri,
) -> Result<Response, Problem> {
    let question: PastJobsQuery = query(&uri)?;
    let asked = Planned::new(app.registry.get(&model).await?, question)?;
    app.admission.run(asked.work.time(), move |progress| json(&asked.answer(progress)?)).await
}
