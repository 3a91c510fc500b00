//! The order in which jobs ended. A history in memory and one in the database both take it from here.

use std::cmp::Ordering;

use super::{History, Job};
use crate::profiles::{Outcome, natural_order};

/// Where a job stands.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// A Unix time.
    pub ended: f64,
    /// It rises with each row of each upload.
    pub row: i64,
}

/// The time by which the next job is placed. One that does not say when it ended comes after all before it, whose `latest_end`
/// this keeps.
pub(crate) fn time_of_ending(job: &Job, latest_end: &mut Option<f64>) -> f64 {
    let end = job.end.get();
    *latest_end = end.into_iter().chain(*latest_end).reduce(f64::max);
    match job.outcome {
        Outcome::Running => f64::INFINITY,
        _ => end.or(*latest_end).unwrap_or(f64::NEG_INFINITY),
    }
}

/// Jobs that ended at the same time go by their ids, so that the order of the uploads does not matter. Those that do not say
/// when they ended come after them, in the order of their rows.
pub(crate) fn order_of_ending(
    (one_place, one): (Place, &Job),
    (other_place, other): (Place, &Job),
) -> Ordering {
    let is_dated = |job: &Job| job.end.get().is_some() || job.outcome == Outcome::Running;
    let by_id = || match (is_dated(one), is_dated(other)) {
        (true, true) => natural_order(&one.run, &other.run),
        (one, other) => other.cmp(&one),
    };
    one_place.ended.total_cmp(&other_place.ended).then_with(by_id).then(one_place.row.cmp(&other_place.row))
}

impl History {
    pub fn in_order_of_ending(&self) -> Vec<&Job> {
        let mut latest_end = None;
        let place = |(row, job)| (Place { ended: time_of_ending(job, &mut latest_end), row }, job);
        let mut placed: Vec<(Place, &Job)> = (0..).zip(&self.jobs).map(place).collect();
        placed.sort_by(|&one, &other| order_of_ending(one, other));
        placed.into_iter().map(|(_, job)| job).collect()
    }
}
