//! Finds a kind by its name.

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::entry::{Entry, ending};
use crate::profiles::{ContextValue, excerpt, listed, natural_order, with_plain_spaces};

/// A misspelt name is compared with at most this many, which bounds the time that a refusal takes.
const MOST_COMPARED: usize = 2_000;
const COMPARED_CHARACTERS: usize = 64;
const SUGGESTIONS: usize = 5;

/// A model's kinds. The versions of a model share the entries that they have in common.
#[derive(Default)]
pub struct Directory {
    /// In the natural order of their names.
    kinds: Vec<Arc<Entry>>,
    /// The same by their endings, and then by their names.
    by_ending: Vec<Arc<Entry>>,
}

pub enum Found<'a> {
    KindModel(&'a Arc<Entry>),
    /// Why the name is none of the kinds', and which it may have meant.
    Unknown(String),
    Ambiguous(String),
}

/// The `earlier` entries that are not `gone`, and the `added` ones, in an order that the earlier ones have.
fn merged(
    earlier: &[Arc<Entry>],
    gone: &FxHashSet<*const Entry>,
    mut added: Vec<Arc<Entry>>,
    order: impl Fn(&Entry, &Entry) -> Ordering,
) -> Vec<Arc<Entry>> {
    added.sort_unstable_by(|one, other| order(one, other));
    let stays = |entry: &&Arc<Entry>| !gone.contains(&Arc::as_ptr(entry));
    let (mut merged, mut rest) = (Vec::with_capacity(earlier.len() + added.len()), earlier);
    for entry in added {
        let before;
        (before, rest) = rest.split_at(rest.partition_point(|other| order(other, &entry).is_lt()));
        merged.extend(before.iter().filter(stays).cloned());
        merged.push(entry);
    }
    merged.extend(rest.iter().filter(stays).cloned());
    merged
}

impl Directory {
    pub fn of(kinds: Vec<Arc<Entry>>) -> Self {
        Self::default().changed(kinds, &[])
    }

    /// With the `added` kinds in place of any of their names, and without the `removed` ones.
    pub fn changed(&self, added: Vec<Arc<Entry>>, removed: &[String]) -> Self {
        let names = added.iter().map(|entry| &*entry.name).chain(removed.iter().map(String::as_str));
        let gone = names.filter_map(|name| self.named(name)).map(Arc::as_ptr).collect();
        let by_ending =
            |one: &Entry, other: &Entry| (&one.ending, &one.name).cmp(&(&other.ending, &other.name));
        Self {
            by_ending: merged(&self.by_ending, &gone, added.clone(), by_ending),
            kinds: merged(&self.kinds, &gone, added, |one, other| natural_order(&one.name, &other.name)),
        }
    }

    pub fn kinds(&self) -> &[Arc<Entry>] {
        &self.kinds
    }

    /// The kinds from this name on, whether or not one has it.
    pub fn starting_at(&self, name: &str) -> &[Arc<Entry>] {
        &self.kinds[self.kinds.partition_point(|entry| natural_order(&entry.name, name).is_lt())..]
    }

    pub fn named(&self, name: &str) -> Option<&Arc<Entry>> {
        self.starting_at(name).first().filter(|entry| *entry.name == *name)
    }

    /// Nextflow's names, such as `RNASEQ:ALIGN:STAR`, may be given by their last parts.
    pub fn find(&self, name: &str) -> Option<&Arc<Entry>> {
        self.named(name).or_else(|| {
            let name = &with_plain_spaces(name);
            if let Some(entry) = self.named(name) {
                return Some(entry);
            }
            let mut matches = self.matches(name);
            matches.next().filter(|_| matches.next().is_none())
        })
    }

    fn matches(&self, name: &str) -> impl Iterator<Item = &Arc<Entry>> {
        let is_match = move |entry: &&Arc<Entry>| {
            entry.name.strip_suffix(name).is_some_and(|start| start.ends_with(':'))
                || ContextValue::parse(&entry.name) == ContextValue::parse(name)
        };
        let wanted = ending(name);
        let first = self.by_ending.partition_point(|entry| *entry.ending < *wanted);
        let rest = self.by_ending[first..].iter();
        rest.take_while(move |entry| *entry.ending == *wanted).filter(is_match)
    }

    pub fn look_up(&self, name: &str, wants_suggestions: bool) -> Found<'_> {
        if let Some(entry) = self.find(name) {
            return Found::KindModel(entry);
        }
        let matches = listed(self.matches(name).map(|entry| &entry.name));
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
            self.kinds.iter().map(|entry| &*entry.name).filter(|name| !name.is_empty()).collect();
        if candidates.len() > MOST_COMPARED {
            let shared_start = |candidate: &&str| {
                candidate
                    .bytes()
                    .zip(name.bytes())
                    .take_while(|(one, other)| one.eq_ignore_ascii_case(other))
                    .count()
            };
            candidates.select_nth_unstable_by_key(MOST_COMPARED, |candidate| {
                std::cmp::Reverse(shared_start(candidate))
            });
            candidates.truncate(MOST_COMPARED);
        }
        let mut scored: Vec<(f64, &str)> = candidates
            .into_iter()
            .map(|candidate| (strsim::jaro_winkler(&wanted, &plain(candidate)), candidate))
            .collect();
        scored.sort_by(|one, other| other.0.total_cmp(&one.0).then(one.1.cmp(other.1)));
        scored.into_iter().take(SUGGESTIONS).map(|(_, name)| name).collect()
    }

    pub fn heap_bytes(&self) -> usize {
        self.kinds.iter().map(|entry| entry.heap_bytes()).sum()
    }
}
