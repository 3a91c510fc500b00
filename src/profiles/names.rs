//! Names of runs, cores and features.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::limits::MAX_NAME_BYTES;
use super::{ProfileError, excerpt};

/// The sum over cores.
pub(crate) const TOTAL: &str = "total";
/// The barycentric graph's own nodes.
pub(crate) const BARYCENTER: &str = "barycenter";
/// The unit of a time that is counted in a control loop's cycles.
pub(crate) const CYCLES: &str = "cycles";
/// The one level among the counts that `msbp record` writes.
pub(crate) const RESIDENT_MEMORY: &str = "resident-memory";

/// perf's `CPU3` is the core `3`.
pub(crate) fn core_name(name: &str) -> &str {
    match name.split_at_checked(3) {
        Some((prefix, number)) if prefix.eq_ignore_ascii_case("cpu") && is_digits(number) => number,
        _ => name,
    }
}

/// Spreadsheets and web pages put no-break spaces where a name has plain ones.
pub(crate) fn with_plain_spaces(name: &str) -> Cow<'_, str> {
    const NO_BREAK: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];
    if name.is_ascii() { name.into() } else { name.replace(NO_BREAK, " ").into() }
}

/// Replaces each `{NAME}` that has a `value`. What a value holds is never replaced in turn.
pub(crate) fn fill_placeholders<T: AsRef<str>>(template: &str, value: impl Fn(&str) -> Option<T>) -> String {
    let mut pieces = template.split('{');
    let mut filled = pieces.next().unwrap_or("").to_owned();
    for piece in pieces {
        match piece.split_once('}').and_then(|(name, rest)| Some((value(name)?, rest))) {
            Some((value, rest)) => filled.extend([value.as_ref(), rest]),
            None => filled.extend(["{", piece]),
        }
    }
    filled
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Orders `run2` before `run10`.
pub(crate) fn natural_order(left: &str, right: &str) -> Ordering {
    fn pieces(name: &str) -> impl Iterator<Item = (usize, &[u8])> {
        let pieces = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        pieces.map(|piece| {
            let significant = &piece[piece.iter().take_while(|&&byte| byte == b'0').count()..];
            (if piece[0].is_ascii_digit() { significant.len() } else { usize::MAX }, significant)
        })
    }
    pieces(left).cmp(pieces(right)).then_with(|| left.cmp(right))
}

/// Bytes that sort as [`natural_order`] has the names, for an index that knows only bytes. `name` holds no NUL.
pub(crate) fn natural_key(name: &str) -> Vec<u8> {
    let mut key = Vec::with_capacity(2 * name.len() + 8);
    for piece in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if piece[0].is_ascii_digit() {
            let significant = &piece[piece.iter().take_while(|&&byte| byte == b'0').count()..];
            key.push(1);
            key.extend((significant.len() as u16).to_be_bytes());
            key.extend(significant);
        } else {
            key.push(2);
            key.extend(piece);
            key.push(0);
        }
    }
    key.push(0);
    key.extend(name.as_bytes());
    key
}

pub fn check_name(kind: &str, name: &str) -> Result<(), ProfileError> {
    if name.len() > MAX_NAME_BYTES || name.contains('\0') {
        let name = excerpt(name);
        return Err(ProfileError::invalid(format!(
            "the {kind} name {name} is longer than {MAX_NAME_BYTES} bytes or holds a NUL"
        )));
    }
    Ok(())
}

/// The first few names, for a message.
pub(crate) fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(8).map(|name| excerpt(name.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// `name`, or `name#2`, `name#3` and so on: the first that is free, trying numbers from `from`.
pub(super) fn unused(name: &str, from: usize, taken: impl Fn(&str) -> bool) -> String {
    let numbered = (from.max(2)..).map(|number| format!("{name}#{number}"));
    std::iter::once(name.to_owned()).chain(numbered).find(|name| !taken(name)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_sort_as_their_names_do() {
        let names = [
            "", "0", "00", "7", "007", "10", "a", "a0", "a2", "a02", "a2b", "a10", "a!", "ab", "é1", "1a",
            "1a1",
        ];
        for (one, other) in names.iter().flat_map(|one| names.map(|other| (one, other))) {
            assert_eq!(natural_key(one).cmp(&natural_key(other)), natural_order(one, other), "{one} {other}");
        }
    }
}
