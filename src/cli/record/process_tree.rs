//! What a process and its descendants have used, from Linux's `/proc`.

use std::collections::{HashMap, HashSet};

use super::orphans::{Orphans, reap};
use super::procfs::{children, file, labelled, numbered_entries, stat_field};

/// All but the last are totals since the start.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Usage {
    pub cpu_seconds: f64,
    /// Passed to `read` and its relatives, whether from a disk, the page cache or a pipe.
    pub read_bytes: f64,
    pub written_bytes: f64,
    pub context_switches: f64,
    /// The most since the reading before.
    pub resident_bytes: f64,
}

impl Usage {
    /// The totals of the children that a process has waited for, from the text of its `stat` and `io`.
    /// The bytes include its own.
    pub fn of_ended_children(stat: &str, io: &str) -> Self {
        let ticks = stat_field(stat, CHILDREN_USER_TICKS) + stat_field(stat, CHILDREN_SYSTEM_TICKS);
        Self {
            cpu_seconds: ticks / rustix::param::clock_ticks_per_second() as f64,
            read_bytes: labelled(io, "rchar:"),
            written_bytes: labelled(io, "wchar:"),
            ..Self::default()
        }
    }

    /// Figure by figure.
    pub fn combined(self, other: Self, combine: fn(f64, f64) -> f64) -> Self {
        Self {
            cpu_seconds: combine(self.cpu_seconds, other.cpu_seconds),
            read_bytes: combine(self.read_bytes, other.read_bytes),
            written_bytes: combine(self.written_bytes, other.written_bytes),
            context_switches: combine(self.context_switches, other.context_switches),
            resident_bytes: combine(self.resident_bytes, other.resident_bytes),
        }
    }

    pub fn plus(self, other: Self) -> Self {
        self.combined(other, |one, other| one + other)
    }
}

// Fields of `stat`, numbered as in proc_pid_stat(5).
const CHILDREN_USER_TICKS: usize = 16;
const CHILDREN_SYSTEM_TICKS: usize = 17;

pub(super) struct ProcessTree {
    orphans: Orphans,
    /// Each process's highest resident size so far, in KiB.
    high_water: HashMap<i32, f64>,
    /// The latest totals of each orphan that is still there. Once it has ended, only root may read its bytes.
    of_orphans: HashMap<i32, Usage>,
    of_ended_orphans: Usage,
    /// By thread, if they are wanted. `/proc` keeps no sum of them for threads that have ended.
    switches: Option<HashMap<i32, f64>>,
    all_switches: f64,
}

impl ProcessTree {
    pub fn new(orphans: Orphans, counts_switches: bool) -> Self {
        Self {
            orphans,
            high_water: HashMap::new(),
            of_orphans: HashMap::new(),
            of_ended_orphans: Usage::default(),
            switches: counts_switches.then(HashMap::new),
            all_switches: 0.0,
        }
    }

    /// `shell` is the one around the command. Its own memory is left out.
    pub fn read(&mut self, shell: i32) -> Usage {
        let mut seen = HashSet::new();
        let of_shell = totals(shell).plus(self.of_descendants(shell, &mut seen));
        of_shell.plus(self.of_orphans(shell, seen))
    }

    /// What the shell's report lacks, once it has ended. Memory that outlives the command is not the command's.
    pub fn beyond_report(&mut self, shell: i32) -> Usage {
        Usage { resident_bytes: 0.0, ..self.of_orphans(shell, HashSet::new()) }
    }

    /// With all context switches so far.
    fn of_orphans(&mut self, shell: i32, mut seen: HashSet<i32>) -> Usage {
        // perf may end without waiting for it.
        self.orphans.except(shell);
        let mut usage = Usage::default();
        for orphan in self.orphans.list() {
            // It may have lost its parent since it was read as a child.
            if !seen.insert(orphan) {
                continue;
            }
            // Whether it has ended is asked first, so that the totals of one that has are final.
            let has_ended =
                file(orphan, "stat").rsplit_once(") ").is_some_and(|(_, rest)| rest.starts_with('Z'));
            let counted =
                totals(orphan).combined(self.of_orphans.remove(&orphan).unwrap_or_default(), f64::max);
            let resident_bytes = self.read_threads(orphan);
            if has_ended && reap(orphan) {
                self.of_ended_orphans = self.of_ended_orphans.plus(counted);
            } else {
                self.of_orphans.insert(orphan, counted);
                usage = usage
                    .plus(Usage { resident_bytes, ..counted })
                    .plus(self.of_descendants(orphan, &mut seen));
            }
        }
        self.high_water.retain(|process, _| seen.contains(process));
        Usage { context_switches: self.all_switches, ..usage.plus(self.of_ended_orphans) }
    }

    /// A parent is read before its children, so one that ends meanwhile is late but never counted twice.
    fn of_descendants(&mut self, ancestor: i32, seen: &mut HashSet<i32>) -> Usage {
        let mut usage = Usage::default();
        let mut unread = children(ancestor);
        while let Some(process) = unread.pop() {
            if seen.insert(process) {
                usage = usage.plus(Usage { resident_bytes: self.read_threads(process), ..totals(process) });
                unread.extend(children(process));
            }
        }
        usage
    }

    /// Notes the threads' switches, and returns the process's resident bytes. Any live thread has those; the main one may have
    /// ended before the others.
    fn read_threads(&mut self, process: i32) -> f64 {
        let mut memory = None;
        for thread in numbered_entries(&format!("/proc/{process}/task")) {
            let status = file(process, &format!("task/{thread}/status"));
            let sizes = [labelled(&status, "VmHWM:"), labelled(&status, "VmRSS:")];
            memory = memory.or(Some(sizes).filter(|[mark, _]| *mark > 0.0));
            if let Some(switches) = &mut self.switches {
                let count = labelled(&status, "voluntary_ctxt_switches:")
                    + labelled(&status, "nonvoluntary_ctxt_switches:");
                self.all_switches += (count - switches.insert(thread, count).unwrap_or(0.0)).max(0.0);
            } else if memory.is_some() {
                break;
            }
        }
        let Some([mark, resident]) = memory else { return 0.0 };
        // The kernel's own mark catches a new peak that came and went between two readings.
        let has_risen = self.high_water.insert(process, mark).is_none_or(|before| mark > before);
        1024.0 * if has_risen { mark } else { resident }
    }
}

/// The process's own, with those of the children that it has waited for.
fn totals(process: i32) -> Usage {
    let ended = Usage::of_ended_children(&file(process, "stat"), &file(process, "io"));
    Usage { cpu_seconds: ended.cpu_seconds + cpu_seconds(process).unwrap_or(0.0), ..ended }
}

/// The process's own clock counts nanoseconds, where `stat` has only hundredths of a second.
#[cfg(target_os = "linux")]
fn cpu_seconds(process: i32) -> Option<f64> {
    let clock = nix::time::clock_getcpuclockid(nix::unistd::Pid::from_raw(process)).ok()?;
    Some(std::time::Duration::from(clock.now().ok()?).as_secs_f64())
}

#[cfg(not(target_os = "linux"))]
fn cpu_seconds(_: i32) -> Option<f64> {
    None
}
