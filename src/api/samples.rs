//! `/profile-sets/{set}/samples` and `/profile-sets/{set}/snapshot`

use std::io;
use std::sync::Arc;

use axum::body::Body;
use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;
use uuid::Uuid;

use super::App;
use super::http::{CSV, Problem, ProblemType, SetPath, json, query, typed};
use crate::model::{Prediction, Progress, SnapshotQuery};
use crate::profiles::{CsvPosition, Layout, ProfileSet};
use crate::store::JobExport;

pub fn routes() -> OpenApiRouter<App> {
    OpenApiRouter::new().routes(routes!(get_samples)).routes(routes!(get_snapshot))
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ExportParams {
    /// Also gives `unit.NAME` and `type.NAME`, so that an upload makes the same set again. A history also gives
    ///  `job_id`, each outcome by its cause, the `limit.` columns and `end`.
    #[serde(default)]
    full: bool,
}

enum Export {
    InMemory(Arc<ProfileSet>, Box<CsvPosition>),
    Spooled(Box<JobExport>),
}

impl Export {
    fn next_piece(&mut self) -> io::Result<Option<Vec<u8>>> {
        match self {
            Self::InMemory(set, position) => set.next_csv_piece(position),
            Self::Spooled(jobs) => jobs.next_piece(),
        }
    }
}

/// Export every sample
///
/// The columns are `run,core,time`, the features, `context.NAME` for each context, and `outcome` if any run was cut short.
/// Snapshots have no `run`. A gap is an empty cell. Text that a spreadsheet would run as a
/// formula gets a leading apostrophe, which an upload takes off again.
#[utoipa::path(
    get, path = "/profile-sets/{set}/samples", tag = "Profile sets", params(SetPath, ExportParams),
    responses((status = 200, description = "CSV.", body = String, content_type = "text/csv")),
)]
async fn get_samples(
    State(app): State<App>,
    SetPath { set }: SetPath,
    uri: Uri,
) -> Result<Response, Problem> {
    let ExportParams { full } = query(&uri)?;
    let record = app.store.profile_set(&set).await?;
    let permit = app.admission.downloads.admit().await?;
    let jobs = match record.shape.layout {
        Layout::History => app.store.export_jobs(record.revision(), record.shape.runs, full).await?,
        Layout::Series | Layout::Snapshots => None,
    };
    let export = match jobs {
        Some(jobs) => Export::Spooled(Box::new(jobs)),
        None => {
            Export::InMemory(app.store.samples(record.revision()).await?, CsvPosition::start(full).into())
        }
    };
    // A piece is made only when the client has taken those before it.
    let pieces = futures_util::stream::try_unfold(export, move |mut export| {
        let permit = permit.clone();
        let next = move |_: &Progress| {
            let piece = export.next_piece().map_err(Problem::internal)?;
            Ok(piece.map(|piece| (piece, export)))
        };
        async move { permit.run(next).await.map_err(|_| io::Error::other("the export failed")) }
    });
    Ok(typed(CSV, Body::from_stream(pieces)))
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
/// Each run's sample nearest to `time`, or the core's nearest snapshot, in the shape of a prediction and with its options.
#[utoipa::path(
    get, path = "/profile-sets/{set}/snapshot", tag = "Profile sets",
    params(SetPath, SnapshotQuery),
    responses((status = 200, description = "The distribution over the runs.", body = Snapshot)),
)]
async fn get_snapshot(
    State(app): State<App>,
    SetPath { set }: SetPath,
    uri: Uri,
) -> Result<Response, Problem> {
    let query: SnapshotQuery = query(&uri)?;
    let record = app.store.profile_set(&set).await?;
    if record.shape.runs == 0 {
        return Err(Problem::invalid("the set has no runs"));
    }
    if record.shape.layout == Layout::History && record.shape.working_bytes() > app.settings.evaluation_memory
    {
        let detail = format!(
            "these {} jobs are too many to be loaded at once (--max-evaluation-memory); ask a model of them, or export their samples",
            record.shape.runs
        );
        return Err(Problem::new(ProblemType::TooMuchWork, detail));
    }
    // The set may have to be loaded, which is what bounds their number.
    let permit = app.admission.long.admit().await?;
    let samples = app.store.samples(record.revision()).await?;
    permit
        .run(move |_| json(&Snapshot { profile_set: record.id, distribution: query.answer(&samples)? }))
        .await
}
