//! `/profile-sets`

use std::io::{self, Write};

use axum::body::Body;
use axum::extract::State;
use axum::http::header::LOCATION;
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use chrono::{DateTime, Utc};
use indexmap::IndexMap;
use serde::Serialize;
use tokio::sync::mpsc;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;
use uuid::Uuid;

use super::App;
use super::http::{CSV, Params, PathName, Problem, idempotency_key, json, next_cursor, typed};
use super::openapi::{Binary, IdempotencyKey, PageParams, SetPath};
use super::question::{
    JOINT_PARAMS, JointParams, POINT_PARAMS, PointParams, QUANTILE_PARAMS, QuantileParams, from_params,
};
use super::upload::{self, Upload};
use crate::model::{self, FinishedRuns, Prediction};
use crate::profiles::{ContextRange, DecimalMark};
use crate::store::{ProfileSetRecord, check_name};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new()
        .routes(routes!(create_profile_set, list_profile_sets))
        .routes(routes!(get_profile_set, delete_profile_set))
        .routes(routes!(add_runs))
        .routes(routes!(get_samples))
        .routes(routes!(get_snapshot))
}

/// Repeated runs of one program.
#[derive(Serialize, ToSchema)]
#[schema(as = ProfileSet)]
struct ProfileSetView {
    id: Uuid,
    name: String,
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
    /// What to know about how the files were read.
    warnings: Vec<String>,
    created_at: DateTime<Utc>,
}

impl From<ProfileSetRecord> for ProfileSetView {
    fn from(ProfileSetRecord { id, name, shape, warnings, created_at, .. }: ProfileSetRecord) -> Self {
        let crate::profiles::Shape { runs, cores, features, time_range, samples, contexts } = shape;
        Self { id, name, runs, cores, features, time_range, samples, contexts, warnings, created_at }
    }
}

#[derive(Serialize, ToSchema)]
struct ProfileSetList {
    items: Vec<ProfileSetView>,
    /// The `cursor` of the next page.
    #[schema(required)]
    next: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "documents what `Upload` reads")]
struct UploadParams {
    /// A table's column of times, if it is not recognised.
    time_column: Option<String>,
    /// A table's column of runs; empty for none.
    run_column: Option<String>,
    /// A table's column of cores; empty for none.
    core_column: Option<String>,
    /// A table's columns of contexts, with commas between them, besides those named `context.NAME`. A parameter
    /// `context.NAME=VALUE` states a context for every run.
    context_columns: Option<String>,
    /// Takes run, core and contexts from the end of each file's path, as in `{context.ways}/{run}/{core}.csv`.
    pattern: Option<String>,
    /// The decimal mark of a table whose numbers could be read either way.
    #[param(inline)]
    decimal: Option<DecimalMark>,
}

/// Upload profiles
///
/// The body is one file, a multipart form of files, or a gzip, tar or zip of them. `perf stat -I`
/// output, CSV, TSV, JSON and JSON Lines are recognised from their content. An upload is stored
/// whole or not at all.
#[utoipa::path(
    post, path = "/profile-sets", tag = "Profile sets",
    params(("name" = String, Query, description = "Unique among profile sets.", example = "toy"), UploadParams, IdempotencyKey),
    request_body(content = Binary, content_type = "application/octet-stream", example = "run,time,instructions\n1,0,10\n1,1,30\n2,0,20\n2,1,40\n"),
    responses((status = 201, description = "Stored.", body = ProfileSetView)),
)]
async fn create_profile_set(
    State(app): State<App>,
    uri: Uri,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, Problem> {
    let params = Params::new(&uri, &[&["name"], upload::OPTIONS])?;
    let (name, key) = (Params::required("name", params.text("name"))?, idempotency_key(&headers)?);
    check_name(name).map_err(Problem::invalid)?;
    let upload = Upload::new(&app, &params, &headers, body)?;
    if key.is_none() {
        app.store.check_name_is_free(name).await?;
    }
    let turn = app.uploads.enter().await?;
    let record = app.store.create_profile_set(name, turn.run(|| upload.read()).await?, key).await?;
    let location = format!("/profile-sets/{}", record.id);
    Ok((StatusCode::CREATED, [(LOCATION, location)], json(&ProfileSetView::from(record))?).into_response())
}

/// Add runs
///
/// Takes the same bodies as an upload, with the set's features. Models already fitted do not change.
#[utoipa::path(
    post, path = "/profile-sets/{set}/runs", tag = "Profile sets",
    params(SetPath, UploadParams, IdempotencyKey),
    request_body(content = Binary, content_type = "application/octet-stream", example = "run,time,instructions\n3,0,15\n3,1,35\n"),
    responses((status = 200, description = "The set, with the new runs.", body = ProfileSetView)),
)]
async fn add_runs(
    State(app): State<App>,
    PathName(set): PathName,
    uri: Uri,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, Problem> {
    let (upload, key) = (
        Upload::new(&app, &Params::new(&uri, &[upload::OPTIONS])?, &headers, body)?,
        idempotency_key(&headers)?,
    );
    let record = app.store.profile_set(&set).await?;
    let turn = app.uploads.enter().await?;
    let more = turn.run(|| upload.read()).await?;
    json(&ProfileSetView::from(app.store.add_runs(record.id, more, app.settings.upload_limits, key).await?))
}

/// List profile sets
///
/// Newest first.
#[utoipa::path(
    get, path = "/profile-sets", tag = "Profile sets", params(PageParams),
    responses((status = 200, description = "One page.", body = ProfileSetList)),
)]
async fn list_profile_sets(State(app): State<App>, uri: Uri) -> Result<Response, Problem> {
    let page = Params::new(&uri, &[&["cursor", "limit"]])?.page()?;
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
    PathName(set): PathName,
    uri: Uri,
) -> Result<Response, Problem> {
    Params::none(&uri)?;
    json(&ProfileSetView::from(app.store.profile_set(&set).await?))
}

/// Delete a profile set
///
/// A set that models use is a 409, unless they are deleted too.
#[utoipa::path(
    delete, path = "/profile-sets/{set}", tag = "Profile sets",
    params(SetPath, ("cascade" = Option<bool>, Query, description = "Also delete the models that use it.")),
    responses((status = 204, description = "Deleted.")),
)]
async fn delete_profile_set(
    State(app): State<App>,
    PathName(set): PathName,
    uri: Uri,
) -> Result<StatusCode, Problem> {
    let cascade = Params::new(&uri, &[&["cascade"]])?.flag("cascade")?;
    let models = app.store.delete_profile_set(&app.store.profile_set(&set).await?, cascade).await?;
    models.into_iter().for_each(|id| app.registry.forget(id));
    Ok(StatusCode::NO_CONTENT)
}

/// Export every sample
///
/// The columns are `run,core,time`, the features, and `context.NAME` for each context. Text that a spreadsheet would run as a
/// formula gets a leading apostrophe, which an upload takes off again.
#[utoipa::path(
    get, path = "/profile-sets/{set}/samples", tag = "Profile sets", params(SetPath),
    responses((status = 200, description = "CSV.", body = String, content_type = "text/csv")),
)]
async fn get_samples(State(app): State<App>, PathName(set): PathName, uri: Uri) -> Result<Response, Problem> {
    Params::none(&uri)?;
    let record = app.store.profile_set(&set).await?;
    let turn = app.heavy.enter().await?;
    let (samples, (sender, mut receiver)) = (app.store.samples(&record).await?, mpsc::channel(16));
    // Writing fails only when the client has left.
    tokio::spawn(async move { turn.run(move || Ok(samples.write_csv(Sender(sender)))).await });
    let chunks = futures_util::stream::poll_fn(move |context| {
        receiver.poll_recv(context).map(|chunk| chunk.map(io::Result::Ok))
    });
    Ok(typed(CSV, Body::from_stream(chunks)))
}

struct Sender(mpsc::Sender<Vec<u8>>);

impl Write for Sender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.blocking_send(bytes.to_vec()).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A measured distribution, in the shape of a prediction.
#[derive(Serialize, ToSchema)]
struct Snapshot {
    profile_set: Uuid,
    #[serde(flatten)]
    distribution: Prediction,
}

/// Get the measured distribution
///
/// Each run's sample nearest to `time`, in the shape of a prediction and with its options.
#[utoipa::path(
    get, path = "/profile-sets/{set}/snapshot", tag = "Profile sets",
    params(SetPath, PointParams, QuantileParams, JointParams, ("finished_runs" = Option<FinishedRuns>, Query, description = "What a run counts as after its end.")),
    responses((status = 200, description = "The distribution over the runs.", body = Snapshot)),
)]
async fn get_snapshot(
    State(app): State<App>,
    PathName(set): PathName,
    uri: Uri,
) -> Result<Response, Problem> {
    let params = Params::new(&uri, &[POINT_PARAMS, QUANTILE_PARAMS, JOINT_PARAMS, &["finished_runs"]])?;
    Params::required("time", params.text("time"))?;
    let query = from_params(&params)?.rest()?;
    let finished_runs = params.choice("finished_runs")?.unwrap_or_default();
    let record = app.store.profile_set(&set).await?;
    let turn = app.heavy.enter().await?;
    let samples = app.store.samples(&record).await?;
    turn.run(move || {
        json(&Snapshot {
            profile_set: record.id,
            distribution: model::measured(&samples, &query, finished_runs)?,
        })
    })
    .await
}
