//! perf's text form: `time [core [cpus]] count [unit] event [cgroup] [# metric] [(running%)]`.

use super::number::{count, decimal};
use super::{Count, EventSource, Record, core_of, is_name, is_thread};

/// `rest` follows the time.
pub(super) fn parse(time: f64, rest: &str) -> Option<Record<'_>> {
    let (source, count, rest) = source_and_count(rest.trim_ascii_start())?;
    let mut words = rest.split_ascii_whitespace().take_while(|word| !word.starts_with(['#', '(']));
    let (first, second) = (words.next()?, words.next().filter(|word| !word.starts_with('[')));
    // The unit's column is padded, so an event with no unit stands further off.
    let has_unit = !rest.starts_with("  ") && second.is_some_and(is_name);
    let (event, cgroup) = if has_unit { (second?, words.next()) } else { (first, second) };
    let cgroup =
        cgroup.filter(|word| !word.starts_with('[') && (is_name(word) || *word == "/")).unwrap_or("");
    is_name(event).then(|| Record {
        time,
        source,
        count,
        unit: if has_unit { first } else { "" },
        event,
        cgroup,
        running: running(rest).unwrap_or(100.0),
    })
}

fn source_and_count(text: &str) -> Option<(EventSource<'_>, Count, &str)> {
    let count_then_space = |text| count(text).filter(|(_, rest)| rest.starts_with(' '));
    if let Some((count, rest)) = count_then_space(text) {
        return Some((EventSource::Whole, count, rest));
    }
    let (label, mut rest) = text.split_once(' ')?;
    if let Some((source, has_cpu_count)) = core_of(label) {
        if has_cpu_count {
            rest = rest.trim_ascii_start().split_once(' ')?.1;
        }
        let (count, rest) = count_then_space(rest.trim_ascii_start())?;
        return Some((source, count, rest));
    }
    // A thread's command may hold spaces, and is at most 16 bytes long.
    let mut spaces = text.bytes().take(40).enumerate().filter(|(_, byte)| *byte == b' ');
    spaces.find_map(|(end, _)| {
        let (count, rest) = count_then_space(text[end..].trim_ascii_start())?;
        is_thread(&text[..end]).then_some((EventSource::Thread(&text[..end]), count, rest))
    })
}

/// `(45.85%)` at the end of the line; older versions use square brackets.
fn running(rest: &str) -> Option<f64> {
    let share = rest.trim_ascii_end().strip_suffix([')', ']'])?.strip_suffix('%')?;
    decimal(share.rsplit_once(['(', '['])?.1)
}
