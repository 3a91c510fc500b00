//! The contexts that a recording goes through, and their order.

use std::ffi::OsString;

use anyhow::{bail, ensure};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::profiles::{CONTEXT_PREFIX, ContextValue, ReadOptions, Reader, fill_placeholders};

const MOST_RUNS: usize = 100_000;

/// A name and its values, from `NAME=A,B,…`.
#[derive(Clone)]
pub struct Factor {
    name: String,
    values: Vec<String>,
}

/// Reads `NAME=VALUE`.
pub fn fixed(text: &str) -> anyhow::Result<Factor> {
    factor(text, |value| vec![value])
}

/// Reads `NAME=A,B,…`.
pub fn swept(text: &str) -> anyhow::Result<Factor> {
    factor(text, |values| values.split(',').collect())
}

fn factor(text: &str, split: fn(&str) -> Vec<&str>) -> anyhow::Result<Factor> {
    let Some((name, values)) = text.split_once('=') else {
        bail!("expected a name, = and a value, as in threads=4")
    };
    ensure!(!text.contains(char::is_control), "a context cannot hold a control character");
    ensure!(!name.contains(['{', '}']), "a context's name cannot hold a brace");
    let name = name.trim().to_owned();
    let values: Vec<String> = split(values).into_iter().map(|value| value.trim().to_owned()).collect();
    for (index, value) in values.iter().enumerate() {
        ensure!(!values[..index].contains(value), "{value} is listed twice");
        // What an upload would refuse must show before any run is spent.
        let context = [(name.clone(), ContextValue::from(value.as_str()))].into();
        Reader::new(ReadOptions { context, ..ReadOptions::default() })?;
    }
    Ok(Factor { name, values })
}

/// Every combination of the factors' values. With no factor, there is one that is empty.
pub struct Grid {
    factors: Vec<Factor>,
    size: usize,
}

/// One combination: each name with its value.
pub struct Setting<'a>(Vec<(&'a str, &'a str)>);

impl Grid {
    pub fn new(factors: Vec<Factor>, rounds: usize) -> anyhow::Result<Self> {
        for (index, Factor { name, .. }) in factors.iter().enumerate() {
            ensure!(
                factors[..index].iter().all(|earlier| earlier.name != *name),
                "the context {name} is given twice"
            );
        }
        let size = factors.iter().fold(1, |size: usize, factor| size.saturating_mul(factor.values.len()));
        ensure!(
            size.saturating_mul(rounds) <= MOST_RUNS,
            "the sweep would take more than {MOST_RUNS} runs; list fewer values"
        );
        Ok(Self { factors, size })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// The swept names that the command does not mention, so that it would be the same for all their values.
    pub fn unused<'a>(&'a self, command: &'a [OsString]) -> impl Iterator<Item = &'a str> {
        let is_used =
            |name: &str| command.iter().any(|word| word.to_string_lossy().contains(&format!("{{{name}}}")));
        self.factors
            .iter()
            .filter(|factor| factor.values.len() > 1)
            .map(|factor| &*factor.name)
            .filter(move |name| !is_used(name))
    }

    /// Each round has every combination once, in an order of its own. So a machine that warms up, or a run
    /// that leaves the caches warm for the next, is not taken for the effect of a context.
    pub fn rounds(&self, count: usize) -> impl Iterator<Item = Setting<'_>> {
        let round = |round: usize| {
            let mut order: Vec<usize> = (0..self.size).collect();
            order.shuffle(&mut ChaCha8Rng::seed_from_u64(round as u64));
            order
        };
        (0..count).flat_map(round).map(|mut index| {
            let pairs = self.factors.iter().map(|Factor { name, values }| {
                let value = &values[index % values.len()];
                index /= values.len();
                (name.as_str(), value.as_str())
            });
            Setting(pairs.collect())
        })
    }
}

impl Setting<'_> {
    /// The command, with each `{NAME}` replaced by its value.
    pub fn fill(&self, command: &[OsString]) -> Vec<OsString> {
        let value = |wanted: &str| self.0.iter().find(|(name, _)| *name == wanted).map(|(_, value)| *value);
        let fill = |word: &str| fill_placeholders(word, value);
        command
            .iter()
            .map(|word| word.to_str().map_or_else(|| word.clone(), |word| fill(word).into()))
            .collect()
    }

    /// The lines that state the context at the top of a run's file.
    pub fn comments(&self) -> String {
        self.0.iter().map(|(name, value)| format!("# {CONTEXT_PREFIX}{name}={value}\n")).collect()
    }

    /// For a message: empty, or with a space in front.
    pub fn label(&self) -> String {
        self.0.iter().map(|(name, value)| format!(" {name}={value}")).collect()
    }
}
