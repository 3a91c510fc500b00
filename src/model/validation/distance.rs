//! How far a prediction lies from measured runs, beside simpler predictions.

use ndarray::Array2;
use serde::Serialize;

use crate::model::bridge::Place;
use crate::model::distribution::{Plan, blend_atoms, bridge_atoms};
use crate::model::error::{ModelError, invalid};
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

/// `actual` has a row per run.
pub(in crate::model) fn accuracy(
    predictor: Predictor,
    track: Track,
    time: f64,
    actual: &Array2<f64>,
) -> Result<Accuracy, ModelError> {
    let snapshots = predictor.fitted.snapshots();
    let scale = &predictor.fitted.bridge.problem.scale;
    let Place { interval, fraction: share } = snapshots.locate("time", time)?;
    let distribution = predictor.at(track, time, None)?.distribution.with_quantile_lines(None);
    let bounds = distribution.quantiles(&[0.05, 0.95, 0.99])?;
    let share_where = |holds: &dyn Fn(usize, f64) -> bool| {
        actual.indexed_iter().filter(|((_, feature), value)| holds(*feature, **value)).count() as f64
            / actual.len() as f64
    };
    let measured = Cloud::merged(actual.view()).0.scaled(scale);
    let distance = |predicted: &Cloud| bracketed_wasserstein(&predicted.scaled(scale), &measured);

    let [from, to] = snapshots.ends(track, interval).map(|cloud| &**cloud);
    let (nearest, mixture) =
        (distance(if share <= 0.5 { from } else { to }), blend_atoms(&[(from, 1.0 - share), (to, share)]));
    let mixture = distance(&mixture);
    let unpaired = || {
        bridge_atoms(
            [from, to],
            &Plan::Independent([from, to].map(|end| end.weights().to_vec())),
            share,
            MAX_ATOMS,
        )
    };
    let independent = if share == 0.0 || share == 1.0 { nearest } else { distance(&unpaired()) };
    let accuracy = Accuracy {
        w2: if distribution.has_bridge() { distance(&distribution.atoms(MAX_ATOMS)) } else { mixture },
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
