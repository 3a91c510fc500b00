//! What a prediction may be asked.

use indexmap::IndexMap;
use serde::Deserialize;

use super::error::{check_range, invalid};
use super::limits::{MAX_ANSWER, MAX_BINS, MAX_QUANTILES, MAX_SAMPLES};
use super::{CoreName, ModelError, find_feature};
use crate::profiles::excerpt;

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
    pub(super) fn answer_size(&self, features: usize) -> usize {
        let vectors = self.samples.unwrap_or(0).saturating_add(self.bins.unwrap_or(0).saturating_mul(2));
        vectors.saturating_add(self.levels().len() + features + 3).saturating_mul(features)
    }

    pub(super) fn check(&self, features: usize) -> Result<(), ModelError> {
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
}

pub(super) fn check_levels(levels: &[f64]) -> Result<(), ModelError> {
    check_range("the number of quantiles", levels.len(), 0..=MAX_QUANTILES)?;
    levels.iter().try_for_each(|&level| check_range("each of quantiles", level, 0.0..=1.0))
}

/// Values by feature name, as values by index. `field` names them in an error.
pub(super) fn by_index(
    features: &[String],
    field: &str,
    values: &IndexMap<String, f64>,
) -> Result<Vec<(usize, f64)>, ModelError> {
    if values.is_empty() {
        return Err(invalid(format!("{field} must name at least one feature")));
    }
    let entry = |(name, &value): (&String, &f64)| match value.is_finite() {
        true => Ok((find_feature(features, field, name)?, value)),
        false => Err(invalid(format!("{field}: the value of {} must be finite", excerpt(name)))),
    };
    values.iter().map(entry).collect()
}
