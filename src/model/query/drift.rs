//! Whether a model still holds on other profiles than its own.

use crate::model::drift::DriftReport;
use crate::model::error::{ModelError, invalid};
use crate::model::fitted::Answerer;
use crate::model::history::jobs::{JobTable, Mapping};
use crate::model::history::{self, HistoryModel};
use crate::model::report::Report;
use crate::model::selection::Selection;
use crate::model::series::predictor::{Samples, SeriesModel};
use crate::model::series::runs::SelectedSeries;
use crate::model::series::validation::{batches, drift};
use crate::model::settings::Settings;
use crate::model::snapshots::needs_runs;
use crate::profiles::{ProfileSet, Runs};
use crate::transport::{Monitor, Unwatched};

pub(in crate::model) fn drift_report(
    answerer: Answerer,
    report: &Report,
    profiles: &ProfileSet,
) -> Result<DriftReport, ModelError> {
    let predictor = match answerer {
        Answerer::Series(predictor) => predictor,
        Answerer::Snapshots(_) => return Err(needs_runs("a verdict on drift")),
        Answerer::History(forecaster) => {
            return drift_of_jobs(forecaster.model, report, profiles, &Unwatched);
        }
    };
    let fitted = predictor.fitted;
    let batches = batches(fitted, &samples_like(fitted, report, profiles)?.runs, false)?;
    Ok(drift(predictor, &batches, &fitted.names.core_tracks(), None, &Unwatched))
}

pub(super) fn mismatch(error: impl std::fmt::Display) -> ModelError {
    invalid(format!("the profiles do not match the model: {error}"))
}

pub(super) fn drift_of_jobs(
    model: &HistoryModel,
    report: &Report,
    profiles: &ProfileSet,
    monitor: &dyn Monitor,
) -> Result<DriftReport, ModelError> {
    let Runs::History(history) = profiles.runs() else {
        return Err(mismatch(
            "the model is of a job history, with one row for each job, and they are a series",
        ));
    };
    let mut selection = Selection::new(&history.shape, &Settings { cores: None, ..report.settings.clone() })
        .map_err(mismatch)?;
    selection.convert_to(&report.units).map_err(mismatch)?;
    let mapping = Mapping::new(&model.columns, selection.columns, &history.schema.contexts);
    let kinds = history.schema.by_kind(history.in_order_of_ending());
    let batches: Vec<_> =
        kinds.into_iter().map(|(key, jobs)| (key, JobTable::new(&jobs, &mapping))).collect();
    history::drift::drift(model, &batches, monitor)
}

/// The profiles' runs, as the model took its own.
pub(super) fn samples_like(
    fitted: &SeriesModel,
    report: &Report,
    profiles: &ProfileSet,
) -> Result<Samples, ModelError> {
    let profiles = profiles.to_series().map_err(mismatch)?;
    let mut source = SelectedSeries::new(&profiles, &report.settings).map_err(mismatch)?;
    source.selection.convert_to(&report.units).map_err(mismatch)?;
    Ok(Samples::of_source(&source, &report.settings, Some(&fitted.runs)))
}
