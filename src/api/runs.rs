//! `/profile-sets/{set}/runs`

use std::collections::HashMap;

use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::App;
use super::http::{IdempotencyKey, Problem, SetPath, json, query, query_pair};
use super::profile_sets::{Changed, Contents, PREVIEW_ROWS, Preview, Uploaded};
use super::upload::{Binary, Received, Upload, UploadParams};
use super::waiting::patience;
use crate::profiles::{ContextValue, Remembered, excerpt, unix_time};
use crate::store::{Addition, ProfileSetRecord, RunFilter, StoreError, check_name};

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(add_runs, remove_runs))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct AdditionParams {
    /// Makes the set if there is none.
    #[serde(default)]
    create: bool,
    /// Makes sure that a model of the set's name follows it.
    #[serde(default)]
    follow: bool,
    /// Seconds to wait until the following models know these runs.
    #[param(minimum = 0, maximum = 3_600)]
    wait: Option<f64>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct RemovalParams {
    /// Those that ended before this date or Unix time. A run that does not say when it ended goes by its upload.
    #[param(example = "2025-03-01")]
    before: Option<String>,
    /// The run of this name, or every attempt at the job of this id.
    run: Option<String>,
    /// The jobs of this name.
    job: Option<String>,
    /// Seconds to wait until the following models have forgotten them.
    #[param(minimum = 0, maximum = 3_600)]
    wait: Option<f64>,
}

/// One job of a history. A list of them, or one on each line, works too. It may lack a feature or a context that other
/// jobs have, or bring a new one.
#[derive(ToSchema)]
#[expect(dead_code, reason = "the reader of tables takes it as a row, and this only describes that")]
struct JobReport {
    /// A later report with this id replaces this one, unless this one has ended and that one has not.
    job_id: Option<ContextValue>,
    /// The name that jobs of its kind share.
    job: Option<String>,
    /// The seconds that it ran.
    #[schema(minimum = 0)]
    elapsed: f64,
    /// `completed`, `out_of_memory`, `timeout`, `failed`, `cancelled`, `requeued`, `running`, `killed` for an unknown cause, or a
    /// tool's own word. By default it completed.
    outcome: Option<String>,
    /// When it ended: a date such as `2025-03-01T10:00:00Z`, or a Unix time.
    end: Option<ContextValue>,
    /// What it was given, such as its CPUs or the size of its input.
    context: Option<HashMap<String, ContextValue>>,
    /// The limits that it ran under: `time` in seconds, and any feature in that feature's unit.
    limit: Option<HashMap<String, f64>>,
    /// Every other number is a feature, such as `memory_mb`.
    #[serde(flatten)]
    features: HashMap<String, Option<f64>>,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum Added {
    Stored(Uploaded),
    Tried(Preview),
}

/// Add runs
///
/// Takes the same bodies as an upload, or one job as a JSON object. Runs of a series may count other events than the
/// set's earlier runs. In a history, a job with a known id replaces its earlier record, unless that had ended and this one
/// has not, and an export with no jobs changes nothing. A history remembers how its columns were read. Only models that
/// follow the set get a new version.
#[utoipa::path(
    post, path = "/profile-sets/{set}/runs", tag = "Profile sets",
    params(SetPath, AdditionParams, UploadParams, IdempotencyKey),
    request_body(content(
        (Binary = "application/octet-stream", example = "run,time,instructions\n3,0,15\n3,1,35\n"),
        (JobReport = "application/json", example = json!({
            "job_id": 4711, "job": "align", "elapsed": 512, "outcome": "completed", "end": "2025-03-01T10:00:00Z",
            "memory_mb": 3900, "context": {"cpus": 4}, "limit": {"time": 3600, "memory_mb": 8192},
        })),
    )),
    responses((status = 200, description = "The set, with the new runs.", body = Added)),
)]
async fn add_runs(
    State(app): State<App>,
    SetPath { set }: SetPath,
    uri: Uri,
    IdempotencyKey { key }: IdempotencyKey,
    body: Binary,
) -> Result<Response, Problem> {
    let (AdditionParams { create, follow, wait }, params): (_, UploadParams) = query_pair(&uri)?;
    let (patience, is_dry) = (patience(wait)?, params.dry_run);
    let record = match app.store.profile_set(&set).await {
        Err(StoreError::NotFound(_)) if create => {
            check_name(&set).map(|()| None).map_err(Problem::invalid)?
        }
        found => Some(found?),
    };
    let options = params.into_options(
        app.settings.upload_limits,
        record.as_ref().map_or_else(Remembered::for_first_report, ProfileSetRecord::remembered),
    );
    let upload = Upload::new(&app, &options, key, body)?;
    let queue = if upload.is_small() { &app.admission.reports } else { &app.admission.uploads };
    let permit = queue.admit().await?;
    let Received { reading, idempotency } = permit.run(|_| upload.read()).await?;
    let format = reading.format.clone();
    if is_dry {
        let rows = reading.runs.first_rows(PREVIEW_ROWS);
        let (shape, warnings, columns) = match &record {
            Some(record) => app.store.try_runs(record.id, reading, &options).await?,
            None => (reading.runs.shape().clone(), reading.runs.warnings(), reading.columns),
        };
        let name = Some(record.map_or(set, |record| record.name));
        return json(&Added::Tried(Preview {
            name,
            contents: Contents::new(shape, warnings, columns),
            format,
            rows,
        }));
    }
    let addition = Addition { reading, options, idempotency, follow };
    let record = match record {
        Some(record) => app.store.add_runs(record.id, addition).await?,
        None => app.store.add_runs_to_new_set(&set, addition).await?,
    };
    drop(permit);
    json(&Added::Stored(Uploaded { set: app.changed(record, follow, patience).await, format }))
}

/// Remove runs
///
/// Removes the runs that meet every filter, of which there must be at least one. A set may be left with none.
#[utoipa::path(
    delete, path = "/profile-sets/{set}/runs", tag = "Profile sets",
    params(SetPath, RemovalParams),
    responses((status = 200, description = "The set, without them.", body = Changed)),
)]
async fn remove_runs(
    State(app): State<App>,
    SetPath { set }: SetPath,
    uri: Uri,
) -> Result<Response, Problem> {
    let RemovalParams { before, run, job, wait } = query(&uri)?;
    let patience = patience(wait)?;
    if before.is_none() && run.is_none() && job.is_none() {
        return Err(Problem::invalid(
            "say which runs to remove, with before, run or job; DELETE /profile-sets/{set} deletes the whole set",
        ));
    }
    let filter = RunFilter { before: before.as_deref().map(moment).transpose()?, run, job };
    let id = app.store.profile_set(&set).await?.id;
    let permit = app.admission.uploads.admit().await?;
    let record = app.store.remove_runs(id, &filter).await?;
    drop(permit);
    json(&app.changed(record, false, patience).await)
}

/// A date alone is the start of that day, in UTC.
fn moment(text: &str) -> Result<f64, Problem> {
    unix_time(text).or_else(|| unix_time(&format!("{text}T00:00:00"))).ok_or_else(|| {
        Problem::invalid(format!(
            "before must be a date such as 2025-03-01 or 2025-03-01T10:00:00Z, or a Unix time, but is {}",
            excerpt(text)
        ))
    })
}
