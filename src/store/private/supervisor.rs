//! Keeps the server running for as long as the service does, and no longer.

use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use rustix::process::{Pid, Signal, kill_process};

use super::PORT;
use super::account::Account;
use super::binaries::explained;

const TICK: Duration = Duration::from_millis(10);
const RESTART_DELAY: Duration = Duration::from_millis(250);
/// The children of a killed server keep a new one from starting until they have noticed.
const FAILURES_FOR: Duration = Duration::from_secs(10);
const STOP_TIMEOUT: Duration = Duration::from_secs(20);
const LARGEST_LOG: u64 = 16 << 20;

pub(super) struct Server {
    pub program: PathBuf,
    pub account: Account,
    pub cluster: PathBuf,
    pub socket_folder: PathBuf,
    pub log: PathBuf,
}

/// Stops the server when dropped.
pub(super) struct Supervisor {
    stop: mpsc::Sender<()>,
    thread: Option<JoinHandle<()>>,
}

impl Supervisor {
    /// Returns once the server takes connections.
    pub fn start(server: Server) -> anyhow::Result<Self> {
        let ((stop, stopped), (report, started)) = (mpsc::channel(), mpsc::channel());
        // The server is tied to the thread that starts it, so that thread has to last.
        let thread = thread::Builder::new().name("postgres".into()).spawn(move || match server.start() {
            Ok(child) => {
                _ = report.send(Ok(()));
                server.keep_running(child, &stopped);
            }
            Err(error) => _ = report.send(Err(error)),
        })?;
        started.recv()?.map(|()| Self { stop, thread: Some(thread) })
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        _ = self.stop.send(());
        self.thread.take().map(JoinHandle::join);
    }
}

impl Server {
    fn start(&self) -> anyhow::Result<Child> {
        let deadline = Instant::now() + FAILURES_FOR;
        loop {
            let mut child = self.spawn()?;
            while child.try_wait()?.is_none() {
                if self.lock_file().is_some_and(|(pid, ready)| ready && pid == Pid::from_child(&child)) {
                    return Ok(child);
                }
                thread::sleep(TICK);
            }
            if Instant::now() > deadline {
                let log = fs::read_to_string(&self.log).unwrap_or_default();
                let last: Vec<&str> = log.lines().rev().take(4).collect();
                bail!(
                    "PostgreSQL does not start; {} ends:\n{}",
                    self.log.display(),
                    explained(&last.into_iter().rev().collect::<Vec<_>>().join("\n"))
                );
            }
            thread::sleep(RESTART_DELAY);
        }
    }

    fn keep_running(&self, mut child: Child, stopped: &mpsc::Receiver<()>) {
        while stopped.recv_timeout(RESTART_DELAY) == Err(RecvTimeoutError::Timeout) {
            if let Ok(Some(status)) = child.try_wait() {
                tracing::warn!(%status, log = %self.log.display(), "the private PostgreSQL stopped; starting it again");
                match self.spawn() {
                    Ok(new) => child = new,
                    Err(error) => tracing::error!("{error:#}"),
                }
            }
        }
        // A fast shutdown, and if that hangs an immediate one, which the next start recovers from.
        for signal in [Signal::INT, Signal::QUIT, Signal::KILL] {
            if matches!(child.try_wait(), Ok(None)) {
                _ = kill_process(Pid::from_child(&child), signal);
                wait_until(|| !matches!(child.try_wait(), Ok(None)));
            }
        }
    }

    fn spawn(&self) -> anyhow::Result<Child> {
        self.clear_predecessor();
        if fs::metadata(&self.log).is_ok_and(|log| log.len() > LARGEST_LOG) {
            fs::rename(&self.log, self.log.with_extension("log.old"))?;
        }
        let log = File::options().create(true).append(true).open(&self.log)?;
        let mut command = self.account.command(&self.program);
        command.arg("-D").arg(&self.cluster).arg("-k").arg(&self.socket_folder).args([
            "-p",
            &PORT.to_string(),
            "-c",
            "listen_addresses=",
        ]);
        // Its own process group keeps Ctrl-C from stopping it before requests have drained.
        command.stdout(log.try_clone()?).stderr(log).process_group(0);
        stop_with_us(&mut command);
        command.spawn().with_context(|| format!("cannot run {}", self.program.display()))
    }

    /// We hold the folder's lock, so any server still on it was left by a service that was killed.
    fn clear_predecessor(&self) {
        if let Some((pid, _)) = self.lock_file().filter(|(pid, _)| serves(*pid, &self.cluster)) {
            _ = kill_process(pid, Signal::INT);
            if !wait_until(|| !serves(pid, &self.cluster)) {
                return;
            }
        }
        // PostgreSQL would take a reused or unreaped process id for a live server.
        _ = fs::remove_file(self.cluster.join("postmaster.pid"));
        _ = fs::remove_file(self.socket_folder.join(format!(".s.PGSQL.{PORT}.lock")));
    }

    /// The server's process id, and whether it takes connections.
    fn lock_file(&self) -> Option<(Pid, bool)> {
        let text = fs::read_to_string(self.cluster.join("postmaster.pid")).ok()?;
        let pid = text.lines().next()?.trim().parse().ok().filter(|pid| *pid > 0)?;
        Some((Pid::from_raw(pid)?, text.lines().nth(7).is_some_and(|status| status.trim() == "ready")))
    }
}

/// Whether the process is a server on this cluster, and not a stranger with its id.
fn serves(pid: Pid, cluster: &Path) -> bool {
    let pid = pid.as_raw_nonzero().to_string();
    let command_line = match cfg!(target_os = "linux") {
        true => fs::read(format!("/proc/{pid}/cmdline")),
        false => Command::new("ps")
            .args(["-ww", "-o", "command=", "-p", &pid])
            .output()
            .map(|output| output.stdout),
    };
    let command_line = String::from_utf8_lossy(&command_line.unwrap_or_default()).replace('\0', " ") + " ";
    command_line.contains(&format!("postgres -D {} ", cluster.display()))
}

fn wait_until(mut done: impl FnMut() -> bool) -> bool {
    let deadline = Instant::now() + STOP_TIMEOUT;
    while !done() && Instant::now() < deadline {
        thread::sleep(TICK);
    }
    done()
}

/// Has the kernel stop the server if the service is killed. Elsewhere, the next start stops it.
#[allow(unsafe_code)]
fn stop_with_us(command: &mut Command) {
    #[cfg(target_os = "linux")]
    // SAFETY: the closure makes one system call and touches no memory, which is safe after a fork.
    unsafe {
        command.pre_exec(|| Ok(rustix::process::set_parent_process_death_signal(Some(Signal::INT))?));
    }
    #[cfg(not(target_os = "linux"))]
    let _ = command;
}
