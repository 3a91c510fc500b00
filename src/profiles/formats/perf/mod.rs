//! The output of `perf stat -I`: text, `-x` and `-j`.

mod events;
mod intervals;
mod json;
mod number;
mod separated;
mod spaced;

use super::{Format, ReadResult};
use crate::profiles::contents::{Budget, Contents};
use crate::profiles::names::is_digits;
use crate::profiles::table::{Header, Request};
use crate::profiles::text::{Line, Text};
use crate::profiles::{CONTEXT_PREFIX, Outcome, ProfileError, ReadOptions, excerpt};
use intervals::Intervals;

pub(super) const NO_INTERVAL: &str = "this is perf stat output without intervals, so it holds no times; \
    record with -I, as in `perf stat -I 10 -e instructions,LLC-loads -o run1.txt -- COMMAND`, or with `msbp record`";

/// One event's count on one core in one interval.
#[derive(Debug, PartialEq)]
struct Record<'a> {
    time: f64,
    source: EventSource<'a>,
    count: Count,
    unit: &'a str,
    event: &'a str,
    cgroup: &'a str,
    /// The percentage of the interval for which the event had a counter.
    running: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum EventSource<'a> {
    Whole,
    /// A CPU, or a group of them such as `S0-D0-C1`.
    Core(&'a str),
    Thread(&'a str),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Count {
    Value(f64),
    NotCounted,
    NotSupported,
}

pub struct Perf;

impl Format for Perf {
    const NAME: &str = "perf";

    /// A table's times may have nine decimals too, and people also put a header on perf's own fields.
    fn recognise(head: &str, options: &ReadOptions) -> Option<Self> {
        let record = head.lines().find(|line| is_record(line))?;
        (!Header::with_time(head, options).is_some_and(|header| is_row_of(&header, record))).then_some(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        read(text, request.budget)?
            .ok_or_else(|| ProfileError::unrecognised("perf's output holds no whole interval"))
    }
}

/// Returns none if no line is perf's.
pub(super) fn read(text: Text, budget: Budget) -> Result<Option<Contents>, ProfileError> {
    let mut intervals = Intervals::new(budget);
    let mut separator = String::new();
    let mut unfinished = None::<String>;
    text.for_each_line(|line| {
        // Some versions leave in a unit the newline of the file that it came from.
        let joined = unfinished.take().map(|start| start + line.text);
        let line = Line { text: joined.as_deref().unwrap_or(line.text), ..line };
        if ["Joules", "MiB"].iter().any(|unit| line.text.ends_with(unit))
            && timestamp(line.text).is_some()
            && !line.text.contains('/')
        {
            unfinished = Some(line.text.to_owned());
            return Ok(());
        }
        if let Some(record) = parse(line.text, &mut separator) {
            return intervals.add(&record, line.complete);
        }
        if let Some(restored) = as_perf_wrote_it(line.text)
            && let Some(record) = parse(&restored, &mut separator)
            && (intervals.knows(record.event)
                || intervals.is_starting(record.time) && has_perf_columns(&restored))
        {
            return intervals.add(&record, line.complete);
        }
        if line.text.starts_with("# started on") {
            intervals.end_run();
        } else if let Some((name, value)) = stated_context(line.text) {
            intervals.state_context(name, value)?;
        } else if let Some(word) = line.text.strip_prefix("# outcome=") {
            intervals.state_outcome(Outcome::read(word)?);
        } else if let Some(record) = after_other_output(line.text, &mut separator, &intervals) {
            return intervals.add(&record, line.complete);
        } else if timestamp(line.text).is_some() && !line.complete {
            intervals.note_cut();
        } else if let Some(event) = timestamp(line.text).and_then(|(_, rest)| intervals.event_in(rest)) {
            let (event, found) = (excerpt(event), excerpt(line.text.trim()));
            return Err(ProfileError::invalid(format!("expected a count for {event}, but found {found}")));
        }
        Ok(())
    })?;
    intervals.finish()
}

/// `msbp record` writes each part of a run's context as `# context.NAME=VALUE`.
fn stated_context(line: &str) -> Option<(&str, &str)> {
    line.strip_prefix("# ")?.strip_prefix(CONTEXT_PREFIX)?.split_once('=')
}

fn is_record(line: &str) -> bool {
    parse(line, &mut String::new()).is_some()
}

/// The lines that could be perf's, with or without intervals.
pub(super) fn lines_of_perf(head: &str) -> impl Iterator<Item = &str> {
    head.lines().filter(|line| is_record(line) || is_total(line, head))
}

/// Whether a line that could be perf's is a row of a table instead, as that of a table with a column `CPU` may be.
pub(super) fn is_row_of(header: &Header, line: &str) -> bool {
    let names_events =
        header.names.iter().any(|name| name.to_lowercase().contains("event") && name.len() < 12);
    !names_events && header.split(line).len() == header.names.len()
}

/// Whether this looks like perf's totals alone.
pub(super) fn lacks_interval(head: &str) -> bool {
    head.lines().any(|line| is_total(line, head))
}

fn is_total(line: &str, head: &str) -> bool {
    let separator = line.chars().find(|mark| matches!(mark, ',' | ';' | '\t' | '|')).unwrap_or(',');
    let has_percentage =
        line.contains("100.00") || line.contains("100,00") || head.starts_with("# started on");
    line.contains("Performance counter stats for")
        || line.contains("\"counter-value\"")
        || has_percentage && is_record(&format!("0.000000000{separator}{line}"))
}

/// `separator` carries the last one found from line to line; it is empty for the text form.
fn parse<'a>(line: &'a str, separator: &mut String) -> Option<Record<'a>> {
    let Some((time, rest)) = timestamp(line) else {
        return json::parse(line);
    };
    if separator.is_empty() || !rest.starts_with(separator.as_str()) {
        let length = rest.find(|mark: char| mark.is_alphanumeric() || mark == '<')?;
        let found = &rest[..length];
        if found.starts_with(' ')
            && let Some(record) = spaced::parse(time, rest)
        {
            return Some(record);
        }
        let record =
            separated::parse(time, &rest[length..], found).filter(|_| !found.trim_matches(' ').is_empty())?;
        found.clone_into(separator);
        return Some(record);
    }
    separated::parse(time, &rest[separator.len()..], separator)
}

/// perf writes seconds with a point and nine digits, in every locale.
pub(super) fn timestamp(line: &str) -> Option<(f64, &str)> {
    let line = line.trim_ascii_start();
    let point = line.bytes().take(8).position(|byte| !byte.is_ascii_digit())?;
    let (time, rest) = line.split_at_checked(point + 10)?;
    let well_formed = point > 0
        && time[point..].strip_prefix('.').is_some_and(is_digits)
        && !rest.starts_with(|mark: char| mark.is_ascii_digit());
    well_formed.then(|| Some((fast_float2::parse(time).ok()?, rest)))?
}

/// Undoes what a spreadsheet does to a line of `-x` output: it adds quotes, and drops the time's last zeros.
fn as_perf_wrote_it(line: &str) -> Option<String> {
    let line = line.trim_start_matches(['"', ' ']);
    let (whole, rest) = line.split_once('.').filter(|(whole, _)| is_digits(whole))?;
    let (fraction, rest) = rest.split_at(rest.find([',', ';', '\t', '"'])?);
    (is_digits(fraction) && fraction.len() >= 6)
        .then(|| format!("{whole}.{fraction:0<9}{}", rest.replace('"', "")))
}

/// Whether a line has an empty unit or a running percentage, as a program's own CSV rarely does.
fn has_perf_columns(line: &str) -> bool {
    [",,", ";;", "\t\t", ",100", ";100", "\t100"].iter().any(|sign| line.contains(sign))
}

/// A program that ends its output without a newline leaves it at the start of perf's next line.
fn after_other_output<'a>(
    line: &'a str,
    separator: &mut String,
    intervals: &Intervals,
) -> Option<Record<'a>> {
    let points = memchr::memchr_iter(b'.', line.as_bytes());
    let starts = points.map(|point| line[..point].trim_end_matches(|mark: char| mark.is_ascii_digit()).len());
    let mut candidates = starts.filter(|&start| start > 0 && timestamp(&line[start..]).is_some()).take(4);
    candidates.find_map(|start| {
        let record = parse(&line[start..], separator)?;
        // Before any event is known, only perf's own padding of the time vouches for the line.
        (intervals.knows(record.event) || intervals.is_empty() && line[..start].ends_with("    "))
            .then_some(record)
    })
}

/// Recognises `CPU3`, and groups of CPUs, which are followed by their number of CPUs.
fn core_of(label: &str) -> Option<(EventSource<'_>, bool)> {
    if let Some(number) = label.strip_prefix("CPU").filter(|number| is_digits(number)) {
        return Some((EventSource::Core(number), false));
    }
    let part = |part: &str| {
        let number = part.trim_start_matches(|mark: char| mark.is_ascii_uppercase());
        number.len() < part.len() && is_digits(number)
    };
    (label.starts_with(['S', 'N']) && label.split('-').all(part)).then_some((EventSource::Core(label), true))
}

fn is_thread(label: &str) -> bool {
    label.rsplit_once('-').is_some_and(|(command, id)| !command.is_empty() && is_digits(id))
}

/// Event and unit names hold a letter; the fields around them do not.
fn is_name(field: &str) -> bool {
    field.bytes().any(|byte| byte.is_ascii_alphabetic())
}
