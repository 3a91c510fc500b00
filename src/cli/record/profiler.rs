//! One run of a command, counted by perf, by sampling its processes, or by both.

use std::ffi::OsString;
use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, ensure};
use rustix::process::{Pid, Signal, kill_process_group};
use tokio_util::sync::CancellationToken;

use super::orphans::{self, Orphans};
use super::perf::{Perf, Unavailable};
use super::process_tree::ProcessTree;
use super::resources::Resources;
use super::{Interrupted, Record, shell};

pub(super) struct Profiler {
    perf: Option<Perf>,
    samples_resources: bool,
    /// The CPUs to which the command is pinned.
    pinned_to: Option<String>,
    interval: Duration,
}

impl Profiler {
    /// Where perf cannot be used, and no events were asked for by name, the processes are sampled instead.
    pub fn prepare(flags: &Record) -> anyhow::Result<Self> {
        let perf = (!flags.no_perf).then(|| Perf::prepare(flags.events.as_deref(), flags.cores.as_deref()));
        let perf = match perf.transpose() {
            Err(error) if error.is::<Unavailable>() && flags.events.is_none() => {
                eprintln!("warning: {error}. Recording CPU time, memory and I/O without it");
                None
            }
            outcome => outcome?,
        };
        let groups = perf.as_ref().map_or(1, |perf| perf.groups.len());
        ensure!(
            groups <= flags.runs as usize,
            "these events make {groups} groups, so --runs must be at least that"
        );
        let samples_resources = flags.resources || perf.is_none();
        ensure!(
            !samples_resources || Path::new("/proc/self/stat").exists(),
            "CPU time, memory and I/O are read from Linux's /proc, which this machine lacks"
        );
        orphans::adopt().context("cannot watch the processes that outlive their parents")?;
        let pinned_to = flags.cores.clone().filter(|cores| cores != "all");
        Ok(Self { perf, samples_resources, pinned_to, interval: flags.interval })
    }

    /// Keeps its files in the folder `drafts`, and the command's own output in `output`.
    /// Returns the profile and the command's exit status, or why there is no profile.
    pub async fn run(
        &self,
        program: &[OsString],
        round: usize,
        drafts: &Path,
        output: &Path,
        stop: &CancellationToken,
    ) -> anyhow::Result<Result<(String, i32), String>> {
        let [counts, report] = ["counts", "report"].map(|name| drafts.join(name));
        _ = fs::remove_file(&report);
        let mut words =
            self.perf.as_ref().map_or_else(Vec::new, |perf| perf.counting(round, self.interval, &counts));
        words.extend(self.pinned_to.iter().flat_map(|cores| ["taskset", "-c", cores].map(OsString::from)));
        words.extend(shell::around(program, &report, self.samples_resources));
        let output = File::create(output)?;
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output);
        // In a group of its own, only we hear Ctrl-C, so a run is either whole or known to be cut short.
        command.process_group(0);
        let launcher = words[0].display();
        let mut orphans = Orphans::from_now_on();
        let mut child = tokio::process::Command::from(command)
            .spawn()
            .with_context(|| format!("cannot run {launcher}"))?;

        child.id().into_iter().for_each(|id| orphans.except(id as i32));
        let counts_switches = self.perf.as_ref().is_some_and(|perf| perf.misses_switches);
        let is_watched = self.samples_resources || counts_switches;
        let (mut tree, mut resources) = (ProcessTree::new(orphans, counts_switches), Resources::default());
        let ended = tokio::select! {
            ended = child.wait() => ended?,
            never = resources.watch(&mut tree, &report, self.interval), if is_watched => match never {},
            () = stop.cancelled() => {
                if let Some(group) = child.id().and_then(|id| Pid::from_raw(id as i32)) {
                    _ = kill_process_group(group, Signal::INT);
                    _ = tokio::time::timeout(Duration::from_secs(2), child.wait()).await;
                    _ = kill_process_group(group, Signal::KILL);
                }
                return Err(Interrupted.into());
            }
        };
        let Some((status, totals)) = shell::ending(&report).filter(|_| ended.success()) else {
            return Ok(Err(format!("{launcher} failed ({ended})")));
        };
        let totals =
            shell::process_id(&report).map_or(totals, |shell| totals.plus(tree.beyond_report(shell)));
        if self.perf.is_none() {
            return Ok(Ok((resources.alone(totals, self.interval), status)));
        }
        let counted = String::from_utf8_lossy(&fs::read(counts)?).into_owned();
        Ok(Ok((
            if is_watched { resources.beside(totals, &counted, self.samples_resources) } else { counted },
            status,
        )))
    }
}
