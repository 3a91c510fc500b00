//! The plain prediction of a model of snapshots, which is the paper's.

use std::sync::Arc;

use super::Predictor;
use crate::model::cache::{Kind, Unanswered};
use crate::model::distribution::{Distribution, Empirical, Extension, Mixture};
use crate::model::series::grid::Place;
use crate::model::track::Track;
use crate::stats::TailPrior;
use crate::transport::Cloud;

impl Predictor<'_> {
    /// The bridge with its share of the mass, and the two snapshots with the rest.
    pub(super) fn between_snapshots(
        &self,
        track: Track,
        time: f64,
        place: Place,
    ) -> Result<Distribution, Unanswered> {
        let Self { fitted, cache } = *self;
        let crossing = fitted.crossing(track, time);
        if !fitted.extends() {
            let exact = fitted.bridge.interpolate(cache, track, place, crossing.moving, crossing.widened)?;
            if !exact.hits_floor() {
                return Ok(Distribution::Interpolation(exact));
            }
        }
        let snapshots = fitted.snapshots();
        let moving = if place.is_on_grid() { 0.0 } else { crossing.moving };
        let mut mixture = Mixture::default();
        for (snapshot, share) in
            [(place.interval, 1.0 - place.fraction), (place.interval + 1, place.fraction)]
        {
            let mass = (1.0 - moving) * share;
            let build = || {
                let cloud = Cloud::uniform(snapshots.tracks[track][snapshot].rows());
                let priors = fitted.tail_priors.at(track, snapshots.times[snapshot]);
                self.component(cloud, snapshots.runs[snapshot].len() as f64, &priors)
            };
            if Mixture::matters(mass) {
                mixture.push(cache.slot(track, snapshot).fetch(Kind::Snapshot, build)?, mass);
            }
        }
        if moving > 0.0 {
            let cloud = fitted
                .bridge
                .pairs(cache, track, place.interval)?
                .displaced_by(place.fraction, crossing.widened);
            let runs = snapshots.runs[place.interval + 1].len() as f64;
            mixture.push(Arc::new(self.component(cloud, runs, &fitted.tail_priors.at(track, time))), moving);
        }
        Ok(Distribution::Mixture(mixture))
    }

    fn component(&self, cloud: Cloud, runs: f64, priors: &[TailPrior]) -> Empirical {
        Empirical::new(cloud, self.fitted.extends().then_some(Extension { runs, priors }))
    }
}
