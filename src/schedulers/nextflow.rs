//! A configuration for `nextflow run -c`.

use super::{Inexpressible, Resource, attempts, evidence, name_of, quoted};
use crate::model::{KindRecommendation, KindsPage, MOST_RETRIES};

/// Nextflow has Slurm signal a task 30 seconds before its limit, which Slurm may do up to 60 seconds early. The rest is for
/// staging files, which a trace's `realtime` leaves out.
const ADDED_MINUTES: f64 = 2.0;
/// The memory of a history that came from sacct.
const OF_SACCT: [&str; 2] = ["MaxRSS", "NodeMemory"];

/// A `withName` block for each kind, with a limit for each attempt.
pub fn nextflow_config(page: &KindsPage) -> Result<String, Inexpressible> {
    let head = format!(
        "// Limits from msbp. Use them with `nextflow run -c THIS_FILE`.\n\
         process {{\n    \
             // A task that a signal ended is tried again, with its next limits.\n    \
             errorStrategy = {{ task.exitStatus in (130..145) ? 'retry' : 'finish' }}\n    \
             maxRetries = {MOST_RETRIES}\n"
    );
    let mut config = if page.is_continued { String::new() } else { head };
    let is_from_slurm = page.memory_feature.as_deref().is_some_and(|name| OF_SACCT.contains(&name));
    for kind in &page.items {
        config += &format!("\n    // {}\n", evidence(kind));
        config += &match name_of(kind) {
            Some(name) => {
                let selector = quoted(&pattern(&name, is_from_slurm), '\'');
                format!("    withName: {selector} {{\n{}    }}\n", directives(kind, page, "        ")?)
            }
            None => directives(kind, page, "    ")?,
        };
    }
    Ok(if page.next.is_some() { config } else { config + "}\n" })
}

fn directives(kind: &KindRecommendation, page: &KindsPage, indent: &str) -> Result<String, Inexpressible> {
    let mut lines = String::new();
    for name in kind.recommendation.limits.keys() {
        let resource = Resource::named(name, &kind.recommendation.units)?;
        let ceiling = page.ceilings.get(name).copied();
        // Nextflow's MB is a MiB.
        let amount = |limit: f64| match resource {
            Resource::Time => {
                format!("'{}m'", resource.whole(limit, |minutes| minutes + ADDED_MINUTES, ceiling))
            }
            Resource::Memory => format!("'{} MB'", resource.whole(limit, |amount| amount, ceiling)),
        };
        let amounts: Vec<String> = attempts(kind, name).map(amount).collect();
        let (list, count) = (amounts.join(", "), amounts.len());
        lines += &format!("{indent}{name} = {{ [{list}][Math.min(task.attempt, {count}) - 1] }}\n");
    }
    Ok(lines)
}

/// A selector is a Java regular expression, and a `!` at its start negates it. The name that Nextflow gives Slurm has `_`
/// where the process has `:`.
fn pattern(name: &str, is_from_slurm: bool) -> String {
    let mut pattern = String::new();
    for mark in name.chars() {
        match mark {
            // It stands for a number or a date, in a kind whose names differ only in that.
            '*' => pattern += "[*0-9][-_.:T0-9]*",
            '_' if is_from_slurm => pattern += "[_:]",
            _ if r"\.[]{}()*+?^$|!".contains(mark) => pattern.extend(['\\', mark]),
            _ => pattern.push(mark),
        }
    }
    pattern
}
