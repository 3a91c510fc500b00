//! The roles that need no guess: those that the request states, and those that the set's columns already have.

use super::draft::Draft;
use super::role::{Field, Moment, Role};
use crate::profiles::column_name::position_of;
use crate::profiles::{CONTEXT_PREFIX, ColumnRole, JOB, ProfileError, excerpt, listed};

impl Draft<'_> {
    pub(super) fn follow_options(&mut self) -> Result<(), ProfileError> {
        let options = self.options;
        let keys = [
            ("time_column", &options.time_column, Role::Time),
            ("run_column", &options.run_column, Role::Run),
            ("core_column", &options.core_column, Role::Core),
            ("outcome_column", &options.outcome_column, Role::Outcome),
            ("job_column", &options.job_column, Role::kind()),
            ("feature_column", &options.feature_column, Role::Metric),
            ("end_column", &options.end_column, Role::Stamp(Moment::End)),
        ];
        let mut chosen = Vec::new();
        for (option, name, role) in keys {
            let Some(name) = name else { continue };
            self.take_from_format(&role);
            let is_none = name.is_empty() || name == "none" && position_of(self.names, name).is_none();
            if role == Role::Time || !is_none {
                chosen.push((self.chosen(option, name)?, role.clone()));
            }
            self.stated.push(role);
        }
        if options.states_job_names() {
            self.stated.push(Role::kind());
        }
        if let Some(name) = &options.cycle_column {
            // It travels with the features until all files have been read.
            let column = self.chosen("cycle_column", name)?;
            chosen.push((column, Field::named(&self.names[column]).into()));
        }
        for name in &options.context_columns {
            let column = self.chosen("context_columns", name)?;
            let name = &self.names[column];
            chosen
                .push((column, Role::Context(name.strip_prefix(CONTEXT_PREFIX).unwrap_or(name).to_owned())));
        }
        for (role, name) in self.roles.iter_mut().zip(self.names) {
            match name.strip_prefix(CONTEXT_PREFIX) {
                Some(JOB) if options.job_column.is_some() => *role = Role::Ignored,
                Some(name) => *role = Role::Context(name.to_owned()),
                None => {}
            }
        }
        for (column, role) in &chosen {
            if chosen.iter().any(|(other, theirs)| other == column && theirs != role) {
                let name = excerpt(&self.names[*column]);
                return Err(ProfileError::invalid(format!(
                    "two options give the column {name} different roles"
                )));
            }
            self.roles[*column] = role.clone();
        }
        Ok(())
    }

    /// The user gives this role to another column than the format does.
    fn take_from_format(&mut self, role: &Role) {
        for given in &mut self.roles {
            *given = match (role, &*given) {
                // A tool's own id or name is no feature, even if it is a number.
                (Role::Run, Role::AttemptId) => Role::Ignored,
                (Role::Context(_) | Role::Stamp(_), _) if given == role => Role::Ignored,
                (Role::Core, Role::Tag) => Role::Open,
                _ if given == role => Role::Open,
                _ => continue,
            };
        }
    }

    fn chosen(&self, option: &str, name: &str) -> Result<usize, ProfileError> {
        position_of(self.names, name).ok_or_else(|| {
            ProfileError::invalid(format!(
                "there is no column {} (`{option}` names it); found {}",
                excerpt(name),
                listed(self.names)
            ))
        })
    }

    /// An open column gets the role that it had in the set's earlier uploads, unless another column has that here.
    pub(super) fn follow_set(&mut self) {
        for column in self.open_columns() {
            let name = &self.names[column];
            let role = match self.options.remembered.role_of(name) {
                Some(ColumnRole::Time) => Role::Time,
                Some(ColumnRole::Run) => Role::Run,
                Some(ColumnRole::Id) => Role::Key,
                Some(ColumnRole::Core) => Role::Core,
                Some(ColumnRole::Job) => Role::kind(),
                Some(ColumnRole::Outcome) => Role::Outcome,
                Some(ColumnRole::Context) => Role::Context(name.clone()),
                Some(ColumnRole::Feature) => Field::named(name).into(),
                // The others follow from their names in the same way each time.
                _ => continue,
            };
            let is_overruled = self.stated.contains(if role == Role::Key { &Role::Run } else { &role });
            if !is_overruled && self.column_of(&role).is_none() {
                self.roles[column] = role;
            }
        }
    }

    /// Times are converted to seconds, so they can join only a set that is known to have had that done too.
    pub(super) fn check_unit_of_time(&self) -> Result<(), ProfileError> {
        let Some(time) = self.column_of(&Role::Time) else { return Ok(()) };
        let is_converted = self.parsed[time].per_second.is_some_and(|per_second| per_second != 1.0);
        if is_converted && self.options.remembered.lacks_unit_of_time() && self.lengths(time).is_some() {
            return Err(ProfileError::invalid(format!(
                "the column {} would be converted to seconds, but the set does not say which unit its times have; \
                 call the column `time` to add its numbers as they are, or upload all runs as a new set",
                excerpt(&self.names[time])
            )));
        }
        Ok(())
    }
}
