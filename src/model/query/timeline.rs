//! Predictions over time, as flat rows for dashboards.

use std::io::{self, Write};

use rayon::prelude::*;
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::given::conditions;
use super::summary::Options;
use super::{Given, Prediction, Query};
use crate::model::distribution::Distribution;
use crate::model::error::{ModelError, check_range, invalid};
use crate::model::limits::{MAX_STEPS, MAX_TIMELINE};
use crate::model::predictor::{Predictor, Rules};
use crate::model::settings::CoreName;
use crate::profiles::{Context, spreadsheet_text};
use crate::stats::lerp;

const DEFAULT_STEPS: usize = 101;

#[derive(Debug, Default, serde::Deserialize)]
#[serde(default)]
pub(crate) struct TimelineQuery {
    /// By default every core.
    pub core: Option<CoreName>,
    pub from: Option<f64>,
    pub to: Option<f64>,
    /// The number of evenly spaced times, both ends included.
    pub steps: Option<usize>,
    pub quantiles: Option<Vec<f64>>,
    pub confidence: Option<f64>,
    /// Adds the columns `runs` and `extrapolated`, as `confidence` does too.
    pub support: bool,
    pub context: Option<Context>,
    pub extrapolate: bool,
    pub given: Option<Given>,
}

/// A row per core, time and feature.
pub(crate) struct Timeline {
    /// The names of each row's numbers.
    columns: Vec<String>,
    rows: Vec<Row>,
}

struct Row {
    time: f64,
    core: String,
    feature: String,
    numbers: Vec<f64>,
}

impl TimelineQuery {
    pub(in crate::model) fn answer(&self, predictor: Predictor) -> Result<Timeline, ModelError> {
        let fitted = predictor.fitted;
        let names = &fitted.names;
        let tracks = match &self.core {
            Some(core) => vec![names.track(Some(core))?],
            None => names.core_tracks(),
        };
        let [first, last] = fitted.time_range();
        let conditions = conditions(fitted, self.context.as_ref(), self.extrapolate, self.given.as_ref())?;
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
        let options =
            Options { confidence: self.confidence, ..Options::at_levels(self.quantiles.as_deref()) };
        options.check(0)?;
        let mut levels = options.levels.to_vec();
        let mut columns = indexmap::IndexSet::from(["mean", "std", "active"].map(str::to_owned));
        let name = |level: &f64| format!("p{}", (level * 1e12).round() / 1e10 + 0.0);
        levels.retain(|level| columns.insert(name(level)));
        if self.confidence.is_some() {
            columns.extend(
                levels.iter().flat_map(|level| ["low", "high"].map(|end| format!("{}_{end}", name(level)))),
            );
        }
        let per_step = tracks.len() * names.features.len() * (columns.len() - 2);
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
        let rows_at = |index: usize| {
            let track = tracks[index / steps];
            let time = time_of(index % steps);
            let query =
                Query { quantiles: Some(levels.clone()), confidence: self.confidence, ..Query::at(time) };
            let mut outcome = predictor.at(track, time, &conditions)?;
            if let (Distribution::Interpolation(exact), Rules::Version1) =
                (&mut outcome.distribution, fitted.rules)
            {
                exact.search_quantiles();
            }
            Ok(rows_of(&query.describe(&outcome, names, names.of_track(track), fitted.rules)?, with_support))
        };
        let rows: Vec<Vec<Row>> =
            (0..tracks.len() * steps).into_par_iter().map(rows_at).collect::<Result<_, ModelError>>()?;
        Ok(Timeline { columns: columns.into_iter().collect(), rows: rows.into_iter().flatten().collect() })
    }
}

fn rows_of(prediction: &Prediction, with_support: bool) -> Vec<Row> {
    let row = |(axis, feature): (usize, &String)| {
        let summary = [prediction.mean[axis], prediction.std[axis], prediction.active];
        let quantiles = prediction.quantiles.iter().map(|quantile| quantile.value[axis]);
        let bounds =
            prediction.quantiles.iter().flat_map(|quantile| quantile.low.iter().chain(&quantile.high));
        let support = [prediction.support.runs, f64::from(prediction.support.extrapolated)];
        let support = support.into_iter().filter(|_| with_support);
        let numbers = summary
            .into_iter()
            .chain(quantiles)
            .chain(bounds.map(|bound| bound[axis]))
            .chain(support)
            .collect();
        Row { time: prediction.time, core: prediction.core.clone(), feature: feature.clone(), numbers }
    };
    prediction.features.iter().enumerate().map(row).collect()
}

impl Timeline {
    pub fn write_csv(&self, output: impl Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(output);
        writer.write_record(
            ["time", "core", "feature"].into_iter().chain(self.columns.iter().map(String::as_str)),
        )?;
        for row in &self.rows {
            let labels = [
                row.time.to_string(),
                spreadsheet_text(&row.core).into_owned(),
                spreadsheet_text(&row.feature).into_owned(),
            ];
            writer.write_record(labels.into_iter().chain(row.numbers.iter().map(f64::to_string)))?;
        }
        writer.flush()
    }
}

impl Serialize for Timeline {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.rows.iter().map(|row| Flat(&self.columns, row)))
    }
}

struct Flat<'a>(&'a [String], &'a Row);

impl Serialize for Flat<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Self(columns, row), mut object) = (self, serializer.serialize_map(None)?);
        object.serialize_entry("time", &row.time)?;
        object.serialize_entry("core", &row.core)?;
        object.serialize_entry("feature", &row.feature)?;
        columns
            .iter()
            .zip(&row.numbers)
            .try_for_each(|(column, number)| object.serialize_entry(column, number))?;
        object.end()
    }
}
