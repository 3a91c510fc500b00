//! Joins what the request, a file's path and its content say of a run's context.

use indexmap::IndexSet;

use crate::profiles::context::{checked, missing_value};
use crate::profiles::limits::{MAX_CONTEXTS, within};
use crate::profiles::names::check_name;
use crate::profiles::{CONTEXT_PREFIX, Context, ContextValue, ProfileError, excerpt};

/// Values by rising index of their name.
pub(super) type Stated = Vec<(usize, ContextValue)>;

#[derive(Default)]
pub(super) struct ContextNames {
    pub names: IndexSet<String>,
    /// What the request says of every run.
    shared: Stated,
}

impl ContextNames {
    pub fn new(shared: &Context) -> Result<Self, ProfileError> {
        let mut names = Self::default();
        names.shared = names.join(&[shared])?;
        Ok(names)
    }

    /// Several `sources` may state one name, if they agree.
    pub fn join(&mut self, sources: &[&Context]) -> Result<Stated, ProfileError> {
        let mut stated = self.shared.clone();
        for (name, value) in sources.iter().copied().flatten() {
            let index = self.index(name)?;
            let value = checked(name, value.clone())?;
            match stated.binary_search_by_key(&index, |(index, _)| *index) {
                Err(position) => stated.insert(position, (index, value)),
                Ok(position) if stated[position].1 == value => {}
                Ok(position) => return Err(stated_twice(name, &stated[position].1, &value)),
            }
        }
        Ok(stated)
    }

    fn index(&mut self, name: &str) -> Result<usize, ProfileError> {
        if let Some(index) = self.names.get_index_of(name) {
            return Ok(index);
        }
        if name.trim().is_empty() {
            return Err(ProfileError::invalid(format!("a context needs a name, as in {CONTEXT_PREFIX}ways")));
        }
        check_name("context", name)?;
        within(self.names.len() + 1, MAX_CONTEXTS, "context names")?;
        Ok(self.names.insert_full(name.to_owned()).0)
    }

    /// A value for every name that any run has.
    pub fn complete(&self, run: &str, stated: Stated) -> Result<Vec<ContextValue>, ProfileError> {
        let lacks = |index: &usize| stated.get(*index).is_none_or(|(stated_index, _)| stated_index != index);
        match (0..self.names.len()).find(lacks) {
            Some(index) => Err(missing_value(run, &self.names[index])),
            None => Ok(stated.into_iter().map(|(_, value)| value).collect()),
        }
    }
}

pub(super) fn stated_twice(name: &str, first: &ContextValue, second: &ContextValue) -> ProfileError {
    ProfileError::invalid(format!(
        "the context {} is stated both as {} and as {}; state it in only one of the request, the path and the file",
        excerpt(name),
        excerpt(&first.to_string()),
        excerpt(&second.to_string()),
    ))
}
