//! Each track's distribution at each of the chosen times.

use std::sync::Arc;

use ndarray::{Array2, ArrayView1, Axis};

use crate::model::series::grid::TimeGrid;
use crate::model::series::runs::{CoreSamples, Run, RunInfo, Runs, Schema, SharedTimes};
use crate::model::track::{ByTrack, Track};
use crate::transport::Cloud;

/// One track's distribution at one time, in the data's units.
pub struct Snapshot {
    /// Equal rows are merged, in the order of their first appearance. Stored potentials follow that order.
    pub cloud: Arc<Cloud>,
    pub point_of_row: Vec<usize>,
}

impl Snapshot {
    pub fn new(rows: &Array2<f64>) -> Self {
        let (cloud, point_of_row) = Cloud::merged(rows.view());
        Self { cloud: Arc::new(cloud), point_of_row }
    }

    /// What it was made from.
    pub fn rows(&self) -> Array2<f64> {
        self.cloud.points().select(Axis(0), &self.point_of_row)
    }
}

pub struct Snapshots {
    /// At least two.
    pub times: TimeGrid,
    /// By time.
    pub tracks: ByTrack<Vec<Snapshot>>,
    /// By time: the runs behind the snapshots' rows, in rising order.
    pub runs: Vec<Vec<usize>>,
}

impl Snapshots {
    /// The number of features.
    pub fn width(&self) -> usize {
        self.tracks[Track::Core(0)][0].cloud.dimension()
    }

    /// The clouds at the two ends of an interval.
    pub fn ends(&self, track: Track, interval: usize) -> [&Arc<Cloud>; 2] {
        [interval, interval + 1].map(|time| &self.tracks[track][time].cloud)
    }

    /// A run's values in a snapshot; none if it was dropped.
    pub fn state(&self, track: Track, time: usize, run: usize) -> Option<ArrayView1<'_, f64>> {
        let snapshot = &self.tracks[track][time];
        let row = self.runs[time].binary_search(&run).ok()?;
        Some(snapshot.cloud.points().index_axis_move(Axis(0), snapshot.point_of_row[row]))
    }

    /// The runs, known at the snapshot times only.
    pub fn to_runs(&self, infos: impl Iterator<Item = RunInfo>, schema: Schema) -> Runs {
        let mut shared = SharedTimes::default();
        let run = |(run, info): (usize, RunInfo)| {
            let end = info.end;
            let times = shared.share(&self.times[..self.times.partition_point(|&time| time <= end)]);
            let series = |core| {
                let states = (0..times.len()).filter_map(|time| self.state(Track::Core(core), time, run));
                let values: Vec<f64> = states.flatten().copied().collect();
                let known = values.len() / self.width();
                CoreSamples::sparse(
                    if known == times.len() { times.clone() } else { times[..known].into() },
                    values,
                    end,
                )
            };
            Arc::new(Run { cores: (0..self.tracks.cores()).map(series).collect(), info })
        };
        Runs::new(infos.enumerate().map(run).collect(), Schema { sparse: true, ..schema })
    }

    pub fn heap_bytes(&self) -> usize {
        let numbers = |snapshot: &Snapshot| {
            snapshot.cloud.size() * (snapshot.cloud.dimension() + 1) + 2 * snapshot.point_of_row.len() + 32
        };
        8 * self.tracks.items().iter().flatten().map(numbers).sum::<usize>()
    }
}
