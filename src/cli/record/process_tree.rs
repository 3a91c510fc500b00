//! What a process and its descendants have used, from Linux's `/proc`.

use std::collections::HashMap;
use std::fs;

/// The first three are totals since the start.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Usage {
    pub cpu_seconds: f64,
    /// Passed to `read` and its relatives, whether from a disk, the page cache or a pipe.
    pub read_bytes: f64,
    pub written_bytes: f64,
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
            resident_bytes: 0.0,
        }
    }
}

// Fields of `stat`, numbered as in proc_pid_stat(5).
const PARENT: usize = 4;
const CHILDREN_USER_TICKS: usize = 16;
const CHILDREN_SYSTEM_TICKS: usize = 17;

pub(super) struct ProcessTree {
    /// The shell around the command. Its own memory is left out.
    root: i32,
    /// Each process's highest resident size so far, in KiB.
    high_water: HashMap<i32, f64>,
}

impl ProcessTree {
    pub fn new(root: i32) -> Self {
        Self { root, high_water: HashMap::new() }
    }

    /// A parent is read before its children, so one that ends meanwhile is late but never counted twice.
    pub fn read(&mut self) -> Usage {
        let mut usage = Usage::default();
        let mut high_water = HashMap::new();
        let mut unread = vec![self.root];
        while let Some(process) = unread.pop() {
            let ended = Usage::of_ended_children(&file(process, "stat"), &file(process, "io"));
            usage.cpu_seconds += ended.cpu_seconds + cpu_seconds(process).unwrap_or(0.0);
            usage.read_bytes += ended.read_bytes;
            usage.written_bytes += ended.written_bytes;
            if process != self.root {
                // The kernel's own mark catches a new peak that came and went between two readings.
                let status = file(process, "status");
                let mark = labelled(&status, "VmHWM:");
                let has_risen = self.high_water.get(&process).is_none_or(|&before| mark > before);
                usage.resident_bytes += 1024.0 * if has_risen { mark } else { labelled(&status, "VmRSS:") };
                high_water.insert(process, mark);
            }
            unread.extend(children(process));
        }
        self.high_water = high_water;
        usage
    }
}

/// Empty once the process has gone.
fn file(process: i32, name: &str) -> String {
    String::from_utf8_lossy(&fs::read(format!("/proc/{process}/{name}")).unwrap_or_default()).into_owned()
}

fn numbered_entries(folder: &str) -> impl Iterator<Item = i32> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok())
}

fn children(process: i32) -> Vec<i32> {
    // A kernel may be built without the lists of children.
    if !fs::exists("/proc/thread-self/children").unwrap_or(false) {
        let is_child = |other: &i32| stat_field(&file(*other, "stat"), PARENT) == f64::from(process);
        return numbered_entries("/proc").filter(is_child).collect();
    }
    let threads = numbered_entries(&format!("/proc/{process}/task"));
    let lists: String = threads.map(|thread| file(process, &format!("task/{thread}/children"))).collect();
    lists.split_whitespace().filter_map(|child| child.parse().ok()).collect()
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

/// The second field is the command in brackets, which may hold anything.
fn stat_field(stat: &str, number: usize) -> f64 {
    let field = stat.rsplit_once(") ").and_then(|(_, rest)| rest.split(' ').nth(number - 3));
    field.and_then(|field| field.parse().ok()).unwrap_or(0.0)
}

fn labelled(text: &str, label: &str) -> f64 {
    let number = text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next());
    number.and_then(|number| number.parse().ok()).unwrap_or(0.0)
}
