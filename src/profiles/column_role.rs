//! The role that each column got, as an upload's answer shows it and a set remembers it.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// By the column's name, in the order of the header.
pub type ColumnRoles = IndexMap<String, ColumnRole>;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum ColumnRole {
    /// The time of a sample, or how long a job ran.
    Time,
    /// The day of a sample's time.
    Date,
    Run,
    /// A job's id, by which a later record replaces it.
    Id,
    Core,
    /// The name of a job's kind.
    Job,
    Outcome,
    Submit,
    Start,
    End,
    Context,
    Limit,
    Feature,
    /// The feature that a limit on memory applies to.
    Memory,
    /// In a long table, the name of the row's feature, and its value.
    FeatureName,
    Value,
    /// The unit of other columns, or their type.
    Unit,
    Ignored,
}

/// A set's memory may change, so it is stored as a feature like any other, and marked only when it is shown.
pub fn with_memory(mut roles: ColumnRoles, memory_feature: Option<&String>) -> ColumnRoles {
    let memory = memory_feature.and_then(|name| roles.get_mut(name));
    if let Some(role @ ColumnRole::Feature) = memory {
        *role = ColumnRole::Memory;
    }
    roles
}

/// Adds the `later` roles. Columns that were ignored and have not come again are forgotten, since they could pile up for ever.
pub fn merge(roles: &mut ColumnRoles, later: &ColumnRoles) {
    roles.retain(|name, role| *role != ColumnRole::Ignored || later.contains_key(name));
    for (name, &role) in later {
        // A column that is empty in one upload keeps its role.
        let known = roles.entry(name.clone()).or_insert(role);
        if role != ColumnRole::Ignored {
            *known = role;
        }
    }
}
