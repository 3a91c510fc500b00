//! A job history: one row for each job that a scheduler or a workflow engine ran.

mod convert;
mod export;
mod head;
mod identity;
mod job;
mod kind_names;
mod kinds;
mod merge;
mod order;
mod schema;
mod span;
mod tally;
mod warnings;

use rustc_hash::FxHashSet;

use super::{JOB, Limits, ProfileError, Shape, natural_order};
use crate::profiles::Warnings;
use crate::profiles::warnings::Notes;
pub(super) use export::HistoryPosition;
pub(crate) use export::{JobCsv, JobSurvey};
pub(crate) use head::HistoryHead;
pub(super) use job::set_at;
pub(crate) use job::{Attempt, Identity, Job, MaybeNumber};
pub(crate) use kind_names::KindPool;
pub(super) use kind_names::{KindNamer, engine_name};
pub(crate) use kinds::{KindKeys, MOST_JOBS_OF_A_NUMBER, kind_key, numbered_form, split_key, user_context};
pub(crate) use merge::{MOST_COMPARED, keep_each_once};
pub(crate) use order::{Place, order_of_ending, time_of_ending};
pub(crate) use schema::Schema;
pub(crate) use tally::{LabelList, Tally};
pub(crate) use warnings::{are_many_at_limit, is_at_limit, withdraw_warnings};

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
    pub warnings: Warnings,
}

impl History {
    /// Keeps each job once, and adds to the `notes` on how the list was read whatever its jobs give cause for.
    pub(super) fn new(list: JobList, notes: Notes, limits: &Limits) -> Result<Self, ProfileError> {
        let JobList { schema, mut jobs } = list;
        let mut warnings = notes.warnings();
        drop_repeats(&mut jobs, 0, &mut warnings);
        let shape = shape_of(&schema, &Tally::of(&jobs), &mut jobs);
        check_size(&shape, limits)?;
        warnings::warn_of_jobs(&schema, &jobs, &mut warnings);
        Ok(Self { shape, schema, jobs, warnings })
    }

    /// A job with a known id replaces its earlier record. On an error nothing changes.
    pub(super) fn append(&mut self, more: Self, limits: &Limits) -> Result<(), ProfileError> {
        if more.jobs.is_empty() {
            return Ok(());
        }
        let mut schema = self.schema.clone();
        let (added, mut warnings) = schema.take_in(more, limits)?;
        let mut jobs = self.jobs.clone();
        if self.schema.has_stand_in && !schema.has_stand_in {
            jobs.iter_mut().for_each(|job| job.values.clear());
        }
        jobs.extend(added);
        schema.fill_stand_in(&mut jobs);
        drop_repeats(&mut jobs, self.jobs.len(), &mut warnings);
        let tally = Tally::of(&jobs);
        let shape = shape_of(&schema, &tally, &mut jobs);
        check_size(&shape, limits)?;
        (self.schema, self.jobs, self.shape) = (schema, jobs, shape);
        self.warnings.add_all(warnings);
        withdraw_warnings(&mut self.warnings, &tally);
        Ok(())
    }

    /// About how much memory it holds.
    pub(super) fn heap_bytes(&self) -> usize {
        let of_job = |job: &Job| size_of::<Job>() + 20 + 8 * job.weight() + 32 * job.context.len();
        self.jobs.iter().map(of_job).sum()
    }
}

fn check_size(shape: &Shape, limits: &Limits) -> Result<(), ProfileError> {
    limits.check_jobs(shape.runs)?;
    limits.check_kinds(shape.label_count(JOB).unwrap_or(0))
}

/// Decides about the jobs from `first_new` on.
fn drop_repeats(jobs: &mut Vec<Job>, first_new: usize, warnings: &mut Warnings) {
    let mut is_kept = keep_each_once(jobs, first_new, first_new + 1, warnings).into_iter();
    jobs.retain(|_| is_kept.next() != Some(false));
}

/// The shape with every label. Placeholders among numbers become gaps.
fn shape_of(schema: &Schema, tally: &Tally, jobs: &mut [Job]) -> Shape {
    jobs.iter_mut().for_each(|job| tally.open_placeholders(job));
    tally.shape(schema, |context| {
        let mut first: Vec<String> = match context {
            Some(index) => distinct(jobs.iter().filter_map(|job| job.context(index))),
            None => distinct(jobs.iter().filter_map(|job| job.kind.as_deref())),
        };
        first.sort_by(|left, right| natural_order(left, right));
        LabelList { count: first.len(), first }
    })
}

fn distinct<T: std::hash::Hash + Eq + ToString>(values: impl Iterator<Item = T>) -> Vec<String> {
    values.collect::<FxHashSet<T>>().iter().map(T::to_string).collect()
}
