//! Joins the jobs of several files into one history.

use super::collector::File;
use super::contexts::stated_twice;
use crate::profiles::context::checked;
use crate::profiles::history::{Identity, JobList, KindNamer, KindPool, set_at};
use crate::profiles::memory::memory_feature;
use crate::profiles::names::check_name;
use crate::profiles::warnings::Notes;
use crate::profiles::{Context, ContextValue, History, JOB, Job, Layout, ProfileError, ReadOptions, Warning};

pub(super) struct JobCollector<'a> {
    options: &'a ReadOptions,
    list: JobList,
    kinds: KindPool,
    notes: Notes,
}

impl<'a> JobCollector<'a> {
    pub fn new(options: &'a ReadOptions, notes: Notes) -> Self {
        Self { options, list: JobList::default(), kinds: KindPool::default(), notes }
    }

    pub fn add(&mut self, mut file: File) -> Result<(), ProfileError> {
        self.add_jobs(&mut file).map_err(|error| error.in_file(&file.path))
    }

    fn add_jobs(&mut self, file: &mut File) -> Result<(), ProfileError> {
        let Some(mut list) = file.contents.jobs.take() else { return Ok(()) };
        self.notes.add_all(std::mem::take(&mut file.contents.notes), &file.path);
        for context in [&self.options.context, &file.labels.context] {
            self.state_context(context, &mut list)?;
        }
        name_runs(file, &mut list.jobs)?;
        self.list.schema.core.clone_from(&list.schema.core);
        self.list.schema.check_shares_a_feature(&list.schema)?;
        let mut jobs = self.list.schema.absorb(list, &self.options.limits, &mut self.notes)?;
        if self.list.jobs.is_empty() {
            self.list.jobs = jobs;
        } else {
            self.list.jobs.append(&mut jobs);
        }
        Ok(())
    }

    /// Gives each job a context from the request or from its file's path. Its own row may state it too, if they agree.
    fn state_context(&mut self, context: &Context, list: &mut JobList) -> Result<(), ProfileError> {
        for (name, value) in context {
            let stated = checked(name, value.clone())?;
            if name == JOB {
                list.schema.add_kinds();
                let kind = self.kinds.share(value.to_string().trim());
                for job in &mut list.jobs {
                    if let Some(of_row) = job.kind.replace(kind.clone()).filter(|of_row| *of_row != kind) {
                        return Err(stated_twice(name, &stated, &ContextValue::from(&*of_row)));
                    }
                }
                continue;
            }
            let index = list.schema.context_index(name)?;
            for job in &mut list.jobs {
                if let Some(of_row) = job.context(index).filter(|of_row| **of_row != stated) {
                    return Err(stated_twice(name, &stated, of_row));
                }
                set_at(&mut job.context, index, Some(stated.clone()));
            }
        }
        Ok(())
    }

    pub fn finish(mut self, namer: Option<&KindNamer>) -> Result<History, ProfileError> {
        if let Some(namer) = namer {
            self.take_parts_of_names(namer)?;
        }
        let schema = &mut self.list.schema;
        let stated = self.options.memory_feature.as_deref();
        schema.is_memory_stated = stated.is_some();
        schema.memory_feature = match (stated, &self.options.remembered.memory_feature) {
            _ if self.list.jobs.is_empty() => None,
            // The set keeps its own, whatever else looks like memory.
            (None, Some(of_set)) => schema.feature_names().into_iter().find(|name| name == of_set),
            _ => memory_feature(&schema.features, Layout::History, stated)?,
        };
        History::new(self.list, self.notes, &self.options.limits)
    }

    fn take_parts_of_names(&mut self, namer: &KindNamer) -> Result<(), ProfileError> {
        if self.list.schema.kind_position.is_none() && self.options.job_pattern.is_some() {
            return Err(ProfileError::invalid(
                "job_pattern needs names of jobs; `job_column` names their column",
            ));
        }
        for kind in self.list.jobs.iter_mut().filter_map(|job| job.kind.as_mut()) {
            match namer.kind_in(kind) {
                Some(part) => *kind = self.kinds.share(part),
                None => self.notes.add(Warning::NamesUnmatched, kind),
            }
        }
        Ok(())
    }
}

/// A row that has no name is known by its file's path and its number. An id stays as it is.
fn name_runs(file: &File, jobs: &mut [Job]) -> Result<(), ProfileError> {
    let is_alone = jobs.len() == 1;
    for (index, job) in jobs.iter_mut().enumerate().filter(|(_, job)| job.identity == Identity::Name) {
        let in_file = if job.run.is_empty() { (index + 1).to_string() } else { job.run.to_string() };
        let path = Some(&file.path).filter(|path| !path.is_empty() && job.run.is_empty());
        job.run = match file.labels.run.as_ref().or(path) {
            Some(outer) if is_alone => outer.as_str().into(),
            Some(outer) => format!("{outer}#{in_file}").into(),
            None => in_file.into(),
        };
        check_name("run", &job.run)?;
    }
    Ok(())
}
