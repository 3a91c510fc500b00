//! Files as the tools really write them, and as people then change them.

use std::process::Command;

use msbp::model::{DurationQuery, Model, Settings, WindowQuery};
use msbp::profiles::{ContextRange, Layout};
use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::{Value, json};

use super::tools::{cases, fixture, is_read_as, mentions, options_of};
use super::*;

fn job_names(set: &ProfileSet) -> Vec<String> {
    match set.shape().contexts.get("job") {
        Some(ContextRange::Labels(names)) => names.clone(),
        _ => Vec::new(),
    }
}

fn assert_sensible(label: &str, set: &ProfileSet, ask: &Value) {
    let model = Model::fit(set, &Settings::default()).unwrap();
    let mut query = json!({"quantiles": [ask["quantile"]], "context": ask["context"]});
    let is_within = |value: f64, range: &Value| {
        (range[0].as_f64().unwrap()..=range[1].as_f64().unwrap()).contains(&value)
    };
    if ask["duration"].is_array() {
        let answer =
            model.duration(&serde_json::from_value::<DurationQuery>(query.clone()).unwrap()).unwrap();
        let is_excused = mentions(&answer.support.warning.unwrap_or_default(), &ask["or_names"]);
        assert!(is_excused || is_within(answer.duration.quantiles[0].value, &ask["duration"]), "{label}");
    }
    for (feature, range) in ask["peak"].as_object().into_iter().flatten() {
        query["features"] = json!([feature]);
        let answer = model.window(&serde_json::from_value::<WindowQuery>(query.clone()).unwrap()).unwrap();
        assert!(is_within(answer.summary.quantiles[0].value[0], range), "{label}: {answer:?}");
    }
}

#[test]
fn every_case_from_the_field_is_read_as_it_was_meant() {
    for (label, case) in cases("field") {
        let file = |name: &str, options| read_with(options, &[("", &fixture(&format!("field/{name}")))]);
        let outcome = file(&label, options_of(&case));
        if case["runs"].is_null() && case["asks"].is_null() {
            assert!(mentions(&outcome.err().unwrap().to_string(), &case["refused"]), "{label}");
            continue;
        }
        let mut set = outcome.unwrap_or_else(|error| panic!("{label}: {error}"));
        for more in case["append"].as_str().unwrap_or("").split_whitespace() {
            set.append(file(more, ReadOptions::default()).unwrap(), &Default::default()).unwrap();
        }
        assert!(is_read_as(&set, &case, &Value::Null), "{label}:\n{}", csv(&set));
        assert!(case["warns"].is_null() || mentions(&set.warnings().concat(), &case["warns"]), "{label}");
        let shape = set.shape();
        let numeric = shape.contexts.iter().filter(|(_, range)| matches!(range, ContextRange::Range(_)));
        let numeric: Vec<&String> = numeric.map(|(name, _)| name).collect();
        let found = json!({"cut_short": shape.cut_short, "features": shape.features, "jobs": job_names(&set), "numeric": numeric});
        for (field, value) in found.as_object().unwrap() {
            assert!(case[field].is_null() || case[field] == *value, "{label}: {field} is {value}");
        }
        case["asks"].as_array().into_iter().flatten().for_each(|ask| assert_sensible(&label, &set, ask));
    }
}

#[test]
fn a_tools_header_may_have_any_case_and_any_order() {
    for (name, separator) in
        [("sacct_steps.txt", "|"), ("nextflow_trace.txt", "\t"), ("snakemake_benchmark.tsv", "\t")]
    {
        let text = String::from_utf8(fixture(&format!("histories/{name}"))).unwrap();
        let (header, rows) = text.split_once('\n').unwrap();
        let spaced = header.replace('_', " ").replace("Job", "Job\u{a0}").replace("Max", "Max ");
        for respelled in [header.to_uppercase(), header.to_lowercase(), spaced] {
            assert_eq!(csv(&read(format!("{respelled}\n{rows}"))), csv(&read(&text)), "{respelled}");
        }
        let reverse = |line: &str| line.rsplit(separator).collect::<Vec<_>>().join(separator) + "\n";
        let reversed = read(text.lines().map(reverse).collect::<String>());
        let summary =
            |set: &ProfileSet| (set.shape().runs, set.shape().time_range, set.shape().memory_feature.clone());
        assert_eq!(summary(&reversed), summary(&read(&text)), "{name}");
    }
    // These names are sacct's too, but the table is not.
    assert_eq!(read("Job ID,State,Elapsed,Heap\n1,ok,5,7\n2,ok,9,8\n").shape().features, ["Heap"]);
}

#[test]
fn a_total_is_left_out_but_a_run_or_a_job_of_that_name_is_not() {
    let series = |last: &str| read(format!("run,time,x\na,0,1\na,1,2\n{last}")).shape().runs;
    assert_eq!(
        [series("Total,1,3\nMean,0.5,1.5\n"), series("sum,0,1\nsum,1,2\n"), series("sum,0,1\nb,0,1\n")],
        [1, 2, 3]
    );
    let jobs =
        |last: &str| job_names(&read(format!("job,runtime,x\na b,50,1\na b,7,1\na\u{a0}b,3,2\n{last}")));
    assert_eq!([jobs("TOTAL,60,4\n"), jobs("all,1,1\n")], [vec!["a b"], vec!["a b", "all"]]);
}

#[test]
fn rows_are_jobs_or_samples_by_their_columns_and_their_order() {
    let table = |header: &str, row: &dyn Fn(usize) -> String| {
        format!("{header}\n{}", String::from_iter((0..40).map(|index| row(index) + "\n")))
    };
    let scattered = |index: usize| (index * index * 37) % 1_009;
    let shuffled = |index: usize| index * 7 % 40;
    let mut sorted = Vec::from_iter((0..40).map(scattered));
    sorted.sort_unstable();
    for (layout, text) in [
        (Layout::History, table("job,elapsed,memory", &|row| format!("k{},{},9", row % 3, scattered(row)))),
        (
            Layout::History,
            table("Owner ClusterId RemoteWallClockTime x", &|row| format!("u {row} {} 9", 10 * row + 10)),
        ),
        (Layout::History, table("runtime_seconds,memory", &|row| format!("{},9", scattered(row)))),
        (
            Layout::History,
            table("job,elapsed,memory", &|row| format!("k{},{},9", row / 20, 600 + sorted[row])),
        ),
        (Layout::History, "job,elapsed,memory\na,100,5\na,130,6\nb,2000,70\n".to_owned()),
        (Layout::Series, table("job,elapsed,memory", &|row| format!("k,{},9", row * row))),
        (Layout::Series, table("job,elapsed,memory", &|row| format!("k,{},9", 600 + row))),
        (Layout::Series, table("job,elapsed,memory", &|row| format!("k{},{},9", row / 4, row % 4))),
        (Layout::Series, table("elapsed,memory", &|row| format!("{},9", shuffled(row)))),
        (Layout::Series, table("time,job,queue,memory", &|row| format!("{},k,long,9", shuffled(row)))),
    ] {
        assert_eq!(read(&text).shape().layout, layout, "{text}");
    }
    let no_durations = table("Owner,ExitCode,memory", &|row| format!("u,0,{row}"));
    assert_refused(
        read_with(options(|own| own.interval = Some(1.0)), &[("", no_durations.as_bytes())]),
        "how long it ran",
    );
}

#[test]
fn a_long_table_may_call_its_features_anything() {
    let long = "run,time,kpi,amount\n1,0,a,1\n1,0,b,2\n1,1,a,3\n1,1,b,4\n";
    assert_eq!(csv(&read(long)), "run,core,time,a,b\n1,0,0,1,2\n1,0,1,3,4\n");
    let by_host = long.replace("kpi", "host");
    assert_refused(ProfileSet::read(by_host.as_bytes()), "feature_column");
    let stated =
        read_with(options(|own| own.feature_column = Some("host".into())), &[("", by_host.as_bytes())]);
    assert_eq!(csv(&stated.unwrap()), csv(&read(long)));
}

#[test]
fn a_placeholder_among_the_numbers_of_a_series_is_never_silent() {
    let table =
        |word: &str| format!("run,time,context.cap,x\n1,0,4,1\n1,1,4,1\n2,0,{word},1\n2,1,{word},1\n");
    assert_refused(ProfileSet::read(table("-").as_bytes()), "where the others have numbers");
    assert_refused(
        ProfileSet::read(table("UNLIMITED").as_bytes()),
        r#"run "2" has "UNLIMITED" for the context "cap""#,
    );
    assert_warns(&read(table("none")), "so they are labels");
}

#[test]
fn snakemakes_rules_are_found_in_the_paths() {
    for (path, expected) in [
        ("benchmarks/RULE/SAMPLE.tsv", vec!["bwa_mem", "trim"]),
        ("benchmarks/SAMPLE/RULE.benchmark.txt", vec!["bwa_mem", "trim"]),
        ("SAMPLE.RULE.tsv", vec!["bwa_mem", "trim"]),
        ("RULE_SAMPLE.tsv", vec!["bwa_mem", "trim"]),
        ("NUMBER.tsv", vec![]),
    ] {
        let file = |number: usize| {
            let (rule, size) = [("trim", 100), ("bwa_mem", 4_000)][number % 2];
            let path = path.replace("RULE", rule).replace("SAMPLE", &format!("s{}", number / 2));
            (
                path.replace("NUMBER", &number.to_string()),
                format!("s\th:m:s\tmax_rss\n{size}\t0:00:01\t{}\n", size + 9 * number),
            )
        };
        let files: Vec<_> = (0..8).map(file).collect();
        let files: Vec<_> = files.iter().map(|(path, text)| (&**path, text.as_bytes())).collect();
        let set = read_with(ReadOptions::default(), &files).unwrap();
        assert_eq!(job_names(&set), expected, "{path}");
        assert_warns(&set, "`pattern`");
    }
}

#[test]
fn a_file_that_only_misses_the_pattern_is_told_so() {
    let table = b"time,x\n0,1\n1,2\n";
    let set = read_with(
        options(|own| own.pattern = Some("{run}.csv".into())),
        &[("a.csv", table), ("b.txt", table)],
    );
    assert_eq!(set.unwrap().warnings(), [r#"these files do not match `pattern`, and were skipped: "b.txt""#]);
}

#[test]
fn the_command_in_a_refusal_gives_a_file_that_is_read() {
    let pbs = "03/01/2025 10:00:00;Q;1.head;queue=short\n\
        03/01/2025 10:10:00;E;1.head;user=u jobname=fold Exit_status=0 resources_used.mem=2048kb resources_used.walltime=00:10:00\n\
        03/01/2025 11:10:00;E;2.head;user=u jobname=fold Exit_status=271 resources_used.mem=4096kb resources_used.walltime=26:00:05\n";
    let bjobs = "JOBID;JOB_NAME;STAT;RUN_TIME;MAX_MEM\n1;fold;DONE;600 second(s);2 Mbytes\n2;fold;EXIT;93605 second(s);1.5 Gbytes\n";
    let lsf = "Sender: LSF System <lsfadmin@host>\nSubject: Job 1: <fold> in cluster <c> Done\n";
    for (refused, input, outcome_column) in [(pbs, pbs, Some("exit")), (lsf, bjobs, None)] {
        let refusal = ProfileSet::read(refused.as_bytes()).err().unwrap().to_string();
        let command = refusal.split('`').nth(1).unwrap().replace("' LOG", "'");
        let script = format!("bjobs() {{ cat; }}; printf %s \"$0\" | {command}");
        let printed = Command::new("sh").args(["-c", &script, input]).output().unwrap().stdout;
        let set =
            read_with(options(|own| own.outcome_column = outcome_column.map(Into::into)), &[("", &printed)])
                .unwrap();
        let shape = set.shape();
        assert_eq!(
            (job_names(&set), shape.time_range, shape.cut_short),
            (vec!["fold".into()], [600.0, 93_605.0], 1)
        );
        assert!(shape.memory_feature.is_some(), "{shape:?}");
    }
    assert_refused(
        ProfileSet::read(&br#"{"meta": {"slurm": {}}, "jobs": [{"job_id": 1, "time": {"elapsed": 5}}]}"#[..]),
        "sacct -P",
    );
}

fn times_of(set: &ProfileSet) -> Vec<f64> {
    csv::Reader::from_reader(csv(set).as_bytes())
        .records()
        .map(|row| row.unwrap()[2].parse().unwrap())
        .collect()
}

fn in_quotes(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_name_survives_sacct(names in vec("[a-z][a-z0-9\"' :,\n]{0,6}[a-z0-9|\"' :,]{0,6}[a-z]", 1..6), delimiter in prop::sample::select(vec!["|", "^|^", "@@"]), ending in any::<bool>()) {
        let mut lines = vec!["JobID|JobName|State|Elapsed|MaxRSS|SubmitLine".replace('|', delimiter)];
        for (id, name) in (1..).zip(&names) {
            lines.push([&format!("{id}"), name, "COMPLETED", &format!("00:0{id}:00"), "", "sbatch --wrap 'a | b'"].join(delimiter));
            lines.push([&format!("{id}.batch"), "batch", "COMPLETED", &format!("00:0{id}:00"), "9M", ""].join(delimiter));
        }
        let set = read(lines.iter().map(|line| format!("{line}{}\n", if ending { delimiter } else { "" })).collect::<String>());
        let rows: Vec<_> = csv::Reader::from_reader(csv(&set).as_bytes()).records().map(Result::unwrap).collect();
        prop_assert_eq!(rows.iter().map(|row| [&row[3], &row[4]]).collect::<Vec<_>>(), names.iter().map(|name| ["9216", name]).collect::<Vec<_>>());
    }

    #[test]
    fn the_jobs_of_gnu_time_hyperfine_and_swf_read_back(seconds in vec(1..9_000_u32, 1..9), failed in 0..9_usize) {
        let each = |row: &dyn Fn(usize, u32, u8) -> String| {
            seconds.iter().enumerate().map(|(job, &time)| row(job, time, u8::from(job == failed))).collect::<Vec<_>>()
        };
        let report = each(&|job, time, status| format!(
            "output\n\tCommand being timed: \"python3 -u bin/fold.py {job}\"\n\tElapsed (wall clock) time (h:mm:ss or m:ss): {}:{:02}:{:02}\n\
             \tMaximum resident set size (kbytes): 900\n\tExit status: {status}\n", time / 3_600, time / 60 % 60, time % 60));
        let results = each(&|job, time, status| json!({"command": format!("fold -1 -n{job}"), "times": [time], "exit_codes": [status], "parameters": {"n": job.to_string()}}).to_string());
        let log = each(&|job, time, status| format!("{} 0 5 {time} 4 -1 -1 4 9999 -1 {} 7 1 -1 1 -1 -1 -1\n", job + 1, 1 - status));
        for (text, name) in [
            (report.concat(), "fold.py"),
            (format!("{{\"results\": [{}]}}", results.join(",")), "fold -1 -n{n}"),
            (format!("; UnixStartTime: 1735689600\n{}", log.concat()), "user-7"),
        ] {
            let set = read(&text);
            prop_assert_eq!(times_of(&set), Vec::from_iter(seconds.iter().map(|&time| f64::from(time))));
            prop_assert_eq!((job_names(&set), set.shape().cut_short), (vec![name.to_owned()], usize::from(failed < seconds.len())));
        }
    }

    #[test]
    fn a_pod_lasts_as_long_as_its_real_samples(pods in vec((0..40_u32, 2..30_u32), 2..6), step in prop::sample::select(vec![10, 15, 30, 60]), is_export in any::<bool>()) {
        let series = |(pod, &(start, samples)): (u32, &(u32, u32))| {
            let stale = if is_export { 0 } else { 300 / step };
            let times = (0..samples + stale).map(move |sample| 1_700_000_000 + u64::from(step * (start + 50 * pod + sample)));
            let values = (0..samples + stale).map(move |sample| sample.min(samples - 1));
            [Some("main"), Some("POD"), None].map(|container| {
                let labels = json!({"__name__": "container_memory_rss", "pod": format!("p{pod}"), "container": container, "id": format!("/{pod}/{container:?}")});
                match is_export {
                    true => json!({"metric": labels, "values": Vec::from_iter(values.clone()), "timestamps": Vec::from_iter(times.clone().map(|time| 1_000 * time))}),
                    false => json!({"metric": labels, "values": Vec::from_iter(times.clone().zip(values.clone().map(|value| value.to_string())))}),
                }
            })
        };
        let all: Vec<Value> = (0..).zip(&pods).flat_map(series).collect();
        let text = if is_export { all.iter().map(|one| format!("{one}\n")).collect() } else { json!({"data": {"resultType": "matrix", "result": all}}).to_string() };
        let expected = pods.iter().flat_map(|&(_, samples)| (0..samples).map(|sample| f64::from(step * sample)));
        prop_assert_eq!(times_of(&read(text)), expected.collect::<Vec<_>>());
    }

    #[test]
    fn every_export_can_be_uploaded_again(
        names in prop::collection::btree_set("(# |```|=|')?[a-c][a-c\n,\"| ]{0,3}[a-c]|null|#N/A", 3),
        feature in prop::sample::select(vec!["'run", "'time", "'core", "'outcome", "two\nlines", "Elapsed", "Busy%", "h:m:s", "value"]),
        samples in 1..3_u32,
    ) {
        let mut text = format!("run,core,time,MaxRSS,{},context.job\n", in_quotes(feature));
        for (rank, name) in (1..).zip(&names) {
            let cell = in_quotes(&if ["null", "#N/A"].contains(&&**name) { format!("'{name}") } else { name.clone() });
            text.extend((1..=samples).map(|sample| format!("{cell},0,{},5,6,{}\n", rank * sample, in_quotes(&format!("k\n{rank}")))));
        }
        let set = read(&text);
        prop_assert_eq!((set.shape().runs, &set.shape().features[1][..]), (3, feature.trim_start_matches('\'')));
        prop_assert_eq!(csv(&read(csv(&set))), csv(&set));
    }
}
