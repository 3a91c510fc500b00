//! The numeric contexts in which one kind's jobs differ.

use serde::{Deserialize, Serialize};

use super::jobs::JobTable;
use crate::stats;
use crate::stats::select_quantile;

/// A trend in more contexts than this has more to learn than a kind's jobs can teach, so the first are taken.
const MOST_AXES: usize = 8;

/// One numeric context, as a kind's jobs have it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    /// Its index among the model's numeric contexts.
    pub context: usize,
    numbers: stats::Axis,
}

impl std::ops::Deref for Axis {
    type Target = stats::Axis;

    fn deref(&self) -> &stats::Axis {
        &self.numbers
    }
}

/// Some jobs, each as a point on the axes that vary among them.
#[derive(Clone, Default)]
pub struct Space {
    pub axes: Vec<Axis>,
    /// A row of places for each job.
    places: Vec<f64>,
}

impl Space {
    /// Takes those of `contexts` that vary among the `rows` of a table.
    pub fn new(jobs: &JobTable, rows: &[u16], contexts: &[usize]) -> Self {
        let axis = |&context: &usize| {
            let numbers = rows.iter().filter_map(|&row| jobs.numbers[context].get(row.into()));
            Some(Axis { context, numbers: stats::Axis::new(numbers).filter(stats::Axis::varies)? })
        };
        Self::on_axes(jobs, rows, contexts.iter().filter_map(axis).take(MOST_AXES).collect())
    }

    /// A job that lacks a context stands at the others' median.
    pub fn on_axes(jobs: &JobTable, rows: &[u16], axes: Vec<Axis>) -> Self {
        let mut places = vec![0.0; rows.len() * axes.len()];
        for (index, axis) in axes.iter().enumerate() {
            let numbers = || rows.iter().map(|&row| jobs.numbers[axis.context].get(row.into()));
            let has_gaps = numbers().any(|number| number.is_none());
            let median = has_gaps
                .then(|| select_quantile(&mut numbers().flatten().collect::<Vec<_>>(), 0.5))
                .flatten();
            for (place, number) in places.iter_mut().skip(index).step_by(axes.len()).zip(numbers()) {
                *place = number.or(median).map_or(0.0, |number| axis.place(number));
            }
        }
        Self { axes, places }
    }

    pub fn point(&self, row: usize) -> &[f64] {
        &self.places[row * self.axes.len()..][..self.axes.len()]
    }

    /// The squared distance from a row to a `point`, in standard deviations.
    #[inline]
    pub fn squared_distance(&self, row: usize, point: &[f64]) -> f64 {
        let steps = self.point(row).iter().zip(point).zip(&self.axes);
        steps.map(|((coordinate, other), axis)| ((coordinate - other) / axis.deviation).powi(2)).sum()
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&self.places[..]) + size_of_val(&self.axes[..])
    }
}
