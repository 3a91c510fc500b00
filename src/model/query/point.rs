//! The distribution of the features on one core at one time.

use indexmap::IndexMap;
use serde::Deserialize;

use super::Prediction;
use super::summary::{Options, Summary};
use crate::model::cache::Unanswered;
use crate::model::error::ModelError;
use crate::model::predictor::{Outcome, Predictor, Rules};
use crate::model::runs::Observation;
use crate::model::settings::CoreName;
use crate::model::track::Names;

/// Where and when to predict, and what to report.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Query {
    /// A core, or `total` for the sum over cores. May be left out when there is only one.
    pub core: Option<CoreName>,
    /// In the data's unit.
    pub time: f64,
    /// Levels from 0 to 1; by default 0.05, 0.5, 0.95 and 0.99.
    pub quantiles: Option<Vec<f64>>,
    /// Adds each quantile's interval from having only so many runs, at this level: 0.95, for example.
    pub confidence: Option<f64>,
    /// How many joint draws to add.
    pub samples: Option<usize>,
    /// Seeds the draws.
    #[serde(default)]
    pub seed: u64,
    /// Adds a histogram of this many bins for each feature.
    pub bins: Option<usize>,
    /// Adds the most likely joint state.
    #[serde(default)]
    pub mode: bool,
    /// Adds the chance of going over these values, by feature.
    pub limits: Option<IndexMap<String, f64>>,
    /// Conditions everything on an earlier observation.
    pub given: Option<Given>,
}

/// What one core of a running program showed.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Given {
    /// No later than the time to predict.
    pub time: f64,
    /// Any of the model's features, by name.
    pub values: IndexMap<String, f64>,
}

impl Given {
    /// An observation of `values`, by feature, at `time`.
    pub fn new(time: f64, values: impl IntoIterator<Item = (String, f64)>) -> Self {
        Self { time, values: values.into_iter().collect() }
    }

    fn observation(&self, names: &Names) -> Result<Observation, ModelError> {
        let mut values = names.by_index("given.values", &self.values)?;
        values.sort_by_key(|(feature, _)| *feature);
        Ok(Observation { time: self.time, values })
    }
}

impl Query {
    /// Asks for the moments and the default quantiles at `time`.
    pub fn at(time: f64) -> Self {
        Self { time, ..Self::default() }
    }

    pub(in crate::model) fn options(&self) -> Options<'_> {
        Options {
            confidence: self.confidence,
            samples: self.samples,
            seed: self.seed,
            bins: self.bins,
            mode: self.mode,
            limits: self.limits.as_ref(),
            ..Options::at_levels(self.quantiles.as_deref())
        }
    }

    /// Whether it takes only microseconds once its tables are cached.
    pub(in crate::model) fn is_quick(&self, predictor: Predictor) -> bool {
        let features = predictor.fitted.names.features.len();
        let plain = self.samples.is_none()
            && self.confidence.is_none()
            && self.bins.is_none()
            && !self.mode
            && self.limits.is_none()
            && self.given.is_none();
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
        let given = self.given.as_ref().map(|given| given.observation(names)).transpose()?;
        let outcome = predictor.at(track, self.time, given.as_ref())?;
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
