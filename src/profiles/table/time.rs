//! Times with units, and times on a clock or a calendar, as people and tools write them.

use chrono::{Datelike, NaiveDate, NaiveDateTime};

use crate::profiles::names::is_digits;
use crate::units::{converter, time_unit};

/// Numbers from here on may be Unix times: this is September 2001, in seconds.
pub const UNIX_TIMES: f64 = 1e9;
/// No job is dated before this, which is 1979. A smaller number counts from the start of a trace, or is a spreadsheet's days.
pub const EARLIEST_JOB: f64 = 3e8;
/// The years 2000 to 2099, as the days that a spreadsheet saves once a column has lost its format.
pub const SERIAL_DAYS: std::ops::Range<f64> = 36_526.0..73_051.0;
const NANOS: i64 = 1_000_000_000;
pub const DAY: i128 = 86_400 * NANOS as i128;
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/// For a date that has no year: one with a 29th of February.
const LEAP_YEAR: u32 = 2000;

/// Splits `10ms` into its number and how many of that unit make a second.
pub fn with_unit(text: &str) -> Option<(&str, f64)> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let per_second = converter("s", &time_unit(&text[number.len()..])?)?(1.0);
    Some((number.trim_end(), per_second))
}

pub fn is_instant(text: &str) -> bool {
    instant(text).is_some()
}

pub fn is_time(text: &str) -> bool {
    super::is_number(with_unit(text).map_or(text, |(number, _)| number)) || is_instant(text)
}

/// A spreadsheet gives a date as its midnight.
pub fn day_of(date: &str) -> &str {
    date.trim_end_matches(" 00:00:00")
}

/// A length of time as Slurm writes it, `[DAYS-][HOURS:]MINUTES:SECONDS`.
pub fn elapsed_seconds(text: &str) -> Option<f64> {
    instant(text).filter(|instant| !instant.has_date).map(|instant| instant.nanos as f64 / 1e9)
}

/// A date, or a Unix time in seconds or a finer unit, as a Unix time in seconds. A date without a zone is taken as UTC.
pub fn unix_time(text: &str) -> Option<f64> {
    let [month_first, day_first] = unix_times(text);
    month_first.or(day_first)
}

/// The same with the month first, and with the day first.
pub fn unix_times(text: &str) -> [Option<f64>; 2] {
    if let Some(number) = text.parse::<f64>().ok().filter(|number| number.is_finite()) {
        // 1e11 is the year 5138 in seconds, and 1973 in milliseconds.
        let mut in_seconds = [1.0, 1e3, 1e6, 1e9].into_iter().map(|unit| number / unit);
        return [in_seconds.find(|seconds| seconds.abs() < 1e11); 2];
    }
    // sacct writes two of these for every step, and the general reader is several times slower.
    if text.as_bytes().get(4) == Some(&b'-')
        && let Ok(time) = text.parse::<NaiveDateTime>()
    {
        return [Some(time.and_utc().timestamp_micros() as f64 / 1e6); 2];
    }
    let instant = instant(text).filter(|instant| instant.has_date);
    let epoch = i128::from(chrono::DateTime::UNIX_EPOCH.num_days_from_ce()) * DAY;
    [0, 1].map(|order| {
        let micros = (instant?.reading(order)? - epoch) / 1_000;
        Some(micros as f64 / 1e6)
    })
}

pub fn seconds_between(earlier: &str, later: &str) -> Option<f64> {
    Some((instant(later)?.reading(0)? - instant(earlier)?.reading(0)?) as f64 / 1e9)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Instant {
    /// The day's number. A date such as 01/02/2024 has two readings, month first and day first.
    days: [Option<i32>; 2],
    nanos: i64,
    pub has_date: bool,
}

impl Instant {
    /// Nanoseconds from some origin.
    pub fn reading(&self, which: usize) -> Option<i128> {
        Some(i128::from(self.days[which]?) * DAY + i128::from(self.nanos))
    }
}

pub fn instant(text: &str) -> Option<Instant> {
    if text.len() > 64 || !text.starts_with(char::is_alphanumeric) {
        return None;
    }
    let text = plain_marks(text);
    let Some(colon) = text.find(':') else { return without_colons(&text) };
    let (date, rest) =
        text.split_at(text[..colon].trim_end_matches(|mark: char| mark.is_ascii_digit()).len());
    let (clock, after) = rest
        .split_at(rest.find(|mark: char| !matches!(mark, '0'..='9' | ':' | '.' | ',')).unwrap_or(rest.len()));
    let Suffix { is_afternoon, offset_minutes, year } = suffix(after)?;
    let date = date.trim_end_matches([' ', '_', ',', '-']);
    let date = date
        .strip_suffix('t')
        .filter(|date| date.ends_with(|mark: char| mark.is_ascii_digit()))
        .unwrap_or(date);
    let (whole, fraction) =
        clock.split_once(['.', ',']).map_or((clock, None), |(whole, fraction)| (whole, Some(fraction)));
    // A number and a dash are Slurm's elapsed days.
    let elapsed_days = date.parse::<u16>().ok().filter(|_| text[date.len()..].starts_with('-'));
    let date = if elapsed_days.is_some() { "" } else { date };
    let parts: Vec<&str> = whole.split(':').collect();
    let (hours, minutes, seconds, fraction) = match (&parts[..], fraction) {
        (&[hours, minutes, seconds], _) => (hours, minutes, seconds, fraction),
        (&[hours, minutes, seconds, fraction], None) if fraction.len() > 2 => {
            (hours, minutes, seconds, Some(fraction))
        }
        (&[hours, minutes], None) if !date.is_empty() || elapsed_days.is_some() || is_afternoon.is_some() => {
            (hours, minutes, "00", None)
        }
        // A stopwatch's minutes and seconds.
        (&[minutes, seconds], _) => ("0", minutes, seconds, fraction),
        _ => return None,
    };
    let mut nanos = of_day(hours, minutes, seconds, fraction)?;
    if let Some(is_afternoon) = is_afternoon {
        let half_day = 43_200 * NANOS;
        nanos = nanos % half_day + i64::from(is_afternoon) * half_day;
    }
    nanos += i64::from(elapsed_days.unwrap_or(0)) * DAY as i64;
    let days = if date.is_empty() { [Some(0); 2] } else { days(date, year)? };
    Some(Instant { days, nanos: nanos - offset_minutes * 60 * NANOS, has_date: !date.is_empty() })
}

/// In lower case, and with Chinese and Japanese marks as Western ones.
fn plain_marks(text: &str) -> String {
    let plain = |mark: char| match mark {
        '\u{a0}' | '\u{202f}' | '日' | '秒' => ' ',
        '时' | '時' | '分' => ':',
        '年' | '月' => '-',
        other => other.to_ascii_lowercase(),
    };
    text.chars().map(plain).collect()
}

fn of_day(hours: &str, minutes: &str, seconds: &str, fraction: Option<&str>) -> Option<i64> {
    let number = |digits: &str, longest: usize| {
        digits.parse::<i64>().ok().filter(|_| is_digits(digits) && digits.len() <= longest)
    };
    let (minutes, seconds) = number(minutes, 2)
        .zip(number(seconds, 2))
        .filter(|&(minutes, seconds)| minutes < 60 && seconds <= 60)?;
    let nanos = fraction
        .map_or(Some(0), |digits| number(&format!("{digits:0<9.9}"), 9).filter(|_| is_digits(digits)))?;
    Some(((number(hours, 4)? * 60 + minutes) * 60 + seconds) * NANOS + nanos)
}

/// A date alone, or a stamp made for a file's name, such as `20240501_120000` or `2024-05-01-12-00-00`.
fn without_colons(text: &str) -> Option<Instant> {
    let groups: Vec<&str> = text.trim_end_matches('z').split(['-', '_', 't', ' ', '.', '/']).collect();
    let digits = groups.concat();
    let is_stamp =
        is_digits(&digits) && digits.len() >= 14 && matches!(groups[0].len(), 4 | 8) && groups.len() > 1;
    if !is_stamp || groups.len() == 2 && text.contains('.') {
        let is_whole_date = groups.len() == 3 && groups.iter().any(|group| group.len() == 4);
        return Some(Instant { days: days(text, None).filter(|_| is_whole_date)?, nanos: 0, has_date: true });
    }
    let fraction = Some(&digits[14..]).filter(|digits| !digits.is_empty());
    let nanos = of_day(&digits[8..10], &digits[10..12], &digits[12..14], fraction)?;
    Some(Instant { days: days(&digits[..8], None)?, nanos, has_date: true })
}

#[derive(Default)]
struct Suffix {
    is_afternoon: Option<bool>,
    offset_minutes: i64,
    /// As in the output of `date`.
    year: Option<u32>,
}

/// What follows the clock. A zone's name is passed over, as names are ambiguous.
fn suffix(text: &str) -> Option<Suffix> {
    let mut found = Suffix::default();
    for word in text.replace('.', "").split_whitespace() {
        let (name, offset) = word.split_at(word.find(['+', '-']).unwrap_or(word.len()));
        match name {
            "am" | "pm" => found.is_afternoon = Some(name == "pm"),
            _ if name.len() == 4 && is_digits(name) => found.year = name.parse().ok(),
            "" | "z" | "utc" | "msk" => {}
            _ if (3..=5).contains(&name.len())
                && name.ends_with('t')
                && name.bytes().all(|mark| mark.is_ascii_lowercase()) => {}
            _ => return None,
        }
        if let Some((sign, digits)) = offset.split_at_checked(1) {
            let digits =
                Some(digits.replace(':', "")).filter(|digits| is_digits(digits) && digits.len() <= 4)?;
            let number: i64 = digits.parse().ok()?;
            let minutes = if digits.len() > 2 { number / 100 * 60 + number % 100 } else { number * 60 };
            found.offset_minutes = if sign == "-" { -minutes } else { minutes };
        }
    }
    Some(found)
}

/// The day's number, with the month first and with the day first.
fn days(date: &str, late_year: Option<u32>) -> Option<[Option<i32>; 2]> {
    let is_weekday = |word: &str| WEEKDAYS.iter().any(|name| word.starts_with(name));
    let words: Vec<&str> = date
        .split(|mark: char| !mark.is_alphanumeric())
        .filter(|word| !word.is_empty() && !is_weekday(word))
        .collect();
    let month =
        |word: &str| (1..).zip(MONTHS).find(|(_, name)| word.starts_with(name)).map(|(month, _)| month);
    let number = |word: &str| word.parse::<u32>().ok().or_else(|| month(word));
    let day = |year: u32, month: u32, day: u32| {
        let year = i32::try_from(if year < 100 { year + 2000 } else { year }).ok()?;
        Some(NaiveDate::from_ymd_opt(year, month, day)?.num_days_from_ce())
    };
    let either = |one: &str, other: &str, year: u32| {
        let readings = [day(year, number(one)?, number(other)?), day(year, number(other)?, number(one)?)];
        Some(
            month(one)
                .map(|_| [readings[0]; 2])
                .or(month(other).map(|_| [readings[1]; 2]))
                .unwrap_or(readings),
        )
    };
    let readings = match words[..] {
        [compact] if compact.len() == 8 => {
            let digits = number(compact)?;
            [day(digits / 10_000, digits / 100 % 100, digits % 100); 2]
        }
        // Elapsed days, as pandas writes them.
        [count, "day" | "days"] => [count.parse().ok(); 2],
        [one, other] => either(one, other, late_year.unwrap_or(LEAP_YEAR))?,
        [year, month, last] if year.len() == 4 && is_digits(year) => {
            [day(number(year)?, number(month)?, number(last)?); 2]
        }
        // Wherever dates are written with dots, the day comes first.
        [one, other, year] if date.contains(&format!("{one}.")) => {
            [either(one, other, year.parse().ok()?)?[1]; 2]
        }
        [one, other, year] => either(one, other, year.parse().ok()?)?,
        _ => return None,
    };
    (readings != [None; 2]).then_some(readings)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_short_way_to_a_unix_time_agrees_with_the_general_one() {
        for text in ["2024-05-13T14:03:27", "2024-02-29T00:00:00.25", "1999-12-31T23:59:60"] {
            assert_eq!(unix_time(text).unwrap(), unix_time(&text.replace('T', " ")).unwrap(), "{text}");
        }
    }

    #[test]
    fn every_spelling_gives_the_same_instant() {
        let expected = instant("2024-05-13T14:03:27.5Z").unwrap().reading(0);
        for text in [
            "2024/05/13 14:03:27.500",
            "2024-05-13 16:33:27,5 +02:30",
            "2024-05-13T09:03:27.5-0500",
            "2024-05-13 14:03:27:500",
            "05/13/2024 02:03:27.5 PM",
            "13.05.24 14:03:27.5",
            "13-May-2024 2:03:27.5\u{202f}p.m.",
            "May 13, 2024, 2:03:27.5 PM",
            "Mon May 13 14:03:27.5 CEST 2024",
            "Monday, 13 May 2024 14:03:27.5 GMT",
            "20240513 14:03:27.5",
            "20240513_140327.5",
            "2024-05-13-14-03-27-500",
            "2024年05月13日 14時03分27.5秒",
        ] {
            let found = instant(text).unwrap_or_else(|| panic!("{text}"));
            assert_eq!(found.reading(0).or(found.reading(1)), expected, "{text}");
        }
        for text in [
            "12:60:00",
            "1.2.3",
            "Device: id=0",
            "2024-13-13 10:00:00",
            "host:9100",
            "12:00:00 up",
            "1714564800.250300",
            "10-20",
        ] {
            assert_eq!(instant(text), None, "{text}");
        }
    }
}
