//! Predictions over time, as flat rows for dashboards.

use std::io::{self, Write};
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Serialize, Serializer};

use super::given::Circumstances;
use super::point::PointPlan;
use super::summary::Options;
use super::{Given, Prediction, Question, Work};
use crate::bridge::Track;
use crate::model::error::{ModelError, Unanswered, check_cancelled, check_range, invalid};
use crate::model::fitted::Answerer;
use crate::model::forecast::Forecast;
use crate::model::limits::{MAX_STEPS, MAX_TIMELINE};
use crate::model::series::predictor::{ConditionedRuns, Conditions, Measure, PredictionPlan, SeriesModel};
use crate::model::settings::CoreName;
use crate::model::snapshots::SnapshotModel;
use crate::profiles::{Context, spreadsheet_text};
use crate::stats::lerp;
use crate::transport::Monitor;

const DEFAULT_STEPS: usize = 101;
/// The quantile of the duration at which a timeline ends, where the model's last time will not do.
const LAST_LEVEL: f64 = 0.99;

#[derive(Debug, Default, serde::Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::IntoParams), into_params(parameter_in = Query))]
#[serde(default)]
pub(crate) struct TimelineQuery {
    /// A core or `total`; by default every core.
    #[cfg_attr(feature = "server", param(value_type = Option<String>, example = "0"))]
    pub core: Option<CoreName>,
    /// By default the model's first time.
    pub from: Option<f64>,
    /// By default the model's last time, or under a context the 99th percentile of its duration.
    pub to: Option<f64>,
    /// How many evenly spaced times, both ends included; by default 101.
    #[cfg_attr(feature = "server", param(minimum = 1, maximum = 5_000, example = 2))]
    pub steps: Option<usize>,
    /// Answers for these features alone; by default for all.
    #[cfg_attr(feature = "server", param(value_type = Option<String>))]
    pub features: Option<Vec<String>>,
    /// Levels from 0 to 1; by default 0.05, 0.5, 0.95 and 0.99.
    #[cfg_attr(feature = "server", param(value_type = Option<String>))]
    pub quantiles: Option<Vec<f64>>,
    /// Adds each quantile's interval at this level, as in `p99_low` and `p99_high`, and the fields of `support`.
    #[cfg_attr(feature = "server", param(exclusive_minimum = 0, exclusive_maximum = 1))]
    pub confidence: Option<f64>,
    /// Adds `runs`, and `extrapolated` as 0 or 1.
    pub support: bool,
    /// What the run is given: a value for each of the model's context names.
    #[cfg_attr(feature = "server", param(value_type = Option<String>))]
    pub context: Option<Context>,
    /// Allows a number outside its profiled range, for which the answer is wider.
    pub extrapolate: bool,
    /// Conditions everything on what a run under way has shown.
    #[cfg_attr(feature = "server", param(value_type = Option<String>))]
    pub given: Option<Given>,
}

/// A row per core, time and feature.
pub(crate) struct Timeline {
    /// The names of each row's further figures.
    columns: Arc<[String]>,
    pub rows: Vec<TimelineRow>,
}

/// One feature on one core at one time. Each quantile is a further field, such as `p5` or `p99.9`.
#[derive(Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct TimelineRow {
    time: f64,
    core: String,
    feature: String,
    mean: f64,
    std: f64,
    /// The share of runs still going.
    active: f64,
    #[serde(flatten)]
    #[cfg_attr(feature = "server", schema(value_type = std::collections::HashMap<String, f64>))]
    figures: Figures,
}

struct Figures {
    columns: Arc<[String]>,
    values: Vec<f64>,
}

impl Serialize for Figures {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.columns.iter().zip(&self.values))
    }
}

impl TimelineQuery {
    fn options(&self) -> Options<'_> {
        Options { confidence: self.confidence, ..Options::at_levels(self.quantiles.as_deref()) }
    }

    /// The first and the last time. Under a context, and for a run that has outlived the model's times, the default
    /// is to end where nearly all such runs do.
    fn span(
        &self,
        fitted: &SeriesModel,
        conditions: &Conditions,
        runs: Option<&ConditionedRuns>,
    ) -> Result<[f64; 2], Unanswered> {
        let [first, last] = fitted.time_range();
        let from =
            self.from.unwrap_or_else(|| self.given.as_ref().map_or(first, |given| given.time.max(first)));
        let to = match (self.to, runs) {
            (Some(to), _) => to,
            (None, Some(runs)) if conditions.context.is_some() || from >= last => {
                let end = runs.duration().distribution.quantiles(&[LAST_LEVEL])?[0][0].max(from);
                if fitted.predicts_from_snapshots() && !conditions.extrapolate { end.min(last) } else { end }
            }
            (None, _) => last.max(from),
        };
        let longest = || runs.map_or(fitted.longest(), ConditionedRuns::longest);
        conditions.check_time(fitted, "from", from, longest)?;
        conditions.check_time(fitted, "to", to, longest)?;
        check_order(from, to)?;
        if let Some(given) = self.given.as_ref().filter(|given| given.time > from) {
            return Err(
                invalid(format!("given.time ({}) must not be later than from ({from})", given.time)).into()
            );
        }
        Ok([from, to])
    }

    fn span_of_snapshots(&self, model: &SnapshotModel) -> Result<[f64; 2], ModelError> {
        let [first, last] = model.bridged.snapshots().times.range();
        let [from, to] = [self.from.unwrap_or(first), self.to.unwrap_or(last)];
        model.place("from", from)?;
        model.place("to", to)?;
        check_order(from, to).map(|()| [from, to])
    }
}

fn check_order(from: f64, to: f64) -> Result<(), ModelError> {
    if from > to {
        return Err(invalid(format!("from ({from}) must not be later than to ({to})")));
    }
    Ok(())
}

pub(crate) struct TimelinePlan {
    tracks: Vec<Track>,
    /// That of a time inside an interval, which stands for all.
    step: PointPlan,
    features: Option<Vec<usize>>,
    steps: usize,
    /// Without repeats.
    levels: Vec<f64>,
    columns: Arc<[String]>,
    with_support: bool,
}

impl Question for TimelineQuery {
    type Plan = TimelinePlan;
    type Answer = Timeline;

    fn plan(&self, answerer: Answerer) -> Result<TimelinePlan, ModelError> {
        let (bridged, _) = answerer.bridged()?;
        let names = &bridged.names;
        let features = names.chosen(self.features.as_deref())?;
        let tracks = match &self.core {
            Some(core) => vec![names.track(Some(core))?],
            None => names.core_tracks(),
        };
        let given = self.given.as_ref();
        let circumstances =
            Circumstances { context: self.context.as_ref(), extrapolate: self.extrapolate, given };
        if given.is_some() && tracks.len() > 1 && answerer.series().is_ok() {
            return Err(invalid("given is what one core showed, so name that core"));
        }
        let times = &bridged.snapshots().times;
        let [first, last] =
            answerer.series().map_or(times.range(), |predictor| predictor.fitted.time_range());
        let inside =
            lerp(times[0], times[1], 0.5).clamp(first, last).max(given.map_or(first, |given| given.time));
        let step = PointPlan::new(answerer, Some(&names.of_track(tracks[0]).into()), inside, circumstances)?;

        let options = self.options();
        options.check(0)?;
        let mut levels = options.levels.to_vec();
        let mut columns = indexmap::IndexSet::new();
        let name = |level: &f64| format!("p{}", (level * 1e12).round() / 1e10 + 0.0);
        levels.retain(|level| columns.insert(name(level)));
        if self.confidence.is_some() {
            columns.extend(
                levels.iter().flat_map(|level| ["low", "high"].map(|end| format!("{}_{end}", name(level)))),
            );
        }
        let per_step =
            tracks.len() * features.as_ref().map_or(names.features.len(), Vec::len) * (columns.len() + 1);
        let with_support = self.support || self.confidence.is_some();
        if with_support {
            columns.extend(["runs", "extrapolated"].map(str::to_owned));
        }
        let steps = self.steps.unwrap_or((MAX_TIMELINE / per_step).clamp(2, DEFAULT_STEPS));
        check_range("steps", steps, 1..=MAX_STEPS)?;
        if steps * per_step > MAX_TIMELINE {
            return Err(ModelError::TooLarge(format!(
                "a timeline may hold {MAX_TIMELINE} means and quantiles; ask for one core, or fewer steps or quantiles"
            )));
        }
        Ok(TimelinePlan {
            tracks,
            step,
            features,
            steps,
            levels,
            columns: columns.into_iter().collect(),
            with_support,
        })
    }

    fn work(&self, plan: &TimelinePlan, answerer: Answerer) -> Work {
        let step = plan.step.size(answerer, false).read_with(&self.options());
        let intervals =
            plan.steps.min(answerer.bridged().map_or(0, |(bridged, _)| bridged.snapshots().times.len()));
        (step * plan.steps + step.of_tables() * intervals) * plan.tracks.len()
    }

    fn answer(
        &self,
        plan: &TimelinePlan,
        answerer: Answerer,
        monitor: &dyn Monitor,
    ) -> Result<Timeline, Unanswered> {
        let options = Options { levels: &plan.levels, ..self.options() };
        let rows_over =
            |track: Track,
             span: [f64; 2],
             forecast: &(dyn Fn(f64) -> Result<Forecast, Unanswered> + Sync)| {
                let rows_at = |step: usize| {
                    check_cancelled(monitor)?;
                    let time = time_of(span, step, plan.steps);
                    let prediction = options.prediction(
                        forecast(time)?,
                        answerer.names(),
                        plan.features.as_deref(),
                        track,
                        time,
                    )?;
                    Ok(rows_of(&prediction, &plan.columns, plan.with_support))
                };
                (0..plan.steps).into_par_iter().map(rows_at).collect::<Result<Vec<_>, Unanswered>>()
            };
        let of_track = |&track: &Track| match &plan.step {
            PointPlan::Series(PredictionPlan { conditions, .. }) => {
                let predictor = answerer.series()?;
                let runs = (!conditions.are_plain())
                    .then(|| ConditionedRuns::new(predictor.fitted, track, conditions));
                rows_over(track, self.span(predictor.fitted, conditions, runs.as_ref())?, &|time| match &runs
                {
                    Some(runs) => Ok(predictor.measure(runs, Measure::At(time), conditions)?),
                    None => predictor.at(track, time, conditions),
                })
            }
            PointPlan::Snapshots(..) => {
                let predictor = answerer.snapshots()?;
                rows_over(track, self.span_of_snapshots(predictor.model)?, &|time| predictor.at(track, time))
            }
        };
        let rows: Vec<_> = plan.tracks.iter().map(of_track).collect::<Result<_, _>>()?;
        Ok(Timeline { columns: plan.columns.clone(), rows: rows.into_iter().flatten().flatten().collect() })
    }
}

/// Of so many even `steps`, with both ends among them.
fn time_of([from, to]: [f64; 2], step: usize, steps: usize) -> f64 {
    match step {
        0 => from,
        _ if step + 1 == steps => to,
        // Fifteen digits turn 0.30000000000000004 into 0.3.
        _ => format!("{:.14e}", lerp(from, to, step as f64 / (steps - 1) as f64))
            .parse()
            .unwrap_or(from)
            .clamp(from, to),
    }
}

fn rows_of(prediction: &Prediction, columns: &Arc<[String]>, with_support: bool) -> Vec<TimelineRow> {
    let row = |(axis, feature): (usize, &String)| {
        let quantiles = prediction.quantiles.iter().map(|quantile| quantile.value[axis]);
        let bounds =
            prediction.quantiles.iter().flat_map(|quantile| quantile.low.iter().chain(&quantile.high));
        let support = [prediction.support.runs, f64::from(prediction.support.extrapolated)];
        let support = support.into_iter().filter(|_| with_support);
        let values = quantiles.chain(bounds.map(|bound| bound[axis])).chain(support).collect();
        TimelineRow {
            time: prediction.time,
            core: prediction.core.clone(),
            feature: feature.clone(),
            mean: prediction.mean[axis],
            std: prediction.std[axis],
            active: prediction.active,
            figures: Figures { columns: columns.clone(), values },
        }
    };
    prediction.features.iter().enumerate().map(row).collect()
}

impl Timeline {
    pub fn write_csv(&self, output: impl Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(output);
        writer.write_record(
            ["time", "core", "feature", "mean", "std", "active"]
                .into_iter()
                .chain(self.columns.iter().map(String::as_str)),
        )?;
        for row in &self.rows {
            let labels = [
                row.time.to_string(),
                spreadsheet_text(&row.core).into_owned(),
                spreadsheet_text(&row.feature).into_owned(),
            ];
            let numbers = [&row.mean, &row.std, &row.active].into_iter().chain(&row.figures.values);
            writer.write_record(labels.into_iter().chain(numbers.map(f64::to_string)))?;
        }
        writer.flush()
    }
}
