//! The jobs of one kind, column by column.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::columns::{Columns, TIME};
use crate::profiles::{Context, ContextValue, Job, MaybeNumber, Outcome};

/// A kind keeps its latest jobs. So many pin its p99 to within a few percent, and bound the work of one question.
pub const KEPT_JOBS: usize = 2_000;

/// From the first job to end to the last.
#[derive(Clone, Default, PartialEq)]
pub struct JobTable {
    pub outcomes: Vec<Outcome>,
    /// Unix times.
    pub ends: Column,
    /// By figure.
    pub values: Vec<Column>,
    pub limits: Vec<Column>,
    /// By numeric context.
    pub numbers: Vec<Column>,
    /// By label context and job.
    pub labels: Vec<Vec<Option<Arc<str>>>>,
}

/// A number or a gap for each job. It is empty if all are gaps.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Column(Vec<MaybeNumber>);

impl Column {
    pub fn get(&self, job: usize) -> Option<f64> {
        self.0.get(job)?.get()
    }

    pub fn iter(&self) -> impl Iterator<Item = Option<f64>> + Clone {
        self.0.iter().map(|number| number.get())
    }

    pub fn heap_bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.0[..])
    }
}

impl FromIterator<Option<f64>> for Column {
    fn from_iter<I: IntoIterator<Item = Option<f64>>>(numbers: I) -> Self {
        let numbers: Vec<MaybeNumber> = numbers.into_iter().map(MaybeNumber::from).collect();
        Self(if numbers.iter().all(|number| number.get().is_none()) { Vec::new() } else { numbers })
    }
}

/// Where a set's jobs have a model's features and contexts.
pub struct Mapping {
    /// For each feature, the set's features that it sums, each with a factor for its unit.
    pub features: Vec<Vec<(usize, f64)>>,
    numbers: Vec<Option<usize>>,
    labels: Vec<Option<usize>>,
}

impl Mapping {
    /// `contexts` are the set's, in the order in which its jobs have them.
    pub fn new(columns: &Columns, features: Vec<Vec<(usize, f64)>>, contexts: &[String]) -> Self {
        let position = |name: &String| contexts.iter().position(|known| known == name);
        Self {
            features,
            numbers: columns.numbers.keys().map(position).collect(),
            labels: columns.labels.keys().map(position).collect(),
        }
    }
}

impl JobTable {
    /// Keeps the last [`KEPT_JOBS`] of `jobs`.
    pub fn new(jobs: &[&Job], mapping: &Mapping) -> Self {
        let jobs = &jobs[jobs.len().saturating_sub(KEPT_JOBS)..];
        let column =
            |number: &dyn Fn(&Job) -> Option<f64>| jobs.iter().map(|job| number(job)).collect::<Column>();
        let sum = |terms: &Vec<(usize, f64)>| {
            column(&|job| terms.iter().map(|&(feature, factor)| Some(factor * job.value(feature)?)).sum())
        };
        // A limit on one term says nothing of a sum.
        let limit = |terms: &Vec<(usize, f64)>| match terms[..] {
            [(feature, factor)] => column(&|job| Some(factor * job.limit(feature)?)),
            _ => Column::default(),
        };
        let numbers = |&index: &Option<usize>| column(&|job| job.context(index?)?.number());
        let labels = |&index: &Option<usize>| {
            let mut known = rustc_hash::FxHashMap::<&ContextValue, Arc<str>>::default();
            let values = jobs.iter().map(|job| job.context(index?));
            values
                .map(|value| {
                    Some(known.entry(value?).or_insert_with_key(|value| value.to_string().into()).clone())
                })
                .collect()
        };
        Self {
            outcomes: jobs.iter().map(|job| job.outcome).collect(),
            ends: column(&|job| job.end.get()),
            values: [column(&|job| Some(job.time))]
                .into_iter()
                .chain(mapping.features.iter().map(sum))
                .collect(),
            limits: [column(&|job| job.time_limit.get())]
                .into_iter()
                .chain(mapping.features.iter().map(limit))
                .collect(),
            numbers: mapping.numbers.iter().map(numbers).collect(),
            labels: mapping.labels.iter().map(labels).collect(),
        }
    }

    /// A table of some jobs from tables of the same columns. `rows` has at least one.
    pub fn of_rows(rows: &[(&Self, usize)]) -> Self {
        let first = rows[0].0;
        let gather = |columns: fn(&Self) -> &[Column]| {
            let column =
                |index: usize| rows.iter().map(|&(table, job)| columns(table)[index].get(job)).collect();
            (0..columns(first).len()).map(column).collect()
        };
        let labels =
            |index: usize| rows.iter().map(|&(table, job)| table.labels[index][job].clone()).collect();
        Self {
            outcomes: rows.iter().map(|&(table, job)| table.outcomes[job]).collect(),
            ends: rows.iter().map(|&(table, job)| table.ends.get(job)).collect(),
            values: gather(|table| &table.values),
            limits: gather(|table| &table.limits),
            numbers: gather(|table| &table.numbers),
            labels: (0..first.labels.len()).map(labels).collect(),
        }
    }

    /// Its first `count` jobs, which are at least one.
    pub fn head(&self, count: usize) -> Self {
        Self::of_rows(&Vec::from_iter((0..count).map(|job| (self, job))))
    }

    pub fn len(&self) -> usize {
        self.outcomes.len()
    }

    /// How many of the first jobs had all ended when this one started. Without the times, all before it had.
    pub fn ended_before(&self, job: usize) -> usize {
        let Some(start) = self.ends.get(job).map(|end| end - self.time(job)) else { return job };
        (0..job).take_while(|&other| self.ends.get(other).is_none_or(|end| end <= start)).count()
    }

    /// Apart from the job's name.
    pub fn context(&self, job: usize, columns: &Columns) -> Context {
        let numbers = self.numbers.iter().map(|column| column.get(job).map(ContextValue::Number));
        let labels = self.labels.iter().map(|column| column[job].as_deref().map(ContextValue::from));
        let named = columns.numbers.keys().zip(numbers).chain(columns.labels.keys().zip(labels));
        named.filter_map(|(name, value)| Some((name.clone(), value?))).collect()
    }

    pub fn time(&self, job: usize) -> f64 {
        self.values[TIME].get(job).unwrap_or(0.0)
    }

    pub fn heap_bytes(&self) -> usize {
        let columns = self.values.iter().chain(&self.limits).chain(&self.numbers).chain([&self.ends]);
        columns.map(Column::heap_bytes).sum::<usize>() + self.len() * (1 + 24 * self.labels.len())
    }
}
