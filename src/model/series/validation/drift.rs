//! Whether new runs still look like the model's.
//!
//! The samples of one run are not independent, so every test is on runs. Each run, new or fitted, gets one
//! statistic: its mean rank among all of those runs over a stretch of time, or how far from the middle it
//! ranks, or its duration. A rank-sum test compares the new runs' statistics with the fitted runs' own.

use std::ops::Range;

use ndarray::{Array2, Array3, ArrayView1, Axis};
use rayon::prelude::*;

use super::Batch;
use super::interpolation_error::{tolerances, unchecked_ends};
use crate::bridge::Track;
use crate::model::drift::{Aspect, Drift, DriftReport, FALSE_ALARMS, Verdict};
use crate::model::series::ensemble::{Ensemble, moved_to};
use crate::model::series::predictor::Predictor;
use crate::stats::{
    RankTest, Ranks, independent_share, lerp, mean_and_variance, sorted_atoms, thinned, understated_spread,
};
use crate::transport::Monitor;

/// Two rows of runs may lie so many standard errors of their difference apart. By then about a tenth of the later runs exceed
/// the 99th percentile.
const WANDER_ERRORS: f64 = 2.5;
/// Bounds on the work. The times give four to each of the shortest stretches, and the runs show a shift of a third of a
/// standard deviation.
const MOST_TIMES: usize = 64;
const MOST_RUNS: usize = 500;
/// The times are tested whole, and cut into this many stretches.
const STRETCHES: [usize; 3] = [1, 4, 16];

/// One feature on one track, or the duration, over all batches.
#[derive(Clone)]
struct Evidence {
    /// By stretch.
    levels: Vec<RankTest>,
    spread: RankTest,
    /// By time.
    sums: Vec<Sums>,
}

/// Sums over the new runs that are going at one time.
#[derive(Clone, Copy, Default)]
struct Sums {
    runs: f64,
    time: f64,
    level: Comparison,
    /// The distance from the model's mean.
    spread: Comparison,
    /// How far the model's mean may be off without any change in the program.
    tolerance: f64,
}

#[derive(Clone, Copy, Default)]
struct Comparison {
    expected: f64,
    observed: f64,
}

/// `times` are by default spread over the runs. The report means nothing once `monitor` has cancelled.
pub fn drift(
    predictor: Predictor,
    batches: &[Batch],
    tracks: &[Track],
    times: Option<&[f64]>,
    monitor: &dyn Monitor,
) -> DriftReport {
    let fitted = predictor.fitted;
    let mut shared = times.map_or_else(|| thinned(&fitted.times, MOST_TIMES), <[f64]>::to_vec);
    shared.sort_by(f64::total_cmp);
    let stretches = stretches_of(shared.len());
    let mut durations = Evidence::new(1);
    let mut features = vec![vec![Evidence::new(shared.len()); fitted.runs.width]; tracks.len()];
    for Batch { conditions, runs } in batches.iter().take_while(|_| !monitor.cancelled()) {
        let context = fitted.contexts.as_ref().zip(conditions.context.as_ref());
        let model = match context {
            Some((contexts, input)) => moved_to(contexts, &fitted.runs, input, contexts.blend),
            None => Ensemble::of_sample(&fitted.runs, 4 * MOST_RUNS),
        };
        let new = Ensemble::of_sample(runs, MOST_RUNS);
        let unprofiled = context.filter(|(contexts, input)| !contexts.inputs().contains(input));
        let ends_of = |(contexts, input)| {
            unchecked_ends(contexts, input)
                .into_iter()
                .map(|end| moved_to(contexts, &fitted.runs, &end, contexts.blend))
        };
        let ends: Vec<Ensemble> = unprofiled.into_iter().flat_map(ends_of).collect();
        let allowed = |feature, values: &Array2<f64>, of_ends: Vec<Array2<f64>>| match unprofiled {
            Some(_) => tolerances(&model, feature, values, &ends.iter().zip(of_ends).collect::<Vec<_>>()),
            None => vec![0.0; values.ncols()],
        };
        // A context changes how long runs take, so their times are shares of that.
        let follows_context = context.is_some() && times.is_none() && !fitted.runs.sparse;
        let times_of = |ensemble: &Ensemble| match follows_context {
            true => shares_of_duration(ensemble, shared.len()),
            false => shared.clone(),
        };
        let times = times_of(&model);
        // An error in the duration would otherwise show as a change of every phase.
        let new_times = if unprofiled.is_some() { times_of(&new) } else { times.clone() };

        let reference = Reference { weights: model.weights(), size: model.evidence(model.effective_runs()) };
        let tolerance = allowed(None, &model.durations(), ends.iter().map(Ensemble::durations).collect());
        durations.add(
            &reference,
            [model.durations(), new.durations()],
            &[usual_duration(&model)],
            &tolerance,
        );
        features.par_iter_mut().zip(tracks).for_each(|(evidence, &track)| {
            let of_model = courses(&model, track, &times);
            let new = courses(&new, track, &new_times);
            let of_ends: Vec<_> = ends.iter().map(|end| courses(end, track, &times_of(end))).collect();
            for (feature, evidence) in evidence.iter_mut().enumerate() {
                let of_feature = |all: &Array3<f64>| all.index_axis(Axis(0), feature).to_owned();
                let of_model = of_feature(&of_model);
                let tolerances = allowed(Some(feature), &of_model, of_ends.iter().map(of_feature).collect());
                evidence.add(&reference, [of_model, of_feature(&new)], &times, &tolerances);
            }
        });
    }

    let mut all: Vec<&mut Evidence> = features.iter_mut().flatten().chain([&mut durations]).collect();
    let tests = all.iter_mut().flat_map(|evidence| evidence.levels.iter_mut().chain([&mut evidence.spread]));
    tests.filter(|_| batches.len() > 1).for_each(|test| test.share_reference(fitted.runs.len() as f64));
    let tests = ((all.len() - 1) * (stretches.len() + 1) + 2) as f64;
    let judge = Judge { tests, may_narrow: batches.iter().all(|batch| batch.conditions.context.is_none()) };
    let mut drift: Vec<Drift> = judge.moves(&durations).map(of_duration).into_iter().collect();
    for (&track, evidence) in tracks.iter().zip(&features) {
        for (feature, evidence) in fitted.names.features.iter().zip(evidence) {
            let named = |found| Drift {
                core: Some(fitted.names.of_track(track).to_owned()),
                feature: Some(feature.clone()),
                ..found
            };
            drift.extend(judge.moves(evidence).map(named));
        }
    }
    drift.sort_by(|one, other| one.p_value.total_cmp(&other.p_value));
    let could_show_change = durations.levels[0].clear_p_value() * tests <= FALSE_ALARMS;
    let verdict = Verdict::of(&drift, could_show_change);
    DriftReport { verdict, drift, new_jobs: Vec::new() }
}

fn usual_duration(ensemble: &Ensemble) -> f64 {
    mean_and_variance(ensemble.members.iter().map(|member| (member.duration(), member.weight))).0
}

/// The middles of so many equal parts of it.
fn shares_of_duration(ensemble: &Ensemble, count: usize) -> Vec<f64> {
    let usual = usual_duration(ensemble);
    (0..count)
        .map(|index| lerp(ensemble.runs.clock.origin, usual, (index as f64 + 0.5) / count as f64))
        .collect()
}

fn stretches_of(times: usize) -> Vec<Range<usize>> {
    let cuts = STRETCHES.into_iter().filter(|&count| count <= times);
    cuts.flat_map(|count| (0..count).map(move |index| index * times / count..(index + 1) * times / count))
        .collect()
}

/// By feature, member and time; NaN once a member has finished.
fn courses(ensemble: &Ensemble, track: Track, times: &[f64]) -> Array3<f64> {
    let mut courses = Array3::from_elem((ensemble.runs.width, ensemble.members.len(), times.len()), f64::NAN);
    for (index, &time) in times.iter().enumerate() {
        let states = ensemble.states(track, time);
        for ((row, feature), &value) in states.indexed_iter() {
            if ensemble.is_going(&ensemble.members[row], time) {
                courses[[feature, row, index]] = value;
            }
        }
    }
    courses
}

/// How far the mean of later runs may lie from that of these while their limits hold, in their standard deviations. It is zero
/// unless they resemble their neighbours: the machine's state then wanders, and the tails allow for that. `values` are by
/// run and time.
fn wander(values: &Array2<f64>) -> f64 {
    let level = |run: ArrayView1<f64>| {
        mean_and_variance(run.iter().filter(|value| !value.is_nan()).map(|&value| (value, 1.0))).0
    };
    let share = independent_share(&sorted_atoms(values.outer_iter().map(level), std::iter::repeat(1.0)));
    let runs = values.nrows() as f64;
    if share < 1.0 {
        WANDER_ERRORS * understated_spread(runs, share) * (2.0 / (share * runs)).sqrt()
    } else {
        0.0
    }
}

/// The model's side of one batch.
struct Reference {
    weights: Vec<f64>,
    /// The number of independent runs that it is worth.
    size: f64,
}

impl Reference {
    fn mean_weight(&self) -> f64 {
        self.weights.iter().sum::<f64>() / self.weights.len() as f64
    }

    fn known<'a>(&'a self, values: ArrayView1<'a, f64>) -> impl Iterator<Item = (f64, f64)> + Clone + 'a {
        values.into_iter().copied().zip(self.weights.iter().copied()).filter(|(value, _)| !value.is_nan())
    }

    /// Tests the mean of `score` over each run's known ranks in a stretch.
    fn test(
        &self,
        test: &mut RankTest,
        [model, new]: &[Array2<f64>; 2],
        stretch: &Range<usize>,
        score: fn(f64) -> f64,
    ) {
        let statistics = |ranks: &Array2<f64>| {
            ranks.map_axis(Axis(1), |row| {
                let known = stretch.clone().map(|time| row[time]).filter(|rank| !rank.is_nan());
                let (sum, count) =
                    known.fold((0.0, 0.0), |(sum, count), rank| (sum + score(rank), count + 1.0));
                (sum / count * 1e6).round()
            })
        };
        let of_model = statistics(model);
        let share = self.known(of_model.view()).map(|(_, weight)| weight).sum::<f64>()
            / self.weights.iter().sum::<f64>();
        let ranks = Ranks::new(self.known(of_model.view()));
        if share > 0.0 {
            test.add_batch(
                statistics(new).iter().filter(|value| !value.is_nan()).filter_map(|&value| ranks.rank(value)),
                share * self.size,
            );
        }
    }
}

impl Evidence {
    fn new(times: usize) -> Self {
        Self {
            levels: vec![RankTest::default(); stretches_of(times).len()],
            spread: RankTest::default(),
            sums: vec![Sums::default(); times],
        }
    }

    /// Takes the model's values and the new ones, by run and time.
    fn add(
        &mut self,
        reference: &Reference,
        [mut model, mut new]: [Array2<f64>; 2],
        times: &[f64],
        tolerances: &[f64],
    ) {
        let wander = wander(&model).max(wander(&new));
        for (index, &time) in times.iter().enumerate() {
            let column = model.column(index).to_owned();
            let (mean, variance) = mean_and_variance(reference.known(column.view()));
            if reference.known(column.view()).next().is_none() {
                new.column_mut(index).fill(f64::NAN);
            }
            let (deviation, _) = mean_and_variance(
                reference.known(column.view()).map(|(value, weight)| ((value - mean).abs(), weight)),
            );
            // Both sides are ranked in one pool, so that equal values get equal ranks on both.
            let arrived = new.column(index).to_owned();
            let arrived =
                arrived.iter().filter(|value| !value.is_nan()).map(|&value| (value, reference.mean_weight()));
            let ranks = Ranks::new(reference.known(column.view()).chain(arrived));
            let rank = |value: f64| ranks.rank(value).filter(|_| !value.is_nan()).unwrap_or(f64::NAN);
            model.column_mut(index).mapv_inplace(rank);
            for value in new.column_mut(index) {
                let observed = std::mem::replace(value, rank(*value));
                if !value.is_nan() {
                    let sums = &mut self.sums[index];
                    sums.runs += 1.0;
                    sums.time += time;
                    sums.tolerance += tolerances[index] + wander * variance.sqrt();
                    sums.level.expected += mean;
                    sums.level.observed += observed;
                    sums.spread.expected += deviation;
                    sums.spread.observed += (observed - mean).abs();
                }
            }
        }
        let ranks = [model, new];
        let stretches = stretches_of(times.len());
        self.levels
            .iter_mut()
            .zip(&stretches)
            .for_each(|(test, stretch)| reference.test(test, &ranks, stretch, |rank| rank));
        reference.test(&mut self.spread, &ranks, &stretches[0], |rank| (rank - 0.5).abs());
    }

    /// Whether a stretch differs by more than the error of interpolating between contexts and the wander of runs in a row explain.
    fn passes_tolerance(&self, stretch: &Range<usize>, compared: fn(&Sums) -> Comparison) -> bool {
        let sums = &self.sums[stretch.clone()];
        let tolerance: f64 = sums.iter().map(|sums| sums.tolerance).sum();
        sums.iter().map(compared).map(|sum| sum.observed - sum.expected).sum::<f64>().abs() >= tolerance
    }

    fn describe(&self, what: Aspect, stretch: Range<usize>, p_value: f64) -> Option<Drift> {
        let sums: Vec<&Sums> = self.sums[stretch].iter().filter(|sums| sums.runs > 0.0).collect();
        let runs: f64 = sums.iter().map(|sums| sums.runs).sum();
        let compared =
            || sums.iter().map(|sums| if what == Aspect::Spread { sums.spread } else { sums.level });
        let expected = compared().map(|sum| sum.expected).sum::<f64>() / runs;
        let observed = compared().map(|sum| sum.observed).sum::<f64>() / runs;
        let [from, to] = [sums.first()?, sums.last()?].map(|sums| sums.time / sums.runs);
        let change = Some((observed - expected) / expected.abs()).filter(|change| change.is_finite());
        Some(Drift {
            what,
            job: None,
            core: None,
            feature: None,
            from,
            to,
            expected,
            observed,
            change,
            p_value,
        })
    }
}

struct Judge {
    tests: f64,
    /// Moved runs carry the uncertainty of the move, so new runs may well vary less than they do.
    may_narrow: bool,
}

impl Judge {
    /// A change of level also takes runs away from the middle, so the spread is reported only without one.
    fn moves(&self, evidence: &Evidence) -> Option<Drift> {
        let p_value = |test: &RankTest| test.p_value() * self.tests;
        let stretches = stretches_of(evidence.sums.len());
        let is_clear = |(test, stretch): &(&RankTest, &Range<usize>)| {
            p_value(test) < FALSE_ALARMS && evidence.passes_tolerance(stretch, |sums| sums.level)
        };
        let clear = || evidence.levels.iter().zip(&stretches).filter(is_clear);
        let level =
            clear().min_by(|one, other| p_value(one.0).total_cmp(&p_value(other.0))).and_then(|(best, _)| {
                // The shortest stretches that moved the same way say when.
                let alike = || {
                    clear().filter(|(test, _)| test.score() * best.score() > 0.0).map(|(_, stretch)| stretch)
                };
                let has_parts = |outer: &&Range<usize>| {
                    alike()
                        .any(|inner| inner != *outer && outer.start <= inner.start && inner.end <= outer.end)
                };
                let finest = || alike().filter(|stretch| !has_parts(stretch));
                let when = finest().map(|stretch| stretch.start).min()?
                    ..finest().map(|stretch| stretch.end).max()?;
                evidence.describe(Aspect::Level, when, p_value(best))
            });
        let spread = Some(&evidence.spread)
            .filter(|test| p_value(test) < FALSE_ALARMS && (self.may_narrow || test.score() > 0.0))
            .filter(|_| evidence.passes_tolerance(&stretches[0], |sums| sums.spread));
        level.or_else(|| evidence.describe(Aspect::Spread, stretches[0].clone(), p_value(spread?)))
    }
}

fn of_duration(drift: Drift) -> Drift {
    let what = if drift.what == Aspect::Level { Aspect::Duration } else { drift.what };
    Drift { what, from: 0.0, ..drift }
}
