//! A set's snapshots, core by core, seen through a model's cores and features.

use ndarray::{Array2, Axis};

use crate::bridge::TimeGrid;
use crate::model::error::ModelError;
use crate::model::selection::Selection;
use crate::model::settings::Settings;
use crate::profiles::{Points, SnapshotSet};
use crate::stats::thinned;

pub struct SelectedSnapshots<'a> {
    pub set: &'a SnapshotSet,
    pub selection: Selection,
    /// Those of the set's times that are looked at.
    pub times: TimeGrid,
}

/// What is known of one core, from the set's first time to its last.
pub struct Course<'a> {
    pub times: TimeGrid,
    /// By time. None while the core is idle.
    clouds: Vec<Option<&'a Points>>,
    source: &'a SelectedSnapshots<'a>,
}

impl<'a> SelectedSnapshots<'a> {
    pub fn new(set: &'a SnapshotSet, settings: &Settings) -> Result<Self, ModelError> {
        Ok(Self { set, selection: Selection::new(&set.shape, settings)?, times: TimeGrid(set.times()) })
    }

    /// The set's time that stands for `time`.
    pub fn nearest_time(&self, time: f64) -> f64 {
        self.times[self.times.locate(time).nearest()]
    }

    /// A core is idle before its first snapshot and after its last. Between those it is idle wherever it lacks a time of
    /// the core that has the most, unless it has other times than that one. It then has a clock of its own, and only was
    /// not looked at.
    pub fn courses(&self) -> Vec<Course<'_>> {
        let find = |clouds: &'a [Points], time: f64| {
            clouds.binary_search_by(|cloud| cloud.time.total_cmp(&time)).ok().map(|index| &clouds[index])
        };
        let cores = (0..self.set.shape.cores.len()).map(|core| self.set.of_core(core));
        let fullest = cores.max_by_key(|clouds| clouds.len()).unwrap_or_default();
        let course = |&core: &usize| {
            let measured = self.set.of_core(core);
            let span = measured[0].time..=measured[measured.len() - 1].time;
            let shares_clock = measured.iter().all(|cloud| find(fullest, cloud.time).is_some());
            let is_idle = |time: f64| !span.contains(&time) || shares_clock && find(fullest, time).is_some();
            let at_times = self.times.iter().map(|&time| (time, find(measured, time)));
            let (times, clouds) = at_times.filter(|&(time, cloud)| cloud.is_some() || is_idle(time)).unzip();
            Course { times: TimeGrid(times), clouds, source: self }
        };
        self.selection.cores.iter().map(course).collect()
    }
}

impl Course<'_> {
    pub fn is_idle(&self, snapshot: usize) -> bool {
        self.clouds[snapshot].is_none()
    }

    /// A row for each point. An idle core has one, of zeros.
    pub fn rows(&self, snapshot: usize) -> Array2<f64> {
        let SelectedSnapshots { set, selection, .. } = self.source;
        let width = selection.features.len();
        let Some(cloud) = self.clouds[snapshot] else { return Array2::zeros((1, width)) };
        let points = cloud.values.chunks(set.shape.features.len());
        let shape = (points.len(), width);
        Array2::from_shape_vec(shape, points.flat_map(|point| selection.features_of(point)).collect())
            .expect("every point is whole")
    }

    /// At most so many of those, evenly chosen.
    pub fn some_rows(&self, snapshot: usize, most: usize) -> Array2<f64> {
        let rows = self.rows(snapshot);
        rows.select(Axis(0), &thinned(&Vec::from_iter(0..rows.nrows()), most))
    }
}
