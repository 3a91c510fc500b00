//! Which jobs are of one kind: those of one name and one user, or of names that differ only in a number.
//!
//! A job is filed under a *key*, which is its name and its user. The keys are grouped into kinds only when a model is fitted,
//! since a name that is one of many today may have many jobs of its own tomorrow.

use std::borrow::Cow;

use indexmap::IndexMap;

use super::{Job, Schema};
use crate::profiles::column_name::{ColumnName, Meaning};

/// It stands between a key's name and its user. No name has it.
pub(super) const USER_MARK: char = '\u{1f}';
/// A numbered name with at most so many jobs is that of one run and its retry, and not of a program.
pub const MOST_JOBS_OF_A_NUMBER: usize = 2;
/// So many such names make one kind. Fewer are as likely to be a pipeline's stages, as `step1` to `step4` are.
const FEWEST_NUMBERED_NAMES: usize = 5;

pub fn kind_key<'a>(name: &'a str, user: Option<&str>) -> Cow<'a, str> {
    user.map_or(name.into(), |user| format!("{name}{USER_MARK}{user}").into())
}

/// The name, which is empty for jobs that have none, and the user.
pub fn split_key(key: &str) -> (&str, Option<&str>) {
    key.split_once(USER_MARK).map_or((key, None), |(name, user)| (name, Some(user)))
}

/// The first of the contexts with these `names` that says whose a job is.
pub fn user_context<'a>(mut names: impl Iterator<Item = &'a String>) -> Option<&'a String> {
    names.find(|name| ColumnName::new(name).means(Meaning::User))
}

/// The key with `*` for each number or date in its name. None if it has none, or nothing else.
pub fn numbered_form(key: &str) -> Option<String> {
    let (name, user) = split_key(key);
    let mut form = String::new();
    for mark in name.chars() {
        if !(mark.is_ascii_digit() || mark == '*') {
            form.push(mark);
        } else if form.strip_suffix(['-', '_', '.', ':', 'T']).is_some_and(|before| before.ends_with('*')) {
            form.pop();
        } else if !form.ends_with('*') {
            form.push('*');
        }
    }
    (form.contains('*') && form.contains(char::is_alphabetic)).then(|| kind_key(&form, user).into_owned())
}

/// One kind, which has a key of its own, and the keys of its jobs.
pub struct KindKeys {
    pub key: String,
    pub members: Vec<String>,
    pub jobs: usize,
}

impl Schema {
    /// Gives each of its jobs' keys.
    pub fn keys(&self) -> impl Fn(&Job) -> Cow<str> + use<> {
        let user = user_context(self.contexts.iter());
        let user = self.contexts.iter().position(|name| Some(name) == user);
        move |job| {
            let user = user.and_then(|index| job.context(index)).map(ToString::to_string);
            kind_key(job.kind.as_deref().unwrap_or(""), user.as_deref())
        }
    }

    /// Groups `keys`, each with its number of jobs.
    pub fn kinds(&self, keys: Vec<(String, usize)>) -> Vec<KindKeys> {
        let alone = |(key, jobs): (String, usize)| KindKeys { members: vec![key.clone()], key, jobs };
        let (mut kinds, mut numbered) = (Vec::new(), IndexMap::<String, Vec<_>>::new());
        for (key, jobs) in keys {
            match numbered_form(&key).filter(|_| !self.has_declared_names) {
                Some(form) if jobs <= MOST_JOBS_OF_A_NUMBER || form == key => {
                    numbered.entry(form).or_default().push((key, jobs));
                }
                _ => kinds.push(alone((key, jobs))),
            }
        }
        for (key, alike) in numbered {
            if alike.len() < FEWEST_NUMBERED_NAMES {
                kinds.extend(alike.into_iter().map(alone));
                continue;
            }
            let jobs = alike.iter().map(|(_, jobs)| jobs).sum();
            kinds.push(KindKeys { key, members: alike.into_iter().map(|(key, _)| key).collect(), jobs });
        }
        kinds
    }

    /// Each kind's key, with its `jobs` in their order.
    pub fn by_kind<'a>(&self, jobs: Vec<&'a Job>) -> Vec<(String, Vec<&'a Job>)> {
        let (key_of, mut by_key) = (self.keys(), IndexMap::<Cow<str>, Vec<usize>>::new());
        jobs.iter().enumerate().for_each(|(index, job)| by_key.entry(key_of(job)).or_default().push(index));
        let keys = by_key.iter().map(|(key, indices)| (key.to_string(), indices.len())).collect();
        let with_jobs = |KindKeys { key, members, .. }| {
            let mut indices: Vec<usize> =
                members.iter().flat_map(|member| &by_key[member.as_str()]).copied().collect();
            indices.sort_unstable();
            (key, indices.into_iter().map(|index| jobs[index]).collect())
        };
        self.kinds(keys).into_iter().map(with_jobs).collect()
    }
}
