//! The distribution of the features on one core at one time.

use indexmap::IndexMap;
use serde::Deserialize;

use super::{Exceedance, Histogram, Prediction, Quantile};
use crate::model::cache::Unanswered;
use crate::model::error::{ModelError, check_range};
use crate::model::limits::{MAX_ANSWER, MAX_BINS, MAX_QUANTILES, MAX_SAMPLES};
use crate::model::predictor::{Outcome, Predictor};
use crate::model::runs::Observation;
use crate::model::settings::CoreName;
use crate::model::track::Names;

pub(super) const DEFAULT_LEVELS: [f64; 4] = [0.05, 0.5, 0.95, 0.99];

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

    pub(super) fn levels(&self) -> &[f64] {
        self.quantiles.as_deref().unwrap_or(&DEFAULT_LEVELS)
    }

    /// About how many numbers the answer holds.
    pub(in crate::model) fn answer_size(&self, features: usize) -> usize {
        let vectors = self.samples.unwrap_or(0).saturating_add(self.bins.unwrap_or(0).saturating_mul(2));
        vectors.saturating_add(self.levels().len() + features + 3).saturating_mul(features)
    }

    pub(in crate::model) fn check(&self, features: usize) -> Result<(), ModelError> {
        check_levels(self.levels())?;
        check_range("samples", self.samples.unwrap_or(0), 0..=MAX_SAMPLES)?;
        check_range("bins", self.bins.unwrap_or(1), 1..=MAX_BINS)?;
        if self.answer_size(features) > MAX_ANSWER {
            return Err(ModelError::TooLarge(format!(
                "an answer may hold {MAX_ANSWER} numbers; ask for fewer samples"
            )));
        }
        Ok(())
    }

    /// Whether it takes only microseconds once its tables are cached.
    pub(in crate::model) fn is_quick(&self, features: usize) -> bool {
        let plain = self.samples.is_none()
            && self.bins.is_none()
            && !self.mode
            && self.limits.is_none()
            && self.given.is_none();
        plain && self.levels().len() <= 8 && self.answer_size(features) <= 512
    }

    pub(in crate::model) fn answer(&self, predictor: Predictor) -> Result<Prediction, Unanswered> {
        let names = &predictor.fitted.names;
        let track = names.track(self.core.as_ref())?;
        self.check(names.features.len())?;
        let given = self.given.as_ref().map(|given| given.observation(names)).transpose()?;
        self.describe(&predictor.at(track, self.time, given.as_ref())?, names, names.of_track(track))
    }

    pub(super) fn describe(
        &self,
        outcome: &Outcome,
        names: &Names,
        core: &str,
    ) -> Result<Prediction, Unanswered> {
        let distribution = &outcome.distribution;
        let quantiles = self.levels().iter().zip(distribution.quantiles(self.levels())?);
        let limits = self.limits.as_ref().map(|limits| names.by_index("limits", limits)).transpose()?;
        let exceedance = limits.map(|limits| {
            let (any, each) = distribution.exceedance(&limits);
            let limited = limits.iter().map(|&(feature, _)| names.features[feature].clone());
            Exceedance { any, features: limited.zip(each).collect() }
        });
        let histogram = |feature, bins| {
            let (edges, mass) = distribution.histogram(feature, bins);
            Histogram { edges, mass }
        };
        let (mean, covariance) = distribution.moments();
        let std: Vec<f64> = (0..mean.len()).map(|feature| covariance[feature][feature].sqrt()).collect();
        Ok(Prediction {
            core: core.to_owned(),
            time: self.time,
            features: names.features.clone(),
            samples: self.samples.map(|count| distribution.samples(count, self.seed)),
            histograms: self
                .bins
                .map(|bins| (0..mean.len()).map(|feature| histogram(feature, bins)).collect()),
            mode: self.mode.then(|| distribution.mode(&std)),
            mean,
            std,
            covariance,
            quantiles: quantiles.map(|(&p, value)| Quantile { p, value }).collect(),
            active: outcome.active,
            exceedance,
            given: outcome.conditioning,
        })
    }
}

pub(super) fn check_levels(levels: &[f64]) -> Result<(), ModelError> {
    check_range("the number of quantiles", levels.len(), 0..=MAX_QUANTILES)?;
    levels.iter().try_for_each(|&level| check_range("each of quantiles", level, 0.0..=1.0))
}
