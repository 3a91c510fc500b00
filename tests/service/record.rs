//! `msbp record`, with the real perf.
#![cfg(target_os = "linux")]

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use crate::harness::*;

fn record(out: &Path, flags: &[&str], script: &str) -> Command {
    let mut command = msbp(&["record", "--out"]);
    command.arg(out).args(flags).args(["--", "sh", "-c", script]);
    command
}

fn runs(folder: &Path) -> usize {
    std::fs::read_dir(folder)
        .unwrap()
        .flatten()
        .filter(|entry| entry.file_name().to_string_lossy().starts_with("run-"))
        .count()
}

/// Where perf is missing or forbidden these tests have nothing to run, unless CI insists.
fn perf_counts(flags: &[&str]) -> bool {
    let counts = Command::new("perf")
        .args(["stat", "-e", "task-clock"])
        .args(flags)
        .arg("true")
        .output()
        .is_ok_and(|output| output.status.success());
    assert!(counts || std::env::var_os("MSBP_TEST_NEEDS_PERF").is_none(), "perf cannot count here");
    counts
}

#[test]
fn runs_are_recorded_uploaded_and_added_to() {
    if !perf_counts(&[]) {
        return eprintln!("skipped: perf cannot count here");
    }
    let (service, folder) = (Service::start(&["--api-keys", "k"]), scratch());
    let flags = ["--runs", "3", "--upload", &service.address, "--name", "a b"];
    Process::assert_fails(&mut record(folder.path(), &flags, "sleep 0.05"), "the runs are kept");
    for _ in 0..2 {
        let output = record(folder.path(), &flags, "sleep 0.05").env("MSBP_API_KEY", "k").output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
    let model = service.with("Authorization", "Bearer k").fit(json!({"profile_set": "a b"}));
    assert_eq!((runs(folder.path()), &model["runs"]), (9, &json!(6)));
    Process::assert_fails(
        &mut record(folder.path(), &["--runs", "2"], "echo broken; exit 3"),
        "exited with status 3\nbroken",
    );
    Process::assert_fails(
        &mut record(folder.path(), &["--runs", "2", "--events", "no-such-event"], "true"),
        "perf list",
    );
    assert_eq!(runs(folder.path()), 9);
}

#[test]
fn a_run_that_fails_or_is_killed_is_kept_as_cut_short() {
    let (service, folder) = (Service::start(&[]), scratch());
    let flags = [
        "--runs",
        "2",
        "--no-perf",
        "--sweep",
        "end=true,false,kill -9 $$",
        "--upload",
        &service.address,
        "--name",
        "s",
    ];
    assert_warns(
        &mut record(folder.path(), &flags, "sleep 0.03; {end}"),
        "cut short: the command exited with status 137",
    );
    let set = service.get("/profile-sets/s").expect(200);
    assert_eq!([&set["runs"], &set["cut_short"]], [6, 4]);
    assert_eq!(service.fit(json!({"profile_set": "s"}))["cut_short"], 4);
}

#[test]
fn a_sweep_interleaves_its_contexts_and_states_them() {
    if !perf_counts(&[]) {
        return eprintln!("skipped: perf cannot count here");
    }
    let (service, folder) = (Service::start(&[]), scratch());
    let grid = ["--sweep", "pause=0.02,0.06", "--sweep", "word=a,b", "--context", "host=h"];
    let flags = [&["--runs", "2", "--upload", &service.address, "--name", "s"][..], &grid].concat();
    let log = folder.path().join(".log");
    let output = record(
        folder.path(),
        &flags,
        &format!("echo {{pause}}{{word}} >> {}; sleep {{pause}}", log.display()),
    )
    .output()
    .unwrap();
    assert!(
        output.status.success() && String::from_utf8_lossy(&output.stderr).contains("run 8/8 pause="),
        "{output:?}"
    );
    let log = std::fs::read_to_string(log).unwrap();
    for round in log.lines().collect::<Vec<_>>().chunks_mut(4) {
        round.sort_unstable();
        assert_eq!(round, ["0.02a", "0.02b", "0.06a", "0.06b"]);
    }
    let set = service.get("/profile-sets/s").expect(200);
    let contexts =
        json!({"pause": {"range": [0.02, 0.06]}, "word": {"labels": ["a", "b"]}, "host": {"labels": ["h"]}});
    assert_eq!([&set["runs"], &set["contexts"]], [&json!(8), &contexts]);
    Process::assert_fails(
        &mut record(folder.path(), &["--runs", "1", "--sweep", "n=1,1"], "true"),
        "listed twice",
    );
}

#[test]
fn each_core_is_recorded_and_ctrl_c_keeps_the_finished_runs() {
    if !perf_counts(&["-a"]) {
        return eprintln!("skipped: perf cannot count all cores here");
    }
    let (service, folder) = (Service::start(&[]), scratch());
    let flags = [
        "--runs",
        "50",
        "--cores",
        "0",
        "--events",
        "page-faults",
        "--upload",
        &service.address,
        "--name",
        "s",
    ];
    let script = format!(
        "cd {}; if [ -e run-0002.csv ]; then touch .third; sleep 600; else sleep 0.03; fi",
        folder.path().display()
    );
    let mut recorder = Process::spawn(&mut record(folder.path(), &flags, &script));
    eventually("the third run is under way", || folder.path().join(".third").exists());
    assert_eq!(recorder.stop(Signal::INT).code(), Some(130));
    let set = service.get("/profile-sets/s").expect(200);
    assert_eq!(
        json!([runs(folder.path()), set["runs"], set["cores"], set["features"]]),
        json!([2, 2, ["0"], ["page-faults"]])
    );
}

/// A folder whose `perf` runs `script`, in front of the usual PATH.
fn path_with_stand_in(folder: &Path, script: &str) -> String {
    let stand_in = folder.join("perf");
    std::fs::write(&stand_in, format!("#!/bin/sh\n{script}\n")).unwrap();
    std::fs::set_permissions(&stand_in, std::fs::Permissions::from_mode(0o755)).unwrap();
    format!("{}:{}", folder.display(), std::env::var("PATH").unwrap())
}

#[track_caller]
fn assert_warns(command: &mut Command, warning: &str) {
    let output = command.output().unwrap();
    assert!(
        output.status.success() && String::from_utf8_lossy(&output.stderr).contains(warning),
        "{output:?}"
    );
}

#[test]
fn a_missing_or_forbidden_perf_is_explained_and_done_without() {
    let (folder, programs) = (scratch(), scratch());
    let plain = || {
        let mut command = msbp(&["record", "--runs", "1", "--out"]);
        command.arg(folder.path()).args(["--", "/bin/sh", "-c", ":"]);
        command
    };
    let by_name = || record(folder.path(), &["--runs", "1", "--events", "cycles"], "true");
    assert_warns(plain().env("PATH", programs.path()), "apt install linux-perf");
    Process::assert_fails(by_name().env("PATH", programs.path()), "apt install linux-perf");
    let refusal = "echo 'No supported events found. Consider adjusting /proc/sys/kernel/perf_event_paranoid' >&2; exit 1";
    let path = path_with_stand_in(programs.path(), refusal);
    assert_warns(plain().env("PATH", &path), "sysctl kernel.perf_event_paranoid=2");
    Process::assert_fails(by_name().env("PATH", &path), "sysctl kernel.perf_event_paranoid=2");
    assert_eq!(runs(folder.path()), 2);
}

#[test]
fn a_perf_that_exits_for_want_of_counters_gets_software_events() {
    if !perf_counts(&[]) {
        return eprintln!("skipped: perf cannot count here");
    }
    let (folder, programs) = (scratch(), scratch());
    let script = r#"case "$*" in *instructions*) echo 'Error: No supported events found.' >&2; exit 1;; esac
        PATH=${PATH#*:} exec perf "$@""#;
    let path = path_with_stand_in(programs.path(), script);
    assert_warns(record(folder.path(), &["--runs", "1"], "true").env("PATH", path), "no hardware counters");
    assert!(std::fs::read_to_string(folder.path().join("run-0001.csv")).unwrap().contains("task-clock"));
}

#[test]
fn multiplexed_and_user_only_events_are_pointed_out_and_fit_by_their_plain_names() {
    let (service, folder, programs) = (Service::start(&[]), scratch(), scratch());
    let script = r#"while [ "$1" != -- ]; do [ "$1" = -o ] && file=$2; shift; done; shift; "$@"
        for time in 1 2; do echo "0.0${time}0000000;9;;instructions:u;5;100.00;;"; echo "0.0${time}0000000;7;;LLC-loads:u;3;66.67;;"; done > "${file:-/dev/stderr}""#;
    let path = path_with_stand_in(programs.path(), script);
    service.upload("s", "0.010000000,8,,instructions\n0.010000000,6,,LLC-loads\n0.020000000,8,,instructions\n0.020000000,6,,LLC-loads\n");
    for (name, warning) in [("s", r#""LLC-loads:u" had to take turns"#), ("mine", "only user space")] {
        let flags = ["--runs", "2", "--upload", &service.address, "--name", name];
        assert_warns(record(folder.path(), &flags, "true").env("PATH", &path), warning);
        let model = service.fit(
            json!({"profile_set": name, "features": [{"name": "all", "sum": ["instructions", "LLC-loads"]}]}),
        );
        assert_eq!(model["runs"], if name == "s" { 3 } else { 2 });
    }
}

#[test]
fn the_memory_and_the_io_of_a_commands_children_are_recorded() {
    let service = Service::start(&[]);
    let modes = [("--no-perf", 4), ("--resources", 5)];
    for (mode, features) in modes.into_iter().filter(|(mode, _)| *mode == "--no-perf" || perf_counts(&[])) {
        let folder = scratch();
        let name = &mode[2..];
        let mut flags = vec!["--runs", "2", mode, "--upload", &service.address, "--name", name];
        flags.extend(["--events", "page-faults"].into_iter().filter(|_| features == 5));
        // dd holds its block of 40 MiB until the other end of the pipe wakes up.
        let script = "dd if=/dev/zero bs=40M count=1 2>/dev/null | (sleep 0.5; cat >/dev/null)";
        assert!(record(folder.path(), &flags, script).output().unwrap().status.success());
        service.fit(json!({"profile_set": name, "tails": "measured"}));
        let last_four = |of: &str| {
            let answer = service.get(&format!("/predict/window?model={name}&of={of}")).expect(200);
            assert_eq!(answer["features"].as_array().unwrap().len(), features);
            [4, 3, 2, 1].map(|back| answer["mean"][features - back].as_f64().unwrap())
        };
        let ([cpu_time, _, read, written], [_, memory, ..]) = (last_four("total"), last_four("peak"));
        assert!(cpu_time > 0.0 && (40.0..60.0).contains(&memory), "{mode}: {cpu_time} ms, {memory} MiB");
        assert!(
            [read, written].iter().all(|bytes| (80.0..81.0).contains(&(bytes / 1_048_576.0))),
            "{read}, {written}"
        );
    }
}

/// The sum and the largest of each feature over the first run in a folder.
fn recorded(folder: &Path, feature: &str) -> [f64; 2] {
    let set =
        msbp::profiles::ProfileSet::read(std::fs::File::open(folder.join("run-0001.csv")).unwrap()).unwrap();
    let column = 3 + set.shape().features.iter().position(|name| name.starts_with(feature)).unwrap();
    let mut table = Vec::new();
    set.write_csv(&mut table).unwrap();
    let mut rows = csv::Reader::from_reader(&table[..]);
    let values = rows.records().map(|row| row.unwrap()[column].parse().unwrap_or(0.0));
    values.fold([0.0; 2], |[sum, largest], value: f64| [sum + value, largest.max(value)])
}

#[test]
fn resources_beside_software_events_make_files_that_are_read() {
    if !perf_counts(&[]) {
        return eprintln!("skipped: perf cannot count here");
    }
    let folder = scratch();
    let flags = ["--runs", "1", "--resources", "--events", "task-clock,page-faults,context-switches"];
    assert!(record(folder.path(), &flags, "sleep 0.2").status().unwrap().success());
    assert!(
        recorded(folder.path(), "resident-memory")[1] > 0.0 && recorded(folder.path(), "task-clock")[0] > 0.0
    );
}

#[test]
fn a_child_that_outlives_its_parent_is_counted() {
    let folder = scratch();
    // The pipe keeps the command going until the orphan has ended.
    let script =
        "( (sleep 0.1; dd if=/dev/zero bs=40M count=1 2>/dev/null | (sleep 0.3; cat >/dev/null)) & ) | cat";
    assert!(record(folder.path(), &["--runs", "1", "--no-perf"], script).status().unwrap().success());
    let [cpu_time, memory] =
        [recorded(folder.path(), "cpu-time")[0], recorded(folder.path(), "resident-memory")[1]];
    assert!(cpu_time > 10.0 && memory > 40.0, "{cpu_time} ms, {memory} MiB");
}

#[test]
fn memory_is_counted_after_the_main_thread_has_ended() {
    let folder = scratch();
    let program = "import ctypes, threading, time\n\
        def hold():\n time.sleep(0.2); block = b'x' * (100 << 20); time.sleep(0.3)\n\
        threading.Thread(target=hold).start(); ctypes.CDLL(None).pthread_exit(None)";
    let mut command = msbp(&["record", "--runs", "1", "--no-perf", "--out"]);
    assert!(command.arg(folder.path()).args(["--", "python3", "-c", program]).status().unwrap().success());
    assert!(recorded(folder.path(), "resident-memory")[1] > 100.0);
}

#[test]
fn context_switches_are_counted_where_perf_sees_only_user_space() {
    if !perf_counts(&[]) {
        return eprintln!("skipped: perf cannot count here");
    }
    let folder = scratch();
    // An account that is not root gets this event in place of the plain one.
    let flags = ["--runs", "1", "--events", "context-switches:u"];
    let script = "exec python3 -c 'import time; [time.sleep(0.002) for _ in range(100)]; time.sleep(0.3)'";
    assert!(record(folder.path(), &flags, script).status().unwrap().success());
    assert!(recorded(folder.path(), "context-switches")[0] >= 100.0);
}

#[test]
fn a_usage_error_is_no_signal_and_a_value_is_passed_as_it_is() {
    let folder = scratch();
    Process::assert_fails(
        &mut record(folder.path(), &["--runs", "5", "--no-perf"], "exit 129"),
        "status 129",
    );
    assert_eq!(runs(folder.path()), 0);
    let flags = ["--runs", "1", "--no-perf", "--sweep", "a={b}", "--sweep", "b=1"];
    assert!(record(folder.path(), &flags, "echo '{a}' {b}").status().unwrap().success());
    assert_eq!(std::fs::read_to_string(folder.path().join(".output")).unwrap(), "{b} 1\n");
}

/// Stands in for perf on a processor with three counters.
const THREE_COUNTERS: &str = r#"out=/dev/stderr
while [ "$1" != -- ]; do
  case $1 in -e) events=$(echo "$2" | tr , ' ') ;; -o) out=$2 ;; esac
  shift
done
shift
"$@"
set -- $events
[ $# -le 3 ] && running=100.00 || running=60.00
[ "$out" = /dev/stderr ] && times=- || times='0.010000000; 0.020000000;'
for time in $times; do
  for event; do echo "${time#-}5;;$event;1000;$running;;"; done
done >"$out"
"#;

#[test]
fn events_that_do_not_fit_are_recorded_in_groups_beside_the_instructions() {
    let (folder, tools) = (scratch(), scratch());
    let path = path_with_stand_in(tools.path(), THREE_COUNTERS);
    let service = Service::start(&[]);
    let flags = |runs| ["--runs", runs, "--events", "a,b,c,d", "--upload", &service.address, "--name", "s"];
    Process::assert_fails(record(folder.path(), &flags("1"), "true").env("PATH", &path), "make 2 groups");
    let output = record(folder.path(), &flags("4"), "true").env("PATH", &path).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && said.contains("instructions,a,b; instructions,c,d"), "{said}");
    assert_eq!(
        service.get("/profile-sets/s").expect(200)["features"],
        json!(["instructions", "a", "b", "c", "d"])
    );
}
