//! The columns of a history, and how the rows of another are put into them.

use serde::{Deserialize, Serialize};

use super::job::set_at;
use super::{History, JOB, Job, JobList, MaybeNumber};
use crate::profiles::feature::{Feature, matching, note_renaming};
use crate::profiles::limits::{MAX_CONTEXTS, within};
use crate::profiles::warnings::Notes;
use crate::profiles::{Limits, ProfileError, Warning, Warnings, listed};

/// Columns are added at the end, and one that goes leaves its place empty, so a stored job never has to change.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Schema {
    pub features: Vec<Feature>,
    /// The rising places, in a stored job's lists, of the features that have gone.
    pub empty_places: Vec<usize>,
    /// The names of the contexts other than [`JOB`].
    pub contexts: Vec<String>,
    /// Where [`JOB`] is listed among them. None if no job has a name.
    pub kind_position: Option<usize>,
    /// Whether a workflow declares the names, so that each is a program of its own, whatever numbers it has.
    pub has_declared_names: bool,
    /// The feature that a limit on memory applies to. Once there is one, only the user changes it.
    pub memory_feature: Option<String>,
    pub is_memory_stated: bool,
    pub core: String,
    /// Whether the one feature is only the elapsed time again, for want of any other.
    pub has_stand_in: bool,
}

impl Default for Schema {
    fn default() -> Self {
        Self {
            features: Vec::new(),
            empty_places: Vec::new(),
            contexts: Vec::new(),
            kind_position: None,
            has_declared_names: false,
            memory_feature: None,
            is_memory_stated: false,
            core: "0".to_owned(),
            has_stand_in: false,
        }
    }
}

impl Schema {
    pub fn feature_names(&self) -> Vec<String> {
        self.features.iter().map(|feature| feature.name.clone()).collect()
    }

    /// Forgets a feature that no job has.
    pub(super) fn remove_feature(&mut self, feature: usize) -> String {
        let place =
            self.empty_places.iter().fold(feature, |place, &empty| place + usize::from(empty <= place));
        self.empty_places.insert(self.empty_places.partition_point(|&empty| empty < place), place);
        if self.memory() == Some(feature) {
            (self.memory_feature, self.is_memory_stated) = (None, false);
        }
        let name = self.features.remove(feature).name;
        // Places at the end can be used again.
        while self
            .empty_places
            .last()
            .is_some_and(|&last| last + 1 == self.features.len() + self.empty_places.len())
        {
            self.empty_places.pop();
        }
        name
    }

    /// The index of the memory among the features.
    pub fn memory(&self) -> Option<usize> {
        self.features.iter().position(|feature| Some(&feature.name) == self.memory_feature.as_ref())
    }

    /// The index of the context `name`, which is added if it is new.
    pub(in crate::profiles) fn context_index(&mut self, name: &str) -> Result<usize, ProfileError> {
        if let Some(index) = self.contexts.iter().position(|known| known == name) {
            return Ok(index);
        }
        within(self.contexts.len() + 1, MAX_CONTEXTS, "context names")?;
        self.contexts.push(name.to_owned());
        Ok(self.contexts.len() - 1)
    }

    pub(in crate::profiles) fn add_kinds(&mut self) {
        self.kind_position.get_or_insert(self.contexts.len());
    }

    /// Every context's name, [`JOB`] too, each with its index among the others.
    pub fn listed_contexts(&self) -> Vec<(&str, Option<usize>)> {
        let mut listed: Vec<_> =
            self.contexts.iter().enumerate().map(|(index, name)| (name.as_str(), Some(index))).collect();
        if let Some(position) = self.kind_position {
            listed.insert(position.min(listed.len()), (JOB, None));
        }
        listed
    }

    /// Takes on the new columns of an upload. Returns its jobs in these columns, and what to say about it.
    pub fn take_in(&mut self, more: History, limits: &Limits) -> Result<(Vec<Job>, Warnings), ProfileError> {
        let History { schema: mut theirs, jobs, mut warnings, .. } = more;
        // One job may well have only readings that no other had.
        if jobs.len() > 1 {
            self.check_shares_a_feature(&theirs)?;
        }
        if self.has_stand_in && theirs.has_real_features() {
            // Jobs that are still going bring features for their limits alone, even where sacct lists no readings.
            if jobs.iter().any(|job| !job.values.is_empty()) {
                (self.features, self.has_stand_in) = (Vec::new(), false);
            } else {
                theirs.features.clear();
            }
        }
        let mut notes = Notes::default();
        let stated = theirs.listed_contexts();
        for (name, _) in self.listed_contexts() {
            if stated.iter().all(|(other, _)| *other != name) {
                notes.add(Warning::ContextGaps, name);
            }
        }
        let mut jobs = self.absorb(JobList { schema: theirs, jobs }, limits, &mut notes)?;
        self.fill_stand_in(&mut jobs);
        warnings.add_all(notes.warnings());
        Ok((jobs, warnings))
    }

    fn has_real_features(&self) -> bool {
        !self.features.is_empty() && !self.has_stand_in
    }

    pub(super) fn fill_stand_in(&self, jobs: &mut [Job]) {
        if self.has_stand_in {
            jobs.iter_mut().for_each(|job| job.values = vec![job.time.into()]);
        }
    }

    /// Refuses the jobs of another tool.
    pub(in crate::profiles) fn check_shares_a_feature(&self, theirs: &Self) -> Result<(), ProfileError> {
        let shares_one = || matching(&theirs.features, &self.features).iter().any(Option::is_some);
        if !self.has_real_features() || !theirs.has_real_features() || shares_one() {
            return Ok(());
        }
        Err(ProfileError::invalid(format!(
            "the new runs share none of the features before them; missing: [{}]; not in the set: [{}]; upload each \
             tool's files as a set of their own",
            listed(self.feature_names()),
            listed(theirs.feature_names())
        )))
    }

    /// Takes on the columns of `more` that are new, and returns its jobs in these columns and units.
    pub(in crate::profiles) fn absorb(
        &mut self,
        more: JobList,
        limits: &Limits,
        notes: &mut Notes,
    ) -> Result<Vec<Job>, ProfileError> {
        let JobList { schema: mut theirs, mut jobs } = more;
        if theirs.has_stand_in && self.has_real_features() {
            theirs.features.clear();
        }
        let features = self.add_features(&theirs, notes)?;
        within(self.features.len(), limits.features, "features")?;
        let converter = |(&ours, theirs): (&usize, &Feature)| self.features[ours].converter_from(theirs);
        let converters: Vec<_> =
            features.iter().zip(&theirs.features).map(converter).collect::<Result<_, _>>()?;
        if self.kind_position.is_none() {
            self.has_declared_names = theirs.has_declared_names;
        }
        let mut contexts = Vec::new();
        for (name, index) in theirs.listed_contexts() {
            match index {
                Some(_) => contexts.push(self.context_index(name)?),
                None => self.add_kinds(),
            }
        }
        let rearrange = |numbers: &mut Vec<MaybeNumber>| {
            let old = std::mem::replace(numbers, Vec::with_capacity(numbers.len()));
            for ((number, &feature), convert) in old.into_iter().zip(&features).zip(&converters) {
                set_at(numbers, feature, convert.as_ref().map_or(number, |convert| number.map(convert)));
            }
        };
        for job in &mut jobs {
            rearrange(&mut job.values);
            rearrange(&mut job.limits);
            let old = std::mem::replace(&mut job.context, Vec::with_capacity(contexts.len()));
            old.into_iter().zip(&contexts).for_each(|(value, &index)| set_at(&mut job.context, index, value));
        }
        Ok(jobs)
    }

    /// Returns where each of their features stands among these.
    fn add_features(&mut self, theirs: &Self, notes: &mut Notes) -> Result<Vec<usize>, ProfileError> {
        let found = matching(&theirs.features, &self.features);
        if !theirs.features.is_empty() {
            self.has_stand_in = theirs.has_stand_in && (self.has_stand_in || self.features.is_empty());
        }
        let mut positions = Vec::new();
        for (feature, found) in theirs.features.iter().zip(found) {
            let position = found.unwrap_or(self.features.len());
            match self.features.get(position) {
                Some(ours) => note_renaming(ours, feature, notes),
                None => self.features.push(feature.clone()),
            }
            positions.push(position);
        }
        if theirs.is_memory_stated || self.memory_feature.is_none() && !self.is_memory_stated {
            let memory = theirs.memory().map(|memory| &self.features[positions[memory]]);
            (self.memory_feature, self.is_memory_stated) =
                (memory.map(|memory| memory.name.clone()), theirs.is_memory_stated);
        }
        Ok(positions)
    }
}
