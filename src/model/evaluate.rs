//! Scores predictions against measurements.

use rayon::prelude::*;
use serde::Serialize;

use super::error::{check_time, invalid};
use super::forecast::{Plan, blend_atoms, bridge_atoms};
use super::predict::{Effort, searched};
use super::source::Source;
use super::{CoreName, Graph, Model, ModelError, Settings, find_track, thinned};
use crate::profiles::ProfileSet;
use crate::transport::{Cloud, Unwatched, bracketed_wasserstein};

/// A request scores at most this many runs in all, over its rows; by default a third of it.
const RUN_BUDGET: usize = 50_000;
const MAX_ROWS: usize = 500;
/// More measured runs than this are thinned.
const MAX_RUNS: usize = 2_500;
/// A bridge with more atoms is sampled.
const MAX_ATOMS: usize = 260_000;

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

#[derive(Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Accuracy {
    /// The 2-Wasserstein distance from the measurement, in the model's scaled units.
    pub w2: f64,
    /// The share of measured values between the predicted 5th and 95th percentile.
    pub coverage_90: f64,
    /// The share of measured values above the predicted 99th percentile.
    pub above_p99: f64,
    pub baselines: Baselines,
}

/// The same distance for simpler predictions.
#[derive(Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Baselines {
    /// The snapshot nearest in time.
    pub nearest: f64,
    /// The two snapshots, mixed.
    pub mixture: f64,
    /// The bridge with every pair equally likely.
    pub independent: f64,
}

impl Model {
    pub(crate) fn evaluate(&self, profiles: &ProfileSet, scope: &Scope) -> Result<Evaluation, ModelError> {
        let frame = &self.frame;
        let source = Source::new(profiles, &self.report.settings)
            .map_err(|error| invalid(format!("the profiles do not match the model: {error}")))?;
        let tracks: Vec<usize> = match &scope.cores {
            Some(cores) => {
                cores.iter().map(|core| find_track(&frame.cores, Some(core))).collect::<Result<_, _>>()?
            }
            None => (0..frame.cores.len()).collect(),
        };
        let most_rows = (RUN_BUDGET / source.runs.min(MAX_RUNS)).min(MAX_ROWS);
        let (times, left_out) = match &scope.times {
            Some(times) => (times.clone(), false),
            None => self.held_out_times(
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
            frame.locate("times: the time", time)?;
            check_time("times: the time", time, profiles.shape().time_range, "the profiles' times")?;
        }
        let refits = if left_out { self.refits(profiles, &times)? } else { Vec::new() };
        let score = |index: usize| {
            let (track, time) = (tracks[index / times.len()], times[index % times.len()]);
            refits
                .iter()
                .find(|refit| !refit.frame.times.contains(&time))
                .unwrap_or(self)
                .score(&source, track, time)
        };
        let rows: Vec<EvaluationRow> =
            (0..count).into_par_iter().with_max_len(1).map(score).collect::<Result<_, _>>()?;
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
        &self,
        source: &Source,
        own_profiles: bool,
        count: usize,
    ) -> Result<(Vec<f64>, bool), ModelError> {
        let mut measured = source.set.measured_times();
        measured.retain(|&time| self.frame.locate("time", time).is_ok() && !source.runs_at(time).is_empty());
        // A time that differs from a snapshot's by jitter alone holds the same samples.
        let is_unseen = |time: &f64| {
            self.frame.locate("time", *time).is_ok_and(|(_, share)| (0.02..0.98).contains(&share))
        };
        let unseen: Vec<f64> = measured.iter().copied().filter(is_unseen).collect();
        let (times, left_out) = match () {
            () if !unseen.is_empty() => (&unseen[..], false),
            () if own_profiles => (&self.frame.times[1..self.frame.times.len() - 1], true),
            () => (&measured[..], false),
        };
        let advice = || {
            invalid(
                "no measured time lies between the model's snapshots, and none can be left out; give times",
            )
        };
        (!times.is_empty()).then(|| (thinned(times, count), left_out)).ok_or_else(advice)
    }

    /// Two new fits, without the even and without the odd of the snapshots at `times`. Each
    /// snapshot so keeps both its neighbours, as if it alone were left out.
    fn refits(&self, profiles: &ProfileSet, times: &[f64]) -> Result<Vec<Self>, ModelError> {
        let mut source = Source::new(profiles, &self.report.settings)?;
        source.runs = source.runs.min(self.report.runs);
        let without = |parity: usize| -> Vec<f64> {
            let kept = self
                .frame
                .times
                .iter()
                .enumerate()
                .filter(|(index, time)| index % 2 != parity || !times.contains(time));
            kept.map(|(_, time)| *time).collect()
        };
        let refit = |kept: Vec<f64>| {
            let graph = if kept.len() < 3 && self.frame.graph == Graph::SeriesParallel {
                Graph::Path
            } else {
                self.frame.graph
            };
            let settings =
                Settings { graph, times: Some(kept), snapshots: None, ..self.report.settings.clone() };
            Self::fit_source(&source, &settings, &[], &Unwatched)
        };
        [0, 1]
            .map(without)
            .into_iter()
            .filter(|kept| kept.len() < self.frame.times.len())
            .map(refit)
            .collect()
    }

    fn score(&self, source: &Source, track: usize, time: f64) -> Result<EvaluationRow, ModelError> {
        let frame = &self.frame;
        let (interval, share) = frame.locate("time", time)?;
        let actual = source.values(&thinned(&source.some_runs_at(time)?, MAX_RUNS), track, time);
        let forecast = self
            .forecast(track, interval, share, Effort::Full)
            .ok_or_else(|| invalid("the prediction could not be made"))?;
        let bounds = searched(&forecast, &[0.05, 0.95, 0.99]);
        let share_where = |holds: &dyn Fn(usize, f64) -> bool| {
            actual.indexed_iter().filter(|((_, feature), value)| holds(*feature, **value)).count() as f64
                / actual.len() as f64
        };
        let measured = Cloud::merged(actual.view()).0.scaled(&frame.scale);
        let distance = |predicted: &Cloud| bracketed_wasserstein(&predicted.scaled(&frame.scale), &measured);

        let [from, to] = [interval, interval + 1].map(|time| &*frame.snapshots[track][time].cloud);
        let (nearest, mixture) = (
            distance(if share <= 0.5 { from } else { to }),
            blend_atoms(&[(from, 1.0 - share), (to, share)]),
        );
        let mixture = distance(&mixture);
        let unpaired = || {
            bridge_atoms(
                [from, to],
                &Plan::Independent([from, to].map(|end| end.weights().to_vec())),
                share,
                MAX_ATOMS,
            )
        };
        let independent = if share == 0.0 || share == 1.0 { nearest } else { distance(&unpaired()) };
        let accuracy = Accuracy {
            w2: if forecast.has_bridge() { distance(&forecast.atoms(MAX_ATOMS)) } else { mixture },
            coverage_90: share_where(&|feature, value| {
                (bounds[0].value[feature]..=bounds[1].value[feature]).contains(&value)
            }),
            above_p99: share_where(&|feature, value| value > bounds[2].value[feature]),
            baselines: Baselines { nearest, mixture, independent },
        };
        if !(accuracy.w2 + nearest + mixture + independent).is_finite() {
            return Err(invalid("the profiles' values are too large for the model's scale"));
        }
        Ok(EvaluationRow { core: frame.track_name(track).to_owned(), time, runs: actual.nrows(), accuracy })
    }
}
