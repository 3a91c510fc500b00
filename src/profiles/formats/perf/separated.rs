//! perf's `-x` form: `time [core [cpus]] count [unit] event [cgroup] [variance] [runtime running% metric…]`.
//!
//! Nothing is quoted, so an event's name or a decimal comma may span fields.

use super::number::{count_beside, decimal};
use super::{EventSource, Record, core_of, is_name, is_thread};
use crate::profiles::names::is_digits;

#[derive(Clone, Copy)]
struct Fields<'a, 'b> {
    rest: Option<&'a str>,
    separator: &'b str,
}

impl<'a> Iterator for Fields<'a, '_> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let rest = self.rest.take()?;
        let end = match self.separator.as_bytes() {
            [single] => rest.bytes().position(|byte| byte == *single),
            _ => rest.find(self.separator),
        };
        self.rest = end.map(|end| &rest[end + self.separator.len()..]);
        Some(&rest[..end.unwrap_or(rest.len())])
    }
}

impl<'a> Fields<'a, '_> {
    fn peek(mut self, skipped: usize) -> Option<&'a str> {
        self.nth(skipped)
    }

    /// The next field, joined with those after it while `goes_on`, which sees what is joined and the next.
    fn joined(&mut self, goes_on: impl Fn(&str, &str) -> bool) -> Option<&'a str> {
        let (all, mut joined) = (self.rest?, self.next()?);
        while let Some(next) = self.peek(0).filter(|next| joined.len() < 512 && goes_on(joined, next)) {
            joined = &all[..joined.len() + self.separator.len() + next.len()];
            self.next();
        }
        Some(joined)
    }

    /// A number, with its decimals if the separator has split them off.
    fn number(&mut self) -> Option<&'a str> {
        let splits = matches!(self.separator, "," | ".");
        self.joined(|whole, next| {
            splits && is_digits(whole) && is_digits(next) && matches!(next.len(), 2 | 6)
        })
    }
}

/// `rest` follows the time and its separator.
pub(super) fn parse<'a>(time: f64, rest: &'a str, separator: &str) -> Option<Record<'a>> {
    if separator.is_empty() {
        return None;
    }
    let mut fields = Fields { rest: Some(rest.trim_ascii_end()), separator };
    let label = fields.peek(0)?.trim_ascii();
    let source = if let Some((core, has_cpu_count)) = core_of(label) {
        fields.nth(usize::from(has_cpu_count));
        core
    } else if is_thread(label) {
        fields.next();
        EventSource::Thread(label)
    } else {
        EventSource::Whole
    };
    let count = fields.number()?;

    // The oldest layout has no unit.
    let mut unit = fields.peek(0)?;
    if unit.is_empty()
        || fields.peek(1).is_some_and(is_name)
            && (!unit.contains('=') && !unit.contains('/') || unit == "n/a" || unit.ends_with("/s"))
    {
        fields.next();
    } else {
        unit = "";
    }
    let unit = if unit == "n/a" { "" } else { unit.trim_ascii() };
    let splits_names = matches!(separator, ":" | "-" | "_" | "." | "/" | "=");
    let event = fields.joined(|name, next| {
        let open_terms = name.bytes().filter(|&byte| byte == b'/').count() == 1 && !name.starts_with("mem:");
        if splits_names { is_name(next) } else { open_terms && separator == "," && !next.is_empty() }
    })?;
    let cgroup = fields.peek(0).filter(|field| is_name(field) || *field == "/").unwrap_or("");
    if !cgroup.is_empty() || fields.peek(0) == Some("") {
        fields.next();
    }
    if let Some(variance) =
        (0..2).find(|&skipped| fields.peek(skipped).is_some_and(|field| field.ends_with('%')))
    {
        fields.nth(variance);
    }
    let share = fields.next().and_then(|_runtime| fields.number()).unwrap_or("");
    let (count, running) = (count_beside(count, share)?, decimal(share).unwrap_or(100.0));
    is_name(event).then(|| Record { time, source, count, unit, event: event.trim_ascii(), cgroup, running })
}
