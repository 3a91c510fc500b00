//! A kind as its model lists it. What concerns all kinds is made from their summaries, so that a model with many
//! needs only the kinds in memory that it is asked about.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::columns::{Columns, TIME};
use super::jobs::KEPT_JOBS;
use super::kind::{Completed, KindModel};
use crate::profiles::{Context, ContextValue, JOB, split_key};
use crate::stats::select_quantile;
use crate::table_cache::Cache;

pub struct Entry {
    /// Its name and its user.
    pub key: Arc<str>,
    /// The last part of the name, and for a number its plainest spelling.
    pub ending: Box<str>,
    pub summary: Summary,
    pub place: KindStorage,
}

pub enum KindStorage {
    Held(Arc<KindModel>),
    /// It is loaded on demand, and then stays in this cache for as long as there is room.
    Stored(Cache),
    /// The kinds of all who use one name. It is fitted on demand, to a sample of their jobs.
    Pooled(Vec<Arc<Entry>>),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Summary {
    /// How many jobs the kind has had.
    pub count: usize,
    /// How many of them it keeps. All that follows is about those.
    pub kept: usize,
    pub completed: usize,
    /// The number of their different contexts.
    pub contexts: usize,
    pub median_time: f64,
    /// By figure: how far its second job lay from its first, in logarithms.
    pub first_distances: Vec<Option<f64>>,
    /// No job's memory was measured.
    pub lacks_memory: bool,
    /// Whether the jobs differ in a numeric context.
    pub has_axes: bool,
    /// The squared standard error of the typical time, in logarithms. None if no time is exact.
    pub time_variance: Option<f64>,
}

pub fn ending(name: &str) -> String {
    let last = name.rsplit(':').next().unwrap_or(name);
    ContextValue::parse(last).to_string()
}

impl Entry {
    pub fn new(key: Arc<str>, summary: Summary, place: KindStorage) -> Arc<Self> {
        Arc::new(Self { ending: ending(split_key(&key).0).into(), key, summary, place })
    }

    /// One entry for some `kinds` of one name, of which there is at least one.
    pub fn of_all_users(kinds: &[Arc<Self>]) -> Arc<Self> {
        let [first, _, ..] = kinds else { return kinds[0].clone() };
        let total =
            |count: fn(&Summary) -> usize| kinds.iter().map(|kind| count(&kind.summary)).sum::<usize>();
        let largest = kinds.iter().max_by_key(|kind| kind.summary.count).unwrap_or(first);
        let (count, kept) = (total(|kind| kind.count), total(|kind| kind.kept).min(KEPT_JOBS));
        let summary = Summary { count, kept, ..largest.summary.clone() };
        Self::new(first.name().into(), summary, KindStorage::Pooled(kinds.to_vec()))
    }

    /// Empty for the jobs that have none.
    pub fn name(&self) -> &str {
        split_key(&self.key).0
    }

    pub fn user(&self) -> Option<&str> {
        split_key(&self.key).1
    }

    /// Its name and its user, for people.
    pub fn title(&self) -> String {
        self.user().map_or(self.name().to_owned(), |user| format!("{} ({user})", self.name()))
    }

    /// What a question about it states.
    pub fn context(&self, columns: &Columns) -> Context {
        let name = columns.has_names.then(|| (JOB.to_owned(), self.name().into()));
        let user = columns.user.clone().zip(self.user().map(ContextValue::parse));
        name.into_iter().chain(user).collect()
    }

    pub fn holding(key: Arc<str>, kind: KindModel, columns: &Columns) -> Arc<Self> {
        Self::new(key, Summary::of(&kind, columns), KindStorage::Held(Arc::new(kind)))
    }

    pub fn held(&self) -> Option<&Arc<KindModel>> {
        match &self.place {
            KindStorage::Held(kind) => Some(kind),
            _ => None,
        }
    }

    pub fn heap_bytes(&self) -> usize {
        let listed_bytes =
            size_of::<Self>() + 100 + 2 * self.key.len() + size_of_val(&self.summary.first_distances[..]);
        listed_bytes + self.held().map_or(0, |kind| kind.heap_bytes())
    }
}

impl Summary {
    pub fn of(kind: &KindModel, columns: &Columns) -> Self {
        let figures = &kind.regression.figures;
        let first_distance = |completed: &Completed| {
            let mut values = completed.values.iter().flatten().filter(|value| *value > 0.0);
            Some((values.next()?.ln() - values.next()?.ln()).abs())
        };
        let mut times: Vec<f64> = (0..kind.jobs.len()).map(|job| kind.completed_time(job)).collect();
        let memory = columns.memory.map(|memory| kind.evidence.figures[memory]);
        Self {
            count: kind.count,
            kept: kind.jobs.len(),
            completed: kind.evidence.completed,
            contexts: count_contexts(kind),
            median_time: select_quantile(&mut times, 0.5).unwrap_or(0.0),
            first_distances: kind.completed.iter().map(first_distance).collect(),
            lacks_memory: memory.is_some_and(|fitted| fitted.largest.or(fitted.highest_bound).is_none()),
            has_axes: !kind.regression.space.axes.is_empty(),
            time_variance: figures[TIME].as_ref().map(|fitted| fitted.spread().powi(2) / fitted.exact as f64),
        }
    }
}

fn count_contexts(kind: &KindModel) -> usize {
    let jobs = &kind.jobs;
    let key = |job: usize| {
        let numbers: Vec<_> =
            jobs.numbers.iter().map(|column| column.get(job).map(ContextValue::Number)).collect();
        (numbers, jobs.labels.iter().map(|column| column[job].as_deref()).collect::<Vec<_>>())
    };
    (0..jobs.len()).map(key).collect::<FxHashSet<_>>().len()
}
