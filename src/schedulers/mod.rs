//! Recommendations in the languages of Slurm, Snakemake and Nextflow. Amounts are rounded up, never down.

mod nextflow;
mod sbatch;
mod snakemake;

use indexmap::IndexMap;
pub use nextflow::nextflow_config;
pub use sbatch::sbatch_flags;
pub use snakemake::snakemake_profile;

use crate::model::{KindRecommendation, MEMORY_NAME, TIME_NAME};
use crate::profiles::{JOB, excerpt};

/// A job shares its limit with the script and the container around it, which its own readings may leave out. They take up to
/// some tens of MiB.
const LEAST_MEBIBYTES: f64 = 64.0;

/// Why a recommendation cannot be put into a scheduler's language.
#[derive(Debug, thiserror::Error)]
pub enum Inexpressible {
    #[error("a scheduler limits only `time` and `memory`, and not {}; name those as the resources", excerpt(.0))]
    Resource(String),
    #[error(
        "the memory has no known unit, so no scheduler can be told of it; put one in its column's name, as in \
         `memory_mb` or `memory (KiB)`, or ask for the resource `time` alone"
    )]
    MemoryUnit,
    #[error(
        "the time is counted in cycles, which no scheduler can limit; upload the runs without cycle_column"
    )]
    TimeUnit,
}

#[derive(Clone, Copy, PartialEq)]
enum Resource {
    Time,
    Memory,
}

impl Resource {
    fn named(name: &str, units: &IndexMap<String, String>) -> Result<Self, Inexpressible> {
        match name {
            TIME_NAME if units.get(name).is_some_and(|unit| unit != "s") => Err(Inexpressible::TimeUnit),
            TIME_NAME => Ok(Self::Time),
            MEMORY_NAME if units.get(name).is_some_and(|unit| unit == "MiB") => Ok(Self::Memory),
            MEMORY_NAME => Err(Inexpressible::MemoryUnit),
            _ => Err(Inexpressible::Resource(name.to_owned())),
        }
    }

    /// How many of the recommendation's units make one of a scheduler's, which counts minutes and MiB.
    fn step(self) -> f64 {
        match self {
            Self::Time => 60.0,
            Self::Memory => 1.0,
        }
    }

    /// In a scheduler's units. A limit of 0 would ask for all that there is.
    fn least(self) -> f64 {
        match self {
            Self::Time => 1.0,
            Self::Memory => LEAST_MEBIBYTES,
        }
    }

    /// A `limit` in a scheduler's whole units. What `pad` adds, in those units, gives way to the `ceiling`.
    fn whole(self, limit: f64, pad: impl Fn(f64) -> f64, ceiling: Option<f64>) -> u64 {
        let needed = limit / self.step();
        let most = ceiling.map_or(f64::INFINITY, |ceiling| (ceiling / self.step()).floor());
        pad(needed).max(self.least()).min(most).max(needed).max(1.0).ceil() as u64
    }
}

/// One resource's limit for each attempt at a kind's job.
fn attempts<'a>(kind: &'a KindRecommendation, name: &'a str) -> impl Iterator<Item = f64> + 'a {
    let retries = kind.recommendation.retries.iter().map(|retry| &retry.limits);
    [&kind.recommendation.limits]
        .into_iter()
        .chain(retries)
        .filter_map(move |limits| limits.get(name).copied())
}

/// None in a history whose jobs have no names.
fn name_of(kind: &KindRecommendation) -> Option<String> {
    kind.recommendation.context.get(JOB).map(ToString::to_string)
}

/// What the limits rest on, as one line for a comment.
fn evidence(kind: &KindRecommendation) -> String {
    let jobs = format!("From {} job{}", kind.jobs, if kind.jobs == 1 { "" } else { "s" });
    let warning = kind.recommendation.support.warning.as_deref().map(|warning| format!(": {warning}"));
    (jobs + &warning.unwrap_or_default()).replace(is_unprintable, " ")
}

/// Whether a character could end a line, or be refused by a parser, if it stood in a file as it is.
fn is_unprintable(mark: char) -> bool {
    mark.is_control() || matches!(mark, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// The text between two `quote`s, with the escapes that YAML and Groovy share.
fn quoted(text: &str, quote: char) -> String {
    let mut quoted = String::from(quote);
    for mark in text.chars() {
        match mark {
            '\n' => quoted += r"\n",
            '\r' => quoted += r"\r",
            _ if mark == '\\' || mark == quote => quoted.extend(['\\', mark]),
            _ if is_unprintable(mark) => quoted += &format!("\\u{:04x}", u32::from(mark)),
            _ => quoted.push(mark),
        }
    }
    quoted.push(quote);
    quoted
}
