//! A solved bridge, with the share that it has in each interval.

use std::sync::Arc;

use indexmap::IndexMap;

use crate::bridge::{Bridge, ByTrack, Crossing, Place, Snapshots, Track};
use crate::model::distribution::{Distribution, Empirical, Extension, Mixture};
use crate::model::error::Unanswered;
use crate::model::forecast::Method;
use crate::model::names::Names;
use crate::model::settings::{Settings, Spread, Tails};
use crate::stats::TailPrior;
use crate::table_cache::Cache;
use crate::transport::Cloud;

pub struct BridgeModel {
    pub names: Names,
    pub spread: Spread,
    pub tails: Tails,
    pub bridge: Bridge,
    /// By the snapshots' interval: the bridge's share of the prediction inside it.
    pub bridge_weights: ByTrack<Vec<f64>>,
}

impl BridgeModel {
    /// Takes resolved `settings`. With no `bridge_weights`, the bridge has all the mass.
    pub fn new(
        names: Names,
        settings: &Settings,
        bridge: Bridge,
        bridge_weights: Option<Vec<Vec<f64>>>,
    ) -> Self {
        let (cores, tracks) = (names.cores.len(), &bridge.problem.snapshots.tracks);
        let bridge_weights = match bridge_weights {
            Some(weights) => ByTrack::new(cores, weights),
            None => ByTrack::from_fn(cores, |track| vec![1.0; tracks[track].len().saturating_sub(1)]),
        };
        Self { names, spread: settings.spread, tails: settings.resolved_tails(), bridge, bridge_weights }
    }

    pub fn snapshots(&self) -> &Snapshots {
        &self.bridge.problem.snapshots
    }

    pub fn extends(&self) -> bool {
        self.tails == Tails::Extended
    }

    pub fn crossing(&self, track: Track, time: f64) -> Crossing {
        let interval = self.snapshots().times.locate(time).interval;
        Crossing { moving: self.bridge_weights[track][interval], widened: self.spread == Spread::Calibrated }
    }

    /// By the name of each track that has snapshots.
    pub fn named_bridge_weights(&self) -> IndexMap<String, Vec<f64>> {
        let tracks =
            Track::measured(self.names.cores.len()).filter(|&track| !self.bridge_weights[track].is_empty());
        tracks
            .map(|track| (self.names.of_track(track).to_owned(), self.bridge_weights[track].clone()))
            .collect()
    }

    /// That of [`Self::between_snapshots`].
    pub fn method(&self, track: Track, place: Place) -> Method {
        let reads_plan = !place.is_on_grid() && self.bridge_weights[track][place.interval] > 0.0;
        if reads_plan { Method::Bridge } else { Method::Runs }
    }

    /// The rows of the smaller snapshot that a prediction rests on. An idle core is no measurement.
    pub fn rows_behind(&self, track: Track, place: Place) -> usize {
        let ends =
            if place.is_on_grid() { [place.nearest(); 2] } else { [place.interval, place.interval + 1] };
        let snapshots = &self.snapshots().tracks[track];
        let busy = ends.into_iter().map(|end| &snapshots[end]).filter(|snapshot| !snapshot.is_idle());
        let most = || snapshots.iter().map(|snapshot| snapshot.row_count()).max();
        busy.map(|snapshot| snapshot.row_count()).min().or_else(most).unwrap_or(1)
    }

    /// The paper's prediction with its share of the mass, and the two snapshots with the rest. `priors` are by feature.
    pub fn between_snapshots(
        &self,
        cache: Cache,
        track: Track,
        time: f64,
        priors: &[TailPrior],
    ) -> Result<Distribution, Unanswered> {
        let place = self.snapshots().times.locate(time);
        let crossing = self.crossing(track, time);
        if !self.extends() {
            let exact = self.bridge.predict(cache, track, place, crossing)?;
            if !exact.hits_floor() {
                return Ok(Distribution::from(exact));
            }
        }
        // Tails and a floor bend the atoms' straight lines, so a sample of the plan's pairs stands in for it.
        let snapshots = self.snapshots();
        let component = |cloud: Cloud, time: f64, priors: &[TailPrior]| {
            let runs = self.rows_behind(track, snapshots.times.locate(time)) as f64;
            Empirical::new(cloud, self.extends().then_some(Extension { runs, priors }))
        };
        let moving = if place.is_on_grid() { 0.0 } else { crossing.moving };
        let mut mixture = Mixture::default();
        for (snapshot, share) in
            [(place.interval, 1.0 - place.fraction), (place.interval + 1, place.fraction)]
        {
            let mass = (1.0 - moving) * share;
            let build = || {
                let rows = snapshots.tracks[track][snapshot].rows();
                component(Cloud::uniform(rows), snapshots.times[snapshot], priors)
            };
            if Mixture::matters(mass) {
                mixture.push(cache.fetch(self.bridge.table_key(track, snapshot), build)?, mass);
            }
        }
        if moving > 0.0 {
            let pairs = self.bridge.pairs(cache, track, place.interval)?;
            let cloud = pairs.displaced_by(place.fraction, crossing.widened);
            // A plan's pairs are in no order of time.
            let priors =
                Vec::from_iter(priors.iter().map(|prior| TailPrior { is_in_a_row: false, ..*prior }));
            mixture.push(Arc::new(component(cloud, time, &priors)), moving);
        }
        Ok(Distribution::Mixture(mixture))
    }
}
