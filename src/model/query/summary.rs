//! The figures that any question can ask of its distribution.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::Serialize;

use super::{Exceedance, Histogram, Quantile, Support};
use crate::model::distribution::Distribution;
use crate::model::error::{ModelError, Unanswered, check_range, invalid};
use crate::model::forecast::{Caveat, Conditioning, Forecast};
use crate::model::limits::{MAX_ANSWER, MAX_BINS, MAX_QUANTILES, MAX_SAMPLES};
use crate::model::names::Names;
use crate::stats::{can_show_spread, wilson_interval};

const DEFAULT_LEVELS: [f64; 4] = [0.05, 0.5, 0.95, 0.99];

/// What to read from a distribution.
#[derive(Clone, Copy, Default)]
pub(in crate::model) struct Options<'a> {
    pub levels: &'a [f64],
    pub confidence: Option<f64>,
    pub samples: Option<usize>,
    pub seed: u64,
    pub bins: Option<usize>,
    pub edges: Option<&'a [f64]>,
    pub mode: bool,
    pub limits: Option<&'a IndexMap<String, f64>>,
}

/// A joint distribution of some features. Values are in the data's units, and vectors follow the order of `features`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Summary {
    /// The features' names.
    #[cfg_attr(feature = "server", schema(value_type = Vec<String>))]
    pub features: Arc<[String]>,
    /// By feature, where it is known.
    pub units: IndexMap<String, String>,
    /// The interval that counts are over, if any of the features is one.
    #[cfg_attr(feature = "server", schema(required))]
    pub interval: Option<f64>,
    /// The exact mean.
    pub mean: Vec<f64>,
    /// The exact standard deviations.
    pub std: Vec<f64>,
    /// The exact covariance.
    pub covariance: Vec<Vec<f64>>,
    /// In the order asked for.
    pub quantiles: Vec<Quantile>,
    /// How much evidence there is.
    pub support: Support,
    /// Independent joint draws.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub samples: Option<Vec<Vec<f64>>>,
    /// One for each feature.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub histograms: Option<Vec<Histogram>>,
    /// The most likely joint state.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mode: Option<Vec<f64>>,
    /// The chance of exceeding the limits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exceedance: Option<Exceedance>,
    /// How much the observation told.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub given: Option<Conditioning>,
}

impl<'a> Options<'a> {
    pub fn at_levels(levels: Option<&'a [f64]>) -> Self {
        Self { levels: levels.unwrap_or(&DEFAULT_LEVELS), ..Self::default() }
    }

    pub fn bin_count(&self) -> usize {
        self.bins.or(self.edges.map(<[f64]>::len)).unwrap_or(0)
    }

    /// None unless one is asked for.
    pub fn histogram(&self, distribution: &Distribution, feature: usize) -> Option<Histogram> {
        let edges =
            self.edges.map(Vec::from).or_else(|| Some(distribution.even_edges(feature, self.bins?)))?;
        Some(Histogram { mass: distribution.masses(feature, &edges), edges })
    }

    /// About how many numbers the answer holds.
    pub fn answer_size(&self, features: usize) -> usize {
        let vectors = self.samples.unwrap_or(0).saturating_add(self.bin_count().saturating_mul(2));
        let quantiles = self.levels.len() * if self.confidence.is_some() { 3 } else { 1 };
        vectors.saturating_add(quantiles + features + 3).saturating_mul(features)
    }

    pub fn check(&self, features: usize) -> Result<(), ModelError> {
        check_range("the number of quantiles", self.levels.len(), 0..=MAX_QUANTILES)?;
        self.levels.iter().try_for_each(|&level| check_range("each of quantiles", level, 0.0..=1.0))?;
        if let Some(confidence) = self.confidence.filter(|level| !(*level > 0.0 && *level < 1.0)) {
            return Err(invalid(format!(
                "confidence must be between 0 and 1, such as 0.95, but is {confidence}"
            )));
        }
        check_range("samples", self.samples.unwrap_or(0), 0..=MAX_SAMPLES)?;
        check_range("bins", self.bins.unwrap_or(1), 1..=MAX_BINS)?;
        if let Some(edges) = self.edges {
            check_range("the number of edges", edges.len(), 2..=MAX_BINS + 1)?;
            if self.bins.is_some()
                || !edges.is_sorted_by(|one, other| one < other)
                || edges.iter().any(|edge| !edge.is_finite())
            {
                return Err(invalid("edges must be finite numbers that rise, and take the place of bins"));
            }
        }
        if self.answer_size(features) > MAX_ANSWER {
            return Err(ModelError::TooLarge(format!(
                "an answer may hold {MAX_ANSWER} numbers; ask for fewer samples"
            )));
        }
        Ok(())
    }

    pub(super) fn describe(&self, forecast: &Forecast, names: &Names) -> Result<Summary, Unanswered> {
        let distribution = &forecast.distribution;
        let limits = self.limits.map(|limits| names.by_index("limits", limits)).transpose()?;
        let exceedance = limits.map(|limits| {
            let (any, each) = distribution.exceedance(&limits);
            let limited = limits.iter().map(|&(feature, _)| names.features[feature].clone());
            Exceedance { any, features: limited.zip(each).collect() }
        });
        let quantiles = self.quantiles(forecast)?;
        let (mean, covariance) = distribution.moments();
        let std: Vec<f64> = (0..mean.len()).map(|feature| covariance[feature][feature].sqrt()).collect();
        Ok(Summary {
            features: names.features.clone(),
            units: names.units.clone(),
            interval: names.interval(),
            support: support(forecast, &quantiles),
            samples: self.samples.map(|count| distribution.samples(count, self.seed)),
            histograms: (0..mean.len()).map(|feature| self.histogram(distribution, feature)).collect(),
            mode: self.mode.then(|| distribution.mode()),
            mean,
            std,
            covariance,
            quantiles,
            exceedance,
            given: forecast.conditioning,
        })
    }

    /// The share of n runs under the true p-quantile is binomial, so the quantile's interval runs
    /// between the levels that bound that share. Beyond the runs those levels lie in the extended tails,
    /// even if the prediction itself has none.
    pub(super) fn quantiles(&self, forecast: &Forecast) -> Result<Vec<Quantile>, Unanswered> {
        let values = self.levels.iter().zip(forecast.distribution.quantiles(self.levels)?);
        let mut quantiles: Vec<Quantile> =
            values.map(|(&p, value)| Quantile { p, value, low: None, high: None }).collect();
        let Some(confidence) = self.confidence else { return Ok(quantiles) };
        let evidence = forecast.evidence * forecast.distribution.independent_share();
        let extended = (!forecast.extended).then(|| forecast.distribution.extended(forecast.runs));
        let levels: Vec<f64> =
            self.levels.iter().flat_map(|&level| wilson_interval(level, evidence, confidence)).collect();
        let bounds = extended.as_ref().unwrap_or(&forecast.distribution).quantiles(&levels)?;
        for (quantile, bounds) in quantiles.iter_mut().zip(bounds.chunks(2)) {
            quantile.low =
                Some(quantile.value.iter().zip(&bounds[0]).map(|(value, low)| value.min(*low)).collect());
            quantile.high =
                Some(quantile.value.iter().zip(&bounds[1]).map(|(value, high)| value.max(*high)).collect());
        }
        Ok(quantiles)
    }
}

/// For `limits`, which lie beyond the runs by design. They are extrapolated only if the question is, or if they rest on runs that
/// were cut short.
pub(super) fn support_of_limits(forecast: &Forecast, limits: &[f64]) -> Support {
    let support = support(forecast, &[]);
    Support { extrapolated: support.extrapolated || exceeds_all_seen(forecast, limits), ..support }
}

fn exceeds_all_seen(forecast: &Forecast, values: &[f64]) -> bool {
    forecast.cut_short.largest_seen.iter().flatten().zip(values).any(|(seen, value)| value > seen)
}

pub(super) fn support(forecast: &Forecast, quantiles: &[Quantile]) -> Support {
    let runs = forecast.runs * forecast.distribution.independent_share();
    let is_beyond = |quantile: &Quantile| {
        let outside = |(feature, value): (usize, &f64)| {
            let [low, high] = forecast.distribution.measured_range(feature);
            !(low..=high).contains(value)
        };
        // A new run lies beyond each end of n others once in n + 1 times.
        quantile.p.min(1.0 - quantile.p) * (runs + 1.0) < 1.0 - 1e-9
            || exceeds_all_seen(forecast, &quantile.value)
            || forecast.extended && quantile.value.iter().enumerate().any(outside)
    };
    let scarcity = if can_show_spread(forecast.runs) { Caveat::InARow } else { Caveat::FewRuns };
    let warning = forecast.caveat.or((!can_show_spread(runs)).then_some(scarcity)).map(Caveat::warning);
    Support {
        runs,
        method: forecast.method,
        extrapolated: forecast.caveat.is_some_and(Caveat::is_extrapolation)
            || quantiles.iter().any(is_beyond),
        cut_short: forecast.cut_short.runs,
        outside: forecast.outside.clone(),
        warning: warning.map(str::to_owned),
    }
}
