//! Jobs that are added to a history as they end.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::harness::*;

const HEADER: &str = "JobID|JobName|State|Start|End|Elapsed|Partition|ReqMem|MaxRSS\n";

/// One attempt at a job, in minutes of one day.
struct Attempt {
    id: String,
    start: u32,
    end: u32,
    state: &'static str,
    name: &'static str,
    partition: &'static str,
    memory: String,
}

/// It has arrays, requeued jobs, ids that come twice, and jobs with no reading.
fn cluster(random: &mut ChaCha8Rng) -> Vec<Attempt> {
    let mut attempts = Vec::new();
    for number in 0..24 {
        let id = if number % 5 == 0 { format!("7_{number}") } else { (100 + number % 20).to_string() };
        let name = ["a", "b", "c"][random.random_range(0..3)];
        let last = ["COMPLETED", "COMPLETED", "TIMEOUT", "OUT_OF_MEMORY"][random.random_range(0..4)];
        let mut start = 20 * number;
        for state in (random.random_bool(0.3).then_some("REQUEUED")).into_iter().chain([last]) {
            let end = start + random.random_range(2..100);
            let memory = if random.random_bool(0.8) {
                format!("{}M", random.random_range(100..4_000))
            } else {
                String::new()
            };
            let partition = ["1", "2", "gpu"][random.random_range(0..3)];
            attempts.push(Attempt { id: id.clone(), start, end, state, name, partition, memory });
            start = end + 1;
        }
    }
    attempts
}

/// What sacct lists at the minute `now` of the attempts that were going at or after `since`.
fn export(attempts: &[Attempt], since: u32, now: u32) -> String {
    let clock = |minutes: u32| format!("{:02}:{:02}:00", minutes / 60, minutes % 60);
    let rows = |Attempt { id, start, end, state, name, partition, memory }: &Attempt| {
        let elapsed = clock(now.min(*end) - start);
        let (state, end, memory) = match *end <= now {
            true => (*state, format!("2025-03-01T{}", clock(*end)), &**memory),
            false => ("RUNNING", "Unknown".to_owned(), ""),
        };
        let times = format!("2025-03-01T{}|{end}|{elapsed}", clock(*start));
        format!("{id}|{name}|{state}|{times}|{partition}|4G|\n{id}.batch|batch|{state}|{times}|||{memory}\n")
    };
    let listed = attempts.iter().filter(|attempt| attempt.start < now && attempt.end >= since);
    HEADER.to_owned() + &String::from_iter(listed.map(rows))
}

#[test]
fn any_order_overlap_and_repetition_of_exports_gives_the_same_set() {
    let service = Service::start(&["--workers", "0"]);
    for seed in 0..8 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let attempts = cluster(&mut random);
        let whole = format!("whole-{seed}");
        service.upload(&format!("{whole}&context_columns=Partition"), export(&attempts, 0, 900));
        assert_eq!(service.contents(&whole).0["runs"], attempts.len());

        let mut exports: Vec<String> = (1..=15)
            .map(|hour| {
                export(&attempts, (60 * hour - 60_u32).saturating_sub(random.random_range(0..90)), 60 * hour)
            })
            .collect();
        exports.extend_from_within(..8);
        exports.shuffle(&mut random);
        let pieces = format!("pieces-{seed}");
        service.report(&format!("{pieces}?create=true&context_columns=Partition"), HEADER);
        exports.iter().for_each(|export| drop(service.report(&pieces, export)));
        // Two attempts of one id are told apart by `#2`, in the order of their rows.
        let unnumbered = |(shape, rows): (Value, Vec<String>)| {
            let mut rows: Vec<String> =
                rows.iter().map(|row| row.replace("#2", "").replace("#3", "").replace("#4", "")).collect();
            rows.sort();
            (shape, rows)
        };
        assert_eq!(
            unnumbered(service.contents(&pieces)),
            unnumbered(service.contents(&whole)),
            "seed {seed}"
        );
    }
}

#[test]
fn one_job_as_json_may_lack_what_others_have_or_bring_more() {
    let service = Service::start(&[]);
    let reports = [
        json!({"job_id": 1, "job": "a", "elapsed": 12, "memory_mb": 900, "context": {"cpus": 4}, "end": "2025-03-01T10:00:00Z"}),
        json!({"job_id": 2, "job": "b", "elapsed": 20, "disk": 5, "context": {"node": "n1"}, "limit": {"memory_mb": 64}}),
        json!({"job_id": 3, "job": 17, "elapsed": 5, "outcome": "running", "end": null, "memory_mb": null, "cpus": 8}),
        json!({"job_id": 3, "job": 17, "elapsed": 9, "memory_mb": 70, "cpus": 8}),
        json!({"job_id": 4, "job": "b", "elapsed": 2, "outcome": "failed", "files": 3}),
    ];
    for report in reports {
        let set = service.report("s?create=true&follow=true&wait=60", report.to_string());
        assert_eq!(set["models"][0]["status"], "ready", "{set}");
    }
    assert_eq!(
        service.get("/profile-sets/s/samples?full=true").text,
        "job_id,core,time,memory_mb,disk,files,context.job,context.cpus,context.node,outcome,limit.memory_mb,end\n\
         1,0,12,900,,,a,4,,completed,,2025-03-01T10:00:00Z\n\
         2,0,20,,5,,b,,n1,completed,64,\n\
         3,0,9,70,,,17,8,,completed,,\n\
         4,0,2,,,3,b,,,failed,,\n"
    );
    let answer = service.get("/predict/window?model=s&context.job=a&quantiles=0.5").expect(200);
    assert_eq!(answer["features"], json!(["memory_mb"]));
    assert!((answer["quantiles"][0]["value"][0].as_f64().unwrap() / 900.0 - 1.0).abs() < 0.01);
    service
        .get("/predict/window?model=s&context.job=a&features=files")
        .expect_problem(422, "no job of this kind");
}

#[test]
fn a_report_of_nothing_new_changes_nothing() {
    let database = Database::new();
    let service = database.serve(&[]);
    service.upload("s&follow=true&wait=60", jobs(0..5, 2));
    let before = (service.contents("s"), database.sql("SELECT revision::text FROM profile_sets"));
    for body in ["", "[]", "job_id,job,elapsed\n", HEADER, &jobs(2..4, 2)] {
        assert_eq!(service.report("s?wait=60", body)["models"][0]["version"], 1, "{body}");
    }
    assert_eq!(service.report("s?dry_run=true", jobs(4..9, 3))["runs"], 9);
    assert_eq!((service.contents("s"), database.sql("SELECT revision::text FROM profile_sets")), before);
    service.send("POST", "/profile-sets/s/runs", "#!/bin/sh\n").expect(422);
    service.send("POST", "/profile-sets/other/runs", jobs(0..2, 1)).expect_problem(404, "other");
    service.send("POST", "/profile-sets/other/runs?create=true", "elapsed,x\n-1,oops,3\n").expect(422);
    service.get("/profile-sets/other").expect(404);
}

#[test]
fn a_history_remembers_how_its_columns_were_read() {
    let service = Service::start(&["--workers", "0"]);
    let options = "time_column=took&job_column=title&job_pattern=sim-%7Bjob%7D_*&context_columns=cpus&outcome_column=exit";
    service.upload(
        &format!("s&{options}"),
        "title,took,cpus,exit,mem\nsim-heat_1,10,2,0,5\nsim-heat_2,9,2,0,6\n",
    );
    service.report("s", "title,took,cpus,exit,mem\nsim-flow_1,20,4,1,7\nsim-flow_2,30,4,0,8\n");
    let set = service.report("s", json!({"job": "wave", "elapsed": 3, "mem": 1}).to_string());
    assert_eq!((&set["runs"], &set["cut_short"], &set["features"]), (&json!(5), &json!(1), &json!(["mem"])));
    assert_eq!(
        set["contexts"],
        json!({"job": {"labels": ["flow", "heat", "wave"]}, "cpus": {"range": [2.0, 4.0]}})
    );
}

#[test]
fn the_first_reading_takes_the_place_of_the_stand_in() {
    let service = Service::start(&["--workers", "0"]);
    let sacct = |id: u32, state: &str, memory: &str| {
        format!(
            "JobID|JobName|State|Elapsed|ReqMem|MaxRSS\n{id}|a|{state}|00:01:00|1G|\n{id}.batch|batch|{state}|00:01:00||{memory}\n"
        )
    };
    assert_eq!(service.report("s?create=true", sacct(1, "COMPLETED", ""))["features"], json!(["Elapsed"]));
    assert_eq!(service.report("s", sacct(2, "RUNNING", ""))["features"], json!(["Elapsed"]));
    assert_eq!(service.get("/profile-sets/s/samples").text.lines().nth(2), Some("2,0,60,60,a,killed"));
    assert_eq!(service.report("s", sacct(2, "COMPLETED", "9000K"))["features"], json!(["MaxRSS"]));
    assert_eq!(
        service.get("/profile-sets/s/samples").text,
        "run,core,time,MaxRSS,context.job\n1,0,60,,a\n2,0,60,9000,a\n"
    );
}

#[test]
fn adding_and_replacing_write_no_other_row() {
    let database = Database::new();
    let service = database.serve(&["--workers", "0"]);
    service.upload("history", jobs(0..50, 3));
    service.upload("series", profiles(5, 2, 4));
    let rows = || database.sql("SELECT owner::text || ordinal || ' ' || xmin::text FROM runs");
    let before = rows();
    service.report("history", jobs(48..52, 3).replace("49,k1", "49,k2"));
    service.report("series", profiles(1, 3, 4));
    let after = rows();
    assert_eq!((after.len(), before.iter().filter(|row| after.contains(row)).count()), (58, 54));
}

#[test]
fn a_run_that_takes_several_rows_comes_back_whole() {
    let database = Database::new();
    let table = profiles(2, 1, 180_000);
    database.serve(&["--workers", "0"]).upload("s", &table);
    assert_eq!(database.sql("SELECT count(*)::text FROM runs"), ["4"]);
    assert!(database.serve(&["--workers", "0"]).get("/profile-sets/s/samples").text == table);
}

#[test]
fn the_limits_refuse_growth_and_name_their_flags() {
    let service = Service::start(&["--workers", "0", "--max-jobs", "10", "--max-kinds", "3"]);
    service.send("POST", "/profile-sets?name=s", jobs(0..11, 2)).expect_problem(413, "--max-jobs");
    service.upload("s", jobs(0..9, 3));
    let before = service.contents("s");
    service.send("POST", "/profile-sets/s/runs", jobs(9..11, 3)).expect_problem(413, "--max-jobs");
    service.send("POST", "/profile-sets/s/runs", jobs(11..12, 4)).expect_problem(413, "--max-kinds");
    assert_eq!(service.contents("s"), before);
    assert_eq!(service.report("s", jobs(5..10, 3))["runs"], 10);
    service.send("PATCH", "/profile-sets/s", r#"{"keep_runs": 10}"#).expect(200);
    assert_eq!(service.report("s", jobs(10..15, 3))["runs"], 10);
}

#[test]
fn many_names_are_counted_paged_and_loaded_on_demand() {
    let database = Database::new();
    let service = database.serve(&[]);
    let set = service.upload("s&follow=true&wait=100", jobs(0..15_000, 5_000));
    let first: Vec<String> = (0..1_000).map(|kind| format!("k{kind}")).collect();
    for listed in [set, service.get("/models/s").expect(200)] {
        assert_eq!(listed["contexts"]["job"], json!({"labels": first, "count": 5_000}));
    }
    let replica = database.serve(&["--workers", "0"]);
    let list = |query: &str| {
        let (mut items, mut cursor) = (Vec::new(), String::new());
        loop {
            let mut page = replica.get(&format!("/models/s/contexts?{query}{cursor}")).expect(200);
            items.append(page["items"].as_array_mut().unwrap());
            let Some(next) = page["next"].as_str() else { return items };
            cursor = format!("&cursor={next}");
        }
    };
    let names: Vec<Value> =
        list("by=job&limit=999").iter().map(|item| item["context"]["job"].clone()).collect();
    assert_eq!(names, Vec::from_iter((0..5_000).map(|kind| json!(format!("k{kind}")))));
    assert_eq!(list("limit=777").iter().map(|item| item["runs"].as_u64().unwrap()).sum::<u64>(), 15_000);
    replica.get("/models/s/contexts?cursor=k1").expect_problem(422, "cursor");

    assert_eq!(replica.metric(r#"msbp_cache_misses_total{cache="tables"}"#), 0.0);
    let ask = |service: &Service| {
        service.get("/predict/duration?model=s&context.job=k4321&context.size=9").expect(200)
    };
    assert_eq!([ask(&replica), ask(&replica)], [ask(&service), ask(&service)]);
    // The kind, and its rise with the size.
    assert_eq!(replica.metric(r#"msbp_cache_misses_total{cache="tables"}"#), 2.0);
    assert_eq!(replica.get("/models/s/gaps?count=3").expect(200)["items"].as_array().unwrap().len(), 3);
}
