//! Runs perf, and explains what keeps it from counting.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, bail};
use rustix::process::{Pid, Signal, kill_process_group};
use tokio_util::sync::CancellationToken;

use super::Interrupted;

/// What the paper's features are made of.
const HARDWARE_EVENTS: &str = "instructions,LLC-loads,LLC-stores,LLC-load-misses";
const SOFTWARE_EVENTS: &str = "task-clock,page-faults,context-switches";

/// With `-I`, perf does not pass on the command's exit status, so a shell writes it down.
const WRAPPER: &str = r#""$@"; echo $? > "$0""#;

pub(super) struct Perf {
    events: String,
    cores: Option<String>,
    interval: Duration,
}

impl Perf {
    /// Tries the events once, so that a fault shows before any run is spent.
    pub fn prepare(events: Option<&str>, cores: Option<&str>, interval: Duration) -> anyhow::Result<Self> {
        let mut perf = Self {
            events: events.unwrap_or(HARDWARE_EVENTS).to_owned(),
            cores: cores.map(str::to_owned),
            interval,
        };
        match perf.probe()? {
            (_, 0) => {}
            (1.., _) => eprintln!(
                "warning: some events are not supported here and will be dropped; `perf list` shows those that are"
            ),
            (0, _) if events.is_some() => bail!(
                "none of these events is supported here, as is usual in a virtual machine; try --events {SOFTWARE_EVENTS}"
            ),
            (0, _) => {
                eprintln!(
                    "warning: there are no hardware counters here, as is usual in a virtual machine; recording --events {SOFTWARE_EVENTS}"
                );
                perf.events = SOFTWARE_EVENTS.to_owned();
            }
        }
        Ok(perf)
    }

    /// `options` are perf's own; the command to count comes after.
    fn command(&self, options: &[&std::ffi::OsStr]) -> Command {
        let mut command = Command::new("perf");
        command.args(["stat", "-x", ";", "-e", &self.events]).args(options).stdin(Stdio::null());
        match self.cores.as_deref() {
            None => command.arg("--"),
            Some("all") => command.args(["-A", "-a", "--"]),
            Some(cores) => command.args(["-A", "-C", cores, "--", "taskset", "-c", cores]),
        };
        command
    }

    /// The numbers of supported and of unsupported counts.
    fn probe(&self) -> anyhow::Result<(usize, usize)> {
        let output = match self.command(&[]).arg("true").output() {
            Err(error) if error.kind() == ErrorKind::NotFound => bail!(
                "perf is not installed (Debian: `apt install linux-perf`; Ubuntu: `apt install linux-tools-generic`; Fedora: `dnf install perf`)"
            ),
            outcome => outcome.context("cannot run perf")?,
        };
        let report = String::from_utf8_lossy(&output.stderr);
        if ["perf_event_paranoid", "Permission denied", "No permission"]
            .iter()
            .any(|sign| report.contains(sign))
            && !output.status.success()
        {
            let (level, alternative) =
                if self.cores.is_some() { (0, ", or leave out --cores") } else { (2, "") };
            bail!(
                "perf is not permitted to count here; run as root, or allow it with `sudo sysctl kernel.perf_event_paranoid={level}`{alternative}. \
                 A container also needs `--cap-add PERFMON`"
            );
        }
        if !output.status.success() {
            bail!(
                "perf refused the events or the cores; `perf list` shows the events. It said:\n{}",
                report.trim_end()
            );
        }
        let unsupported = report.matches("<not supported>").count();
        let counts = report.lines().filter(|line| line.contains(';') && !line.contains(";;;;")).count();
        Ok((counts.saturating_sub(unsupported), unsupported))
    }

    /// One run, with its profile in `file` and the command's own output in `output`. Returns why it failed, if it did.
    pub async fn run(
        &self,
        program: &[OsString],
        file: &Path,
        output: &Path,
        stop: &CancellationToken,
    ) -> anyhow::Result<Option<String>> {
        let (status_file, output) = (file.with_extension("status"), File::create(output)?);
        let milliseconds = OsString::from(self.interval.as_millis().to_string());
        let mut command = self.command(&["-I".as_ref(), &milliseconds, "-o".as_ref(), file.as_os_str()]);
        command
            .args(["sh", "-c", WRAPPER])
            .arg(&status_file)
            .args(program)
            .stdout(output.try_clone()?)
            .stderr(output);
        // In a group of its own, only we hear Ctrl-C, so a run is either whole or known to be cut short.
        command.process_group(0);
        let mut child = tokio::process::Command::from(command).spawn().context("cannot run perf")?;
        let Some(ended) = stop.run_until_cancelled(child.wait()).await else {
            if let Some(group) = child.id().and_then(|id| Pid::from_raw(id as i32)) {
                _ = kill_process_group(group, Signal::INT);
                _ = tokio::time::timeout(Duration::from_secs(2), child.wait()).await;
                _ = kill_process_group(group, Signal::KILL);
            }
            return Err(Interrupted.into());
        };
        let (ended, status) = (ended?, fs::read_to_string(&status_file));
        _ = fs::remove_file(status_file);
        Ok(match status.as_deref().map(str::trim) {
            Ok("0") if ended.success() => None,
            Ok("0") | Err(_) => Some(format!("perf failed ({ended})")),
            Ok(status) => Some(format!("the command exited with status {status}")),
        })
    }
}
