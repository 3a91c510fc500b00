//! Names in a header, as they are after a person or a spreadsheet has changed their case or their spaces.

use crate::profiles::CONTEXT_PREFIX;
use crate::profiles::history::LIMIT_PREFIX;

/// A respelled header is a tool's only if at most one name in so many is not the tool's. A table of one's own may well have
/// `Job ID`, `State` and `Elapsed`, and would lose its other columns if it were read as sacct's.
const NAMES_PER_STRANGER: usize = 5;

/// Whether two names differ at most in letter case and blanks, or in blanks for underscores.
fn is_spelling_of(written: &str, usual: &str) -> bool {
    let letters = |name: &'_ str, skips_underscores: bool| {
        let is_kept = |mark: &char| !(mark.is_whitespace() || skips_underscores && *mark == '_');
        name.chars().filter(is_kept).map(|mark| mark.to_ascii_lowercase()).collect::<String>()
    };
    let has_blanks = written.contains(char::is_whitespace);
    written.eq_ignore_ascii_case(usual)
        || has_blanks && letters(written, false) == letters(usual, !written.contains('_'))
}

pub fn usual_spelling<'a>(written: &str, usual: &[&'a str]) -> Option<&'a str> {
    usual.iter().copied().find(|usual| is_spelling_of(written, usual))
}

/// The header with the `usual` spellings. None if too many of its names have none.
pub fn respelled(names: &[String], usual: &[&str]) -> Option<Vec<String>> {
    let mut strangers = 0;
    let mut spelled = Vec::new();
    for name in names {
        let known = usual_spelling(name, usual);
        let is_ours = name.is_empty() || with_usual_prefix(name).starts_with(CONTEXT_PREFIX);
        strangers += usize::from(known.is_none() && !is_ours);
        if strangers * NAMES_PER_STRANGER > names.len() {
            return None;
        }
        spelled.push(known.unwrap_or(name).to_owned());
    }
    Some(spelled)
}

/// `CONTEXT.THREADS` is `context.threads`. A limit keeps the case of its feature, whose column has been respelled alike.
pub fn with_usual_prefix(name: &str) -> String {
    let is_usual = name.starts_with(CONTEXT_PREFIX) || name.starts_with(LIMIT_PREFIX);
    let Some((start, rest)) = name.split_once('.').filter(|_| !is_usual) else { return name.to_owned() };
    let (prefix, rest) = (format!("{}.", start.trim_end().to_lowercase()), rest.trim_start());
    match &*prefix {
        LIMIT_PREFIX if !rest.eq_ignore_ascii_case("time") => prefix + rest,
        LIMIT_PREFIX | CONTEXT_PREFIX => prefix + &rest.to_lowercase(),
        _ => name.to_owned(),
    }
}
