//! What a run was given: named numbers or labels that are constant within it.

use std::fmt;
use std::hash::{Hash, Hasher};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::names::{check_name, natural_order};
use super::{ProfileError, excerpt};

/// What starts the name of a context's column or parameter.
pub(crate) const CONTEXT_PREFIX: &str = "context.";

/// The context that names a job's kind.
pub(crate) const JOB: &str = "job";
/// The range of a context's number, as that of any value.
const LARGEST: f64 = 1e100;

/// Values by name, such as a number of cache ways or a machine type.
pub type Context = IndexMap<String, ContextValue>;

/// One named part of a context.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(untagged, expecting = "a context's value must be a number or a string")]
#[non_exhaustive]
pub enum ContextValue {
    /// A model can predict between the numbers that were profiled.
    Number(f64),
    /// It must match one that was profiled.
    Label(String),
}

impl ContextValue {
    /// A number if the text is a finite one.
    pub(crate) fn parse(text: &str) -> Self {
        Self::from(text.trim()).number().map_or_else(|| text.trim().into(), Self::Number)
    }

    /// A query string has only text, so a label may stand for a number.
    pub(crate) fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(number + 0.0),
            Self::Label(text) => {
                text.parse().ok().filter(|number: &f64| number.is_finite()).map(|number| number + 0.0)
            }
        }
    }

    /// Its place among a [`ContextRange`]'s labels.
    pub(crate) fn position_in(&self, labels: &[String]) -> Option<usize> {
        let text = self.number().map_or_else(|| self.to_string(), |number| number.to_string());
        labels.binary_search_by(|label| natural_order(label, &text)).ok()
    }

    fn key(&self) -> Result<u64, &str> {
        match self {
            Self::Number(number) => Ok((number + 0.0).to_bits()),
            Self::Label(text) => Err(text),
        }
    }
}

impl PartialEq for ContextValue {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for ContextValue {}

impl Hash for ContextValue {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        // The low bits of a round number are all zero.
        self.key().map(u64::swap_bytes).hash(hasher);
    }
}

impl fmt::Display for ContextValue {
    fn fmt(&self, output: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(output),
            Self::Label(text) => text.fmt(output),
        }
    }
}

impl From<f64> for ContextValue {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for ContextValue {
    fn from(label: &str) -> Self {
        Self::Label(label.to_owned())
    }
}

/// The values that one name has over some runs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ContextRange {
    /// The smallest and the largest, if all are numbers.
    #[cfg_attr(feature = "server", schema(value_type = Vec<f64>))]
    Range([f64; 2]),
    /// Otherwise each of them, as text.
    Labels(Vec<String>),
}

impl ContextRange {
    /// Takes at least one value.
    pub(crate) fn of<'a>(values: impl Iterator<Item = &'a ContextValue> + Clone) -> Self {
        let widen = |[low, high]: [f64; 2], value: &ContextValue| {
            value.number().map(|number| [low.min(number), high.max(number)])
        };
        if let Some(range) = values.clone().try_fold([f64::MAX, f64::MIN], widen) {
            return Self::Range(range);
        }
        let distinct: rustc_hash::FxHashSet<&ContextValue> = values.collect();
        let mut labels: Vec<String> = distinct.into_iter().map(ToString::to_string).collect();
        labels.sort_by(|left, right| natural_order(left, right));
        Self::Labels(labels)
    }
}

/// Whether a cell stands for no value.
pub(super) fn is_missing(text: &str) -> bool {
    ["", "nan", "n/a", "null", "inf", "-inf", "#n/a"]
        .iter()
        .any(|mark| text.trim().eq_ignore_ascii_case(mark))
}

/// Words that stand where a number is lacking.
const LACKING: [&str; 7] = ["-", "--", "na", "unknown", "undefined", "unlimited", "partition_limit"];
/// These may also be a setting of its own, as for a level of compression.
const NOTHING: [&str; 2] = ["none", "nil"];

fn is_among(value: &ContextValue, words: &[&str]) -> bool {
    matches!(value, ContextValue::Label(label) if words.iter().any(|word| word.eq_ignore_ascii_case(label)))
}

/// Among a history's numbers, such a word is a gap. Among labels it is one of them.
pub(super) fn is_placeholder(value: &ContextValue) -> bool {
    is_among(value, &LACKING) || is_among(value, &NOTHING)
}

/// A series has no gaps in its contexts. So where placeholders stand among the numbers of some runs, one for a lacking
/// number is refused. Returns whether there is one of the other sort, which makes labels of them all.
pub(super) fn check_placeholders<'a>(
    name: &str,
    values: impl Iterator<Item = (&'a str, &'a ContextValue)> + Clone,
) -> Result<bool, ProfileError> {
    let mut words = values.clone().filter(|(_, value)| value.number().is_none());
    let has_numbers = values.into_iter().any(|(_, value)| value.number().is_some());
    if !has_numbers || !words.clone().all(|(_, value)| is_placeholder(value)) {
        return Ok(false);
    }
    match words.clone().find(|(_, value)| is_among(value, &LACKING)) {
        Some((run, word)) => Err(ProfileError::invalid(format!(
            "run {} has {} for the context {}, where the others have numbers; give it a number, or leave the run out",
            excerpt(run),
            excerpt(&word.to_string()),
            excerpt(name)
        ))),
        None => Ok(words.next().is_some()),
    }
}

pub(super) fn missing_value(run: &str, name: &str) -> ProfileError {
    ProfileError::invalid(format!(
        "run {} has no value for the context {}; every run needs one for each context that any run has",
        excerpt(run),
        excerpt(name)
    ))
}

/// The value as a set holds it, where a label that spells a number is that number.
pub(super) fn checked(name: &str, value: ContextValue) -> Result<ContextValue, ProfileError> {
    let value = match value {
        ContextValue::Label(text) => ContextValue::parse(&text),
        ContextValue::Number(number) => ContextValue::Number(number + 0.0),
    };
    let is_usable = match &value {
        ContextValue::Label(text) => check_name("context value", text).map(|()| !is_missing(text))?,
        ContextValue::Number(number) => number.abs() <= LARGEST,
    };
    if is_usable {
        return Ok(value);
    }
    Err(ProfileError::invalid(format!(
        "the context {} must be a label or a number within ±{LARGEST:e}, but is {}",
        excerpt(name),
        excerpt(&value.to_string())
    )))
}
