//! The report of GNU's or BusyBox's `time -v`, among any other output. Each report is a job.

use super::job_history::{cell_of, decimal, name_role};
use super::{Format, ReadResult};
use crate::profiles::table::{Dialect, Request, Role, Table, TextRow};
use crate::profiles::text::{Line, Text};
use crate::profiles::{Outcome, ProfileError, ReadOptions, Warning, excerpt};

const COMMAND: &str = "Command being timed";
const ELAPSED: &str = "Elapsed (wall clock) time (h:mm:ss or m:ss)";
const STATUS: &str = "Exit status";
/// Each label, with its feature's name and unit. Linux leaves the report's other figures at zero.
const FEATURES: [(&str, &str, &str); 10] = [
    ("User time (seconds)", "user_time", "s"),
    ("System time (seconds)", "system_time", "s"),
    ("Percent of CPU this job got", "cpu_percent", "%"),
    ("Maximum resident set size (kbytes)", "max_resident_memory", "KiB"),
    ("Major (requiring I/O) page faults", "major_page_faults", ""),
    ("Minor (reclaiming a frame) page faults", "minor_page_faults", ""),
    ("Voluntary context switches", "voluntary_switches", ""),
    ("Involuntary context switches", "involuntary_switches", ""),
    ("File system inputs", "blocks_read", ""),
    ("File system outputs", "blocks_written", ""),
];
/// The script that one of these runs says more of a job than its own name.
const INTERPRETERS: [&str; 8] = ["python", "perl", "ruby", "node", "Rscript", "julia", "bash", "sh"];

/// The features that the first report has.
pub struct GnuTime(Vec<(&'static str, &'static str, &'static str)>);

struct Report {
    line: u64,
    command: String,
    elapsed: Option<f64>,
    outcome: Outcome,
    values: Vec<Option<f64>>,
}

impl Format for GnuTime {
    const NAME: &str = "GNU time";

    fn recognise(head: &str, _: &ReadOptions) -> Option<Self> {
        let features = || FEATURES.into_iter().filter(|(label, ..)| head.contains(label)).collect();
        (head.contains(COMMAND) && head.contains(ELAPSED)).then(|| Self(features()))
    }

    fn read(self, text: Text, request: Request) -> ReadResult {
        let mut table = Table::new(request, Dialect::Jobs);
        let names: Vec<&str> =
            ["time", "command", "outcome"].into_iter().chain(self.0.iter().map(|figure| figure.1)).collect();
        let features = self
            .0
            .iter()
            .map(|&(_, name, unit)| if unit.is_empty() { Role::Open } else { Role::in_unit(name, unit) });
        let roles = [Role::Time, name_role(request.options), Role::Outcome].into_iter().chain(features);
        table.header(1, &names, |_| roles.collect())?;
        let keeps_arguments = request.options.job_pattern.is_some();
        let mut add = |report: Option<Report>| {
            let Some(Report { line, command, elapsed, outcome, values }) = report else { return Ok(()) };
            if elapsed.is_none() {
                table.note(Warning::CutReport, "");
                return Ok(());
            }
            let name = if keeps_arguments { command } else { program_of(&command).to_owned() };
            let cells = [cell_of(elapsed), name, outcome.name().to_owned()]
                .into_iter()
                .chain(values.into_iter().map(cell_of));
            table.row(&TextRow(line, &cells.collect::<Vec<_>>()))
        };
        let mut report = None;
        // A line before the report says so, and the report then gives an exit status of 0.
        let mut signal = None;
        text.for_each_line(|line| {
            if let Some((_, number)) = line.text.split_once("Command terminated by signal ") {
                signal = number.trim().parse::<i64>().ok();
            } else if let Some(command) = value_of(line.text, COMMAND) {
                let outcome = signal
                    .take()
                    .map_or(Outcome::Completed, |signal| Outcome::of_exit_status(signal.saturating_add(128)));
                let command = command.trim_matches('"').to_owned();
                add(report.replace(Report {
                    line: line.number,
                    command,
                    elapsed: None,
                    outcome,
                    values: vec![None; self.0.len()],
                }))?;
            } else if let Some(report) = &mut report {
                self.note_figure(line, report)?;
            }
            Ok(())
        })?;
        add(report)?;
        table.finish()
    }
}

impl GnuTime {
    fn note_figure(&self, line: Line, report: &mut Report) -> Result<(), ProfileError> {
        let unexpected = || {
            ProfileError::invalid(format!("expected a number at the end of {}", excerpt(line.text.trim())))
        };
        // A last line with no ending may have lost digits.
        if !line.complete && value_of(line.text, STATUS).is_none() {
            return Ok(());
        }
        if let Some(clock) = value_of(line.text, ELAPSED) {
            report.elapsed = Some(seconds_in(clock).ok_or_else(unexpected)?);
        } else if let Some(status) =
            value_of(line.text, STATUS).filter(|_| report.outcome == Outcome::Completed)
        {
            report.outcome = status.parse().map_or(report.outcome, Outcome::of_exit_status);
        }
        for (slot, (label, ..)) in report.values.iter_mut().zip(&self.0) {
            // The share of a CPU is `?%` if no time passed.
            if let Some(value) = value_of(line.text, label).filter(|value| *value != "?%") {
                *slot = Some(decimal(value.trim_end_matches('%')).ok_or_else(unexpected)?);
            }
        }
        Ok(())
    }
}

/// GNU writes `1:02:03` or `2:03.40`, and BusyBox `1h 2m 03s` or `2m 3.40s`. Either way the last part is seconds.
fn seconds_in(clock: &str) -> Option<f64> {
    let mut parts = clock.trim_end_matches('s').split([':', 'h', 'm']);
    parts.try_fold(0.0, |larger, part| Some(60.0 * larger + decimal(part)?))
}

/// A log may put its own stamp before each line.
fn value_of<'a>(line: &'a str, label: &str) -> Option<&'a str> {
    Some(line.split_once(label)?.1.strip_prefix(':')?.trim())
}

/// Its arguments differ from job to job.
fn program_of(command: &str) -> &str {
    let mut words = command.split_whitespace().map(|word| word.rsplit('/').next().unwrap_or(word));
    let program = words.next().unwrap_or("");
    let is_interpreter =
        INTERPRETERS.contains(&program.trim_end_matches(|mark: char| mark.is_ascii_digit() || mark == '.'));
    words.find(|word| !word.starts_with('-')).filter(|_| is_interpreter).unwrap_or(program)
}
