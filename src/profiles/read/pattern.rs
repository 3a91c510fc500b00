//! Run and core from a file's path.

use regex_lite::Regex;

use crate::profiles::{ProfileError, core_name, excerpt};

pub(super) struct Pattern {
    text: String,
    regex: Regex,
}

/// What a path says about its file.
#[derive(Default)]
pub(super) struct Labels {
    pub run: Option<String>,
    pub core: Option<String>,
}

impl Pattern {
    pub fn new(text: &str) -> Result<Self, ProfileError> {
        let body = regex_lite::escape(text)
            .replace(r"\{run\}", "(?<run>[^/]+?)")
            .replace(r"\{core\}", "(?<core>[^/]+?)")
            .replace(r"\*", "[^/]*");
        let well_formed = body.contains("(?<") && !body.contains(r"\{") && text.len() <= 256;
        match Regex::new(&format!(r"(?:^|/){body}(?:\.gz)?$")) {
            Ok(regex) if well_formed => Ok(Self { text: text.to_owned(), regex }),
            _ => Err(ProfileError::invalid(format!(
                "pattern {} should hold {{run}}, {{core}} or both, once each, as in {{run}}/{{core}}.csv",
                excerpt(text)
            ))),
        }
    }

    pub fn labels(&self, path: &str) -> Result<Labels, ProfileError> {
        let Some(found) = self.regex.captures(path) else {
            let hint = if path.is_empty() { "; a pattern needs an archive or named files" } else { "" };
            return Err(ProfileError::unrecognised(format!(
                "the path does not match the pattern {}{hint}",
                excerpt(&self.text)
            )));
        };
        Ok(Labels {
            run: found.name("run").map(|run| run.as_str().to_owned()),
            core: found.name("core").map(|core| core_name(core.as_str()).to_owned()),
        })
    }
}
