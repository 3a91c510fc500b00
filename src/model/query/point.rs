//! The distribution of the features on one core at one time.

use super::Prediction;
use super::cost::{Cost, Workload};
use super::fields::question;
use super::summary::{Options, Summary};
use crate::model::cache::Unanswered;
use crate::model::forecast::Forecast;
use crate::model::series::predictor::{Predictor, Rules};
use crate::model::settings::CoreName;
use crate::model::track::{Names, Track};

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

    pub(in crate::model) fn cost(&self, predictor: Predictor) -> Cost {
        Workload::at(predictor, self.core.as_ref(), self.time, self.context.as_ref(), self.given.as_ref())
            .read_with(&self.options())
    }

    pub(in crate::model) fn answer(&self, predictor: Predictor) -> Result<Prediction, Unanswered> {
        let names = &predictor.fitted.names;
        let track = names.track(self.core.as_ref())?;
        self.options().check(names.features.len())?;
        let forecast = predictor.at(track, self.time, &self.circumstances().in_series(predictor.fitted)?)?;
        self.options().prediction(&forecast, names, track, self.time, predictor.fitted.rules)
    }
}

impl Options<'_> {
    pub(super) fn prediction(
        &self,
        forecast: &Forecast,
        names: &Names,
        track: Track,
        time: f64,
        rules: Rules,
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
        } = self.describe(forecast, names, rules)?;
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
