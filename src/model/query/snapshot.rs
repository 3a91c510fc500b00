//! The measured distribution, in the shape of a prediction.

use ndarray::Array2;

use super::Prediction;
use super::fields::question;
use crate::bridge::{Interpolation, Track};
use crate::model::error::{ModelError, check_time, invalid};
use crate::model::forecast::{Forecast, Method};
use crate::model::selection::Selection;
use crate::model::series::runs::SelectedSeries;
use crate::model::settings::{CoreName, FinishedRuns, Settings};
use crate::model::snapshots::{SelectedSnapshots, needs_runs};
use crate::profiles::{ProfileSet, Runs};
use crate::transport::Cloud;

question! {
    /// Where and when to look, and what to report.
    SnapshotQuery [quantiles joint] {
        /// A core, or `total` for the sum over cores. May be left out when there is only one.
        #[cfg_attr(feature = "server", param(value_type = Option<String>, example = "0"))]
        pub core: Option<CoreName>,
        /// In the data's unit.
        #[cfg_attr(feature = "server", param(example = 0.25))]
        pub time: f64,
        /// What a run counts as after its end.
        #[serde(default)]
        pub finished_runs: FinishedRuns,
    }
}

impl SnapshotQuery {
    pub(crate) fn answer(&self, set: &ProfileSet) -> Result<Prediction, ModelError> {
        let settings = Settings { finished_runs: self.finished_runs, ..Settings::default() };
        let names = Selection::new(set.shape(), &settings)?.names;
        let track = names.track(self.core.as_ref())?.canonical(names.cores.len());
        check_time("time", self.time, set.shape().time_range, "the profiles' times")?;
        let (forecast, names) = match set.runs() {
            Runs::Snapshots(set) => (self.of_points(&SelectedSnapshots::new(set, &settings)?, track)?, names),
            _ => {
                let set = set.to_series().map_err(invalid)?;
                let source = SelectedSeries::new(&set, &settings)?;
                (self.of_runs(&source, track)?, source.selection.names)
            }
        };
        let chosen = names.chosen(self.features.as_deref())?;
        self.options().check(chosen.as_ref().map_or(names.features.len(), Vec::len))?;
        Ok(self.options().prediction(forecast, &names, chosen.as_deref(), track, self.time)?)
    }

    fn of_runs(&self, source: &SelectedSeries, track: Track) -> Result<Forecast, ModelError> {
        let runs = source.set.shape().runs;
        let going = (0..runs).filter(|&run| source.set.is_active(run, self.time)).count();
        let forecast = as_measured(&source.measured(track, self.time)?, going as f64 / runs as f64);
        Ok(match source.measured_shares() {
            Some(shares) => {
                Forecast { method: Some(Method::Bridge), ..forecast.with_measured_shares(shares.to_vec()) }
            }
            None => forecast,
        })
    }

    fn of_points(&self, source: &SelectedSnapshots, track: Track) -> Result<Forecast, ModelError> {
        let Track::Core(core) = track else { return Err(needs_runs("the core \"total\"")) };
        let course = &source.courses()[core];
        Ok(as_measured(&course.rows(course.times.locate(self.time).nearest()), 1.0))
    }
}

fn as_measured(rows: &Array2<f64>, active: f64) -> Forecast {
    let distribution = Interpolation::of_cloud(Cloud::merged(rows.view()).0).into();
    Forecast { method: Some(Method::Runs), ..Forecast::new(distribution, false, rows.nrows() as f64, active) }
}
