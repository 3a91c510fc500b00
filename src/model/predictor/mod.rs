//! The fitted state, and the one path from a question to a distribution.

use super::bridge::{Bridge, Snapshots};
use super::cache::{Cache, Unanswered};
use super::distribution::Interpolation;
use super::report::Report;
use super::runs::{Conditioning, Observation, RunEnds, Trajectories};
use super::settings::Spread;
use super::track::{ByTrack, Names, Track};

/// All that a fit keeps for its predictions.
pub(super) struct Fitted {
    pub names: Names,
    pub bridge: Bridge,
    pub spread: Spread,
    /// By interval: the bridge's share of the prediction inside it.
    pub bridge_weights: ByTrack<Vec<f64>>,
    pub run_ends: RunEnds,
}

impl Fitted {
    pub fn new(names: Names, bridge: Bridge, run_ends: RunEnds, report: &Report) -> Self {
        let cores = names.cores.len();
        let intervals = bridge.problem.snapshots.times.len() - 1;
        let bridge_weights = match &report.calibration {
            Some(calibration) => ByTrack::new(cores, calibration.bridge_weights.values().cloned().collect()),
            None => ByTrack::from_fn(cores, |_| vec![1.0; intervals]),
        };
        Self { names, bridge, spread: report.settings.spread, bridge_weights, run_ends }
    }

    pub fn snapshots(&self) -> &Snapshots {
        &self.bridge.problem.snapshots
    }
}

/// What the predictor says of one track at one time.
pub(super) struct Outcome {
    pub distribution: Interpolation,
    /// The share of runs still going.
    pub active: f64,
    pub conditioning: Option<Conditioning>,
}

#[derive(Clone, Copy)]
pub(super) struct Predictor<'a> {
    pub fitted: &'a Fitted,
    pub cache: Cache,
}

impl Predictor<'_> {
    pub fn at(&self, track: Track, time: f64, given: Option<&Observation>) -> Result<Outcome, Unanswered> {
        let Self { fitted, cache } = *self;
        let place = fitted.snapshots().locate("time", time)?;
        let bridge_weights = &fitted.bridge_weights[track];
        let widened = fitted.spread == Spread::Calibrated;
        let mut distribution =
            fitted.bridge.interpolate(cache, track, place, bridge_weights[place.interval], widened)?;
        let Some(given) = given else {
            return Ok(Outcome { distribution, active: fitted.run_ends.active(time), conditioning: None });
        };
        let runs = Trajectories {
            snapshots: fitted.snapshots(),
            track,
            ends: &fitted.run_ends,
            bridge_weights,
            scale: &fitted.bridge.problem.scale,
        };
        let (conditioning, active) = runs.condition(cache, &mut distribution, time, given)?;
        Ok(Outcome { distribution, active, conditioning: Some(conditioning) })
    }
}
