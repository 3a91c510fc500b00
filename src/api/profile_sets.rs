//! `/profile-sets`

use std::time::Duration;

use axum::extract::State;
use axum::http::header::LOCATION;
use axum::http::{StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use chrono::{DateTime, Utc};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;
use uuid::Uuid;

use super::context_ranges::{ListedRange, listed_ranges};
use super::http::{
    IdempotencyKey, JsonBody, PageParams, Problem, SetPath, json, next_cursor, no_query, query, query_pair,
};
use super::upload::{Binary, Received, Upload, UploadParams};
use super::waiting::patience;
use super::{App, Service};
use crate::model::Progress;
use crate::profiles::{ColumnRoles, Layout, Reading, Remembered, SampleRow, Shape, with_memory};
use crate::store::{Addition, FollowingVersion, ProfileSetRecord, Retention, check_name};

pub const PREVIEW_ROWS: usize = 10;
/// In days. The database refuses arithmetic that overflows.
const LONGEST_RETENTION: f64 = 1e9;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(create_profile_set, list_profile_sets)).routes(routes!(
        get_profile_set,
        edit_profile_set,
        delete_profile_set
    ))
}

/// Repeated runs of one program, or the jobs of a history.
#[derive(Serialize, ToSchema)]
#[schema(as = ProfileSet)]
struct ProfileSetView {
    id: Uuid,
    name: String,
    #[serde(flatten)]
    contents: Contents,
    /// Runs that ended longer ago are removed.
    #[schema(required)]
    keep_days: Option<f64>,
    /// Only so many of the latest runs stay.
    #[schema(required)]
    keep_runs: Option<i64>,
    created_at: DateTime<Utc>,
}

#[derive(Serialize, ToSchema)]
pub struct Contents {
    /// Of snapshots: the most points that one has.
    runs: usize,
    cores: Vec<String>,
    features: Vec<String>,
    /// The first and the last time. perf's data starts at 0.
    #[schema(value_type = Vec<f64>, min_items = 2, max_items = 2)]
    time_range: [f64; 2],
    /// `cycles`, if time is counted in those. Otherwise it is the data's own.
    #[schema(required)]
    time_unit: Option<String>,
    /// One per run, core and time.
    samples: usize,
    /// The names of what the runs were given, and the values that each had.
    contexts: IndexMap<String, ListedRange>,
    /// By feature, where the data states one.
    units: IndexMap<String, String>,
    /// The number of runs that were killed, were cancelled or failed.
    cut_short: usize,
    layout: Layout,
    /// The feature that a limit on memory applies to, if one is known.
    #[schema(required)]
    memory_feature: Option<String>,
    /// The role that each column of its tables got. A later upload's column of that name gets the same.
    #[schema(value_type = std::collections::HashMap<String, crate::profiles::ColumnRole>)]
    columns: ColumnRoles,
    /// What to know about how the files were read.
    warnings: Vec<String>,
}

impl Contents {
    pub fn new(shape: Shape, warnings: Vec<String>, columns: ColumnRoles) -> Self {
        Self {
            columns: with_memory(columns, shape.memory_feature.as_ref()),
            runs: shape.runs,
            cores: shape.cores,
            features: shape.features,
            time_range: shape.time_range,
            time_unit: shape.time_unit,
            samples: shape.samples,
            contexts: listed_ranges(shape.contexts, &shape.label_counts, shape.layout),
            units: shape.units,
            cut_short: shape.cut_short,
            layout: shape.layout,
            memory_feature: shape.memory_feature,
            warnings,
        }
    }
}

/// A profile set that has just been changed.
#[derive(Serialize, ToSchema)]
pub struct Changed {
    #[serde(flatten)]
    set: ProfileSetView,
    /// With `follow` or `wait`: for each model that follows the set, the version that has this change or is to have it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    models: Option<Vec<FollowingVersion>>,
}

/// A profile set that has just been given runs.
#[derive(Serialize, ToSchema)]
pub struct Uploaded {
    #[serde(flatten)]
    pub set: Changed,
    /// The format that was recognised; or several, with commas between them.
    pub format: String,
}

/// What a set would hold after an upload that was only tried.
#[derive(Serialize, ToSchema)]
pub struct Preview {
    #[schema(required)]
    pub name: Option<String>,
    #[serde(flatten)]
    pub contents: Contents,
    /// The format that was recognised; or several, with commas between them.
    pub format: String,
    /// The upload's first samples.
    pub rows: Vec<SampleRow>,
}

impl From<ProfileSetRecord> for ProfileSetView {
    fn from(record: ProfileSetRecord) -> Self {
        let columns = record.columns().clone();
        let ProfileSetRecord { id, name, shape, warnings, retention, created_at, .. } = record;
        let Retention { keep_days, keep_runs } = retention;
        Self {
            id,
            name,
            contents: Contents::new(shape, warnings.in_words(), columns),
            keep_days,
            keep_runs,
            created_at,
        }
    }
}

impl Service {
    /// The answer to a request that has changed a set, once the models that follow it have caught up or its `patience` is over.
    pub(super) async fn changed(
        &self,
        record: ProfileSetRecord,
        follow: bool,
        patience: Option<Duration>,
    ) -> Changed {
        let asks_for_models = follow || patience.is_some();
        let models =
            if asks_for_models { self.wait_for_followers(record.revision(), patience).await } else { None };
        Changed { set: record.into(), models }
    }
}

/// Which runs a set keeps. Null lifts a bound, and a field that is left out stays as it is.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct RetentionPatch {
    /// Runs that ended longer ago are removed. One that does not say when it ended goes by its upload.
    #[schema(exclusive_minimum = 0)]
    keep_days: Option<f64>,
    /// Only so many of the latest runs stay.
    #[schema(minimum = 1)]
    keep_runs: Option<i64>,
}

#[derive(Serialize, ToSchema)]
struct ProfileSetList {
    items: Vec<ProfileSetView>,
    /// The `cursor` of the next page.
    #[schema(required)]
    next: Option<String>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct CreationParams {
    /// Unique among profile sets. Only a dry run needs none.
    #[param(example = "toy")]
    name: Option<String>,
    /// Makes a model of the set's name follow it.
    #[serde(default)]
    follow: bool,
    /// Seconds to wait until that model is ready.
    #[param(minimum = 0, maximum = 3_600)]
    wait: Option<f64>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct CascadeParam {
    /// Also delete the models that use it.
    #[serde(default)]
    cascade: bool,
}

/// Upload profiles
///
/// The body is one file, a multipart form of files, or an archive of them, and may be compressed. The output of
/// `perf stat -I` and of some twenty other tools, CSV, JSON and Excel workbooks are recognised from their content.
/// An upload is stored whole or not at all.
#[utoipa::path(
    post, path = "/profile-sets", tag = "Profile sets",
    params(CreationParams, UploadParams, IdempotencyKey),
    request_body(content = Binary, content_type = "application/octet-stream", example = "run,time,instructions\n1,0,10\n1,1,30\n2,0,20\n2,1,40\n"),
    responses(
        (status = 201, description = "Stored.", body = Uploaded),
        (status = 200, description = "With `dry_run`: what would be stored.", body = Preview),
    ),
)]
async fn create_profile_set(
    State(app): State<App>,
    uri: Uri,
    IdempotencyKey { key }: IdempotencyKey,
    body: Binary,
) -> Result<Response, Problem> {
    let (CreationParams { name, follow, wait }, params): (_, UploadParams) = query_pair(&uri)?;
    name.as_deref().map_or(Ok(()), check_name).map_err(Problem::invalid)?;
    let (patience, is_dry) = (patience(wait)?, params.dry_run);
    let options = params.into_options(app.settings.upload_limits, Remembered::default());
    let may_be_retry = key.is_some();
    let upload = Upload::new(&app, &options, key, body)?;
    if is_dry {
        let preview = move |_: &Progress| {
            let Reading { runs: set, format, columns } = upload.read()?.reading;
            set.check_has_runs()?;
            let contents = Contents::new(set.shape().clone(), set.warnings(), columns);
            json(&Preview { name, contents, format, rows: set.first_rows(PREVIEW_ROWS) })
        };
        return app.admission.uploads.admit().await?.run(preview).await;
    }
    let name = &name.ok_or_else(|| Problem::invalid("the parameter name is required"))?;
    if !may_be_retry {
        app.store.check_name_is_free(name).await?;
    }
    let permit = app.admission.uploads.admit().await?;
    let Received { reading, idempotency } = permit.run(|_| upload.read()).await?;
    reading.runs.check_has_runs()?;
    let format = reading.format.clone();
    let record =
        app.store.create_profile_set(name, Addition { reading, options, idempotency, follow }).await?;
    drop(permit);
    let location = format!("/profile-sets/{}", record.id);
    let set = app.changed(record, follow, patience).await;
    Ok((StatusCode::CREATED, [(LOCATION, location)], json(&Uploaded { set, format })?).into_response())
}

/// List profile sets
///
/// Newest first.
#[utoipa::path(
    get, path = "/profile-sets", tag = "Profile sets", params(PageParams),
    responses((status = 200, description = "One page.", body = ProfileSetList)),
)]
async fn list_profile_sets(State(app): State<App>, uri: Uri) -> Result<Response, Problem> {
    let page = query::<PageParams>(&uri)?.page()?;
    let mut records = app.store.profile_sets(&page).await?;
    let next = next_cursor(&mut records, &page, |record| record.id);
    json(&ProfileSetList { items: records.into_iter().map(Into::into).collect(), next })
}

/// Describe a profile set
#[utoipa::path(
    get, path = "/profile-sets/{set}", tag = "Profile sets", params(SetPath),
    responses((status = 200, description = "What it holds.", body = ProfileSetView)),
)]
async fn get_profile_set(
    State(app): State<App>,
    SetPath { set }: SetPath,
    uri: Uri,
) -> Result<Response, Problem> {
    no_query(&uri)?;
    json(&ProfileSetView::from(app.store.profile_set(&set).await?))
}

/// Set which runs are kept
///
/// Older runs are removed at once, and from then on.
#[utoipa::path(
    patch, path = "/profile-sets/{set}", tag = "Profile sets", params(SetPath),
    request_body(content = RetentionPatch, example = json!({"keep_days": 90})),
    responses((status = 200, description = "The set, without the older runs.", body = ProfileSetView)),
)]
async fn edit_profile_set(
    State(app): State<App>,
    SetPath { set }: SetPath,
    uri: Uri,
    body: JsonBody,
) -> Result<Response, Problem> {
    no_query(&uri)?;
    let [sets_days, sets_runs] = ["keep_days", "keep_runs"].map(|field| body.0.contains_key(field));
    let RetentionPatch { keep_days, keep_runs } = body.rest()?;
    if keep_days.is_some_and(|days| days <= 0.0) || keep_runs.is_some_and(|runs| runs < 1) {
        return Err(Problem::invalid("keep_days and keep_runs must be above 0, or null for no bound"));
    }
    let edit = |retention: &mut Retention| {
        retention.keep_days =
            if sets_days { keep_days.map(|days| days.min(LONGEST_RETENTION)) } else { retention.keep_days };
        retention.keep_runs = if sets_runs { keep_runs } else { retention.keep_runs };
    };
    let id = app.store.profile_set(&set).await?.id;
    let _permit = app.admission.uploads.admit().await?;
    json(&ProfileSetView::from(app.store.edit_retention(id, edit).await?))
}

/// Delete a profile set
///
/// A set that models use is a 409, unless they are deleted too.
#[utoipa::path(
    delete, path = "/profile-sets/{set}", tag = "Profile sets",
    params(SetPath, CascadeParam),
    responses((status = 204, description = "Deleted.")),
)]
async fn delete_profile_set(
    State(app): State<App>,
    SetPath { set }: SetPath,
    uri: Uri,
) -> Result<StatusCode, Problem> {
    let CascadeParam { cascade } = query(&uri)?;
    let models = app.store.delete_profile_set(&app.store.profile_set(&set).await?, cascade).await?;
    models.into_iter().for_each(|id| app.registry.forget(id));
    Ok(StatusCode::NO_CONTENT)
}
