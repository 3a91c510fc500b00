//! Predictions over time, as flat rows for dashboards.

use std::io::{self, Write};
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Serialize, Serializer};

use super::cost::{Cost, Workload};
use super::given::Circumstances;
use super::summary::Options;
use super::{Given, Prediction};
use crate::model::distribution::Distribution;
use crate::model::error::{ModelError, check_cancelled, check_range, invalid};
use crate::model::limits::{MAX_STEPS, MAX_TIMELINE};
use crate::model::series::predictor::{Predictor, Rules};
use crate::model::settings::CoreName;
use crate::profiles::{Context, spreadsheet_text};
use crate::stats::lerp;
use crate::transport::Monitor;

const DEFAULT_STEPS: usize = 101;

#[derive(Debug, Default, serde::Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::IntoParams), into_params(parameter_in = Query))]
#[serde(default)]
pub(crate) struct TimelineQuery {
    /// A core or `total`; by default every core.
    #[cfg_attr(feature = "server", param(value_type = Option<String>, example = "0"))]
    pub core: Option<CoreName>,
    /// By default the model's first time.
    pub from: Option<f64>,
    /// By default the model's last time.
    pub to: Option<f64>,
    /// How many evenly spaced times, both ends included; by default 101.
    #[cfg_attr(feature = "server", param(minimum = 1, maximum = 5_000, example = 2))]
    pub steps: Option<usize>,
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

    pub(in crate::model) fn cost(&self, predictor: Predictor) -> Cost {
        let fitted = predictor.fitted;
        let tracks = if self.core.is_some() { 1 } else { fitted.runs.cores() };
        let steps = tracks * self.steps.unwrap_or(DEFAULT_STEPS).min(MAX_STEPS);
        // Any time between two snapshots stands for all.
        let times = &fitted.snapshots().times;
        let first_core = CoreName(fitted.names.cores[0].clone());
        let core = self.core.as_ref().unwrap_or(&first_core);
        let step = Workload::at(
            predictor,
            Some(core),
            lerp(times[0], times[1], 0.5),
            self.context.as_ref(),
            self.given.as_ref(),
        );
        let step = step.read_with(&self.options());
        step * steps + step.of_tables() * steps.min(tracks * times.len())
    }

    pub(in crate::model) fn answer(
        &self,
        predictor: Predictor,
        monitor: &dyn Monitor,
    ) -> Result<Timeline, ModelError> {
        let fitted = predictor.fitted;
        let names = &fitted.names;
        let tracks = match &self.core {
            Some(core) => vec![names.track(Some(core))?],
            None => names.core_tracks(),
        };
        let [first, last] = fitted.time_range();
        let conditions = Circumstances {
            context: self.context.as_ref(),
            extrapolate: self.extrapolate,
            given: self.given.as_ref(),
        }
        .in_series(fitted)?;
        if self.given.is_some() && tracks.len() > 1 {
            return Err(invalid("given is what one core showed, so name that core"));
        }
        let from =
            self.from.unwrap_or_else(|| self.given.as_ref().map_or(first, |given| given.time.max(first)));
        let to = self.to.unwrap_or(last);
        conditions.check_time(fitted, "from", from)?;
        conditions.check_time(fitted, "to", to)?;
        if from > to {
            return Err(invalid(format!("from ({from}) must not be later than to ({to})")));
        }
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
        let per_step = tracks.len() * names.features.len() * (columns.len() + 1);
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

        let time_of = |step: usize| match step {
            0 => from,
            _ if step + 1 == steps => to,
            // Fifteen digits turn 0.30000000000000004 into 0.3.
            _ => format!("{:.14e}", lerp(from, to, step as f64 / (steps - 1) as f64))
                .parse()
                .unwrap_or(from)
                .clamp(from, to),
        };
        let columns: Arc<[String]> = columns.into_iter().collect();
        let options = Options { levels: &levels, ..options };
        let rows_at = |index: usize| {
            check_cancelled(monitor)?;
            let track = tracks[index / steps];
            let time = time_of(index % steps);
            let mut forecast = predictor.at(track, time, &conditions)?;
            if let (Distribution::Interpolation(exact), Rules::Version1) =
                (&mut forecast.distribution, fitted.rules)
            {
                exact.search_quantiles();
            }
            Ok(rows_of(
                &options.prediction(&forecast, names, track, time, fitted.rules)?,
                &columns,
                with_support,
            ))
        };
        let rows: Vec<Vec<TimelineRow>> =
            (0..tracks.len() * steps).into_par_iter().map(rows_at).collect::<Result<_, ModelError>>()?;
        Ok(Timeline { columns, rows: rows.into_iter().flatten().collect() })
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
