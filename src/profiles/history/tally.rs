//! What a history's shape is made from. Adding or removing a job takes the same time whatever the history's size.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::span::Span;
use super::{Job, Schema};
use crate::profiles::context::is_placeholder;
use crate::profiles::limits::within;
use crate::profiles::{ContextRange, ContextValue, Layout, Limits, Outcome, ProfileError, Shape};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub jobs: usize,
    pub(super) cut_short: usize,
    pub(super) running: usize,
    /// The jobs that have an id, a limit or an end.
    pub(super) detailed: usize,
    pub(super) times: Span,
    /// By the schema's feature: the jobs that have a value of it, or a limit on it.
    pub(super) features: Vec<usize>,
    /// By the schema's context.
    pub(super) contexts: Vec<ContextTally>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct ContextTally {
    pub numbers: Span,
    pub placeholders: usize,
    /// The other labels.
    pub words: usize,
}

/// The labels of one context, or the names of the kinds.
#[derive(Clone, Default)]
pub(crate) struct LabelList {
    /// In their natural order. It may stop early.
    pub first: Vec<String>,
    pub count: usize,
}

impl Tally {
    pub fn of(jobs: &[Job]) -> Self {
        let mut tally = Self::default();
        jobs.iter().for_each(|job| tally.add(job));
        tally
    }

    pub fn add(&mut self, job: &Job) {
        self.count(job, |count| *count += 1, Span::add);
    }

    pub fn remove(&mut self, job: &Job) {
        self.count(job, |count| *count = count.saturating_sub(1), Span::remove);
    }

    fn count(&mut self, job: &Job, step: impl Fn(&mut usize), note: impl Fn(&mut Span, f64)) {
        let counts = [
            (&mut self.jobs, true),
            (&mut self.cut_short, job.outcome.is_cut_short()),
            (&mut self.running, job.outcome == Outcome::Running),
            (&mut self.detailed, job.is_more_than_a_sample()),
        ];
        counts.into_iter().filter(|(_, applies)| *applies).for_each(|(count, _)| step(count));
        note(&mut self.times, job.time);
        self.features.resize(self.features.len().max(job.values.len()).max(job.limits.len()), 0);
        for (feature, count) in self.features.iter_mut().enumerate() {
            if job.value(feature).or(job.limit(feature)).is_some() {
                step(count);
            }
        }
        if self.contexts.len() < job.context.len() {
            self.contexts.resize_with(job.context.len(), ContextTally::default);
        }
        for (context, value) in self.contexts.iter_mut().zip(&job.context) {
            match value {
                None => {}
                Some(ContextValue::Number(number)) => note(&mut context.numbers, *number),
                Some(label) if is_placeholder(label) => step(&mut context.placeholders),
                Some(_) => step(&mut context.words),
            }
        }
    }

    /// Whether a range is known only after a new tally of all jobs.
    pub fn has_lost_a_range(&self) -> bool {
        let is_lost = |context: &ContextTally| context.words == 0 && context.numbers.is_lost();
        self.times.is_lost() || self.contexts.iter().any(is_lost)
    }

    /// Whether a context's values are labels rather than numbers. None if no job has one.
    pub fn has_labels(&self, context: usize) -> Option<bool> {
        let ContextTally { numbers, placeholders, words } = self.contexts.get(context)?;
        (numbers.count + placeholders + words > 0).then_some(*words > 0 || numbers.count == 0)
    }

    /// Whether a series could hold these jobs.
    pub(super) fn has_only_samples(&self) -> bool {
        self.detailed == 0
    }

    pub fn check_can_become_series(&self, limits: &Limits) -> Result<(), ProfileError> {
        if self.has_only_samples() {
            return within(self.jobs, limits.runs, "runs");
        }
        Err(ProfileError::invalid(
            "the set is a job history, with one row for each job, but the new runs have several samples each; upload \
             them as a set of their own",
        ))
    }

    /// Makes a gap of each word such as `UNLIMITED` that stands among numbers.
    pub fn open_placeholders(&self, job: &mut Job) {
        for (context, slot) in job.context.iter_mut().enumerate() {
            slot.take_if(|value| is_placeholder(value) && self.has_labels(context) == Some(false));
        }
    }

    /// `labels` lists those of a context by its index, and for none the names of the kinds.
    pub fn shape(&self, schema: &Schema, mut labels: impl FnMut(Option<usize>) -> LabelList) -> Shape {
        let (mut contexts, mut label_counts) = (IndexMap::new(), IndexMap::new());
        for (name, index) in schema.listed_contexts() {
            match index.map_or(Some(true), |index| self.has_labels(index)) {
                None => {}
                Some(true) => {
                    let LabelList { first, count } = labels(index);
                    label_counts.extend((count > first.len()).then(|| (name.to_owned(), count)));
                    contexts.insert(name.to_owned(), ContextRange::Labels(first));
                }
                Some(false) => {
                    let range = index.and_then(|index| self.contexts[index].numbers.range());
                    contexts.extend(range.map(|range| (name.to_owned(), ContextRange::Range(range))));
                }
            }
        }
        let units =
            schema.features.iter().filter_map(|feature| Some((feature.name.clone(), feature.unit.clone()?)));
        Shape {
            runs: self.jobs,
            cores: vec![schema.core.clone()],
            features: schema.feature_names(),
            time_range: self.times.range().unwrap_or_default(),
            time_unit: None,
            snapshot_times: 0,
            samples: self.jobs,
            contexts,
            label_counts,
            units: units.collect(),
            cut_short: self.cut_short,
            layout: Layout::History,
            memory_feature: schema.memory_feature.clone(),
        }
    }
}
