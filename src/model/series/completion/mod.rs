//! Completes the runs that were cut short, once, so that every question can treat all runs alike.
//!
//! A run that was killed was going to be one of the largest. Its duration and its peaks are drawn from those
//! of the runs that went further , and its course goes on as another run's did (`continuation`).

mod continuation;

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::context::Trend;
use super::runs::{Run, Runs};
use crate::bridge::Track;
use crate::model::forecast::Statistic;
use crate::stats::{Censored, Imputation, LogScale};
use continuation::CompletedRuns;

/// Levels within about this share of each other are one limit: the last sample before a kill falls a little short of it.
const SAME_LEVEL: f64 = 0.02;

/// A model's `fitted` runs, which are complete, help to complete the `runs`.
pub fn complete(runs: Runs, fitted: Option<&Runs>) -> Runs {
    if runs.cut_short == 0 {
        return runs;
    }
    let helps = |fitted: &&Runs| !fitted.sparse && fitted.context_names == runs.context_names;
    let all = runs.all.iter().chain(fitted.filter(helps).into_iter().flat_map(|fitted| &fitted.all));
    let pool = Runs::new(all.cloned().collect(), runs.schema.clone());
    let completion = Completion { to_complete: runs.len(), trend: Trend::new(&pool), pool: &pool };
    Runs::new(completion.runs(), runs.schema)
}

struct Completion<'a> {
    pool: &'a Runs,
    /// The number of runs at the pool's start that are to be completed.
    to_complete: usize,
    trend: Option<Trend>,
}

impl Completion<'_> {
    fn is_cut(&self, run: usize) -> bool {
        run < self.to_complete && self.pool.all[run].info.cut_at.is_some()
    }

    /// For each run of the pool: its `figure` where that is exact, and otherwise a draw above it.
    fn impute(&self, figure: impl Fn(usize) -> Censored) -> Vec<f64> {
        let stated: Vec<Censored> = (0..self.pool.len()).map(figure).collect();
        let scale = LogScale::of(stated.iter().map(|each| each.value));
        let on_scale =
            stated.iter().map(|each| Censored { value: scale.apply(each.value), ..*each }).collect();
        let sorts = self.trend.as_ref().map_or_else(|| vec![(0..stated.len()).collect()], Trend::strata);
        let mut imputation = Imputation::new(on_scale, sorts, vec![0.0; stated.len()]);
        if let Some(trend) = self.trend.as_ref().filter(|_| stated.iter().any(|each| each.is_bound)) {
            // A straight trend comes first, and is then tuned twice. Tuning needs the noise, which only the draws have.
            for is_tuned in [false, true, true] {
                let process = if is_tuned { trend.tuned(&imputation.draws()) } else { trend.straight() };
                imputation.fit_trend(|means| Some(trend.left_out(process.as_ref()?, means)));
            }
        }
        let drawn =
            |(each, draw): (&Censored, f64)| scale.shifted(each.value, draw - scale.apply(each.value));
        stated.iter().zip(imputation.draws()).map(drawn).collect()
    }

    fn runs(&self) -> Vec<Arc<Run>> {
        let pool = self.pool;
        let origin = pool.clock.origin;
        let length =
            |run: usize| Censored { value: pool.all[run].info.duration - origin, is_bound: self.is_cut(run) };
        let longer = |(run, length): (&Arc<Run>, f64)| {
            (origin + length).max(run.info.duration + pool.clock.interval / 4.0)
        };
        let durations: Vec<f64> = pool.all.iter().zip(self.impute(length)).map(longer).collect();
        self.continued(&durations)
    }

    /// Runs of one context that were cut at one level swap their drawn `peaks`, so that the one that was heading highest,
    /// such as the first to hit a limit, has the highest. `cut` has each run, that level, and its continuation's peak.
    fn match_to_courses(&self, peaks: &mut [f64], cut: Vec<(usize, f64, f64)>) {
        let mut alike = FxHashMap::<_, Vec<(usize, f64, f64)>>::default();
        for (run, level, heading_for) in cut {
            let band = (level.max(f64::MIN_POSITIVE).ln() / SAME_LEVEL).round() as i64;
            alike.entry((&self.pool.all[run].info.context, band)).or_default().push((
                run,
                level,
                heading_for,
            ));
        }
        for runs in alike.values_mut() {
            let mut drawn: Vec<f64> = runs.iter().map(|(run, ..)| peaks[*run]).collect();
            drawn.sort_by(f64::total_cmp);
            runs.sort_by(|one, other| one.2.total_cmp(&other.2));
            runs.iter().zip(drawn).for_each(|(&(run, level, _), peak)| peaks[run] = peak.max(level));
        }
    }

    fn continued(&self, durations: &[f64]) -> Vec<Arc<Run>> {
        let pool = self.pool;
        let Some(completed) = CompletedRuns::new(pool) else { return pool.all[..self.to_complete].to_vec() };
        let continuation = |run: usize| self.is_cut(run).then(|| completed.continuation(run, durations[run]));
        let continuations: Vec<_> = (0..self.to_complete).into_par_iter().map(continuation).collect();
        let of_feature = |feature: usize| {
            let rising =
                |run: usize| continuations.get(run)?.as_ref().filter(|rest| rest.may_peak_later[feature]);
            let seen = |run: usize| pool.figures().of(run, Track::Total, Statistic::Peak)[feature];
            let mut peaks = self.impute(|run| Censored { value: seen(run), is_bound: rising(run).is_some() });
            let heading_for = |run: usize| Some((run, seen(run), rising(run)?.peak(feature)));
            self.match_to_courses(&mut peaks, (0..self.to_complete).filter_map(heading_for).collect());
            peaks
        };
        let peaks: Vec<Vec<f64>> = (0..pool.width).into_par_iter().map(of_feature).collect();
        let run = |(index, continuation): (usize, Option<continuation::Continuation>)| match continuation {
            Some(rest) => Arc::new(rest.joined(&peaks.iter().map(|peaks| peaks[index]).collect::<Vec<_>>())),
            None => pool.all[index].clone(),
        };
        continuations.into_par_iter().enumerate().map(run).collect()
    }
}
