//! Joins runs that counted different groups of events.
//!
//! A run that lacks a feature takes it from a *donor* that measured it. The two groups are paired by optimal transport on the
//! ranks of the features that they share, over their whole courses. Transport uses every donor equally, so each feature keeps
//! the distribution of its runs, which nearest neighbours would not.

use std::borrow::Cow;

use indexmap::IndexMap;
use ndarray::{Array2, Axis};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::model::error::ModelError;
use crate::profiles::{ContextRange, ContextValue, Series, Stream, nearest_sample};
use crate::stats::{Ranks, lerp, scattered, thinned};
use crate::transport::{Cloud, PairPlan, Stopping, Unwatched, solve_pairs};

/// A course is described by at most so many readings. With more, the paper's runs were paired no better.
const MOST_READINGS: usize = 256;
/// Larger groups are paired in blocks of like runs, so that the work grows with the runs and not with their square.
const BLOCK_RUNS: usize = 512;
/// Epsilon's share of the mean cost. The plan is then close to a permutation, and still takes only tens of iterations.
const SHARE_OF_MEAN_COST: f64 = 0.01;
/// The plan is rounded to a permutation, so it need not be exact.
const STOPPING: Stopping = Stopping { tolerance: 0.05, max_iterations: 10_000 };
/// A run whose context has no donor looks among so many contexts for the nearest.
const SEARCHED_CONTEXTS: usize = 1_000;

/// The set with a value of every feature in every run.
pub fn join_groups(set: &Series) -> Result<Cow<'_, Series>, ModelError> {
    let mut joined = Cow::Borrowed(set);
    let mut lent = FxHashSet::default();
    let is_count = set.count_features();
    for ((core, feature), mut takers) in set.blanks() {
        takers.retain(|&run| !lent.contains(&(run, core, feature)));
        if takers.is_empty() {
            continue;
        }
        for (taker, donor) in pair_with_donors(set, &takers, core, feature)? {
            let clock = DonorClock::new(set, taker, donor);
            // One donor lends all that it can, so that what it counted together stays together.
            for stream in &mut joined.to_mut().runs[taker].streams {
                let Some(source) = set.stream(donor, stream.core) else { continue };
                for (feature, &is_count) in is_count.iter().enumerate() {
                    if stream.is_blank(feature)
                        && !source.is_blank(feature)
                        && lent.insert((taker, stream.core, feature))
                    {
                        lend(source, stream, feature, is_count, clock);
                    }
                }
            }
        }
    }
    Ok(joined)
}

/// Each taker, with a run of its context that has the feature on the core.
fn pair_with_donors(
    set: &Series,
    takers: &[usize],
    core: usize,
    feature: usize,
) -> Result<Vec<(usize, usize)>, ModelError> {
    let mut donors: Vec<usize> =
        (0..set.runs.len()).filter(|&run| set.has_values(run, core, feature)).collect();
    if donors.iter().any(|&run| !set.is_cut_short(run)) {
        donors.retain(|&run| !set.is_cut_short(run));
    }
    let width = set.shape.features.len();
    let in_all_donors: Vec<usize> =
        (0..width).filter(|&other| donors.iter().all(|&run| set.has_measured(run, other))).collect();
    let mut by_context = IndexMap::<&[ContextValue], Vec<(f64, usize)>>::new();
    for &run in &donors {
        let values = set
            .stream(run, core)
            .into_iter()
            .flat_map(|stream| stream.values.iter().skip(feature).step_by(width));
        by_context.entry(set.context(run)).or_default().push((values.sum(), run));
    }
    by_context.values_mut().for_each(|donors| donors.sort_by(|one, other| one.0.total_cmp(&other.0)));

    let searched = thinned(&Vec::from_iter(by_context.keys().copied()), SEARCHED_CONTEXTS);
    let mut groups = IndexMap::<(&[ContextValue], Vec<usize>), Vec<usize>>::new();
    for &run in takers {
        let context = set.context(run);
        let context =
            if by_context.contains_key(context) { context } else { nearest_context(set, context, &searched) };
        let shared = in_all_donors.iter().copied().filter(|&other| set.has_measured(run, other)).collect();
        groups.entry((context, shared)).or_default().push(run);
    }

    let times = set.measured_times();
    let mut random = ChaCha8Rng::seed_from_u64(feature as u64);
    let mut pairs = Vec::new();
    for ((context, shared), takers) in groups {
        // As many donors as takers, evenly over the feature's totals. Where nothing tells runs apart, chance pairs them.
        let by_total = &by_context[context];
        let donor = |place: usize| by_total[(2 * place + 1) * by_total.len() / (2 * takers.len())].1;
        let mut donors: Vec<usize> = (0..takers.len()).map(donor).collect();
        donors.shuffle(&mut random);
        let ranks = ranked_courses(set, &[&takers[..], &donors].concat(), &shared, &times);
        pairs.extend(
            pair_halves(&ranks)?
                .into_iter()
                .map(|(taker, donor)| (takers[taker], donors[donor - takers.len()])),
        );
    }
    Ok(pairs)
}

/// Another label is as far as a number's whole range.
fn nearest_context<'a>(
    set: &Series,
    wanted: &[ContextValue],
    known: &[&'a [ContextValue]],
) -> &'a [ContextValue] {
    let distance = |context: &[ContextValue]| {
        let step = |((one, other), range): ((&ContextValue, &ContextValue), &ContextRange)| match (
            one, other, range,
        ) {
            _ if one == other => 0.0,
            (ContextValue::Number(one), ContextValue::Number(other), ContextRange::Range([low, high])) => {
                (one - other).abs() / (high - low)
            }
            _ => 1.0,
        };
        wanted.iter().zip(context).zip(set.shape.contexts.values()).map(step).sum::<f64>()
    };
    known.iter().copied().min_by(|one, other| distance(one).total_cmp(&distance(other))).unwrap_or_default()
}

/// A row for each of `runs`: the rank of its duration among theirs, and those of its readings of the `shared` features.
fn ranked_courses(set: &Series, runs: &[usize], shared: &[usize], times: &[f64]) -> Array2<f64> {
    let cores = set.shape.cores.len();
    let per_time = cores * shared.len();
    let times = scattered(times, MOST_READINGS.div_ceil(per_time.max(1)));
    let readings = scattered(&Vec::from_iter(0..times.len() * per_time), MOST_READINGS);
    let mut courses = Array2::from_shape_fn((runs.len(), 1 + readings.len()), |(row, column)| {
        let Some(reading) = column.checked_sub(1).map(|column| readings[column]) else {
            return set.duration(runs[row]);
        };
        let (time, core, feature) =
            (times[reading / per_time], reading % cores, shared[reading % per_time / cores]);
        set.sample(runs[row], core, time).map_or(0.0, |sample| sample[feature])
    });
    for mut column in courses.columns_mut() {
        let ranks = Ranks::new(column.iter().map(|&value| (value, 1.0)));
        column.mapv_inplace(|value| ranks.rank(value).unwrap_or(0.5));
    }
    courses
}

/// Pairs each row in the first half of `points` with one in the second.
fn pair_halves(points: &Array2<f64>) -> Result<Vec<(usize, usize)>, ModelError> {
    let (half, levels) = (points.nrows() / 2, points.sum_axis(Axis(1)));
    let [firsts, seconds] = [0..half, half..2 * half].map(|rows| {
        let mut rows = Vec::from_iter(rows);
        rows.sort_by(|&one, &other| levels[one].total_cmp(&levels[other]));
        rows
    });
    let block = half.div_ceil(half.div_ceil(BLOCK_RUNS));
    let of_block = |(firsts, seconds): (&[usize], &[usize])| {
        let [from, to] = [firsts, seconds].map(|rows| Cloud::uniform(points.select(Axis(0), rows)));
        let mean_cost = from.variances().sum() + to.variances().sum();
        let epsilon =
            Some(SHARE_OF_MEAN_COST * mean_cost).filter(|epsilon| epsilon.is_normal()).unwrap_or(1.0);
        let (potentials, _) = solve_pairs(&[(&from, &to)], epsilon, STOPPING, &Unwatched)?;
        let plan = PairPlan::new(&from, &to, epsilon, &potentials[0]).to_dense();
        Ok(heaviest_first(&plan).into_iter().map(|(row, column)| (firsts[row], seconds[column])).collect())
    };
    let blocks: Result<Vec<Vec<_>>, ModelError> =
        firsts.par_chunks(block).zip(seconds.par_chunks(block)).map(of_block).collect();
    Ok(blocks?.concat())
}

/// Rounds a square plan to a permutation.
fn heaviest_first(plan: &Array2<f64>) -> Vec<(usize, usize)> {
    let mut entries: Vec<((usize, usize), &f64)> = plan.indexed_iter().collect();
    entries.sort_by(|one, other| other.1.total_cmp(one.1));
    let (mut row_is_free, mut column_is_free) = (vec![true; plan.nrows()], vec![true; plan.ncols()]);
    let mut pairs = Vec::new();
    for ((row, column), _) in entries {
        if row_is_free[row] && column_is_free[column] {
            (row_is_free[row], column_is_free[column]) = (false, false);
            pairs.push((row, column));
        }
    }
    pairs
}

/// Turns a taker's time into its donor's, so that the two end together.
#[derive(Clone, Copy)]
struct DonorClock {
    origin: f64,
    pace: f64,
}

impl DonorClock {
    fn new(set: &Series, taker: usize, donor: usize) -> Self {
        let origin = set.shape.time_range[0];
        let pace = (set.duration(donor) - origin) / (set.duration(taker) - origin);
        let is_comparable = pace.is_normal() && !set.is_cut_short(taker) && !set.is_cut_short(donor);
        Self { origin, pace: if is_comparable { pace } else { 1.0 } }
    }

    fn at(self, time: f64) -> f64 {
        self.origin + self.pace * (time - self.origin)
    }
}

/// A level is the donor's nearest. A count is what the donor counted over the same stretch, so its total is kept.
fn lend(donor: &Stream, taker: &mut Stream, feature: usize, is_count: bool, clock: DonorClock) {
    let width = donor.values.len() / donor.times.len();
    let values: Vec<f64> = donor.values.iter().skip(feature).step_by(width).copied().collect();
    let mut totals = vec![0.0];
    values.iter().for_each(|value| totals.push(totals[totals.len() - 1] + value));
    let total_at = |time: f64| {
        let sample = donor.times.partition_point(|&stamp| stamp < time).min(values.len() - 1);
        let start = sample.checked_sub(1).map_or(clock.origin, |before| donor.times[before]);
        let share =
            if time < donor.times[sample] { (time - start) / (donor.times[sample] - start) } else { 1.0 };
        lerp(totals[sample], totals[sample + 1], share.max(0.0))
    };
    let mut counted = 0.0;
    for (&time, value) in taker.times.iter().zip(taker.values.iter_mut().skip(feature).step_by(width)) {
        let time = clock.at(time);
        *value = if is_count {
            let before = std::mem::replace(&mut counted, total_at(time));
            counted - before
        } else {
            values[nearest_sample(&donor.times, time)]
        };
    }
}
