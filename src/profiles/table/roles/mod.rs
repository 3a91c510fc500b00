//! The one step that gives each column its role. All that comes after it is told the roles, and guesses nothing.
//!
//! A column has the first role that it gets from: the request's options, its tool's format, the set that it is added to, and
//! its name. A name only proposes a role, which the table's first rows must confirm.

mod role;

mod draft;

mod layout;
mod of_jobs;
mod of_samples;
mod stated;

use super::{Dialect, OwnedRow};
use crate::profiles::column_name::{AS_PART, ColumnName, Meaning, position_of};
use crate::profiles::warnings::Notes;
use crate::profiles::{Layout, ProfileError, ReadOptions};
use draft::Draft;
pub use layout::FEWEST_POINTS;
pub use role::{Field, Moment, Role};

/// A header, with the roles that its format knows, and its first rows.
pub struct Sample<'a> {
    pub names: &'a [String],
    pub of_format: &'a [Role],
    pub rows: &'a [OwnedRow],
    pub dialect: Dialect,
    /// Whether each row is a job, if an earlier header of the file has settled that.
    pub lists_jobs: Option<bool>,
}

/// Leaves no role open. Also says whether each row is a job.
pub fn assign(
    sample: Sample,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<(Vec<Role>, bool), ProfileError> {
    let Sample { names, of_format, rows, dialect, lists_jobs } = sample;
    let mut draft = Draft::new(names, of_format, rows, options, notes);
    draft.follow_options()?;
    draft.follow_set();
    let layout = match dialect {
        Dialect::Plain => draft.layout(lists_jobs),
        Dialect::Jobs => Layout::History,
        _ => Layout::Series,
    };
    match (dialect, layout) {
        (Dialect::Plain, Layout::History) => draft.name_roles_of_jobs()?,
        (Dialect::Plain, _) => draft.name_roles_of_samples(layout)?,
        (Dialect::Jobs, _) => {}
        _ => draft.name_time_and_run(),
    }
    draft.check_unit_of_time()?;
    Ok((draft.with_the_rest_as_features(), layout == Layout::History))
}

/// The column that a header's times would be in. It tells a header from the titles above it.
pub fn time_column(names: &[impl AsRef<str>], options: &ReadOptions) -> Option<usize> {
    if let Some(chosen) = &options.time_column {
        return position_of(names, chosen);
    }
    let remembered = options.remembered.time_column.as_ref().and_then(|name| position_of(names, name));
    let rank = |(column, name): (usize, &str)| {
        let name = ColumnName::new(name);
        let of_jobs = || name.rank(Meaning::Duration).filter(|rank| *rank != AS_PART).map(|rank| (1, rank));
        Some((name.rank(Meaning::Clock).map(|rank| (0, rank)).or_else(of_jobs)?, column))
    };
    remembered.or_else(|| Some(names.iter().map(AsRef::as_ref).enumerate().filter_map(rank).min()?.1))
}
