//! The distribution of the features on one core at one time.

use super::Prediction;
use super::fields::question;
use super::summary::Summary;
use crate::model::cache::Unanswered;
use crate::model::predictor::{Outcome, Predictor, Rules};
use crate::model::settings::CoreName;
use crate::model::track::Names;

question! {
    /// Where and when to predict, and what to report.
    Query [conditions quantiles joint] {
        /// A core, or `total` for the sum over cores. May be left out when there is only one.
        pub core: Option<CoreName>,
        /// In the data's unit.
        pub time: f64,
    }
}

impl Query {
    /// Asks for the moments and the default quantiles at `time`.
    pub fn at(time: f64) -> Self {
        Self { time, ..Self::default() }
    }

    /// Whether it takes only microseconds once its tables are cached.
    pub(in crate::model) fn is_quick(&self, predictor: Predictor) -> bool {
        let features = predictor.fitted.names.features.len();
        let plain = self.samples.is_none()
            && self.confidence.is_none()
            && self.bins.is_none()
            && !self.mode
            && self.limits.is_none()
            && self.given.is_none()
            && self.context.is_none();
        let options = self.options();
        plain
            && options.levels.len() <= 8
            && options.answer_size(features) <= 512
            && predictor.fitted.runs.len() * features <= 2_000
    }

    pub(in crate::model) fn answer(&self, predictor: Predictor) -> Result<Prediction, Unanswered> {
        let names = &predictor.fitted.names;
        let track = names.track(self.core.as_ref())?;
        self.options().check(names.features.len())?;
        let outcome = predictor.at(track, self.time, &self.conditions(predictor.fitted)?)?;
        self.describe(&outcome, names, names.of_track(track), predictor.fitted.rules)
    }

    pub(super) fn describe(
        &self,
        outcome: &Outcome,
        names: &Names,
        core: &str,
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
        } = self.options().describe(outcome, names, rules)?;
        Ok(Prediction {
            core: core.to_owned(),
            time: self.time,
            active: outcome.active,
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
