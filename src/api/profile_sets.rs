//! `/profile-sets`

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

use super::App;
use super::http::{
    IdempotencyKey, PageParams, Problem, SetPath, json, next_cursor, no_query, query, query_pair,
};
use super::upload::{Binary, Upload, UploadParams};
use crate::model::Progress;
use crate::profiles::{ContextRange, Layout, ProfileSet, SampleRow, Shape};
use crate::store::{ProfileSetRecord, check_name};

const PREVIEW_ROWS: usize = 10;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(create_profile_set, list_profile_sets))
        .routes(routes!(get_profile_set, delete_profile_set))
        .routes(routes!(add_runs))
}

/// Repeated runs of one program, or the jobs of a history.
#[derive(Serialize, ToSchema)]
#[schema(as = ProfileSet)]
struct ProfileSetView {
    id: Uuid,
    name: String,
    #[serde(flatten)]
    contents: Contents,
    created_at: DateTime<Utc>,
}

#[derive(Serialize, ToSchema)]
struct Contents {
    runs: usize,
    cores: Vec<String>,
    features: Vec<String>,
    /// The first and the last time. perf's data starts at 0.
    #[schema(value_type = Vec<f64>, min_items = 2, max_items = 2)]
    time_range: [f64; 2],
    /// One per run, core and time.
    samples: usize,
    /// The names of what the runs were given, and the values that each had.
    contexts: IndexMap<String, ContextRange>,
    /// By feature, where the data states one.
    units: IndexMap<String, String>,
    /// The number of runs that were killed, were cancelled or failed.
    cut_short: usize,
    layout: Layout,
    /// The feature that a limit on memory applies to, if one is known.
    #[schema(required)]
    memory_feature: Option<String>,
    /// What to know about how the files were read.
    warnings: Vec<String>,
}

impl Contents {
    fn new(shape: Shape, warnings: Vec<String>) -> Self {
        let Shape {
            runs,
            cores,
            features,
            time_range,
            samples,
            contexts,
            units,
            cut_short,
            layout,
            memory_feature,
        } = shape;
        Self {
            runs,
            cores,
            features,
            time_range,
            samples,
            contexts,
            units,
            cut_short,
            layout,
            memory_feature,
            warnings,
        }
    }
}

/// A profile set that has just been given runs.
#[derive(Serialize, ToSchema)]
struct Uploaded {
    #[serde(flatten)]
    set: ProfileSetView,
    /// The format that was recognised; or several, with commas between them.
    format: String,
}

/// What a set would hold after an upload that was only tried.
#[derive(Serialize, ToSchema)]
struct Preview {
    #[schema(required)]
    name: Option<String>,
    #[serde(flatten)]
    contents: Contents,
    /// The format that was recognised; or several, with commas between them.
    format: String,
    /// The upload's first samples.
    rows: Vec<SampleRow>,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum Added {
    Stored(Uploaded),
    Tried(Preview),
}

impl Preview {
    fn new(name: Option<String>, set: &ProfileSet, format: String, rows: Vec<SampleRow>) -> Self {
        Self { name, contents: Contents::new(set.shape().clone(), set.warnings().to_vec()), format, rows }
    }
}

impl From<ProfileSetRecord> for ProfileSetView {
    fn from(ProfileSetRecord { id, name, shape, warnings, created_at, .. }: ProfileSetRecord) -> Self {
        Self { id, name, contents: Contents::new(shape.0, warnings), created_at }
    }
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
struct NameParam {
    /// Unique among profile sets. Only a dry run needs none.
    #[param(example = "toy")]
    name: Option<String>,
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
    params(NameParam, UploadParams, IdempotencyKey),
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
    let (NameParam { name }, params): (_, UploadParams) = query_pair(&uri)?;
    name.as_deref().map_or(Ok(()), check_name).map_err(Problem::invalid)?;
    let is_dry = params.dry_run;
    let upload = Upload::new(&app, params, body)?;
    if is_dry {
        let preview = move |_: &Progress| {
            let (set, format) = upload.read()?;
            set.check_has_runs()?;
            json(&Preview::new(name, &set, format, set.first_rows(PREVIEW_ROWS)))
        };
        return app.admission.uploads.admit().await?.run(preview).await;
    }
    let name = &name.ok_or_else(|| Problem::invalid("the parameter name is required"))?;
    if key.is_none() {
        app.store.check_name_is_free(name).await?;
    }
    let permit = app.admission.uploads.admit().await?;
    let (set, format) = permit.run(|_| upload.read()).await?;
    set.check_has_runs()?;
    let record = app.store.create_profile_set(name, set, key).await?;
    let location = format!("/profile-sets/{}", record.id);
    Ok((StatusCode::CREATED, [(LOCATION, location)], json(&Uploaded { set: record.into(), format })?)
        .into_response())
}

/// Add runs
///
/// Takes the same bodies as an upload, with the set's features. In a history, a job with a known id replaces its
/// earlier record, unless that had ended and this one has not. Models already fitted do not change.
#[utoipa::path(
    post, path = "/profile-sets/{set}/runs", tag = "Profile sets",
    params(SetPath, UploadParams, IdempotencyKey),
    request_body(content = Binary, content_type = "application/octet-stream", example = "run,time,instructions\n3,0,15\n3,1,35\n"),
    responses((status = 200, description = "The set, with the new runs.", body = Added)),
)]
async fn add_runs(
    State(app): State<App>,
    SetPath { set }: SetPath,
    uri: Uri,
    IdempotencyKey { key }: IdempotencyKey,
    body: Binary,
) -> Result<Response, Problem> {
    let params: UploadParams = query(&uri)?;
    let is_dry = params.dry_run;
    let upload = Upload::new(&app, params, body)?;
    let record = app.store.profile_set(&set).await?;
    let limits = app.settings.upload_limits;
    let permit = app.admission.uploads.admit().await?;
    let (more, format) = permit.run(|_| upload.read()).await?;
    if !is_dry {
        let record = app.store.add_runs(record.id, more, limits, key).await?;
        return json(&Added::Stored(Uploaded { set: record.into(), format }));
    }
    let stored = app.store.samples(record.revision()).await?;
    let preview = move |_: &Progress| {
        let rows = more.first_rows(PREVIEW_ROWS);
        let mut joined = ProfileSet::clone(&stored);
        joined.append(more, &limits)?;
        json(&Added::Tried(Preview::new(Some(record.name), &joined, format, rows)))
    };
    permit.run(preview).await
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
