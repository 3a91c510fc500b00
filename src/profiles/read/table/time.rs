//! Times with units, and times on a clock or a calendar.

use std::sync::LazyLock;

use chrono::{Datelike, NaiveDate};
use regex_lite::Regex;

const NANOS: i128 = 1_000_000_000;
pub(super) const DAY: i128 = 86_400 * NANOS;

/// Splits `10ms` into its number and how many of that unit make a second.
pub(super) fn with_unit(text: &str) -> Option<(&str, f64)> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let per_second = match text[number.len()..].to_lowercase().as_str() {
        "ns" | "nsec" => 1e9,
        "us" | "µs" | "μs" | "usec" => 1e6,
        "ms" | "msec" => 1e3,
        "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
        "m" | "min" | "mins" | "minutes" => 1.0 / 60.0,
        "h" | "hr" | "hours" => 1.0 / 3_600.0,
        _ => return None,
    };
    Some((number.trim_end(), per_second))
}

/// Nanoseconds from some origin. A date such as 01/02/2024 has two readings, month first and day first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Instant {
    pub readings: [Option<i128>; 2],
    pub has_date: bool,
}

static CLOCK: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let date = r"(?:(\d{1,4})[-/. ]([a-z]{3,9}|\d{1,2})[-/. ](\d{1,4}),?[t _]+)?";
    let clock = r"(?:(\d{1,3}):)?(\d{1,2}):(\d{2})(?:[.,](\d{1,12}))?\s*(am|pm)?";
    let zone = r"\s*(?:z|utc|gmt)?(?:([-+])(\d{2}):?(\d{2})?)?";
    Regex::new(&format!("(?i)^{date}{clock}{zone}$")).ok()
});

pub(super) fn instant(text: &str) -> Option<Instant> {
    let text = text.replace(['\u{a0}', '\u{202f}'], " ");
    let found = CLOCK.as_ref()?.captures(&text)?;
    let part = |index: usize| found.get(index).map(|part| part.as_str());
    let number = |index: usize| part(index).and_then(|digits| digits.parse::<i128>().ok());
    let (has_date, fraction) = (part(1).is_some(), part(7));
    let (mut hours, minutes, seconds) = match number(4) {
        Some(hours) => (hours, number(5)?, number(6)?),
        None if fraction.is_none() && (has_date || part(8).is_some()) => (number(5)?, number(6)?, 0),
        // A stopwatch's minutes and seconds.
        None => (0, number(5)?, number(6)?),
    };
    if minutes > 59 || seconds > 60 {
        return None;
    }
    if let Some(half) = part(8) {
        hours = hours % 12 + if half.eq_ignore_ascii_case("pm") { 12 } else { 0 };
    }
    let offset =
        (number(10).unwrap_or(0) * 60 + number(11).unwrap_or(0)) * if part(9) == Some("-") { -1 } else { 1 };
    let nanos: i128 = format!("{:0<9.9}", fraction.unwrap_or("")).parse().ok()?;
    let of_day = ((hours * 60 + minutes - offset) * 60 + seconds) * NANOS + nanos;
    let days = if has_date { dates(part(1)?, part(2)?, part(3)?)? } else { [Some(0); 2] };
    let readings = days.map(|days| Some(days? * DAY + of_day));
    (readings != [None; 2]).then_some(Instant { readings, has_date })
}

/// The day's number, with the month first and with the day first.
fn dates(first: &str, middle: &str, last: &str) -> Option<[Option<i128>; 2]> {
    const MONTHS: [&str; 12] =
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
    let days = |year: u32, month: u32, day: u32| {
        let date = NaiveDate::from_ymd_opt(if year < 100 { year + 2000 } else { year } as i32, month, day)?;
        Some(i128::from(date.num_days_from_ce()))
    };
    let named =
        (1..).zip(MONTHS).find(|(_, name)| middle.to_lowercase().starts_with(name)).map(|(month, _)| month);
    let (a, b, c) = (first.parse().ok()?, named.or(middle.parse().ok())?, last.parse().ok()?);
    Some(match () {
        () if first.len() == 4 => [days(a, b, c); 2],
        () if named.is_some() => [days(c, b, a); 2],
        () => [days(c, a, b), days(c, b, a)],
    })
}
