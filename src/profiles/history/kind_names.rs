//! From the name that a job was submitted under to the name of its kind.

use std::sync::Arc;

use regex_lite::Regex;
use rustc_hash::FxHashSet;

use super::kinds::USER_MARK;
use crate::profiles::{ProfileError, excerpt};

const LONGEST_PATTERN: usize = 1_024;

/// The process or the rule behind a job that a workflow engine submitted. Nextflow names it `nf-PROCESS_(tag)`.
/// Snakemake names it by a random id, and puts `rule_RULE_wildcards_…` into its comment.
pub fn engine_name<'a>(name: &'a str, comment: &'a str) -> &'a str {
    let rule = comment.strip_prefix("rule_").map(|rule| rule.split("_wildcards_").next().unwrap_or(rule));
    let process = name.strip_prefix("nf-").map(|task| task.split("_(").next().unwrap_or(task));
    rule.or(process).filter(|kind| !kind.is_empty()).unwrap_or(name)
}

/// The upload parameter `job_pattern`.
pub struct KindNamer(Regex);

impl KindNamer {
    pub fn new(pattern: &str) -> Result<Self, ProfileError> {
        let literal = |text: &str| regex_lite::escape(text).replace(r"\*", ".*?");
        let parts = pattern.split_once("{job}").filter(|(_, after)| !after.contains("{job}"));
        let regex = parts.filter(|_| pattern.len() <= LONGEST_PATTERN).and_then(|(before, after)| {
            Regex::new(&format!("^(?s){}(.+?){}$", literal(before), literal(after))).ok()
        });
        regex.map(Self).ok_or_else(|| {
            ProfileError::invalid(format!(
                "job_pattern {} should hold {{job}} once, as in prefix-{{job}}_*",
                excerpt(pattern)
            ))
        })
    }

    /// None if the name does not match.
    pub fn kind_in<'a>(&self, name: &'a str) -> Option<&'a str> {
        Some(self.0.captures(name)?.get(1)?.as_str())
    }
}

/// Lets all jobs of a kind share one copy of its name.
#[derive(Default)]
pub struct KindPool(FxHashSet<Arc<str>>);

impl KindPool {
    pub fn share(&mut self, name: &str) -> Arc<str> {
        if name.contains(USER_MARK) {
            return self.share(&name.replace(USER_MARK, " "));
        }
        if let Some(known) = self.0.get(name) {
            return known.clone();
        }
        let name = Arc::<str>::from(name);
        self.0.insert(name.clone());
        name
    }
}
