//! Predicts from the bridge alone.

use crate::bridge::{Place, Track};
use crate::model::bridged::BridgeModel;
use crate::model::error::{ModelError, Unanswered, check_time, invalid};
use crate::model::forecast::Forecast;
use crate::model::settings::CoreName;
use crate::stats::TailPrior;
use crate::table_cache::Cache;

pub struct SnapshotModel {
    pub bridged: BridgeModel,
    /// By feature. All that is known of the tails is that data which was never negative stays so.
    priors: Vec<TailPrior>,
}

#[derive(Clone, Copy)]
pub struct SnapshotPredictor<'a> {
    pub model: &'a SnapshotModel,
    pub cache: Cache,
}

/// `what` cannot be answered.
pub fn needs_runs(what: &str) -> ModelError {
    invalid(format!(
        "{what} needs whole runs, but these are snapshots, in which nothing says which points are of one run; ask /predict for \
         a core and a time, or upload profiles that name their runs"
    ))
}

impl SnapshotModel {
    pub fn new(bridged: BridgeModel) -> Self {
        let snapshots = || bridged.snapshots().tracks.items().iter().flatten();
        let prior = |feature| {
            let is_signed = snapshots().any(|snapshot| snapshot.cloud.range(feature)[0] < 0.0);
            TailPrior::above(if is_signed { f64::NEG_INFINITY } else { 0.0 })
        };
        Self { priors: (0..bridged.names.features.len()).map(prior).collect(), bridged }
    }

    pub fn track(&self, core: Option<&CoreName>) -> Result<Track, ModelError> {
        let names = &self.bridged.names;
        match names.track(core)?.canonical(names.cores.len()) {
            Track::Total => Err(needs_runs("the core \"total\"")),
            core => Ok(core),
        }
    }

    /// `field` names the time in an error.
    pub fn place(&self, field: &str, time: f64) -> Result<Place, ModelError> {
        let times = &self.bridged.snapshots().times;
        check_time(field, time, times.range(), "the model's snapshots").map(|()| times.locate(time))
    }
}

impl SnapshotPredictor<'_> {
    pub fn at(self, track: Track, time: f64) -> Result<Forecast, Unanswered> {
        let SnapshotModel { bridged, priors } = self.model;
        let place = self.model.place("time", time)?;
        let distribution = bridged.between_snapshots(self.cache, track, time, priors)?;
        let forecast =
            Forecast::new(distribution, bridged.extends(), bridged.rows_behind(track, place) as f64, 1.0);
        Ok(Forecast { method: Some(bridged.method(track, place)), ..forecast })
    }
}
