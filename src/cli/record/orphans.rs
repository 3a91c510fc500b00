//! Processes whose parent has ended before them. They would go to init, and take what they use with them.

use std::collections::HashSet;

use rustix::process::{Pid, WaitOptions, waitpid};

use super::procfs::children;

/// From now on, every descendant that loses its parent becomes a child of this process.
#[cfg(target_os = "linux")]
pub(super) fn adopt() -> std::io::Result<()> {
    Ok(rustix::process::set_child_subreaper(Some(rustix::process::getpid()))?)
}

#[cfg(not(target_os = "linux"))]
pub(super) fn adopt() -> std::io::Result<()> {
    Ok(())
}

/// Those of one run.
pub(super) struct Orphans {
    /// This process's other children: those around the command, and what earlier runs have left going.
    others: HashSet<i32>,
}

impl Orphans {
    /// To be called before the run starts.
    pub fn from_now_on() -> Self {
        Self { others: our_children().into_iter().filter(|&process| !reap(process)).collect() }
    }

    pub fn except(&mut self, process: i32) {
        self.others.insert(process);
    }

    pub fn list(&self) -> Vec<i32> {
        our_children().into_iter().filter(|process| !self.others.contains(process)).collect()
    }
}

fn our_children() -> Vec<i32> {
    children(std::process::id() as i32)
}

/// Returns whether the process had ended. It then leaves `/proc`.
pub(super) fn reap(process: i32) -> bool {
    Pid::from_raw(process)
        .is_some_and(|process| matches!(waitpid(Some(process), WaitOptions::NOHANG), Ok(Some(_))))
}
