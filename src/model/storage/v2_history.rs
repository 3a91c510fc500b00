//! Format version 2 stored a history as a series of runs with one sample. It opens as a history's model of those jobs.

use rustc_hash::FxHashMap;

use crate::model::error::ModelError;
use crate::model::history::HistoryModel;
use crate::model::history::columns::Columns;
use crate::model::history::fit::fit_jobs;
use crate::model::history::jobs::Mapping;
use crate::model::report::Report;
use crate::model::series::predictor::SeriesModel;
use crate::model::series::runs::Run;
use crate::profiles::{JOB, Job, Outcome};
use crate::transport::Unwatched;

pub(super) fn refit(stored: &SeriesModel, report: &Report) -> Result<HistoryModel, ModelError> {
    let names = &stored.runs.context_names;
    let kind_position = names.iter().position(|name| name == JOB);
    let job = |run: &Run| Job {
        kind: kind_position.map(|position| run.info.context[position].to_string().into()),
        time: run.info.cut_at.unwrap_or(run.info.duration),
        outcome: if run.info.cut_at.is_some() { Outcome::Killed } else { Outcome::Completed },
        values: run.cores[0].measured().iter().map(|&value| value.into()).collect(),
        context: run.info.context.iter().cloned().map(Some).collect(),
        ..Job::default()
    };
    let mut jobs: Vec<Job> = stored.runs.all.iter().map(|run| job(run)).collect();
    restore_bounds(&mut jobs);
    let columns = Columns::of_report(stored.names.clone(), report);
    let features = (0..stored.runs.width).map(|feature| vec![(feature, 1.0)]).collect();
    let mapping = Mapping::new(&columns, features, names);
    fit_jobs(jobs.iter().collect(), columns, &mapping, stored.tails, &Unwatched)
}

/// That format has a draw from all kinds in place of what a killed job had used, and the draw may be far too high.
/// So such a job counts as needing no more than the largest of its kind that completed is known to.
fn restore_bounds(jobs: &mut [Job]) {
    let mut largest = FxHashMap::default();
    for job in jobs.iter().filter(|job| job.outcome == Outcome::Completed) {
        for (feature, value) in
            job.values.iter().enumerate().filter_map(|(feature, value)| Some((feature, value.get()?)))
        {
            largest
                .entry((job.kind.clone(), feature))
                .and_modify(|known: &mut f64| *known = known.max(value))
                .or_insert(value);
        }
    }
    for job in jobs.iter_mut().filter(|job| job.outcome != Outcome::Completed) {
        for (feature, value) in job.values.iter_mut().enumerate() {
            if let Some(largest) = largest.get(&(job.kind.clone(), feature)) {
                *value = value.map(|value| value.min(*largest));
            }
        }
    }
}
