//! Which column is which.

use crate::profiles::export::plain_text;
use crate::profiles::read::collector::Notes;
use crate::profiles::{CONTEXT_PREFIX, ProfileError, ReadOptions, excerpt, listed};

/// Names with case and punctuation taken off, the most telling first.
const TIME_NAMES: [&str; 11] = [
    "time",
    "timestamp",
    "t",
    "ts",
    "elapsed",
    "elapsedtime",
    "timeelapsed",
    "seconds",
    "secs",
    "datetime",
    "sampletime",
];
const RUN_NAMES: [&str; 13] = [
    "run",
    "runid",
    "runno",
    "runnumber",
    "runindex",
    "trial",
    "trialid",
    "repetition",
    "rep",
    "repeat",
    "replicate",
    "experiment",
    "iteration",
];
const CORE_NAMES: [&str; 7] = ["core", "coreid", "cpu", "cpuid", "cpucore", "processor", "cpuno"];
const TIME_UNITS: [&str; 9] = ["", "s", "sec", "secs", "seconds", "ms", "us", "µs", "ns"];

pub(super) struct Columns {
    pub names: Vec<String>,
    pub time: usize,
    pub run: Option<usize>,
    pub core: Option<usize>,
    /// Each context's name and column.
    pub contexts: Vec<(String, usize)>,
    pub features: Vec<usize>,
}

impl Columns {
    pub fn new(
        header: &[impl AsRef<str>],
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<Self, ProfileError> {
        let names: Vec<String> =
            header.iter().map(|name| plain_text(name.as_ref().trim()).to_owned()).collect();
        let missing = |option: &str, wanted: &str| {
            ProfileError::invalid(format!(
                "there is no column {} (`{option}` names it); found {}",
                excerpt(wanted),
                listed(&names)
            ))
        };
        let time = time_column(&names, options)
            .ok_or_else(|| missing("time_column", options.time_column.as_deref().unwrap_or("time")))?;
        let chosen_context =
            |chosen: &String| named(&names, chosen).ok_or_else(|| missing("context_columns", chosen));
        let chosen_contexts: Vec<usize> =
            options.context_columns.iter().map(chosen_context).collect::<Result<_, _>>()?;
        let mut key = |option: &str, chosen: &Option<String>, usual: &[&str], warning| match chosen.as_deref()
        {
            Some("") => Ok(None),
            Some(chosen) => named(&names, chosen).map(Some).ok_or_else(|| missing(option, chosen)),
            None => {
                let taken = |name: &String| {
                    [&options.time_column, &options.run_column, &options.core_column]
                        .iter()
                        .any(|option| option.as_ref() == Some(name))
                        || chosen_contexts.iter().any(|&column| names[column] == *name)
                };
                let found = usual.iter().find_map(|usual| {
                    names
                        .iter()
                        .position(|name| !name.contains('%') && simplified(name) == *usual && !taken(name))
                });
                if let Some(index) = found.filter(|&index| simplified(&names[index]) != usual[0]) {
                    notes.add(warning, &names[index]);
                }
                Ok(found)
            }
        };
        let run = key(
            "run_column",
            &options.run_column,
            &RUN_NAMES,
            "this column was read as the run (`run_column` names another, or none)",
        )?;
        let core = key(
            "core_column",
            &options.core_column,
            &CORE_NAMES,
            "this column was read as the core (`core_column` names another, or none)",
        )?;
        let is_key = |column: usize| column == time || Some(column) == run || Some(column) == core;
        if run == Some(time)
            || core == Some(time)
            || run.is_some() && run == core
            || chosen_contexts.iter().copied().any(is_key)
        {
            return Err(ProfileError::invalid(
                "time_column, run_column, core_column and context_columns must name different columns",
            ));
        }
        let mut features = Vec::new();
        let mut contexts = Vec::new();
        for (index, name) in names.iter().enumerate() {
            if name.is_empty() || name.starts_with("Unnamed: ") {
                continue;
            }
            if names[..index].contains(name) {
                return Err(ProfileError::invalid(format!("the column {} appears twice", excerpt(name))));
            }
            match name.strip_prefix(CONTEXT_PREFIX).or(chosen_contexts.contains(&index).then_some(name)) {
                _ if is_key(index) => {}
                Some(context) if contexts.iter().any(|(earlier, _)| earlier == context) => {
                    return Err(ProfileError::invalid(format!(
                        "the context {} has two columns",
                        excerpt(context)
                    )));
                }
                Some(context) => contexts.push((context.to_owned(), index)),
                None => features.push(index),
            }
        }
        Ok(Self { names, time, run, core, contexts, features })
    }
}

pub(super) fn time_column(names: &[impl AsRef<str>], options: &ReadOptions) -> Option<usize> {
    if let Some(chosen) = &options.time_column {
        return named(names, chosen);
    }
    let simple: Vec<String> = names.iter().map(|name| simplified(name.as_ref())).collect();
    TIME_NAMES
        .iter()
        .flat_map(|usual| TIME_UNITS.map(|unit| (usual, unit)))
        .find_map(|(usual, unit)| simple.iter().position(|name| name.strip_prefix(usual) == Some(unit)))
}

fn named(names: &[impl AsRef<str>], wanted: &str) -> Option<usize> {
    let exact = names.iter().position(|name| name.as_ref() == wanted);
    exact.or_else(|| {
        names.iter().position(|name| name.as_ref().trim().to_lowercase() == wanted.trim().to_lowercase())
    })
}

/// `Run ID` is `runid`, and `Time (s)` is `time`.
fn simplified(name: &str) -> String {
    let name = name.split(['(', '[']).next().unwrap_or(name);
    name.chars().filter(|mark| mark.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
