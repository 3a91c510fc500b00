//! Finds a kind by its name.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::profiles::{ContextValue, excerpt, listed};

/// A misspelt name is compared with at most this many, which bounds the time that a refusal takes.
const MOST_COMPARED: usize = 2_000;
const COMPARED_CHARACTERS: usize = 64;
const SUGGESTIONS: usize = 5;

/// The names of a model's kinds, each with its index. The jobs that have no name are the kind with the empty one.
#[derive(Clone, Default)]
pub struct Directory {
    names: Vec<Arc<str>>,
    /// By the last part of each name, and for a number by its plainest spelling.
    by_ending: FxHashMap<Box<str>, Vec<u32>>,
}

pub enum Found {
    Kind(usize),
    /// Why the name is none of the kinds', and which it may have meant.
    Unknown(String),
    Ambiguous(String),
}

fn ending(name: &str) -> String {
    let last = name.rsplit(':').next().unwrap_or(name);
    ContextValue::parse(last).to_string()
}

impl Directory {
    pub fn push(&mut self, name: Arc<str>) {
        self.by_ending.entry(ending(&name).into()).or_default().push(self.names.len() as u32);
        self.names.push(name);
    }

    pub fn names(&self) -> &[Arc<str>] {
        &self.names
    }

    fn with_ending_of(&self, name: &str) -> impl Iterator<Item = usize> + Clone {
        self.by_ending.get(&*ending(name)).into_iter().flatten().map(|&index| index as usize)
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.with_ending_of(name).find(|&index| *self.names[index] == *name)
    }

    /// Nextflow's names, such as `RNASEQ:ALIGN:STAR`, may be given by their last parts.
    pub fn find(&self, name: &str) -> Option<usize> {
        let mut matches = self.matches(name);
        self.position(name).or_else(|| matches.next().filter(|_| matches.next().is_none()))
    }

    fn matches(&self, name: &str) -> impl Iterator<Item = usize> {
        let is_match = move |own: &str| {
            own.strip_suffix(name).is_some_and(|start| start.ends_with(':'))
                || ContextValue::parse(own) == ContextValue::parse(name)
        };
        self.with_ending_of(name).filter(move |&index| is_match(&self.names[index]))
    }

    pub fn look_up(&self, name: &str, wants_suggestions: bool) -> Found {
        if let Some(index) = self.find(name) {
            return Found::Kind(index);
        }
        let matches = listed(self.matches(name).map(|index| &self.names[index]));
        if !matches.is_empty() {
            return Found::Ambiguous(format!(
                "{} is the end of several names of jobs: {matches}; give more of it",
                excerpt(name)
            ));
        }
        let closest = if wants_suggestions { listed(self.closest(name)) } else { String::new() };
        Found::Unknown(format!("no job was named {}; the closest names are {closest}", excerpt(name)))
    }

    fn closest(&self, name: &str) -> Vec<&str> {
        let plain =
            |name: &str| ending(name).to_lowercase().chars().take(COMPARED_CHARACTERS).collect::<String>();
        let wanted = plain(name);
        let mut candidates: Vec<&str> =
            self.names.iter().map(|name| &**name).filter(|name| !name.is_empty()).collect();
        if candidates.len() > MOST_COMPARED {
            let shared_start = |own: &&str| {
                own.bytes()
                    .zip(name.bytes())
                    .take_while(|(one, other)| one.eq_ignore_ascii_case(other))
                    .count()
            };
            candidates.select_nth_unstable_by_key(MOST_COMPARED, |own| std::cmp::Reverse(shared_start(own)));
            candidates.truncate(MOST_COMPARED);
        }
        let mut scored: Vec<(f64, &str)> =
            candidates.into_iter().map(|own| (strsim::jaro_winkler(&wanted, &plain(own)), own)).collect();
        scored.sort_by(|one, other| other.0.total_cmp(&one.0).then(one.1.cmp(other.1)));
        scored.into_iter().take(SUGGESTIONS).map(|(_, name)| name).collect()
    }

    pub fn heap_bytes(&self) -> usize {
        self.names.iter().map(|name| 160 + 2 * name.len()).sum()
    }
}
