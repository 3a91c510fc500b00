//! The measured distribution, in the shape of a prediction.

use super::{Prediction, Query};
use crate::model::distribution::{Distribution, Interpolation};
use crate::model::error::{ModelError, check_time, invalid};
use crate::model::predictor::{Outcome, Rules};
use crate::model::runs::Source;
use crate::model::settings::{FinishedRuns, Settings};
use crate::profiles::ProfileSet;
use crate::transport::Cloud;

pub(crate) fn measured(
    set: &ProfileSet,
    query: &Query,
    finished_runs: FinishedRuns,
) -> Result<Prediction, ModelError> {
    let source = Source::new(set, &Settings { finished_runs, ..Settings::default() })?;
    let names = &source.selection.names;
    let track = names.track(query.core.as_ref())?.canonical(names.cores.len());
    check_time("time", query.time, set.shape().time_range, "the profiles' times")?;
    query.options().check(names.features.len())?;
    if query.given.is_some() {
        return Err(invalid("given needs a model; a snapshot is the measurement itself"));
    }
    let rows = source.measured(track, query.time)?;
    let going = (0..set.shape().runs).filter(|&run| set.is_active(run, query.time)).count();
    let distribution = Distribution::Interpolation(Interpolation::of_cloud(Cloud::merged(rows.view()).0));
    let outcome =
        Outcome::new(distribution, false, rows.nrows() as f64, going as f64 / set.shape().runs as f64);
    // Stored measurements answer as they always did.
    Ok(query.describe(&outcome, names, names.of_track(track), Rules::Version1)?)
}
