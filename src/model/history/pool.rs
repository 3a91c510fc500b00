//! A sample of all jobs, as one kind.

use std::sync::Arc;

use rayon::prelude::*;

use super::entry::Entry;
use super::jobs::{JobTable, KEPT_JOBS};
use super::kind::KindModel;
use super::model::HistoryModel;
use crate::model::error::ModelError;
use crate::stats::scattered;

/// Each kind has about its share of the jobs that are kept. None if there is one kind.
pub fn pool_of(model: &HistoryModel) -> Result<Option<Arc<Entry>>, ModelError> {
    let kinds = model.directory.kinds();
    if kinds.len() == 1 {
        return Ok(None);
    }
    let (mut starts, mut kept) = (Vec::new(), 0);
    for entry in kinds {
        starts.push(kept);
        kept += entry.summary.kept as u32;
    }
    let kind_of = |job: u32| starts.partition_point(|start| *start <= job) - 1;
    let chosen = scattered(&Vec::from_iter(0..kept), KEPT_JOBS);
    let sample = |jobs: &[u32]| {
        let index = kind_of(jobs[0]);
        let kind = model.read(&kinds[index])?;
        let rows: Vec<_> = jobs.iter().map(|job| (&kind.jobs, (job - starts[index]) as usize)).collect();
        Ok(JobTable::of_rows(&rows))
    };
    let by_kind = chosen.par_chunk_by(|&one, &other| kind_of(one) == kind_of(other));
    let samples: Vec<JobTable> = by_kind.map(sample).collect::<Result<_, ModelError>>()?;
    let rows: Vec<_> =
        samples.iter().flat_map(|table| (0..table.len()).map(move |job| (table, job))).collect();
    let count = kinds.iter().map(|entry| entry.summary.count).sum();
    let pool = KindModel::fit(JobTable::of_rows(&rows), count, &model.columns, false);
    Ok(Some(Entry::holding("".into(), pool, &model.columns)))
}
