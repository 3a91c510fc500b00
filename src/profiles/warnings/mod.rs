//! What a user should know about how a set's files were read.

mod wording;

use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};

use super::listed;
pub(crate) use wording::Warning;

/// A set's warnings, each with its details, such as the names that it applies to.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Warnings(pub Vec<(Warning, String)>);

impl Warnings {
    /// It replaces an earlier one of its sort, so a set that takes runs for years has no more than a new one.
    pub fn add(&mut self, warning: Warning, details: impl Into<String>) {
        match self.0.iter_mut().find(|(known, _)| *known == warning) {
            Some((_, earlier)) => *earlier = details.into(),
            None => self.0.push((warning, details.into())),
        }
    }

    /// Adds nothing if there are no `names`.
    pub fn add_about(&mut self, warning: Warning, names: impl IntoIterator<Item = impl AsRef<str>>) {
        let names = listed(names);
        if !names.is_empty() {
            self.add(warning, names);
        }
    }

    pub fn add_all(&mut self, later: Self) {
        for (warning, details) in later.0 {
            self.add(warning, details);
        }
    }

    pub fn remove(&mut self, warning: Warning) {
        self.0.retain(|(known, _)| *known != warning);
    }

    pub fn in_words(&self) -> Vec<String> {
        self.0.iter().map(|(warning, details)| warning.in_words(details)).collect()
    }

    /// Those that a model's user should see too.
    pub fn signs_of_limits(&self) -> Vec<String> {
        let signs = self.0.iter().filter(|(warning, _)| warning.is_sign_of_limit());
        signs.map(|(warning, details)| warning.in_words(details)).collect()
    }
}

/// Gathers the names that each warning applies to while an upload is read, so that many files make one warning.
#[derive(Default)]
pub struct Notes {
    names: IndexMap<Warning, IndexSet<String>>,
}

impl Notes {
    /// An empty name stands for the file.
    pub fn add(&mut self, warning: Warning, name: &str) {
        let names = self.names.entry(warning).or_default();
        if !names.contains(name) {
            names.insert(name.to_owned());
        }
    }

    pub fn names_of(&self, warning: Warning) -> impl Iterator<Item = &String> {
        self.names.get(&warning).into_iter().flatten()
    }

    pub fn add_all(&mut self, of_file: Self, path: &str) {
        for (warning, names) in of_file.names {
            names.iter().for_each(|name| self.add(warning, if name.is_empty() { path } else { name }));
        }
    }

    pub fn warnings(&self) -> Warnings {
        let details = |(&warning, names): (&Warning, &IndexSet<String>)| {
            let first = listed(names.iter().filter(|name| !name.is_empty()));
            (warning, if warning.loses_rows() { format!("{} in all: {first}", names.len()) } else { first })
        };
        Warnings(self.names.iter().map(details).collect())
    }
}
