//! Scores predictions against measurements.

use rayon::prelude::*;
use serde::Serialize;

use super::drift::{drift_of_jobs, mismatch, samples_like};
use crate::bridge::Track;
use crate::model::bridged::{Accuracy, accuracy, refit_memory};
use crate::model::drift::DriftReport;
use crate::model::error::{ModelError, check_time, invalid};
use crate::model::fitted::{Answerer, no_course_in_time};
use crate::model::report::Report;
use crate::model::series::fit::refit;
use crate::model::series::predictor::{ConditionedRuns, Predictor, Samples, SeriesModel};
use crate::model::series::validation::{Batch, batches, drift, fit_contexts, scored_times};
use crate::model::settings::{CoreName, FinishedRuns, Spread};
use crate::model::snapshots::{self, ScoredPlace, SelectedSnapshots, SnapshotPredictor};
use crate::profiles::{Layout, ProfileSet, Runs, Shape};
use crate::stats::{blocks, thinned};
use crate::table_cache::CacheOwner;
use crate::transport::Monitor;

/// A request scores at most this many runs in all, over its rows; by default a third of it.
const RUN_BUDGET: usize = 50_000;
const MAX_ROWS: usize = 500;
const USUAL_CONTEXT_ROWS: usize = 16;
/// More measured runs than this are thinned.
const MAX_RUNS: usize = 2_500;
/// From this many runs on, two folds are enough; below it there are five.
const MANY_RUNS: usize = 100;

/// What to score.
#[derive(Debug, Default)]
pub(crate) struct Scope {
    pub times: Option<Vec<f64>>,
    pub cores: Option<Vec<CoreName>>,
    /// Whether the profiles are those that the model was fitted on.
    pub is_training_set: bool,
}

#[derive(Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Evaluation {
    pub rows: Vec<EvaluationRow>,
    pub summary: EvaluationSummary,
}

#[derive(Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct EvaluationRow {
    pub core: String,
    pub time: f64,
    /// The number of measured runs that were scored.
    pub runs: usize,
    #[serde(flatten)]
    pub accuracy: Accuracy,
}

/// The means over the rows.
#[derive(Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct EvaluationSummary {
    pub rows: usize,
    /// Whether the scores come from new fits, which left out what `held_out` says.
    pub left_out: bool,
    pub held_out: HeldOut,
    /// On another profile set: whether the model still holds, and what moved.
    #[serde(flatten)]
    pub drift: Option<DriftReport>,
    /// A job history has no rows, and so none of these.
    #[serde(flatten)]
    pub accuracy: Option<Accuracy>,
}

/// What the model that was scored had not seen.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub(crate) enum HeldOut {
    /// Each run was scored by a new fit on other runs.
    Runs,
    /// The paper's test: the fitted runs, at times between the snapshots.
    Times,
    /// Each snapshot was scored by a new fit without its time.
    Snapshots,
    /// The runs are another set's.
    ProfileSet,
}

impl Evaluation {
    fn new(rows: Vec<EvaluationRow>, held_out: HeldOut, drift: Option<DriftReport>) -> Self {
        let left_out = matches!(held_out, HeldOut::Runs | HeldOut::Snapshots);
        let accuracy =
            (!rows.is_empty()).then(|| Accuracy::mean(rows.iter().map(|row| (&row.accuracy, 1.0))));
        Self { summary: EvaluationSummary { rows: rows.len(), left_out, held_out, drift, accuracy }, rows }
    }
}

/// The scores of one fit at one place, and the number of runs behind them.
type Part = (Accuracy, usize);

pub(in crate::model) fn evaluate(
    answerer: Answerer,
    report: &Report,
    profiles: &ProfileSet,
    scope: &Scope,
    monitor: &dyn Monitor,
) -> Result<Evaluation, ModelError> {
    let model = match answerer {
        Answerer::Series(predictor) => return evaluate_series(predictor, report, profiles, scope, monitor),
        Answerer::Snapshots(predictor) => {
            return evaluate_snapshots(predictor, report, profiles, scope, monitor);
        }
        Answerer::History(forecaster) => forecaster.model,
    };
    if scope.times.is_some() {
        return Err(no_course_in_time());
    }
    if scope.is_training_set {
        return Err(invalid(
            "a job history's held-out scores are in the model's calibration; give another profile_set for a verdict on drift",
        ));
    }
    for core in scope.cores.iter().flatten() {
        model.columns.names.track(Some(core))?;
    }
    let drift = Some(drift_of_jobs(model, report, profiles, monitor)?);
    Ok(Evaluation::new(Vec::new(), HeldOut::ProfileSet, drift))
}

fn evaluate_series(
    predictor: Predictor,
    report: &Report,
    profiles: &ProfileSet,
    scope: &Scope,
    monitor: &dyn Monitor,
) -> Result<Evaluation, ModelError> {
    let fitted = predictor.fitted;
    let samples = samples_like(fitted, report, profiles)?;
    let batches = batches(fitted, &samples.runs, scope.is_training_set)?;
    let drift = || {
        Ok::<_, ModelError>(drift(
            predictor,
            &batches,
            &scope.tracks(fitted)?,
            scope.times.as_deref(),
            monitor,
        ))
    };
    let places = scope.places(fitted, &samples)?;
    let held_out = scope.held_out(fitted, &samples);
    let parts = match held_out {
        HeldOut::Runs => by_folds(fitted, report, &samples, &places, monitor)?,
        _ => vec![score(predictor, &batches, &places, monitor)?],
    };
    let row = |(index, &(track, time)): (usize, &(Track, f64))| {
        let scored = parts.iter().filter_map(|parts: &Vec<Option<Part>>| parts[index].as_ref());
        let runs: usize = scored.clone().map(|(_, runs)| runs).sum();
        let accuracy = (runs > 0).then(|| Accuracy::mean(scored.map(|(part, runs)| (part, *runs as f64))))?;
        Some(EvaluationRow { core: fitted.names.of_track(track).to_owned(), time, runs, accuracy })
    };
    let rows: Vec<EvaluationRow> = places.iter().enumerate().filter_map(row).collect();
    if rows.is_empty() {
        return Err(invalid(
            "too few runs are still going at these times to hold any out; choose earlier times",
        ));
    }
    let drift = (!scope.is_training_set).then(drift).transpose()?;
    Ok(Evaluation::new(rows, held_out, drift))
}

fn evaluate_snapshots(
    predictor: SnapshotPredictor,
    report: &Report,
    profiles: &ProfileSet,
    scope: &Scope,
    monitor: &dyn Monitor,
) -> Result<Evaluation, ModelError> {
    let Runs::Snapshots(set) = profiles.runs() else {
        return Err(mismatch(
            "the model is of snapshots, and they are runs; upload them with layout=snapshots",
        ));
    };
    let mut source = SelectedSnapshots::new(set, &report.settings).map_err(mismatch)?;
    source.selection.convert_to(&report.units).map_err(mismatch)?;
    let (model, names) = (predictor.model, &predictor.model.bridged.names);
    let fitted: Vec<f64> =
        model.bridged.snapshots().times.iter().map(|&time| source.nearest_time(time)).collect();
    let is_unseen = |time: f64| !scope.is_training_set || !fitted.contains(&source.nearest_time(time));

    // A time that the model has no snapshot at is the better test.
    let mut candidates = source.times.to_vec();
    candidates.retain(|&time| model.place("time", time).is_ok());
    if candidates.iter().any(|&time| is_unseen(time)) {
        candidates.retain(|&time| is_unseen(time));
    } else {
        candidates.retain(|&time| fitted[0] < time && time < fitted[fitted.len() - 1]);
    }
    if candidates.is_empty() && scope.times.is_none() {
        return Err(invalid(
            "no snapshot lies between the model's first and last, so none can be scored; give another profile_set",
        ));
    }
    let tracks = match &scope.cores {
        Some(cores) => cores.iter().map(|core| model.track(Some(core))).collect::<Result<_, _>>()?,
        None => names.core_tracks(),
    };
    let places = scope.places_among(tracks, &candidates, set.shape.runs, None)?;
    for &(_, time) in &places {
        model.place("times: the time", time)?;
        check_time("times: the time", time, set.shape.time_range, "the profiles' times")?;
    }

    let held_out = if !scope.is_training_set {
        HeldOut::ProfileSet
    } else if model.bridged.spread == Spread::Bridge && places.iter().all(|&(_, time)| is_unseen(time)) {
        HeldOut::Times
    } else {
        HeldOut::Snapshots
    };
    let scored = snapshots::score(
        predictor,
        &source,
        &places,
        MAX_RUNS,
        (held_out == HeldOut::Snapshots).then_some(&report.settings),
        monitor,
    )?;
    let row = |(track, time, runs, accuracy): ScoredPlace| EvaluationRow {
        core: names.of_track(track).to_owned(),
        time,
        runs,
        accuracy,
    };
    let rows: Vec<EvaluationRow> = scored.into_iter().map(row).collect();
    if rows.is_empty() {
        return Err(invalid("none of these cores was measured at these times"));
    }
    Ok(Evaluation::new(rows, held_out, None))
}

impl Scope {
    /// Refuses an evaluation on profiles of this shape that may need more than `limit` bytes.
    pub(crate) fn check_memory(
        &self,
        report: &Report,
        shape: &Shape,
        limit: usize,
    ) -> Result<(), ModelError> {
        let samples = shape.working_bytes();
        let refitted = if report.layout == Layout::Series {
            report.runs - report.runs / fold_count(report.runs)
        } else {
            report.runs
        };
        let refit = if self.is_training_set && report.layout != Layout::History {
            refit_memory(&report.settings, refitted, shape)
        } else {
            0
        };
        let needed = samples.saturating_add(refit);
        if needed <= limit {
            return Ok(());
        }
        Err(ModelError::TooLarge(format!(
            "this evaluation needs about {} MiB of memory, and the limit is {} MiB; score a smaller profile_set, or read the held-out \
             scores in the model's calibration",
            needed.div_ceil(1 << 20),
            limit >> 20
        )))
    }

    fn tracks(&self, fitted: &SeriesModel) -> Result<Vec<Track>, ModelError> {
        match &self.cores {
            Some(cores) => cores.iter().map(|core| fitted.names.track(Some(core))).collect(),
            None => Ok(fitted.names.core_tracks()),
        }
    }

    fn places(&self, fitted: &SeriesModel, samples: &Samples) -> Result<Vec<(Track, f64)>, ModelError> {
        let tracks = self.tracks(fitted)?;
        // Each context has a prediction of its own.
        let usual_rows = fitted.contexts.as_ref().map(|_| USUAL_CONTEXT_ROWS);
        let places =
            self.places_among(tracks, &scored_times(fitted, samples), samples.runs.len(), usual_rows)?;
        for &(_, time) in &places {
            fitted.check_time("times: the time", time)?;
            check_time("times: the time", time, samples.times.range(), "the profiles' times")?;
            samples.runs.some_present_at(time)?;
        }
        Ok(places)
    }

    /// Each of the `tracks` at each time, which by default are some of the `candidates`.
    fn places_among(
        &self,
        tracks: Vec<Track>,
        candidates: &[f64],
        runs: usize,
        usual_rows: Option<usize>,
    ) -> Result<Vec<(Track, f64)>, ModelError> {
        let most_rows = (RUN_BUDGET / runs.min(MAX_RUNS)).min(MAX_ROWS);
        let usual_rows = usual_rows.map_or(most_rows / 3, |usual| usual.min(most_rows));
        let times = self
            .times
            .clone()
            .unwrap_or_else(|| thinned(candidates, (usual_rows / tracks.len().max(1)).max(1)));
        let count = tracks.len() * times.len();
        if count == 0 {
            return Err(invalid(
                "times and cores must not be empty, and the profiles must share a time with the model",
            ));
        }
        if count > most_rows {
            return Err(ModelError::TooLarge(format!(
                "with {runs} runs, one request scores at most {most_rows} rows, but times and cores make {count}; ask for fewer"
            )));
        }
        Ok(tracks.into_iter().flat_map(|track| times.iter().map(move |&time| (track, time))).collect())
    }

    fn held_out(&self, fitted: &SeriesModel, samples: &Samples) -> HeldOut {
        let sample = |time: f64| samples.times.locate(time).nearest();
        let is_unseen =
            |&time: &f64| fitted.snapshots().times.iter().all(|&seen| sample(seen) != sample(time));
        let between_snapshots = self.times.as_ref().is_some_and(|times| times.iter().all(is_unseen));
        if !self.is_training_set {
            HeldOut::ProfileSet
        } else if fitted.spread == Spread::Bridge && between_snapshots {
            HeldOut::Times
        } else {
            HeldOut::Runs
        }
    }
}

fn fold_count(runs: usize) -> usize {
    if runs >= MANY_RUNS { 2 } else { runs.min(5) }
}

/// By fold and place.
fn by_folds(
    fitted: &SeriesModel,
    report: &Report,
    samples: &Samples,
    places: &[(Track, f64)],
    monitor: &dyn Monitor,
) -> Result<Vec<Vec<Option<Part>>>, ModelError> {
    if report.runs < 2 {
        return Err(invalid("a model of one run has no run to hold out; give another profile_set"));
    }
    let folds = fold_count(report.runs);
    let of_fold = |(mut kept, scored): (Vec<usize>, Vec<usize>)| {
        // Runs that were added after the fit are only scored.
        kept.retain(|&run| run < report.runs);
        let mut fold = refit(&fitted.names, samples, &kept, &report.settings, monitor)?;
        fold.contexts = fitted.contexts.as_ref().map(|_| fit_contexts(&fold.runs)).transpose()?;
        let owner = CacheOwner::new();
        score(
            Predictor { fitted: &fold, cache: owner.cache() },
            &batches(&fold, &samples.runs.subset(&scored), true)?,
            places,
            monitor,
        )
    };
    blocks(samples.runs.len(), folds).map(of_fold).collect()
}

/// By place; none where the fitted or the scored runs have all been dropped.
fn score(
    predictor: Predictor,
    batches: &[Batch],
    places: &[(Track, f64)],
    monitor: &dyn Monitor,
) -> Result<Vec<Option<Part>>, ModelError> {
    let fitted = predictor.fitted;
    let at = |&(track, time): &(Track, f64)| {
        let mut groups = Vec::new();
        for Batch { conditions, runs } in batches {
            let scored = thinned(&runs.present_at(time), MAX_RUNS / batches.len());
            let is_answered = fitted.runs.finished == FinishedRuns::Idle
                || ConditionedRuns::new(fitted, track, conditions).going_at(time).share() > 0.0;
            if !scored.is_empty() && is_answered {
                groups.push((conditions, runs.values(&scored, track, time)));
            }
        }
        if groups.is_empty() || fitted.check_time("time", time).is_err() {
            return Ok(None);
        }
        let predicted =
            |(conditions, values)| Ok((predictor.at(track, time, conditions)?.distribution, values));
        let groups: Vec<_> = groups.into_iter().map(predicted).collect::<Result<_, ModelError>>()?;
        Ok(Some((
            accuracy(fitted, track, time, &groups, monitor)?,
            groups.iter().map(|(_, values)| values.nrows()).sum(),
        )))
    };
    places.par_iter().with_max_len(1).map(at).collect()
}
