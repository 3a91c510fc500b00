//! Replays a history's latest jobs under the limits that would have been recommended for them.
//!
//! Each job is sized by the question that is served, put to a model of the jobs of its kind that had ended when it started.

use std::sync::Arc;

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::Serialize;

use crate::model::error::{ModelError, check_cancelled};
use crate::model::fitted::Answerer;
use crate::model::history::HistoryModel;
use crate::model::history::columns::TIME;
use crate::model::history::directory::Directory;
use crate::model::history::entry::Entry;
use crate::model::history::forecast::Forecaster;
use crate::model::history::kind::KindModel;
use crate::model::query::recommend::Named;
use crate::model::query::{Question, RecommendQuery, Recommendation};
use crate::transport::{Monitor, Unwatched};

/// With so many jobs, a share of kills near 1% has a standard error of a fifth of itself.
pub const REPLAYED_JOBS: usize = 2_000;
/// More kinds are sampled, in proportion to their jobs, since each needs fits of its own.
pub const REPLAYED_KINDS: usize = 100;
/// A kind is fitted again once it has this share more jobs. A model that follows its set is never further behind, so
/// the backtest flatters nothing by it.
const GROWTH_BETWEEN_FITS: f64 = 0.1;
/// After the last retry, the limits double at most so many times.
const MOST_DOUBLINGS: usize = 40;

/// What the recommendations would have done to the latest jobs, each knowing only those that had ended before it started.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub(crate) struct Backtest {
    /// How many were replayed. A job that failed for a reason of its own is not, nor is the first of a kind.
    pub jobs: usize,
    /// The share of their first attempts that exceed a limit.
    pub killed: f64,
    /// By resource: what all attempts reserve, over what the jobs' own limits did, among the jobs whose own are known.
    /// For a feature, that is its limit times the time that the attempt runs.
    pub reserved: IndexMap<String, f64>,
}

/// Sums over replayed jobs. The lists are by resource.
#[derive(Clone)]
struct Tally {
    jobs: usize,
    killed: usize,
    recommended: Vec<f64>,
    asked: Vec<f64>,
}

pub fn backtest(
    model: &HistoryModel,
    query: &RecommendQuery,
    resources: &[Named],
    monitor: &dyn Monitor,
) -> Result<Backtest, ModelError> {
    let replay = |(entry, count): (&Arc<Entry>, usize)| {
        Replay { model, query, resources, kind: &*model.read(entry)? }.latest(count, monitor)
    };
    let tallies: Vec<Tally> = sample_of_kinds(model).into_par_iter().map(replay).collect::<Result<_, _>>()?;
    let jobs: usize = tallies.iter().map(|kind_tally| kind_tally.jobs).sum();
    let share = |(place, named): (usize, &Named)| {
        let asked: f64 = tallies.iter().map(|tally| tally.asked[place]).sum();
        let recommended: f64 = tallies.iter().map(|tally| tally.recommended[place]).sum();
        Some((named.name.clone(), recommended / asked)).filter(|(_, share)| share.is_finite())
    };
    Ok(Backtest {
        jobs,
        killed: tallies.iter().map(|kind_tally| kind_tally.killed).sum::<usize>() as f64 / jobs.max(1) as f64,
        reserved: resources.iter().enumerate().filter_map(share).collect(),
    })
}

/// Kinds, each with the number of its latest jobs to replay, so that each stands for about its share of all jobs.
fn sample_of_kinds(model: &HistoryModel) -> Vec<(&Arc<Entry>, usize)> {
    let kinds: Vec<_> = model.directory.kinds().iter().filter(|entry| entry.summary.kept > 1).collect();
    let total = kinds.iter().map(|entry| entry.summary.count as f64).sum::<f64>();
    if kinds.len() <= REPLAYED_KINDS || total <= REPLAYED_JOBS as f64 {
        let share =
            |entry: &Entry| (entry.summary.count as f64 / total * REPLAYED_JOBS as f64).ceil() as usize;
        return kinds.into_iter().map(|entry| (entry, share(entry))).collect();
    }
    // Systematic sampling: a kind is taken once for each step whose middle its jobs cover.
    let step = total / REPLAYED_KINDS as f64;
    let mut covered = step / 2.0;
    let taken = kinds.into_iter().map(|entry| {
        let before = (covered / step) as usize;
        covered += entry.summary.count as f64;
        (entry, ((covered / step) as usize - before) * (REPLAYED_JOBS / REPLAYED_KINDS))
    });
    taken.filter(|(_, count)| *count > 0).collect()
}

struct Replay<'a> {
    model: &'a HistoryModel,
    query: &'a RecommendQuery,
    resources: &'a [Named],
    kind: &'a KindModel,
}

impl Replay<'_> {
    fn latest(&self, count: usize, monitor: &dyn Monitor) -> Result<Tally, ModelError> {
        let jobs = &self.kind.jobs;
        let zeros = vec![0.0; self.resources.len()];
        let mut tally = Tally { jobs: 0, killed: 0, recommended: zeros.clone(), asked: zeros };
        let replayed =
            (jobs.len().saturating_sub(count)..jobs.len()).filter(|&job| self.kind.shows_need(job));
        let mut replayed: Vec<(usize, usize)> = replayed.map(|job| (jobs.ended_before(job), job)).collect();
        replayed.retain(|(known, _)| *known > 0);
        replayed.sort_unstable();
        let mut rest = &replayed[..];
        while let Some(&(known, _)) = rest.first() {
            check_cancelled(monitor)?;
            let earlier = self.model_of_first(known)?;
            let is_current = |(position, _): &(usize, usize)| {
                (position - known) as f64 <= GROWTH_BETWEEN_FITS * known as f64
            };
            let current;
            (current, rest) = rest.split_at(rest.partition_point(is_current));
            for &(_, job) in current {
                // The earlier jobs may have no value of some resource.
                if let Ok(recommendation) = self.recommend(&earlier, job) {
                    self.add(&mut tally, job, &recommendation);
                }
            }
        }
        Ok(tally)
    }

    /// It has no other kinds, whose spreads would tell of later jobs.
    fn model_of_first(&self, count: usize) -> Result<HistoryModel, ModelError> {
        let columns = &self.model.columns;
        let kind = KindModel::fit(self.kind.jobs.head(count), count, columns, true);
        HistoryModel::new(
            columns.clone(),
            self.model.tails,
            Directory::of(vec![Entry::holding("".into(), kind, columns)]),
        )
    }

    fn recommend(&self, model: &HistoryModel, job: usize) -> Result<Recommendation, ModelError> {
        let context = self.kind.jobs.context(job, &model.columns);
        let query = RecommendQuery { context: Some(context), ..self.query.clone() };
        let answerer = Answerer::History(Forecaster { model, may_build: true });
        Ok(query.answer(&query.plan(answerer)?, answerer, &Unwatched)?)
    }

    /// An attempt that is killed for a feature is taken to have run as long as it could.
    fn add(&self, tally: &mut Tally, job: usize, recommendation: &Recommendation) {
        let kind = self.kind;
        let time = kind.completed_time(job);
        let in_model_units = |limits: &IndexMap<String, f64>| -> Vec<Option<f64>> {
            self.resources.iter().map(|named| Some(limits.get(&named.name)? / named.factor)).collect()
        };
        let needs: Vec<Option<f64>> =
            self.resources.iter().map(|named| kind.need(job, named.resource.figure)).collect();
        let exceeds = |limits: &[Option<f64>]| {
            limits.iter().zip(&needs).any(|(limit, need)| limit.is_some() && need > limit)
        };
        let mut planned = recommendation.retries.iter().map(|retry| in_model_units(&retry.limits));
        let mut attempts = vec![in_model_units(&recommendation.limits)];
        while let Some(last) = attempts.last().filter(|last| exceeds(last) && attempts.len() < MOST_DOUBLINGS)
        {
            let doubled = last
                .iter()
                .zip(self.resources)
                .map(|(limit, named)| Some((2.0 * (*limit)?).min(named.resource.most)));
            let next = planned.next().unwrap_or_else(|| doubled.collect());
            if next == *last {
                break;
            }
            attempts.push(next);
        }
        tally.jobs += 1;
        tally.killed += usize::from(exceeds(&attempts[0]));
        let time_place = self.resources.iter().position(|named| named.resource.figure == TIME);
        for (place, Named { resource, .. }) in self.resources.iter().enumerate() {
            let (Some(stated_limit), Some(_)) =
                (kind.jobs.limits[resource.figure].get(job), attempts[0][place])
            else {
                continue;
            };
            let held = |time: f64| if resource.figure == TIME { 1.0 } else { time };
            tally.asked[place] += stated_limit * held(kind.jobs.time(job));
            for limits in &attempts {
                let ran = time_place.and_then(|place| limits[place]).map_or(time, |limit| time.min(limit));
                tally.recommended[place] += limits[place].unwrap_or(0.0) * held(ran);
            }
        }
    }
}
