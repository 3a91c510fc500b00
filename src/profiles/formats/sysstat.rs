//! The text of mpstat, sar and pidstat. Each line starts with the time, and each report has its own header.

use super::{Format, ReadResult};
use crate::profiles::ReadOptions;
use crate::profiles::contents::Contents;
use crate::profiles::names::is_digits;
use crate::profiles::table::{Dialect, Request, Role, Table, is_instant, is_number, words};
use crate::profiles::text::Text;

/// Columns that name a device. Each device's measures are features of their own.
const DEVICES: [&str; 9] =
    ["DEV", "IFACE", "FILESYSTEM", "MOUNTPOINT", "INTR", "TTY", "DEVICE", "FCHOST", "BAT"];
/// Every header has one of these, or a rate per second.
const MEASURES: [&str; 14] = [
    "%usr",
    "%user",
    "%idle",
    "%CPU",
    "%MEM",
    "%memused",
    "%swpused",
    "kbhugfree",
    "runq-sz",
    "tps",
    "MHz",
    "totsck",
    "dentunusd",
    "threads",
];

pub struct Sysstat;

impl Format for Sysstat {
    const NAME: &str = "sysstat";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let may_be = MEASURES.iter().any(|measure| head.contains(measure)) || head.contains("/s ");
        (may_be
            && head.lines().take(200).any(|line| stamped(line).is_some_and(|(_, cells)| is_header(&cells))))
        .then_some(Self)
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let mut table = Table::new(request, Dialect::Log);
        let mut names = Vec::<String>::new();
        let mut has_processes = false;
        text.for_each_line(|line| {
            if line.text.starts_with("Linux ") && line.text.contains(" CPU)") {
                return table.next_run();
            }
            // The averages at the end have a word in place of the time, in the user's language.
            let Some((time, cells)) = stamped(line.text) else { return Ok(()) };
            if is_header(&cells) {
                names = ["Time"].iter().chain(&cells).map(|&name| name.to_owned()).collect();
                has_processes |= cells.contains(&"Command");
                return table.header(line.number, &names, roles);
            }
            if names.is_empty()
                || cells.contains(&"RESTART")
                || !cells.iter().any(|cell| cell.starts_with(char::is_numeric))
            {
                return Ok(());
            }
            let mut row = [&[&*time], &cells[..]].concat();
            let process;
            if names.last().is_some_and(|last| last == "Command") && row.len() >= names.len() {
                // With -t, a process's row sums up those of its threads, and has no thread id.
                let id = names
                    .iter()
                    .rposition(|name| name == "PID" || name == "TID")
                    .map_or("", |column| row[column]);
                if id == "-" {
                    return Ok(());
                }
                let command = row[names.len() - 1].trim_start_matches("|__");
                process = format!("{}-{id}", command.rsplit('/').next().unwrap_or(command));
                row.splice(names.len() - 1.., [&*process]);
            }
            table.whole_row(line, &row, names.len())
        })?;
        Ok(Contents { threads: has_processes, ..table.finish()? })
    }
}

/// A line's time, and its other cells. `pidstat -h` writes `# Time` over Unix times.
fn stamped(line: &str) -> Option<(String, Vec<&str>)> {
    let mut cells = words(line.strip_prefix('#').unwrap_or(line));
    let is_epoch = |cell: &str| cell.len() == 10 && is_digits(cell);
    let first = *cells.first()?;
    if !(is_instant(first) || is_epoch(first) || first == "Time" && cells.contains(&"Command")) {
        return None;
    }
    // AM or PM, and the zone's name, belong to the time.
    let length = (2..cells.len().min(4)).rfind(|&length| is_instant(&cells[..length].join(" "))).unwrap_or(1);
    let is_word = |length: &usize| cells[1..*length].iter().all(|cell| cell.starts_with(char::is_alphabetic));
    let length = Some(length).filter(is_word).unwrap_or(1);
    let time = cells.drain(..length).collect::<Vec<_>>().join(" ");
    Some((time, cells))
}

fn is_header(cells: &[&str]) -> bool {
    let is_name = |cell: &&str| !is_number(cell.trim_end_matches(['%', 'k', 'M', 'G']));
    cells.iter().any(|cell| MEASURES.contains(cell) || cell.ends_with("/s")) && cells.iter().all(is_name)
}

fn roles(names: &[String]) -> Vec<Role> {
    let by_process = names.iter().any(|name| name == "Command");
    let role = |name: &String| match &**name {
        "Time" => Role::Time,
        "Command" => Role::Tag,
        // For a process, this is only where it last ran.
        "CPU" | "UID" | "USER" | "PID" | "TGID" | "TID" if by_process => Role::Ignored,
        "CORE" | "SOCK" | "NODE" if names.iter().any(|name| name == "CPU") => Role::Ignored,
        "NODE" => Role::Core,
        _ => measure(name),
    };
    names.iter().map(role).collect()
}

/// What sadf's columns have in common with these. sysstat's kilobytes have 1,024 bytes.
pub(super) fn measure(name: &str) -> Role {
    match name {
        "CPU" => Role::Core,
        _ if DEVICES.contains(&name) => Role::Metric,
        "VSZ" | "RSS" | "StkSize" | "StkRef" => Role::in_unit(name, "KiB"),
        _ if name.starts_with("kb") => Role::in_unit(name, "KiB"),
        _ if name.contains("kB") && name.ends_with("/s") => Role::in_unit(name, "KiB/s"),
        _ => Role::Guess,
    }
}
