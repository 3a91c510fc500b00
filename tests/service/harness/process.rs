use std::fs::{self, File};
use std::ops::Deref;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus};

use rustix::process::{Pid, kill_process};
use tempfile::{NamedTempFile, TempDir};

use super::{Client, Database, Signal, eventually};

/// The command, with none of the caller's settings.
pub fn msbp(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_msbp"));
    for (name, _) in std::env::vars().filter(|(name, _)| {
        name == "DATABASE_URL" || name.starts_with("MSBP_") || name.to_lowercase().ends_with("_proxy")
    }) {
        command.env_remove(name);
    }
    // Should a test ever need a download, it stays on this machine.
    command.args(arguments).env("MSBP_POSTGRES_MIRROR", "http://127.0.0.1:0");
    command
}

/// A folder that PostgreSQL's account can reach when the tests run as root.
pub fn scratch() -> TempDir {
    let folder = tempfile::Builder::new().prefix("msbp-test-").tempdir_in("/tmp").unwrap();
    fs::set_permissions(folder.path(), fs::Permissions::from_mode(0o755)).unwrap();
    folder
}

pub fn signal(pid: u32, signal: Signal) {
    _ = kill_process(Pid::from_raw(pid as i32).unwrap(), signal);
}

/// Stopped in good order when dropped.
pub struct Process {
    child: Child,
    log: NamedTempFile,
}

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        let output = || File::options().append(true).open(log.path()).unwrap();
        Self { child: command.stdout(output()).stderr(output()).spawn().unwrap(), log }
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.log.path()).unwrap()
    }

    /// Returns the rest of the line.
    #[track_caller]
    pub fn await_log(&mut self, words: &str) -> String {
        let mut rest = None;
        eventually(&format!("the log says {words:?}"), || {
            let (ended, log) = (self.child.try_wait().unwrap(), self.log());
            rest = log.split_once(words).and_then(|(_, rest)| Some(rest.split_once('\n')?.0.to_owned()));
            assert!(rest.is_some() || ended.is_none(), "it ended without saying {words:?}: {log}");
            rest.is_some()
        });
        rest.unwrap()
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// For each thread whose name starts with `prefix`: its clock ticks on a core so far, and its niceness.
    #[cfg(target_os = "linux")]
    pub fn threads(&self, prefix: &str) -> Vec<[i64; 2]> {
        let read = |task: fs::DirEntry| {
            let stat = fs::read_to_string(task.path().join("stat")).ok()?;
            let fields: Vec<&str> =
                stat.split_once(&format!("({prefix}"))?.1.split_once(") ")?.1.split(' ').collect();
            let [user, system, niceness] = [11, 12, 16].map(|field| fields[field].parse::<i64>().unwrap());
            Some([user + system, niceness])
        };
        fs::read_dir(format!("/proc/{}/task", self.id())).unwrap().flatten().filter_map(read).collect()
    }

    /// Lets it, and any child, take only `bytes` more than it has now.
    #[cfg(target_os = "linux")]
    pub fn cap_memory(&self, bytes: u64) {
        let status = fs::read_to_string(format!("/proc/{}/status", self.id())).unwrap();
        let in_use: u64 =
            status.split("VmData:").nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap();
        let cap = Some((in_use << 10) + bytes);
        let limit = rustix::process::Rlimit { current: cap, maximum: cap };
        rustix::process::prlimit(Pid::from_raw(self.id() as i32), rustix::process::Resource::Data, limit)
            .unwrap();
    }

    pub fn wait(&mut self) -> ExitStatus {
        eventually("the process ends", || self.child.try_wait().unwrap().is_some());
        self.child.wait().unwrap()
    }

    pub fn stop(&mut self, how: Signal) -> ExitStatus {
        if self.child.try_wait().unwrap().is_none() {
            signal(self.id(), how);
            signal(self.id(), Signal::CONT);
        }
        self.wait()
    }

    /// Runs a command that must fail, and say `words`.
    #[track_caller]
    pub fn assert_fails(command: &mut Command, words: &str) {
        let mut process = Self::spawn(command);
        assert!(!process.wait().success() && process.log().contains(words), "{}", process.log());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.log());
        }
        self.stop(Signal::TERM);
    }
}

pub struct Service {
    client: Client,
    pub process: Process,
    _database: Option<Box<Database>>,
}

impl Service {
    /// On a database of its own.
    pub fn start(flags: &[&str]) -> Self {
        let database = Database::new();
        let Self { client, process, .. } = database.serve(flags);
        Self { client, process, _database: Some(Box::new(database)) }
    }

    /// With a private PostgreSQL.
    pub fn private(data_dir: &Path, flags: &[&str]) -> Self {
        Self::spawn(msbp(&["serve", "--worker-timeout", "3s"]).arg("--data-dir").arg(data_dir).args(flags))
    }

    pub fn spawn(command: &mut Command) -> Self {
        let mut process = Process::spawn(command.env("MSBP_LISTEN", "127.0.0.1:0"));
        let address = process.await_log("listening on http://").split('"').next().unwrap().to_owned();
        Self { client: Client::new(address), process, _database: None }
    }
}

impl Deref for Service {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}
