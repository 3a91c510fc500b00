//! Finds a kind by its name.

use std::cmp::Ordering;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::entry::{Entry, ending};
use crate::profiles::{
    ContextValue, excerpt, kind_key, listed, natural_order, numbered_form, split_key, with_plain_spaces,
};

/// A misspelt name is compared with at most this many, which bounds the time that a refusal takes.
const MOST_COMPARED: usize = 2_000;
/// Comparing two names takes the product of their lengths, and so many characters tell real ones apart.
const COMPARED_CHARACTERS: usize = 64;
const SUGGESTIONS: usize = 5;

/// A model's kinds. The versions of a model share the entries that they have in common.
#[derive(Default)]
pub struct Directory {
    /// In the natural order of their names, and then of their users.
    kinds: Vec<Arc<Entry>>,
    /// The same by their endings, and then by their names.
    by_ending: Vec<Arc<Entry>>,
}

pub enum Found {
    Kind(Arc<Entry>),
    /// Only other users have jobs of the name, and this is all of those.
    OfOthers(Arc<Entry>),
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

/// Each of some `kinds` in their order, or with `is_by_name` one entry for all users of each name.
pub fn listed_kinds(kinds: &[Arc<Entry>], is_by_name: bool) -> impl Iterator<Item = Arc<Entry>> {
    kinds.chunk_by(move |one, other| is_by_name && one.name() == other.name()).map(Entry::of_all_users)
}

fn order_of_keys(one: &str, other: &str) -> Ordering {
    let [(name, user), (other_name, other_user)] = [one, other].map(split_key);
    natural_order(name, other_name).then_with(|| natural_order(user.unwrap_or(""), other_user.unwrap_or("")))
}

impl Directory {
    pub fn of(kinds: Vec<Arc<Entry>>) -> Self {
        Self::default().changed(kinds, &[])
    }

    /// With the `added` kinds in place of any of their keys, and without the `removed` ones.
    pub fn changed(&self, added: Vec<Arc<Entry>>, removed: &[String]) -> Self {
        let keys = added.iter().map(|entry| &*entry.key).chain(removed.iter().map(String::as_str));
        let gone = keys.filter_map(|key| self.get(key)).map(Arc::as_ptr).collect();
        let by_ending =
            |one: &Entry, other: &Entry| (&one.ending, &one.key).cmp(&(&other.ending, &other.key));
        Self {
            by_ending: merged(&self.by_ending, &gone, added.clone(), by_ending),
            kinds: merged(&self.kinds, &gone, added, |one, other| order_of_keys(&one.key, &other.key)),
        }
    }

    pub fn kinds(&self) -> &[Arc<Entry>] {
        &self.kinds
    }

    /// The kinds from this key on, whether or not one has it.
    pub fn starting_at(&self, key: &str) -> &[Arc<Entry>] {
        &self.kinds[self.kinds.partition_point(|entry| order_of_keys(&entry.key, key).is_lt())..]
    }

    pub fn get(&self, key: &str) -> Option<&Arc<Entry>> {
        self.starting_at(key).first().filter(|entry| *entry.key == *key)
    }

    /// One for each user of the name.
    pub fn named(&self, name: &str) -> &[Arc<Entry>] {
        let rest = self.starting_at(name);
        &rest[..rest.partition_point(|entry| entry.name() == name)]
    }

    /// The names that end in this one, as Nextflow's `RNASEQ:ALIGN:STAR` ends in `STAR`, or that spell the same number.
    fn ending_in(&self, name: &str) -> IndexSet<&str> {
        let is_match = |known: &&str| {
            known.strip_suffix(name).is_some_and(|start| start.ends_with(':'))
                || ContextValue::parse(known) == ContextValue::parse(name)
        };
        let wanted = ending(name);
        let first = self.by_ending.partition_point(|entry| *entry.ending < *wanted);
        let alike = self.by_ending[first..].iter().take_while(|entry| *entry.ending == *wanted);
        alike.map(|entry| entry.name()).filter(is_match).collect()
    }

    /// The kinds that a name may stand for: those that have it, and those whose names are numbered like it.
    fn candidates(&self, name: &str) -> [&[Arc<Entry>]; 2] {
        let plain = with_plain_spaces(name);
        let by_ending = || {
            Some(self.ending_in(&plain)).filter(|names| names.len() == 1).map(|names| self.named(names[0]))
        };
        let own = [self.named(name), self.named(&plain)].into_iter().find(|kinds| !kinds.is_empty());
        [own.or_else(by_ending), numbered_form(&plain).map(|form| self.named(&form))]
            .map(Option::unwrap_or_default)
    }

    /// Without a `user`, it is about all who have jobs of the name.
    pub fn look_up(&self, name: &str, user: Option<&str>, wants_suggestions: bool) -> Found {
        let candidates = self.candidates(name);
        let of_user = |user: Option<&str>| {
            let find = |kinds: &&[Arc<Entry>]| self.get(&kind_key(kinds.first()?.name(), user));
            candidates.iter().find_map(find)
        };
        // Jobs that do not say whose they are may be anyone's.
        if let Some(entry) = user.and_then(|user| of_user(Some(user)).or(of_user(None))) {
            return Found::Kind(entry.clone());
        }
        match candidates.into_iter().find(|kinds| !kinds.is_empty()).map(Entry::of_all_users) {
            Some(all) if user.is_some() => return Found::OfOthers(all),
            Some(all) => return Found::Kind(all),
            None => {}
        }
        let matches = listed(self.ending_in(name));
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
            self.kinds.iter().map(|entry| entry.name()).filter(|name| !name.is_empty()).collect();
        candidates.dedup();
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
