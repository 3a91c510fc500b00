//! Completes the runs that were cut short, once, so that every question can treat all runs alike.
//!
//! A run that was killed was going to be one of the largest. Its duration and its peaks are drawn from those
//! of the runs that went further (`imputation`), and its course goes on as another run's did (`continuation`).

mod continuation;
mod imputation;

use std::sync::Arc;

use rayon::prelude::*;

use super::context::Trend;
use super::runs::{Run, Runs};
use crate::model::forecast::Statistic;
use crate::model::track::Track;
use continuation::CompletedRuns;
use imputation::{Knowledge, impute};

/// A model's `fitted` runs, which are complete, help to complete the `runs`.
pub fn complete(runs: Runs, fitted: Option<&Runs>) -> Runs {
    if runs.cut_short == 0 {
        return runs;
    }
    let helps = |fitted: &&Runs| !fitted.sparse && fitted.context_names == runs.context_names;
    let all = runs.all.iter().chain(fitted.filter(helps).into_iter().flat_map(|fitted| &fitted.all));
    let pool = Runs::new(all.cloned().collect(), runs.schema.clone());
    let completion = Completion { own: runs.len(), trend: Trend::new(&pool), pool: &pool };
    Runs::new(completion.runs(), runs.schema)
}

struct Completion<'a> {
    pool: &'a Runs,
    /// The number of runs at the pool's start that are to be completed.
    own: usize,
    trend: Option<Trend>,
}

impl Completion<'_> {
    fn is_cut(&self, run: usize) -> bool {
        run < self.own && self.pool.all[run].info.cut_at.is_some()
    }

    /// For each run of the pool: `figure` where that is exact, and otherwise a draw.
    fn impute(&self, figure: impl Fn(usize) -> (f64, Knowledge)) -> Vec<f64> {
        impute(&(0..self.pool.len()).map(figure).collect::<Vec<_>>(), self.trend.as_ref())
    }

    fn runs(&self) -> Vec<Arc<Run>> {
        let pool = self.pool;
        let origin = pool.clock.origin;
        let length = |run: usize| {
            (
                pool.all[run].info.duration - origin,
                if self.is_cut(run) { Knowledge::LowerBound } else { Knowledge::Exact },
            )
        };
        let longer = |(run, length): (&Arc<Run>, f64)| {
            (origin + length).max(run.info.duration + pool.clock.interval / 4.0)
        };
        let durations: Vec<f64> = pool.all.iter().zip(self.impute(length)).map(longer).collect();
        self.continued(&durations)
    }

    fn continued(&self, durations: &[f64]) -> Vec<Arc<Run>> {
        let pool = self.pool;
        let Some(completed) = CompletedRuns::new(pool) else { return pool.all[..self.own].to_vec() };
        let continuation = |run: usize| self.is_cut(run).then(|| completed.continuation(run, durations[run]));
        let continuations: Vec<_> = (0..self.own).into_par_iter().map(continuation).collect();
        let of_feature = |feature: usize| {
            self.impute(|run| {
                let may_rise = continuations
                    .get(run)
                    .and_then(Option::as_ref)
                    .is_some_and(|rest| rest.may_peak_later[feature]);
                (
                    pool.figures().of(run, Track::Total, Statistic::Peak)[feature],
                    if may_rise { Knowledge::LowerBound } else { Knowledge::Exact },
                )
            })
        };
        let peaks: Vec<Vec<f64>> = (0..pool.width).into_par_iter().map(of_feature).collect();
        let run = |(index, continuation): (usize, Option<continuation::Continuation>)| match continuation {
            Some(rest) => Arc::new(rest.joined(&peaks.iter().map(|peaks| peaks[index]).collect::<Vec<_>>())),
            None => pool.all[index].clone(),
        };
        continuations.into_par_iter().enumerate().map(run).collect()
    }
}
