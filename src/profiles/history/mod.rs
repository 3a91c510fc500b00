//! A job history: one row for each job that a scheduler or a workflow engine ran.

mod convert;
mod export;
mod identity;
mod job;
mod kind_names;
mod merge;
mod record;
mod schema;
mod stored;
mod warnings;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::contents::{Notes, add_warnings};
use super::limits::within;
use super::{ContextRange, ContextValue, Layout, Limits, Outcome, ProfileError, Shape, natural_order};
pub(super) use export::HistoryPosition;
pub(crate) use identity::{Attempt, Identity};
pub(super) use job::set_at;
pub(crate) use job::{Job, MaybeNumber};
pub(super) use kind_names::{KindNamer, KindPool, engine_name};
pub(crate) use schema::Schema;
pub(super) use stored::VERSION as STORED_VERSION;
pub(crate) use warnings::{are_many_at_limit, is_at_limit};

/// The context that names a job's kind.
pub(crate) const JOB: &str = "job";
/// What starts the name of a column of limits.
pub(super) const LIMIT_PREFIX: &str = "limit.";

/// Jobs in the order of their rows and uploads, with the columns that they have.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct JobList {
    pub schema: Schema,
    pub jobs: Vec<Job>,
}

/// A list of jobs, with what is said about it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct History {
    pub schema: Schema,
    pub jobs: Vec<Job>,
    pub shape: Shape,
    pub warnings: Vec<String>,
}

impl History {
    /// Keeps each job once, and adds to the `notes` on how the list was read whatever its jobs give cause for.
    pub(super) fn new(list: JobList, mut notes: Notes, limits: &Limits) -> Result<Self, ProfileError> {
        let JobList { schema, mut jobs } = list;
        merge::keep_each_once(&mut jobs, 0, &mut notes);
        open_placeholders(&schema, &mut jobs);
        check_size(&jobs, limits)?;
        let warnings = notes.lines().chain(warnings::of_jobs(&schema, &jobs)).collect();
        Ok(Self { shape: shape_of(&schema, &jobs), schema, jobs, warnings })
    }

    /// A job with a known id replaces its earlier record. On an error nothing changes.
    pub(super) fn append(&mut self, more: Self, limits: &Limits) -> Result<(), ProfileError> {
        if more.jobs.is_empty() {
            return Ok(());
        }
        self.schema.check_contexts_in(&more.schema)?;
        let mut notes = Notes::default();
        let mut schema = self.schema.clone();
        let added = schema.absorb(JobList { schema: more.schema, jobs: more.jobs }, limits, &mut notes)?;
        let mut jobs = [&self.jobs[..], &added].concat();
        merge::keep_each_once(&mut jobs, self.jobs.len(), &mut notes);
        open_placeholders(&schema, &mut jobs);
        check_size(&jobs, limits)?;
        self.shape = shape_of(&schema, &jobs);
        (self.schema, self.jobs) = (schema, jobs);
        add_warnings(&mut self.warnings, more.warnings.into_iter().chain(notes.lines()));
        Ok(())
    }

    /// The jobs from the first to end to the last. One that does not say when it ended stays behind the row above it.
    pub fn in_order_of_ending(&self) -> Vec<&Job> {
        let mut place = (f64::NEG_INFINITY, "");
        let mut placed = Vec::with_capacity(self.jobs.len());
        for job in &self.jobs {
            if let Some(end) = job.end.get() {
                place = (end, &job.run);
            }
            placed.push((if job.outcome == Outcome::Running { (f64::INFINITY, "") } else { place }, job));
        }
        placed.sort_by(|(one, _), (other, _)| {
            one.0.total_cmp(&other.0).then_with(|| natural_order(one.1, other.1))
        });
        placed.into_iter().map(|(_, job)| job).collect()
    }

    /// About how much memory it holds.
    pub(super) fn heap_bytes(&self) -> usize {
        let of_job = |job: &Job| size_of::<Job>() + 100 + 8 * job.numbers() + 32 * job.context.len();
        self.jobs.iter().map(of_job).sum()
    }
}

fn check_size(jobs: &[Job], limits: &Limits) -> Result<(), ProfileError> {
    within(jobs.len(), limits.jobs, "jobs")?;
    within(jobs.iter().map(Job::numbers).sum(), limits.values, "values")?;
    within(kinds_of(jobs).len(), limits.kinds, "names of jobs").map_err(|_| {
        ProfileError::too_large(format!(
            "there are more than {} names of jobs, which is the limit; `job_pattern` takes the part that jobs of \
             one kind share",
            limits.kinds
        ))
    })
}

fn kinds_of(jobs: &[Job]) -> FxHashSet<&str> {
    jobs.iter().filter_map(|job| job.kind.as_deref()).collect()
}

/// A word such as `UNLIMITED` among numbers is a gap. Among labels it is one of them.
fn open_placeholders(schema: &Schema, jobs: &mut [Job]) {
    const PLACEHOLDERS: [&str; 9] =
        ["-", "--", "na", "none", "nil", "unknown", "undefined", "unlimited", "partition_limit"];
    let is_placeholder = |value: &ContextValue| matches!(value, ContextValue::Label(label) if PLACEHOLDERS.iter().any(|word| word.eq_ignore_ascii_case(label)));
    for index in 0..schema.contexts.len() {
        let mut others =
            jobs.iter().filter_map(|job| job.context(index)).filter(|value| !is_placeholder(value));
        let is_number = |value: &ContextValue| matches!(value, ContextValue::Number(_));
        if others.next().is_some_and(is_number) && others.all(is_number) {
            for slot in jobs.iter_mut().filter_map(|job| job.context.get_mut(index)) {
                slot.take_if(|value| is_placeholder(value));
            }
        }
    }
}

fn shape_of(schema: &Schema, jobs: &[Job]) -> Shape {
    let times = jobs.iter().map(|job| job.time);
    let mut contexts = IndexMap::new();
    for (name, index) in schema.listed_contexts() {
        let range = match index {
            Some(index) => {
                let values = jobs.iter().filter_map(|job| job.context(index));
                values.clone().next().map(|_| ContextRange::of(values))
            }
            None => {
                let mut labels: Vec<String> = kinds_of(jobs).into_iter().map(str::to_owned).collect();
                labels.sort_by(|left, right| natural_order(left, right));
                Some(ContextRange::Labels(labels))
            }
        };
        contexts.extend(range.map(|range| (name.to_owned(), range)));
    }
    let units =
        schema.features.iter().filter_map(|feature| Some((feature.name.clone(), feature.unit.clone()?)));
    Shape {
        runs: jobs.len(),
        cores: vec![schema.core.clone()],
        features: schema.feature_names(),
        time_range: [f64::min, f64::max].map(|extreme| times.clone().reduce(extreme).unwrap_or(0.0)),
        samples: jobs.len(),
        contexts,
        units: units.collect(),
        cut_short: jobs.iter().filter(|job| job.outcome.is_cut_short()).count(),
        layout: Layout::History,
        memory_feature: schema.memory_feature(),
    }
}
