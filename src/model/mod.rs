//! Fits bridges to profiles, and predicts from them.

mod cache;
mod coupling;
mod error;
mod evaluate;
mod fit;
mod forecast;
mod given;
mod graph;
mod limits;
mod predict;
mod prediction;
mod query;
mod report;
mod settings;
mod source;
mod stored;
#[cfg(test)]
mod tests;
mod timeline;

use std::sync::Arc;

use ndarray::{Array2, ArrayView1};

pub(crate) use cache::{cache_statistics, set_cache_budget};
pub(crate) use coupling::Coupling;
pub use error::ModelError;
pub(crate) use evaluate::{Evaluation, Scope};
pub(crate) use fit::{Estimate, Progress};
pub(crate) use limits::DEFAULT_FIT_MEMORY;
pub(crate) use predict::measured;
pub use prediction::{Conditioning, Exceedance, Histogram, Prediction, Quantile};
pub use query::{Given, Query};
pub use report::{Calibration, ConvergenceReport, Report, Scores};
pub use settings::{CoreName, Epsilon, Feature, FinishedRuns, Graph, Scale, Settings, Spread};
pub(crate) use timeline::TimelineQuery;

use crate::profiles::{TOTAL, core_name, excerpt, listed};
use crate::transport::Cloud;

/// A fitted bridge. It never changes, and can be shared between threads.
///
/// It holds its snapshots and potentials alone. Plans and the tables made from them are built on
/// first use, in a cache of bounded size that all models share.
pub struct Model {
    report: Report,
    frame: Frame,
    solution: graph::Solution,
    cache: cache::Handle,
}

/// The snapshots, and the resolved settings that give them meaning.
struct Frame {
    graph: Graph,
    spread: Spread,
    times: Vec<f64>,
    cores: Vec<String>,
    terminal_core: usize,
    features: Arc<[String]>,
    scale: Vec<f64>,
    epsilon: f64,
    /// By track and time. The tracks are the cores; with several, their total; then any barycenters.
    snapshots: Vec<Vec<Snapshot>>,
    /// By time: the runs behind the snapshots' rows, in rising order.
    runs: Vec<Vec<usize>>,
    run_ends: source::RunEnds,
}

/// One track's distribution at one time, in the data's units.
struct Snapshot {
    cloud: Arc<Cloud>,
    point_of_row: Vec<usize>,
}

impl Snapshot {
    fn new(rows: &Array2<f64>) -> Self {
        let (cloud, point_of_row) = Cloud::merged(rows.view());
        Self { cloud: Arc::new(cloud), point_of_row }
    }
}

impl Model {
    /// The resolved settings, and how the fit went.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

impl Frame {
    /// The number of tracks that can be predicted.
    fn predicted_tracks(&self) -> usize {
        self.cores.len() + usize::from(self.cores.len() > 1)
    }

    fn track_name(&self, track: usize) -> &str {
        self.cores.get(track).map_or(TOTAL, String::as_str)
    }

    /// A run's values in a snapshot; none if it was dropped.
    fn state(&self, track: usize, time: usize, run: usize) -> Option<ArrayView1<'_, f64>> {
        let (snapshot, row) = (&self.snapshots[track][time], self.runs[time].binary_search(&run).ok()?);
        Some(snapshot.cloud.points().index_axis_move(ndarray::Axis(0), snapshot.point_of_row[row]))
    }

    /// The interval around `time`, and the share of it that has passed. `field` names the time in an error.
    fn locate(&self, field: &str, time: f64) -> Result<(usize, f64), ModelError> {
        error::check_time(
            field,
            time,
            [self.times[0], self.times[self.times.len() - 1]],
            "the model's snapshots",
        )?;
        let interval = self.times.partition_point(|&start| start <= time).min(self.times.len() - 1) - 1;
        let (start, end) = (self.times[interval], self.times[interval + 1]);
        Ok((interval, (time - start) / (end - start)))
    }
}

/// The index of a core, or of the total, which comes after the cores if there are several.
fn find_track(cores: &[String], wanted: Option<&CoreName>) -> Result<usize, ModelError> {
    let Some(CoreName(name)) = wanted else {
        let advice =
            || error::invalid(format!("core is required; choose from {} or \"{TOTAL}\"", listed(cores)));
        return (cores.len() == 1).then_some(0).ok_or_else(advice);
    };
    match cores.iter().position(|core| core == core_name(name)) {
        Some(core) => Ok(core),
        None if name == TOTAL => Ok(if cores.len() == 1 { 0 } else { cores.len() }),
        None => Err(error::invalid(format!(
            "there is no core {}; the cores are {}",
            excerpt(name),
            listed(cores)
        ))),
    }
}

/// `field` names the feature's place in an error.
fn find_feature(features: &[String], field: &str, name: &str) -> Result<usize, ModelError> {
    let unknown = || {
        error::invalid(format!(
            "{field}: there is no feature {}; the features are {}",
            excerpt(name),
            listed(features)
        ))
    };
    features.iter().position(|feature| feature == name).ok_or_else(unknown)
}

/// At most `count` of `items`, evenly spread.
fn thinned<T: Copy>(items: &[T], count: usize) -> Vec<T> {
    let count = count.min(items.len());
    (0..count).map(|index| items[(2 * index + 1) * items.len() / (2 * count)]).collect()
}
