//! The peak, total or mean of a run's samples over a stretch of time.

use serde::Serialize;

use super::fields::question;
use super::work::{ForecastSize, WholeRunPlan};
use super::{Question, Summary, Work};
use crate::bridge::Track;
use crate::model::error::{ModelError, Unanswered, invalid};
use crate::model::fitted::{Answerer, no_course_in_time};
use crate::model::forecast::{Forecast, Statistic};
use crate::model::history::{self, forecast::Forecaster};
use crate::model::names::Names;
use crate::model::series::predictor::Measure;
use crate::model::series::runs::WHOLE_RUN;
use crate::model::settings::CoreName;
use crate::model::snapshots::needs_runs;
use crate::transport::Monitor;

question! {
    /// Asks for one figure of the samples in a window, which by default is the whole run.
    WindowQuery [conditions quantiles joint] {
        /// A core, or `total` for the sum over cores. May be left out when there is only one.
        #[cfg_attr(feature = "server", param(value_type = Option<String>, example = "total"))]
        pub core: Option<CoreName>,
        /// The window holds the samples stamped after this time.
        pub from: Option<f64>,
        /// And up to this one.
        pub to: Option<f64>,
        /// By default the peak.
        #[serde(default)]
        pub of: Statistic,
    }
}

/// The joint distribution of each feature's figure over a window. A run with no sample there counts as zero.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct WindowPrediction {
    /// The core, or `total`.
    pub core: String,
    /// The window's start, if one was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<f64>,
    /// The window's end, if one was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<f64>,
    /// The figure.
    pub of: Statistic,
    /// The share of runs still going at the window's start.
    pub active: f64,
    /// Its distribution.
    #[serde(flatten)]
    pub summary: Summary,
}

impl WindowQuery {
    /// Asks for the moments and the default quantiles of a figure over the whole run.
    pub fn of(statistic: Statistic) -> Self {
        Self { of: statistic, ..Self::default() }
    }

    fn window(&self) -> Result<[f64; 2], ModelError> {
        let from = self.from.unwrap_or(WHOLE_RUN[0]);
        let to = self.to.unwrap_or(WHOLE_RUN[1]);
        if from < to && [self.from, self.to].iter().flatten().all(|time| time.is_finite()) {
            return Ok([from, to]);
        }
        let fault = if from == to {
            "empty"
        } else if from > to {
            "reversed"
        } else {
            "not finite"
        };
        Err(invalid(format!("the window is {fault}: from ({from}) must be an earlier time than to ({to})")))
    }

    /// The indices of the features that are asked for.
    fn chosen_features(&self, names: &Names) -> Result<Vec<usize>, ModelError> {
        if names.features.is_empty() && self.features.is_none() {
            return Err(invalid(
                "this model's jobs have no feature besides their time; ask /predict/duration",
            ));
        }
        Ok(names.chosen(self.features.as_deref())?.unwrap_or_else(|| (0..names.features.len()).collect()))
    }

    /// A job has one value of each feature, which is its peak, its total and its mean. Unless the `features` were asked for
    /// by name, those that nothing is known of are taken out.
    fn forecast_in_history(
        &self,
        forecaster: Forecaster,
        conditions: &history::Conditions,
        features: &mut Vec<usize>,
    ) -> Result<Forecast, Unanswered> {
        let mut known = Vec::new();
        for &feature in features.iter() {
            if self.features.is_some() || forecaster.knows(conditions, feature + 1)? {
                known.push(feature);
            }
        }
        if !known.is_empty() {
            *features = known;
        }
        let figures: Vec<usize> = features.iter().map(|feature| feature + 1).collect();
        forecaster.forecast(conditions, &figures)
    }
}

pub(crate) struct WindowPlan {
    track: Track,
    /// Those that are asked for.
    features: Vec<usize>,
    runs: WholeRunPlan,
}

impl Question for WindowQuery {
    type Plan = WindowPlan;
    type Answer = WindowPrediction;

    fn plan(&self, answerer: Answerer) -> Result<WindowPlan, ModelError> {
        let names = answerer.names();
        let track = names.track(self.core.as_ref())?;
        let features = self.chosen_features(names)?;
        self.options().check(features.len())?;
        let measure = Measure::Window(self.of, self.window()?);
        let runs = match answerer {
            Answerer::Series(predictor) => {
                let conditions = self.circumstances().in_series(predictor.fitted)?;
                WholeRunPlan::Series(predictor.plan(track, measure, conditions)?)
            }
            Answerer::Snapshots(_) => return Err(needs_runs("a window")),
            Answerer::History(_) if self.from.is_some_and(|from| from > 0.0) || self.to.is_some() => {
                return Err(no_course_in_time());
            }
            Answerer::History(forecaster) => {
                WholeRunPlan::History(self.circumstances().in_history(forecaster.model)?)
            }
        };
        Ok(WindowPlan { track, features, runs })
    }

    fn work(&self, plan: &WindowPlan, answerer: Answerer) -> Work {
        ForecastSize::of_whole_runs(answerer, &plan.runs, plan.features.len()).read_with(&self.options())
    }

    fn answer(
        &self,
        plan: &WindowPlan,
        answerer: Answerer,
        _: &dyn Monitor,
    ) -> Result<WindowPrediction, Unanswered> {
        let names = answerer.names();
        let mut features = plan.features.clone();
        let forecast = match &plan.runs {
            WholeRunPlan::Series(plan) => {
                answerer.series()?.forecast(plan)?.of_features(self.features.as_ref().map(|_| &features[..]))
            }
            WholeRunPlan::History(conditions) => {
                self.forecast_in_history(answerer.history()?, conditions, &mut features)?
            }
        };
        let chosen =
            (self.features.is_some() || features.len() < names.features.len()).then_some(&features[..]);
        Ok(WindowPrediction {
            core: names.of_track(plan.track).to_owned(),
            from: self.from,
            to: self.to,
            of: self.of,
            active: forecast.active,
            summary: self.options().describe(&forecast, &names.of_features(chosen))?,
        })
    }
}
