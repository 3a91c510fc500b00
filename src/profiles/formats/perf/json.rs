//! perf's `-j` form: an object per line. With a decimal comma it is not valid JSON, and perf
//! escapes nothing, so it is scanned rather than parsed.

use super::number::{decimal, whole_count};
use super::{EventSource, Record};
use crate::profiles::core_name;

pub(super) fn parse(line: &str) -> Option<Record<'_>> {
    let mut rest = &line[memchr::memchr(b'{', line.as_bytes())?..];
    let (mut time, mut count, mut event) = (None, None, None);
    let mut unit = "";
    let (mut source, mut cgroup, mut running) = (EventSource::Whole, "", None);
    while let Some((key, value, after)) = next_field(rest) {
        match key {
            "interval" | "timestamp" => time = fast_float2::parse::<f64, _>(value).ok(),
            "counter-value" => {
                count = whole_count(value).filter(|_| !value.contains('.')).or_else(|| plain_count(value))
            }
            "event" => event = Some(value),
            "cpu" => source = EventSource::Core(core_name(value)),
            "core" | "cache" | "cluster" | "die" | "socket" | "node" => source = EventSource::Core(value),
            "thread" => source = EventSource::Thread(value),
            "cgroup" => cgroup = value,
            "unit" => unit = value,
            "pcnt-running" => running = decimal(value),
            _ => {}
        }
        rest = after;
    }
    let (time, event) =
        (time.filter(|time| (0.0..1e9).contains(time))?, event.filter(|event| !event.is_empty())?);
    Some(Record { time, source, count: count?, unit, event, cgroup, running: running.unwrap_or(100.0) })
}

/// A point is never a group mark here.
fn plain_count(value: &str) -> Option<super::Count> {
    fast_float2::parse(value).ok().filter(|count: &f64| count.abs() < 1e64).map(super::Count::Value)
}

/// The next key, its value without quotes, and what follows.
fn next_field(text: &str) -> Option<(&str, &str, &str)> {
    let (key, rest) = text.split_once('"')?.1.split_once('"')?;
    let rest = rest.trim_ascii_start().strip_prefix(':')?.trim_ascii_start();
    if let Some(quoted) = rest.strip_prefix('"') {
        let mut quotes = memchr::memchr_iter(b'"', quoted.as_bytes());
        let end = quotes.find(|&end| quoted[end + 1..].trim_ascii_start().starts_with([',', '}']))?;
        return Some((key, &quoted[..end], &quoted[end + 1..]));
    }
    let (value, rest) = rest.split_at(rest.find(['"', '}'])?);
    Some((key, value.trim_end_matches([',', ' ']), rest))
}
