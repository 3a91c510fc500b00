//! What the formats with a row for each job share.

use crate::profiles::outcome::JOB;
use crate::profiles::table::Role;
use crate::profiles::{CONTEXT_PREFIX, ReadOptions};

pub const NEVER_RAN: &str = "these jobs have no elapsed time, as they never started, and were left out";

/// The role of the column that names each job's kind, unless the user states that otherwise.
pub fn name_role(options: &ReadOptions) -> Role {
    let in_pattern = options
        .pattern
        .as_ref()
        .is_some_and(|pattern| pattern.contains(&format!("{{{CONTEXT_PREFIX}{JOB}}}")));
    if in_pattern || options.context.contains_key(JOB) {
        Role::Ignored
    } else {
        Role::Context(JOB.to_owned())
    }
}

/// A name that can be a label.
pub fn label(name: &str) -> &str {
    if crate::profiles::context::is_missing(name) { "unnamed" } else { name }
}

/// Bytes from a size such as `5985973K` or `1.2 GB`. Schedulers mean powers of 1,024.
pub fn bytes(text: &str) -> Option<f64> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let power = match text[number.len()..].chars().next() {
        None | Some('B') => 0,
        Some(prefix) => 1 + "KMGTP".find(prefix.to_ascii_uppercase())? as i32,
    };
    Some(decimal(number)? * 1_024_f64.powi(power))
}

/// Nextflow writes the decimal mark of its machine's locale.
pub fn decimal(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}
