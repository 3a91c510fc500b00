//! Finds out what perf can count here, and explains what keeps it from counting.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, bail};
use indexmap::IndexSet;

use super::event_groups::{in_groups, split};
use crate::profiles::{listed, without_user_modifier};

/// What the paper's features are made of.
const HARDWARE_EVENTS: &str = "instructions,LLC-loads,LLC-stores,LLC-load-misses";
const SOFTWARE_EVENTS: &str = "task-clock,page-faults,context-switches";

/// A switch happens in the kernel, so for an account that may count only user space, these are always 0.
pub(super) const SWITCHES_IN_USER_SPACE: [&str; 2] = ["context-switches:u", "cs:u"];

/// perf is missing, or may count nothing.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct Unavailable(String);

pub(super) struct Perf {
    /// Lists of events that the processor can count at once. Runs take them in turn.
    pub groups: Vec<String>,
    cores: Option<String>,
    /// Whether it lists context switches that it may not count.
    pub misses_switches: bool,
}

/// How many of the events can be counted.
enum Support {
    All,
    Some,
    None,
}

impl Perf {
    /// Tries the events once, so that a fault shows before any run is spent.
    pub fn prepare(events: Option<&str>, cores: Option<&str>) -> anyhow::Result<Self> {
        let mut perf = Self {
            groups: vec![events.unwrap_or(HARDWARE_EVENTS).to_owned()],
            cores: cores.map(str::to_owned),
            misses_switches: false,
        };
        match perf.probe()? {
            Support::All => {}
            Support::Some => eprintln!(
                "warning: some events are not supported here and will be dropped; `perf list` shows those that are"
            ),
            Support::None if events.is_some() => bail!(
                "none of these events is supported here, as is usual in a virtual machine; try --events {SOFTWARE_EVENTS}"
            ),
            Support::None => {
                perf.groups = vec![SOFTWARE_EVENTS.to_owned()];
                if matches!(perf.probe()?, Support::None) {
                    bail!(Unavailable("perf can count no event here".to_owned()));
                }
                eprintln!(
                    "warning: there are no hardware counters here, as is usual in a virtual machine; recording --events {SOFTWARE_EVENTS}"
                );
            }
        }
        let all = &perf.groups[0];
        let fits =
            |events: &str| perf.trial(events).map(|(has_worked, report)| has_worked && !takes_turns(&report));
        // If not even one event gets a counter, something else holds them, and no groups will help.
        if takes_turns(&perf.trial(all)?.1) && fits(split(all).first().unwrap_or(&""))? {
            perf.groups = in_groups(all, fits)?;
            eprintln!(
                "the processor cannot count all these events at once, so the runs take these groups in turn: {}",
                perf.groups.join("; ")
            );
        }
        Ok(perf)
    }

    /// The words before a command that is to be counted into `file`, in the given `round` of runs.
    pub fn counting(&self, round: usize, interval: Duration, file: &Path) -> Vec<OsString> {
        self.words(
            &self.groups[round % self.groups.len()],
            &["-I".into(), interval.as_millis().to_string().into(), "-o".into(), file.into()],
        )
    }

    fn words(&self, events: &str, options: &[OsString]) -> Vec<OsString> {
        let target: &[&str] = match self.cores.as_deref() {
            None => &["--"],
            Some("all") => &["-A", "-a", "--"],
            Some(cores) => &["-A", "-C", cores, "--"],
        };
        let start = ["perf", "stat", "-x", ";", "-e", events].map(OsString::from);
        start.into_iter().chain(options.iter().cloned()).chain(target.iter().map(OsString::from)).collect()
    }

    /// Counts a command that does nothing. Returns whether that worked, and what perf said.
    fn trial(&self, events: &str) -> anyhow::Result<(bool, String)> {
        let words = self.words(events, &[]);
        let output = match Command::new(&words[0]).args(&words[1..]).arg("true").stdin(Stdio::null()).output()
        {
            Err(error) if error.kind() == ErrorKind::NotFound => bail!(not_installed()),
            outcome => outcome.context("cannot run perf")?,
        };
        Ok((output.status.success(), String::from_utf8_lossy(&output.stderr).into_owned()))
    }

    fn probe(&mut self) -> anyhow::Result<Support> {
        let (has_worked, report) = self.trial(&self.groups[0])?;
        let says = |signs: &[&str]| signs.iter().any(|sign| report.contains(sign));
        match () {
            () if has_worked => {}
            // Ubuntu's and Debian's wrappers, when the package for the running kernel is missing.
            () if says(&["perf not found for kernel", "is not installed"]) => bail!(not_installed()),
            () if says(&["perf_event_paranoid", "Permission denied", "No permission", "not permitted"]) => {
                bail!(self.not_permitted())
            }
            // From version 6.18 on, perf exits rather than list only <not supported>.
            () if says(&["No supported events found", "not implemented", "No CONFIG_PERF_EVENTS"]) => {
                return Ok(Support::None);
            }
            () => bail!(
                "perf refused the events or the cores; `perf list` shows the events. It said:\n{}",
                report.trim_end()
            ),
        }
        self.misses_switches = report.split(';').any(|field| SWITCHES_IN_USER_SPACE.contains(&field));
        let unsupported = report.matches("<not supported>").count();
        let counts = report.lines().filter(|line| line.contains(';') && !line.contains(";;;;")).count();
        Ok(match unsupported {
            0 => Support::All,
            _ if unsupported < counts => Support::Some,
            _ => Support::None,
        })
    }

    fn not_permitted(&self) -> Unavailable {
        let (level, alternative) = if self.cores.is_some() { (0, ", or leave out --cores") } else { (2, "") };
        Unavailable(format!(
            "perf is not permitted to count here; run as root, or allow it with `sudo sysctl kernel.perf_event_paranoid={level}`{alternative}. \
             A container also needs `--cap-add PERFMON`"
        ))
    }
}

fn not_installed() -> Unavailable {
    let advice = "Debian: `apt install linux-perf`; Ubuntu: `apt install linux-tools-generic`; Fedora: `dnf install perf`";
    Unavailable(format!("perf is not installed ({advice})"))
}

/// Each event that perf's `profile` lists, with the percentage of the time for which it had a counter. A line ends
/// `event;runtime;percentage;metric;unit`.
fn counts(profile: &str) -> impl Iterator<Item = (&str, f64)> + Clone {
    profile.lines().filter_map(|line| {
        let [_, _, running, _, event] = line.rsplit(';').take(5).collect::<Vec<_>>()[..] else { return None };
        Some((event, running.replace(',', ".").parse::<f64>().ok()?))
            .filter(|_| !line.contains("<not supported>"))
    })
}

/// On a processor with two kinds of core, each kind's event runs for only part of the time in any case.
fn is_multiplexed((event, running): &(&str, f64)) -> bool {
    *running < 99.0 && !event.starts_with("cpu_")
}

/// Whether the events in the `report` of a trial had too few counters. So short a command may end before an event's turn comes.
fn takes_turns(report: &str) -> bool {
    let was_not_counted = |line: &str| line.contains("<not counted>") && !line.contains(";cpu_");
    counts(report).any(|count| is_multiplexed(&count)) || report.lines().any(was_not_counted)
}

/// What to know about the counts in perf's `profile`.
pub(super) fn caveats(profile: &str) -> Vec<String> {
    let counts = counts(profile);
    let multiplexed: IndexSet<&str> = counts.clone().filter(is_multiplexed).map(|(event, _)| event).collect();
    let shared = format!(
        "{} had to take turns on the counters (multiplexing), so perf estimated their counts, which makes runs seem to vary \
         more than they do. Something else is using the counters; record when it is not",
        listed(&multiplexed)
    );
    let user_only = "perf counts only user space for this account, and marks the events with `:u`; msbp takes them with or without it";
    let misses_migrations = counts.clone().any(|(event, _)| event.ends_with("migrations:u"));
    let migrations = "migrations happen in the kernel, so they are always 0 for this account; set kernel.perf_event_paranoid=1";
    let is_user_only = counts.into_iter().any(|(event, _)| without_user_modifier(event) != event);
    [
        (!multiplexed.is_empty(), shared),
        (is_user_only, user_only.to_owned()),
        (misses_migrations, migrations.to_owned()),
    ]
    .into_iter()
    .filter_map(|(applies, text)| applies.then_some(text))
    .collect()
}
