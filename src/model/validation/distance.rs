//! How far a prediction lies from measured runs, beside simpler predictions.

use ndarray::Array2;
use serde::Serialize;

use crate::model::distribution::{Plan, blend_atoms, plan_pairs};
use crate::model::error::{ModelError, invalid};
use crate::model::grid::Place;
use crate::model::predictor::Predictor;
use crate::model::track::Track;
use crate::transport::{Cloud, bracketed_wasserstein};

/// A bridge with more atoms is sampled.
const MAX_ATOMS: usize = 260_000;

#[derive(Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Accuracy {
    /// The 2-Wasserstein distance from the measurement, in the model's scaled units.
    pub w2: f64,
    /// The share of measured values between the predicted 5th and 95th percentile.
    pub coverage_90: f64,
    /// The share of measured values above the predicted 99th percentile.
    pub above_p99: f64,
    pub baselines: Baselines,
}

/// The same distance for simpler predictions.
#[derive(Debug, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Baselines {
    /// The snapshot nearest in time.
    pub nearest: f64,
    /// The two snapshots, mixed.
    pub mixture: f64,
    /// The bridge with every pair equally likely.
    pub independent: f64,
}

impl Accuracy {
    /// The weighted mean of each figure.
    pub fn mean<'a>(parts: impl Iterator<Item = (&'a Self, f64)> + Clone) -> Self {
        let total: f64 = parts.clone().map(|(_, weight)| weight).sum();
        let mean = |figure: fn(&Self) -> f64| {
            parts.clone().map(|(part, weight)| weight * figure(part)).sum::<f64>() / total
        };
        Self {
            w2: mean(|part| part.w2),
            coverage_90: mean(|part| part.coverage_90),
            above_p99: mean(|part| part.above_p99),
            baselines: Baselines {
                nearest: mean(|part| part.baselines.nearest),
                mixture: mean(|part| part.baselines.mixture),
                independent: mean(|part| part.baselines.independent),
            },
        }
    }
}

/// `actual` has a row per run.
pub(in crate::model) fn accuracy(
    predictor: Predictor,
    track: Track,
    time: f64,
    actual: &Array2<f64>,
) -> Result<Accuracy, ModelError> {
    let snapshots = predictor.fitted.snapshots();
    let scale = &predictor.fitted.bridge.problem.scale;
    let Place { interval, fraction } = snapshots.times.locate(time);
    let distribution = predictor.at(track, time, None)?.distribution;
    let bounds = distribution.quantiles(&[0.05, 0.95, 0.99])?;
    let share_where = |holds: &dyn Fn(usize, f64) -> bool| {
        actual.indexed_iter().filter(|((_, feature), value)| holds(*feature, **value)).count() as f64
            / actual.len() as f64
    };
    let measured = Cloud::merged(actual.view()).0.scaled(scale);
    let distance = |predicted: &Cloud| bracketed_wasserstein(&predicted.scaled(scale), &measured);

    let [from, to] = snapshots.ends(track, interval).map(|cloud| &**cloud);
    let (nearest, mixture) = (
        distance(if fraction <= 0.5 { from } else { to }),
        blend_atoms(&[(from, 1.0 - fraction), (to, fraction)]),
    );
    let mixture = distance(&mixture);
    let unpaired = || {
        let plan = Plan::Independent([from, to].map(|end| end.weights().to_vec()));
        plan_pairs([from, to], &plan, MAX_ATOMS).displaced_by(fraction, false)
    };
    let independent = if fraction == 0.0 || fraction == 1.0 { nearest } else { distance(&unpaired()) };
    let accuracy = Accuracy {
        w2: distance(&distribution.atoms(MAX_ATOMS)),
        coverage_90: share_where(&|feature, value| {
            (bounds[0][feature]..=bounds[1][feature]).contains(&value)
        }),
        above_p99: share_where(&|feature, value| value > bounds[2][feature]),
        baselines: Baselines { nearest, mixture, independent },
    };
    if !(accuracy.w2 + nearest + mixture + independent).is_finite() {
        return Err(invalid("the profiles' values are too large for the model's scale"));
    }
    Ok(accuracy)
}
