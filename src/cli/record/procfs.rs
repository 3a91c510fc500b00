//! Reads Linux's `/proc`.

use std::fs;

const STATE: usize = 3;
const PARENT: usize = 4;

/// Empty once the process has gone.
pub fn file(process: i32, name: &str) -> String {
    String::from_utf8_lossy(&fs::read(format!("/proc/{process}/{name}")).unwrap_or_default()).into_owned()
}

pub fn numbered_entries(folder: &str) -> impl Iterator<Item = i32> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok())
}

pub fn children(process: i32) -> Vec<i32> {
    // A kernel may be built without the lists of children.
    if !fs::exists("/proc/thread-self/children").unwrap_or(false) {
        let is_child = |other: &i32| stat_field(&file(*other, "stat"), PARENT) == f64::from(process);
        return numbered_entries("/proc").filter(is_child).collect();
    }
    let threads = numbered_entries(&format!("/proc/{process}/task"));
    let lists: String = threads.map(|thread| file(process, &format!("task/{thread}/children"))).collect();
    lists.split_whitespace().filter_map(|child| child.parse().ok()).collect()
}

/// The second field is the command in brackets, which may hold anything.
pub fn stat_field(stat: &str, number: usize) -> f64 {
    let field = stat.rsplit_once(") ").and_then(|(_, rest)| rest.split(' ').nth(number - STATE));
    field.and_then(|field| field.parse().ok()).unwrap_or(0.0)
}

pub fn labelled(text: &str, label: &str) -> f64 {
    let number = text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next());
    number.and_then(|number| number.parse().ok()).unwrap_or(0.0)
}
