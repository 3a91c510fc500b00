//! The contexts that a history's jobs had, and those within each kind's range that are furthest from any.

use indexmap::IndexMap;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::columns::{Columns, TIME};
use super::kind::Kind;
use super::model::HistoryModel;
use super::space::Axis;
use crate::profiles::{Context, ContextValue, JOB};
use crate::stats::select_quantile;

/// The candidates over all kinds, and the bounds on those of one.
const CANDIDATES: usize = 20_000;
const CANDIDATES_OF_A_KIND: [usize; 2] = [4, 600];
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
        let distance = self.point.iter().zip(point).map(|(own, other)| (own - other).powi(2)).sum();
        self.isolation = self.isolation.min(distance);
    }
}

/// Up to `count` contexts with their uncertainties. Each is the most uncertain once those before it have been run.
pub fn gaps(model: &HistoryModel, count: usize) -> Vec<(Context, f64)> {
    let each = (CANDIDATES / model.kinds.len()).clamp(CANDIDATES_OF_A_KIND[0], CANDIDATES_OF_A_KIND[1]);
    let mut open: Vec<Candidate> =
        (0..model.kinds.len()).into_par_iter().flat_map_iter(|kind| candidates(model, kind, each)).collect();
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
        let kind = &model.kinds[chosen.kind];
        let mut context =
            context_of(&model.directory.names()[chosen.kind], kind, kind.jobs.len() - 1, &model.columns);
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
    gaps
}

fn candidates(model: &HistoryModel, index: usize, count: usize) -> Vec<Candidate> {
    let kind = &model.kinds[index];
    let space = &kind.regression.space;
    let is_whole =
        |axis: &Axis| kind.jobs.numbers[axis.context].iter().flatten().all(|number| number.fract() == 0.0);
    let are_whole: Vec<bool> = space.axes.iter().map(is_whole).collect();
    let time = kind.regression.figures[TIME].as_ref();
    let variance =
        time.map_or(model.shared.spreads[TIME].powi(2), |own| own.spread().powi(2) / own.exact as f64);
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let candidate = |_| {
        let numbers: Vec<f64> = space
            .axes
            .iter()
            .zip(&are_whole)
            .map(|(axis, &is_whole)| number_on(axis, random.random(), is_whole))
            .collect();
        let point = space.axes.iter().zip(&numbers).map(|(axis, number)| axis.place(*number)).collect();
        let mut candidate = Candidate { kind: index, numbers, point, isolation: f64::MAX, variance };
        (0..kind.regression.rows.len()).for_each(|row| candidate.observe(space.point(row)));
        candidate
    };
    (0..if space.axes.is_empty() { 0 } else { count }).map(candidate).collect()
}

/// The number at a `share` of the axis's logarithmic range, rounded to one that a person would choose.
fn number_on(axis: &Axis, share: f64, is_whole: bool) -> f64 {
    let [low, high] = axis.range;
    let number = axis.warp.invert(crate::stats::lerp(axis.warp.apply(low), axis.warp.apply(high), share));
    crate::stats::round_within(number, axis.range, is_whole)
}

fn context_of(name: &str, kind: &Kind, job: usize, columns: &Columns) -> Context {
    let name = Some((JOB.to_owned(), ContextValue::from(name))).filter(|_| !name.is_empty());
    let numbers = columns
        .numbers
        .keys()
        .zip(&kind.jobs.numbers)
        .filter_map(|(name, own)| Some((name.clone(), own.get(job)?.into())));
    let labels = columns
        .labels
        .keys()
        .zip(&kind.jobs.labels)
        .filter_map(|(name, own)| Some((name.clone(), own[job].as_deref()?.into())));
    name.into_iter().chain(numbers).chain(labels).collect()
}

/// Each context that some of a kind's jobs had, with their number and their median time.
pub fn contexts_of(name: &str, kind: &Kind, columns: &Columns) -> Vec<(Context, usize, f64)> {
    let mut groups = IndexMap::<Vec<(String, ContextValue)>, Vec<f64>>::new();
    for job in 0..kind.jobs.len() {
        let time = kind.completed[TIME].values.get(job).unwrap_or(kind.jobs.time(job));
        groups.entry(context_of(name, kind, job, columns).into_iter().collect()).or_default().push(time);
    }
    let summary = |(context, mut times): (Vec<_>, Vec<f64>)| {
        Some((Context::from_iter(context), times.len(), select_quantile(&mut times, 0.5)?))
    };
    groups.into_iter().filter(|(context, _)| !context.is_empty()).filter_map(summary).collect()
}

/// How many different contexts a kind's jobs had.
pub fn count_contexts(kind: &Kind) -> usize {
    let jobs = &kind.jobs;
    let key = |job: usize| {
        let numbers: Vec<_> = jobs.numbers.iter().map(|own| own.get(job).map(ContextValue::Number)).collect();
        (numbers, jobs.labels.iter().map(|own| own[job].as_deref()).collect::<Vec<_>>())
    };
    (0..jobs.len()).map(key).collect::<rustc_hash::FxHashSet<_>>().len()
}
