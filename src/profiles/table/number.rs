//! Numbers as people and spreadsheets write them.

use crate::profiles::DecimalMark;
use crate::profiles::names::is_digits;

/// Squares and sums of anything smaller stay finite.
pub const LARGEST: f64 = 1e100;

/// None for a whole number that an f64 cannot tell from its neighbours. It may be an id, so it has to stay text.
pub fn exactly(whole: impl Into<i128>) -> Option<f64> {
    let whole: i128 = whole.into();
    (whole.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS).then_some(whole as f64)
}

/// What a number's spelling says about its file's decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spelling {
    Neutral,
    Shows(DecimalMark),
    /// Like `1.234`: read with this mark as the decimal one, but a thousand times more if it groups digits.
    Either(DecimalMark),
}

pub fn parse(text: &str) -> Option<(f64, Spelling)> {
    let (sign, text) = match text.strip_prefix(['-', '−']) {
        Some(rest) => (-1.0, rest),
        None => (1.0, text.strip_prefix('+').unwrap_or(text)),
    };
    if !text.starts_with(|mark: char| mark.is_ascii_digit() || mark == '.' || mark == ',') {
        return None;
    }
    let (value, spelling) = match fast_float2::parse::<f64, _>(text) {
        Ok(value) => (value, spelling(text, '.', DecimalMark::Point)),
        Err(_) => with_marks(text)?,
    };
    // Adding zero turns -0 into 0.
    Some((sign * value + 0.0, spelling))
}

/// For a number with at most one mark.
fn spelling(text: &str, mark: char, decimal: DecimalMark) -> Spelling {
    match text.split_once(mark) {
        None => Spelling::Neutral,
        Some((whole, fraction))
            if fraction.len() == 3
                && is_digits(fraction)
                && (1..=3).contains(&whole.len())
                && !whole.starts_with('0') =>
        {
            Spelling::Either(decimal)
        }
        Some(_) => Spelling::Shows(decimal),
    }
}

fn with_marks(text: &str) -> Option<(f64, Spelling)> {
    if let Ok(value) = fast_float2::parse::<f64, _>(text.replacen(',', ".", 1)) {
        return Some((value, spelling(text, ',', DecimalMark::Comma)));
    }
    // The first mark groups digits, and a different one after it is decimal.
    let group = text.chars().find(|mark| !mark.is_ascii_digit())?;
    if !matches!(group, '.' | ',' | '\'' | '’' | '_' | ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}') {
        return None;
    }
    let (whole, fraction) =
        text.split_at(text.find(|mark| mark != group && matches!(mark, '.' | ',')).unwrap_or(text.len()));
    let groups: Vec<&str> = whole.split(group).collect();
    let (first, last, middle) = (groups[0], groups[groups.len() - 1], groups.get(1..groups.len() - 1)?);
    let regular =
        first.len() <= 3 && last.len() == 3 && middle.iter().all(|group| matches!(group.len(), 2 | 3));
    if !regular || !groups.iter().all(|group| is_digits(group)) {
        return None;
    }
    let spelling = match (fraction.chars().next(), group) {
        (Some('.'), _) | (None, ',') => Spelling::Shows(DecimalMark::Point),
        (Some(_), _) | (None, '.') => Spelling::Shows(DecimalMark::Comma),
        (None, _) => Spelling::Neutral,
    };
    Some((fast_float2::parse(groups.concat() + &fraction.replacen(',', ".", 1)).ok()?, spelling))
}

#[cfg(test)]
mod tests {
    use DecimalMark::{Comma, Point};

    use super::*;

    #[test]
    fn spellings_tell_what_they_can() {
        for (text, value, spelling) in [
            ("12", 12.0, Spelling::Neutral),
            ("−1,5E+03", -1500.0, Spelling::Shows(Comma)),
            ("0.125", 0.125, Spelling::Shows(Point)),
            ("1.250", 1.25, Spelling::Either(Point)),
            ("1,250", 1.25, Spelling::Either(Comma)),
            ("1.250.000", 1.25e6, Spelling::Shows(Comma)),
            ("12,50,000.5", 1_250_000.5, Spelling::Shows(Point)),
            ("1 250", 1250.0, Spelling::Neutral),
        ] {
            assert_eq!(parse(text), Some((value, spelling)), "{text}");
        }
        ["", "NaN", "inf", "1.2.3", "12 5", "1,2,3", "0x10", "5%"]
            .iter()
            .for_each(|text| assert_eq!(parse(text), None, "{text}"));
    }
}
