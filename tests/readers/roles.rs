//! The role that each column of a plain table gets.

use msbp::model::{Model, Settings};
use msbp::profiles::Layout;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;

use super::*;

/// A history whose other `columns` have these cells in both of its rows.
fn history(columns: &str, cells: &str) -> Result<ProfileSet, ProfileError> {
    ProfileSet::read(format!("job_id,elapsed,{columns}\n1,50,{cells}\n2,30,{cells}\n").as_bytes())
}

#[test]
fn memory_is_what_a_job_used() {
    let memory = |columns: &str| {
        let cells = vec!["900"; columns.split(',').count()].join(",");
        history(columns, &cells).unwrap().shape().memory_feature.clone()
    };
    for name in ["memory", "MemoryUsage", "MAXRSS", "peak_mem_mb", "resources_used.mem", "heap_memory (MiB)"]
    {
        assert_eq!(memory(name).as_deref(), Some(name));
    }
    for name in
        ["mem_req", "ReqMemory", "memtotal", "member", "mem-loads", "gpu_mem", "avg_rss", "mem_speed", "%mem"]
    {
        assert_eq!(memory(name), None, "{name}");
    }
    assert_eq!(memory("Memory,Memory Max usage (Bytes)").as_deref(), Some("Memory Max usage (Bytes)"));
    assert_refused(
        history("used_memory,max_memory", "1,2"),
        r#""used_memory", "max_memory" may be the memory"#,
    );
    let of_series =
        |columns: &str| read(format!("time,{columns}\n0,1,2\n1,1,2\n")).shape().memory_feature.clone();
    assert_eq!([of_series("mem_used,mem_free"), of_series("rss,mem_free")], [None, Some("rss".into())]);
    assert_eq!(history("memory", "3900M").unwrap().shape().units["memory"], "MiB");
}

#[test]
fn a_request_is_a_limit_if_its_unit_is_known() {
    let asked = |columns: &str, cells: &str| {
        let set = history(columns, cells).unwrap();
        assert_eq!(set.shape().features.len(), 1);
        set.warnings().concat()
    };
    assert!(asked("memory_mb,mem_req_gb", "4096,4").contains("at their limit"));
    assert!(asked("memory,RequestMemory", "4096,4096").contains("at their limit"));
    assert!(asked("memory,mem_req", "4096,4").contains("in no known unit"));
}

#[test]
fn a_kind_is_named_by_the_finest_column_whose_names_repeat() {
    let names = |rows: &str| ProfileSet::read(format!("name,category,tool,elapsed\n{rows}").as_bytes());
    let nested = names("a,x,cut,50\nb,x,cut,40\nc,x,fold,70\nd,x,fold,30\n").unwrap();
    assert_eq!(json!(nested.shape().contexts["job"])["labels"], json!(["cut", "fold"]));
    assert_refused(names("a,x,cut,50\nb,y,cut,40\nc,x,fold,70\nd,y,fold,30\n"), "`job_column`");
    assert_refused(ProfileSet::read(&b"job_id,wait_duration,task_duration\n1,5,6\n"[..]), "`time_column`");
}

#[test]
fn rows_that_share_an_id_but_differ_are_all_kept_and_only_once() {
    let array = "job_id,elapsed,outcome\n7,5,running\n7,50,ok\n7,40,ok\n7,40,ok\n7,60,failed\n8,10,ok\n";
    let mut set = read(array);
    assert_eq!((set.shape().runs, set.shape().cut_short), (4, 1));
    set.append(read(array), &Default::default()).unwrap();
    set.append(read("job_id,elapsed\n7,45\n8,11\n"), &Default::default()).unwrap();
    assert_eq!((set.shape().runs, set.shape().time_range), (5, [11.0, 60.0]));
}

#[test]
fn a_row_with_no_time_is_left_out_and_counted() {
    for table in ["job,runtime,x\na,5,1\na,,2\na,3,3\na,NA,4\n", "run,time,x\na,0,1\na,,2\na,1,3\na,NA,4\n"] {
        let set = read(table);
        assert_eq!(set.shape().samples, 2);
        assert_warns(&set, r#"2 in all: "line 3", "line 5""#);
    }
}

#[test]
fn a_spreadsheets_days_and_grouped_digits_are_read_as_they_were_meant() {
    let span = |start: &str, end: &str| read(format!("job_id,start,end\n1,{start},{end}\n"));
    assert_eq!(span("46082.5", "46082.75"), span("2026-03-01 12:00", "2026-03-01 18:00"));
    assert_eq!(span("46082", "46090").shape().time_range, [8.0; 2]);
    let trace = |cells: &str| read(format!("hash\tname\trealtime\tpeak_rss\na/1\tA\t{cells}\n"));
    assert_eq!(trace("3,771\t2.156.981.801"), trace("3771\t2156981801"));
}

#[test]
fn a_row_that_looks_like_perfs_is_a_row_under_a_header() {
    let set = read("Run,Cloud,Tool,Runtime,CPU\n1,,fold,3100.00,100.00\n2,,fold,2100.00,100.00\n");
    assert_eq!((set.shape().layout, &set.shape().features[..]), (Layout::History, &["CPU".to_owned()][..]));
}

#[test]
fn only_names_that_people_make_up_are_joined_by_their_numbers() {
    let knows_a_new_number = |column: &str, jobs_of_each: usize| {
        let rows =
            (0..8 * jobs_of_each).map(|id| format!("{id},night-2026-03-0{},{}\n", 1 + id % 8, 100 + id));
        let set = read(format!("job_id,{column},elapsed\n{}", String::from_iter(rows)));
        let query = serde_json::from_value(json!({"context": {"job": "night-2026-04-30"}})).unwrap();
        Model::fit(&set, &Settings::default()).unwrap().duration(&query).is_ok()
    };
    assert_eq!(
        [("job", 2), ("job", 3), ("rule", 2)].map(|(column, jobs)| knows_a_new_number(column, jobs)),
        [true, false, false]
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_history_is_the_same_under_any_usual_names_in_any_order(
        jobs in vec((0..3_u32, 1..90_000_u32, 1..9_000_u32), 6..40),
        kind in select(vec!["job", "Job Name", "rule", "category", "Tool", "PROCESS", "name"]),
        (length, per_second) in select(vec![("elapsed", 1), ("Runtime (Sec)", 1), ("wall_time_ms", 1_000), ("duration [us]", 1_000_000), ("", 0)]),
        has_end: bool,
        order in Just(vec![0, 1, 2, 3, 4, 5]).prop_shuffle(),
    ) {
        let date = |seconds: u32| chrono::DateTime::from_timestamp(1_700_000_000 + i64::from(seconds), 0).unwrap().to_rfc3339();
        let line = |cells: [String; 6]| {
            let is_there = |column: &&usize| (**column != 1 || per_second > 0) && (**column != 4 || has_end || per_second == 0);
            Vec::from_iter(order.iter().filter(is_there).map(|&column| &*cells[column])).join(",") + "\n"
        };
        let mut table = line([kind, length, "memory_mb", "started_at", "End Time", "job_id"].map(String::from));
        let mut clean = "job_id,job,elapsed,memory_mb,end\n".to_owned();
        for (id, &(name, seconds, memory)) in (0..).zip(&jobs) {
            let (name, start, end) = (["a", "b", "c"][name as usize], date(100 * id), date(100 * id + seconds));
            clean += &format!("{id},{name},{seconds},{memory},{end}\n");
            table += &line([name.into(), (u64::from(seconds) * per_second).to_string(), format!("{memory}M"), start, end, id.to_string()]);
        }
        let [found, meant] = [&table, &clean].map(read);
        prop_assert_eq!(csv(&found), csv(&meant));
        let kinds = |set: &ProfileSet| json!(Model::fit(set, &Settings::default()).unwrap().recommend(&Default::default()).unwrap().limits);
        prop_assert_eq!(kinds(&found), kinds(&meant));
    }

    #[test]
    fn jobs_and_samples_are_told_apart_without_ids(
        lengths in vec(1_000..2_000_u32, 12..200), step in 1..50_u32, start in 0..3_u32, runs in 1..4_usize,
    ) {
        let table = |times: Vec<u32>| read(format!("name,elapsed,x\n{}", String::from_iter(times.iter().map(|time| format!("a,{time},1\n")))));
        let ticks = Vec::from_iter((start..).take(lengths.len()).map(|tick| tick * step)).repeat(runs);
        prop_assert_eq!(table(lengths).shape().layout, Layout::History);
        prop_assert_eq!((table(ticks.clone()).shape().layout, table(ticks).shape().runs), (Layout::Series, runs));
    }

    #[test]
    fn any_tag_survives_nextflow(tags in vec("[a-z][a-z;:, ]{0,6}[a-z]", 1..6), separator in select(vec![";", ","])) {
        let mut trace = "hash|tag|name|status|realtime|peak_rss\n".to_owned();
        for (task, tag) in (1..).zip(&tags) {
            trace += &format!("0{task}/a|{tag}|FOLD ({tag})|COMPLETED|{task}000|5\n");
        }
        let expected = (1..=tags.len()).map(|task| format!("0{task}/a,0,{task},5,FOLD\n"));
        prop_assert_eq!(csv(&read(trace.replace('|', separator))), "run,core,time,peak_rss,context.job\n".to_owned() + &String::from_iter(expected));
    }
}
