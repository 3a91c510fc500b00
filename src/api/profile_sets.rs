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
use crate::profiles::{ContextRange, DecimalMark, ProfileSet, SampleRow, Shape};
use crate::store::{ProfileSetRecord, check_name};

const PREVIEW_ROWS: usize = 10;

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
    /// What to know about how the files were read.
    warnings: Vec<String>,
}

impl Contents {
    fn new(shape: Shape, warnings: Vec<String>) -> Self {
        let Shape { runs, cores, features, time_range, samples, contexts, units, cut_short } = shape;
        Self { runs, cores, features, time_range, samples, contexts, units, cut_short, warnings }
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
        Self { id, name, contents: Contents::new(shape, warnings), created_at }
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
    /// A table's column of runs; `none` for none.
    run_column: Option<String>,
    /// A table's column of cores; `none` for none.
    core_column: Option<String>,
    /// A table's column that says how each run ended, in words or as an exit status; `none` for none.
    outcome_column: Option<String>,
    /// How every run ended, `completed` or `killed`, unless its file says so itself.
    outcome: Option<String>,
    /// A table's columns of contexts, with commas between them, besides those named `context.NAME`. A parameter
    /// `context.NAME=VALUE` states a context for every run.
    context_columns: Option<String>,
    /// Takes run, core and contexts from the end of each file's path, as in `{context.ways}/{run}/{core}.csv`.
    pattern: Option<String>,
    /// The decimal mark of a table whose numbers could be read either way.
    #[param(inline)]
    decimal: Option<DecimalMark>,
    /// The seconds between the rows of a table that has no time column.
    interval: Option<f64>,
    /// Features that are running totals, with commas between them. Their differences are stored.
    cumulative: Option<String>,
    /// Answers with what would be stored, and the first rows, but stores nothing.
    dry_run: Option<bool>,
}

/// Upload profiles
///
/// The body is one file, a multipart form of files, or an archive of them, and may be compressed. The output of
/// `perf stat -I` and of some twenty other tools, CSV, JSON and Excel workbooks are recognised from their content.
/// An upload is stored whole or not at all.
#[utoipa::path(
    post, path = "/profile-sets", tag = "Profile sets",
    params(("name" = String, Query, description = "Unique among profile sets. A dry run needs none.", example = "toy"), UploadParams, IdempotencyKey),
    request_body(content = Binary, content_type = "application/octet-stream", example = "run,time,instructions\n1,0,10\n1,1,30\n2,0,20\n2,1,40\n"),
    responses(
        (status = 201, description = "Stored.", body = Uploaded),
        (status = 200, description = "With `dry_run`: what would be stored.", body = Preview),
    ),
)]
async fn create_profile_set(
    State(app): State<App>,
    uri: Uri,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, Problem> {
    let params = Params::new(&uri, &[&["name"], upload::OPTIONS])?;
    let key = idempotency_key(&headers)?;
    params.text("name").map_or(Ok(()), check_name).map_err(Problem::invalid)?;
    let upload = Upload::new(&app, &params, &headers, body)?;
    if params.flag("dry_run")? {
        let name = params.text("name").map(str::to_owned);
        let preview = move || {
            let (set, format) = upload.read()?;
            json(&Preview::new(name, &set, format, set.first_rows(PREVIEW_ROWS)))
        };
        return app.uploads.enter().await?.run(preview).await;
    }
    let name = Params::required("name", params.text("name"))?;
    if key.is_none() {
        app.store.check_name_is_free(name).await?;
    }
    let turn = app.uploads.enter().await?;
    let (set, format) = turn.run(|| upload.read()).await?;
    let record = app.store.create_profile_set(name, set, key).await?;
    let location = format!("/profile-sets/{}", record.id);
    Ok((StatusCode::CREATED, [(LOCATION, location)], json(&Uploaded { set: record.into(), format })?)
        .into_response())
}

/// Add runs
///
/// Takes the same bodies as an upload, with the set's features. Models already fitted do not change.
#[utoipa::path(
    post, path = "/profile-sets/{set}/runs", tag = "Profile sets",
    params(SetPath, UploadParams, IdempotencyKey),
    request_body(content = Binary, content_type = "application/octet-stream", example = "run,time,instructions\n3,0,15\n3,1,35\n"),
    responses((status = 200, description = "The set, with the new runs.", body = Added)),
)]
async fn add_runs(
    State(app): State<App>,
    PathName(set): PathName,
    uri: Uri,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, Problem> {
    let params = Params::new(&uri, &[upload::OPTIONS])?;
    let upload = Upload::new(&app, &params, &headers, body)?;
    let key = idempotency_key(&headers)?;
    let is_dry = params.flag("dry_run")?;
    let record = app.store.profile_set(&set).await?;
    let limits = app.settings.upload_limits;
    let turn = app.uploads.enter().await?;
    let (more, format) = turn.run(|| upload.read()).await?;
    if !is_dry {
        let record = app.store.add_runs(record.id, more, limits, key).await?;
        return json(&Added::Stored(Uploaded { set: record.into(), format }));
    }
    let stored = app.store.samples(&record).await?;
    let preview = move || {
        let rows = more.first_rows(PREVIEW_ROWS);
        let mut joined = ProfileSet::clone(&stored);
        joined.append(more, &limits)?;
        json(&Added::Tried(Preview::new(Some(record.name), &joined, format, rows)))
    };
    turn.run(preview).await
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
/// The columns are `run,core,time`, the features, `context.NAME` for each context, and `outcome` if any run was cut short.
/// A gap is an empty cell. Text that a spreadsheet would run as a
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
