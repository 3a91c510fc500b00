use super::*;

/// Two intervals of one line each, with `{}` for the time.
fn twice(lines: &str) -> String {
    ["0.100000000", "0.200000000"].map(|time| lines.replace("{}", time) + "\n").concat()
}

#[test]
fn every_layout_gives_its_core_event_and_count() {
    for (line, core, event, count) in [
        ("     {}      1,234,567      cycles    #  1.2 GHz   (80.00%)", "0", "cycles", "1234567"),
        ("     {}      1.234,50 msec task-clock  #  1,0 CPUs utilized", "0", "task-clock", "1234.5"),
        ("     {}      1 234 567 cycles     [99.90%]", "0", "cycles", "1234567"),
        ("     {}      12.500000 task-clock (msec)", "0", "task-clock", "12.5"),
        ("     {} CPU12     12,34,567      cycles:u    ( +-  1.00% )", "12", "cycles:u", "1234567"),
        ("     {} S0-D0-C1    2     1'234      cycles", "S0-D0-C1", "cycles", "1234"),
        ("     {} S1   16    123 456      cycles     my/group", "S1", "cycles", "123456"),
        (
            "     {} S0-D0-L3-ID2  8   5.25 Joules power/energy-pkg/",
            "S0-D0-L3-ID2",
            "power/energy-pkg/",
            "5.25",
        ),
        (
            "     {}  Web Content-41    77      cpu/event=0x3c,umask=0/",
            "Web Content-41",
            "cpu/event=0x3c,umask=0/",
            "77",
        ),
        ("     {}         7z-9       77      cycles", "7z-9", "cycles", "77"),
        ("{},77,cycles", "0", "cycles", "77"),
        ("{},77,n/a,cycles", "0", "cycles", "77"),
        ("{},77,,cycles,0.10%,1000,100.00,1.2,GHz", "0", "cycles", "77"),
        ("{},77,,cycles,group,0,10%,1000,100,00,,", "0", "cycles", "77"),
        ("{},100,25,msec,task-clock,1000,100,00,1,002,CPUs utilized", "0", "task-clock", "100.25"),
        (
            "{},CPU3,77,,cpu/event=0x3c,umask=0x0,any=1/u,1000,100.00,,",
            "3",
            "cpu/event=0x3c,umask=0x0,any=1/u",
            "77",
        ),
        ("{},S0,12,34,,cycles,1000,100.00,,", "S0", "cycles", "34"),
        ("{},N1,12,34,56,msec,cpu-clock,1000,100,00,,", "N1", "cpu-clock", "34.56"),
        ("{},kworker/0:1-12,77,,cycles,1000,100.00,,", "kworker/0:1-12", "cycles", "77"),
        ("{};1,50;msec;task-clock;1000;100,00;;", "0", "task-clock", "1.5"),
        ("{}\t77\t\tcycles\t1000\t100.00\t\t", "0", "cycles", "77"),
        ("{} | 77 |  | cycles | 1000 | 100.00 |  | ", "0", "cycles", "77"),
        ("{} 77  cycles 1000 100.00  ", "0", "cycles", "77"),
        ("{}:77::cycles:u:1000:100.00::", "0", "cycles:u", "77"),
        ("{}@@77@@@@cycles@@1000@@100.00", "0", "cycles", "77"),
        (
            r#"{"interval" : {}, "cpu" : "2", "counter-value" : "77.000000", "unit" : "", "event" : "a,b", "pcnt-running" : 100.00}"#,
            "2",
            "a,b",
            "77",
        ),
        (
            r#"{"interval" : {}, "counter-value" : "1,250000", "event" : "cycles", "pcnt-running" : 100,00, "metric-value" : 0,5}"#,
            "0",
            "cycles",
            "1.25",
        ),
    ] {
        let set = read(twice(line));
        assert_eq!(
            (&*set.shape().cores, &*set.shape().features),
            (&[core.to_owned()][..], &[event.to_owned()][..]),
            "{line}"
        );
        assert!(csv(&set).ends_with(&format!(",0.2,{count}\n")), "{line}: {}", csv(&set));
        assert_eq!((set.shape().time_range, set.warnings()), ([0.0, 0.2], vec![]), "{line}");
    }
}

#[test]
fn perfs_own_files_agree_with_their_closing_summaries() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/perf")).unwrap();
    let files: Vec<_> = folder
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|kind| kind == "txt"))
        .collect();
    assert!(files.len() >= 20);
    for path in files {
        let bytes = std::fs::read(&path).unwrap();
        let (set, text) = (read(&bytes), String::from_utf8_lossy(&bytes));
        assert_eq!(set.shape().features, ["task-clock", "page-faults"], "{path:?}");
        assert_eq!(set.shape().runs, 1, "{path:?}");
        assert_warns(&set, "<not supported> and were dropped: \"cycles\"");
        let ours: f64 = csv(&set)
            .lines()
            .skip(1)
            .map(|row| row.rsplit(',').next().unwrap().parse::<f64>().unwrap())
            .sum();
        // The recording script writes perf's total beside the command.
        let total: f64 = text
            .lines()
            .find_map(|line| line.strip_prefix("# page-faults in perf's summary: "))
            .unwrap()
            .parse()
            .unwrap();
        assert_eq!(ours, total, "{path:?}");
    }
}

#[test]
fn other_output_metrics_and_summaries_are_passed_over() {
    let noise = "make: building\n".repeat(20_000);
    let text = noise
        + "time,step\n     0.100000000,5,,a,1,100.00,,\n     0.100000000,,,,,0.5,stalled cycles per insn\nresult 0.123456789 ok\n"
        + "working...     0.200000000,6,,a,1,100.00,,\n         summary,11,,a,1,100.00,,\n11,,a,1,100.00,,\n";
    assert_eq!(csv(&read(text)), "run,core,time,a\n1,0,0.1,5\n1,0,0.2,6\n");
    assert_eq!(read("time,value,unit,event\n".to_owned() + &twice("{},5,,a")).shape().features, ["a"]);
}

#[test]
fn a_trip_through_a_spreadsheet_loses_nothing() {
    let saved = "0.10021194,5,,a\n0.10021194,6,,b\n\"0.200423881\",\"7\",\"\",\"a\"\n\"0.200423881\",\"8\",\"\",\"b\"\n";
    assert_eq!(csv(&read(saved)), "run,core,time,a,b\n1,0,0.10021194,5,6\n1,0,0.200423881,7,8\n");
}

#[test]
fn a_table_with_nine_decimals_is_not_perf() {
    assert_eq!(
        csv(&read("time,x,core,y\n".to_owned() + &twice("{},5,nat,6"))),
        "run,core,time,x,y\n1,nat,0.1,5,6\n1,nat,0.2,5,6\n"
    );
}

#[test]
fn runs_are_told_apart_in_one_file() {
    assert_eq!(read(twice("{},5,,a").repeat(3)).shape().runs, 3);
    assert_eq!(
        read("# started on Monday\n0.100000000,5,,a\n# started on Monday\n0.100000900,5,,a\n").shape().runs,
        2
    );
}

#[test]
fn missing_counts_are_zero_or_dropped_with_a_warning() {
    let set = read(twice(
        "{},CPU0,<not counted>,,cpu_atom/a/,0,0.00,,\n{},CPU0,9,,wall,5,100.00,,\n{},CPU1,4,,cpu_atom/a/,1,10.00,,\n{},CPU1,<not supported>,,b,0,100.00,,",
    ));
    assert!(csv(&set).starts_with("run,core,time,cpu_atom/a/,wall\n1,0,0.1,0,9\n1,0,0.2,0,9\n1,1,0.1,4,0\n"));
    ["<not supported>", "heavy multiplexing"].iter().for_each(|words| assert_warns(&set, words));
    assert_eq!(set.warnings().len(), 2);
    assert_refused(
        ProfileSet::read(twice("{},<not supported>,,cycles,0,100.00,,").as_bytes()),
        "software events",
    );
}

#[test]
fn cgroups_and_repeated_events_stay_apart() {
    assert_eq!(
        read(twice("{},1,,a,web,1,100.00,,\n{},2,,a,db,1,100.00,,")).shape().features,
        ["a@web", "a@db"]
    );
    assert_eq!(read(twice("{},1,,a\n{},2,,a")).shape().features, ["a", "a#2"]);
}

#[test]
fn a_file_cut_anywhere_in_its_last_interval_is_never_misread() {
    for layout in [
        "{},1234,,loads,9,100.00,,\n{},5678,,loads-misses,9,100.00,,",
        "  {}   1,234      loads\n  {}   5,678      loads-misses",
    ] {
        let (whole, last) = (twice(layout), layout.replace("{}", "0.300000000"));
        let (without, with) = (csv(&read(&whole)), csv(&read(whole.clone() + &last)));
        assert_ne!(with, without);
        for length in 0..last.len() {
            let found = csv(&read(whole.clone() + &last[..length]));
            assert!(found == with || found == without, "{}: {found}", &last[..length]);
        }
    }
}

#[test]
fn threads_are_idle_when_absent_and_are_matched_across_runs() {
    let run = |id: u32| {
        format!("0.100000000,app-{id},1,,a\n0.200000000,app-{id},2,,a\n0.200000000,app-{},3,,a\n", id + 1)
    };
    assert!(csv(&read(run(9))).ends_with("1,app-10,0.1,0\n1,app-10,0.2,3\n"));
    assert_eq!(read(run(9) + &run(50)).shape().cores, ["app#1", "app#2"]);
}

#[test]
fn runs_at_different_intervals_bring_a_warning() {
    let run =
        |step: f64| (1..5).map(|count| format!("{:.9},1,,a\n", step * f64::from(count))).collect::<String>();
    assert_warns(&read(run(0.1) + &run(0.01)), "different intervals");
}

#[test]
fn errors_say_where_and_what_to_do() {
    for totals in [
        "\n Performance counter stats for 'ls':\n\n  1,234  cycles\n",
        "1234,,cycles,99,100.00,,\n",
        r#"{"counter-value" : "1.0", "event" : "cycles"}"#,
    ] {
        assert_refused(ProfileSet::read(totals.as_bytes()), "perf stat -I 10");
    }
    let damaged = twice("{},5,,cycles") + "0.300000000,5x5,,cycles\n";
    assert_refused(
        read_with(ReadOptions::default(), &[("a.csv", damaged.as_bytes())]),
        r#"file "a.csv", line 3: expected a count for "cycles", but found "0.300000000,5x5,,cycles""#,
    );
    assert_refused(ProfileSet::read(&b"PERFILE2\0\0"[..]), "perf.data");
}
