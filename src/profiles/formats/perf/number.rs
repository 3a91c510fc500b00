//! perf's counts, in any locale.

use super::Count;
use crate::profiles::names::is_digits;

/// Reads the count at the start of `text`, and returns what follows it.
///
/// perf prints no, two or six decimals, and groups digits in threes at the end of a number (in fours
/// in some Chinese locales). So the length of the last group tells a decimal mark from a group mark.
pub(super) fn count(text: &str) -> Option<(Count, &str)> {
    if text.starts_with('<') {
        let marks = [("<not counted>", Count::NotCounted), ("<not supported>", Count::NotSupported)];
        return marks.into_iter().find_map(|(mark, count)| Some((count, text.strip_prefix(mark)?)));
    }
    let (mut digits, mut length) = ([0; 64], 0);
    let (mut rest, mut mark) = (text, None);
    loop {
        let group = leading_digits(rest);
        if group == 0 {
            return None;
        }
        let grouped = match mark {
            None => true,
            Some('.' | ',') if digits[..length] == *b"0" => false,
            Some('.' | ',') => {
                group == 3
                    || group == 4 && mark == Some(',')
                    || next_mark(&rest[group..]).is_some_and(|next| Some(next) == mark)
            }
            Some(_) => true,
        };
        if !grouped {
            *digits.get_mut(length)? = b'.';
            length += 1;
        }
        digits.get_mut(length..length + group)?.copy_from_slice(&rest.as_bytes()[..group]);
        (length, rest) = (length + group, &rest[group..]);
        mark = next_mark(rest).filter(|_| grouped);
        match mark {
            Some(mark) => rest = &rest[mark.len_utf8()..],
            None => return Some((Count::Value(fast_float2::parse(&digits[..length]).ok()?), rest)),
        }
    }
}

/// A count that is the whole of `text`.
pub(super) fn whole_count(text: &str) -> Option<Count> {
    count(text.trim_ascii()).filter(|(_, rest)| rest.is_empty()).map(|(count, _)| count)
}

/// The same on a line whose running `share`, such as `100.00`, shows the decimal mark. Other writers of perf's form may print
/// three decimals, which would pass for a group.
pub(super) fn count_beside(text: &str, share: &str) -> Option<Count> {
    let decimal_mark = share.chars().find(|mark| matches!(mark, '.' | ','));
    match decimal_mark.and_then(|mark| text.trim_ascii().split_once(mark)) {
        Some((whole, fraction)) if fraction.len() == 3 && is_digits(fraction) => {
            whole_count(&format!("{whole}{}{fraction}000", decimal_mark?))
        }
        _ => whole_count(text),
    }
}

pub(super) fn decimal(text: &str) -> Option<f64> {
    match whole_count(text)? {
        Count::Value(value) => Some(value),
        _ => None,
    }
}

fn leading_digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

/// The mark at the start of `text`, if the number goes on after it.
fn next_mark(text: &str) -> Option<char> {
    let mark = text.chars().next()?;
    let group = leading_digits(&text[mark.len_utf8()..]);
    let goes_on = match mark {
        '.' | ',' => group > 0,
        '\'' | '’' | ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\u{66c}' => group == 3,
        _ => false,
    };
    goes_on.then_some(mark)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_locale_gives_the_same_number() {
        let whole = [
            "1234567",
            "1,234,567",
            "1.234.567",
            "12,34,567",
            "1'234'567",
            "1’234’567",
            "1 234 567",
            "1\u{202f}234\u{202f}567",
            "123,4567",
        ];
        whole.iter().for_each(|text| assert_eq!(decimal(text), Some(1_234_567.0), "{text}"));
        let fractional = ["1234.50", "1,234.50", "1.234,50", "1 234,50", "1234,500000", "1'234.50"];
        fractional.iter().for_each(|text| assert_eq!(decimal(text), Some(1_234.5), "{text}"));
        assert_eq!([decimal("1.234"), decimal("0.234"), decimal("12x")], [Some(1_234.0), Some(0.234), None]);
    }
}
