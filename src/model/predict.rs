//! Answers queries from a model, or from the measurements themselves.

use std::sync::Arc;

use super::cache::{Cached, Key, Kind};
use super::error::{check_time, invalid};
use super::forecast::{Bridge, Forecast, Lines, Mixture};
use super::query::by_index;
use super::source::Source;
use super::{
    Exceedance, FinishedRuns, Histogram, Model, ModelError, Prediction, Quantile, Query, Settings, Spread,
    find_track,
};
use crate::profiles::{ProfileSet, TOTAL};
use crate::transport::Cloud;

/// A query with more levels is searched directly, so that it does not fill the cache with lines.
const MOST_LINES: usize = 8;
/// A quick answer holds at most this many numbers.
const QUICK_SIZE: usize = 512;

/// Whether an answer may build what is not cached.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    Quick,
    Full,
}

impl Effort {
    fn fetch<T: Cached>(self, key: Key, build: impl FnOnce() -> T) -> Option<Arc<T>> {
        if self == Self::Quick { key.get() } else { Some(key.get_or(build)) }
    }
}

impl Model {
    /// The distribution of the features on a core at a time.
    pub fn predict(&self, query: &Query) -> Result<Prediction, ModelError> {
        self.predict_with(query, Effort::Full)?.ok_or_else(|| invalid("the prediction could not be made"))
    }

    /// The same answer if it takes only microseconds, and otherwise none.
    pub(crate) fn predict_if_quick(&self, query: &Query) -> Result<Option<Prediction>, ModelError> {
        let plain = query.samples.is_none()
            && query.bins.is_none()
            && !query.mode
            && query.limits.is_none()
            && query.given.is_none();
        let small =
            query.levels().len() <= MOST_LINES && query.answer_size(self.frame.features.len()) <= QUICK_SIZE;
        if plain && small { self.predict_with(query, Effort::Quick) } else { Ok(None) }
    }

    /// About how many numbers the answer holds; none if the query is past its own limits.
    pub(crate) fn answer_size(&self, query: &Query) -> Option<usize> {
        let features = self.frame.features.len();
        query.check(features).ok().map(|()| query.answer_size(features))
    }

    fn predict_with(&self, query: &Query, effort: Effort) -> Result<Option<Prediction>, ModelError> {
        let frame = &self.frame;
        let track = find_track(&frame.cores, query.core.as_ref())?;
        let (interval, share) = frame.locate("time", query.time)?;
        query.check(frame.features.len())?;
        let Some(mut forecast) = self.forecast(track, interval, share, effort) else { return Ok(None) };
        let (mut active, mut conditioning) = (frame.run_ends.active(query.time), None);
        if let Some(given) = &query.given {
            let found = self.condition(&mut forecast, track, query.time, given)?;
            (active, conditioning) = (found.active, Some(found.conditioning));
        }
        let Some(quantiles) = self.quantiles(&forecast, track, interval, query.levels(), effort) else {
            return Ok(None);
        };
        let core =
            query.core.as_ref().filter(|core| core.0 == TOTAL).map_or(frame.track_name(track), |_| TOTAL);
        let prediction = describe(&forecast, query, core, frame.features.clone(), quantiles, active)?;
        Ok(Some(Prediction { given: conditioning, ..prediction }))
    }

    /// The bridge's share of the prediction inside an interval.
    pub(super) fn bridge_weight(&self, track: usize, interval: usize) -> f64 {
        self.report
            .calibration
            .as_ref()
            .map_or(1.0, |calibration| calibration.bridge_weights[track][interval])
    }

    /// Always some with [`Effort::Full`].
    pub(super) fn forecast(
        &self,
        track: usize,
        interval: usize,
        share: f64,
        effort: Effort,
    ) -> Option<Forecast> {
        let key = |kind| self.cache.key(track, interval, kind);
        let clouds = || [interval, interval + 1].map(|time| self.frame.snapshots[track][time].cloud.clone());
        let ends = effort.fetch(key(Kind::Mixture), || Mixture::new(clouds()))?;
        let weight = self.bridge_weight(track, interval);
        // At a snapshot's time, the bridge is that snapshot.
        if weight == 0.0 || share == 0.0 || share == 1.0 {
            return Some(Forecast::new(ends, share, None));
        }
        let bridge = effort.fetch(key(Kind::Bridge), || Bridge::new(&ends, self.plan(track, interval)))?;
        Some(Forecast::new(ends, share, Some((bridge, weight, self.frame.spread == Spread::Calibrated))))
    }

    fn quantiles(
        &self,
        forecast: &Forecast,
        track: usize,
        interval: usize,
        levels: &[f64],
        effort: Effort,
    ) -> Option<Vec<Quantile>> {
        if !forecast.has_bridge() || levels.len() > MOST_LINES || !forecast.wants_lines() {
            return Some(searched(forecast, levels));
        }
        let on_lines = |&level: &f64| {
            let key = self.cache.key(track, interval, Kind::Lines(level.to_bits()));
            let lines = effort.fetch(key, || Lines::new(level, forecast.dimension()))?;
            Some(Quantile { p: level, value: lines.quantiles(forecast, effort == Effort::Full)? })
        };
        levels.iter().map(on_lines).collect::<Option<_>>().map(in_order)
    }
}

/// The measured distribution, in the shape of a prediction.
pub(crate) fn measured(
    set: &ProfileSet,
    query: &Query,
    finished_runs: FinishedRuns,
) -> Result<Prediction, ModelError> {
    let shape = set.shape();
    let track = find_track(&shape.cores, query.core.as_ref())?;
    check_time("time", query.time, shape.time_range, "the profiles' times")?;
    query.check(shape.features.len())?;
    if query.given.is_some() {
        return Err(invalid("given needs a model; a snapshot is the measurement itself"));
    }
    let source = Source::new(set, &Settings { finished_runs, ..Settings::default() })?;
    let forecast = Forecast::of_cloud(
        Cloud::merged(source.values(&source.some_runs_at(query.time)?, track, query.time).view()).0,
    );
    let (core, quantiles) =
        (shape.cores.get(track).map_or(TOTAL, String::as_str), searched(&forecast, query.levels()));
    describe(
        &forecast,
        query,
        core,
        shape.features.as_slice().into(),
        quantiles,
        source.run_ends().active(query.time),
    )
}

pub(super) fn searched(forecast: &Forecast, levels: &[f64]) -> Vec<Quantile> {
    let quantile = |&level: &f64| Quantile {
        p: level,
        value: (0..forecast.dimension()).map(|feature| forecast.quantile(feature, level)).collect(),
    };
    let quantiles = levels.iter().map(quantile).collect();
    if forecast.has_bridge() { in_order(quantiles) } else { quantiles }
}

/// Close levels, each within its tolerance, may come out crossed. Uncrossing keeps both within it.
fn in_order(mut quantiles: Vec<Quantile>) -> Vec<Quantile> {
    let mut order: Vec<usize> = (0..quantiles.len()).collect();
    order.sort_by(|&left, &right| quantiles[left].p.total_cmp(&quantiles[right].p));
    for pair in order.windows(2) {
        if let Ok([lower, higher]) = quantiles.get_disjoint_mut([pair[0], pair[1]]) {
            higher
                .value
                .iter_mut()
                .zip(&lower.value)
                .for_each(|(higher, lower)| *higher = higher.max(*lower));
        }
    }
    quantiles
}

fn describe(
    forecast: &Forecast,
    query: &Query,
    core: &str,
    features: Arc<[String]>,
    quantiles: Vec<Quantile>,
    active: f64,
) -> Result<Prediction, ModelError> {
    let limits = query.limits.as_ref().map(|limits| by_index(&features, "limits", limits)).transpose()?;
    let exceedance = limits.map(|limits| {
        let (any, each) = forecast.exceedance(&limits);
        Exceedance {
            any,
            features: limits.iter().map(|&(feature, _)| features[feature].clone()).zip(each).collect(),
        }
    });
    let histogram = |feature, bins| {
        let (edges, mass) = forecast.histogram(feature, bins);
        Histogram { edges, mass }
    };
    let (mean, covariance) = forecast.moments();
    let std: Vec<f64> = (0..mean.len()).map(|feature| covariance[feature][feature].sqrt()).collect();
    Ok(Prediction {
        core: core.to_owned(),
        time: query.time,
        samples: query.samples.map(|count| forecast.samples(count, query.seed)),
        histograms: query.bins.map(|bins| (0..mean.len()).map(|feature| histogram(feature, bins)).collect()),
        mode: query.mode.then(|| forecast.mode(&std)),
        features,
        mean,
        std,
        covariance,
        quantiles,
        active,
        exceedance,
        given: None,
    })
}
