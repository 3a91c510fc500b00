//! Job histories, and how runs ended.

use msbp::profiles::{DateOrder, Layout};

use super::tools::{assert_all_are_read, fixture};
use super::*;

const JOBS: &str =
    "JobID|JobName|State|Elapsed|ReqMem|MaxRSS\n1|a|COMPLETED|01:00|2G|1K\n2|b|RUNNING|02:00|512Mn|2K\n";

#[test]
fn every_stand_in_is_stored_as_it_was_meant() {
    assert_all_are_read("histories", &[]);
    let cut_short = |name: &str| read(fixture(&format!("histories/{name}"))).shape().cut_short;
    assert_eq!(
        ["nextflow_trace.txt", "sacct_batch.txt", "snakemake_benchmark.tsv"].map(cut_short),
        [1, 0, 0]
    );
}

#[test]
fn what_a_job_asked_for_is_a_context_on_request_and_never_a_feature() {
    assert_eq!(read(JOBS).shape().features, ["MaxRSS"]);
    let asked = read_with(
        options(|options| options.context_columns = vec!["ReqMem".into()]),
        &[("", JOBS.as_bytes())],
    )
    .unwrap();
    assert_eq!(
        csv(&asked),
        "run,core,time,MaxRSS,context.job,context.ReqMem,outcome\n1,0,60,1,a,2048,completed\n2,0,120,2,b,512,killed\n"
    );
    assert_eq!(csv(&read(csv(&asked))), csv(&asked));
    let trace = read_with(
        options(|options| options.context_columns = vec!["cpus".into()]),
        &[("", &fixture("histories/nextflow_trace_raw.txt"))],
    )
    .unwrap();
    assert_eq!(trace.shape().features, ["%cpu", "peak_rss"]);
    assert!(trace.shape().contexts.keys().eq(["job", "cpus"]));
}

#[test]
fn overlapping_exports_keep_each_job_once_and_as_it_ended() {
    let mut set = read(JOBS);
    assert_warns(&set, "still going");
    let later = "JobID|JobName|State|Elapsed|MaxRSS\n2|b|COMPLETED|03:00|5K\n3|b|COMPLETED|04:00|6K\n";
    set.append(read(later), &Default::default()).unwrap();
    set.append(read(JOBS.rsplit_once("2|b").unwrap().0), &Default::default()).unwrap();
    assert_eq!(csv(&set), "run,core,time,MaxRSS,context.job\n1,0,60,1,a\n2,0,180,5,b\n3,0,240,6,b\n");
    let twice = read_with(ReadOptions::default(), &[("a", JOBS.as_bytes()), ("b", JOBS.as_bytes())]).unwrap();
    assert_eq!(twice.shape().runs, 2);
}

#[test]
fn an_outcome_comes_from_a_column_the_request_or_the_recorder() {
    let series = "run,time,state,code,x\n1,0,running,0,1\n1,1,OOMKilled,0,1\n2,0,running,3,1\n2,1,Succeeded,3,1\n3,0,done,9,1\n";
    let with = |change: fn(&mut ReadOptions)| {
        read_with(options(change), &[("", series.as_bytes())]).unwrap().shape().cut_short
    };
    assert_eq!(with(|_| {}), 1);
    assert_eq!(with(|options| options.outcome_column = Some("code".into())), 2);
    assert_eq!(with(|options| options.outcome_column = Some("none".into())), 0);
    assert_eq!(
        with(|options| (options.outcome_column, options.outcome) =
            (Some(String::new()), Some("killed".into()))),
        3
    );
    assert_eq!(
        read("# outcome=killed\n0.100000000,5,,a\n# outcome=completed\n0.100000000,5,,a\n").shape().cut_short,
        1
    );

    assert_eq!(read("time,status,x\n0,200,1\n1,500,1\n").shape().features, ["status", "x"]);
    assert_eq!(read("time,state,x\n0,R,1\n1,S,1\n2,running,1\n").shape().cut_short, 0);
    assert_refused(
        ProfileSet::read("run,time,outcome,x\n1,5,completed,1\n2,6,exploded,1\n".as_bytes()),
        r#"line 3: the outcome "exploded" is unknown"#,
    );
}

fn joined(exports: &[&str]) -> ProfileSet {
    let mut set = read(exports[0]);
    exports[1..].iter().for_each(|export| set.append(read(export), &Default::default()).unwrap());
    set
}

fn names(set: &ProfileSet) -> serde_json::Value {
    serde_json::json!(set.shape().contexts["job"])["labels"].clone()
}

#[test]
fn the_layout_is_recognised_or_stated() {
    for (table, layout) in [
        ("run,time,x\n1,5,1\n2,3,1\n", Layout::History),
        ("job_id,elapsed\n17,5\n", Layout::History),
        ("{\"job_id\": 1, \"elapsed\": 5, \"outcome\": \"running\"}", Layout::History),
        ("run,time,context.size,x\n1,5,1,1\n1,3.3,2,1\n2,4,1,1\n", Layout::History),
        ("run,time,x\n1,1,1\n1,2,1\n", Layout::Series),
        ("job_id,time,x\n7,1,1\n7,2,1\n7,3,1\n", Layout::Series),
        ("run,core,time,x\n1,0,5,1\n1,1,5,1\n", Layout::Series),
    ] {
        assert_eq!(read(table).shape().layout, layout, "{table}");
    }
    let stated = |layout, table: &str| {
        read_with(options(|options| options.layout = Some(layout)), &[("", table.as_bytes())])
    };
    assert_eq!(stated(Layout::History, "time,x\n1,1\n2,1\n").unwrap().shape().runs, 2);
    assert_eq!(stated(Layout::Series, "run,time,x\n1,5,1\n2,3,1\n").unwrap().shape().layout, Layout::Series);
    assert_refused(stated(Layout::History, "run,core,time,x\n1,0,5,1\n1,1,5,1\n"), "one row for each job");
    assert_refused(stated(Layout::History, "run,time,x\n1,2025-01-01 10:00,1\n"), "how long the job ran");
}

#[test]
fn a_name_comes_from_the_engine_a_column_or_a_pattern() {
    let export = "JobID|JobName|Comment|State|Elapsed|MaxRSS\n1|nf-RNA_TRIM_(S_(1))||COMPLETED|01:00|9G\n\
        2|5bc8-fbbc|rule_map_reads_wildcards_S1|COMPLETED|01:00|9G\n3|lab-fold_17||COMPLETED|01:00|9G\n";
    assert_eq!(names(&read(export)), serde_json::json!(["RNA_TRIM", "lab-fold_17", "map_reads"]));
    let with =
        |change: fn(&mut ReadOptions), text: &str| read_with(options(change), &[("", text.as_bytes())]);
    let parts = with(|options| options.job_pattern = Some("lab-{job}_*".into()), export).unwrap();
    assert!(names(&parts).as_array().unwrap().contains(&"fold".into()));
    assert_warns(&parts, "do not match `job_pattern`");
    assert_refused(with(|options| options.job_pattern = Some("lab-*".into()), export), "{job} once");
    let by_column =
        with(|options| options.job_column = Some("tool".into()), "tool,elapsed\ncut,5\ncut,6\n").unwrap();
    assert_eq!((names(&by_column), by_column.shape().runs), (serde_json::json!(["cut"]), 2));
}

#[test]
fn the_memory_of_a_node_is_that_of_all_its_tasks() {
    let export = "JobID|State|Elapsed|NNodes|NTasks|MaxRSS|TRESUsageInTot\n\
        1|COMPLETED|01:00|1|||\n1.batch|COMPLETED|01:00|1|1|9K|mem=9K\n1.0|COMPLETED|01:00|1|4|100K|cpu=00:01:00,mem=340K\n\
        2|COMPLETED|01:00|2|||\n2.0|COMPLETED|01:00|2|4|100K|\n3|COMPLETED|00:01|1|||\n3.batch|COMPLETED|00:01|1|1|0|\n";
    let set = read(export);
    assert_eq!(
        csv(&set),
        "run,core,time,MaxRSS,NodeMemory,context.NNodes\n1,0,60,100,349,1\n2,0,60,100,200,2\n3,0,1,,,1\n"
    );
    assert_eq!(set.shape().memory_feature.as_deref(), Some("NodeMemory"));
}

#[test]
fn an_id_keeps_its_attempts_apart_and_its_latest_record() {
    let export = |rows: &str| format!("JobID|JobName|State|Elapsed|Start|MaxRSS\n{rows}");
    let running = export("1|a|RUNNING|01:00|2025-01-01T10:00:00|\n");
    let requeued =
        export("1|a|REQUEUED|02:00|2025-01-01T10:00:00|9G\n1|a|COMPLETED|05:00|2025-01-01T11:00:00|9G\n");
    let reused = export("1|b|COMPLETED|05:00|2025-09-09T10:00:00|1G\n");
    for order in
        [[&running, &requeued, &reused], [&reused, &requeued, &running], [&requeued, &running, &reused]]
    {
        let set = joined(&[order[0], order[1], order[2], order[1], order[0]]);
        assert_eq!((set.shape().runs, set.shape().cut_short, set.shape().time_range), (3, 1, [120.0, 300.0]));
    }
    let keyed = joined(&[
        "job_id,elapsed,outcome\nx,5,running\ny,6,completed\n",
        "job_id,elapsed,outcome\nx,9,completed\ny,1,running\n",
    ]);
    assert_eq!(csv(&keyed), "run,core,time\ny,0,6\nx,0,9\n");
}

#[test]
fn a_history_takes_jobs_that_lack_a_feature_or_bring_one() {
    let set =
        joined(&["job_id,elapsed,a,b\n1,5,1,2\n", "job_id,elapsed,b,c\n2,6,3,4\n", "job_id,elapsed\n3,7\n"]);
    assert_eq!(csv(&set), "run,core,time,a,b,c\n1,0,5,1,2,\n2,0,6,,3,4\n3,0,7,,,\n");
    let mut unchanged = set.clone();
    let other_tool = unchanged.append(read("job_id,elapsed,z\n4,5,1\n5,6,1\n"), &Default::default());
    assert!(other_tool.unwrap_err().to_string().contains("share none") && unchanged == set);
}

#[test]
fn a_placeholder_among_numbers_is_a_gap() {
    let set = read("job_id,elapsed,context.hours,context.gpu\n1,5,4,none\n2,6,UNLIMITED,a100\n3,7,-,none\n");
    let contexts = serde_json::json!(set.shape().contexts);
    assert_eq!(
        contexts,
        serde_json::json!({"hours": {"range": [4.0, 4.0]}, "gpu": {"labels": ["a100", "none"]}})
    );
}

#[test]
fn peaks_at_the_limit_and_kills_without_one_are_pointed_out() {
    let rows: String = (0..6).map(|id| format!("{id}|a|COMPLETED|0{id}:30|8G|838860{id}K\n")).collect();
    assert_warns(&read(format!("JobID|JobName|State|Elapsed|ReqMem|MaxRSS\n{rows}")), "page cache");
    let trace = "hash\tname\tstatus\texit\trealtime\tpeak_rss\na\tA (1)\tCOMPLETED\t0\t1m\t1 GB\nb\tA (2)\tFAILED\t137\t1m\t-\n";
    assert_warns(&read(trace), "no limit says how much they had");
}

#[test]
fn a_64_bit_id_keeps_its_digits() {
    let ids = [u64::MAX - 1, u64::MAX];
    let expected = format!("run,core,time\n{},0,5\n{},0,3\n", ids[0], ids[1]);
    let rows = serde_json::json!([{"job_id": ids[0], "elapsed": 5}, {"job_id": ids[1], "elapsed": 3}]);
    let columns = serde_json::json!({"job_id": ids, "elapsed": [5, 3]});
    for table in [rows, columns] {
        assert_eq!(csv(&read(table.to_string())), expected);
    }
}

/// A history with a job that ended on each date.
fn ends(dates: &[&str], order: Option<DateOrder>) -> Result<ProfileSet, ProfileError> {
    let rows: String = dates.iter().enumerate().map(|(id, date)| format!("{id},60,{date} 12:00\n")).collect();
    read_with(
        options(|options| options.dates = order),
        &[("", format!("job_id,elapsed,end\n{rows}").as_bytes())],
    )
}

#[test]
fn dates_that_do_not_show_their_order_are_refused_until_it_is_given() {
    let march = ends(&["2025-03-05", "2025-03-06"], None).unwrap();
    assert_refused(
        ends(&["05/03/2025", "06/03/2025"], None),
        "line 2: the date \"05/03/2025 12:00\" is ambiguous",
    );
    assert_eq!(ends(&["05/03/2025", "06/03/2025"], Some(DateOrder::DayFirst)).unwrap(), march);
    assert_ne!(ends(&["05/03/2025", "06/03/2025"], Some(DateOrder::MonthFirst)).unwrap(), march);
    assert_eq!(ends(&["05.03.2025", "06.03.2025"], None).unwrap(), march);
    assert_refused(ends(&["03/13/2025", "13/03/2025"], None), "on line 3 has the day first");
}

proptest::proptest! {
    #![proptest_config(proptest::test_runner::Config { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn one_date_anywhere_settles_the_order_of_all(
        mut days in proptest::collection::vec((1..=12, 1..=12), 1..20_usize),
        telling in (13..=28, 1..=12),
        place in proptest::prelude::any::<proptest::sample::Index>(),
    ) {
        days.insert(place.index(days.len() + 1), telling);
        let written = |form: fn(i32, i32) -> String| {
            let dates: Vec<String> = days.iter().map(|&(day, month)| form(day, month)).collect();
            ends(&Vec::from_iter(dates.iter().map(String::as_str)), None).unwrap()
        };
        let meant = written(|day, month| format!("2025-{month:02}-{day:02}"));
        assert_eq!(written(|day, month| format!("{day}/{month}/2025")), meant);
        assert_eq!(written(|day, month| format!("{month:02}/{day:02}/25")), meant);
    }
}

#[test]
fn a_report_is_converted_to_the_unit_in_its_columns_name() {
    for size in ["4096", "4096M", "4096 mb", "4gb", "4 GiB", "4194304K"] {
        let set = joined(&[
            "job_id,elapsed,memory_mb\n1,5,500\n",
            &format!("job_id,elapsed,memory_mb\n2,6,{size}\n"),
        ]);
        assert_eq!(csv(&set), "run,core,time,memory_mb\n1,0,5,500\n2,0,6,4096\n", "{size}");
        assert_eq!(set.shape().units["memory_mb"], "MiB");
    }
}

#[test]
fn steps_add_up_while_they_run_at_once() {
    // A job of 100 s, whose steps of 1,000 KiB each start and end at these seconds.
    let memory = |steps: &[[u32; 2]], request: &str, has_stamps: bool| {
        let row = |id: String, [start, end]: [u32; 2], size: &str| {
            let stamp =
                |second: u32| if has_stamps { (1_800_000_000 + second).to_string() } else { String::new() };
            format!("{id}|COMPLETED|{}|{}|{}|{request}|{size}\n", stamp(start), stamp(end), end - start)
        };
        let steps: String =
            steps.iter().enumerate().map(|(step, span)| row(format!("1.{step}"), *span, "1000K")).collect();
        let set = read(format!(
            "JobID|State|Start|End|ElapsedRaw|ReqMem|MaxRSS\n{}{steps}",
            row("1".into(), [0, 100], "")
        ));
        assert_eq!(set.shape().memory_feature.as_ref(), set.shape().features.last());
        csv(&set).trim().rsplit(',').next().unwrap().parse::<u32>().unwrap()
    };
    assert_eq!(memory(&[[0, 90], [5, 95], [10, 100]], "1G", true), 3000);
    assert_eq!(memory(&[[0, 90], [5, 95], [10, 100]], "1G", false), 3000);
    assert_eq!(memory(&[[0, 90], [5, 95], [10, 100]], "2M", true), 2048);
    assert_eq!(memory(&[[0, 40], [10, 30], [40, 70], [50, 100]], "1G", true), 2000);
    assert_eq!(memory(&[[0, 31], [30, 61], [60, 100]], "1G", true), 1000);
    assert_eq!(memory(&[[0, 50], [50, 100]], "1G", false), 1000);
}

#[test]
fn a_peak_that_hyperfine_has_from_an_earlier_command_is_a_gap() {
    let result =
        |command, size| serde_json::json!({"command": command, "times": [1], "memory_usage_byte": [size]});
    let export =
        serde_json::json!({"results": [result("big", 900), result("small", 900), result("bigger", 950)]});
    assert_eq!(
        csv(&read(export.to_string())),
        "run,core,time,memory,context.job\n1,0,1,900,big\n2,0,1,,small\n3,0,1,950,bigger\n"
    );
}

#[test]
fn each_swf_log_has_its_own_jobs_whose_memory_is_that_of_all_processors() {
    let log = |start: u32| {
        format!("; UnixStartTime: {start}\n1 10 5 60 16 -1 1000 16 7200 2000 1 3 1 2 1 -1 -1 -1\n")
    };
    let set = joined(&[&log(1_780_000_000), &log(1_790_000_000), &log(1_780_000_000)]);
    assert_eq!((set.shape().runs, set.shape().memory_feature.as_deref()), (2, Some("job_memory")));
    assert!(csv(&set).contains(",60,1000,16000,"), "{}", csv(&set));
}

#[test]
fn gnu_and_busybox_give_one_elapsed_time() {
    for (clock, seconds) in
        [("2:03.50", 123.5), ("2m 3.50s", 123.5), ("1:02:03", 3723.0), ("1h 2m 03s", 3723.0)]
    {
        let report = format!(
            "Command being timed: \"a\"\nElapsed (wall clock) time (h:mm:ss or m:ss): {clock}\nExit status: 0\n"
        );
        assert_eq!(read(report).shape().time_range, [seconds; 2]);
    }
}

#[test]
fn one_unusable_name_costs_an_export_no_other_job() {
    let set = read(format!("{JOBS}3|{}|COMPLETED|01:00|2G|1K\n", "x".repeat(600)));
    assert_eq!(csv(&set), csv(&read(JOBS)));
    assert_warns(&set, r#"were left out, 1 in all: "3""#);
}
