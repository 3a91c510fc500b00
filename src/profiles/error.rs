//! Why profiles were refused.

use std::fmt::Display;

/// The broad cause of a [`ProfileError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProfileErrorKind {
    /// The bytes are in no format that holds profiles.
    Unrecognised,
    /// The bytes could not be read to their end, or break their format's syntax.
    Unreadable,
    /// The format is right, but a value is wrong or ambiguous.
    Invalid,
    /// One of the [`Limits`](super::Limits) was exceeded.
    TooLarge,
    /// The data may be sound, but the temporary folder could not take it.
    NoSpace,
}

/// Says what was found, what was expected, and where.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{message}", self.place())]
pub struct ProfileError {
    kind: ProfileErrorKind,
    message: String,
    file: Option<String>,
    line: Option<u64>,
    /// Whether nothing in the file looked like a sample.
    holds_no_profile: bool,
    /// Whether that is because it has no rows at all.
    is_empty: bool,
}

impl ProfileError {
    /// The broad cause.
    pub fn kind(&self) -> ProfileErrorKind {
        self.kind
    }

    fn new(kind: ProfileErrorKind, message: impl Display) -> Self {
        Self {
            kind,
            message: message.to_string(),
            file: None,
            line: None,
            holds_no_profile: kind == ProfileErrorKind::Unrecognised,
            is_empty: false,
        }
    }

    pub(super) fn unrecognised(message: impl Display) -> Self {
        Self::new(ProfileErrorKind::Unrecognised, message)
    }

    pub(super) fn empty(message: impl Display) -> Self {
        Self { is_empty: true, ..Self::unrecognised(message) }
    }

    pub(super) fn unreadable(message: impl Display) -> Self {
        Self::new(ProfileErrorKind::Unreadable, message)
    }

    pub(crate) fn invalid(message: impl Display) -> Self {
        Self::new(ProfileErrorKind::Invalid, message)
    }

    pub(super) fn too_large(message: impl Display) -> Self {
        Self::new(ProfileErrorKind::TooLarge, message)
    }

    /// For an error in making or writing a temporary file.
    pub(crate) fn of_spool(error: std::io::Error) -> Self {
        use std::io::ErrorKind::{QuotaExceeded, StorageFull};
        let state = if matches!(error.kind(), StorageFull | QuotaExceeded) {
            "its disk is full"
        } else {
            "it cannot be written"
        };
        Self::new(
            ProfileErrorKind::NoSpace,
            format!("this needs room in the temporary folder (TMPDIR), but {state} ({error})"),
        )
    }

    pub(super) fn holding_no_profile(self) -> Self {
        Self { holds_no_profile: true, ..self }
    }

    /// Whether the file may be passed over if others hold profiles. Folders hold scripts and notes too.
    pub(super) fn is_of_side_file(&self) -> bool {
        self.holds_no_profile
    }

    pub(super) fn is_of_empty_file(&self) -> bool {
        self.is_empty
    }

    pub(super) fn has_line(&self) -> bool {
        self.line.is_some()
    }

    pub(super) fn at_line(mut self, line: u64) -> Self {
        self.line.get_or_insert(line);
        self
    }

    pub(super) fn in_file(mut self, name: &str) -> Self {
        if !name.is_empty() {
            self.file.get_or_insert_with(|| excerpt(name));
        }
        self
    }

    fn place(&self) -> String {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("file {file}, line {line}: "),
            (Some(file), None) => format!("file {file}: "),
            (None, Some(line)) => format!("line {line}: "),
            (None, None) => String::new(),
        }
    }
}

impl From<std::io::Error> for ProfileError {
    fn from(error: std::io::Error) -> Self {
        // Limits enforced inside a reader travel as I/O errors.
        error
            .downcast()
            .unwrap_or_else(|error| Self::unreadable(format!("the data is damaged or cut short ({error})")))
    }
}

/// A user's text in quotes, with control characters escaped, short enough for a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(120) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
