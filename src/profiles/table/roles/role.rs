//! What a column is for.

use crate::profiles::{ColumnRole, JOB};
use crate::units;

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// Its name and its first rows decide, and most likely make it a feature.
    Open,
    Ignored,
    Time,
    /// The day of the time in another column.
    Date,
    Run,
    /// The user's own id of a job.
    Key,
    /// A scheduler's id, which each attempt at the job has.
    AttemptId,
    /// When a job was submitted, started or ended.
    Stamp(Moment),
    /// The limit on a feature, or on `time`.
    Limit(String),
    /// How the run ended. Its last row decides.
    Outcome,
    /// The core's name. An empty one stands for the whole machine.
    Core,
    /// Like a core, but left out of the name where all rows agree on it. So one process, whatever its id, is the core `0`.
    Tag,
    /// The start of the name of each feature in the row. A long table's one feature has no name of its own.
    Metric,
    /// Like a metric, but it comes before the others wherever its column stands.
    Scope,
    /// The unit of each feature in the row.
    Unit,
    /// The unit or the type of another column, which its format has read.
    Description,
    Context(String),
    Feature(Field),
    /// Two values with a slash between them.
    Pair([Option<Field>; 2]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    Submit,
    Start,
    End,
}

/// A feature as one column holds it.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: String,
    pub unit: Option<String>,
    /// The core that this column is for. It counts as a [`Role::Tag`].
    pub core: Option<String>,
}

impl Field {
    /// With the unit that the name states, if any.
    pub fn named(name: &str) -> Self {
        Self { name: name.to_owned(), unit: units::unit_in_name(name).map(str::to_owned), core: None }
    }

    pub fn in_unit(self, unit: &str) -> Self {
        Self { unit: Some(unit.to_owned()), ..self }
    }

    pub fn on_core(self, core: &str) -> Self {
        Self { core: Some(core.to_owned()), ..self }
    }
}

impl From<Field> for Role {
    fn from(field: Field) -> Self {
        Self::Feature(field)
    }
}

impl Role {
    /// The name of a job's kind.
    pub fn kind() -> Self {
        Self::Context(JOB.to_owned())
    }

    pub fn shown(&self) -> ColumnRole {
        match self {
            Self::Open | Self::Ignored => ColumnRole::Ignored,
            Self::Time => ColumnRole::Time,
            Self::Date => ColumnRole::Date,
            Self::Run => ColumnRole::Run,
            Self::Key | Self::AttemptId => ColumnRole::Id,
            Self::Stamp(Moment::Submit) => ColumnRole::Submit,
            Self::Stamp(Moment::Start) => ColumnRole::Start,
            Self::Stamp(Moment::End) => ColumnRole::End,
            Self::Limit(_) => ColumnRole::Limit,
            Self::Outcome => ColumnRole::Outcome,
            Self::Core | Self::Tag => ColumnRole::Core,
            Self::Metric | Self::Scope => ColumnRole::FeatureName,
            Self::Unit | Self::Description => ColumnRole::Unit,
            Self::Context(name) if name == JOB => ColumnRole::Job,
            Self::Context(_) => ColumnRole::Context,
            Self::Feature(field) if field.name.is_empty() => ColumnRole::Value,
            Self::Feature(_) | Self::Pair(_) => ColumnRole::Feature,
        }
    }

    /// A long table's values.
    pub fn value() -> Self {
        Field::named("").into()
    }

    pub fn in_unit(name: &str, unit: &str) -> Self {
        Field::named(name).in_unit(unit).into()
    }

    /// The roles of a header whose columns are each known by their name.
    pub fn by_name(role: impl Fn(&str) -> Self) -> impl Fn(&[String]) -> Vec<Self> {
        move |names| names.iter().map(|name| role(name)).collect()
    }
}
