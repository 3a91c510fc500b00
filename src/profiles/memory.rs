//! Which feature is the memory that a job used, and which column the memory that it asked for.
//!
//! A name is read as English reads a compound. The words after `memory` say what of it is meant, so each must be known:
//! `mem_used` is a use, and `mem_speed` or `mem-loads` is not. A word before it only says whose it is.

use std::sync::LazyLock;

use regex_lite::Regex;

use super::column_name::words_of;
use super::feature::Feature;
use super::{Layout, ProfileError, excerpt, listed};
use crate::units::converter;

/// What a scheduler or a workflow engine holds against its limit. Where a tool has two, the first is that of the whole job.
const OF_TOOLS: [&str; 5] = ["NodeMemory", "MaxRSS", "job_memory", "peak_rss", "max_rss"];
const MEMORY: &str = "memory|mem|ram|rss|resident|hwm|workingset";
const USED: &str = "used|usage|use|consumed|peak|rss|resident|hwm|workingset";
const LARGEST: &str = "maximum|max|peak|hwm";
const REQUESTED: &str = "limit|requested|request|req|allocated|allocation|alloc|assigned|reserved";
/// Words that add nothing but a unit.
const FILLERS: &str = "set|size|in|vm|[kmgt]?i?b(ytes?)?|(kilo|mega|giga)bytes";
/// A word before `memory` that makes it another's than the job's, or another figure than what it holds at most.
const NOT_ITS_USE: &str = "total|free|available|avail|node|host|machine|system|gpu|device|swap|virtual|shared|cache|cached|\
                           min|avg|ave|average|mean|plan|planned|estimated|predicted";

fn is_among(word: &str, list: &str) -> bool {
    list.split('|').any(|known| known == word)
}

fn has_any(name: &str, list: &str) -> bool {
    list.split('|').any(|word| name.contains(word))
}

/// A name of an amount of memory: the words that say whose it is, and the rest as one.
fn parse(name: &str) -> Option<(Vec<String>, String)> {
    // It needs no breaks between its words, since `MAXRSS` has none.
    static AMOUNT: LazyLock<Regex> = LazyLock::new(|| {
        let word = [MEMORY, USED, LARGEST, REQUESTED].join("|");
        Regex::new(&format!("^({word})*({MEMORY})({word}|{FILLERS})*$")).expect("the words are plain")
    });
    let mut words =
        Some(words_of(name)).filter(|words| !name.contains('%') && has_any(&words.concat(), MEMORY))?;
    let start = (0..words.len()).find(|&start| AMOUNT.is_match(&words[start..].concat()))?;
    let amount = words.split_off(start).concat();
    Some((words, amount))
}

/// Whether the name is that of an amount of memory, so that `3900M` under it is in mebibytes.
pub fn is_amount(name: &str) -> bool {
    parse(name).is_some()
}

/// None unless it names the memory that a job asked for. A limit ranks above a request, which may not be enforced.
pub fn request_rank(name: &str) -> Option<bool> {
    let (owner, amount) = parse(name)?;
    let is_request = has_any(&amount, REQUESTED) || owner.iter().any(|word| is_among(word, REQUESTED));
    let is_anothers = owner.iter().any(|word| is_among(word, NOT_ITS_USE));
    (is_request && !is_anothers).then(|| amount.contains("limit"))
}

/// None unless it may be the memory that was used. The higher it is, the surer that is.
fn use_rank(feature: &Feature) -> Option<usize> {
    let (owner, amount) = parse(&feature.name)?;
    let is_size = feature.unit.as_deref().is_none_or(|unit| converter(unit, "B").is_some());
    let is_use =
        request_rank(&feature.name).is_none() && !owner.iter().any(|word| is_among(word, NOT_ITS_USE));
    let whole = owner.concat() + &amount;
    let signs = [USED, LARGEST].into_iter().filter(|list| has_any(&whole, list)).count();
    (is_size && is_use).then_some(2 * signs + usize::from(owner.is_empty()))
}

/// The features that are likeliest to be the memory. There are several where nothing decides between them.
pub fn likeliest(features: &[Feature], layout: Layout) -> Vec<&String> {
    let of_tool = OF_TOOLS.iter().find_map(|name| features.iter().find(|feature| feature.name == *name));
    if let Some(feature) = of_tool.filter(|_| layout == Layout::History) {
        return vec![&feature.name];
    }
    // A monitor that lists free or total memory watches a machine or a device, so its used memory is not the program's.
    let is_capacity = |name: &str| has_any(name, MEMORY) && has_any(name, "free|total");
    let watches_machine =
        layout != Layout::History && features.iter().any(|feature| is_capacity(&feature.name.to_lowercase()));
    let is_programs =
        |feature: &&Feature| !watches_machine || has_any(&feature.name.to_lowercase(), "rss|resident");
    let ranked = || {
        features.iter().filter(is_programs).filter_map(|feature| Some((use_rank(feature)?, &feature.name)))
    };
    let best = ranked().map(|(rank, _)| rank).max();
    ranked().filter(|(rank, _)| Some(*rank) == best).map(|(_, name)| name).collect()
}

/// The feature that a limit on memory applies to: the one that is `stated`, or else the likeliest. A history exists to be
/// sized, so it is refused where that is in doubt.
pub fn memory_feature(
    features: &[Feature],
    layout: Layout,
    stated: Option<&str>,
) -> Result<Option<String>, ProfileError> {
    let names = || features.iter().map(|feature| &feature.name);
    match (stated, &likeliest(features, layout)[..]) {
        (Some(name), _) if names().any(|feature| feature == name) => Ok(Some(name.to_owned())),
        (Some("none" | ""), _) => Ok(None),
        (Some(name), _) => Err(ProfileError::invalid(format!(
            "there is no feature {} (`memory_feature` names it); found [{}]",
            excerpt(name),
            listed(names())
        ))),
        (None, [only]) => Ok(Some((*only).clone())),
        (None, several @ [_, _, ..]) if layout == Layout::History => Err(ProfileError::invalid(format!(
            "each of {} may be the memory that a job used; name the one with `memory_feature`, or none",
            listed(several)
        ))),
        (None, _) => Ok(None),
    }
}
