//! All runs at one of their own times. A run's value is its nearest sample, so one sorting serves every
//! time around it.

use std::sync::Arc;

use super::{Crossing, NEGLIGIBLE, States};
use crate::model::cache::Cached;
use crate::model::distribution::{Empirical, Extension, Orders, Pairs};
use crate::model::series::runs::{Runs, rows};
use crate::model::track::Track;
use crate::profiles::rounding;
use crate::stats::{TailPrior, rising_order};
use crate::transport::Cloud;

const STILL: Crossing = Crossing { moving: 0.0, widened: false };

pub struct SortedRuns {
    time: f64,
    /// Strictly between these times, every run has the sample that it has at `time`.
    span: [f64; 2],
    pub runs: Vec<usize>,
    orders: Orders,
    /// With equal weights.
    pub distribution: Arc<Empirical>,
}

impl SortedRuns {
    /// None if no run counts then, or one is in a gap. With `priors`, the distribution is extended.
    pub fn new(runs: &Runs, track: Track, time: f64, priors: Option<&[TailPrior]>) -> Option<Self> {
        let states = States::at(runs, track, time, STILL, |_| 1.0)
            .filter(|states| states.fractions.iter().all(|fraction| *fraction == 0.0))?;
        let of_ends = runs
            .ends
            .by_run
            .iter()
            .map(|&end| if time <= end { [f64::NEG_INFINITY, end] } else { [end, f64::INFINITY] });
        let of_samples = states
            .runs
            .iter()
            .flat_map(|&run| runs.all[run].on(track))
            .map(|series| series.steady_around(time));
        let span =
            of_ends.chain(of_samples).reduce(|[low, high], other| [low.max(other[0]), high.min(other[1])])?;
        let orders =
            states.pairs.from.columns().into_iter().map(|column| rising_order(&column.to_vec())).collect();
        let extension = priors.map(|priors| Extension { runs: states.runs.len() as f64, priors });
        let distribution =
            Arc::new(Empirical::in_order(Cloud::uniform(states.pairs.from), Some(&orders), extension));
        Some(Self { time, span, runs: states.runs, orders, distribution })
    }

    pub fn holds_at(&self, time: f64) -> bool {
        let margin = 4.0 * rounding(time.abs().max(self.time.abs()));
        time == self.time || self.span[0] + margin < time && time < self.span[1] - margin
    }

    /// What [`States::at`] gives.
    pub fn states(&self, weight: impl Fn(usize) -> f64) -> Option<States> {
        let points = self.distribution.cloud().points();
        let width = points.ncols();
        let mut runs = Vec::with_capacity(self.runs.len());
        let mut weights = Vec::with_capacity(self.runs.len());
        let mut values = Vec::with_capacity(points.len());
        let keep = |(&run, point): (&usize, &[f64])| {
            let weight = weight(run);
            (weight > NEGLIGIBLE).then(|| {
                runs.push(run);
                weights.push(weight);
                values.extend(point.iter().copied());
                runs.len() as u32 - 1
            })
        };
        let places: Vec<Option<u32>> =
            self.runs.iter().zip(points.to_slice()?.chunks(width)).map(keep).collect();
        let kept = |order: &Vec<u32>| {
            let mut kept = Vec::with_capacity(runs.len());
            kept.extend(order.iter().filter_map(|&point| places[point as usize]));
            kept
        };
        let orders = Some(self.orders.iter().map(kept).collect());
        let from = rows(values, width);
        let pairs = Pairs { to: from.clone(), from, weights };
        (!runs.is_empty()).then(|| States {
            fractions: vec![0.0; runs.len()],
            runs,
            pairs,
            crossing: STILL,
            orders,
        })
    }
}

impl Cached for Option<SortedRuns> {
    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, |sorted| {
            sorted.distribution.bytes() + sorted.runs.len() * (8 + 4 * sorted.orders.len())
        })
    }
}
