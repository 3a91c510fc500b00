//! How users name profile sets and models.

use std::fmt;

use uuid::Uuid;

use crate::profiles::excerpt;

const MAX_NAME_CHARACTERS: usize = 128;

/// Refuses, with the reason, a name that a reference or a path could not tell from something else.
pub fn check_name(name: &str) -> Result<(), String> {
    let fault = match ModelReference::parse(name) {
        _ if !(1..=MAX_NAME_CHARACTERS).contains(&name.chars().count()) => {
            &format!("must have from 1 to {MAX_NAME_CHARACTERS} characters")
        }
        _ if name.chars().any(char::is_control) || name.trim() != name => {
            "must not hold control characters, or start or end with a space"
        }
        _ if name == "." || name == ".." => "must not be a dot or two",
        ModelReference::Id(_) => "must not look like an id",
        ModelReference::Version(..) => "must not end in @ and a number, which names a version",
        ModelReference::Name(_) => return Ok(()),
    };
    Err(format!("name {} {fault}", excerpt(name)))
}

/// Only the usual spelling counts, so that a bare hash can be a name.
pub(super) fn as_id(text: &str) -> Option<Uuid> {
    Uuid::try_parse(text).ok().filter(|_| text.len() == 36)
}

/// PostgreSQL refuses a NUL, and no name holds one.
pub(super) fn searchable(name: &str) -> &str {
    if name.contains('\0') { "" } else { name }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ModelReference<'a> {
    Id(Uuid),
    Version(&'a str, i32),
    Name(&'a str),
}

impl<'a> ModelReference<'a> {
    pub fn parse(text: &'a str) -> Self {
        let versioned = || {
            text.rsplit_once('@').and_then(|(name, version)| Some(Self::Version(name, version.parse().ok()?)))
        };
        as_id(text).map(Self::Id).or_else(versioned).unwrap_or(Self::Name(text))
    }
}

impl fmt::Display for ModelReference<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Id(id) => write!(formatter, "{id}"),
            Self::Version(name, version) => formatter.write_str(&excerpt(&format!("{name}@{version}"))),
            Self::Name(name) => formatter.write_str(&excerpt(name)),
        }
    }
}
