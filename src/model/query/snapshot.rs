//! The measured distribution, in the shape of a prediction.

use super::Prediction;
use super::fields::question;
use crate::bridge::Interpolation;
use crate::model::distribution::Distribution;
use crate::model::error::{ModelError, check_time, invalid};
use crate::model::forecast::Forecast;
use crate::model::series::runs::SelectedSeries;
use crate::model::settings::{CoreName, FinishedRuns, Settings};
use crate::profiles::ProfileSet;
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
        let set = &*set.to_series().map_err(invalid)?;
        let source =
            SelectedSeries::new(set, &Settings { finished_runs: self.finished_runs, ..Settings::default() })?;
        let names = &source.selection.names;
        let track = names.track(self.core.as_ref())?.canonical(names.cores.len());
        check_time("time", self.time, set.shape().time_range, "the profiles' times")?;
        self.options().check(names.features.len())?;
        let rows = source.measured(track, self.time)?;
        let going = (0..set.shape().runs).filter(|&run| set.is_active(run, self.time)).count();
        let distribution = Distribution::Interpolation(Interpolation::of_cloud(Cloud::merged(rows.view()).0));
        let forecast =
            Forecast::new(distribution, false, rows.nrows() as f64, going as f64 / set.shape().runs as f64);
        let forecast = forecast.with_measured_shares(
            source.measured_shares().as_deref().map_or(vec![1.0; names.features.len()], Vec::from),
        );
        Ok(self.options().prediction(&forecast, names, track, self.time)?)
    }
}
