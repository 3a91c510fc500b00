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
        assert!(
            record(folder.path(), &flags, "sleep 0.05")
                .env("MSBP_API_KEY", "k")
                .output()
                .unwrap()
                .status
                .success()
        );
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

#[test]
fn a_missing_or_forbidden_perf_is_explained() {
    let folder = scratch();
    Process::assert_fails(
        record(folder.path(), &["--runs", "1"], "true").env("PATH", folder.path()),
        "apt install linux-perf",
    );
    let stand_in = folder.path().join("perf");
    std::fs::write(
        &stand_in,
        "#!/bin/sh\necho 'Consider adjusting /proc/sys/kernel/perf_event_paranoid' >&2; exit 255\n",
    )
    .unwrap();
    std::fs::set_permissions(&stand_in, std::fs::Permissions::from_mode(0o755)).unwrap();
    Process::assert_fails(
        record(folder.path(), &["--runs", "1"], "true").env("PATH", folder.path()),
        "sysctl kernel.perf_event_paranoid=2",
    );
}
