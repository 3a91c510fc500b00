//! The distribution of the features on one core at one time.

use super::fields::question;
use super::given::Circumstances;
use super::summary::{Options, Summary};
use super::work::ForecastSize;
use super::{Prediction, Question, Work};
use crate::bridge::{Place, Track};
use crate::model::error::{ModelError, Unanswered};
use crate::model::fitted::Answerer;
use crate::model::forecast::Forecast;
use crate::model::names::Names;
use crate::model::series::predictor::{Measure, PredictionPlan};
use crate::model::settings::CoreName;
use crate::model::snapshots::SnapshotPredictor;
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

/// How a question about one time is answered.
#[expect(clippy::large_enum_variant, reason = "a box would cost each prediction an allocation")]
pub(crate) enum PointPlan {
    Series(PredictionPlan),
    Snapshots(Track, Place),
}

impl PointPlan {
    pub(super) fn new(
        answerer: Answerer,
        core: Option<&CoreName>,
        time: f64,
        circumstances: Circumstances,
    ) -> Result<Self, ModelError> {
        if let Answerer::Snapshots(SnapshotPredictor { model, .. }) = answerer {
            circumstances.check_are_none()?;
            return Ok(Self::Snapshots(model.track(core)?, model.place("time", time)?));
        }
        let predictor = answerer.series()?;
        let track = predictor.fitted.names.track(core)?;
        predictor.plan(track, Measure::At(time), circumstances.in_series(predictor.fitted)?).map(Self::Series)
    }

    /// With `is_cached`, what the cache holds for this very time counts as made.
    pub(super) fn size(&self, answerer: Answerer, is_cached: bool) -> ForecastSize {
        let size = match self {
            Self::Series(plan) if is_cached => {
                answerer.series().map(|predictor| ForecastSize::of_plan(predictor, plan))
            }
            Self::Series(plan) => {
                answerer.series().map(|predictor| ForecastSize::of_uncached(predictor, plan))
            }
            Self::Snapshots(track, place) => {
                answerer.bridged().map(|(model, cache)| ForecastSize::of_bridge(model, cache, *track, *place))
            }
        };
        size.unwrap_or_default()
    }
}

impl Question for Query {
    /// With the features that are asked for.
    type Plan = (PointPlan, Option<Vec<usize>>);
    type Answer = Prediction;

    fn plan(&self, answerer: Answerer) -> Result<Self::Plan, ModelError> {
        let plan = PointPlan::new(answerer, self.core.as_ref(), self.time, self.circumstances())?;
        let chosen = answerer.names().chosen(self.features.as_deref())?;
        self.options().check(chosen.as_ref().map_or(answerer.names().features.len(), Vec::len))?;
        Ok((plan, chosen))
    }

    fn work(&self, (plan, _): &Self::Plan, answerer: Answerer) -> Work {
        plan.size(answerer, true).read_with(&self.options())
    }

    fn answer(
        &self,
        (plan, chosen): &Self::Plan,
        answerer: Answerer,
        _: &dyn Monitor,
    ) -> Result<Prediction, Unanswered> {
        let (track, forecast) = match plan {
            PointPlan::Series(plan) => (plan.track, answerer.series()?.forecast(plan)?),
            PointPlan::Snapshots(track, _) => (*track, answerer.snapshots()?.at(*track, self.time)?),
        };
        self.options().prediction(forecast, answerer.names(), chosen.as_deref(), track, self.time)
    }
}

impl Options<'_> {
    pub(super) fn prediction(
        &self,
        forecast: Forecast,
        names: &Names,
        chosen: Option<&[usize]>,
        track: Track,
        time: f64,
    ) -> Result<Prediction, Unanswered> {
        let (forecast, names) = (forecast.of_features(chosen), names.of_features(chosen));
        let Summary {
            features,
            units,
            interval,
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
        } = self.describe(&forecast, &names)?;
        Ok(Prediction {
            core: names.of_track(track).to_owned(),
            time,
            active: forecast.active,
            features,
            units,
            interval,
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
