//! `/models`

use axum::extract::State;
use axum::http::header::{CACHE_CONTROL, ETAG, LOCATION};
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use chrono::{DateTime, Utc};
use headers::{ETag, HeaderMapExt, IfNoneMatch};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;
use uuid::Uuid;

use super::App;
use super::context_ranges::{ListedRange, listed_ranges};
use super::http::{
    Fingerprint, IdempotencyKey, JsonBody, ModelPath, PageParams, Problem, json, json_bytes, next_cursor,
    no_query, query, query_pair, typed,
};
use super::waiting::patience;
use crate::model::{
    Calibration, ContextCalibration, ConvergenceReport, Estimate, NominalInterval, Scores, Settings,
};
use crate::profiles::Layout;
use crate::store::{ModelFilter, ModelRecord, ModelReference, NewModel, Status, USUAL_KEEP, check_name};

const MOST_KEPT: i32 = 1_000;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(create_model, list_models))
        .routes(routes!(get_model, delete_model))
        .routes(routes!(cancel_model))
}

/// What to fit, and how.
#[derive(ToSchema)]
struct FitSettings {
    /// An id or a name.
    profile_set: String,
    /// Fitting again under a name makes its next version. By default the set's name.
    name: Option<String>,
    #[serde(flatten)]
    settings: Settings,
}

/// A request for a fit. Only `profile_set` is required.
#[derive(ToSchema)]
struct FitRequest {
    #[serde(flatten)]
    fit: FitSettings,
    /// The name gets a new version whenever the set changes. A fit without it ends the name's following.
    follow: Option<bool>,
    /// With `follow`: how many of those versions stay; by default 3. One that a user asked for is never removed.
    #[schema(minimum = 1, maximum = 1_000)]
    keep: Option<i32>,
}

impl FitRequest {
    fn read(mut body: JsonBody) -> Result<Self, Problem> {
        let (profile_set, name) = (body.require("profile_set")?, body.take("name")?);
        let (follow, keep) = (body.take("follow")?, body.take("keep")?);
        Ok(Self { fit: FitSettings { profile_set, name, settings: body.rest()? }, follow, keep })
    }

    /// How many refits the name keeps. None unless it is to follow.
    fn kept_refits(&self) -> Result<Option<i32>, Problem> {
        match (self.follow.unwrap_or(false), self.keep) {
            (false, None) => Ok(None),
            (false, Some(_)) => {
                Err(Problem::invalid("keep counts the versions that following makes; add \"follow\": true"))
            }
            (true, Some(keep)) if !(1..=MOST_KEPT).contains(&keep) => {
                Err(Problem::invalid(format!("keep must be from 1 to {MOST_KEPT}, but is {keep}")))
            }
            (true, keep) => Ok(Some(keep.unwrap_or(USUAL_KEEP))),
        }
    }
}

/// A fit and its result.
#[derive(Serialize, ToSchema)]
#[schema(as = Model)]
struct ModelView {
    id: Uuid,
    name: String,
    version: i32,
    profile_set: Uuid,
    status: Status,
    /// From 0 to 1.
    progress: f64,
    /// As requested, and once the model is ready as resolved. A history has only `cores`, `features` and `tails`.
    #[schema(value_type = FitSettings)]
    settings: Value,
    /// Whether its name now gets a new version whenever its set changes.
    follow: bool,
    /// How many of those versions stay.
    #[schema(required)]
    keep: Option<i32>,
    /// While the fit runs, its residual at each report of progress, with the most iterations of any of its problems.
    /// A history has none.
    #[schema(required)]
    convergence: Option<ConvergenceReport>,
    timing: Timing,
    /// Why the fit failed, and what to change.
    #[schema(required)]
    error: Option<String>,
    estimate: Estimate,
    /// The number of runs fitted.
    #[schema(required)]
    runs: Option<usize>,
    #[schema(required)]
    calibration: Option<Calibration>,
    /// The names of what the runs were given, and the values that each had.
    contexts: IndexMap<String, ListedRange>,
    /// By feature, where the data states one.
    units: IndexMap<String, String>,
    /// `cycles`, if time is counted in those. Otherwise it is the data's own.
    #[schema(required)]
    time_unit: Option<String>,
    /// Null if every feature is taken as it was recorded.
    #[schema(required)]
    nominal_interval: Option<NominalInterval>,
    /// Null until the model is ready. A history answers only about durations and whole runs, and snapshots only about times.
    #[schema(required)]
    layout: Option<Layout>,
    /// The feature that a limit on memory applies to, if one is known.
    #[schema(required)]
    memory_feature: Option<String>,
    /// The number of its runs that were cut short.
    cut_short: usize,
    /// Null if the runs have no contexts.
    #[schema(required)]
    context_calibration: Option<ContextCalibration>,
    /// In a history: the scores of up to a hundred kinds on their latest jobs, each beside a lookup of its earlier ones.
    kind_calibration: IndexMap<String, Scores>,
    /// What to know before trusting the predictions.
    warnings: Vec<String>,
    created_at: DateTime<Utc>,
}

/// Each is null until it is known.
#[derive(Serialize, ToSchema)]
struct Timing {
    /// From the request to the start of the fit.
    queue_seconds: Option<f64>,
    /// From snapshots in memory to converged potentials.
    solve_seconds: Option<f64>,
    /// From the start of the fit to its end, with loading and calibration.
    fit_seconds: Option<f64>,
}

/// A request that would fit the model again.
fn settings_view(record: &ModelRecord) -> Value {
    let report = record.report.as_deref();
    let is_history = report.is_some_and(|report| report.layout == Layout::History);
    let mut view = json!({"profile_set": record.profile_set, "name": record.name});
    if let Value::Object(settings) = json!(report.map_or(&*record.settings, |report| &report.settings)) {
        for (name, value) in settings {
            if !is_history || Settings::OF_HISTORIES.contains(&name.as_str()) {
                view[name] = value;
            }
        }
    }
    view
}

impl From<ModelRecord> for ModelView {
    fn from(record: ModelRecord) -> Self {
        let seconds =
            |from: Option<DateTime<Utc>>, to: Option<DateTime<Utc>>| Some((to? - from?).as_seconds_f64());
        let settings = settings_view(&record);
        let mut view = Self {
            id: record.id,
            version: record.version,
            profile_set: record.profile_set,
            status: record.status,
            progress: record.progress,
            settings,
            name: record.name,
            follow: record.keep.is_some(),
            keep: record.keep,
            convergence: record.convergence.map(|stored| stored.0),
            timing: Timing {
                queue_seconds: seconds(Some(record.created_at), record.started_at),
                solve_seconds: record.report.as_ref().map(|report| report.solve_seconds),
                fit_seconds: seconds(record.started_at, record.finished_at),
            },
            error: record.error,
            estimate: record.estimate.0,
            runs: None,
            calibration: None,
            contexts: IndexMap::new(),
            units: IndexMap::new(),
            time_unit: None,
            nominal_interval: None,
            layout: None,
            memory_feature: None,
            kind_calibration: IndexMap::new(),
            cut_short: 0,
            context_calibration: None,
            warnings: Vec::new(),
            created_at: record.created_at,
        };
        if let Some(report) = record.report.map(|stored| stored.0) {
            view.convergence = report.convergence;
            view.runs = Some(report.runs);
            view.calibration = report.calibration;
            view.contexts = listed_ranges(report.contexts, &report.label_counts, report.layout);
            view.units = report.units;
            view.time_unit = report.time_unit;
            view.nominal_interval = report.nominal_interval;
            view.layout = Some(report.layout);
            view.memory_feature = report.memory_feature;
            view.kind_calibration = report.kind_calibration;
            view.cut_short = report.cut_short;
            view.context_calibration = report.context_calibration;
            view.warnings = report.warnings;
        }
        view
    }
}

#[derive(Serialize, ToSchema)]
struct ModelList {
    items: Vec<ModelView>,
    /// The `cursor` of the next page.
    #[schema(required)]
    next: Option<String>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct WaitParam {
    /// Seconds to wait for the fit to end.
    #[param(minimum = 0, maximum = 3_600, example = 30)]
    wait: Option<f64>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct FilterParams {
    /// Only this name's versions.
    name: Option<String>,
    /// Only those fitted on this set.
    profile_set: Option<String>,
    /// Only those with this status.
    status: Option<Status>,
    /// Only the newest version of each name.
    #[serde(default)]
    newest: bool,
}

/// Fit a model
///
/// Queues a fit. One that cannot fit in the workers' memory is refused, with what to reduce.
#[utoipa::path(
    post, path = "/models", tag = "Models",
    params(WaitParam, IdempotencyKey),
    request_body(content = FitRequest, example = json!({"profile_set": "demo"})),
    responses(
        (status = 201, description = "The fit ended while the request waited; see `status`.", body = ModelView),
        (status = 202, description = "The fit is queued or running; `Location` is the model.", body = ModelView),
    ),
)]
async fn create_model(
    State(app): State<App>,
    uri: Uri,
    IdempotencyKey { key }: IdempotencyKey,
    body: JsonBody,
) -> Result<Response, Problem> {
    let patience = patience(query::<WaitParam>(&uri)?.wait)?;
    let idempotency = key.map(|key| {
        let mut fingerprint = Fingerprint::new(key, &uri);
        fingerprint.add(json!(body.0).to_string().as_bytes());
        fingerprint.finish()
    });
    let request = FitRequest::read(body)?;
    let keep = request.kept_refits()?;
    let FitSettings { profile_set, name, settings } = request.fit;
    let set = app.store.profile_set(&profile_set).await?;
    let name = name.unwrap_or_else(|| set.name.clone());
    check_name(&name).map_err(Problem::invalid)?;
    let estimate = set.estimate(&settings, app.settings.fit_memory)?;
    let new = NewModel { name, profile_set: set.id, settings, estimate, keep, idempotency };

    let changes = app.store.changes().subscribe();
    let record = app.store.create_model(new, app.settings.max_queued_fits).await?;
    let record = app.wait_for_end(record, changes, patience).await?;
    let status = if patience.is_some() && record.status.has_ended() {
        StatusCode::CREATED
    } else {
        StatusCode::ACCEPTED
    };
    Ok((status, [(LOCATION, format!("/models/{}", record.id))], json(&ModelView::from(record))?)
        .into_response())
}

/// List models
///
/// Newest first, with an `ETag`.
#[utoipa::path(
    get, path = "/models", tag = "Models",
    params(PageParams, FilterParams),
    responses((status = 200, description = "One page.", body = ModelList), (status = 304, description = "`If-None-Match` still holds.")),
)]
async fn list_models(State(app): State<App>, uri: Uri, headers: HeaderMap) -> Result<Response, Problem> {
    let (page, FilterParams { name, profile_set, status, newest }): (PageParams, _) = query_pair(&uri)?;
    let page = page.page()?;
    let mut filter = ModelFilter { name, profile_set: None, status, is_newest: newest };
    if let Some(set) = profile_set {
        filter.profile_set = Some(app.store.profile_set(&set).await?.id);
    }
    let mut records = app.store.models(&filter, &page).await?;
    records.iter().for_each(|record| app.registry.observe(&record.name, record.version, record.status));
    let next = next_cursor(&mut records, &page, |record| record.id);
    tagged(&headers, &ModelList { items: records.into_iter().map(Into::into).collect(), next })
}

/// Describe a model
///
/// With an `ETag`. Here a name means its newest version, ready or not.
#[utoipa::path(
    get, path = "/models/{model}", tag = "Models",
    params(ModelPath, WaitParam),
    responses((status = 200, description = "The model.", body = ModelView), (status = 304, description = "`If-None-Match` still holds.")),
)]
async fn get_model(
    State(app): State<App>,
    ModelPath { model }: ModelPath,
    uri: Uri,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let (patience, changes) = (patience(query::<WaitParam>(&uri)?.wait)?, app.store.changes().subscribe());
    let record = app.store.model(ModelReference::parse(&model)).await?;
    tagged(&headers, &ModelView::from(app.wait_for_end(record, changes, patience).await?))
}

/// Cancel a fit
///
/// Here a name means its newest version. A fit that is ready or has failed is a 409.
#[utoipa::path(
    post, path = "/models/{model}/cancel", tag = "Models", params(ModelPath),
    responses((status = 200, description = "The cancelled model.", body = ModelView)),
)]
async fn cancel_model(
    State(app): State<App>,
    ModelPath { model }: ModelPath,
    uri: Uri,
) -> Result<Response, Problem> {
    no_query(&uri)?;
    let record = app.store.model(ModelReference::parse(&model)).await?;
    json(&ModelView::from(app.store.cancel_model(record.id).await?))
}

/// Delete a model
///
/// Deletes one version, and stops its fit. Here a name means its newest version. Deleting that ends the name's following.
#[utoipa::path(
    delete, path = "/models/{model}", tag = "Models", params(ModelPath),
    responses((status = 204, description = "Deleted.")),
)]
async fn delete_model(
    State(app): State<App>,
    ModelPath { model }: ModelPath,
    uri: Uri,
) -> Result<StatusCode, Problem> {
    no_query(&uri)?;
    app.registry.forget(app.store.delete_model(ModelReference::parse(&model)).await?);
    Ok(StatusCode::NO_CONTENT)
}

/// The value with its `ETag`, or 304 if the client has it.
fn tagged(headers: &HeaderMap, value: &impl Serialize) -> Result<Response, Problem> {
    let body = json_bytes(value)?;
    let digest =
        Sha256::digest(&body).iter().take(16).fold(0_u128, |digest, &byte| digest << 8 | u128::from(byte));
    let tag = format!("\"{digest:032x}\"");
    let known = headers.typed_get::<IfNoneMatch>().zip(tag.parse::<ETag>().ok());
    let unchanged = known.is_some_and(|(known, tag)| !known.precondition_passes(&tag));
    let response =
        if unchanged { StatusCode::NOT_MODIFIED.into_response() } else { typed("application/json", body) };
    Ok(([(ETAG, tag), (CACHE_CONTROL, "private, no-cache".to_owned())], response).into_response())
}
