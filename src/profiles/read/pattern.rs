//! Run, core, time and contexts from a file's path.

use regex_lite::Regex;

use crate::profiles::{CONTEXT_PREFIX, Context, ContextValue, ProfileError, core_name, excerpt};

const LONGEST_PATTERN: usize = 1_024;

pub(super) struct Pattern {
    text: String,
    regex: Regex,
    /// What stands between each pair of braces.
    fields: Vec<String>,
}

/// What a path says about its file.
#[derive(Default)]
pub(super) struct Labels {
    pub run: Option<String>,
    pub core: Option<String>,
    pub time: Option<f64>,
    pub context: Context,
}

impl Pattern {
    pub fn new(text: &str) -> Result<Self, ProfileError> {
        Self::parse(text).ok_or_else(|| {
            ProfileError::invalid(format!(
                "pattern {} should hold {{run}}, {{core}}, {{time}} or {{{CONTEXT_PREFIX}NAME}}, each at most once, as in {{run}}/{{core}}.csv",
                excerpt(text)
            ))
        })
    }

    fn parse(text: &str) -> Option<Self> {
        let literal = |text: &str| regex_lite::escape(text).replace(r"\*", "[^/]*");
        let mut pieces = text.split('{');
        let mut body = literal(pieces.next()?);
        let mut fields = Vec::<String>::new();
        for piece in pieces {
            let (field, rest) = piece.split_once('}')?;
            let is_known = matches!(field, "run" | "core" | "time")
                || field.strip_prefix(CONTEXT_PREFIX).is_some_and(|name| !name.is_empty());
            if !is_known || fields.iter().any(|earlier| earlier == field) {
                return None;
            }
            fields.push(field.to_owned());
            body += &format!("([^/]+?){}", literal(rest));
        }
        let is_usable = !fields.is_empty() && text.len() <= LONGEST_PATTERN;
        let regex =
            is_usable.then(|| Regex::new(&format!(r"(?:^|/){body}(?:\.(?:gz|xz|zst|bz2))?$")))?.ok()?;
        Some(Self { text: text.to_owned(), regex, fields })
    }

    /// Whether each file is one snapshot.
    pub fn has_time(&self) -> bool {
        self.fields.iter().any(|field| field == "time")
    }

    pub fn labels(&self, path: &str) -> Result<Labels, ProfileError> {
        let Some(found) = self.regex.captures(path) else {
            let hint = if path.is_empty() { "; a pattern needs an archive or named files" } else { "" };
            return Err(ProfileError::unrecognised(format!(
                "the path does not match the pattern {}{hint}",
                excerpt(&self.text)
            )));
        };
        let mut labels = Labels::default();
        for (field, text) in self.fields.iter().zip(found.iter().skip(1).flatten()) {
            match field.strip_prefix(CONTEXT_PREFIX) {
                Some(name) => _ = labels.context.insert(name.to_owned(), ContextValue::parse(text.as_str())),
                None if field == "run" => labels.run = Some(text.as_str().to_owned()),
                None if field == "time" => {
                    let no_number = || {
                        ProfileError::unrecognised(format!(
                            "the path has {} for its {{time}}, which is no number",
                            excerpt(text.as_str())
                        ))
                    };
                    labels.time = Some(
                        ContextValue::from(text.as_str())
                            .number()
                            .filter(|time| time.abs() <= 1e100)
                            .ok_or_else(no_number)?,
                    );
                }
                None => labels.core = Some(core_name(text.as_str()).to_owned()),
            }
        }
        Ok(labels)
    }
}
