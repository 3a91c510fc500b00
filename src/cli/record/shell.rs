//! The shell around a recorded command, and the report that it writes.
//!
//! With `-I`, perf does not pass on the command's exit status. And once a process has gone, only its parent
//! knows what it used.

use std::ffi::OsString;
use std::fs;
use std::path::Path;

use super::process_tree::Usage;

/// The report's lines: the shell's process id, and then the command's exit status.
const RUN: &str = r#"echo $$ > "$0"; "$@"; echo $? >> "$0""#;
/// Then the shell's `stat` and `io`. It uses only built-in commands, to add no process to perf's counts.
const ADD_USAGE: &str =
    r#"for part in stat io; do while read -r line; do echo "$line"; done < /proc/$$/$part; done >> "$0"; :"#;

/// The words that run `program`.
pub(super) fn around(program: &[OsString], report: &Path, with_usage: bool) -> Vec<OsString> {
    let script = if with_usage { format!("{RUN}; {ADD_USAGE}") } else { RUN.to_owned() };
    [&["/bin/sh".into(), "-c".into(), script.into(), report.into()], program].concat()
}

/// None until the shell has started.
pub(super) fn process_id(report: &Path) -> Option<i32> {
    fs::read_to_string(report).ok()?.split_once('\n')?.0.parse().ok()
}

/// The command's exit status and what it used in all. None if the shell did not see it end.
pub(super) fn ending(report: &Path) -> Option<(i32, Usage)> {
    let text = fs::read_to_string(report).ok()?;
    let mut lines = text.splitn(4, '\n').skip(1);
    let status = lines.next()?.parse().ok()?;
    Some((status, Usage::of_ended_children(lines.next().unwrap_or(""), lines.next().unwrap_or(""))))
}
