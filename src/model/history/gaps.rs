//! The contexts that a history's jobs had, and those within each kind's range that are furthest from any.

use indexmap::IndexMap;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::columns::{Columns, TIME};
use super::entry::Entry;
use super::kind::KindModel;
use super::model::HistoryModel;
use crate::model::error::ModelError;
use crate::profiles::{Context, ContextValue, JOB};
use crate::stats::select_quantile;

/// Gaps are sought in the kinds whose typical time is least sure. So many load in a fraction of a second.
const SEARCHED_KINDS: usize = 500;
/// The candidates over all of those, and the most of one.
const CANDIDATES: usize = 20_000;
const CANDIDATES_OF_A_KIND: usize = 600;
/// A trend may be off by this share for each unit of logarithmic distance from the nearest job, as beyond its range.
const DOUBT_BETWEEN_JOBS: f64 = 0.15;

/// A context that a kind has not had.
struct Candidate {
    kind: usize,
    /// On the axes of the kind's regression.
    numbers: Vec<f64>,
    point: Vec<f64>,
    /// The squared distance to the nearest job or chosen gap, in logarithms.
    isolation: f64,
    /// The squared standard error of the kind's typical time.
    variance: f64,
}

impl Candidate {
    fn uncertainty(&self) -> f64 {
        (DOUBT_BETWEEN_JOBS.powi(2) * self.isolation + self.variance).sqrt()
    }

    fn observe(&mut self, point: &[f64]) {
        let distance =
            self.point.iter().zip(point).map(|(coordinate, other)| (coordinate - other).powi(2)).sum();
        self.isolation = self.isolation.min(distance);
    }
}

/// Up to `count` contexts with their uncertainties. Each is the most uncertain once those before it have been run.
pub fn gaps(model: &HistoryModel, count: usize) -> Result<Vec<(Context, f64)>, ModelError> {
    let variance = |entry: &Entry| entry.summary.time_variance.unwrap_or(model.tail_rule(TIME).usual.powi(2));
    let mut entries: Vec<&Entry> =
        model.directory.kinds().iter().map(|entry| &**entry).filter(|entry| entry.summary.has_axes).collect();
    entries.sort_by(|one, other| variance(other).total_cmp(&variance(one)));
    entries.truncate(SEARCHED_KINDS);
    let each = (CANDIDATES / entries.len().max(1)).min(CANDIDATES_OF_A_KIND);
    let of_kind =
        |(index, entry): (usize, &&Entry)| Ok(candidates(&*model.read(entry)?, index, variance(entry), each));
    let open: Vec<Vec<Candidate>> =
        entries.par_iter().enumerate().map(of_kind).collect::<Result<_, ModelError>>()?;
    let mut open: Vec<Candidate> = open.into_iter().flatten().collect();
    let mut gaps = Vec::new();
    while gaps.len() < count {
        open.retain(|candidate| candidate.isolation > 1e-18);
        let best = (0..open.len())
            .max_by(|&one, &other| open[one].uncertainty().total_cmp(&open[other].uncertainty()));
        let Some(chosen) = best.map(|best| open.swap_remove(best)) else { break };
        for other in open.iter_mut().filter(|other| other.kind == chosen.kind) {
            other.observe(&chosen.point);
            // So that the next gaps go to other kinds too.
            other.variance /= 2.0;
        }
        // In all else it is like the kind's latest job.
        let entry = entries[chosen.kind];
        let kind = &*model.read(entry)?;
        let mut context = context_of(entry.name(), kind, kind.jobs.len() - 1, &model.columns);
        for (axis, number) in kind.regression.space.axes.iter().zip(&chosen.numbers) {
            context.extend(
                model
                    .columns
                    .numbers
                    .get_index(axis.context)
                    .map(|(name, _)| (name.clone(), (*number).into())),
            );
        }
        gaps.push((context, chosen.uncertainty()));
    }
    Ok(gaps)
}

fn candidates(kind: &KindModel, index: usize, variance: f64, count: usize) -> Vec<Candidate> {
    let space = &kind.regression.space;
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let candidate = |_| {
        let numbers: Vec<f64> = space.axes.iter().map(|axis| axis.number_at(random.random())).collect();
        let point = space.axes.iter().zip(&numbers).map(|(axis, number)| axis.place(*number)).collect();
        let mut candidate = Candidate { kind: index, numbers, point, isolation: f64::MAX, variance };
        (0..kind.regression.rows.len()).for_each(|row| candidate.observe(space.point(row)));
        candidate
    };
    (0..count).map(candidate).collect()
}

fn context_of(name: &str, kind: &KindModel, job: usize, columns: &Columns) -> Context {
    let name = Some((JOB.to_owned(), ContextValue::from(name))).filter(|_| !name.is_empty());
    let numbers = columns
        .numbers
        .keys()
        .zip(&kind.jobs.numbers)
        .filter_map(|(name, column)| Some((name.clone(), column.get(job)?.into())));
    let labels = columns
        .labels
        .keys()
        .zip(&kind.jobs.labels)
        .filter_map(|(name, column)| Some((name.clone(), column[job].as_deref()?.into())));
    name.into_iter().chain(numbers).chain(labels).collect()
}

/// Each context that some of a kind's jobs had, with their number and their median time.
pub fn contexts_of(name: &str, kind: &KindModel, columns: &Columns) -> Vec<(Context, usize, f64)> {
    let mut groups = IndexMap::<Vec<(String, ContextValue)>, Vec<f64>>::new();
    for job in 0..kind.jobs.len() {
        let time = kind.completed_time(job);
        groups.entry(context_of(name, kind, job, columns).into_iter().collect()).or_default().push(time);
    }
    let summary = |(context, mut times): (Vec<_>, Vec<f64>)| {
        Some((Context::from_iter(context), times.len(), select_quantile(&mut times, 0.5)?))
    };
    groups.into_iter().filter(|(context, _)| !context.is_empty()).filter_map(summary).collect()
}
