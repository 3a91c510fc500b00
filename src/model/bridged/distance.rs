//! How far a prediction lies from measured runs, beside simpler predictions.

use ndarray::Array2;
use serde::Serialize;

use super::model::BridgeModel;
use crate::bridge::{CorePlan, Place, Track};
use crate::model::distribution::Distribution;
use crate::model::error::{ModelError, check_cancelled, invalid};
use crate::transport::{Cloud, Monitor, bracketed_wasserstein};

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

/// Each group has the prediction for its conditions, and a row for each of its runs. The baselines know no context.
pub fn accuracy(
    model: &BridgeModel,
    track: Track,
    time: f64,
    groups: &[(Distribution, Array2<f64>)],
    monitor: &dyn Monitor,
) -> Result<Accuracy, ModelError> {
    check_cancelled(monitor)?;
    let snapshots = model.snapshots();
    let scale = &model.bridge.problem.scale;
    let atoms = MAX_ATOMS / groups.len().pow(2).min(256);
    let Place { interval, fraction } = snapshots.times.locate(time);
    let [from, to] = snapshots.ends(track, interval).map(|cloud| &**cloud);
    let mixture = Cloud::mixture(&[(from, 1.0 - fraction), (to, fraction)]);
    let unpaired = (fraction != 0.0 && fraction != 1.0).then(|| {
        let plan = CorePlan::Independent([from, to].map(|end| end.weights().to_vec()));
        plan.pairs([from, to], atoms).displaced_by(fraction, false)
    });
    let of_group = |(distribution, actual): &(Distribution, Array2<f64>)| {
        let bounds = distribution.quantiles(&[0.05, 0.95, 0.99])?;
        let share_where = |holds: &dyn Fn(usize, f64) -> bool| {
            actual.indexed_iter().filter(|((_, feature), value)| holds(*feature, **value)).count() as f64
                / actual.len() as f64
        };
        let measured = Cloud::merged(actual.view()).0.scaled(scale);
        let distance =
            |predicted: &Cloud| bracketed_wasserstein(&predicted.scaled(scale), &measured, monitor);
        let nearest = distance(if fraction <= 0.5 { from } else { to });
        let baselines = Baselines {
            nearest,
            mixture: distance(&mixture),
            independent: unpaired.as_ref().map_or(nearest, distance),
        };
        let w2 = distance(&distribution.atoms(atoms));
        check_cancelled(monitor)?;
        if !(w2 + nearest + baselines.mixture + baselines.independent).is_finite() {
            return Err(invalid("the profiles' values are too large for the model's scale"));
        }
        let coverage_90 =
            share_where(&|feature, value| (bounds[0][feature]..=bounds[1][feature]).contains(&value));
        let above_p99 = share_where(&|feature, value| value > bounds[2][feature]);
        Ok((Accuracy { w2, coverage_90, above_p99, baselines }, actual.nrows() as f64))
    };
    let parts: Vec<(Accuracy, f64)> = groups.iter().map(of_group).collect::<Result<_, ModelError>>()?;
    Ok(Accuracy::mean(parts.iter().map(|(part, runs)| (part, *runs))))
}
