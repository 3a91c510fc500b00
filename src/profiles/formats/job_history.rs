//! What the formats with a row for each job share.

use crate::profiles::ReadOptions;
use crate::profiles::contents::Contents;
use crate::profiles::table::Role;
use crate::units::{converter, memory_unit};

/// The role of the column that names each job's kind, unless the user states that otherwise.
pub fn name_role(options: &ReadOptions) -> Role {
    if options.states_job_names() { Role::Ignored } else { Role::kind() }
}

/// For a tool whose names of jobs are each a program of its own, whatever numbers they have.
pub fn with_declared_names(mut contents: Contents) -> Contents {
    contents.jobs.iter_mut().for_each(|list| list.schema.has_declared_names = true);
    contents
}

/// Bytes from a size such as `5985973K` or `1.2 GB`.
pub fn bytes(text: &str) -> Option<f64> {
    let number = text.trim_end_matches(char::is_alphabetic);
    Some(converter(memory_unit(&text[number.len()..])?, "B")?(decimal(number)?))
}

/// Nextflow writes the decimal mark of its machine's locale.
pub fn decimal(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

/// In a form that no decimal mark can make doubtful.
pub fn cell_of(number: Option<f64>) -> String {
    number.map(|number| format!("{number:e}")).unwrap_or_default()
}
