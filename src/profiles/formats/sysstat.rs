//! The text of mpstat, sar and pidstat. Each line starts with the time, and each report has its own header.

use std::borrow::Cow;

use super::job_history::bytes;
use super::{Format, ReadResult};
use crate::profiles::contents::Contents;
use crate::profiles::names::is_digits;
use crate::profiles::table::{Dialect, Field, Request, Role, Table, is_instant, is_number, words};
use crate::profiles::text::{Line, Text};
use crate::profiles::{ProfileError, ReadOptions, Warning, core_name};

/// Columns that name a device. Each device's measures are features of their own.
const DEVICES: [&str; 12] = [
    "DEV",
    "IFACE",
    "FILESYSTEM",
    "MOUNTPOINT",
    "INTR",
    "TTY",
    "DEVICE",
    "FCHOST",
    "BAT",
    "FAN",
    "TEMP",
    "IN",
];
/// Every header has one of these, or a rate per second.
const MEASURES: [&str; 26] = [
    "%scpu",
    "%fsused",
    "wghMHz",
    "%sio",
    "%smem",
    "INTR",
    "tcp6sck",
    "rpm",
    "degC",
    "inV",
    "%cap",
    USB_VENDOR,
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

const SIZE_SUFFIXES: [char; 6] = ['B', 'k', 'M', 'G', 'T', 'P'];
/// The report on USB devices lists them in words, and measures nothing.
const USB_VENDOR: &str = "idvendor";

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
        let mut reports = Reports {
            table: Table::new(request, Dialect::Log),
            names: Vec::new(),
            has_processes: false,
            has_others: false,
            is_after_break: false,
        };
        text.for_each_line(|line| reports.add_line(line))?;
        Ok(Contents { threads: reports.has_processes, ..reports.table.finish()? })
    }
}

struct Reports<'a> {
    table: Table<'a>,
    /// The columns of the report under way. There are none if it is passed over.
    names: Vec<String>,
    has_processes: bool,
    /// Whether there has been a report on something other than interrupts.
    has_others: bool,
    is_after_break: bool,
}

impl Reports<'_> {
    fn add_line(&mut self, line: Line) -> Result<(), ProfileError> {
        let follows_break = std::mem::replace(&mut self.is_after_break, line.text.trim().is_empty());
        if line.text.starts_with("Linux ") && line.text.contains(" CPU)") {
            return self.table.next_run();
        }
        // The averages at the end have a word in place of the time, in the user's language.
        let Some((time, cells)) = stamped(line.text) else { return Ok(()) };
        let is_message = cells.contains(&"RESTART") || cells.first() == Some(&"COM");
        // Each release has new reports. Whatever their columns, their headers have no numbers and follow an empty line.
        if is_header(&cells) || follows_break && !is_message && cells.len() > 1 && cells.iter().all(is_name) {
            self.names.clear();
            if cells.contains(&USB_VENDOR) {
                return Ok(());
            }
            self.names.extend(["Time"].iter().chain(&cells).map(|&name| name.to_owned()));
            self.has_processes |= cells.contains(&"Command");
            self.has_others |= !cells.contains(&"INTR");
            return self.table.header(line.number, &self.names, roles);
        }
        if self.names.is_empty()
            || is_message
            || !cells.iter().any(|cell| cell.trim_start_matches('-').starts_with(char::is_numeric))
        {
            return Ok(());
        }
        self.add_row(line, [&*time].into_iter().chain(cells).map(Cow::from).collect())
    }

    fn add_row(&mut self, line: Line, mut row: Vec<Cow<str>>) -> Result<(), ProfileError> {
        let width = self.names.len();
        let column_of = |wanted: &[&str]| self.names.iter().rposition(|name| wanted.contains(&&**name));
        // A large machine has more interrupts than a set has features.
        if self.has_others
            && column_of(&["INTR"]).and_then(|column| row.get(column)).is_some_and(|name| name != "sum")
        {
            self.table.note(Warning::InterruptsSummed, "");
            return Ok(());
        }
        let is_process = column_of(&["Command"]) == Some(width - 1) && row.len() >= width;
        if is_process {
            // With -t, a process's row sums up those of its threads, and has no thread id.
            let id = column_of(&["PID", "TID"]).map_or("", |column| &row[column]);
            if id == "-" {
                return Ok(());
            }
            let command = row[width - 1].trim_start_matches("|__");
            let process = format!("{}-{id}", command.rsplit('/').next().unwrap_or(command));
            row.splice(width - 1.., [process.into()]);
        } else if row.len() > width && DEVICES.contains(&&*self.names[width - 1]) {
            let device = row[width - 1..].join(" ");
            row.splice(width - 1.., [device.into()]);
        }
        for (cell, name) in row.iter_mut().zip(&self.names).skip(1) {
            if name == "Command" || DEVICES.contains(&&**name) {
                continue;
            }
            // pidstat writes -1 for what it may not read.
            if is_process && cell.starts_with("-1") {
                *cell = "".into();
            // With -h, every size has a suffix.
            } else if let Some(size) =
                Some(&**cell).filter(|cell| cell.ends_with(SIZE_SUFFIXES)).and_then(bytes)
            {
                let unit = if name.starts_with("MB") { 1_048_576.0 } else { 1_024.0 };
                *cell = format!("{:e}", size / unit).into();
            }
        }
        self.table.whole_row(line, &row, width)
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

fn is_name(cell: &&str) -> bool {
    !is_number(cell.trim_end_matches('%').trim_end_matches(SIZE_SUFFIXES))
}

fn is_header(cells: &[&str]) -> bool {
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
        // Since version 12.6, an interrupt has a column for each CPU, and one for their sum.
        "all" => Field::named("intr/s").on_core("all").into(),
        _ if core_name(name) != name => Field::named("intr/s").on_core(core_name(name)).into(),
        _ if name.starts_with("MBfs") => Role::in_unit(name, "MiB"),
        "VSZ" | "RSS" | "StkSize" | "StkRef" => Role::in_unit(name, "KiB"),
        _ if name.starts_with("kb") => Role::in_unit(name, "KiB"),
        _ if name.contains("kB") && name.ends_with("/s") => Role::in_unit(name, "KiB/s"),
        _ => Role::Open,
    }
}
