//! When a run ends.

use indexmap::IndexMap;
use serde::Serialize;

use super::fields::question;
use super::summary::{Options, support};
use super::work::{ForecastSize, WholeRunPlan};
use super::{Histogram, Quantile, Question, Support, TIME_NAME, Work};
use crate::bridge::Track;
use crate::model::error::{ModelError, Unanswered, invalid};
use crate::model::fitted::Answerer;
use crate::model::forecast::Conditioning;
use crate::model::history::columns::TIME;
use crate::model::series::predictor::Measure;
use crate::model::settings::CoreName;
use crate::model::snapshots::needs_runs;
use crate::transport::Monitor;

question! {
    /// Asks how long a run takes.
    DurationQuery [conditions quantiles] {
        /// Adds the chance of ending by this time.
        #[cfg_attr(feature = "server", param(example = 0.55))]
        pub deadline: Option<f64>,
        /// The core on which `given` was observed; by default the total over cores.
        #[cfg_attr(feature = "server", param(value_type = Option<String>))]
        pub core: Option<CoreName>,
        /// Adds a histogram of this many bins.
        #[cfg_attr(feature = "server", param(minimum = 1, maximum = 1_000))]
        pub bins: Option<usize>,
        /// Adds a histogram with these rising edges, in place of `bins`. So a prediction and a measurement can line up.
        #[cfg_attr(feature = "server", param(value_type = Option<String>))]
        pub edges: Option<Vec<f64>>,
    }
}

/// When a run ends, counted from its start. Unless its exit was stamped, that is up to an interval after its last sample.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct DurationPrediction {
    /// From the run's start.
    #[serde(flatten)]
    pub duration: TimeSummary,
    /// That of `time`.
    pub units: IndexMap<String, String>,
    /// The interval that the model's counts are over, if it has any.
    #[cfg_attr(feature = "server", schema(required))]
    pub interval: Option<f64>,
    /// With `deadline`: the chance of ending by then.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_time: Option<f64>,
    /// With `given`: the time that is left.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remaining: Option<TimeSummary>,
    /// How much evidence there is.
    pub support: Support,
    /// With `bins` or `edges`: the duration's histogram.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub histogram: Option<Histogram>,
    /// How much the observation told.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub given: Option<Conditioning>,
}

/// The distribution of a length of time, in the data's unit.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct TimeSummary {
    /// The exact mean.
    pub mean: f64,
    /// The exact standard deviation.
    pub std: f64,
    /// In the order asked for.
    pub quantiles: Vec<TimeQuantile>,
}

/// The shortest time whose cumulative mass reaches `p`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct TimeQuantile {
    /// The level.
    pub p: f64,
    /// The time.
    pub value: f64,
    /// With `confidence`: the true quantile may be as low as this, given how few runs there are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub low: Option<f64>,
    /// With `confidence`: and as high as this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub high: Option<f64>,
}

impl DurationQuery {
    pub(in crate::model) fn options(&self) -> Options<'_> {
        Options {
            confidence: self.confidence,
            bins: self.bins,
            edges: self.edges.as_deref(),
            ..Options::at_levels(self.quantiles.as_deref())
        }
    }
}

impl Question for DurationQuery {
    type Plan = WholeRunPlan;
    type Answer = DurationPrediction;

    fn plan(&self, answerer: Answerer) -> Result<WholeRunPlan, ModelError> {
        self.options().check(1)?;
        if let Some(deadline) = self.deadline.filter(|deadline| !deadline.is_finite()) {
            return Err(invalid(format!("deadline must be a finite time, but is {deadline}")));
        }
        let track = self.core.as_ref().map_or(Ok(Track::Total), |core| answerer.names().track(Some(core)))?;
        match answerer {
            Answerer::Series(predictor) => {
                let conditions = self.circumstances().in_series(predictor.fitted)?;
                predictor.plan(track, Measure::Duration, conditions).map(WholeRunPlan::Series)
            }
            Answerer::Snapshots(_) => Err(needs_runs("a duration")),
            Answerer::History(forecaster) => {
                self.circumstances().in_history(forecaster.model).map(WholeRunPlan::History)
            }
        }
    }

    fn work(&self, plan: &WholeRunPlan, answerer: Answerer) -> Work {
        ForecastSize::of_whole_runs(answerer, plan, 1).read_with(&self.options())
    }

    fn answer(
        &self,
        plan: &WholeRunPlan,
        answerer: Answerer,
        _: &dyn Monitor,
    ) -> Result<DurationPrediction, Unanswered> {
        let options = self.options();
        let now = self.given.as_ref().map(|given| given.time);
        let forecast = match plan {
            WholeRunPlan::Series(plan) => answerer.series()?.forecast(plan)?,
            WholeRunPlan::History(conditions) => answerer.history()?.forecast(conditions, &[TIME])?,
        };
        let distribution = &forecast.distribution;
        let quantiles = options.quantiles(&forecast)?;
        let (mean, covariance) = distribution.moments();
        let since = |start: f64, floor: f64| {
            let time = |value: &Vec<f64>| (value[0] - start).max(floor);
            let quantile = |Quantile { p, value, low, high }: &Quantile| TimeQuantile {
                p: *p,
                value: time(value),
                low: low.as_ref().map(time),
                high: high.as_ref().map(time),
            };
            TimeSummary {
                mean: time(&mean),
                std: covariance[0][0].sqrt(),
                quantiles: quantiles.iter().map(quantile).collect(),
            }
        };
        Ok(DurationPrediction {
            duration: since(0.0, now.unwrap_or(f64::MIN)),
            on_time: self.deadline.map(|deadline| 1.0 - distribution.exceedance(&[(0, deadline)]).0),
            remaining: now.map(|now| since(now, 0.0)),
            support: support(&forecast, &quantiles),
            histogram: options.histogram(distribution, 0),
            units: IndexMap::from_iter([(TIME_NAME.to_owned(), answerer.names().unit_of_time().to_owned())]),
            interval: answerer.names().interval(),
            given: forecast.conditioning,
        })
    }
}
