//! Folds each step of a job into that job as its row comes by, so that a long export is never held whole.

use rustc_hash::FxHashMap;

use super::fields::Fields;
use super::overlap::{Step, most_at_once};
use crate::profiles::limits::within;
use crate::profiles::text::Line;
use crate::profiles::{MaybeNumber, ProfileError};

pub struct Job {
    /// Its own row, or its first step's if sacct listed only those.
    pub line: u64,
    pub text: Box<str>,
    has_own_row: bool,
    /// Whether that row ends where the job changed its size. Its next row goes on from there.
    is_resized: bool,
    pub elapsed: Option<f64>,
    pub usage: Usage,
    /// Those that have a reading of their memory.
    steps: Vec<Step>,
    pub was_killed_for_memory: bool,
}

pub struct Usage {
    /// For each of [`Fields::usage`].
    pub by_column: Box<[MaybeNumber]>,
    /// Of the largest step.
    pub node_memory: MaybeNumber,
}

impl Usage {
    pub fn is_empty(&self) -> bool {
        self.by_column.iter().chain([&self.node_memory]).all(|value| value.get().is_none())
    }
}

#[derive(Default)]
pub struct Gathered {
    /// Each job, and whether any step of it was listed.
    jobs: Vec<(Job, bool)>,
    /// Where each id's latest job is, since a requeued job is listed once for each attempt.
    latest: FxHashMap<Box<str>, usize>,
    /// Whether the last job's own row had no sizes.
    awaits_steps: bool,
}

impl Gathered {
    pub fn add(
        &mut self,
        line: Line,
        cells: &[String],
        fields: &Fields,
        most_jobs: usize,
    ) -> Result<(), ProfileError> {
        let id = fields.job_id(cells);
        let is_step = fields.is_step(cells) || self.is_step_without_id(cells, fields)?;
        if !is_step {
            self.awaits_steps = !fields.has_sizes(cells);
        }
        let is_unclear = id.is_empty() || id.ends_with('+');
        let known = if is_unclear { self.jobs.len().checked_sub(1) } else { self.latest.get(id).copied() };
        // In a sorted file, a job's own row may come after its steps.
        let awaits_row = |job: &Job| !job.has_own_row || job.is_resized;
        let known = known.filter(|&index| is_step || !is_unclear && awaits_row(&self.jobs[index].0));
        let index = known.unwrap_or(self.jobs.len());
        if known.is_none() {
            within(index + 1, most_jobs, "jobs")?;
            self.latest.insert(id.into(), index);
            let usage = Usage {
                by_column: vec![MaybeNumber::GAP; fields.usage.len()].into(),
                node_memory: MaybeNumber::GAP,
            };
            let job = Job {
                line: line.number,
                text: line.text.into(),
                has_own_row: false,
                is_resized: false,
                elapsed: None,
                usage,
                steps: Vec::new(),
                was_killed_for_memory: false,
            };
            // The job before has most likely had all its steps, and an export may have millions.
            if let Some((before, _)) = self.jobs.last_mut() {
                before.steps.shrink_to_fit();
            }
            self.jobs.push((job, false));
        }
        let (job, has_steps) = &mut self.jobs[index];
        *has_steps |= is_step;
        if known.is_some() && !is_step {
            (job.line, job.text) = (line.number, line.text.into());
        }
        job.fold(cells, fields, is_step)
    }

    /// Without ids, a row with sizes is a step of the job before it, if that had none and lasted as long. Where there are
    /// names, the first step is known by its own.
    fn is_step_without_id(&self, cells: &[String], fields: &Fields) -> Result<bool, ProfileError> {
        let Some((job, has_steps)) = self.jobs.last().filter(|_| fields.id.is_none() && self.awaits_steps)
        else {
            return Ok(false);
        };
        // A step may take some seconds to die.
        const GRACE_SECONDS: f64 = 60.0;
        let is_within = fields.elapsed(cells)? <= job.elapsed.map(|elapsed| elapsed + GRACE_SECONDS);
        Ok(fields.has_sizes(cells) && is_within && (*has_steps || fields.name.is_none()))
    }

    pub fn into_jobs(self) -> Vec<Job> {
        let finish = |(mut job, has_steps): (Job, bool)| {
            // Without its steps, as with -X, sacct has not measured a job, and writes zero.
            if !has_steps
                && job.usage.by_column.iter().all(|value| value.get().is_none_or(|value| value == 0.0))
            {
                job.usage.by_column.fill(MaybeNumber::GAP);
            }
            job
        };
        self.jobs.into_iter().map(finish).collect()
    }
}

impl Job {
    pub fn has_parallel_steps(&self) -> bool {
        most_at_once(&self.steps, self.elapsed.unwrap_or(0.0), |step| f64::from(step.is_numbered)) > 1.0
    }

    /// The KiB that it held on a node, with the steps that ran at once spread evenly. `cells` are its own row's.
    pub fn node_memory(&self, cells: &[String], fields: &Fields) -> Option<f64> {
        let together =
            most_at_once(&self.steps, self.elapsed.unwrap_or(0.0), |step| step.memory) / fields.nodes(cells);
        // The steps need not have peaked together, and did not if that would have broken the limit.
        let limit = fields.node_memory_limit(cells).filter(|limit| *limit > 0.0).unwrap_or(f64::INFINITY);
        Some(self.usage.node_memory.get()?.max(together.min(limit)))
    }

    fn fold(&mut self, cells: &[String], fields: &Fields, is_step: bool) -> Result<(), ProfileError> {
        let larger = |one: Option<f64>, other: Option<f64>| one.into_iter().chain(other).reduce(f64::max);
        for (known, &column) in self.usage.by_column.iter_mut().zip(&fields.usage) {
            let [before, value] = [known.get(), fields.number(cells, column)?];
            *known = if fields.is_size(column) {
                larger(before, value)
            } else if !is_step {
                value.or(before)
            } else if self.has_own_row {
                before.or(value)
            } else {
                before.into_iter().chain(value).reduce(|sum, value| sum + value)
            }
            .into();
        }
        let node_memory = fields.node_memory(cells)?;
        self.usage.node_memory = larger(self.usage.node_memory.get(), node_memory).into();
        if let Some(node_memory) = node_memory.filter(|_| is_step) {
            self.steps.push(Step {
                span: fields.span(cells),
                elapsed: fields.elapsed(cells)?.unwrap_or(0.0),
                memory: node_memory * fields.nodes(cells),
                is_numbered: fields.is_numbered_step(cells),
            });
        }
        if !is_step {
            let before = self.elapsed.filter(|_| self.is_resized).unwrap_or(0.0);
            self.elapsed = fields.elapsed(cells)?.map(|part| before + part);
            self.is_resized = fields.is_resized(cells);
        } else if !self.has_own_row {
            self.elapsed = larger(self.elapsed, fields.elapsed(cells)?);
        }
        self.has_own_row |= !is_step;
        self.was_killed_for_memory |= fields.was_killed_for_memory(cells);
        Ok(())
    }
}
