//! Step 1: the measured distributions μ of (9), each the mean of a point mass for every row that was measured.

use std::sync::Arc;

use ndarray::{Array2, ArrayView1, Axis};

use super::times::TimeGrid;
use super::track::{ByTrack, Track};
use crate::transport::Cloud;

/// One track's distribution at one time, in the data's units.
pub struct Snapshot {
    /// Equal rows are merged, with their weights added, which changes no plan. The points are in the order of their first
    /// rows, and so are stored potentials.
    pub cloud: Arc<Cloud>,
    point_of_row: Vec<usize>,
}

impl Snapshot {
    pub fn new(rows: &Array2<f64>) -> Self {
        let (cloud, point_of_row) = Cloud::merged(rows.view());
        Self { cloud: Arc::new(cloud), point_of_row }
    }

    /// The paper's n.
    pub fn row_count(&self) -> usize {
        self.point_of_row.len()
    }

    pub fn row(&self, row: usize) -> ArrayView1<'_, f64> {
        self.cloud.points().index_axis_move(Axis(0), self.point_of_row[row])
    }

    /// Whether it stands for a core that had no points.
    pub fn is_idle(&self) -> bool {
        self.row_count() == 1 && self.row(0).iter().all(|value| *value == 0.0)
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
}

impl Snapshots {
    /// The clouds at the two ends of an interval.
    pub fn ends(&self, track: Track, interval: usize) -> [&Arc<Cloud>; 2] {
        [interval, interval + 1].map(|time| &self.tracks[track][time].cloud)
    }

    pub fn heap_bytes(&self) -> usize {
        let numbers = |snapshot: &Snapshot| {
            snapshot.cloud.size() * (snapshot.cloud.dimension() + 1) + 2 * snapshot.point_of_row.len() + 32
        };
        8 * self.tracks.items().iter().flatten().map(numbers).sum::<usize>()
    }
}
