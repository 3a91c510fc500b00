//! The distribution of the features on one core at one time.

use super::fields::question;
use super::summary::{Options, Summary};
use super::work::ForecastSize;
use super::{Prediction, Question, Work};
use crate::bridge::Track;
use crate::model::error::{ModelError, Unanswered};
use crate::model::fitted::Answerer;
use crate::model::forecast::Forecast;
use crate::model::names::Names;
use crate::model::series::predictor::{Measure, PredictionPlan};
use crate::model::settings::CoreName;
use crate::transport::Monitor;

question! {
    /// Where and when to predict, and what to report.
    Query [conditions quantiles joint] {
        /// A core, or `total` for the sum over cores. May be left out when there is only one.
        #[cfg_attr(feature = "server", param(value_type = Option<String>, example = "0"))]
        pub core: Option<CoreName>,
        /// In the data's unit.
        #[cfg_attr(feature = "server", param(example = 0.25))]
        pub time: f64,
    }
}

impl Query {
    /// Asks for the moments and the default quantiles at `time`.
    pub fn at(time: f64) -> Self {
        Self { time, ..Self::default() }
    }
}

impl Question for Query {
    type Plan = PredictionPlan;
    type Answer = Prediction;

    fn plan(&self, answerer: Answerer) -> Result<PredictionPlan, ModelError> {
        let predictor = answerer.series()?;
        let names = &predictor.fitted.names;
        let track = names.track(self.core.as_ref())?;
        self.options().check(names.features.len())?;
        predictor.plan(track, Measure::At(self.time), self.circumstances().in_series(predictor.fitted)?)
    }

    fn work(&self, plan: &PredictionPlan, answerer: Answerer) -> Work {
        answerer
            .series()
            .map(|predictor| ForecastSize::of_plan(predictor, plan).read_with(&self.options()))
            .unwrap_or_default()
    }

    fn answer(
        &self,
        plan: &PredictionPlan,
        answerer: Answerer,
        _: &dyn Monitor,
    ) -> Result<Prediction, Unanswered> {
        let predictor = answerer.series()?;
        let fitted = predictor.fitted;
        self.options().prediction(&predictor.forecast(plan)?, &fitted.names, plan.track, self.time)
    }
}

impl Options<'_> {
    pub(super) fn prediction(
        &self,
        forecast: &Forecast,
        names: &Names,
        track: Track,
        time: f64,
    ) -> Result<Prediction, Unanswered> {
        let Summary {
            features,
            mean,
            std,
            covariance,
            quantiles,
            support,
            samples,
            histograms,
            mode,
            exceedance,
            given,
        } = self.describe(forecast, names)?;
        Ok(Prediction {
            core: names.of_track(track).to_owned(),
            time,
            active: forecast.active,
            features,
            mean,
            std,
            covariance,
            quantiles,
            support,
            samples,
            histograms,
            mode,
            exceedance,
            given,
        })
    }
}
