//! Scores predictions against measurements.

use rayon::prelude::*;
use serde::Serialize;

use crate::model::bridge::Snapshots;
use crate::model::cache::CacheOwner;
use crate::model::error::{ModelError, check_time, invalid};
use crate::model::fit::fit;
use crate::model::predictor::{Fitted, Predictor};
use crate::model::report::Report;
use crate::model::runs::Source;
use crate::model::settings::{CoreName, Graph, Settings};
use crate::model::track::Track;
use crate::model::validation::{Accuracy, Baselines, accuracy};
use crate::profiles::ProfileSet;
use crate::stats::thinned;
use crate::transport::Unwatched;

/// A request scores at most this many runs in all, over its rows; by default a third of it.
const RUN_BUDGET: usize = 50_000;
const MAX_ROWS: usize = 500;
/// More measured runs than this are thinned.
const MAX_RUNS: usize = 2_500;

/// What to score.
#[derive(Debug, Default)]
pub(crate) struct Scope {
    pub times: Option<Vec<f64>>,
    pub cores: Option<Vec<CoreName>>,
    /// Whether the profiles are those that the model was fitted on.
    pub own_profiles: bool,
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
    /// Whether each row's time is a snapshot that was left out of a new fit.
    pub left_out: bool,
    #[serde(flatten)]
    pub accuracy: Accuracy,
}

pub(in crate::model) fn evaluate(
    predictor: Predictor,
    report: &Report,
    profiles: &ProfileSet,
    scope: &Scope,
) -> Result<Evaluation, ModelError> {
    let names = &predictor.fitted.names;
    let snapshots = predictor.fitted.snapshots();
    let source = Source::new(profiles, &report.settings)
        .map_err(|error| invalid(format!("the profiles do not match the model: {error}")))?;
    let tracks: Vec<Track> = match &scope.cores {
        Some(cores) => cores.iter().map(|core| names.track(Some(core))).collect::<Result<_, _>>()?,
        None => names.core_tracks(),
    };
    let most_rows = (RUN_BUDGET / source.runs.min(MAX_RUNS)).min(MAX_ROWS);
    let (times, left_out) = match &scope.times {
        Some(times) => (times.clone(), false),
        None => held_out_times(
            snapshots,
            &source,
            scope.own_profiles,
            (most_rows / 3 / tracks.len().max(1)).max(1),
        )?,
    };
    let count = tracks.len() * times.len();
    if count == 0 {
        return Err(invalid("times and cores must not be empty"));
    }
    if count > most_rows {
        return Err(ModelError::TooLarge(format!(
            "with {} runs, one request scores at most {most_rows} rows, but times and cores make {count}; ask for fewer",
            source.runs
        )));
    }
    for &time in &times {
        snapshots.locate("times: the time", time)?;
        check_time("times: the time", time, profiles.shape().time_range, "the profiles' times")?;
    }
    let refits = if left_out { refits(report, snapshots, profiles, &times)? } else { Vec::new() };
    let score = |index: usize| {
        let (track, time) = (tracks[index / times.len()], times[index % times.len()]);
        let refit = refits.iter().find(|(refit, _)| !refit.snapshots().times.contains(&time));
        let predictor = refit.map_or(predictor, |(fitted, owner)| Predictor { fitted, cache: owner.cache() });
        let actual = source.values(&thinned(&source.some_runs_at(time)?, MAX_RUNS), track, time);
        let accuracy = accuracy(predictor, track, time, &actual)?;
        let core = names.of_track(track.canonical(names.cores.len())).to_owned();
        Ok(EvaluationRow { core, time, runs: actual.nrows(), accuracy })
    };
    let rows: Vec<EvaluationRow> =
        (0..count).into_par_iter().with_max_len(1).map(score).collect::<Result<_, ModelError>>()?;
    let mean = |figure: fn(&Accuracy) -> f64| {
        rows.iter().map(|row| figure(&row.accuracy)).sum::<f64>() / count as f64
    };
    let baselines = Baselines {
        nearest: mean(|row| row.baselines.nearest),
        mixture: mean(|row| row.baselines.mixture),
        independent: mean(|row| row.baselines.independent),
    };
    let accuracy = Accuracy {
        w2: mean(|row| row.w2),
        coverage_90: mean(|row| row.coverage_90),
        above_p99: mean(|row| row.above_p99),
        baselines,
    };
    Ok(Evaluation { summary: EvaluationSummary { rows: count, left_out, accuracy }, rows })
}

/// Up to `count` measured times that the fit did not see, and whether they are snapshots to leave out.
fn held_out_times(
    snapshots: &Snapshots,
    source: &Source,
    own_profiles: bool,
    count: usize,
) -> Result<(Vec<f64>, bool), ModelError> {
    let mut measured = source.set.measured_times();
    measured.retain(|&time| snapshots.locate("time", time).is_ok() && !source.runs_at(time).is_empty());
    // A time that differs from a snapshot's by jitter alone holds the same samples.
    let is_unseen = |time: &f64| {
        snapshots.locate("time", *time).is_ok_and(|place| (0.02..0.98).contains(&place.fraction))
    };
    let unseen: Vec<f64> = measured.iter().copied().filter(is_unseen).collect();
    let (times, left_out) = match () {
        () if !unseen.is_empty() => (&unseen[..], false),
        () if own_profiles => (&snapshots.times[1..snapshots.times.len() - 1], true),
        () => (&measured[..], false),
    };
    let advice = || {
        invalid("no measured time lies between the model's snapshots, and none can be left out; give times")
    };
    (!times.is_empty()).then(|| (thinned(times, count), left_out)).ok_or_else(advice)
}

/// Two new fits, without the even and without the odd of the snapshots at `times`. Each
/// snapshot so keeps both its neighbours, as if it alone were left out.
fn refits(
    report: &Report,
    snapshots: &Snapshots,
    profiles: &ProfileSet,
    times: &[f64],
) -> Result<Vec<(Fitted, CacheOwner)>, ModelError> {
    let mut source = Source::new(profiles, &report.settings)?;
    source.runs = source.runs.min(report.runs);
    let without = |parity: usize| -> Vec<f64> {
        let kept = snapshots
            .times
            .iter()
            .enumerate()
            .filter(|(index, time)| index % 2 != parity || !times.contains(time));
        kept.map(|(_, time)| *time).collect()
    };
    let refit = |kept: Vec<f64>| {
        let graph = if kept.len() < 3 && report.settings.graph == Graph::SeriesParallel {
            Graph::Path
        } else {
            report.settings.graph
        };
        let settings = Settings { graph, times: Some(kept), snapshots: None, ..report.settings.clone() };
        Ok((fit(&source, &settings, &[], &Unwatched)?.0, CacheOwner::new()))
    };
    [0, 1].map(without).into_iter().filter(|kept| kept.len() < snapshots.times.len()).map(refit).collect()
}
